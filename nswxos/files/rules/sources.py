"""A side table, wherever it comes from: a file, a workbook's sheet, or rows in memory."""

import math
import os
from collections.abc import Mapping, Sequence, Set
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from nswxos.files.cells import workbook
from nswxos.files.cells.delimited import delimited_grid
from nswxos.files.cells.grid import Grid, Row, Table, label
from nswxos.files.cells.numbers import Cell
from nswxos.files.formats import arrays, cmt
from nswxos.files.formats.json_text import is_json, parse_json
from nswxos.files.names import Listed
from nswxos.files.options import Attached, ReadOptions
from nswxos.files.rules.places import Place, fault, inside
from nswxos.files.text import decode, read_bytes
from nswxos.support.errors import InputError, quote

_EXACT_INTEGERS = 10**15
"""A whole number from here up is an id, which a float would round."""


@dataclass(frozen=True)
class Source:
    option: str
    name: str
    """How messages speak of it."""
    content: Any
    """A `Grid`, or else data: lists and dicts, from memory or from a JSON file."""
    typed: bool = False
    """Whether its rows are edits on top of the other tables, so that a blank changes nothing."""

    @property
    def is_data(self) -> bool:
        return not isinstance(self.content, Grid)

    @property
    def has_records(self) -> bool:
        """Whether its rows are dicts. A program wrote their keys, so they need no guessing."""
        rows = self.content
        return self.is_data and (isinstance(rows, Mapping) or all(map(_is_record, _list(rows))))

    @property
    def about(self) -> dict[str, object]:
        return {"option": self.option} | ({"typed": True} if self.typed else {})

    def blamed(self) -> AbstractContextManager[None]:
        """Errors inside this name the table and its option."""
        return inside(self.name, **self.about)

    def table(self, notes: list[str], key: str = "") -> Table | None:
        """None if it is empty. A dict of rows gets its keys in a column headed `key`."""
        grid = self.content
        if self.is_data:
            rows = _records(self.content, key) if self.has_records else self.rows()
            grid = Grid(lambda: iter(rows), "", "from memory")
        return Table(grid, notes, titles=not self.is_data) if next(grid.rows(), None) else None

    def rows(self) -> list[Row]:
        """Every row that is not empty. A dict of lists gives a row for each key."""
        if not self.is_data:
            return list(self.content.rows())
        rows = self.content
        if isinstance(rows, Mapping):
            rows = [[k, *(v if _is_list(v) else [v])] for k, v in rows.items()]
        found = []
        for line, row in enumerate(_list(rows), 1):
            place = Place(f"row {line}", row=line)
            if not _is_list(row):
                raise fault(place, f"expected a list of cells, not {quote(row)}")
            found.append((line, [as_cell(raw, place) for raw in row]))
        return [(line, cells) for line, cells in found if any(cell != "" for cell in cells)]


def cell_place(table: Table, line: int, column: int) -> Place:
    head = label(table.heads[column])
    words = table.place(line, column) if table.top else f"row {line}, column {quote(head)}"
    return Place(words, row=line, column=head)


def open_source(
    given: Any, option: str, sheet: str, options: ReadOptions, notes: list[str]
) -> Source:
    """What an option names. Of a workbook, the sheet called `sheet` is read, if it has one."""
    if arrays.is_frame(given):
        given = (given.reset_index() if given.index.name else given).to_dict("records")
    if not isinstance(given, str | os.PathLike | Attached):
        return Source(option, option, given)
    source = Source(option, given.name if isinstance(given, Attached) else os.fspath(given), None)
    with source.blamed():
        data = given.data if isinstance(given, Attached) else read_bytes(source.name)
        return replace(source, content=_parsed(data, sheet, options, notes))


def _parsed(data: bytes, sheet: str, options: ReadOptions, notes: list[str]) -> Any:
    if workbook.is_workbook(data):
        book = workbook.Workbook(data, options)
        return book.grid(book.named(sheet) or book.choose(None)[0], notes)
    text = decode(data, options.encoding, notes)
    if is_json(text):
        return parse_json(text)
    return cmt.cmt_grid(text) if cmt.is_xml(text) else delimited_grid(text)


def as_cell(raw: Any, place: str) -> Cell:
    """A Python value as a spreadsheet would hold it."""
    if _is_list(raw) and not any(map(_is_list, raw)):
        return Listed(label(as_cell(item, place)) for item in _list(raw))
    if _is_list(raw) or _is_record(raw):
        raise fault(place, f"a cell holds text, a number or a list of names, not {quote(raw)}")
    if (
        isinstance(raw, Real)
        and not isinstance(raw, bool)
        and not (isinstance(raw, Integral) and abs(int(raw)) >= _EXACT_INTEGERS)
    ):
        return "" if math.isnan(raw) else float(raw)
    return "" if raw is None else str(raw).strip()


def _is_list(raw: Any) -> bool:
    return isinstance(raw, list | tuple | Set)


def _is_record(raw: Any) -> bool:
    return isinstance(raw, Mapping)


def _list(raw: Any) -> Sequence[Any]:
    if not _is_list(raw):
        raise InputError(f"expected a file or a list of rows, not {quote(raw)}")
    return sorted(raw, key=str) if isinstance(raw, Set) else raw


def _records(raw: Any, key: str) -> list[Row]:
    """The keys are row 0. `{"Art": 12}` is short for a capacity."""
    if isinstance(raw, Mapping):
        raw = [{key: k, **(v if _is_record(v) else {"capacity": v})} for k, v in raw.items()]
    heads = list(dict.fromkeys(head for record in raw for head in record))
    rows = [
        (line, [as_cell(record.get(head), Place(f"row {line}", row=line)) for head in heads])
        for line, record in enumerate(raw, 1)
    ]
    if not all(str(head).strip() for head in heads):
        raise InputError("a row has an empty key, or is not a dict of cells by their columns")
    rows = [(line, cells) for line, cells in rows if any(cell != "" for cell in cells)]
    return [(0, [str(head) for head in heads]), *rows] if rows else []
