"""Cells that say yes or no."""

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell


def flag_meaning(cell: Cell) -> str | None:
    """A spreadsheet may write 1 as 1.0."""
    return headings.word_meaning(label(cell).removesuffix(".0"))


def says_no(cell: Cell) -> bool:
    return flag_meaning(cell) in ("no", "false") or headings.keyword(cell) == "none"


def is_marked(cell: Cell) -> bool:
    return not says_no(cell) and flag_meaning(cell) != "missing"


def is_tick(cell: Cell) -> bool:
    return flag_meaning(cell) in ("yes", "true", "conflict") or label(cell) in ("✓", "✔", "×")
