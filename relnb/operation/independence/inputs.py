"""What a selection may see of the demands: their inputs, in order, and never their outcomes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relnb.errors import InputError, quote, suggestion

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]

PAIR = "(from, to)"
MOST_PARAMETERS = 50
_MOST_CATEGORIES = 200
_FEWEST_OF_A_CATEGORY = 5


@dataclass(frozen=True, eq=False)
class Quantity:
    """A numeric input. `codes` number its distinct values in order, and are -1 where missing."""

    name: str
    values: Floats
    codes: Integers
    counts: Integers


@dataclass(frozen=True, eq=False)
class Category:
    """A text input, or the pair of states. `codes` start with the most frequent value."""

    name: str
    codes: Integers
    counts: Integers
    pooled: Integers  # rare values share a code: two that meet by chance would swamp a table


@dataclass(frozen=True, eq=False)
class Inputs:
    """The inputs that vary. `rows` gives each demand's position in the user's table."""

    rows: Integers
    quantities: tuple[Quantity, ...]
    categories: tuple[Category, ...]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)


def read_inputs(demands: pd.DataFrame, parameters: Iterable[str] | str | None) -> Inputs:
    """The parameters and the pair of states, with the recordings laid end to end."""
    if not isinstance(demands, pd.DataFrame):
        raise InputError(
            f"demands is of type {type(demands).__name__}. "
            "Give a DataFrame with a row per demand, as extract_demands returns."
        )
    names = _parameter_names(demands, parameters)
    rows = np.arange(len(demands))
    if "recording" in demands:
        # Interleaved recordings would hide the correlation within each.
        rows = np.argsort(_numbered(_column(demands, "recording")), kind="stable")
    quantities, categories, notes = [], [], []
    for name in names:
        column, shown = _column(demands, name), quote(name)
        values = _as_numbers(column)
        if values is None:
            categories.append(_category(str(name), _numbered(column)[rows]))
            notes.append(f"{shown} is text, so it is measured like the pair of states.")
            continue
        quantity = _quantity(str(name), values[rows])
        if len(quantity.counts) < 2:
            state = "never changes" if len(quantity.counts) else "has no values"
            notes.append(f"{shown} {state}, so it says nothing about independence.")
            continue
        quantities.append(quantity)
        if missing := len(rows) - quantity.counts.sum():
            notes.append(
                f"{shown} is missing or infinite in {missing:,} of {len(rows):,} demands. "
                "They can be selected, and its correlations are measured on the others."
            )
    states = [_numbered(_column(demands, c)) for c in ("from_state", "to_state") if c in demands]
    if states:
        pairs = pd.factorize(states[0] * len(rows) + states[-1])[0]
        categories.append(_category(PAIR, pairs[rows]))
    varied = tuple(category for category in categories if len(category.counts) > 1)
    return Inputs(rows, tuple(quantities), varied, tuple(notes))


def _parameter_names(demands: pd.DataFrame, parameters: Iterable[str] | str | None) -> list[str]:
    if parameters is None:
        return []
    single = isinstance(parameters, str) or not isinstance(parameters, Iterable)
    names: list[Any] = [parameters] if single else list(parameters)
    for name in names:
        if not pd.api.types.is_hashable(name) or name not in demands.columns:
            remedy = suggestion(name, demands.columns)
            raise InputError(f"Parameter {quote(name)} is no column of the demands. {remedy}")
        if name in ("outcome", "duration") and "outcome" in demands:
            raise InputError(
                f"Parameter {quote(name)} tells how a demand ended, which a selection must not "
                "see. Name only what was known at its start."
            )
    names = list(dict.fromkeys(names))
    if len(names) > MOST_PARAMETERS:
        raise InputError(
            f"parameters names {len(names):,} columns. Name at most {MOST_PARAMETERS}: "
            "those that the software's behaviour depends on."
        )
    return names


def _column(demands: pd.DataFrame, name: str) -> "pd.Series[Any]":
    if list(demands.columns).count(name) > 1:
        raise InputError(f"The demands have several columns named {quote(name)}. Keep one.")
    return demands[name]


def _numbered(column: "pd.Series[Any]") -> Integers:
    try:
        return pd.factorize(column, use_na_sentinel=False)[0]
    except TypeError:
        raise InputError(
            f"Column {quote(column.name)} holds lists or other collections. "
            "Give one number or text per demand."
        ) from None


def _as_numbers(column: "pd.Series[Any]") -> Floats | None:
    if column.dtype.kind in "mM":
        column = (column - column.min()).dt.total_seconds()
    try:
        values = column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        return None
    return np.where(np.isfinite(values), values, np.nan)


def _quantity(name: str, values: Floats) -> Quantity:
    known = ~np.isnan(values)
    codes = np.full(len(values), -1)
    distinct, codes[known], counts = np.unique(
        values[known], return_inverse=True, return_counts=True
    )
    # Correlations ignore scale, and without it no power of a value overflows or underflows.
    _, exponent = np.frexp(np.abs(distinct).max(initial=0))
    return Quantity(name, np.ldexp(values, -exponent), codes, counts)


def _category(name: str, codes: Integers) -> Category:
    counts = np.bincount(codes)
    by_frequency = np.argsort(-counts, kind="stable")
    codes = np.argsort(by_frequency)[codes]
    common = min(int((counts >= _FEWEST_OF_A_CATEGORY).sum()), _MOST_CATEGORIES)
    return Category(name, codes, counts[by_frequency], np.minimum(codes, common))
