"""Dependency combinations side by side: direct calculation and Birnbaum's measure."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import pandas as pd

from relnb import values
from relnb.dependency.intervals import Range
from relnb.dependency.model import Dependencies
from relnb.dependency.products import Pair, environment
from relnb.errors import InputError, quote
from relnb.results import Progress, Result, no_progress
from relnb.structure import Structure

Combination: TypeAlias = tuple[Pair, ...]

MOST_COMBINATIONS = 200
_FEW_PAIRS = 4


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """A system's failure probability under each combination of included pairs.

    `table` has a row for each, numbered from 1: `pairs`, `failure_probability`, its `ratio` to
    `reference`, which includes every related pair, and a `note` on why a value is missing.
    """

    dependencies: Dependencies
    structure: Structure
    combinations: tuple[Combination, ...]
    table: pd.DataFrame
    reference: float
    failure_range: Range

    @property
    def environment(self) -> tuple[str, ...]:
        """The components outside the structure on whose states the calculation conditions."""
        pairs = set(itertools.chain(*self.combinations))
        return environment(self.structure, self.dependencies.components, pairs)

    def birnbaum(self, measure: str = "factor", *, standardised: bool = False) -> pd.DataFrame:
        """Each component's importance, and the `squared difference` from including every pair.

        "factor" sets the component's factor to 1 and to 0 in each product, as the paper's tables
        do. "critical" is the probability that the component decides the outcome, as its
        Equation 17 says. Standardised values sum to 1.
        """
        measure = values.one_of(measure, "measure", ("factor", "critical"))

        def row(include: Combination | None) -> dict[str, Fraction]:
            rule = self.dependencies._chain_rule(self.structure, include)
            of = rule.birnbaum if measure == "factor" else rule.critical
            raw = {name: of(name) for name in rule.names}
            if not (total := sum(raw.values()) if standardised else 1):
                raise InputError("No component has any importance. Use standardised=False.")
            return {name: value / total for name, value in raw.items()}

        full, rows = row(None), []
        for include, note in zip(self.combinations, self.table["note"], strict=True):
            if note:
                rows.append([np.nan] * (len(full) + 1))
                continue
            own = row(include)
            distance = sum((own[name] - full[name]) ** 2 for name in full)
            rows.append([*map(float, own.values()), float(distance)])
        return pd.DataFrame(rows, index=self.table.index, columns=[*full, "squared difference"])


def compare_combinations(
    dependencies: Dependencies,
    structure: str | Structure,
    combinations: Iterable[Iterable[Pair] | None] | None = None,
    *,
    progress: Progress = no_progress,
) -> Comparison:
    """Direct calculation for each combination, which is a list of pairs or None for all.

    By default: all related pairs, none, each alone, and, of up to four pairs, every other subset.

    >>> known = Dependencies("P(~a) = 0.1; P(~b) = 0.1; P(~b | ~a) = 0.5")
    >>> compare_combinations(known, "a | b").table["failure_probability"].tolist()
    [0.05, 0.01]
    """
    structure = dependencies._structure(structure)
    chosen = read_combinations(dependencies, combinations)

    def evaluate(include: Combination) -> tuple[float, str]:
        try:
            return dependencies.failure_probability(structure, include=include), ""
        except InputError as error:
            return np.nan, str(error)

    rows = []
    for done, include in enumerate(chosen):
        progress("Combinations", done, len(chosen) + 1)
        rows.append((label(include), *evaluate(include)))
    progress("Combinations", len(chosen), len(chosen) + 1)
    table = pd.DataFrame(
        rows, index=numbers(chosen), columns=["pairs", "failure_probability", "note"]
    )
    reference = evaluate(dependencies.pairs)[0]
    table.insert(2, "ratio", table["failure_probability"] / (reference or np.nan))
    span = dependencies.failure_range(structure)
    return Comparison(dependencies, structure, chosen, table, reference, span)


def read_combinations(
    dependencies: Dependencies, combinations: Iterable[Iterable[Pair] | None] | None
) -> tuple[Combination, ...]:
    if combinations is None:
        pairs = dependencies.pairs
        sizes = range(len(pairs) if len(pairs) <= _FEW_PAIRS else 2)
        return pairs, *(some for size in sizes for some in itertools.combinations(pairs, size))
    listed = isinstance(combinations, Iterable) and not isinstance(combinations, str)
    given = list(itertools.islice(combinations, MOST_COMBINATIONS + 1)) if listed else []
    if not 0 < len(given) <= MOST_COMBINATIONS:
        raise InputError(
            f"combinations is {quote(combinations)}. Give 1 to {MOST_COMBINATIONS} lists of pairs, "
            "such as [[], [('a', 'b')]]."
        )
    return tuple(map(dependencies._included, given))


def label(combination: Combination) -> str:
    """
    >>> label((("a", "b"), ("a", "c"))), label(())
    ('a–b, a–c', 'none')
    """
    return ", ".join("–".join(pair) for pair in combination) or "none"


def numbers(combinations: tuple[Combination, ...]) -> pd.RangeIndex:
    return pd.RangeIndex(1, len(combinations) + 1, name="combination")
