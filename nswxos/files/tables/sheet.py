"""A table whose headings are told from its answers."""

from functools import cached_property

from nswxos.files.cells.grid import Grid, Table, label
from nswxos.files.cells.numbers import Cell
from nswxos.files.tables.layout import MOST_LISTED, TERMS, Column
from nswxos.files.tables.profile import Profile
from nswxos.files.tables.scoring import Scorer

FEW_ROWS = 5
"""With fewer answers than this, the cells are weak evidence."""
OWN_HEADINGS = {"agent", "name", "clause", *TERMS}
IMPORT_ID = '{"ImportId"'
"""Qualtrics's third row of headings."""
_EDGE = 50
"""Of a very wide table, so many columns at each end are profiled. The rest hold wishes."""


class Sheet:
    def __init__(
        self, grid: Grid, title_rows: int | None, header_rows: int, scorer: Scorer
    ) -> None:
        self.notes: list[str] = []
        self.table = Table(grid, self.notes, skip=title_rows)
        self.header_rows, self.scorer, self.options = header_rows, scorer, scorer.options
        self.body = self.table.sample[header_rows:]
        above = [cells for _, cells in self.table.sample[:header_rows]]
        self.headings = stacked(above) if above else [""] * self.table.width

    def columns(self, role: str = "attribute") -> tuple[Column, ...]:
        pairs = zip(self.table.columns, self.headings, strict=True)
        return tuple(Column(j + 1, heading, role) for j, heading in pairs)

    def title(self, j: int) -> str:
        """A column's name for messages and options."""
        return self.headings[j] or f"column {self.table.columns[j] + 1}"

    @cached_property
    def is_timed(self) -> bool:
        return any("time" in (p.kind, p.hint) for p in self.profiles)

    @cached_property
    def is_form(self) -> bool:
        """A form's export has times or emails, and may hold answers to any other question."""
        return self.is_timed or any(p.kind == "email" for p in self.profiles[1:])

    @cached_property
    def profiles(self) -> list[Profile]:
        width = self.table.width
        return [
            Profile(j, heading, [cells[j] for _, cells in self.body], self.scorer)
            for j, heading in enumerate(self.headings)
            if width <= MOST_LISTED
            or not _EDGE <= j < width - _EDGE
            or heading.lower() in OWN_HEADINGS
        ]


def stacked(rows: list[list[Cell]]) -> list[str]:
    """A column is named by the headings that differ between the columns, top down."""
    levels = [list(map(label, row)) for row in rows if not str(row[0]).startswith(IMPORT_ID)]
    *upper, bottom = levels or [[""] * len(rows[0])]
    if not upper:
        return bottom
    for level in upper:  # a heading reaches to the right, over the columns that have one below
        for j in range(2, len(level)):
            level[j] = level[j] or (level[j - 1] if bottom[j] else "")
    kept = [level for level in upper if len(set(level[1:])) > 1]
    columns = zip(*kept, bottom, strict=True)
    names = [" ".join(filter(None, dict.fromkeys(parts))) for parts in columns]
    return [name or upper[-1][j] for j, name in enumerate(names)]
