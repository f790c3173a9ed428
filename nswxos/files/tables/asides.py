"""Columns that stand among the preferences and hold something else, told by their cells."""

import re
from collections import Counter

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.tables.scoring import Scorer

Columns = dict[int, list[Cell]]
"""The filled cells of each column, as far as the sample goes."""

_PHONE = re.compile(r"[+(]?(?:\d[ ()./-]{0,2}){7,15}")


def is_word(cell: Cell) -> bool:
    """Text that could not stand among numbers."""
    return not is_number(cell) and headings.word_meaning(cell) not in ("missing", "conflict")


def holds_phones(head: str, cells: list[Cell]) -> bool:
    """A phone may be a good too, but is worth less than its number."""
    dialled = [cell for cell in cells if _PHONE.fullmatch(label(cell))]
    return headings.says("phone", head) and 2 * len(dialled) > len(cells)


def lists_conflicts(head: str, cells: list[Cell]) -> bool:
    """Papers go by numbers, so the cells may be numbers. One topic may be called Conflict."""
    plural = headings.keyword(head) not in ("conflict", "konflikt", "conflit", "conflicto")
    return headings.heads_conflicts(head) and (plural or not cells)


def text_asides(columns: Columns, heads: list[str], scorer: Scorer) -> list[int]:
    """Columns of text that share neither a word nor a kind of score with the other columns."""
    distinct = {j: set(cells) for j, cells in columns.items()}
    words = {
        j: {headings.folded(str(c)) for c in cells if not is_number(c)}
        for j, cells in distinct.items()
    }
    kinds = {j: set(filter(None, map(scorer.kind, cells))) for j, cells in distinct.items()}
    if sum("place" in found for found in kinds.values()) == 1:  # such as class 7a
        kinds = {j: found - {"place"} for j, found in kinds.items()}
    word_uses, kind_uses = (
        Counter(x for column in found.values() for x in column) for found in (words, kinds)
    )
    common = {kind for kind, uses in kind_uses.items() if uses > 1}

    def shares(j: int) -> bool:
        return any(word_uses[word] > 1 for word in words[j])

    def scores(j: int) -> bool:
        """A "No" to some other question reads as a bid."""
        if (
            kinds[j] & {"number", "given"}
            or kinds[j] & common
            or not any(map(is_word, distinct[j]))
        ):
            return True
        return bool(kinds[j]) and not common and headings.role(heads[j]) != "personal"

    def describes(j: int) -> bool:
        """Under `Allergies`, one answer may be "No"."""
        if headings.role(heads[j]) != "personal" or kinds[j] & {"number", "given"}:
            return False
        return any(
            scorer.kind(c) is None and word_uses[headings.folded(str(c))] < 2 for c in distinct[j]
        )

    lone = [j for j in columns if words[j] and not scores(j) and not shares(j)]
    if kind_uses:
        found = sorted({*lone, *filter(describes, columns)})
        return found if len(found) < len(columns) else []
    # Among words with no scores yet, only a column of many different ones is no good.
    shared = [len(words[j]) for j in columns if shares(j)]
    return [j for j in lone if len(words[j]) > max(shared)] if len(shared) > 1 else []


def number_asides(columns: Columns) -> list[int]:
    """Where preferences are words, the few columns of numbers alone."""
    numeric = [j for j, cells in columns.items() if cells and all(map(is_number, cells))]
    others = [cells for j, cells in columns.items() if cells and j not in numeric]
    worded = all(2 * sum(map(is_word, cells)) > len(cells) for cells in others)
    return numeric if worded and len(others) > max(1, len(numeric)) else []


def choice_asides(places: dict[int, int], heads: list[str]) -> list[int]:
    """Columns that speak of another column's choice, such as `Why choice 1?`."""
    about = [j for j in places if headings.mentions("about_choice", heads[j])]
    taken = {place for j, place in places.items() if j not in about}
    return [j for j in about if places[j] in taken]
