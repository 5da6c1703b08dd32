"""The streaming extraction against a plain reading of the definitions, one row at a time."""

import math
from fractions import Fraction
from unittest import mock

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relnb import extract_demands
from relnb.files import NamedBytes, table, text

pytestmark = pytest.mark.filterwarnings("ignore::relnb.files.LogWarning")

SIGNALS = ["command", "gear", "speed"]


def held(rows):
    latest = [None] * 4
    for row in rows:
        latest = [old if new is None else new for old, new in zip(latest, row, strict=True)]
        yield latest


def steadied(rows, dwell, commanded):
    result, steady, start = [], None, 0
    while start < len(rows):
        end = start
        while end < len(rows) and rows[end][2] == rows[start][2]:
            end += 1
        stretch = rows[start:end]
        if steady is None or rows[min(end, len(rows) - 1)][0] - rows[start][0] >= dwell:
            steady = rows[start][2]
        elif end == len(rows) and (not commanded or all(r[1] == r[2] for r in stretch)):
            stretch = stretch[:1]
        result += [(time, command, steady, speed) for time, command, _, speed in stretch]
        start = end
    return result


def oracle(rows, commanded, limit, warmup, dwell, superseded_fails, fastest):
    rows = steadied(list(held(rows)), dwell, commanded)
    if not commanded:
        rows, limit = [(time, gear, gear, speed) for time, _, gear, speed in rows], None
    for at in range(1, len(rows)):
        start, target, _, speed = rows[at]
        _, last_command, origin, _ = rows[at - 1]
        if None in (last_command, origin) or target in (last_command, origin):
            continue
        outcome, duration, failed = "cut_off", None, False
        for time, command, gear, now in rows[at:]:
            failed |= limit is not None and time - start > limit
            if command != target:
                outcome = "superseded"
                failed |= superseded_fails or time - start == limit
                break
            failed |= fastest is not None and now is not None and now > fastest
            if gear == target:
                outcome, duration = "ok", float(time - start) if commanded else None
                break
        outcome = "failed" if failed else "unverified" if limit is None else outcome
        if start - rows[0][0] >= warmup:
            yield [float(start), origin, target, outcome, duration, speed]


def tenths(least, most):
    return st.integers(least, most).map(lambda count: Fraction(count, 10))


@st.composite
def logs(draw):
    state = st.sampled_from([None, None, "1", "2", "N"])
    speed = st.sampled_from([None, 10, 20, 90])
    time, rows = draw(st.sampled_from([0, Fraction(9268, 10), 1_700_000_000])), []
    for step, *cells in draw(st.lists(st.tuples(tenths(0, 3), state, state, speed), min_size=15)):
        time += step
        rows.append((time, *cells))
    return [*rows, (time + Fraction(1, 10), "1", "1", 10)]


def as_source(rows, form):
    frame = pd.DataFrame([(float(time), *cells) for time, *cells in rows], columns=["t", *SIGNALS])
    if form == "long":
        frame = frame.melt("t", var_name="name")
    return frame if form == "frame" else NamedBytes("log", frame.to_csv(index=False).encode())


@settings(max_examples=100)
@given(
    rows=logs(),
    commanded=st.sampled_from([True, True, True, False]),
    limit=st.sampled_from([None, *(Fraction(n, 10) for n in (1, 2, 3, 4, 7))]),
    warmup=st.sampled_from([0, Fraction(3, 10)]),
    dwell=st.sampled_from([0, 0, Fraction(2, 10), Fraction(5, 10)]),
    superseded_fails=st.booleans(),
    fastest=st.sampled_from([None, 80]),
    form=st.sampled_from(["frame", "csv", "long"]),
    block=st.sampled_from([1, 2, 3, 7, 1000]),
)
def test_any_blocks_give_the_demands_of_the_definition(
    rows, commanded, limit, warmup, dwell, superseded_fails, fastest, form, block
):
    with (
        mock.patch.object(table, "BLOCK_ROWS", block),
        mock.patch.object(text, "BLOCK_BYTES", 23 * block),
        mock.patch.object(text, "HEAD_BYTES", 23 * block),
    ):
        demands = extract_demands(
            as_source(rows, form),
            time="t",
            actual="gear",
            commanded="command" if commanded else None,
            parameters=["speed"],
            time_limit=limit,
            warmup=warmup,
            min_dwell=dwell,
            superseded_fails=superseded_fails,
            criteria=[] if fastest is None else [f"speed > {fastest}"],
        )
    found = [
        [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in row[1:]]
        for row in demands.itertuples(index=False)
    ]
    assert found == list(oracle(rows, commanded, limit, warmup, dwell, superseded_fails, fastest))


@pytest.mark.parametrize(
    ("commands", "gears", "limit", "outcomes"),
    [
        ("1222", "1112", 2, ["ok"]),
        ("12222", "11112", 2, ["failed"]),
        ("12222", "11111", 2, ["failed"]),
        ("1222", "1111", 2, ["cut_off"]),
        ("12333", "11133", 2, ["superseded", "ok"]),
        ("1211", "1111", 2, ["superseded"]),
        ("1222", "1112", None, ["unverified"]),
        ("2222", "1112", 2, []),
    ],
)
def test_outcomes_that_can_be_checked_by_eye(commands, gears, limit, outcomes):
    log = pd.DataFrame({"t": range(len(gears)), "command": list(commands), "gear": list(gears)})
    demands = extract_demands(log, time="t", commanded="command", actual="gear", time_limit=limit)
    assert list(demands["outcome"]) == outcomes


def test_the_papers_excerpt_is_one_demand_that_meets_a_limit_of_its_own_length():
    times = [round(926.5 + step / 10, 1) for step in range(11)]
    log = pd.DataFrame({"Time": times, "DG": list("gggffffffff"), "CG": list("ggggggggggf")})
    for frame in (log, log.astype({"Time": "float32"})):
        demands = extract_demands(frame, time="Time", commanded="DG", actual="CG", time_limit=0.7)
        assert demands.to_numpy().tolist() == [["table", 926.8, "g", "f", "ok", 0.7]]
