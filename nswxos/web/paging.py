"""Finding among many rows, and sending one page of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from nswxos.files.cells.headings import folded
from nswxos.jobs import checking

T = TypeVar("T")
PAGE_ROWS = 50


def page_of(
    rows: Sequence[T], asked: Mapping[str, Any], texts: Callable[[T], Iterable[str]]
) -> tuple[Sequence[T], dict[str, int]]:
    """The request's page of the rows that hold all of its words, and where that page is."""
    if words := folded(checking.text(asked.get("find"), "the text to find")).split():
        lines = (folded(" ".join(texts(row))) for row in rows)
        rows = [r for r, line in zip(rows, lines, strict=True) if all(w in line for w in words)]
    last = max(0, len(rows) - 1) // PAGE_ROWS
    page = min(checking.whole(asked.get("page") or 0, "the page"), last)
    place = {"page": page, "last": last, "size": PAGE_ROWS, "found": len(rows)}
    return rows[page * PAGE_ROWS : (page + 1) * PAGE_ROWS], place
