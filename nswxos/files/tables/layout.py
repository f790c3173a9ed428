"""Does a wide table have a header, and a column of names? Stop where that is unclear."""

from collections.abc import Callable
from itertools import pairwise

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.options import ReadOptions
from nswxos.files.tables.asides import is_word
from nswxos.support.errors import InputError, quote


def has_header(table: Table, options: ReadOptions, is_score: Callable[[Cell], bool]) -> bool:
    """`is_score` knows the words that stand for numbers."""
    if options.header is not None:
        return options.header
    number, (corner, *rest) = table.sample[0]
    texts = [cell for cell in rest if cell != "" and not is_number(cell)]
    texts = [cell for cell in texts if headings.word_meaning(cell) != "missing"]
    numbers = [cell for cell in rest if is_number(cell)]
    named_below = any(not is_number(cell) for cell in table.below(0))
    if options.cells == "choices" and not headings.names_rows(corner) and _is_an_answer(table):
        return False
    if is_number(corner):
        if texts and numbers:
            raise InputError(
                f"{table.place(number, 1 + rest.index(texts[0]))}: {quote(texts[0])} is not a "
                "number; if this row names the goods, pass --header, and if not, --no-header"
            )
        return bool(texts)
    if texts or not numbers or (headings.names_rows(corner) and (corner or named_below)):
        return True
    if corner == "" and not look_like_ids([label(cell) for cell in rest], least=2):
        return False
    last = table.below(table.width - 1)
    worded = any(not is_number(cell) and not is_score(cell) for cell in last)
    worded = worded or (len(last) > 1 and all(map(is_word, last)))
    if corner != "" and (options.agent_column is False or worded or options.cells == "choices"):
        return True
    raise InputError(
        f"row {number} is ambiguous: its numbers may be the goods' names or the first agent's "
        "values; settle it with --header or --no-header"
    )


def _is_an_answer(table: Table) -> bool:
    """Whether the first row names goods that other rows choose. 1, 2, 3 may be either."""
    first = [label(cell) for cell in table.heads[1:] if cell != ""]
    chosen = {label(cell) for _, cells in table.sample[1:] for cell in cells[1:]}
    return not counts_up(first) and 2 * sum(cell in chosen for cell in first) > len(first)


def counts_up(heads: list[str]) -> bool:
    """Whether the headings are 0, 1, 2 or 1, 2, 3."""
    first = int(bool(heads) and heads[0] == "1")
    return len(heads) > 1 and heads == [str(first + k) for k in range(len(heads))]


def first_column_names(table: Table, options: ReadOptions, header: bool) -> bool:
    if options.agent_column is not None:
        return options.agent_column
    corner = table.heads[0]
    if header and headings.says("things", corner) and not options.transpose:
        raise InputError(
            f"the first column is headed {quote(corner)}, but rows are read as agents; pass "
            "--transpose if they are goods, or --agent-column if they are agents"
        )
    turned = options.transpose and headings.side(corner) == "good"
    if header and (turned or headings.names_rows(corner)) and table.width > 1:
        return True
    body = [row for row in table.sample[header:] if not _about_data(row[1][0])]
    column = [(n, row[0]) for n, row in body if headings.word_meaning(row[0]) != "missing"]
    texts = [(number, cell) for number, cell in column if not is_number(cell)]
    if texts and len(texts) == len(column) and table.width > 1:
        return True
    if texts:
        raise InputError(
            f"{table.place(texts[0][0], 0)}: {quote(texts[0][1])} is not a number; if this "
            "column holds names, pass --agent-column"
        )
    cells = [label(cell) for _, cell in column]
    others = [label(cell) for _, row in body for cell in row[1:]]
    if table.width > 1 and len(cells) == len(body) and look_like_ids(cells, 3 - header, others):
        if not any(map(is_number, others)):
            return True
        raise InputError(
            f"{table.place(column[0][0], 0)}: the first column is ambiguous: its numbers may be "
            "ids or values; settle it with --agent-column or --no-agent-column"
        )
    return False


def _about_data(cell: Cell) -> bool:
    return headings.says("total", cell)


def look_like_ids(cells: list[str], least: int, others: list[str] | None = None) -> bool:
    """Distinct whole numbers that count up, have leading zeros, or dwarf all other numbers."""
    if len(cells) < least or not all(cell.isdecimal() and len(cell) < 30 for cell in cells):
        return False
    ids = [int(cell) for cell in cells]
    if len(set(ids)) < len(ids):
        return False
    widest = max((len(cell.split(".")[0]) for cell in others or ()), default=99)
    return (
        (max(ids) - min(ids) == len(ids) - 1 and (len(ids) > 2 or ids[0] < ids[1]))
        or (len(ids) > 3 and all(a < b for a, b in pairwise(ids)))
        or any(len(cell) > 1 and cell[0] == "0" for cell in cells)
        or (min(map(len, cells)) >= max(3, widest + 1) and len(set(map(len, cells))) == 1)
        or min(map(len, cells)) >= max(4, widest + 2)
    )
