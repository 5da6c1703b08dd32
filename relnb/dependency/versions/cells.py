"""What the headers and cells of a table of results mean."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relnb.errors import InputError, quote

_FAILS = {"fail", "failed", "failure", "f", "error", "crash", "timeout", "wrong", "nok", "not ok"}
_PASSES = {"pass", "passed", "p", "ok", "success", "correct", "accepted"}
_YES, _NO = {"1", "true", "yes", "y"}, {"0", "false", "no", "n"}
_HEADERS = {
    "version": r"(program ?)?(version|program|implementation|submission)( ?(id|index|name|no))?",
    "input": r"(input|test|test ?case|case|demand)( ?(id|index|name|no|number))?",
    "outcome": r"(test )?(outcome|result|status|verdict|fail(ed|ure)?|pass(ed)?|ok|success)",
    "remark": r"(remark|comment|note|description)s?",
    "inputs": r"tests|inputs",
    "failures": r"failures",
    "name": r"version( name)?|name",
}


def columns_for(role: str, table: pd.DataFrame) -> list[str]:
    """The columns whose header says that they play this role."""
    return [column for column in table.columns if re.fullmatch(_HEADERS[role], _plain(column))]


def label(cell: Any) -> str:
    """A cell as text, so that 7, 7.0 and " 7" are one name. An empty cell is ""."""
    if pd.isna(cell) is True:
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def labels(cells: "pd.Series[Any]") -> tuple[NDArray[np.intp], list[str]]:
    """A code for each cell, and the label of each code, in order of appearance."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    merged, names = pd.factorize(pd.Series([label(cell) for cell in distinct], dtype=object))
    return merged[codes], list(names)


def keys(table: pd.DataFrame, column: str) -> tuple[NDArray[np.intp], list[str]]:
    """The `labels` of a column that names versions or inputs."""
    codes, names = labels(table[column])
    if "" in names:
        row = int(np.argmax(codes == names.index("")))
        raise InputError(f"Data row {row + 1:,} of {quote(column)} is empty. Fill it in.")
    return codes, names


def failures_in(cells: pd.DataFrame, failed: object, *, by_header: bool) -> NDArray[np.bool_]:
    """Which cells record a failure. With `by_header`, a header like "passed" explains 0 and 1."""
    coded = [labels(cells[column]) for column in cells.columns]
    words = {_plain(word) for _, names in coded for word in names} - {""}
    header = _plain(cells.columns[0]).removeprefix("test ") if by_header else ""
    meaning = _meaning(words, failed, header)
    result = np.zeros(cells.shape, dtype=bool)
    for position, (codes, names) in enumerate(coded):
        meanings = [meaning(_plain(word)) for word in names]
        if None in meanings:
            code = meanings.index(None)
            place = f"Data row {np.argmax(codes == code) + 1:,} of {quote(cells.columns[position])}"
            raise _unreadable(names[code], place)
        result[:, position] = np.array(meanings, dtype=bool)[codes]
    return result


def _meaning(words: set[str], failed: object, header: str) -> Callable[[str], bool | None]:
    """Whether a word means a failure; None where that would be a guess."""
    fails, passes = set(_FAILS), set(_PASSES)
    if failed is not None:
        given = failed if isinstance(failed, Iterable) and not isinstance(failed, str) else [failed]
        named = {_plain(label(word)) for word in given} - {""}
    else:
        named = _YES if header in _FAILS else _NO if header in _PASSES else set()
    for same, opposite in ((_YES, _NO), (_NO, _YES)):
        if named & same:
            fails, passes = fails | same, passes | opposite
    fails |= named
    unknown = words - fails - passes
    if len(unknown) == 1 and words & (named - _YES - _NO) and not words & passes:
        passes |= unknown  # a table of two words, of which the user named one
    return lambda word: True if word in fails else False if word in passes else None


def _unreadable(word: str, place: str) -> InputError:
    if not word:
        return InputError(f"{place} is empty. Write pass or fail, or remove that input everywhere.")
    if _plain(word) in _YES | _NO:
        return InputError(
            f"{place} is {quote(word)}, which may mean a pass or a failure. "
            "Say which value is a failure, with failed=1 or failed=0."
        )
    return InputError(
        f"{place} is {quote(word)}, which is no known outcome. Write pass or fail, or list the "
        "values that mean a failure, as in failed=['WA', 'TLE']. If the column holds no "
        "outcomes, drop it, or name it with input_column= or version_column=."
    )


def _plain(text: object) -> str:
    words = " ".join(unicodedata.normalize("NFKC", str(text)).casefold().replace("_", " ").split())
    return re.sub(r"^(\d+)([.,]0+)?(e[+-]?0+)?$", r"\1", words)
