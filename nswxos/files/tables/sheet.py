"""Where a table's headings end and its answers begin."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Grid, Table, label
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.doubts import doubt, unclear
from nswxos.files.tables.layout import MOST_LISTED, TERMS, Column
from nswxos.files.tables.profile import Profile, counts_up, kind_of, look_like_ids, names_in
from nswxos.files.tables.scoring import Scorer
from nswxos.model.reading import Answer, Doubt
from nswxos.support import limits

FEW_ROWS = 5
"""With fewer answers than this, the cells are weak evidence."""
_COMPARED = 60
"""A row is compared with so many rows below it, in so many columns."""
_MOST_HEADER_ROWS = 5
_EDGE = 50
"""Of a very wide table, so many columns at each end are profiled. The rest hold wishes."""
_OWN_HEADINGS = {"", "agent", "name", "clause", *TERMS}
_IMPORT_ID = '{"ImportId"'
"""Qualtrics's third row of headings."""
_HEADER = Answer("It holds headings", {"header": True})
_NO_HEADER = Answer("It is an answer", {"header": False})


class Sheet:
    """A table whose rows of titles and of headings are counted."""

    def __init__(
        self, grid: Grid, title_rows: int | None, header_rows: int, scorer: Scorer
    ) -> None:
        self.notes: list[str] = []
        self.table = Table(grid, self.notes, skip=title_rows)
        self.header_rows, self.scorer, self.options = header_rows, scorer, scorer.options
        self.body = self.table.sample[header_rows:]
        above = [cells for _, cells in self.table.sample[:header_rows]]
        self.headings = _stacked(above) if above else [""] * self.table.width

    def columns(self, role: str = "attribute") -> tuple[Column, ...]:
        pairs = zip(self.table.columns, self.headings, strict=True)
        return tuple(Column(j + 1, heading, role) for j, heading in pairs)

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
            or heading.lower() in _OWN_HEADINGS - {""}
        ]


def _stacked(rows: list[list[Cell]]) -> list[str]:
    """A column is named by the headings that differ between the columns, top down."""
    levels = [list(map(label, row)) for row in rows if not str(row[0]).startswith(_IMPORT_ID)]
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


def find_sheet(table: Table, scorer: Scorer) -> tuple[Sheet, list[Doubt]]:
    """A row is a heading if its cells are unlike those below them."""
    options, grid, titles = scorer.options, table.grid, len(table.above)
    if table.width > limits.MAX_GOODS:
        own = sum(label(head).lower() in _OWN_HEADINGS for head in table.heads[1:])
        named = kind_of(table.sample[-1][1][0]) == "text"
        limits.at_most(table.width - own - named, limits.MAX_GOODS, "goods (columns)")
    lone = next((k for k, row in enumerate(table.above) if row[0] == "" or any(row[1:])), titles)
    if options.header_rows is not None:
        rows = int(options.header_rows)
        return Sheet(grid, max(lone, titles + 1 - max(rows, 1)), rows, scorer), []
    sample = [cells[:_COMPARED] for _, cells in table.sample[:_COMPARED]]
    header, sure = _has_header(sample, scorer) if options.header is None else (options.header, True)
    doubts = [] if sure else [_header_doubt(table.top, header, sample)]
    if not header:
        return Sheet(grid, titles, 0, scorer), doubts
    skipped, rows = _header_rows(sample, scorer)
    sheet = Sheet(grid, titles + skipped, rows, scorer)
    for more in range(1, min(titles - lone, _MOST_HEADER_ROWS) + 1):  # titles may be headings
        if _names_columns(sheet.headings):
            break
        sheet = Sheet(grid, titles + skipped - more, rows + more, scorer)
    return sheet, doubts


def _names_columns(heads: Sequence[Cell]) -> bool:
    """Whether nearly every column has a heading of its own."""
    return 4 * len(set(heads[1:]) - {""}) > 3 * len(heads[1:])


def _header_doubt(row: int, header: bool, sample: list[list[Cell]]) -> Doubt:
    question = f"Does row {row} hold the headings, or the first person's answer?"
    if len(sample) <= FEW_ROWS and any(map(is_number, sample[0])):
        raise unclear("header", question, _HEADER, _NO_HEADER)
    return doubt("header", question, *((_HEADER, _NO_HEADER) if header else (_NO_HEADER, _HEADER)))


def _compared(row: list[Cell], below: list[list[Cell]], scorer: Scorer) -> Counter[str]:
    """Counts the cells that are `like` their columns, those `unlike` them, and plain `number`s."""
    named = {name for cells in below for cell in cells[1:] for name in names_in(cell, ",")}
    verdicts: Counter[str] = Counter()
    for j, cell in enumerate(row):
        column = Profile(j, "", [cells[j] for cells in below], scorer)
        kind, closed = kind_of(cell), 5 * list(column.counts.values()).count(1) < len(column.said)
        if not kind or scorer.kind(cell) == "absent":
            continue
        if kind == "number" and column.kind in ("number", ""):
            verdicts["number"] += 1
        elif column.kind and kind != column.kind:
            verdicts["unlike"] += 1
        elif kind != "text" and column.kind:
            verdicts["like"] += FEW_ROWS * (
                2 * len(column.said) > len(below) and column.distinct > 0.5
            )
        elif (
            j
            and column.kind
            and (named & set(names_in(cell, ",")) or scorer.kind(cell) in ("bid", "given"))
        ):
            verdicts["like"] += 1
        elif closed or (j and column.scale) or not column.kind:
            verdicts["unlike"] += 1
    return verdicts


def _has_header(sample: list[list[Cell]], scorer: Scorer) -> tuple[bool, bool]:
    """Whether the first row holds headings, and whether that is sure."""
    (corner, *rest), below = sample[0], sample[1:]
    placed = any(headings.mentions("choice", c) and not scorer.knows(r) for c, r in _over(sample))
    if placed or (corner != "" and headings.names_rows(corner) and corner not in _first(below)):
        return True, True
    seen = _compared(sample[0], below, scorer)
    numbers = [label(cell) for cell in rest if is_number(cell)]
    if seen["like"] > seen["unlike"]:
        return False, seen["like"] + seen["number"] - seen["unlike"] >= min(3, len(rest))
    if seen["unlike"] or not seen["number"]:
        return True, not (is_number(corner) and seen["number"] > seen["unlike"])
    if corner == "":
        return "text" in map(kind_of, _first(below)) or look_like_ids(numbers, 2), True
    if is_number(corner) or len(set(numbers)) < len(numbers):
        return False, True
    if counts_up(numbers):
        return True, scorer.options.cells == "choices" or scorer.options.agent_column is False
    if scorer.options.agent_column is False:
        return True, True
    worded = any(kind_of(cell) == "text" for cell in rest)
    return False, worded or scorer.options.cells == "choices" or len(set(_first(sample))) < len(
        sample
    )


def _first(rows: list[list[Cell]]) -> list[Cell]:
    return [cells[0] for cells in rows]


def _over(sample: list[list[Cell]]) -> list[tuple[Cell, Cell]]:
    """The first row's cells that name a place, each with a cell from below it."""
    first, *below = sample
    return [
        (cell, next((cells[j] for cells in below if cells[j] != ""), "1st"))
        for j, cell in enumerate(first)
        if headings.place_in(cell)
    ]


def _header_rows(sample: list[list[Cell]], scorer: Scorer) -> tuple[int, int]:
    """How many rows to pass over, and how many after those hold the headings."""
    if len(sample) > 2 and str(sample[2][0]).startswith(_IMPORT_ID):
        return 1, 2
    rows = 1
    while rows < min(_MOST_HEADER_ROWS, len(sample) - 1):
        row, below = sample[rows], sample[rows + 1 :]
        seen = _compared(row, below, scorer)
        unlike = seen["unlike"] > seen["like"] + seen["number"]
        nameless = row[0] == "" and 2 * sum(map(bool, _first(below))) > len(below)
        dated = all(kind_of(cell) == "time" for cell in row[1:])  # a poll's "from" and "to"
        if _names_columns(_stacked(sample[:rows])) and not (unlike and (nameless or dated)):
            return (rows, 1) if unlike and _is_question_row(row, below) else (0, rows)
        if not (unlike or (nameless and seen["like"] < 2)):
            break
        rows += 1
    return 0, rows


def _is_question_row(row: list[Cell], below: list[list[Cell]]) -> bool:
    """A survey's questions stand under its codes, in the columns of times and emails too."""
    pairs = zip(row, below[-1], strict=True)
    typed = [kind_of(own) for own, cell in pairs if kind_of(cell) in ("time", "email")]
    return "" not in row and "text" in typed
