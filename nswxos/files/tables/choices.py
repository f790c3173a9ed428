"""Columns of choices, whose cells name goods."""

import unicodedata

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell
from nswxos.files.options import ReadOptions
from nswxos.files.tables.matrix import Matrix
from nswxos.files.tables.roles import counts_up
from nswxos.files.tables.scoring import BLANK, look_like_ranks
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support import limits
from nswxos.support.arrays import Floats
from nswxos.support.errors import count, quote

_NO_CHOICE = ("none", "no preference", "no choice", "keine", "aucun", "ninguno", "nessuno", "geen")


class Choices:
    def __init__(self, places: dict[int, int], table: Table) -> None:
        self._places, self._table = places, table
        self._rows: list[list[tuple[str, int, int, int]]] = []
        self.first_named: dict[str, str] = {}
        """Where each good is first named."""
        self._ticks = _tick_separator(table, *places) if len(places) == 1 else None

    def add(self, line: int, row: list[Cell]) -> None:
        named = [(label(row[j]), place, line, j) for j, place in self._places.items()]
        if len(named) == 1 and named[0][0].endswith(";"):  # Microsoft Forms' ranking question
            parts = enumerate(named[0][0].split(";"), 1)
            named = [(part.strip(), place, line, named[0][3]) for place, part in parts]
        elif self._ticks:
            named = [(part.strip(), *named[0][1:]) for part in named[0][0].split(self._ticks)]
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
        draft.notes += [f"a cell may name several, split at {self._ticks!r}"] * (
            self._ticks == ", "
        )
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


def _tick_separator(table: Table, column: int) -> str | None:
    """What joins the boxes that were ticked in one cell. A comma may be part of a name."""
    cells = {label(cell) for cell in table.below(column)}
    parts = [part for cell in cells for part in cell.split(", ")]
    if any(";" in cell for cell in cells):
        return ";"
    return (
        ", "
        if any(", " in cell and parts.count(cell.split(", ")[-1]) > 1 for cell in cells)
        else None
    )


def _spelling(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def _is_blank(name: str) -> bool:
    return headings.word_meaning(name) == "missing" or headings.keyword(name) in _NO_CHOICE


def suspect_choices(matrix: Matrix, options: ReadOptions, draft: Draft) -> None:
    """Under 1, 2, 3 or 1st, 2nd, 3rd, whole numbers that never repeat in a row may name goods."""
    heads = [head or "" for head in matrix.columns.labels]
    places = [j for j, head in enumerate(heads) if headings.place_in(head)]
    places = places or [j for j, head in enumerate(heads) if head.isdecimal()]
    counted = [str(headings.place_in(heads[j]) or heads[j]) for j in places]
    if options.cells or not counts_up(counted):
        return
    rows = [row[row != BLANK] for row in matrix.values[:500, places]]
    cells = np.concatenate(rows)
    distinct = all(len(set(row)) == len(row) for row in rows) and (cells % 1 == 0).all()
    if distinct and 3 * len(set(cells)) <= 2 * len(cells) and not look_like_ranks(rows):
        draft.doubt(
            "The headings were read as goods and the numbers as values. If the headings are "
            "places and the numbers name goods, pass --cells choices; if not, --cells values",
            Answer("The numbers are values", {"cells": "values"}),
            Answer("The numbers name goods", {"cells": "choices"}),
        )
