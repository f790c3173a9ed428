"""A workbook's cell holds 32,767 characters, and libraries cut off the rest without a word."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

CELL_LENGTH = 32_767
"""In UTF-16 code units, as spreadsheets count: an emoji is two."""
SHEET_COLUMNS = 2**14
_BREAKS = ("; ", ", ", " ")


def fits(text: str) -> bool:
    return 2 * len(text) <= CELL_LENGTH or _units(text) <= CELL_LENGTH


def _units(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def pieces(text: str) -> Iterator[str]:
    """Parts that each fit a cell and join to the text. A list is broken between its items."""
    while not fits(text):
        head = text[:CELL_LENGTH]
        head = head if fits(head) else head[: CELL_LENGTH // 2]
        end = next((head.rindex(mark) + len(mark) for mark in _BREAKS if mark in head), len(head))
        yield text[:end]
        text = text[end:]
    yield text


def continued(row: Sequence[Any]) -> list[Sequence[Any]]:
    """The row, and below it as many more as its longest text needs. They hold nothing else."""
    if all(fits(cell) for cell in row if isinstance(cell, str)):
        return [row]
    return list(zip_longest(*(pieces(c) if isinstance(c, str) else [c] for c in row)))
