"""The sheets of an .xlsx, .xls, .ods or SpreadsheetML workbook as grids."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from heapq import merge
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Grid, Row, filled
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.cells.sheet_marks import Marks, Spot, marks_of
from nswxos.files.cells.spreadsheet_ml import is_spreadsheet_ml, read_sheets
from nswxos.files.doubts import doubt, unclear
from nswxos.files.options import ReadOptions
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import InputError, count, quote, unknown

MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_OFFERED = 8
_LOOKED_AT = 100
"""The rows by which a sheet is taken for a table."""


def is_workbook(data: bytes) -> bool:
    return data.startswith(MAGIC) or is_spreadsheet_ml(data)


@contextmanager
def _reading() -> Iterator[None]:
    """Damaged workbooks raise all kinds of errors, and a Rust panic is no Exception."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"not a readable workbook ({type(error).__name__}); it may be damaged or cut off, or "
            "protected by a password"
        ) from None


def _lists_capacities(top: list[Row]) -> bool:
    numbered = {j for _, cells in top for j, cell in enumerate(cells) if is_number(cell)}
    roles = {j: headings.role(head) for j, head in enumerate(top[0][1])}
    return bool(numbered) and all(roles.get(j) in ("capacity", "copies", "least") for j in numbered)


def _is_plain(top: list[Row]) -> bool:
    """Whether it is a table of numbers, but for its first row and column."""
    return all(
        is_number(cell) for _, cells in top[1:] for cell in [c for c in cells if c != ""][1:]
    )


class Workbook:
    def __init__(self, data: bytes, options: ReadOptions) -> None:
        self._options = options
        if is_spreadsheet_ml(data):
            sheets = read_sheets(data)
            self._sheet: Callable[[str], Any] = sheets.__getitem__
            self._marks = {name: sheet.marks for name, sheet in sheets.items()}
            shown = {name: sheet.shown for name, sheet in sheets.items()}
        else:
            shown = self._open(data)
        self.names, self.shown = list(shown), [name for name in shown if shown[name]]
        if not self.shown:
            raise InputError("the workbook shows no sheet of cells")

    def _open(self, data: bytes) -> dict[str, bool]:
        """Returns whether each sheet is shown."""
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _reading():
            self._marks = marks_of(data)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._sheet = book.get_sheet_by_name
        sheets = (s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet)
        return {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}

    def named(self, word: str) -> str | None:
        return next((name for name in self.names if name.strip().casefold() == word), None)

    def choose(self, wanted: str | None) -> tuple[str, list[str]]:
        """The sheet to read, and the other tables that might have been meant."""
        if wanted is not None:
            if wanted not in self.names:
                raise InputError(f"--sheet: {unknown('sheet', wanted, self.names)}")
            return wanted, []
        if len(self.names) == 1:
            return self.names[0], []
        tops = {name: list(islice(self._rows(name), _LOOKED_AT)) for name in self.names}
        tables = [name for name, top in tops.items() if sum(len(filled(r)) > 1 for _, r in top) > 1]
        shown = [name for name in tables if name in self.shown]
        likely = [name for name in shown if not _lists_capacities(tops[name])] or shown
        numeric = [n for n in self.shown if any(is_number(c) for _, row in tops[n] for c in row)]
        if (
            likely
            and numeric
            and likely[0] not in numeric
            and _is_plain(tops[numeric[0]])
            and not _lists_capacities(tops[numeric[0]])
            and len(tops[likely[0]]) < len(tops[numeric[0]]) * 2
        ):
            likely = numeric
        likely = likely or numeric or self.shown[:1]
        if sum(_is_plain(tops[name]) for name in likely) > 1 and _is_plain(tops[likely[0]]):
            raise unclear(
                "sheet",
                "Several sheets hold tables. (To use them together, name them values, goods and "
                "agents.) Which holds the wishes?",
                *(Answer(quote(name), {"sheet": name}) for name in likely[:_MOST_OFFERED]),
            )
        return likely[0], [name for name in tables if name != likely[0]]

    def grid(self, name: str, notes: list[str]) -> Grid:
        marks = self._marks.get(name, Marks())
        if marks.unsaved:
            row, column = marks.unsaved[0]
            raise InputError(
                f"row {row + 1}, column {column + 1}: this formula has no saved result; open the "
                "workbook in a spreadsheet program and save it"
            )
        with _reading():
            sheet = self._sheet(name)
        patches: dict[Spot, Cell] = dict(marks.errors)
        doubts = self._merge(sheet, marks, patches, notes) + self._hide(sheet, marks, notes)
        skipped = marks if self._options.hidden == "skip" else Marks()
        grid = Grid(
            lambda: _patched(_rows(sheet), patches, skipped), "", f"from sheet {quote(name)}"
        )
        return replace(grid, doubts=tuple(doubts))

    def _rows(self, name: str) -> Iterator[Row]:
        with _reading():
            return _rows(self._sheet(name))

    def _merge(
        self, sheet: Any, marks: Marks, patches: dict[Spot, Cell], notes: list[str]
    ) -> list[Doubt]:
        """A merged name or word stands for all its cells. A merged number may be one for all."""
        tops = {top for (top, _), _ in marks.merged}
        rows = {n - 1: cells for n, cells in _rows(sheet) if n - 1 in tops} if tops else {}
        (first_row, first_column), (last_row, last_column) = (
            sheet.start or (0, 0),
            sheet.end or (0, 0),
        )
        numbers, repeated = [], 0
        for (top, left), (bottom, right) in marks.merged:
            cells = rows.get(top, [])
            if left >= len(cells) or cells[left] == "":
                continue
            if right > left and (top == first_row or len(filled(cells)) == 1):  # a title
                continue
            if is_number(cells[left]) and left > first_column and self._options.merged != "fill":
                numbers.append((top, left))
                continue
            repeated += 1
            for row in range(top, min(bottom, last_row) + 1):
                patches |= {(row, j): cells[left] for j in range(left, min(right, last_column) + 1)}
        if repeated:
            notes.append(f"{count(repeated, 'merged cell')} read in every place that it covers")
        if not numbers or self._options.merged:
            return []
        question = (
            f"Row {numbers[0][0] + 1}, column {numbers[0][1] + 1} is a merged cell with a number "
            f"({len(numbers):,} such in all). Where does it count?"
        )
        first = Answer("In its first place only", {"merged": "first"})
        return [doubt("merged", question, first, Answer("In every place", {"merged": "fill"}))]

    def _hide(self, sheet: Any, marks: Marks, notes: list[str]) -> list[Doubt]:
        rows, columns = set(), set()
        for number, cells in _rows(sheet) if marks.hidden_rows or marks.hidden_columns else ():
            rows |= {number - 1} & marks.hidden_rows
            columns |= marks.hidden_columns.intersection(filled(cells))
        found = [
            f"{count(len(lines), f'hidden {noun}')} (from {noun} {min(lines) + 1})"
            for noun, lines in (("row", rows), ("column", columns))
            if lines
        ]
        if found and self._options.hidden:
            notes.append(
                f"{'read' if self._options.hidden == 'read' else 'skipped'} {' and '.join(found)}"
            )
        if not found or self._options.hidden:
            return []
        question = f"The sheet has {' and '.join(found)}. Does what is hidden count?"
        answers = Answer("Yes", {"hidden": "read"}), Answer("No", {"hidden": "skip"})
        return [doubt("hidden", question, *answers)]


def _rows(sheet: Any) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin: list[Cell] = [""] * sheet.start[1]
    for number, raw in enumerate(sheet.iter_rows(), 1):
        cells = margin + [c if type(c) is float else _cell(c) for c in raw[-sheet.width :]]
        if any(cell != "" for cell in cells):
            yield number, cells


def _patched(rows: Iterator[Row], patches: dict[Spot, Cell], skipped: Marks) -> Iterator[Row]:
    by_row: dict[int, dict[int, Cell]] = defaultdict(dict)
    for (row, column), cell in patches.items():
        by_row[row][column] = cell
    only_patched = [(row + 1, list[Cell]()) for row in sorted(by_row)]  # such as a row of #REF!
    for number, same in groupby(merge(rows, only_patched, key=itemgetter(0)), itemgetter(0)):
        _, cells = next(same)
        for column, cell in by_row.get(number - 1, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cell
        if skipped.hidden_columns:
            cells = ["" if j in skipped.hidden_columns else c for j, c in enumerate(cells)]
        if number - 1 not in skipped.hidden_rows and any(cell != "" for cell in cells):
            yield number, cells


def _cell(value: object) -> Cell:
    return float(value) if type(value) is int and abs(value) < 10**15 else str(value).strip()
