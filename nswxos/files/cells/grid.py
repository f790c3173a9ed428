"""A sheet of cells, from any source, and where its table begins."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from nswxos.files.cells.headings import AGENT, REMARKS
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.text import tidy
from nswxos.support.errors import InputError, count, quote

Row = tuple[int, list[Cell]]
"""A row's number, from 1, and its cells."""
_SAMPLE_CELLS = 200_000


@dataclass(frozen=True)
class Grid:
    rows: Callable[[], Iterator[Row]]
    """Each call starts again. Empty rows are left out, and text has no padding."""
    delimiter: str
    """"" for a workbook, where a short row is no sign of damage."""
    description: str
    cells: int = 0
    """About how many cells there are, if that is cheap to tell."""


def label(cell: Cell) -> str:
    """A cell as a name: a workbook's 101.0 is "101"."""
    return tidy(cell) if isinstance(cell, str) else f"{cell:.15g}"


def keyword(cell: Cell) -> str:
    """A cell as one of our own column names, in any letter case."""
    return " ".join(label(cell).casefold().replace("_", " ").strip(" :").split())


def filled(cells: list[Cell]) -> list[int]:
    return [j for j, cell in enumerate(cells) if cell != ""]


class Table:
    """A grid without the titles above it and the empty columns beside it."""

    def __init__(self, grid: Grid, notes: list[str]) -> None:
        self._grid, self._rest = grid, grid.rows()
        self.cells = grid.cells
        sample, size = [], 0
        for row in islice(self._rest, 2000):
            sample.append(row)
            size += len(row[1])
            if size > _SAMPLE_CELLS and len(sample) > 3:
                break
        if not sample:
            raise InputError("the file is empty")
        skip = _titles(sample)
        if skip:
            first = next(cell for cell in sample[0][1] if cell != "")
            notes.append(f"skipped {count(skip, 'title row')} ({quote(label(first))})")
        self._sample = sample[skip:]
        self._right = max(filled(cells)[-1] + 1 for _, cells in self._sample)
        if grid.delimiter:  # the first row sets the width, and may end in empty cells
            self._right = min(len(self._sample[0][1]), self._right)
        self._unused, self._columns = self._choose_columns(notes)
        self.width = len(self._columns)
        self._as_it_is = self._columns == list(range(self._right))
        self.sample = [self._cut(row) for row in self._sample]

    def rows(self) -> Iterator[Row]:
        """All rows, once."""
        return chain(self.sample, map(self._cut, self._rest))

    def place(self, row: int, column: int) -> str:
        return f"row {row}, column {self._columns[column] + 1}"

    def _choose_columns(self, notes: list[str]) -> tuple[set[int], list[int]]:
        """The empty columns; and the others without remarks, with a column of names first."""
        (_, top), *body = self._sample
        used = {j for _, cells in self._sample for j in filled(cells)}
        if all(is_number(top[j]) for j in filled(top)):  # in a bare matrix, empty is a good too
            used = set(range(min(used), self._right))
        columns = [j for j in range(self._right) if j in used]
        for j in [j for j in columns if j < len(top) and keyword(top[j]) in REMARKS | AGENT]:
            if not body or any(is_number(cells[j]) for _, cells in body if j < len(cells)):
                continue
            first = [cells[columns[0]] for _, cells in body if columns[0] < len(cells)]
            if keyword(top[j]) in REMARKS and j != columns[0]:
                columns.remove(j)
                notes.append(f"skipped the column {quote(top[j])}")
            elif keyword(top[j]) in AGENT and any(map(is_number, first)):
                columns.insert(0, columns.pop(columns.index(j)))
        return set(range(self._right)) - used, columns

    def _cut(self, row: Row) -> Row:
        number, cells = row
        if len(cells) == self._right and self._as_it_is:
            return row
        outside = [j for j in filled(cells) if j >= self._right or j in self._unused]
        if outside or (len(cells) < self._right and self._grid.delimiter):
            column = outside[0] if outside else len(cells)
            hint = "quote a cell that holds a separator" if outside else "the file may be cut off"
            raise InputError(
                f"row {number}, column {column + 1}: ragged row, with {count(len(cells), 'cell')} "
                f"where row {self._sample[0][0]} has {self._right}; {hint}"
            )
        return number, [cells[j] if j < len(cells) else "" for j in self._columns]


def _titles(sample: list[Row]) -> int:
    """How many rows at the top are a title: a lone text, or narrower than a header below."""
    places = [filled(cells) for _, cells in sample[:40]]
    width = Counter(row[-1] for row in places[len(places) // 2 :]).most_common(1)[0][0]
    left = min(row[0] for row in places[len(places) // 2 :])
    skip = 0
    for index, row in enumerate(places[:-1]):
        cells = sample[index][1]
        lone = len(row) == 1 and not is_number(cells[row[0]])
        if not (lone and width > left and (row[0] <= left or width - left > 1)):
            break
        skip = index + 1
    for index in range(skip + 1, min(20, len(places) - 1)):
        cells, row = sample[index][1], places[index]
        narrower = all(above[-1] < row[-1] or len(above) == 1 for above in places[skip:index])
        if narrower and row[-1] > left and not any(is_number(cells[j]) for j in row):
            return index if row[-1] >= width else skip
    return skip
