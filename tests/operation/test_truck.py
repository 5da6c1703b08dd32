import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relnb import InputError
from relnb.operation import truck
from relnb.operation.demands import extract


def demands_of(log):
    return extract(log, **truck.SETTINGS).demands


@settings(max_examples=15)
@given(st.integers(1, 150), st.integers(0, 10**6))
def test_a_sound_drive_has_the_demands_asked_for_and_none_fails(count, seed):
    outcomes = demands_of(truck.simulate_drive(count, seed=seed))["outcome"]
    assert len(outcomes) == count
    assert set(outcomes) <= {"ok", "superseded"}


def test_a_drive_is_seeded_and_correlated_and_uses_every_gear():
    log = truck.simulate_drive(2000, seed=5)
    pd.testing.assert_frame_equal(log, truck.simulate_drive(2000, seed=5))
    assert not log.equals(truck.simulate_drive(2000, seed=6))
    assert set(log["current_gear"]) == set(truck.GEARS)
    assert log["time"].diff().dropna().round(9).unique().tolist() == [0.1]
    assert demands_of(log)["speed"].autocorr() > 0.4


def test_a_fault_fails_exactly_the_shifts_in_its_region():
    fault = truck.Fault({"pedal": (50.005, 100)}, to_state="9")
    faulty = demands_of(truck.simulate_drive(faults=[fault]))
    finished = faulty[faulty["outcome"] != "superseded"]
    inside = (finished["pedal"] > 50.005) & (finished["to_state"] == "9")
    assert inside.any()
    assert ((finished["outcome"] == "failed") == inside).all()
    assert faulty["speed"].equals(demands_of(truck.simulate_drive())["speed"])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"where": {"sped": (0, 1)}}, "Did you mean 'speed'"),
        ({"where": {"speed": (9, 1)}}, "lowest, highest"),
        ({"to_state": 14}, "gear is '14'"),
        ({"probability": 2}, "probability is 2"),
    ],
)
def test_a_bad_fault_is_named(keywords, message):
    with pytest.raises(InputError, match=message):
        truck.Fault(**keywords)
