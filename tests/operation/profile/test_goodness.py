import numpy as np
import pytest
from scipy import stats

from relnb import fit_distribution
from relnb.operation.profile import critical_values
from relnb.operation.profile.families import FAMILIES
from relnb.papers import fits as paper
from tests.benchmarks.bench_fit_calibration import rejection_rates

SAMPLE = 30 * np.random.default_rng(3).weibull(2, 60)


def test_the_papers_critical_values():
    ours = critical_values(paper.SAMPLES, paper.DEGREES_OF_FREEDOM).loc[list(paper.LEVELS)]
    for test, tolerance in {"ks": 5e-5, "chi2": 5e-5, "ad": 0.034}.items():
        assert list(ours[test]) == pytest.approx(paper.CRITICAL_VALUES[test], abs=tolerance)


def test_known_anderson_darling_values_agree_with_simulation():
    uniform = np.sort(np.random.default_rng(0).random((40_000, 50)))
    weights = (2 * np.arange(50) + 1) / 50
    simulated = -50 - (np.log(uniform) + np.log1p(-uniform[:, ::-1])) @ weights
    for level, limit in critical_values(50, 1)["ad"].items():
        assert np.mean(simulated > limit) == pytest.approx(level, rel=0.12)


@pytest.mark.parametrize("name", FAMILIES)
def test_statistics_are_scipys(name):
    fit = fit_distribution(SAMPLE, families=name, resamples=0)
    row, fitted = fit.table.loc[name], fit.distribution(name)
    known = {"loc": 0} | row["parameters"]
    theirs = stats.goodness_of_fit(FAMILIES[name].scipy, SAMPLE, known_params=known, n_mc_samples=1)
    assert row["ad"] == pytest.approx(theirs.statistic)
    assert row["ks"] == pytest.approx(stats.kstest(SAMPLE, fitted.cdf).statistic)
    counts = np.histogram(fitted.cdf(SAMPLE), bins=6, range=(0, 1))[0]
    assert row["chi2"] == pytest.approx(stats.chisquare(counts).statistic)


@pytest.mark.parametrize("test", ["ad", "ks"])
@pytest.mark.parametrize("name", ["normal", "lognormal", "gamma", "rayleigh"])
def test_pvalues_are_those_of_scipys_bootstrap(name, test):
    family = FAMILIES[name]
    known = {"loc": 0} if family.positive else {}
    theirs = stats.goodness_of_fit(
        family.scipy, SAMPLE, known_params=known, statistic=test, n_mc_samples=999, rng=0
    )
    ours = fit_distribution(SAMPLE, families=name, resamples=4999).table.loc[name]
    assert ours[f"{test}_pvalue"] == pytest.approx(theirs.pvalue, abs=0.05)


@pytest.mark.parametrize(
    ("name", "published"), [("normal", 0.752), ("weibull", 0.757), ("exponential", 1.321)]
)
def test_bootstrap_critical_values_are_stephenss(name, published):
    values = np.random.default_rng(0).weibull(2, 2000)
    tests = fit_distribution(values, families=name, resamples=4999).tests(name)
    assert tests.at[("ad", 0.05), "bootstrap_critical"] == pytest.approx(published, rel=0.05)


def test_critical_values_and_pvalues_give_one_verdict():
    fit = fit_distribution(SAMPLE, resamples=199)
    for name, row in fit.table.iterrows():
        for (test, level), rejects in fit.tests(name)["bootstrap_rejects"].items():
            assert rejects == (row[f"{test}_pvalue"] <= level)


def test_a_true_family_is_rejected_about_one_time_in_twenty():
    rates = np.array([rejection_rates(name, 28, trials=100) for name in FAMILIES])
    ad, ks, chi2, known = rates.mean(axis=0)
    assert ad == pytest.approx(0.05, abs=0.015)
    assert ks == pytest.approx(0.05, abs=0.015)
    assert 0.02 < chi2 < 0.065  # a count has ties, which makes its test cautious
    assert known < 0.01
    assert rates[:, 0].max() < 0.13


@pytest.mark.parametrize(("size", "step"), [(3000, 0), (300, 0.4)])
def test_large_and_rounded_samples_keep_the_level(size, step):
    ad, ks, *_ = rejection_rates("normal", size, trials=400, step=step)
    assert (ad, ks) == pytest.approx((0.05, 0.05), abs=0.03)
