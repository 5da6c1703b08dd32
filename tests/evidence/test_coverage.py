import pytest
from scipy import stats

from relnb import InputError, failure_bound
from relnb.evidence import simulate_coverage


def test_one_component_against_the_exact_coverage():
    table = simulate_coverage("a", {"a": 0.05}, {"a": 100}, 0.8)
    exact = sum(
        stats.binom.pmf(f, 100, 0.05)
        for f in range(101)
        if failure_bound(100, 0.8, failures=f) >= 0.05
    )
    assert table.loc["posterior", "coverage"] == pytest.approx(exact, abs=0.015)


def test_only_the_classical_bound_survives_failing_together():
    given = ("a | b", {"a": 0.001, "b": 0.002}, {"a": 1000, "b": 1000}, 0.8)
    apart = simulate_coverage(*given, repeats=300)
    together = simulate_coverage(*given, repeats=300, together=True)
    assert (apart.truth.iloc[0], together.truth.iloc[0]) == pytest.approx((2e-6, 0.001))
    assert (apart.coverage >= 0.8).all()
    assert (together.coverage >= 0.8).tolist() == [False, True, False]


def test_too_many_repeats_are_refused():
    with pytest.raises(InputError, match="repeats is"):
        simulate_coverage("a", {"a": 0.1}, {"a": 10}, 0.9, repeats=10**9)
