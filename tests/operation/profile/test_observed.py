import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from relnb import InputError
from relnb.files import read_table, write_csv
from relnb.operation.profile import Profile


@pytest.fixture(scope="module")
def demands():
    rng = np.random.default_rng(0)
    up = rng.random(1200) < 0.75
    speed = rng.normal(np.where(up, 30, 60), 4)
    off_centre = speed - np.where(up, 30, 60)
    return pd.DataFrame(
        {
            "from_state": np.where(up, "9", "10"),
            "to_state": np.where(up, "10", "9"),
            "speed": speed,
            "rpm": (40 * speed + rng.normal(0, 80, 1200)).astype(int),
            "load": off_centre**2 + rng.normal(0, 1, 1200),
            "brake": np.maximum(rng.normal(0, 9, 1200), 0),
            "level": rng.choice([0, 0.5, 2], 1200),
            "mode": np.where(off_centre > 0, "=fast", "slow"),
            "gappy": np.where(up & (rng.random(1200) < 0.5), rng.random(1200), np.nan),
        }
    )


@pytest.fixture(scope="module")
def profile(demands):
    return Profile(demands, demands.columns[2:])


@pytest.fixture(scope="module")
def cases(profile):
    return profile.generate(20_000, seed=1)


def upshifts(table):
    return table[table["from_state"] == "9"]


def test_pairs_count_the_demands(profile, demands):
    ups = len(upshifts(demands))
    expected = [["9", "10", ups, ups / 1200], ["10", "9", 1200 - ups, (1200 - ups) / 1200]]
    assert profile.pairs.to_numpy().tolist() == expected


def test_counting_pairs_loads_no_statistics():
    code = (
        "import sys, pandas; from relnb.operation.profile import Profile;"
        "Profile(pandas.DataFrame({'from_state': [1], 'to_state': [2], 'v': [1]}), ['v']).pairs;"
        "print('scipy.stats' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_fit_is_of_one_pair_and_is_kept(profile, demands):
    fit = profile.fit(9, 10.0, "speed")
    assert fit is profile.fit("9", "10", "speed")
    assert list(fit.values) == sorted(upshifts(demands)["speed"])


def test_the_whole_profile_is_a_table(profile):
    families = profile.fits().set_index(["from_state", "parameter"])["family"]
    assert len(families) == 12
    assert families["9", "brake"] == "empirical"
    assert families["9", "gappy"] == "uniform"
    assert pd.isna(families["10", "gappy"])


def test_cases_follow_the_shares_in_random_order(cases, demands):
    up = cases["from_state"] == "9"
    assert list(cases.columns) == list(demands.columns)
    assert len(cases) == 20_000
    assert up.mean() == pytest.approx(len(upshifts(demands)) / 1200, abs=0.01)
    assert abs(up.astype(float).autocorr()) < 0.03


@pytest.mark.parametrize("name", ["speed", "rpm", "load", "brake", "gappy"])
def test_cases_follow_each_distribution_within_its_range(cases, demands, name):
    new, old = upshifts(cases)[name], upshifts(demands)[name].dropna()
    assert new.between(old.min(), old.max()).all()
    assert stats.ks_2samp(new, old).pvalue > 0.01
    assert new.nunique() > old.nunique()


def test_cases_come_from_the_fitted_family():
    values = np.random.default_rng(4).normal(size=12)
    small = Profile(pd.DataFrame({"from_state": 1, "to_state": 2, "v": values}), "v")
    shares = small.fit(1, 2, "v").distribution().cdf(small.generate(20_000)["v"])
    middle = shares[(shares > 0.3) & (shares < 0.7)]  # the tails follow the observed values too
    assert len(middle) == pytest.approx(8000, rel=0.03)
    assert stats.kstest(middle, "uniform", (0.3, 0.4)).pvalue > 0.01


def test_cases_keep_straight_curved_and_textual_dependence(cases, demands):
    def measures(table):
        off_centre = table["speed"] - 30
        return [
            table["speed"].corr(table["rpm"]),
            off_centre.abs().corr(table["load"], method="spearman"),
            off_centre.corr(table["mode"] == "slow"),
        ]

    assert measures(upshifts(cases)) == pytest.approx(measures(upshifts(demands)), abs=0.04)


def test_cases_invent_no_kind_of_value(cases, demands):
    assert set(cases["level"]) == {0, 0.5, 2}
    assert cases["rpm"].dtype.kind == "i"
    assert list(cases["gappy"].isna()) == list(cases["from_state"] == "10")
    zeros = [(table["brake"] == 0).mean() for table in (cases, demands)]
    assert zeros[0] == pytest.approx(zeros[1], abs=0.02)


def test_generation_is_seeded_and_reports_progress(profile):
    steps = []
    first = profile.generate(50, seed=3, progress=lambda *step: steps.append(step[1:]))
    assert first.equals(profile.generate(50, seed=3))
    assert not first.equals(profile.generate(50, seed=4))
    assert steps == [(1, 2), (2, 2)]


def test_a_number_for_each_pair(profile):
    assert list(profile.generate({(10, 9): 3, (9, 10): 0, (1, 2): 0})["to_state"]) == ["9"] * 3
    assert profile.generate(0).shape == (0, 9)


def test_a_lone_demand_and_no_parameters(demands):
    lone = demands.head(1)
    assert list(Profile(lone, ["speed"]).generate(2)["speed"]) == [lone["speed"].item()] * 2
    assert Profile(demands).generate(5).shape == (5, 2)


def test_cases_survive_a_csv_file(profile, tmp_path):
    cases = profile.generate(40)
    write_csv(cases, tmp_path / "cases.csv")
    assert list(read_table(tmp_path / "cases.csv")["load"]) == pytest.approx(list(cases["load"]))


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda p, d: p.fit(9, 11, "speed"), "no demand '9 → 11'"),
        (lambda p, d: p.fit(9, 10, "sped"), "Did you mean 'speed'"),
        (lambda p, d: p.fit(9, 10, "mode"), "holds text"),
        (lambda p, d: p.fit(10, 9, "gappy"), "no value in any demand"),
        (lambda p, d: p.generate(-1), "n is -1"),
        (lambda p, d: p.generate(10**9), "most that is supported"),
        (lambda p, d: p.generate({(1, 2): 5}), "no demand '1 → 2'"),
        (lambda p, d: Profile(d, ["sped"]), "Did you mean 'speed'"),
        (lambda p, d: Profile(d.assign(to_state=None)), "no to_state in row 0"),
        (lambda p, d: Profile(d.head(0), ["speed"]).generate(1), "no demands"),
        (lambda p, d: Profile("log.csv"), "Give a DataFrame"),
    ],
)
def test_bad_input(profile, demands, act, message):
    with pytest.raises(InputError, match=message):
        act(profile, demands)
