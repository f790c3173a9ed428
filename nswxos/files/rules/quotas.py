"""Tables of quotas. A row has some agents and goods, and a range for the count of their pairs."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any, get_args

from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.headings import folded, keyword
from nswxos.files.cells.numbers import Cell, Numbers
from nswxos.files.names import Listed, Names
from nswxos.files.rules.columns import Job
from nswxos.files.rules.places import Place, at, fault, stranger
from nswxos.files.rules.sources import Source, cell_place
from nswxos.files.rules.terms import is_yes
from nswxos.model.rules import Per, Quota
from nswxos.support import checks
from nswxos.support.arrays import Ints, ints
from nswxos.support.errors import InputError, count, quote

COLUMNS = ("per", "agents", "goods", "least", "most", "if_open", "name")
NO_ONE = "(none)"
"""A list with no members, as an empty cell stands for all."""
_SIDES = ("agents", "goods")
_REMARKS = ("note", "notes", "comment")
_SPELLINGS = {
    **dict.fromkeys(("min", "minimum"), "least"),
    **dict.fromkeys(("max", "maximum"), "most"),
    "agent": "agents",
    "good": "goods",
    "if open": "if_open",
}
Group = tuple[str, Ints | None]
"""A name for some agents or goods, and their indices; None is all."""
_Cells = dict[str, tuple[Cell, Place]]


@dataclass
class CountedRow:
    """A row with a range. Rows below it that hold only names continue its lists."""

    cells: _Cells
    least: int
    most: int | None
    name: str
    members: dict[str, list[tuple[Cell, Place]]] = field(default_factory=lambda: defaultdict(list))


def apply_quotas(source: Source, job: Job) -> None:
    draft, before = job.draft, len(job.draft.quotas)
    for row in counted_rows(source, job, COLUMNS, needed="per"):
        cell, place = row.cells["per"]
        per: Any = keyword(cell).removesuffix("s")
        if per not in get_args(Per):
            raise fault(place, f"'per' is agent, good or all, not {quote(cell)}")
        cell, place = row.cells.get("if_open", ("", place))
        if (if_open := is_yes(cell, place, "if_open")) and per != "good":
            raise fault(place, "'if_open' is for a quota per good")
        groups = product(groups_in(row, "agent", job), groups_in(row, "good", job))
        for (first, agents), (second, goods) in groups:
            name = ", ".join(filter(None, (first, second)))
            name = f"{row.name}: {name}" if row.name and _is_split(row) else row.name or name
            draft.quotas.append(
                Quota(per, agents, goods, row.least, row.most, name, if_open=if_open)
            )
    added = len(draft.quotas) - before
    draft.notes += [count(added, "quota")] * bool(added)


def _is_split(row: CountedRow) -> bool:
    return any(label(cell).endswith("*") for cells in row.members.values() for cell, _ in cells)


def counted_rows(source: Source, job: Job, columns: Sequence[str], needed: str) -> list[CountedRow]:
    if (table := source.table(job.draft.notes)) is None:
        return []
    numbers, rows = Numbers(None, table.grid.delimiter), list[CountedRow]()
    for cells in _cells_by_column(table, columns, needed):
        filled = {key for key, (cell, _) in cells.items() if cell != ""}
        if not rows or source.has_records or not filled <= set(_SIDES):
            rows.append(_counted_row(cells, numbers))
        for side in filled.intersection(_SIDES):
            rows[-1].members[side].append(cells[side])
    return rows


def _cells_by_column(table: Table, columns: Sequence[str], needed: str) -> Iterator[_Cells]:
    where = {_SPELLINGS.get(keyword(head), keyword(head)): j for j, head in enumerate(table.heads)}
    for word, j in where.items():
        if word not in (*columns, *_REMARKS):
            raise stranger(cell_place(table, table.top, j), "column", word, columns)
    if needed not in where:
        raise InputError(f"this table has the columns {', '.join(columns[:-1])}")
    for line, cells in islice(table.rows(short=True), 1, None):
        yield {key: (cells[j], cell_place(table, line, j)) for key, j in where.items()}


def _counted_row(cells: _Cells, numbers: Numbers) -> CountedRow:
    bounds = {}
    for key in ("least", "most"):
        cell, place = cells.get(key, ("", Place("")))
        if cell != "":
            with at(place):
                value = numbers.cell(cell, lambda _, place=place: place, 0)  # type: ignore[misc]
                bounds[key] = checks.least(value, place, key)
    if not bounds:
        line = next(iter(cells.values()))[1].about["row"]
        raise fault(Place(f"row {line}", row=line), "give 'least', 'most' or both")
    name = label(cells["name"][0]) if "name" in cells else ""
    return CountedRow(cells, bounds.get("least", 0), bounds.get("most"), name)


def groups_in(row: CountedRow, side: str, job: Job) -> list[Group]:
    """Empty is all. Else a name, names between semicolons, `column=value` or `column=*`."""
    if not (cells := row.members[side + "s"]):
        return [("", None)]
    names = job.names(side)
    first, place = label(cells[0][0]), cells[0][1]
    if len(cells) == 1 and not names.exact(first) and not isinstance(cells[0][0], Listed):
        if first == NO_ONE:
            return [(first, ints([]))]
        if "=" in first:
            return _by_attribute(first, side, job, place)
    found = {
        k for cell, at in cells for name in _listed(cell, names) for k in names.indices(name, at)
    }
    return [(first if len(cells) == 1 else "", ints(sorted(found)))]


def _listed(cell: Cell, names: Names) -> list[str]:
    if isinstance(cell, Listed):
        return cell.names
    text = label(cell)
    return [text] if names.exact(text) else re.split(r"\s*;\s*", text.strip("; "))


def _by_attribute(text: str, side: str, job: Job, place: Place) -> list[Group]:
    column, value = (part.strip() for part in text.split("=", 1))
    columns = {folded(head): head for head in job.headings(side)}
    if folded(column) not in columns:
        error = stranger(place, "column", column, columns.values())
        error.remedy = f"--{side}s-table gives columns"
        raise error
    job.settled.add(folded(column))
    job.counted_by += [columns[folded(column)]] * (side == "agent")
    found, spelling = defaultdict(list), dict[str, str]()
    for k, about in enumerate(job.attributes(side).values()):
        if cell := about.get(columns[folded(column)], ""):
            found[spelling.setdefault(folded(cell), cell)].append(k)
    if value != "*" and folded(value) not in spelling:
        raise stranger(place, column, value, found)
    wanted = found if value == "*" else [spelling[folded(value)]]
    return [(f"{column}={cell}", ints(found[cell])) for cell in wanted]
