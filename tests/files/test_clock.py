import numpy as np
import pandas as pd
import pytest

from relnb import InputError, read_log
from relnb.files import NamedBytes, table
from relnb.operation.demands import extract

# A shift of 1.5 s that spans midnight, and the turn of a month.
SECONDS = np.array([0, 0.5, 1, 1.5, 2, 2.5])
MOMENTS = pd.Timestamp("2024-03-31 23:59:59") + pd.to_timedelta(SECONDS, "s")
EPOCH = 1_711_929_599 + SECONDS


def log(times, name="time"):
    return pd.DataFrame({name: times, "command": list("122222"), "gear": list("111122")})


def saved(frame):
    return NamedBytes("log.csv", frame.to_csv(index=False).encode())


def read(source, time="time", **options):
    return extract(source, time=time, commanded="command", actual="gear", time_limit=2, **options)


def written(form):
    return [moment.strftime(form).replace(".000000", "") for moment in MOMENTS]


@pytest.mark.parametrize(
    ("name", "times", "options", "reading"),
    [
        ("time", SECONDS, {}, "seconds, since no unit is stated"),
        ("time", SECONDS * 1000, {"time_unit": "ms"}, "milliseconds, as time_unit says"),
        ("time_ms", SECONDS * 1000, {}, "milliseconds, as its name says"),
        ("timeUs", SECONDS * 1e6, {}, "microseconds"),
        ("Time [min]", SECONDS / 60, {}, "minutes"),
        ("time", [f"{s * 1000:g} ms" for s in SECONDS], {}, "milliseconds, as its cells say"),
        ("time", EPOCH, {}, "seconds"),
        ("time", (EPOCH * 1000).astype(int), {}, "milliseconds, since 1970"),
        ("time", (EPOCH * 10).astype(int) * 10**8, {}, "nanoseconds, since 1970"),
        ("time", 45_382 + (86_399 + SECONDS) / 86_400, {"time_unit": "days"}, "days"),
        ("time", MOMENTS, {}, "dates.*from 2024-03-31 23:59:59"),
        ("time", MOMENTS.tz_localize("Asia/Kolkata"), {}, "dates.*from 2024-03-31 18:29:59"),
        ("time", MOMENTS.time, {}, "clock times.*passing midnight"),
        ("time", pd.to_timedelta(SECONDS, "s"), {}, "clock times"),
        ("time", [f"01:{s:04.1f}" for s in SECONDS], {}, "minutes:seconds"),
        ("time", written("%Y-%m-%dT%H:%M:%S.%fZ"), {}, "dates with time zones"),
        ("time", written("%Y/%m/%d %H:%M:%S,%f CEST"), {}, "from 2024-03-31 21:59:59"),
        ("time", written("%d.%m.%Y %H:%M:%S.%f"), {}, "day first"),
        ("time", written("%d/%m/%y %H:%M:%S.%f"), {}, "day first"),
        ("time", written("%m/%d/%Y %I:%M:%S.%f %p"), {}, "month first"),
        ("time", written("%a, %d %b %Y %H:%M:%S.%f GMT"), {}, "dates with time zones"),
        ("time", written("%Y%m%d_%H%M%S_%f"), {"time_format": "%Y%m%d_%H%M%S_%f"}, "format"),
        ("time", written("%d/%m/%Y %H:%M:%S.%f"), {"time_format": "%d/%m/%Y %H:%M:%S"}, "format"),
    ],
)
def test_every_form_of_time_gives_the_same_duration(name, times, options, reading, monkeypatch):
    monkeypatch.setattr(table, "BLOCK_ROWS", 2)
    frame = log(times, name)
    for source in (frame, saved(frame), frame.melt(name, var_name="signal")):
        found = read(source, name, **options)
        assert found.demands["duration"].tolist() == pytest.approx([1.5], abs=2e-6)
        assert pd.Series(found.notes).str.contains(reading).any()


def test_a_row_of_units_gives_the_unit_even_through_read_log():
    source = NamedBytes("log.csv", b"time,command,gear\nmin,-,-\n0,1,1\n1,2,1\n2,2,2\n")
    for form in (source, read_log(source)):
        assert read(form).demands["duration"].tolist() == [60]


def test_the_end_of_summer_time_is_no_step_back():
    times = [f"2024-10-27 02:59:{s}+02:00" for s in (57, 58, 59)]
    times += [f"2024-10-27 02:00:0{s}+01:00" for s in range(3)]
    assert read(saved(log(times))).demands["duration"].tolist() == [3]


def test_a_signal_that_starts_after_midnight_stays_on_the_same_night():
    rows = [("23:59:58", "gear", 1), ("23:59:58", "command", 1), ("00:00:01", "speed", 7)]
    rows += [("00:00:02", "command", 2), ("00:00:03", "gear", 2)]
    found = read(pd.DataFrame(rows, columns=["time", "name", "value"]), parameters="speed")
    assert found.demands[["time", "duration", "speed"]].to_numpy().tolist() == [[86_402, 1, 7]]


def test_a_late_date_settles_day_and_month(monkeypatch):
    monkeypatch.setattr(table, "BLOCK_ROWS", 2)
    found = read(log([f"01/{day:02}/2024 08:00" for day in (1, 2, 3, 4, 5, 13)]))
    assert found.demands["duration"].tolist() == [3 * 86_400]


@pytest.mark.parametrize(
    ("name", "times", "message"),
    [
        ("time", [f"01/02/2024 08:00:0{s}" for s in range(6)], "day or its month.*time_format"),
        ("time", 45_382 + np.arange(6) / 96, "'days' for a spreadsheet"),
        ("Time (10 ms)", range(6), "unit of .* is unclear"),
        ("time", [*written("%Y-%m-%d %H:%M")[:5], "2024-04-31 08:00"], "Row 6 .* not a time"),
        ("time", list("abcdef"), "Row 1 of 'time' is 'a'"),
    ],
)
def test_unclear_times_are_asked_about(name, times, message):
    with pytest.raises(InputError, match=message):
        read(log(times, name), name)
