"""A wide table's rows, taken apart into their wishes and the cells that are about them."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

from nswxos.files.cells.grid import label
from nswxos.files.cells.headings import folded
from nswxos.files.cells.numbers import Cell
from nswxos.files.formats import moodle
from nswxos.files.tables.layout import Layout
from nswxos.files.tables.profile import spelling
from nswxos.files.tables.sheet import Sheet
from nswxos.support import limits
from nswxos.support.errors import InputError, quote


class Gathered:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self.table, self.layout, self.scorer = sheet.table, layout, sheet.scorer
        self.wishes, self._labelling = layout.having("wish"), layout.having("name", "id")
        self.lines: list[int] = []
        self.answers: list[Any] = []
        """For each answer, its scores as numbers, or its choices as they stand."""
        self.about: dict[int, list[Cell]] = {
            j: [] for j, column in enumerate(layout.columns) if column.role not in ("wish", "skip")
        }
        self.described: list[tuple[int, str, str, list[Cell]]] = []
        """The rows about the columns: each one's number, label, role and cells."""
        self.met: set[str] = set()
        """The keys of `layout.rows`, folded, and of `layout.same`, spelt, that the table has."""
        self._roles = {folded(name): role for name, role in layout.rows.items()}
        self._same = {spelling(other): name for other, name in layout.same.items()}
        self._check_size()
        self._take_rows()
        if not self.lines:
            raise InputError(f"row {self.table.top} is a header, and no agents follow it")

    def place(self, line: int, j: int) -> str:
        heading = self.layout.columns[j].heading
        return self.table.place(line, j) + f" ({quote(heading)})" * bool(heading)

    def wish_place(self, line: int, k: int) -> str:
        return self.place(line, self.wishes[k])

    def role_of(self, *labels: str) -> str:
        known = set(map(folded, labels)) & self._roles.keys() if self._roles else set()
        self.met |= known
        return self._roles[min(known)] if known else "answer"

    def respelt(self, name: str) -> str:
        if not self._same or spelling(name) not in self._same:
            return name
        self.met.add(spelling(name))
        return self._same[spelling(name)]

    def _check_size(self) -> None:
        """Refuse a table past the limits before any cell is scored."""
        table, layout = self.table, self.layout
        height = table.grid.cells / table.width
        limits.at_most(height * len(self.wishes), limits.MAX_VALUES, "values")
        sides = [(limits.MAX_AGENTS, "agents"), (limits.MAX_GOODS, "goods")]
        rows, columns = sides[::-1] if layout.transpose else sides
        rows = (limits.MAX_CLAUSES, "clauses") if layout.having("clause") else rows
        limits.at_most(len(self.wishes), columns[0], f"{columns[1]} (columns)")
        if not 0 < height < rows[0] and table.is_sampled:
            others = layout.title_rows + layout.header_rows + len(layout.rows)
            limits.at_most(sum(1 for _ in table.grid.rows()) - others, rows[0], f"{rows[1]} (rows)")

    def _take_rows(self) -> None:
        layout, pick = self.layout, self._picker()
        groups = (
            moodle.Groups(min(self.wishes, default=1) - 1) if layout.system == "moodle" else None
        )
        for line, row in islice(
            self.table.rows(layout.cells == "choices"), layout.header_rows, None
        ):
            title = next((label(row[j]) for j in self.about if row[j] != ""), "")
            if groups and not title:
                groups.restrict(pick(row))
            else:
                self._take(
                    line, title, row, groups.allowed(row, pick(row)) if groups else pick(row)
                )

    def _picker(self) -> Callable[[list[Cell]], list[Cell]]:
        """What takes the wishes out of a row. A slice is far quicker in a table of many goods."""
        first = self.table.width - len(self.wishes)
        if self.wishes[:1] == [first]:
            return lambda row: row[first:]
        return lambda row: [row[j] for j in self.wishes]

    def _take(self, line: int, title: str, row: list[Cell], cells: list[Cell]) -> None:
        names = [label(row[j]) for j in self._labelling]
        role = self.role_of(title or f"row {line}", " ".join(names), *names)
        if role != "answer":
            self.described.append((line, title or f"row {line}", role, cells))
        elif any(names or [title]) or cells.count("") < len(cells):
            scored = self.layout.cells != "choices"
            self.answers.append(
                self.scorer.row(cells, partial(self.wish_place, line)) if scored else cells
            )
            self.lines.append(line)
            for j, column in self.about.items():
                column.append(row[j])
