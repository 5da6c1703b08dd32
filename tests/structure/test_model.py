import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relnb import InputError, Structure
from tests.structure.oracles import failure, texts, truth_table

CHANCES = st.lists(
    st.sampled_from([0.3, 1e-3, 1e-9, 1e-25, 0.9, 1 - 1e-12, 0.0, 1.0]), min_size=5, max_size=5
)


def close(expected, rel=1e-13):
    return pytest.approx(float(expected), rel=rel, abs=0)


def numbered(count):
    return [f"c{i}" for i in range(count)]


@pytest.mark.parametrize(
    ("text", "each", "expected"),
    [
        ("a & b | a & c", 0.1, 0.109),
        ("2 of (a, b, c)", 0.2, 0.104),
        ("a & b & c", 1e-20, 3e-20),
        ("a | b | c", 1e-100, 1e-300),
        ("choice(0.7: a, 0.3: b & c)", 0.1, 0.127),
    ],
)
def test_cases_worked_by_hand(text, each, expected):
    structure = Structure(text)
    q = dict.fromkeys(structure.components, each)
    assert structure.failure_probability(q) == close(expected)


@given(texts(), CHANCES)
def test_failure_probability_matches_brute_force(text, chances):
    structure = Structure(text)
    q = dict(zip(structure.components, chances, strict=False))
    expected = close(failure(truth_table(structure), q))
    assert structure.failure_probability(q) == expected
    assert structure.failure_probability({name: [p, 0.5] for name, p in q.items()})[0] == expected


@given(texts(), CHANCES)
def test_importance_matches_brute_force_at_full_relative_accuracy(text, chances):
    structure = Structure(text)
    q, table = dict(zip(structure.components, chances, strict=False)), truth_table(structure)
    system = failure(table, q)
    for name, row in structure.importance(q).iterrows():
        perfect, failed = (failure(table, q | {name: value}) for value in (0, 1))
        assert row.birnbaum == close(failed - perfect)
        if system:
            assert row.fussell_vesely == close((system - perfect) / system)
            assert row.risk_achievement == close(failed / system)
            assert row.risk_reduction == close(system / perfect if perfect else math.inf)
        assert not row.isna().any()


def test_importance_survives_cancellation_and_underflow():
    row = Structure("(b | c) & a").importance({"a": 0.1, "b": 1e-9, "c": 1e-200}).loc["b"]
    assert (row.birnbaum, row.fussell_vesely) == (close(9e-201), close(9e-209))
    row = Structure("(a & d) | b | c").importance(dict.fromkeys("abcd", 1e-250)).loc["a"]
    assert list(row) == [0, close(0.5), close(5e249), close(2)]


@given(texts())
def test_cut_sets_match_brute_force(text):
    structure = Structure(text)
    cuts = [failed for failed, fails in truth_table(structure).items() if fails]
    minimal = [cut for cut in cuts if not any(other < cut for other in cuts)]
    found = structure.cut_sets()
    assert (set(found), list(map(len, found))) == (set(minimal), list(map(len, minimal)))
    assert set(structure.cut_sets(largest=2)) == {cut for cut in minimal if len(cut) <= 2}


@given(
    texts(choice=False), st.lists(st.sampled_from([2, 0.01, 3e-7, 1e-15]), min_size=5, max_size=5)
)
def test_mean_runs_match_a_markov_chain(text, chosen):
    structure = Structure(text)
    rates, table = dict(zip(structure.components, chosen, strict=False)), truth_table(structure)

    def mean_from(failed):
        if table[failed]:
            return 0
        alive = {name: Fraction(rate) for name, rate in rates.items() if name not in failed}
        onward = sum(rate * mean_from(failed | {name}) for name, rate in alive.items())
        return (1 + onward) / sum(alive.values())

    assert structure.mean_runs_to_failure(rates) == close(mean_from(frozenset()), rel=1e-11)


def test_mean_runs_of_a_sharp_vote_and_of_perfect_components():
    vote = Structure(f"30 of ({', '.join(numbered(60))})")
    expected = sum(1 / alive for alive in range(30, 61))
    assert vote.mean_runs_to_failure(dict.fromkeys(numbered(60), 1)) == close(expected, 1e-11)
    assert Structure("a | b").mean_runs_to_failure({"a": 0, "b": 1}) == math.inf
    assert Structure("a & b").mean_runs_to_failure({"a": 0, "b": 0.1}) == close(10)
    with pytest.raises(InputError, match="without choice"):
        Structure("choice(0.5: a, 0.5: b)").mean_runs_to_failure({"a": 1, "b": 1})


def test_arrays_broadcast_and_span_several_slices():
    a, b = np.linspace(0, 1, 300)[:, None], np.linspace(0, 1, 200)
    result = Structure("(a | b) & c").failure_probability({"a": a, "b": b, "c": "10%"})
    np.testing.assert_allclose(result, 1 - 0.9 * (1 - a * b), rtol=1e-14)
    frame = pd.DataFrame({"a": [0.1, 0.2], "b": [0.5, 0.5]})
    assert list(Structure("a | b").failure_probability(frame)) == [0.05, 0.1]
    assert Structure("a | b").failure_probability(frame.iloc[0]) == 0.05
    assert Structure("a").failure_probability({"a": []}).shape == (0,)


def test_a_chain_of_5000():
    structure = Structure(f"{' & '.join(numbered(5000))} | spare")
    q = dict.fromkeys(numbered(5000), 1e-12) | {"spare": 0.5}
    assert structure.failure_probability(q) == close(-math.expm1(-5e-9) / 2, rel=1e-11)
    assert structure.importance(q).birnbaum["c77"] == close(0.5, rel=1e-8)
    assert len(structure.cut_sets()) == 5000
    assert pickle.loads(pickle.dumps(structure)) == structure


def test_the_deepest_nesting_works():
    text = "z"
    for i in range(100):
        text = f"2 of (a{i}, b{i}, c{i} | d{i} & {text})"
    structure = Structure(text)
    assert structure == Structure(text)
    assert 0.01 < structure.failure_probability(dict.fromkeys(structure.usage(), 0.1)) < 0.028


def test_usage():
    structure = Structure("choice(0.5: a, 0.5: b) & choice(0.2: a, 0.8: c, 0: d)")
    assert structure.usage() == pytest.approx({"a": 0.6, "b": 0.5, "c": 0.8, "d": 0})
    assert (structure.has_choice, structure.has_redundancy) == (True, False)
    assert not Structure("2 of (a, b)").has_redundancy


def test_sizes_past_the_limits_are_refused(monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000,000 steps"):
        Structure(f"2500 of ({', '.join(numbered(5000))})").cut_sets()
    vote = Structure(f"20 of ({', '.join(numbered(40))})")
    with pytest.raises(InputError, match="largest=3"):
        vote.cut_sets()
    assert vote.cut_sets(largest=3) == []
    monkeypatch.setattr("relnb.structure.diagram.MOST_STEPS", 5000)
    names = numbered(40)
    tangled = Structure(f"({' | '.join(names)}) & ({' | '.join(f'{c} & x{c}' for c in names)})")
    with pytest.raises(InputError, match="too large"):
        tangled.cut_sets()


@pytest.mark.parametrize(
    ("q", "message"),
    [
        ({"pump": 0.1}, "Missing failure probability for 'valve'"),
        ({"pump": 0.1, "vlave": 0.1}, "no 'vlave'. Did you mean 'valve'"),
        ({"pump": 1.5, "valve": 0.1}, "of 'pump' is 1.5"),
        ({"pump": math.nan, "valve": 0.1}, "of 'pump' is nan"),
        ({"pump": [0.1, math.nan], "valve": 0.1}, "'pump' at position 1"),
        ({"pump": [0.1, None], "valve": 0.1}, "'pump' at position 1"),
        ({"pump": [0.1, 0.2], "valve": [0.1] * 3}, "differ in shape"),
        (pd.Series([0.1] * 3, ["pump", "valve", "pump"]), "twice"),
        ([0.1, 0.1], "mapping by name"),
    ],
)
def test_bad_values_are_named(q, message):
    with pytest.raises(InputError, match=message):
        Structure("pump & valve").failure_probability(q)
