"""Columns of cells as numbers or as states. Both come out as floats, with NaN for no sample."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from relnb.errors import InputError, quote

Floats: TypeAlias = NDArray[np.float64]

MOST_STATES = 10_000
NO_SAMPLE = ("", "nan", "-nan", "n/a", "<na>", "#n/a", "#nv", "#value!", "#div/0!", "#ref!")
NO_NUMBER = (*NO_SAMPLE, "na", "null", "none", "-", "--", "?")

EITHER_WAY = re.compile(r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$")
"""A number whose one mark may be a decimal mark or may group thousands."""

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_WITH_UNIT = rf"^(?P<number>{_NUMBER}) ?(?P<unit>[%°\pL][%°/\pL]{{0,7}}[23]?)?$"
_FRACTION = r"^\s*[+-]?\d*[.,]\d*[1-9]\d*([eE]-\d+)?\s*$"


class CellError(InputError):
    """A bad cell. The caller, who knows where the block lies, adds the place."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


class TooManyStatesError(InputError):
    """A column of states that holds measurements."""


def as_text(cells: pa.Array) -> pa.Array:
    try:
        return cells.cast(pa.string())
    except pa.ArrowException:
        raise InputError(f"A column holds {cells.type}. Use plain numbers or text.") from None


def floats(cells: pa.Array) -> Floats:
    return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def flags(mask: pa.Array) -> NDArray[np.bool_]:
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False))


def without(text: pa.Array, words: Collection[str]) -> pa.Array:
    """Trimmed text, with null for each of the lower-case `words`."""
    text = pc.utf8_trim_whitespace(text)
    absent = pc.is_in(pc.utf8_lower(text), pa.array(list(words), pa.string()))
    return pc.if_else(absent, None, text)


class Numbers:
    """Reads one column's numbers, with any decimal mark, grouping, and one unit throughout."""

    def __init__(self, mark: str | None = None, absent: Collection[str] = NO_NUMBER) -> None:
        self.mark = mark
        self.words = {word.lower() for word in absent}
        self.codes = [float(word) for word in absent if re.fullmatch(f"{_NUMBER}|-?inf", word)]
        self.unit: str | None = None
        self.guessed: str | None = None
        """A cell such as "1,500" that was read as a decimal, with nothing to prove it."""

    def __call__(self, cells: pa.Array) -> Floats:
        if pa.types.is_string(cells.type):
            values = self._from_text(cells)
        elif pa.types.is_temporal(cells.type) or pa.types.is_nested(cells.type):
            values = self._from_text(as_text(cells))
        else:
            values = floats(cells)
        if self.codes:
            values = np.where(np.isin(values, self.codes), np.nan, values)
        if (infinite := np.isinf(values)).any():
            row = int(infinite.argmax())
            raise CellError(row, f"{quote(cells[row].as_py())}, which is not a finite number")
        return values

    def _from_text(self, cells: pa.Array) -> Floats:
        text = cells
        if self.mark == ",":
            text = pc.replace_substring(_ungrouped(text, r"\.", ","), ",", ".")
        try:
            floats(text[:50])  # a cast that fails is slow, so try a few cells first
            return floats(text)
        except pa.ArrowInvalid:
            text = pc.replace_substring(without(text, self.words), "−", "-")
        try:
            floats(text[:50])
            return floats(text)
        except pa.ArrowInvalid:
            # NFKC makes full-width digits and no-break spaces plain.
            text = _ungrouped(pc.utf8_normalize(text, "NFKC"), "[ '’]", ".,")
        for word, digit in (("true", "1"), ("false", "0")):
            text = pc.if_else(pc.equal(pc.utf8_lower(text), word), digit, text)
        if self.mark is None and self.guessed is None:
            either = text.filter(pc.match_substring_regex(text, EITHER_WAY.pattern))
            self.guessed = next((cell for cell in either[:100].to_pylist() if "," in cell), None)
        if self.mark == ".":
            text = _ungrouped(text, ",", ".")
        text = _ungrouped(_ungrouped(text, ",", ".", proven=True), r"\.", ",", proven=True)
        text = pc.replace_substring(text, ",", ".")
        parts = pc.extract_regex(text, _WITH_UNIT)
        numbers, units = parts.flatten()
        if self.unit is None:
            self.unit = next(filter(None, pc.unique(units).to_pylist()), None)
        agreed = pc.is_in(units, pa.array(["", self.unit or ""]))
        if (bad := flags(text.is_valid()) & ~flags(agreed)).any():
            row = int(bad.argmax())
            kind = f"a number of {self.unit}" if parts[row].is_valid else "a number"
            raise CellError(row, f"{quote(cells[row].as_py())}, which is not {kind}")
        return floats(numbers)


def _ungrouped(text: pa.Array, group: str, marks: str, proven: bool = False) -> pa.Array:
    """Numbers without their thousands separators. A `proven` one cannot be a decimal mark."""
    if len(group) < 3 and not pc.any(pc.match_substring(text, group[-1])).as_py():
        return text
    three = rf"{group}\d{{3}}"
    rest = rf"({three}|[{marks}]\d)" if proven else rf"([{marks}]\d*)?($|[^\d.,])"
    grouped = pc.match_substring_regex(text, rf"^\s*[+\-−]?[1-9]\d{{0,2}}({three})+{rest}")
    if not pc.any(grouped).as_py():
        return text
    return pc.if_else(grouped, pc.replace_substring_regex(text, group, ""), text)


@lru_cache(maxsize=4096)
def state_name(cell: str) -> str:
    """The one spelling of a state.

    >>> [state_name(cell) for cell in ("3", "3.0", " 3 ", "3,0", "N", "None", "TRUE")]
    ['3', '3', '3', '3', 'N', 'None', 'True']
    """
    text = unicodedata.normalize("NFC", " ".join(cell.split()))
    number = unicodedata.normalize("NFKC", text).replace(",", ".").replace("−", "-")
    if len(text) < 40 and re.fullmatch(_NUMBER, number, re.ASCII):
        value = Decimal(number)
        if abs(value.adjusted()) < 28 and len(value.as_tuple().digits) <= 28:
            return format(value.normalize() + 0, "f")
    return text.capitalize() if text.lower() in ("true", "false") else text


class States:
    """Reads one column's states as codes, which all columns that share `codes` have in common."""

    def __init__(self, codes: dict[str, int], absent: Collection[str], whole: bool) -> None:
        self.codes = codes
        self.absent = {*NO_SAMPLE, *(state_name(word).lower() for word in absent)}
        self.whole = whole
        """Whether values between whole numbers are no sample."""
        self.aliases: dict[str, str] = {}
        """States that are read as others."""
        self.between = 0
        self.examples: list[str] = []
        self.ignored: set[str] = set()
        self.samples = np.zeros(MOST_STATES, np.int64)
        self.visits = np.zeros(MOST_STATES, np.int64)
        """For each code, its samples and its unbroken stretches of samples."""
        self._last = np.nan

    def __call__(self, cells: pa.Array) -> Floats:
        if pa.types.is_nested(cells.type) or pa.types.is_null(cells.type):
            cells = as_text(cells)
        encoded = cells.dictionary_encode()
        spellings = as_text(encoded.dictionary)
        indices = encoded.indices.fill_null(len(spellings)).to_numpy()
        lookup = np.full(len(spellings) + 1, np.nan)
        wanted = np.arange(len(spellings))
        if self.whole:
            between = flags(pc.match_substring_regex(spellings, _FRACTION))
            self.between += int(np.append(between, False)[indices].sum())
            examples = map(state_name, spellings.filter(between)[:2].to_pylist())
            self.examples = list(dict.fromkeys([*self.examples, *examples]))[:2]
            wanted = wanted[~between]
        lookup[wanted] = [self._code(spelling) for spelling in spellings.take(wanted).to_pylist()]
        values: Floats = lookup[indices]
        self._count(
            values[~np.isnan(values)] if np.isnan(lookup[:-1]).any() or cells.null_count else values
        )
        return values

    def seen(self) -> list[str]:
        return [name for name, code in self.codes.items() if self.samples[code]]

    def looks_interpolated(self) -> bool:
        """Whether the column rests on whole numbers and only passes through fractions."""
        between = [code for name, code in self.codes.items() if re.match(_FRACTION, name)]
        samples, visits = self.samples[between].sum(), self.visits[between].sum()
        others, other_visits = self.samples.sum() - samples, self.visits.sum() - visits
        return bool(visits > 1 and samples < 1.25 * visits and others >= 1.5 * other_visits)

    def _code(self, spelling: str) -> float:
        name = state_name(spelling)
        if name.lower() in self.absent:
            self.ignored.add(name)
            return np.nan
        name = self.aliases.get(name, name)
        if name not in self.codes and len(self.codes) == MOST_STATES:
            raise TooManyStatesError(
                f"There are over {MOST_STATES:,} states, such as {quote(name)}. "
                "Choose columns of states, not of measurements."
            )
        return self.codes.setdefault(name, len(self.codes))

    def _count(self, values: Floats) -> None:
        if len(values):
            starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
            codes = values[starts].astype(np.intp)
            np.add.at(self.samples, codes, np.diff(starts, append=len(values)))
            np.add.at(self.visits, codes[int(values[0] == self._last) :], 1)
            self._last = values[-1]
