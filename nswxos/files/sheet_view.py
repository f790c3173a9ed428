"""A table's cells as they stand, with the role of each row and column, for people to check."""

from contextlib import suppress
from itertools import islice
from typing import Any

from nswxos.files.cells.grid import Grid, label
from nswxos.files.cells.headings import folded
from nswxos.files.cells.numbers import Numbers
from nswxos.files.formats import hotcrp
from nswxos.files.options import ReadOptions
from nswxos.files.reader import main_grid
from nswxos.files.saved_layout import with_layout
from nswxos.files.tables.layout import ROLES, Layout
from nswxos.files.tables.reading import find_layout
from nswxos.files.tables.scoring import Scorer
from nswxos.files.tables.sheet import Sheet
from nswxos.support.errors import InputError


def sheet_view(
    data: bytes, name: str, options: ReadOptions, rows: int | None = 30
) -> dict[str, Any] | None:
    """The first `rows` rows, or all, as JSON data. None for an input that is no table.

    If the table is refused before it has a layout, it gets one in which no column has a use yet.
    """
    try:
        if not (found := main_grid(data, name, with_layout(options))):
            return None
        grid, options = found
        layout = _layout(grid, options)
        lines = list(islice(grid.rows(), rows))
    except InputError:
        return None
    columns = [{"column": c.column, "heading": c.heading, "role": c.role} for c in layout.columns]
    roles = {folded(title): role for title, role in layout.rows.items()}
    about = [c.column - 1 for c in layout.columns if c.role not in ("wish", "skip")]
    above = ["title"] * layout.title_rows + ["heading"] * layout.header_rows
    shown = []
    for k, (number, row) in enumerate(lines):
        cells = [*map(label, row), *[""] * (layout.columns[-1].column - len(row))]
        title = next((cells[j] for j in about if cells[j]), f"row {number}")
        role = above[k] if k < len(above) else roles.get(folded(title), "answer")
        own = [cells[c.column - 1] for c in layout.columns]
        shown.append({"number": number, "role": role, "cells": own})
    saved = None if hotcrp.is_export(grid) else layout.to_dict()
    return {"layout": saved, "columns": columns, "rows": shown, "roles": list(ROLES)}


def _layout(grid: Grid, options: ReadOptions) -> Layout:
    scorer = Scorer(options, Numbers(options.decimal, grid.delimiter))
    with suppress(InputError):
        return find_layout(grid, scorer)[2]
    header_rows = int(options.header is not False)
    sheet = Sheet(grid, None, header_rows, scorer)
    titles = len(sheet.table.above)
    return Layout(title_rows=titles, header_rows=header_rows, columns=sheet.columns())
