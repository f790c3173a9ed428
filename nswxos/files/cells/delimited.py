"""CSV and its relatives as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from nswxos.files.cells.grid import Grid, Row
from nswxos.files.cells.numbers import Cell
from nswxos.support import limits
from nswxos.support.errors import InputError

_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
"""In order of preference: a comma is the likeliest to stand inside a cell."""
_HINT = re.compile(r'"?sep=(.)"?[\t;,|]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LOOKED_AT = 100_000
_END = "\0end\0"
"""Follows the last line. An unclosed quote swallows it."""


def delimited_grid(text: str, delimiter: str | None = None) -> Grid:
    first_row = 1
    if hint := _HINT.match(text):
        delimiter, text, first_row = hint[1], text[hint.end() :], 2
        if delimiter in '"\r\n' or delimiter.isalnum():
            raise InputError(f"row 1: {delimiter!r} cannot separate cells")
    data = text.encode("utf-8", "replace")
    chosen = delimiter or _detect(data)
    data = _without_stray_ends(data, chosen)
    cells = text.count(chosen) + max(text.count("\n"), text.count("\r"))
    description = f"separated by {_NAMES.get(chosen, repr(chosen))}"
    return Grid(
        lambda: _rows(data, chosen, first_row), chosen, description, cells, data * (first_row == 1)
    )


def _without_stray_ends(data: bytes, delimiter: str) -> bytes:
    """A spreadsheet that was set to another separator pads every line with that one."""
    mark = b"," if delimiter == ";" else b";"
    lines = data[:_LOOKED_AT].splitlines()[:-1] if len(data) > _LOOKED_AT else data.splitlines()
    if not all(line.endswith(mark) for line in lines if line):
        return data
    return re.sub(rb"(?<!%s)%s+(?=\r|\n|\Z)" % (mark, mark), b"", data)


def _lines(data: bytes, delimiter: str) -> Iterator[str]:
    for line in io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""):
        if len(line) > limits.MAX_GOODS:
            limits.at_most(line.count(delimiter) - 4, limits.MAX_GOODS, "goods (columns)")
        yield line
    yield _END


def _rows(data: bytes, delimiter: str, number: int = 1) -> Iterator[Row]:
    reader = csv.reader(
        _lines(data, delimiter), delimiter=delimiter, skipinitialspace=delimiter != " "
    )
    width = 0
    try:
        for raw in reader:
            if raw and raw[-1].endswith(_END):
                if raw != [_END]:
                    raise InputError(
                        f"row {number}, column {len(raw)}: a quote is never closed; "
                        "the file may be cut off"
                    )
                return
            if len(raw) == 1 < width and raw[0].count(delimiter) >= width - 1:  # quoted as a whole
                inner = next(csv.reader(io.StringIO(raw[0], newline=""), delimiter=delimiter))
                raw = inner if len(inner) == width else raw
            width = width or len(raw) * (len(raw) > 2)
            cells: list[Cell] = list(map(str.strip, raw))
            if any(cells):
                yield number, cells
            number += 1
    except csv.Error as error:
        raise InputError(f"row {number}: {error}; a quote may be unclosed") from None


def _detect(data: bytes) -> str:
    """The separator that splits most of the first rows into the same number of cells."""
    starts: dict[str, int] = {}

    def agreement(delimiter: str) -> float:
        rows = []
        try:
            for _, cells in islice(_rows(data[: 2**23], delimiter), 50):
                rows.append(cells)
        except InputError:
            pass
        split = [cells for cells in rows if len([cell for cell in cells if cell]) > 1]
        padding = delimiter == "\t" and all(str(row[0]).endswith((",", ";")) for row in split)
        if not split or padding:
            return 0
        width, same = Counter(map(len, split)).most_common(1)[0]
        starts[delimiter] = list(map(len, rows)).index(width)
        return (same + len(split)) / len(rows)

    scores = {delimiter: agreement(delimiter) for delimiter in _NAMES if delimiter.encode() in data}
    best = max(scores.values(), default=0)
    if best == 2:  # one splits every row alike; another that the first row lacks is inside cells
        top = data.lstrip()[:100_000].splitlines()[0]
        scores = {d: score for d, score in scores.items() if score == best or d.encode() in top}
    # One that the headings lack stands inside cells.
    firsts = [starts[d] for d, score in scores.items() if score == best > 0]
    scores = {d: s for d, s in scores.items() if not s or starts[d] != firsts[0] + 1}
    # A title or a note may hold a comma, so a rarer separator wins unless it is far behind.
    fallback = next(iter(scores), ",")
    return next((d for d, score in scores.items() if score and score >= 0.6 * best), fallback)
