"""An xlsx workbook as a grid."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from nswxos.files.cells.grid import Grid, Row
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.support import limits
from nswxos.support.errors import InputError, quote, unknown

_MOST_RATIO = 300
"""Real sheets pack about 10 to 1, and zip can reach 1,000 to 1."""
_MOST_LOADED = 128 * 2**20
"""openpyxl streams the sheets but loads every other part whole."""
_SHEET_ROWS = 2**20
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


@contextmanager
def _reading() -> Iterator[None]:
    """Damaged workbooks raise all kinds of errors from zip, XML and openpyxl."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"not a readable xlsx workbook ({type(error).__name__}); it may be damaged or cut off"
        ) from None


def workbook_grid(data: bytes, sheet: str | None, notes: list[str]) -> Grid:
    from openpyxl import load_workbook

    with _reading():
        formulas = _inspect(data)
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        name = _choose(book, sheet)
        typed = load_workbook(io.BytesIO(data), read_only=True)[name] if formulas else None
    if others := [quote(other) for other in book.sheetnames if other != name]:
        notes.append(f"skipped sheets {', '.join(others)}")
    return Grid(lambda: _rows(book[name], typed), "", f"from sheet {quote(name)}")


def _inspect(data: bytes) -> bool:
    """Refuse a workbook that unpacks hugely, and say whether it holds a formula."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()  # zipfile never unpacks more than a part declares
        size = sum(part.file_size for part in parts)
        most = min(limits.MAX_UNPACKED_BYTES, max(2**24, _MOST_RATIO * len(data)))
        limits.at_most(size, most, "bytes when unpacked for a workbook of this size")
        sheets = [part for part in parts if "worksheets/" in part.filename]
        loaded = sum(p.file_size for p in parts if p not in sheets and p.filename.endswith(".xml"))
        limits.at_most(loaded, _MOST_LOADED, "bytes of names and styles when unpacked")
        cells, formulas = 0, False
        for part in sheets:
            with archive.open(part) as stream:
                tail = b""
                while chunk := stream.read(2**22):
                    cells += chunk.count(b"<c ") + chunk.count(b"<c>")
                    formulas = formulas or bool(_FORMULA.search(tail + chunk))
                    tail = chunk[-16:]
                    limits.at_most(cells, limits.MAX_VALUES, "cells")
        return formulas


def _choose(book: Any, sheet: str | None) -> str:
    names = [each.title for each in book.worksheets]
    if sheet is not None:
        if sheet not in names:
            raise InputError(f"--sheet: {unknown('sheet', sheet, names)}")
        return sheet
    shown = [name for name in names if book[name].sheet_state == "visible"]
    tables = [name for name in shown if len(shown) == 1 or _has_numbers(book[name])]
    if len(tables) > 1:
        raise InputError(
            f"the sheets {', '.join(map(quote, tables))} all hold numbers; choose with --sheet"
        )
    return str((tables or shown)[0])


def _has_numbers(sheet: Any) -> bool:
    return any(is_number(cell) for _, cells in islice(_rows(sheet, None), 100) for cell in cells)


def _rows(sheet: Any, typed: Any) -> Iterator[Row]:
    """`typed` is the same sheet with formulas in place of their results."""
    for each in filter(None, (sheet, typed)):
        each.reset_dimensions()  # a sheet's own claim of its size may be wrong or huge
    sources = typed.iter_rows(values_only=True) if typed else repeat(())
    pairs, number, size = zip(sheet.iter_rows(), sources, strict=False), 0, 0
    while True:
        with _reading():
            batch = list(islice(pairs, 50))
        if not batch:
            return
        for row, source in batch:
            number, size = number + 1, size + len(row)
            limits.at_most(number, _SHEET_ROWS, "rows")
            limits.at_most(size, limits.MAX_VALUES, "cells")
            for column, (cell, formula) in enumerate(zip(row, source, strict=False), 1):
                if cell.value is None and formula is not None and cell.data_type != "str":
                    raise InputError(
                        f"row {number}, column {column}: this formula has no saved result; "
                        "open the workbook in a spreadsheet program and save it"
                    )
            cells = [_cell(cell.value) for cell in row]
            if any(cell != "" for cell in cells):
                yield number, cells


def _cell(value: object) -> Cell:
    if type(value) is float or (type(value) is int and abs(value) < 10**15):
        return float(value)
    return "" if value is None else str(value).strip()
