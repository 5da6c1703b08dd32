"""From one recording to its demands. This is the unit of work that an executor is given."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from relnb.errors import InputError, counted, listing, quote
from relnb.files.cells import Floats, TooManyStatesError
from relnb.files.sources import Source, naming
from relnb.operation.demands import doubts
from relnb.operation.demands.cleaning import Debouncer
from relnb.operation.demands.options import LogOptions
from relnb.operation.demands.samples import Samples
from relnb.operation.demands.scanner import (
    ACTUAL,
    COMMAND,
    FAILED,
    FROM,
    OTHERS,
    OUTCOMES,
    START,
    TIME,
    TO,
    VALUES,
    Scanner,
    durations,
    judge,
    slack,
)


@dataclass(frozen=True)
class Recording:
    """A recording that was read: the hash of its file, its samples and the time that they span."""

    name: str
    sha256: str
    rows: int
    seconds: float


@dataclass(frozen=True, eq=False)
class Scan:
    recording: Recording
    demands: pd.DataFrame
    origin: float
    """For a dated log, the seconds since 1970 at which its time starts."""
    notes: list[str]
    warnings: list[str]
    left_out: dict[str, int]


def scan(
    source: Source, options: LogOptions, report: Callable[[float], None] = lambda done: None
) -> Scan | InputError:
    """A recording's demands, or else what is wrong with it."""
    reading = None
    try:
        with naming(source.name), ThreadPoolExecutor(1) as hasher:
            sha256 = hasher.submit(source.sha256)
            interpolated: frozenset[str] = frozenset()
            as_bits = False
            while True:
                reading = _Pass(Samples(source, options, interpolated, as_bits))
                if found := reading.run(report) - interpolated:
                    interpolated |= found
                elif reading.samples.mixes_bits():
                    as_bits = True
                else:
                    return reading.result(source, sha256.result())
    except InputError as error:
        # Skipping a broken file must not bury the failures in its readable part.
        if options.skip_broken and reading and (failed := reading.failures()):
            return InputError(
                f"{error} Its readable part holds {counted(failed, 'failed demand')}."
            )
        return error


class _Pass:
    """One pass over a recording."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.options = samples, samples.options
        rows = samples.first_row + len(samples.names)
        self.steps = doubts.Steps()
        self.scanner = Scanner(rows - OTHERS, samples.breaks if samples.tests else None)
        self.debouncer = Debouncer(self.options.min_dwell, rows)
        self.with_flicker = Scanner(0)
        self.limit = self.options.time_limit if self.options.commanded else None

    def run(self, report: Callable[[float], None]) -> set[str]:
        """Scan the samples, and give the state columns that turn out to be interpolated."""
        states = self.samples.states
        try:
            for block, done in self.samples:
                if block.size:
                    self.steps.feed(block[TIME])
                    if self.options.min_dwell:
                        self.with_flicker.feed(block[:OTHERS])
                        block = self.debouncer.feed(block)
                    self._feed(block)
                report(done)
        except TooManyStatesError:
            if all(reader.whole for reader in states.values()):
                raise
            return set(states)
        self._feed(self.debouncer.finish())
        return self.samples.interpolated()

    def _feed(self, block: Floats) -> None:
        if not self.options.commanded:
            block[COMMAND] = block[ACTUAL]
        self.scanner.feed(block)

    def failures(self) -> int:
        outcomes = judge(self.scanner.facts(), self.limit, self.options.superseded_fails)
        return int((outcomes == FAILED).sum())

    def result(self, source: Source, sha256: str) -> Scan:
        samples, options, steps = self.samples, self.options, self.steps
        warnings = [*samples.table.warnings.values(), *self._check_signals()]
        facts = self.scanner.facts()
        outcomes = judge(facts, self.limit, options.superseded_fails)
        warm = facts[START] - steps.first >= options.warmup - slack(facts[START])
        left_out = {
            "dwell": max(0, self.with_flicker.facts().shape[1] - len(outcomes)),
            "warm-up": int((~warm).sum()),
        }
        if early := int((outcomes[~warm] == FAILED).sum()):
            warnings.append(f"The warm-up, which is left out, holds {counted(early, 'failure')}.")
        if stateless := self.scanner.stateless:
            warnings.append(
                f"{counted(stateless, 'command')} came before the first sample of "
                f"{quote(options.actual)}, and could not be judged."
            )
        facts, outcomes = facts[:, warm], outcomes[warm]
        warnings += steps.doubts(self.limit)
        warnings += doubts.about_timing(facts, outcomes, self.limit)
        warnings += doubts.about_states(samples)
        notes = list(samples.table.notes.values())
        for name, reader in samples.states.items():
            if ignored := sorted(reader.ignored - {""}):
                notes.append(f"In {quote(name)}, {listing(ignored)} was read as no sample.")
        if any(reader.aliases for reader in samples.states.values()):
            notes.append("The states False and True were read as 0 and 1.")
        demands = pd.DataFrame(
            {
                "recording": pd.Series([source.name]).take(np.zeros(len(outcomes), int)).array,
                "time": facts[START],
                "from_state": samples.labels(facts[FROM]),
                "to_state": samples.labels(facts[TO]),
                "outcome": pd.Series(OUTCOMES).take(outcomes).array,
                "duration": durations(facts) if options.commanded else np.nan,
                **dict(zip(options.parameters, facts[VALUES:], strict=False)),
            }
        )
        seconds = round(float(steps.last - steps.first), 6)
        recording = Recording(source.name, sha256, steps.rows, seconds)
        origin = (samples.signals.clock.origin or 0) / 1e9
        return Scan(recording, demands, origin, notes, warnings, left_out)

    def _check_signals(self) -> list[str]:
        """Refuse signals that decide outcomes and hold nothing; warn of empty parameters."""
        samples = self.samples
        if not self.steps.rows:
            raise InputError("It has no rows of data. Give a log with a header and samples.")
        for name, reader in samples.states.items():
            if reader.between > 9 * reader.samples.sum():
                raise InputError(
                    f"{quote(name)} holds measurements, such as {' and '.join(reader.examples)}. "
                    "Choose a column of states."
                )
        empty = [n for n, v in zip(samples.names, samples.latest[1:], strict=True) if np.isnan(v)]
        judged = [*samples.states, *(samples.names[at] for at in samples.synonyms.values())]
        if needed := [name for name in empty if name in judged]:
            raise InputError(f"{quote(needed[0])} has no values. Choose another column.")
        return [f"The parameter {quote(name)} has no values." for name in empty]
