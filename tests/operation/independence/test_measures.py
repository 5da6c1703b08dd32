import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats.contingency import association, crosstab

from relnb.operation.independence import MEASURES, select_independent, simulate_demands


def unfiltered(demands, parameters, **settings):
    return select_independent(demands, parameters=parameters, method="none", **settings)


@pytest.mark.parametrize("gaps", [False, True])
def test_correlations_agree_with_scipy(gaps):
    demands = simulate_demands(demands=400)
    demands["coarse"] = (demands["load"] + demands["slope"]).round()
    if gaps:
        demands.loc[::7, "load"] = np.nan
        demands.loc[100:150, "coarse"] = np.nan
    table = unfiltered(demands, ["load", "slope", "coarse"]).before
    assert set(table["measure"]) == set(MEASURES)
    peers = {
        "autocorrelation": stats.pearsonr,
        "cross_correlation": stats.pearsonr,
        "spearman": stats.spearmanr,
        "kendall": stats.kendalltau,
    }
    numeric = table[table["measure"].isin(peers)]
    assert len(numeric) == 3 * 9 * 3
    for row in numeric.itertuples():
        both = pd.concat([demands[row.earlier].shift(row.lag), demands[row.later]], axis=1)
        expected = peers[row.measure](*both.dropna().to_numpy().T).statistic
        assert row.value == pytest.approx(expected, abs=1e-12)
        assert (row.measure == "autocorrelation") <= (row.earlier == row.later)


def test_table_measures_are_scipys_less_their_bias():
    demands = simulate_demands(demands=2000)
    pairs = (demands["from_state"] + demands["to_state"]).to_numpy()
    found = unfiltered(demands, []).before.set_index(["measure", "lag"])["value"]
    for lag in (1, 2, 3):
        table = crosstab(pairs[:-lag], pairs[lag:]).count
        n = table.sum()
        square = stats.chi2_contingency(table, correction=False).statistic / n - 9 / (n - 1)
        assert found["cramers_v", lag] == pytest.approx(np.sqrt(square / (3 - 9 / (n - 1))))
        assert found["contingency", lag] == pytest.approx(np.sqrt(square / (1 + square)))
        assert 0 < association(table, "cramer") - found["cramers_v", lag] < 0.01
        assert 0 < association(table, "pearson") - found["contingency", lag] < 0.01


def test_a_sparse_independent_table_passes_only_once_corrected():
    states = np.random.default_rng(0).integers(40, size=1000)
    table = unfiltered(pd.DataFrame({"from_state": states, "to_state": 0}), []).before
    assert association(crosstab(states[:-1], states[1:]).count, "cramer") > 0.15
    assert table.query("measure == 'cramers_v'")["value"].max() < 0.1


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e200, 0), (1, 1e9)])
def test_measures_ignore_units(scale, shift):
    demands = simulate_demands(demands=300)
    moved = demands.assign(load=demands["load"] * scale + shift)
    first, second = (unfiltered(d, ["load", "slope"]).before for d in (demands, moved))
    assert second["value"].tolist() == pytest.approx(first["value"].tolist(), abs=1e-5)


def test_kendall_from_a_sample_is_near_the_exact_value():
    demands = simulate_demands(demands=150_000)[["load"]]
    found = unfiltered(demands, "load", lags=1).before.set_index("measure")["value"]
    assert found["kendall"] == pytest.approx(2 / np.pi * np.arcsin(0.7), abs=0.01)


def test_unoptimised_statistics_are_further_lags_and_squares():
    demands = simulate_demands("rough stretches")
    selection = unfiltered(demands, "load")
    found = selection.unoptimised.set_index(["earlier", "lag"])["value"]
    load = demands["load"]
    assert found["load", 10] == pytest.approx(load.autocorr(10))
    assert found["load, squared", 1] == pytest.approx(((load - load.mean()) ** 2).autocorr(1))
    assert ("load", 3) not in found
    assert selection.by_lag.loc[10, "before"] == pytest.approx(found.xs(10, level=1).abs().max())
