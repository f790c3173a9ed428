"""A sheet of cells, from any source, and where its table begins."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.text import tidy
from nswxos.model.reading import Doubt
from nswxos.support.errors import InputError, count, quote

Row = tuple[int, list[Cell]]
"""A row's number, from 1, and its cells."""

_SAMPLE_ROWS, _SAMPLE_CELLS = 2000, 200_000
_UNEVEN_ROWS = 4
"""If so many rows differ in length, the file is written that way, and is not damaged."""


@dataclass(frozen=True)
class Grid:
    rows: Callable[[], Iterator[Row]]
    """Each call starts again. Empty rows are left out, and text has no padding."""
    delimiter: str
    """"" for a workbook, where a short row is no sign of damage."""
    description: str
    cells: int = 0
    """About how many cells there are, if that is cheap to tell."""
    text: bytes = b""
    """The rows in UTF-8, where a reader of columns may take them in place of `rows`."""
    doubts: tuple[Doubt, ...] = ()


def label(cell: Cell) -> str:
    """A cell as a name: a workbook's 101.0 is "101"."""
    return tidy(cell) if isinstance(cell, str) else f"{cell:.15g}"


def filled(cells: list[Cell]) -> list[int]:
    return [j for j, cell in enumerate(cells) if cell != ""]


class Table:
    """A grid without the titles above it and the empty columns beside it."""

    def __init__(
        self, grid: Grid, notes: list[str], titles: bool = True, skip: int | None = None
    ) -> None:
        """`skip` counts the rows of titles, if that is known."""
        self.grid, self._rest = grid, grid.rows()
        sample, size = [], 0
        for row in islice(self._rest, _SAMPLE_ROWS):
            sample.append(row)
            size += len(row[1])
            if size > _SAMPLE_CELLS and len(sample) > 3:
                break
        if not sample:
            raise InputError("the file is empty")
        self.is_sampled = len(sample) == _SAMPLE_ROWS or size > _SAMPLE_CELLS
        """Whether there may be rows beyond the sample."""
        if skip is None:
            skip = _titles(sample) if titles else 0
        if skip >= len(sample):
            raise InputError(f"nothing follows the {count(skip, 'title row')}")
        self.above = [cells for _, cells in sample[:skip]]
        if skip:
            first = next(cell for cell in sample[0][1] if cell != "")
            notes.append(f"skipped {count(skip, 'title row')} ({quote(label(first))})")
        self._sample = sample[skip:]
        self._right = max(filled(cells)[-1] + 1 for _, cells in self._sample)
        lengths = Counter(len(cells) for _, cells in self._sample)
        self._uneven = lengths.total() - lengths[len(self._sample[0][1])] >= _UNEVEN_ROWS
        longer = sum(n for length, n in lengths.items() if length > len(self._sample[0][1]))
        if grid.delimiter and not (longer >= _UNEVEN_ROWS and longer * 5 >= lengths.total()):
            self._right = min(len(self._sample[0][1]), self._right)  # the first row's width
        self.columns = self._used_columns()
        self._unused = set(range(self._right)) - set(self.columns)
        self.width = len(self.columns)
        self.sample = [self._cut(row, short=True) for row in self._sample]
        self.top, self.heads = self.sample[0]

    @property
    def raw_width(self) -> int:
        return len(self._sample[0][1])

    def rows(self, short: bool = False) -> Iterator[Row]:
        """All rows, once. With `short`, a row of text may end early."""
        return (self._cut(row, short or self._uneven) for row in chain(self._sample, self._rest))

    def below(self, column: int, header: bool = True) -> list[Cell]:
        """The filled cells of a column, as far as the sample goes."""
        return [cells[column] for _, cells in self.sample[header:] if cells[column] != ""]

    def place(self, row: int, column: int) -> str:
        return f"row {row}, column {self.columns[column] + 1}"

    def _used_columns(self) -> list[int]:
        top = self._sample[0][1]
        used = {j for _, cells in self._sample for j in filled(cells)}
        if used and all(
            is_number(top[j]) for j in filled(top)
        ):  # in a bare matrix, empty is a good too
            used = set(range(min(used), self._right))
        return [j for j in range(self._right) if j in used]

    def _cut(self, row: Row, short: bool) -> Row:
        number, cells = row
        if len(cells) == self._right and not self._unused:
            return row
        outside = [j for j in filled(cells) if j >= self._right or j in self._unused]
        if outside or (len(cells) < self._right and self.grid.delimiter and not short):
            column = outside[0] if outside else len(cells)
            hint = "quote a cell that holds a separator" if outside else "the file may be cut off"
            raise InputError(
                f"row {number}, column {column + 1}: ragged row, with {count(len(cells), 'cell')} "
                f"where row {self._sample[0][0]} has {self._right}; {hint}"
            )
        return number, [cells[j] if j < len(cells) else "" for j in self.columns]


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
        narrower &= all(len(above) < 2 * len(row) for above in places[skip:index])
        below = {cell for _, later in sample[index + 1 : 40] for cell in later[left + 1 :]}
        if row[1:] and below.issuperset(
            cells[j] for j in row[1:]
        ):  # an answer, and so are the rows above it
            break
        if narrower and row[-1] > left and not any(is_number(cells[j]) for j in row):
            return index if row[-1] >= width else skip
    return skip
