import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from relnb import InputError
from relnb.dependency.versions import knight_leveson, read_results


def test_public_data(public_data):
    folder = public_data / "versions"
    results = read_results(folder / "failures.csv", versions=folder / "versions.csv")
    test = knight_leveson(results)
    assert (test.versions, test.inputs, test.observed) == (48, 1_000_000, 429)
    assert (round(test.expected, 2), round(test.z, 1)) == (115.36, 29.2)
    assert list(results.versions) == list(pd.read_csv(folder / "versions.csv")["version"])


def test_against_enumeration():
    failed = np.random.default_rng(0).random((200, 5)) < [0.1, 0.2, 0.05, 0.3, 0]
    test = knight_leveson(read_results(pd.DataFrame(failed), failed=True))
    q, chances = failed.mean(axis=0), np.zeros(6)
    for state in itertools.product((0, 1), repeat=5):
        chances[sum(state)] += np.where(state, q, 1 - q).prod()
    assert test.table["expected"].tolist() == pytest.approx(200 * chances)
    assert test.table["observed"].tolist() == np.bincount(failed.sum(axis=1), minlength=6).tolist()
    exact = stats.binomtest(test.observed, 200, chances[2:].sum(), alternative="greater")
    assert test.pvalue == pytest.approx(exact.pvalue)


def test_very_reliable_versions_keep_their_digits():
    table = pd.DataFrame({"version": ["a", "b"], "input": [1, 1]})
    test = knight_leveson(read_results(table, inputs=10**10))
    assert (test.expected, test.pvalue) == pytest.approx((1e-10, 1e-10), rel=1e-9, abs=0)


def test_a_count_that_cannot_vary():
    test = knight_leveson(read_results(pd.DataFrame({"a": ["fail", "ok"], "b": ["ok", "ok"]})))
    assert math.isnan(test.z)
    assert test.pvalue == 1


def test_a_raw_table_is_refused():
    with pytest.raises(InputError, match="read_results"):
        knight_leveson(pd.DataFrame())
