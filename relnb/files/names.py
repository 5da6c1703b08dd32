"""Column names, matched whatever their case and spacing."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from typing import TypeVar

from relnb.errors import InputError, listing, quote, suggestion

_Name = TypeVar("_Name", bound=Hashable)
_SPACING = re.compile(r"[\s_\-\u200b\ufeff]+")
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]$")


def fold(name: object) -> str:
    """
    >>> fold(" Actual_Gear") == fold("actual gear")
    True
    """
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return _SPACING.sub("", text) or text.strip()


def matches(columns: Iterable[_Name], name: object) -> list[_Name]:
    """The columns that fit `name` best: exactly, or folded, or without a unit in brackets."""
    columns, wanted = list(columns), fold(name)
    return (
        [column for column in columns if column == name]
        or [column for column in columns if fold(column) == wanted]
        or [column for column in columns if wanted and _BRACKETED.sub("", fold(column)) == wanted]
    )


def find_column(columns: Iterable[_Name], name: object) -> _Name:
    """The one column that `name` means.

    >>> find_column(["Time (s)", "Actual Gear"], "actual_gear")
    'Actual Gear'
    """
    columns = list(columns)
    found = matches(columns, name)
    if not found:
        raise InputError(f"There is no column {quote(name)}. {suggestion(name, columns)}")
    if len(found) > 1:
        raise InputError(f"{quote(name)} fits the columns {listing(found)}. Give its exact name.")
    return found[0]


def distinct(names: Iterable[str]) -> list[str]:
    """Names for all columns, with repeats numbered as pandas numbers them.

    >>> distinct(["t", "a", "t", ""])
    ['t', 'a', 't.1', 'column 4']
    """
    repeats: dict[str, int] = {}
    for position, given in enumerate(names, 1):
        name = base = given or f"column {position}"
        while name in repeats:
            repeats[base] += 1
            name = f"{base}.{repeats[base]}"
        repeats[name] = 0
    return list(repeats)


def unnumbered(name: str) -> str:
    """A name without the number that `distinct` gave it."""
    return re.sub(r"\.\d+$", "", name)
