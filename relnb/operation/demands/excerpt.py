"""A stretch of one recording's states, for a chart with the demands marked."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from relnb import values
from relnb.errors import InputError, quote, suggestion
from relnb.files.cells import Floats, TooManyStatesError
from relnb.files.sources import Sources, list_sources, naming
from relnb.operation.demands.cleaning import Debouncer
from relnb.operation.demands.options import LogOptions
from relnb.operation.demands.samples import Samples
from relnb.operation.demands.scanner import ACTUAL, COMMAND, OTHERS, TIME


def read_signals(
    source: Sources,
    *,
    recording: str | None = None,
    start: float | None = None,
    stop: float | None = None,
    rows: int = 2000,
    **options: Any,
) -> pd.DataFrame:
    """The columns time, commanded (if there is one) and actual, as the extraction sees them.

    It gives the samples at which a state changes, and the first and the last, from `start` to
    `stop` seconds on the demands' clock; after `rows` of them it reads no further. `recording`
    is a name from the demands, by default the first. The other keywords are those of `extract`.
    """
    chosen = LogOptions.from_keywords(options)
    low = -np.inf if start is None else values.number(start, "start")
    high = np.inf if stop is None else values.number(stop, "stop")
    rows = values.count(rows, "rows", least=2)
    sources = {one.name: one for one in list_sources(source)}
    name = next(iter(sources)) if recording is None else recording
    if name not in sources:
        raise InputError(f"There is no recording {quote(name)}. {suggestion(name, sources)}")
    with naming(name):
        samples = Samples(sources[name], chosen, frozenset())
        try:
            kept = _changes(samples, low, high, rows)
            interpolated = samples.interpolated()
        except TooManyStatesError:
            interpolated = set(samples.states)
        if interpolated:
            samples = Samples(sources[name], chosen, frozenset(interpolated))
            kept = _changes(samples, low, high, rows)
    commanded = {"commanded": samples.labels(kept[COMMAND])} if chosen.commanded else {}
    return pd.DataFrame({"time": kept[TIME], **commanded, "actual": samples.labels(kept[ACTUAL])})


def _changes(samples: Samples, low: float, high: float, rows: int) -> Floats:
    kept = np.empty((OTHERS, 0))
    compared = COMMAND if samples.options.commanded else ACTUAL
    for block in _steady(samples):
        kept = np.hstack([kept, block[:, (block[TIME] >= low) & (block[TIME] <= high)]])
        changed = np.ones(kept.shape[1], bool)
        changed[1:-1] = np.diff(np.nan_to_num(kept[compared:, :-1], nan=-1)).any(axis=0)
        kept = kept[:, changed]
        if kept.shape[1] > rows or (block[TIME, -1:] > high).any():
            break
    return kept[:, :rows]


def _steady(samples: Samples) -> Iterator[Floats]:
    debouncer = Debouncer(samples.options.min_dwell, OTHERS)
    yield from (debouncer.feed(block[:OTHERS]) for block, _ in samples if block.size)
    yield debouncer.finish()
