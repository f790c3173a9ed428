"""Columns of choices, whose cells name goods."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell
from nswxos.files.names import near_miss
from nswxos.files.options import ReadOptions
from nswxos.files.tables.layout import counts_up
from nswxos.files.tables.matrix import Matrix
from nswxos.files.tables.rankings import look_like_ranks
from nswxos.files.tables.roles import Roles
from nswxos.files.tables.scoring import BLANK
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support import limits
from nswxos.support.arrays import Floats
from nswxos.support.errors import count, quote, typed

_NO_CHOICE = ("none", "no preference", "no choice", "keine", "aucun", "ninguno", "nessuno", "geen")
_SERIES = re.compile(r"\D+ #?(\d{1,2})")
_SAMPLE = 500
_TIES_BY_CHANCE = 7
"""Values would show at least so many ties within rows. None at all is then one chance in 1,000."""


class Choices:
    def __init__(self, places: dict[int, int], table: Table) -> None:
        self._places, self._table = places, table
        self._rows: list[list[tuple[str, int, int, int]]] = []
        self.first_named: dict[str, str] = {}
        """Where each good is first named."""
        cells = {label(cell) for j in places for cell in table.below(j)}
        self._joint = _separator(cells) if len(places) == 1 else None
        head = table.heads[min(places)]
        self._ordered = self._joint is not None and _are_rankings(cells, self._joint, head)

    def add(self, line: int, row: list[Cell]) -> None:
        named = [(label(row[j]), place, line, j) for j, place in self._places.items()]
        if self._joint:
            [(cell, _, _, j)] = named
            parts = enumerate(cell.split(self._joint))
            named = [(part.strip(), 1 + k * self._ordered, line, j) for k, part in parts]
        self._rows.append([item for item in named if not _is_blank(item[0])])

    def ranks(self, rows: list[int], draft: Draft) -> tuple[list[str], Floats]:
        """The goods that these rows name, and each row's place for each."""
        column: dict[str, int] = {}
        spelling: dict[str, str] = {}
        variants: dict[str, str] = {}
        for name, _, line, j in (item for i in rows for item in self._rows[i]):
            if name not in column:
                first = spelling.setdefault(_spelling(name), name)
                column[name] = column.get(first, len(spelling) - 1)
                self.first_named.setdefault(first, self._table.place(line, j))
                variants |= {name: first} if name != first else {}
        if self._joint:
            order = "best first" if self._ordered else "all as good"
            draft.notes.append(f"a cell may name several, split at {self._joint!r}, {order}")
        named = Counter(_spelling(item[0]) for i in rows for item in self._rows[i])
        draft.notes += _misspelt({spelling[key]: times for key, times in named.items()})
        for name, first in list(variants.items())[:1]:
            draft.notes.append(
                f"{count(len(variants), 'spelling')} merged, such as {quote(name)} into "
                f"{quote(first)}"
            )
        limits.at_most(len(rows) * len(spelling), 8 * limits.MAX_VALUES, "pairs of agent and good")
        ranks = np.full((len(rows), len(spelling)), BLANK)
        for at, i in enumerate(rows):
            for name, place, _, _ in sorted(self._rows[i], key=lambda item: -item[1]):
                ranks[at, column[name]] = place
        return list(spelling.values()), ranks


def _separator(cells: set[str]) -> str | None:
    """What joins the goods that one cell names. A comma may be part of a name."""
    for joint in (";", " > "):
        if any(joint in cell for cell in cells):
            return joint
    parts = Counter(part for cell in cells for part in cell.split(", "))
    return ", " if any(", " in cell and parts[cell.split(", ")[-1]] > 1 for cell in cells) else None


def _are_rankings(cells: set[str], joint: str, head: Cell) -> bool:
    """Else they are ticked boxes. Microsoft's form ends both kinds with a semicolon."""
    if joint == " > " or headings.says("ranking", head):
        return True
    lists = [[_spelling(part) for part in cell.split(joint) if part.strip()] for cell in cells]
    if all(cell.endswith(";") for cell in cells) and len(set(map(frozenset, lists))) == 1:
        return True
    pairs = {pair for goods in lists for pair in pairwise(goods)}
    return headings.mentions("choice", head) and any((b, a) in pairs for a, b in pairs if a != b)


def _spelling(name: str) -> str:
    """A spreadsheet may write 7 as 07, or as 7.0 in a column with gaps."""
    if number := re.fullmatch(r"0*(\d+)(?:\.0+)?", name):
        return number[1]
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def _misspelt(named: dict[str, int]) -> list[str]:
    rare, usual = ([name for name in named if (named[name] > 1) == again] for again in (0, 1))
    if slip := near_miss(rare, usual):
        return [f"WARNING: {quote(slip[1])} and {quote(slip[0])} look alike but count as two"]
    return []


def _is_blank(name: str) -> bool:
    return headings.word_meaning(name) == "missing" or headings.keyword(name) in _NO_CHOICE


def suspect_shared_places(roles: Roles, options: ReadOptions, draft: Draft) -> None:
    """Of two columns for one place, the second may only say something about the first."""
    first = {place: j for j, place in reversed(roles.places.items())}
    again = [j for j, place in roles.places.items() if first[place] != j]
    if again and options.cells != "choices":
        names, twin = [roles.heads[j] for j in again], roles.heads[first[roles.places[again[0]]]]
        draft.doubt(
            f"{quote(twin)} and {quote(names[0])} were both read as naming a good for the same "
            "place. If that is right, pass --cells choices; if not, "
            + " ".join(f"--skip {typed(name)}" for name in names),
            Answer("Both name goods", {"cells": "choices"}),
            Answer(f"Only {quote(twin)} does", {"skip": names}),
        )


def suspect_choices(matrix: Matrix, options: ReadOptions, draft: Draft) -> None:
    """Under 1, 2 or 1st, 2nd or Project 1, 2, numbers that never repeat in a row may name goods."""
    heads = [head or "" for head in matrix.columns.labels]
    places = [j for j, head in enumerate(heads) if headings.place_in(head)]
    places = places or [j for j, head in enumerate(heads) if head.isdecimal()]
    series = [] if places else [j for j, head in enumerate(heads) if _SERIES.fullmatch(head)]
    counted = [str(headings.place_in(heads[j]) or heads[j]) for j in places]
    counted += [_SERIES.sub(r"\1", heads[j]) for j in series]
    if options.cells or not counts_up(counted):
        return
    block = matrix.values[:_SAMPLE, places or series]
    rows = [row[row != BLANK] for row in block]
    cells = np.concatenate(rows)
    distinct = all(len(set(row)) == len(row) for row in rows) and (cells % 1 == 0).all()
    if distinct and series:  # goods are numbered so too, so it must be no chance
        ties = sum(len(row) * (len(row) - 1) / 2 for row in rows) / max(1, len(set(cells)))
        distinct = ties >= _TIES_BY_CHANCE and len(set(cells)) > len(series)
        distinct = distinct and (block[:, 0] > 0).all()
    if distinct and 3 * len(set(cells)) <= 2 * len(cells) and not look_like_ranks(rows):
        draft.doubt(
            "The headings were read as goods and the numbers as values. If the headings are "
            "places and the numbers name goods, pass --cells choices; if not, --cells values",
            Answer("The numbers are values", {"cells": "values"}),
            Answer("The numbers name goods", {"cells": "choices"}),
        )
