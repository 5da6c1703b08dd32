"""Views of joint-failure priors, plans, bounds and simulations."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from relnb.dependency.joint import JointBound, JointPlan, JointPrior, JointStudy, Simulation
from relnb.evidence import runs_needed
from relnb.views import (
    Bullets,
    Chart,
    Facts,
    Heading,
    Headline,
    Notice,
    Paragraph,
    Table,
    View,
    formats,
    view,
)
from relnb.views.charts import HEIGHT, WIDTH, layout, named
from relnb.views.structure import block_diagram

if TYPE_CHECKING:
    import altair as alt

_DASHES = [[1, 0], [6, 3], [2, 2], [8, 3, 2, 3], [12, 4], [1, 4]]


@view.register
def _prior(prior: JointPrior) -> View:
    first, second = prior.pair
    return View(
        Headline(
            f"The probability that {first} and {second} fail together lies from "
            f"{formats.lower(prior.low)} to {formats.upper(prior.high)}; the "
            f"{'posterior' if prior.runs else 'prior'} mean is {formats.significant(prior.mean)}."
        ),
        *map(Notice, prior.warnings),
        _belief_facts(prior),
        belief_chart(_stages(prior)),
    )


def expert_view(prior: JointPrior, target: float, confidence: float) -> View:
    """What a prior, and any runs that it holds, mean for showing `target`."""
    before = replace(prior, runs=0, failures=0)
    flat = JointPrior(prior.q, positive=prior.positive)
    counts = sorted({0, 1, 2, prior.failures})
    table = pd.DataFrame(
        {
            "this prior": [before.runs_needed(target, confidence, failures=f) for f in counts],
            "flat prior": [flat.runs_needed(target, confidence, failures=f) for f in counts],
            "no prior": [runs_needed(target, confidence, failures=f) for f in counts],
        },
        pd.Index(counts, name="joint failures"),
    )
    more = prior.runs_needed(target, confidence)
    claim = f"a bound of {formats.upper(target)} at {formats.confidence(confidence)} confidence"
    if more:
        runs = formats.counted(more, "more run" if prior.runs else "run")
        sentence = f"It takes {runs} with no joint failure to claim {claim}."
    elif target >= prior.high:
        sentence = f"No runs are needed: the better component alone gives {claim}."
    else:
        sentence = f"{'The runs so far give' if prior.runs else 'The prior alone gives'} {claim}."
    unearned = target < prior.high and before.confidence(target) >= confidence
    return View(
        Headline(sentence),
        Notice("This claim would rest on judgement alone, with no run.") if unearned else None,
        *map(Notice, prior.warnings),
        belief_chart(_stages(prior), target=target),
        Table(table, "Runs needed in all"),
        _belief_facts(
            prior,
            {
                "Belief in the target": formats.confidence(prior.confidence(target)),
                "Bound so far": formats.upper(prior.bound(confidence), 4),
            },
        ),
        Paragraph("The adjustment formulas are ours, and no study has validated them."),
    )


def belief_chart(beliefs: Mapping[str, JointPrior], *, target: float | None = None) -> Chart:
    """The densities of priors and posteriors, by label, each scaled to the same height."""
    curves = []
    for label, belief in beliefs.items():
        mean, spread = belief.mean, 5 * belief.deviation
        near = max(belief.low, mean - spread), min(belief.high, mean + spread)
        edges = np.union1d(np.linspace(belief.low, belief.high, 31), np.linspace(*near, 51))
        points = (edges[1:] + edges[:-1]) / 2
        density = belief.density(points)
        heights = np.round(density / (density.max() or 1), 4)
        curves += [{"belief": label, "q": q, "y": y} for q, y in zip(points, heights, strict=True)]
    inside = target is not None and target <= max(belief.high for belief in beliefs.values())
    return _densities().fill(
        "Belief in the joint failure probability",
        curves=curves,
        target=[{"q": target}] if inside else [],
    )


@view.register
def _study(study: JointStudy) -> View:
    notes = {name: formats.significant(value) for name, value in study.q.items()}
    return View(
        Headline(
            f"With independent components the system fails with probability "
            f"{formats.significant(study.independent)}. Until pairs are tested, it may be as much "
            f"as {formats.upper(study.untested, 4)}."
        ),
        block_diagram(study.structure, notes=notes),
    )


@view.register
def _plan(plan: JointPlan) -> View:
    runs = plan.runs.rename(columns=lambda failures: formats.counted(failures, "joint failure"))
    runs.insert(0, "target", list(plan.targets.values()))
    return View(
        Headline(
            f"These runs bound the system's failure probability by {formats.upper(plan.bound, 4)}, "
            f"at {formats.confidence(plan.confidence)} confidence."
        ),
        Table(runs, "Further runs needed", {"target": formats.significant}),
        _split(plan.confidence, plan.pair_confidence, len(runs)),
    )


@view.register
def _bound(result: JointBound) -> View:
    values = {
        "Independent components": result.independent,
        "Bound": result.bound,
        "Bound with no prior": result.classical,
        "Worst case with no tests": result.untested,
    }
    rows = [
        {"case": case, "q": value, "label": formats.upper(value, 4)}
        for case, value in values.items()
    ]
    return View(
        Headline(formats.claim_sentence(result.bound, result.confidence)),
        *map(Notice, result.warnings),
        Facts({case: formats.upper(value, 4) for case, value in values.items()}),
        Table(
            result.pairs.rename(columns={"classical": "with no prior"}),
            "Joint failure probabilities",
            dict.fromkeys(["untested", "bound", "with no prior"], lambda q: formats.upper(q, 4)),
        ),
        _split(result.confidence, result.pair_confidence, len(result.pairs)),
        _comparison().fill("What the tests have bought", cases=rows),
        Heading("Assumptions"),
        Bullets(result.assumptions),
    )


@view.register
def _simulation(simulation: Simulation) -> View:
    low, high = simulation.failure_range
    table = simulation.table.rename(columns={"standard_error": "standard error"})
    return View(
        Headline(
            f"The system failed in {simulation.failures:,} of "
            f"{formats.counted(simulation.runs, 'simulated run')}, where "
            f"{formats.significant(simulation.exact * simulation.runs)} were expected."
        ),
        Table(
            table,
            "Failure probabilities",
            dict.fromkeys(["simulated", "exact"], formats.significant)
            | {"standard error": lambda error: formats.significant(error, 2)},
        ),
        Notice(
            "The inputs leave the joint distribution open, so this is the one of greatest "
            "entropy. It is no bound: the system's failure probability may be anything from "
            f"{formats.lower(low, 4)} to {formats.upper(high, 4)}.",
            "note",
        )
        if high > low
        else None,
    )


def _stages(prior: JointPrior) -> dict[str, JointPrior]:
    flat, before = JointPrior(prior.q, positive=prior.positive), replace(prior, runs=0, failures=0)
    stages = {"flat prior": flat} | ({"adjusted prior": before} if before != flat else {})
    return stages | ({"posterior": prior} if prior.runs else {})


def _belief_facts(prior: JointPrior, more: Mapping[str, str] | None = None) -> Facts:
    write = formats.significant
    facts = {
        "Prior": f"Beta({write(prior.alpha)}, {write(prior.beta)}), stretched from "
        f"{formats.lower(prior.low, 4)} to {formats.upper(prior.high, 4)}"
    }
    if prior.equivalent_runs:
        facts["Equivalent runs"] = (
            f"{write(prior.equivalent_runs)}, with {write(prior.equivalent_failures)} failing"
        )
    if prior.runs:
        facts["Observed runs"] = f"{prior.runs:,}, with {prior.failures:,} failing"
    facts["Mean and deviation"] = f"{write(prior.mean)} ± {write(prior.deviation)}"
    return Facts(facts | dict(more or {}))


def _split(overall: float, each: float, pairs: int) -> Paragraph | None:
    if pairs == 1:
        return None
    return Paragraph(
        f"Each of the {pairs} pairs is bounded at {formats.confidence(each)}, so that all the "
        f"bounds hold together at {formats.confidence(overall)} or more."
    )


@layout
def _densities() -> "alt.LayerChart":
    import altair as alt

    labels = "datum.value ? format(datum.value, '~e') : '0'"
    x = alt.X("q:Q", title="Probability that both fail").axis(labelExpr=labels, tickCount=5)
    legend = alt.Legend(symbolType="stroke", symbolSize=400)
    curves = (
        named("curves")
        .mark_line()
        .encode(
            x,
            alt.Y("y:Q", title="Density, scaled to its peak").axis(tickCount=4),
            color=alt.Color("belief:N", title=None, sort=None, legend=legend),
            strokeDash=alt.StrokeDash("belief:N", title=None, sort=None).scale(range=_DASHES),
        )
    )
    target = named("target").encode(x)
    chart: alt.LayerChart = (
        curves + target.mark_rule() + target.mark_text(y=0, dy=-6).encode(text=alt.value("target"))
    )
    return chart.properties(width=WIDTH, height=HEIGHT)


@layout
def _comparison() -> "alt.LayerChart":
    import altair as alt

    base = named("cases").encode(
        alt.X("q:Q", title="System failure probability")
        .scale(type="log", padding=40, nice=False)
        .axis(format="~e", tickCount=4),
        alt.Y("case:N", title=None, sort=None).axis(grid=True),
    )
    chart: alt.LayerChart = base.mark_point(filled=True, size=90, opacity=1) + base.mark_text(
        dy=-11
    ).encode(text="label:N")
    return chart.properties(width=WIDTH - 90, height=140)
