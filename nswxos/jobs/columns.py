"""Columns that the reading does not need, and a copy of a file without them."""

import csv
import io
from collections.abc import Collection, Mapping
from pathlib import PurePath
from typing import Any

from nswxos.files.cells import workbook
from nswxos.files.cells.delimited import delimited_grid
from nswxos.files.cells.grid import Grid
from nswxos.files.options import Attached, ReadOptions
from nswxos.files.reader import read_data
from nswxos.files.text import decode
from nswxos.files.writers.output import xlsx_bytes
from nswxos.jobs.roles import view_of
from nswxos.store.codec import encode_instance
from nswxos.support.errors import InputError

_UNUSED = ("attribute", "skip")
_SAMPLE_ROWS, _SAMPLES = 300, 3
_BY_HAND = "Delete them in your spreadsheet program, and bring the file again"


def unused_columns(file: Attached, reading: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Each with its number, its heading and a few of its cells."""
    view = view_of(file, reading, _SAMPLE_ROWS)
    if not view or not view["layout"] or view["layout"].get("transpose"):
        return []
    answers = [row["cells"] for row in view["rows"] if row["role"] == "answer"]
    return [
        column | {"samples": [*dict.fromkeys(filter(None, (row[j] for row in answers)))][:_SAMPLES]}
        for j, column in enumerate(view["columns"])
        if column["role"] in _UNUSED
    ]


def is_readable(file: Attached, reading: Mapping[str, Any]) -> bool:
    """While a file is not, every column counts as unused, even the names."""
    return _outcome(file, ReadOptions.of(reading)) is not None


def without_columns(
    file: Attached, numbers: Collection[int], reading: Mapping[str, Any]
) -> Attached:
    """A new file in which those columns are empty, so that the others keep their numbers.

    It is written from the cells alone, so no comment or formula carries what was dropped. It must
    give the same instance as the original.
    """
    if not numbers:
        return file
    options = ReadOptions.of(reading)
    rewrite = _workbook if workbook.is_workbook(file.data) else _text
    copy = rewrite(file, numbers, options)
    if _outcome(file, options) != _outcome(copy, options):
        raise InputError(f"Without those columns the file would be read differently. {_BY_HAND}")
    return copy


def _outcome(file: Attached, options: ReadOptions) -> bytes | None:
    try:
        return encode_instance(read_data(file.data, file.name, options))
    except InputError:
        return None


def _rows(grid: Grid, blank: Collection[int]) -> list[list[Any]]:
    """Every row at its own number, as messages name rows by it."""
    rows: list[list[Any]] = []
    for number, cells in grid.rows():
        rows += [[] for _ in range(number - 1 - len(rows))]
        rows.append(["" if j in blank else cell for j, cell in enumerate(cells, 1)])
    return rows


def _text(file: Attached, blank: Collection[int], options: ReadOptions) -> Attached:
    grid, stream = delimited_grid(decode(file.data, options.encoding, [])), io.StringIO()
    csv.writer(stream, delimiter=grid.delimiter or ",").writerows(_rows(grid, blank))
    return Attached(file.name, stream.getvalue().encode(options.encoding or "utf-8"))


def _workbook(file: Attached, blank: Collection[int], options: ReadOptions) -> Attached:
    book = workbook.Workbook(file.data, options)
    chosen, _ = book.choose(options.sheet or book.named("values"))
    grids = {name: book.grid(name, []) for name in book.names if name in (*book.shown, chosen)}
    if grids[chosen].doubts:  # the copy would settle them without asking
        raise InputError(f"This sheet has hidden or merged cells, so no column can go. {_BY_HAND}")
    sheets = {
        name: [
            [c if c != "" else None for c in row]
            for row in _rows(grid, blank if name == chosen else ())
        ]
        for name, grid in grids.items()
    }
    return Attached(PurePath(file.name).stem + ".xlsx", xlsx_bytes(sheets))
