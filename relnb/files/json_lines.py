"""JSON Lines, and a JSON array of records. Nested keys are joined with dots."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from relnb.errors import InputError, quote
from relnb.files.names import distinct, matches
from relnb.files.table import MOST_COLUMNS, Request, Rows, Table, text_rows
from relnb.files.text import Text

LARGEST_ARRAY = 64 << 20

# Numbers stay text, so that they are read as in every other format.
_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).decode
_Records = list[tuple[int, dict[str, str]]]


def open_json(text: Text, request: Request, is_array: bool) -> Table:
    def read() -> Iterator[tuple[_Records, float]]:
        return _array(text) if is_array else _lines(text)

    # A record may leave out keys, so a column can first appear anywhere.
    seen: dict[str, str] = {}
    for records, _ in read():
        for _, record in records:
            seen |= record
        if len(seen) > MOST_COLUMNS:
            raise InputError(f"It has over {MOST_COLUMNS:,} keys. Save only those that you need.")
        if request.peek or (request.expected and all(matches(seen, n) for n in request.expected)):
            break
    keys = list(seen)
    if not keys:
        raise InputError("It is empty. Give a file with one JSON object a line.")

    def blocks(positions: Sequence[int]) -> Iterator[Rows]:
        wanted = [keys[at] for at in positions]
        for records, done in read():
            rows = [(line, [record.get(key, "") for key in wanted]) for line, record in records]
            yield text_rows(rows, range(len(wanted)), "record" if is_array else "line", done)

    marks = dict.fromkeys(range(len(keys)), ".")
    return Table(distinct(keys), blocks, marks=marks, notes=text.notes, warnings=text.warnings)


def _lines(text: Text) -> Iterator[tuple[_Records, float]]:
    first = 1
    for block, done, last in text.blocks():
        lines, records = block.splitlines(), []
        for number, raw in enumerate(lines, first):
            line = raw.decode().strip()
            if not line or line.startswith(("#", "//")):
                continue
            try:
                records.append((number, _flat(_decode(line.removesuffix(",")))))
            except (ValueError, RecursionError):
                if not (last and number > 1 and not b"".join(lines[number - first + 1 :]).strip()):
                    raise InputError(
                        f"Line {number:,} is not a JSON object: {quote(line)}. "
                        "Write one whole object on each line."
                    ) from None
                text.warnings["cut"] = (
                    f"The last line, {number:,}, is cut short and was left out: {quote(line)}."
                )
        first += len(lines)
        yield records, done


def _array(text: Text) -> Iterator[tuple[_Records, float]]:
    content = bytearray()
    for block, _, _ in text.blocks():
        content += block
        if len(content) > LARGEST_ARRAY:
            raise InputError("It is a JSON array of over 64 MB. Save it as JSON Lines.")
    try:
        records = [(n, _flat(record)) for n, record in enumerate(_decode(content.decode()), 1)]
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"It is not a JSON array of objects ({quote(error)}). Give one object for each row."
        ) from None
    yield records, 1.0


def _flat(record: Any, prefix: str = "") -> dict[str, str]:
    if not isinstance(record, dict):
        raise ValueError(f"{quote(record)} is no object")
    flat: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            cell = "" if value is None else str(value)
            # JSON can spell half of a surrogate pair, which is no character.
            flat[prefix + key] = cell if cell.isascii() else cell.encode(errors="replace").decode()
    return flat
