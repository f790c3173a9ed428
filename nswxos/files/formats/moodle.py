"""The ratings that Moodle's Fair Allocation exports: `X`, `X - Text`, `X - Allocation`."""

from collections.abc import Sequence

from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell

NEVER = 0
"""The rating that rules a choice out."""


def echo_columns(heads: Sequence[str]) -> list[int]:
    """The columns that repeat a choice's rating in words, or say who got it, in any language."""
    return list(_echoes(heads))


def _echoes(heads: Sequence[str]) -> dict[int, str]:
    """Each with its ending. One choice's name may begin with another's, as `Lab - Monday` does."""
    found, choice = {}, ""
    for j, head in enumerate(heads):
        ending = _ending(head, choice)
        if ending and not any(_ending(after, head) for after in heads[j + 1 : j + 2]):
            found[j] = ending
        else:
            choice = head
    return found


def _ending(head: str, choice: str) -> str:
    """Translations drop the space before the dash."""
    rest = head[len(choice) :].lstrip() if choice and head.startswith(choice) else ""
    return rest[2:] if rest.startswith("- ") else ""


def is_export(heads: Sequence[str]) -> bool:
    endings = list(_echoes(heads).values())
    repeated = heads[0] == "ID" and len(set(endings)) < len(endings)
    return repeated or not {"Text", "Allocation"}.isdisjoint(endings)


class Groups:
    """A row with no name lists the groups that each choice is kept for."""

    def __init__(self, column: int) -> None:
        """`column` has each person's groups. It stands just before the choices."""
        self._column, self._kept_for = column, list[set[str]]()

    def restrict(self, cells: Sequence[Cell]) -> None:
        self._kept_for = [_groups(cell) for cell in cells]

    def allowed(self, row: Sequence[Cell], ratings: list[Cell]) -> list[Cell]:
        """A person's ratings, with the choices of other groups ruled out."""
        mine = _groups(row[self._column])
        pairs = zip(ratings, self._kept_for or [set()] * len(ratings), strict=True)
        return [str(NEVER) if groups and not groups & mine else cell for cell, groups in pairs]


def _groups(cell: Cell) -> set[str]:
    return set(filter(None, label(cell).split(";")))
