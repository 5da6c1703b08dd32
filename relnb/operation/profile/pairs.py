"""(from, to) pairs as users give them: in the columns of a table, or as the keys of a mapping."""

import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from relnb.errors import InputError, quote, suggestion

Pair: TypeAlias = tuple[str, str]
ByPair: TypeAlias = "Mapping[Any, Any] | pd.Series[Any]"
PAIR = ["from_state", "to_state"]

_Value = TypeVar("_Value")


def state(value: object) -> str:
    """States are text, so that 3, 3.0 and "3" are one gear."""
    whole = isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0
    return str(int(value)) if whole else str(value)  # type: ignore[call-overload]


def label(pair: Pair) -> str:
    return f"{pair[0]} → {pair[1]}"


def state_order(name: str) -> tuple[int, float, str]:
    """A sort key that puts gear 2 before gear 10, and numbers before names."""
    return (0, float(name), name) if re.fullmatch(r"-?\d+(\.\d+)?", name) else (1, 0, name)


def with_states(table: object, place: str, columns: Iterable[str]) -> pd.DataFrame:
    """The pair columns of `table` as text, followed by `columns`."""
    wanted = [*PAIR, *columns]
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{place} is a {type(table).__name__}. "
            f"Give a DataFrame with the columns {', '.join(map(str, wanted))}."
        )
    for name in wanted:
        found = list(table.columns).count(name)
        if found != 1:
            remedy = "Keep one." if found else suggestion(name, table.columns)
            raise InputError(f"{place} has {found or 'no'} columns named {quote(name)}. {remedy}")
    result = table[wanted].copy()
    for name in PAIR:
        codes, states = pd.factorize(result[name])
        if (codes < 0).any():
            row = quote(result.index[int(codes.argmin())])
            raise InputError(f"{place} has no {name} in row {row}. Fill it in, or drop the row.")
        result[name] = pd.Index([state(value) for value in states], dtype=str).take(codes)
    return result


def by_pair(
    given: ByPair, place: str, reader: Callable[[object, str], _Value]
) -> dict[Pair, _Value]:
    """A mapping or Series keyed by (from, to), with each value passed through `reader`."""
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{place} is {quote(given)}. Give a mapping from (from, to) to a number.")
    result: dict[Pair, _Value] = {}
    for key, value in given.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"{place} has the key {quote(key)}. Give a pair, such as ('3', '4').")
        pair = state(key[0]), state(key[1])
        if pair in result:
            raise InputError(f"{place} names {quote(label(pair))} twice. Give each pair once.")
        result[pair] = reader(value, f"In {place}, {quote(label(pair))}")
    return result
