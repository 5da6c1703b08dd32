import numpy as np
import pandas as pd
import pytest
from scipy import stats

from relnb import fit_distribution
from relnb.operation.profile import Profile, future_claim, future_plan, goodness
from relnb.views import Chart, view
from relnb.views.operation.profile import transition_heat_map
from relnb.views.operation.profile.fitting import fit_view, histogram, qq_plot

NORMAL = np.random.default_rng(7).normal(size=200)
HOSTILE = "<script>'\"]"
COUNTS = pd.DataFrame({"from_state": [1, 2], "to_state": [2, 1], "runs": [900, 40], "failures": 0})


def drawn(result):
    """The text of a result's view, once every chart of it has been rendered."""
    content = view(result)
    pictures = [block.svg() for block in content.blocks if isinstance(block, Chart)]
    assert "<script" not in "".join(pictures) + content.without_charts().html()
    return content.text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pd.Series(NORMAL, name=HOSTILE), "No fit for Exponential, Rayleigh"),
        (1e-200 * NORMAL, "Normal (loc"),
        (np.append(NORMAL, NORMAL + 9), "which fails the test"),
        ([0, 1] * 9, "coarse"),
        ([0] * 9, "Every value is 0"),
        ([4.2], "stands in for the 1 value"),
    ],
)
def test_every_kind_of_fit_is_drawn(values, expected):
    assert expected in drawn(fit_distribution(values, resamples=99))


def test_without_a_bootstrap_only_the_known_values_are_shown():
    text = view(fit_distribution(NORMAL, resamples=0)).text()
    assert "lenient" in text
    assert "AD p" not in text


def test_a_rejection_is_marked():
    lines = fit_view(fit_distribution(NORMAL, resamples=99), "uniform").text().splitlines()
    assert [line.count("✗") for line in lines if line.startswith("Anderson")] == [5, 5]


@pytest.mark.parametrize("values", [NORMAL, NORMAL.round(1), np.array([0, 1, 1, 5, 5, 5])])
def test_the_bars_hold_all_the_values(values):
    bars = histogram(fit_distribution(values, resamples=0)).spec["datasets"]["bars"]
    assert sum(b["density"] * (b["high"] - b["low"]) for b in bars) == pytest.approx(1, abs=1e-4)
    assert bars[-1]["density"] > 0


def test_the_qq_plot_pairs_the_quantiles():
    points = qq_plot(fit_distribution(NORMAL, resamples=0), "normal").spec["datasets"]["points"]
    expected = stats.norm(*stats.norm.fit(NORMAL)).ppf((np.arange(200) + 0.5) / 200)
    assert [p["fitted"] for p in points] == pytest.approx(expected, abs=1e-5)
    assert [p["observed"] for p in points] == pytest.approx(sorted(NORMAL), abs=1e-5)


def test_showing_a_profile_fits_nothing():
    goodness._resample.cache_clear()
    profile = Profile(pd.DataFrame({"from_state": HOSTILE, "to_state": "2", "v": NORMAL}), ["v"])
    assert "200 demands in 1 pair" in drawn(profile)
    assert goodness._resample.cache_info().misses == 0
    assert "empty" in drawn(Profile(COUNTS.head(0)))


def test_a_heat_map_of_many_states_says_what_it_leaves_out():
    chart = transition_heat_map(Profile(pd.DataFrame({"from_state": range(99), "to_state": 0})))
    assert "30 commonest of 99 states" in chart.text()
    assert "<svg" in chart.svg()


def test_future_views_name_the_unseen_pair():
    shares = {(1, 2): 0.6, (2, 1): 0.3, ("N", HOSTILE): 0.1}
    plan = future_plan(COUNTS, shares, 0.01, 0.99)
    assert f"N → {HOSTILE}" in drawn(future_claim(COUNTS, shares, 0.99))
    assert f"It takes {plan.total:,} extra runs" in drawn(plan)
    assert "already reach" in view(future_plan(COUNTS, shares, 0.5, 0.99)).text()
