import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relnb.evidence.hypoexponential import Hypoexponential, whole_offsets
from relnb.evidence.tails import beta_tails

LEVELS = [1e-12, 0.3, 0.6, 0.99, 1 - 1e-12]
RANDOM = np.random.default_rng(0)


def textbook(rates, digits):
    """The closed form for distinct rates, with enough digits to survive its cancellation."""
    with mpmath.workdps(digits):
        rates = [mpmath.mpf(float(rate)) for rate in rates]
        product = mpmath.fprod(rates)
        weights = [product / a / mpmath.fprod(b - a for b in rates if b is not a) for a in rates]

    @mpmath.workdps(digits)
    def tails(x):
        doubt = mpmath.fsum(w * mpmath.exp(-a * x) for w, a in zip(weights, rates, strict=True))
        return float(1 - doubt), float(doubt)

    return tails


def assert_matches(distribution, exact_tails):
    for level in LEVELS:
        x = distribution.quantile(level)
        exact = exact_tails(x)
        assert distribution.tails(x) == pytest.approx(exact, rel=1e-10, abs=0)
        assert exact == pytest.approx((level, 1 - level), rel=1e-9, abs=0)


@pytest.mark.parametrize("count", [1, 2, 5, 1000, 100_000])
def test_equal_rates(count):
    @mpmath.workdps(50)
    def gamma(x):
        doubt = mpmath.gammainc(count, 46_000 * mpmath.mpf(x), regularized=True)
        return float(1 - doubt), float(doubt)

    assert_matches(Hypoexponential([46_000.0] * count), gamma)


@pytest.mark.parametrize(
    ("rates", "digits"),
    [
        (116_065 + 5.0 * np.arange(5), 80),
        (1 + 1e-15 * np.arange(20), 400),
        ([1e-3, 1e18], 80),
        ([1.0, *(300 + np.arange(150.0))], 200),
        ([1.0, 1 + 1e-12, *(1e6 + np.arange(60.0))], 400),
        (10 ** RANDOM.uniform(0, 12, 200), 100),
    ],
)
def test_nearly_equal_and_very_different_rates(rates, digits):
    assert_matches(Hypoexponential(rates), textbook(rates, digits))


@pytest.mark.parametrize("passes", [1, 46_000, 10**12])
def test_a_thousand_consecutive_rates_sum_to_the_log_of_a_beta(passes):
    @mpmath.workdps(60)
    def binomial(x):
        runs, p = passes + 999, -mpmath.expm1(-mpmath.mpf(x))
        term = doubt = (1 - p) ** runs
        for k in range(999):
            term *= (runs - k) * p / ((k + 1) * (1 - p))
            doubt += term
        return float(1 - doubt), float(doubt)

    assert_matches(Hypoexponential(passes + np.arange(1000.0)), binomial)
    offsets, counts = whole_offsets(999)
    assert_matches(Hypoexponential(passes + offsets, counts), binomial)


@pytest.mark.parametrize("failures", [31, 32, 33, 45, 10**6])
def test_many_failures_take_few_nodes(failures):
    offsets, counts = whole_offsets(failures)
    x = Hypoexponential(1e7 + offsets, counts).quantile(0.99)
    assert len(offsets) < 250
    assert beta_tails(failures + 1, 1e7, -np.expm1(-x)).doubt == pytest.approx(0.01, rel=1e-8)


@given(st.lists(st.floats(0, 15), min_size=1, max_size=8, unique=True), st.floats(-8, 2.5))
def test_any_rates_anywhere(exponents, place):
    rates = np.unique(10 ** np.array(exponents))
    distribution = Hypoexponential(rates)
    x = distribution.mean * 10**place
    assert distribution.tails(x) == pytest.approx(textbook(rates, 400)(x), rel=1e-10, abs=0)


def test_far_outside_the_range_of_floats():
    distribution = Hypoexponential([1.0, 1e18, 1e18])
    assert distribution.tails(1e-300) == distribution.tails(0) == (0, 1)
    assert distribution.tails(1e20) == (1, 0)


def test_elasticities_match_finite_differences():
    rates = np.array([3.0, 1.0, 3.0, 40.0])
    x = Hypoexponential(rates).quantile(0.99)
    nudged = [Hypoexponential(rates * (1 + 1e-6 * row)).quantile(0.99) for row in np.eye(4)]
    assert Hypoexponential(rates).elasticities(x) == pytest.approx(
        np.log(x / np.array(nudged)) / 1e-6, rel=1e-4
    )
