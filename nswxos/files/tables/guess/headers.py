"""Where a table's headings end. A row is a heading if its cells are unlike those below them."""

from collections import Counter
from collections.abc import Sequence

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.doubts import doubt, unclear
from nswxos.files.tables.profile import SLOT, Profile, counts_up, kind_of, look_like_ids, names_in
from nswxos.files.tables.scoring import Scorer
from nswxos.files.tables.sheet import FEW_ROWS, IMPORT_ID, OWN_HEADINGS, Sheet, stacked
from nswxos.model.reading import Answer, Doubt
from nswxos.support import limits

Rows = list[list[Cell]]

_COMPARED = 60
"""A row is compared with so many rows below it, in so many columns."""
_MOST_HEADER_ROWS = 5
_TYPED = 5
"""A time or an email above others counts as so many cells that are like their columns."""
_ANSWERS = Answer("The headings", {"header": True}), Answer("An answer", {"header": False})


def find_sheet(table: Table, scorer: Scorer) -> tuple[Sheet, list[Doubt]]:
    options, grid, titles = scorer.options, table.grid, len(table.above)
    _check_width(table)
    lone = next((k for k, row in enumerate(table.above) if row[0] == "" or any(row[1:])), titles)
    if options.header_rows is not None:
        rows = int(options.header_rows)
        return Sheet(grid, max(lone, titles + 1 - max(rows, 1)), rows, scorer), []
    sample = [cells[:_COMPARED] for _, cells in table.sample[:_COMPARED]]
    header, sure = _has_header(sample, scorer) if options.header is None else (options.header, True)
    skipped, rows = _header_rows(sample, scorer) if header else (0, 0)
    for more in range(1 + min(titles - lone, _MOST_HEADER_ROWS)):  # titles may be headings too
        sheet = Sheet(grid, titles + skipped - more, rows + more, scorer)
        if not header or (_names_columns(sheet.headings) and not _lacks_days(sheet)):
            break
    return sheet, [] if sure else [_header_doubt(table.top, header, sample)]


def _check_width(table: Table) -> None:
    if table.width > limits.MAX_GOODS:
        own = sum(label(head).lower() in OWN_HEADINGS for head in table.heads[1:])
        named = kind_of(table.sample[-1][1][0]) == "text"
        limits.at_most(table.width - own - named, limits.MAX_GOODS, "goods (columns)")


def _names_columns(heads: Sequence[Cell]) -> bool:
    """Whether nearly every column has a heading of its own."""
    return 4 * len(set(heads[1:]) - {""}) > 3 * len(heads[1:])


def _lacks_days(sheet: Sheet) -> bool:
    """Hours may all differ by chance, and still belong to the several days above them."""
    above = [cell for row in sheet.table.above[-1:] for cell in row[1:] if cell != ""]
    return len(above) > 1 and sheet.header_rows == 1 and all(map(SLOT.search, sheet.headings[1:]))


def _header_doubt(row: int, header: bool, sample: Rows) -> Doubt:
    question = f"What does row {row} hold?"
    if len(sample) <= FEW_ROWS and any(map(is_number, sample[0])):
        raise unclear("header", question, *_ANSWERS)
    return doubt("header", question, *(_ANSWERS if header else _ANSWERS[::-1]))


def _compared(row: list[Cell], below: Rows, scorer: Scorer) -> Counter[str]:
    """Counts the cells that are `like` their columns, those `unlike` them, and plain `number`s."""
    named = {name for cells in below for cell in cells[1:] for name in names_in(cell, ",")}
    verdicts: Counter[str] = Counter()
    for j, cell in enumerate(row):
        if kind_of(cell) and scorer.kind(cell) != "absent":
            verdicts += _verdict(cell, Profile(j, "", [cells[j] for cells in below], scorer), named)
    bid = len(row) == 3 and verdicts["number"]  # a list of bids may begin with a rare name
    verdicts["unlike"] += 0 if bid else verdicts["new"]
    return verdicts


def _verdict(cell: Cell, column: Profile, named: set[str]) -> Counter[str]:
    kind = kind_of(cell)
    if kind == "number" and column.kind in ("number", ""):
        return Counter(number=1)
    if kind != column.kind:  # a column of one or two cells may hold only a count
        return (
            Counter(like=1) if label(cell) in named and len(column.said) < 3 else Counter(unlike=1)
        )
    if kind != "text":
        return Counter(like=_TYPED * (min(column.filled, column.distinct) > 0.5))
    known = named & set(names_in(cell, ",")) or column.scorer.kind(cell) in ("bid", "given")
    if known if column.j else cell in column.cells:
        return Counter(like=1)
    closed = 5 * list(column.counts.values()).count(1) < len(column.said)  # few words are new
    return Counter(new=int(closed or bool(column.scale)))


def _has_header(sample: Rows, scorer: Scorer) -> tuple[bool, bool]:
    """Whether the first row holds headings, and whether that is sure."""
    (corner, *rest), below = sample[0], sample[1:]
    heads_names = corner != "" and headings.names_rows(corner) and corner not in _first(below)
    if heads_names or _asks_for_choices(sample, scorer):
        return True, True
    seen = _compared(sample[0], below, scorer)
    if seen["like"] > seen["unlike"]:
        return False, seen["like"] + seen["number"] - seen["unlike"] >= min(3, len(rest))
    if seen["unlike"] or not seen["number"]:
        return True, not (is_number(corner) and seen["number"] > seen["unlike"])
    return _are_numbered_goods(sample, scorer)


def _asks_for_choices(sample: Rows, scorer: Scorer) -> bool:
    """`Choice 1` is a heading, unless more such words stand below it."""
    return any(
        headings.place_in(cell)
        and headings.mentions("choice", cell)
        and not any(scorer.kind(c) == "place" for c in below)
        for cell, *below in zip(*sample, strict=True)
    )


def _are_numbered_goods(sample: Rows, scorer: Scorer) -> tuple[bool, bool]:
    """The same for a first row of numbers above numbers."""
    (corner, *rest), names = sample[0], _first(sample[1:])
    numbers = [label(cell) for cell in rest if is_number(cell)]
    choosing, nameless = scorer.options.cells == "choices", scorer.options.agent_column is False
    if corner == "":
        return "text" in map(kind_of, names) or look_like_ids(numbers, 2), True
    if is_number(corner) or len(set(numbers)) < len(numbers):
        return False, True
    if counts_up(numbers) or nameless:
        return True, choosing or nameless
    return False, choosing or "text" in map(kind_of, rest) or len(set(names)) < len(names)


def _first(rows: Rows) -> list[Cell]:
    return [cells[0] for cells in rows]


def _header_rows(sample: Rows, scorer: Scorer) -> tuple[int, int]:
    """How many rows to pass over, and how many after those hold the headings."""
    if len(sample) > 2 and str(sample[2][0]).startswith(IMPORT_ID):
        return 1, 2
    rows = 1
    while rows < min(_MOST_HEADER_ROWS, len(sample) - 1):
        row, below = sample[rows], sample[rows + 1 :]
        seen, enough = _compared(row, below, scorer), _names_columns(stacked(sample[:rows]))
        unlike = seen["unlike"] > seen["like"] + seen["number"]
        nameless = not kind_of(row[0]) and 2 * sum(map(bool, _first(below))) > len(below)
        dated = set(map(kind_of, row[1:])) == {"time"}  # a poll's "from" and "to"
        if enough and not (unlike and (nameless or dated)):
            return (rows, 1) if unlike and _is_question_row(row, below) else (0, rows)
        if not (unlike or (nameless and seen["like"] < 2)):
            break
        rows += 1
    return 0, rows


def _is_question_row(row: list[Cell], below: Rows) -> bool:
    """A survey's questions stand under its codes, in the columns of times and emails too."""
    pairs = zip(row, below[-1], strict=True)
    typed = [kind_of(own) for own, cell in pairs if kind_of(cell) in ("time", "email")]
    return "" not in row and "text" in typed
