"""From any number of recordings to one table of demands."""

import pickle
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relnb.errors import InputError, listing, quote
from relnb.files.frames import LogWarning
from relnb.files.sources import Source, Sources, list_sources
from relnb.operation.demands.duplicates import find_copies, overlaps
from relnb.operation.demands.options import LogOptions
from relnb.operation.demands.recording import Recording, Scan, scan
from relnb.results import Progress, no_progress

_TASK = "Reading logs"


@dataclass(frozen=True, eq=False)
class Extraction:
    """The demands, with everything that a claim should say about where they came from."""

    demands: pd.DataFrame
    options: LogOptions
    recordings: tuple[Recording, ...]
    notes: tuple[str, ...]
    """Which reading was taken of each file."""
    warnings: tuple[str, ...]
    skipped: tuple[tuple[str, str], ...]
    """Each recording that does not count, and why. Warnings name them too."""
    left_out: dict[str, int]
    """The demands that "dwell" and "warm-up" removed."""
    repeated: NDArray[np.bool_]
    """For each demand, whether it repeats a stretch of an earlier recording."""


def extract_demands(
    source: Sources,
    *,
    time: str,
    actual: str,
    commanded: str | None = None,
    parameters: Sequence[str] = (),
    time_limit: float | None = None,
    warmup: float = 0.0,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> pd.DataFrame:
    """One row for each demand in a DataFrame, a path, a glob or a list of these.

    The columns are recording, time, from_state, to_state, outcome, duration and the parameters.
    `LogOptions` describes all keywords. Doubts about the log are issued as `LogWarning`.

    >>> log = pd.DataFrame({"t": [0, 1, 2, 3], "want": [1, 2, 2, 2], "gear": [1, 1, 2, 2]})
    >>> extract_demands(log, time="t", commanded="want", actual="gear", time_limit=2)
      recording  time from_state to_state outcome  duration
    0     table   1.0          1        2      ok       1.0
    """
    options |= {"time": time, "actual": actual, "commanded": commanded, "parameters": parameters}
    options |= {"time_limit": time_limit, "warmup": warmup}
    found = _extract(source, LogOptions.from_keywords(options), executor, progress)
    for warning in (_why_none(found),) if found.demands.empty else found.warnings:
        warnings.warn(warning, LogWarning, stacklevel=2)
    return found.demands


def extract(
    source: Sources,
    *,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Extraction:
    """Like `extract_demands`, with the record that a claim needs. No demands is an InputError."""
    found = _extract(source, LogOptions.from_keywords(options), executor, progress)
    if found.demands.empty:
        raise InputError(_why_none(found))
    return found


def _extract(
    source: Sources, options: LogOptions, executor: Executor | None, progress: Progress
) -> Extraction:
    sources = list_sources(source)
    results = _scan_all(sources, options, executor, progress)
    scans = [result for result in results if isinstance(result, Scan)]
    if not scans:
        raise next(result for result in results if isinstance(result, InputError))
    skipped = {
        one.name: str(result).removeprefix(f"{one.name}: ")
        for one, result in zip(sources, results, strict=True)
        if isinstance(result, InputError)
    }
    for copy, original in find_copies(scans).items():
        skipped[copy] = f"It is a duplicate: the same recording as {quote(original)}."
    scans = [one for one in scans if one.recording.name not in skipped]
    remarks = [f"{name} was skipped. {reason}" for name, reason in skipped.items()]
    overlapping, repeated = overlaps(scans)
    remarks += overlapping
    if options.time_limit and not options.commanded:
        remarks.append("The time limit was not used, since there is no commanded signal.")
    several = len(sources) > 1
    return Extraction(
        demands=pd.concat([one.demands for one in scans], ignore_index=True),
        options=options,
        recordings=tuple(one.recording for one in scans),
        notes=_gathered(((one.recording.name, one.notes) for one in scans), several),
        warnings=(*remarks, *_gathered(((s.recording.name, s.warnings) for s in scans), several)),
        skipped=tuple(skipped.items()),
        left_out={why: sum(one.left_out[why] for one in scans) for why in scans[0].left_out},
        repeated=repeated,
    )


def _scan_all(
    sources: list[Source], options: LogOptions, executor: Executor | None, progress: Progress
) -> list[Scan | InputError]:
    total, done = sum(one.size for one in sources) or 1, 0
    results: dict[Source, Scan | InputError] = {}

    def report(size: int, share: float) -> None:
        progress(_TASK, done + size * share, total)

    def collect(one: Source, result: Scan | InputError) -> None:
        nonlocal done
        if isinstance(result, InputError) and not options.skip_broken:
            if len(sources) > 1:
                raise InputError(f"{result} To go on without this file, set skip_broken.")
            raise result
        results[one], done = result, done + one.size
        progress(_TASK, done, total)

    progress(_TASK, 0, total)
    if executor is None:
        for one in sources:
            collect(one, scan(one, options, partial(report, one.size)))
    else:
        _check_executor(executor, options)
        futures = {executor.submit(scan, one, options): one for one in sources}
        try:
            for future in as_completed(futures):
                collect(futures[future], future.result())
        finally:
            for future in futures:
                future.cancel()
    return [results[one] for one in sources]


def _check_executor(executor: object, options: LogOptions) -> None:
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor is of type {type(executor).__name__}. Give a concurrent.futures executor, "
            "such as ProcessPoolExecutor(), or a Dask client's get_executor()."
        )
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(options)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError(
                "A criterion cannot be sent to other processes. Write it as text, such as "
                "'speed > 80', or as a function at the top level of a module."
            ) from None


def _gathered(remarks: Iterable[tuple[str, list[str]]], several: bool) -> tuple[str, ...]:
    """Each remark once, after the recordings that it is about."""
    about: dict[str, list[str]] = {}
    for name, texts in remarks:
        for text in texts:
            about.setdefault(text, []).append(name)
    if not several:
        return tuple(about)
    return tuple(
        f"{names[0] if len(names) == 1 else listing(names)}: {text}"
        for text, names in about.items()
    )


def _why_none(found: Extraction) -> str:
    options = found.options
    if found.left_out["warm-up"]:
        why = f"All lie within the warm-up of {options.warmup:g} s. Shorten it."
    elif found.left_out["dwell"]:
        why = f"No new state lasts the minimum dwell of {options.min_dwell:g} s. Shorten it."
    elif options.commanded:
        why = (
            f"{quote(options.commanded)} never changes to a state that {quote(options.actual)} "
            "is not in already. Check the columns, and that the two are not swapped."
        )
    else:
        why = f"{quote(options.actual)} never changes. Check that it is the column of states."
    names = listing(recording.name for recording in found.recordings)
    return " ".join([f"There are no demands in {names}. {why}", *found.warnings[:3]])
