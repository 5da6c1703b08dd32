import numpy as np
import pytest
from scipy import stats

from relnb.operation.profile.families import FAMILIES

LIKELIHOOD = {
    "normal": (3, 2),
    "logistic": (-3, 2),
    "laplace": (3, 2),
    "gumbel": (3, 2),
    "gumbel_min": (3, 2),
    "exponential": (0, 2),
    "rayleigh": (0, 2),
    "gamma": (0.7, 0, 2),
    "lognormal": (0.6, 0, 2),
    "loglogistic": (3, 0, 2),
    "weibull": (1.7, 0, 2),
    "frechet": (3, 0, 2),
}
OTHERS = {
    "uniform": (3, 2),
    "shifted_exponential": (3, 2),
    "pareto": (3, 0, 2),
    "beta": (2, 5, 3, 2),
    "extreme_value": (-0.2, 3, 2),
}


def draw(name, size, seed=0):
    arguments = (LIKELIHOOD | OTHERS)[name]
    return np.sort(FAMILIES[name].scipy.rvs(*arguments, size=size, random_state=seed))


def estimate(name, rows):
    return np.hstack(FAMILIES[name].estimate(np.atleast_2d(rows)))


@pytest.mark.parametrize("size", [5, 200])
@pytest.mark.parametrize("name", LIKELIHOOD)
def test_likelihood_estimates_are_scipys_or_better(name, size):
    family, rows = FAMILIES[name], draw(name, (3, size))
    for row, ours in zip(rows, estimate(name, rows), strict=True):
        theirs = family.scipy.fit(row, **({"floc": 0} if family.positive else {}))
        assert ours == pytest.approx(theirs, rel=2e-3)
        assert family.scipy.nnlf(ours, row) <= family.scipy.nnlf(theirs, row) + 1e-9


@pytest.mark.parametrize("name", FAMILIES)
def test_a_large_sample_gives_back_its_parameters(name):
    truth = (LIKELIHOOD | OTHERS)[name]
    assert estimate(name, draw(name, 100_000))[0] == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("name", FAMILIES)
def test_rows_are_fitted_independently(name):
    rows = draw(name, (20, 12))
    alone = np.vstack([estimate(name, row) for row in rows])
    assert estimate(name, rows) == pytest.approx(alone, rel=1e-6)


@pytest.mark.parametrize("name", ["uniform", "shifted_exponential"])
def test_ends_are_unbiased(name):
    assert estimate(name, draw(name, (50_000, 5))).mean(axis=0) == pytest.approx((3, 2), abs=0.02)


def test_the_extreme_value_fit_has_the_l_moments_of_the_sample():
    sample = draw("extreme_value", 40)
    fitted = stats.genextreme(*estimate("extreme_value", sample)[0])
    quantiles = fitted.ppf((np.arange(200_000) + 0.5) / 200_000)
    expected = stats.lmoment(sample, [1, 2, 3])
    assert stats.lmoment(quantiles, [1, 2, 3]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", ["logistic", "gumbel", "gumbel_min", "weibull", "gamma"])
def test_iterations_converge_despite_a_wild_outlier(name):
    family, sample = FAMILIES[name], np.append(draw("rayleigh", 500), 1e7)
    ours = estimate(name, sample)[0]
    free = [0, -1] if family.positive else [0, 1]
    for index in free:
        for factor in (0.99, 1.01):
            nudged = ours.copy()
            nudged[index] *= factor
            assert family.scipy.nnlf(ours, sample) < family.scipy.nnlf(nudged, sample)
