import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relnb import (
    BetaPrior,
    InputError,
    TwoUniformPrior,
    WorstCasePrior,
    confidence_reached,
    failure_bound,
    runs_needed,
)
from relnb.papers import priors as paper

PRIORS = [
    BetaPrior(0.5, 0.5),
    BetaPrior(2, 3000),
    TwoUniformPrior(1e-4, 0.01),
    TwoUniformPrior(1e-3, 0.5, upper=0.05),
    WorstCasePrior(1e-6, 0.9, floor=1e-9),
]


def test_the_papers_example_and_what_a_smaller_upper_end_does_to_it():
    priors = [TwoUniformPrior(paper.TARGET, paper.BELIEF, upper) for upper in (1, 0.01, 0.001)]
    needed = [runs_needed(paper.TARGET, paper.CONFIDENCE, prior=prior) for prior in priors]
    assert needed == [paper.RUNS_TWO_UNIFORMS, 46_049, 69_935]


def test_a_flat_prior_is_worth_one_run():
    needed = [runs_needed(1e-3, 0.99, failures=f, prior=BetaPrior(1, 1)) for f in range(3)]
    assert needed == [4_602, 6_635, 8_402]
    assert runs_needed(1e-12, 0.99, prior=BetaPrior(1, 1)) == runs_needed(1e-12, 0.99) - 1


@pytest.mark.parametrize("scale", [1e-3, 1e-11])
@pytest.mark.parametrize("failures", [0, 3])
@pytest.mark.parametrize("target", [0.3, 1, 4])
@mpmath.workdps(30)
def test_against_integration(scale, failures, target):
    runs = round(2 / scale)

    def mass(low, high, a=1, b=1):
        def density(x):
            return x ** (failures + a - 1) * (1 - x * scale) ** (runs - failures + b - 1)

        return mpmath.quad(density, [low, min(high, low + 5), high])

    def two_uniforms(up_to):
        return 0.2 * mass(0, min(up_to, 1)) + 0.8 / 9 * mass(1, max(up_to, 1))

    def reached(prior):
        return confidence_reached(runs, target * scale, failures=failures, prior=prior)

    expected = two_uniforms(target) / two_uniforms(10)
    assert reached(TwoUniformPrior(scale, 0.2, 10 * scale)) == pytest.approx(expected, rel=1e-11)
    expected = mass(0, target, 2.5, 7.5) / mass(0, 60, 2.5, 7.5)
    assert reached(BetaPrior(2.5, 7.5)) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("runs", "failures"), [(0, 0), (40, 0), (40, 1), (400, 1), (400, 20), (40, 12), (3, 3)]
)
def test_no_admissible_prior_is_worse_than_the_worst_case(runs, failures):
    floor, goal, belief, target = 0.001, 0.02, 0.7, 0.1
    good = np.linspace(floor, goal, 12)
    rest = [*good, 0.05, target + 1e-12, *np.linspace(0.15, 1, 18)]
    least = 1.0
    for points in itertools.product(good, rest, rest[::3]):
        p = np.array(points)
        for prior in ([belief, 1 - belief, 0], [belief, 0.1, 0.2], [0.9, 0.05, 0.05]):
            posterior = prior * p**failures * (1 - p) ** (runs - failures)
            least = min(least, posterior[p <= target].sum() / posterior.sum())
    prior = WorstCasePrior(goal, belief, floor)
    reached = confidence_reached(runs, target, failures=failures, prior=prior)
    assert reached == pytest.approx(least, rel=1e-8, abs=0)


@given(st.sampled_from(PRIORS), st.floats(-5.5, -1.5), st.integers(0, 20), st.floats(0.3, 0.9999))
def test_the_three_functions_agree(prior, exponent, failures, level):
    target, given = 10**exponent, {"failures": failures, "prior": prior}
    runs = runs_needed(target, level, **given)
    assert failure_bound(runs, level, **given) <= target
    assert confidence_reached(runs, target, **given) >= level - 1e-15
    if runs > failures:
        assert confidence_reached(runs - 1, target, **given) < level
        assert failure_bound(runs - 1, level, **given) > target


def test_the_worst_case_has_limits():
    prior = WorstCasePrior(1e-5, 0.9)
    assert failure_bound(10**15, 0.99, prior=prior) > 1e-5
    assert failure_bound(10, 0.8, prior=prior) == 1e-5
    assert failure_bound(10**9, 0.99, failures=1, prior=prior) == 1
    assert runs_needed(1e-5, 0.8, prior=prior) == 0
    with pytest.raises(InputError, match="above the goal"):
        runs_needed(1e-6, 0.99, prior=prior)
    with pytest.raises(InputError, match="floor above 0"):
        runs_needed(1e-3, 0.99, failures=1, prior=prior)


def test_failures_that_contradict_the_prior_give_its_upper_end():
    prior = TwoUniformPrior(1e-4, 0.5, upper=0.01)
    assert failure_bound(1000, 0.99, failures=500, prior=prior) == 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BetaPrior(0, 1), "a is 0"),
        (lambda: BetaPrior(1, 1e30), "b is 1e"),
        (lambda: TwoUniformPrior(0.1, 1.5), "belief is 1.5"),
        (lambda: TwoUniformPrior(0.1, 0.5, 0.1), "upper is 0.1"),
        (lambda: WorstCasePrior(1e-5, 0.5, 1e-4), "floor is 0.0001"),
        (lambda: runs_needed(1e-3, 0.99, prior="flat"), "prior is 'flat'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
