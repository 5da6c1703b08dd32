"""What a prior believes, what runs make of it, and how many runs it saves."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from relnb.evidence import Prior, WorstCasePrior, confidence_reached, runs_needed
from relnb.evidence.priors import belief_between
from relnb.views import Chart, Facts, Headline, Paragraph, View, formats
from relnb.views.charts import BLUE, HEIGHT, ORANGE, WIDTH, layout, named

if TYPE_CHECKING:
    import altair as alt

_STEPS_A_DECADE, _DECADES_BELOW, _MOST_DECADES_ABOVE = 8, 3, 12


def prior_view(
    prior: Prior, target: float, confidence: float, *, runs: int, failures: int = 0
) -> View:
    """The runs needed against the classical count, and the belief before and after `runs`."""
    needed = runs_needed(target, confidence, failures=failures, prior=prior)
    classical = runs_needed(target, confidence, failures=failures)
    difference = (
        f"{formats.whole(abs(needed - classical))} {'more' if needed > classical else 'fewer'} than"
    )
    reached = confidence_reached(runs, target, failures=failures, prior=prior)
    evidence = formats.counted(runs, "run") + (
        f" with {formats.counted(failures, 'failure')}" if failures else ""
    )
    facts = {
        "Belief in the target before testing": confidence_reached(0, target, prior=prior),
        f"After {evidence}": reached,
        "Classical confidence from the same runs": confidence_reached(
            runs, target, failures=failures
        ),
    }
    note = (
        "The picture shows the one prior that is worst for this target after these runs. It has "
        "two points, one of them just above the target or higher."
    )
    return View(
        Headline(
            f"With this prior it takes {formats.counted(needed, 'run')}, "
            f"{difference if needed != classical else 'the same as'} without one."
        ),
        Facts({label: formats.confidence(level) for label, level in facts.items()}),
        belief_chart(prior, target, runs, failures=failures),
        Paragraph(note) if isinstance(prior, WorstCasePrior) else None,
        runs_chart(
            {"with the prior": needed, "classical": classical},
            f"Runs for {formats.upper(target)} at {formats.confidence(confidence)} confidence",
        ),
    )


def belief_chart(prior: Prior, target: float, runs: int, *, failures: int = 0) -> Chart:
    """Prior and posterior over a logarithmic axis, where area is belief."""
    above = min(
        math.ceil(-math.log10(target) * _STEPS_A_DECADE), _MOST_DECADES_ABOVE * _STEPS_A_DECADE
    )
    steps = range(-_DECADES_BELOW * _STEPS_A_DECADE, above + 1)
    edges = [min(target * 10 ** (step / _STEPS_A_DECADE), 1.0) for step in steps]
    beliefs = belief_between(prior, edges, runs, failures, target)
    rows = [
        {"when": when, "p": edge, "belief": round(belief, 5)}
        for when, masses in zip(("prior", "posterior"), beliefs, strict=True)
        for edge, belief in zip(edges, [*masses, masses[-1]], strict=True)
    ]
    return _belief_layout().fill(
        f"Belief before and after {formats.counted(runs, 'run')}",
        belief=rows,
        target=[{"p": target, "label": "target"}],
    )


def runs_chart(counts: Mapping[str, int], title: str) -> Chart:
    """A bar for each count of runs."""
    rows = [{"case": case, "runs": n, "label": formats.whole(n)} for case, n in counts.items()]
    return _bars_layout(len(rows)).fill(title, bars=rows)


@layout
def _belief_layout() -> "alt.LayerChart":
    import altair as alt

    x = alt.X("p:Q", title="Failure probability").scale(type="log", nice=False)
    x = x.axis(tickCount=6, labelExpr="replace(format(datum.value, '~e'), 'e+0', '')")
    y = alt.Y("belief:Q", title="Belief per eighth of a decade").stack(None).axis(format="%")
    names = ["prior", "posterior"]
    colour = (
        alt.Color("when:N", title=None)
        .legend(symbolSize=500)
        .scale(domain=names, range=[ORANGE, BLUE])
    )
    dash = alt.StrokeDash("when:N", title=None).scale(domain=names, range=[[5, 3], [1, 0]])
    belief, target = named("belief").encode(x, y), named("target").encode(x)
    fill = alt.Fill("when:N", legend=None).scale(domain=names, range=[ORANGE, BLUE])
    chart: alt.LayerChart = (
        belief.mark_area(interpolate="step-after", opacity=0.15).encode(fill)
        + belief.mark_line(interpolate="step-after").encode(colour, dash)
        + target.mark_rule(opacity=0.6)
        + target.mark_text(y=-6).encode(text="label:N")
    )
    sized: alt.LayerChart = chart.properties(width=WIDTH, height=HEIGHT).resolve_scale(
        fill="independent"
    )
    return sized


@layout
def _bars_layout(count: int) -> "alt.LayerChart":
    import altair as alt

    bars = named("bars").encode(
        alt.X("runs:Q", axis=None), alt.Y("case:N", title=None, sort=None).axis(labelLimit=200)
    )
    labels = bars.mark_text(align="left", dx=5).encode(text="label:N")
    chart: alt.LayerChart = bars.mark_bar(height=16) + labels
    return chart.properties(width=WIDTH - 160, height=24 * count)
