"""Cells that name goods. The goods are whatever people name."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate

import numpy as np

from nswxos.files.cells.numbers import Cell
from nswxos.files.options import FORBID
from nswxos.files.rules.offers import add_offer
from nswxos.files.tables.apply.gathered import Gathered
from nswxos.files.tables.profile import names_in, spelling
from nswxos.files.tables.scoring import Answers
from nswxos.model.draft import AgentDraft, Draft
from nswxos.support.arrays import ints
from nswxos.support.errors import count, quote


class Choices:
    def __init__(self, rows: Gathered, draft: Draft) -> None:
        self.rows, self.draft, self.columns = rows, draft, rows.layout.columns
        stated = (self.columns[j].place for j in rows.wishes)
        self._places = list(accumulate(stated, lambda last, own: own or last + 1, initial=0))[1:]
        self._barring = rows.layout.having("conflict")
        self._first_spelling: dict[str, str] = {}
        self._merged: dict[str, str] = {}

    def answers(self, agents: dict[int, AgentDraft]) -> Answers:
        """`agents` are by row."""
        rows, answers = self.rows, []
        rows.scorer.literal_places = True
        for i, agent in agents.items():
            places, at = self._places_of(i), partial(self._place, rows.lines[i])
            answers.append((agent, ints(list(places)), np.array(list(places.values()), float), at))
        for typed, name in list(self._merged.items())[:1]:
            example = f"such as {quote(typed)} into {quote(name)}"
            self.draft.notes.append(f"{count(len(self._merged), 'spelling')} merged, {example}")
        return answers

    def _place(self, line: int, _: int) -> str:
        return self.rows.wish_place(line, 0)

    def _places_of(self, i: int) -> dict[int, float]:
        """A good that someone names twice counts at its best place."""
        rows, best = self.rows, dict[int, float]()
        for j, first, cell in zip(rows.wishes, self._places, rows.answers[i], strict=True):
            for later, good in enumerate(self._goods(cell, rows.lines[i], j)):
                place = first + later * self.columns[j].ordered
                best[good] = min(best.get(good, place), place)
        for j in self._barring:
            best |= dict.fromkeys(self._goods(rows.about[j][i], rows.lines[i], j), FORBID)
        return best

    def _goods(self, cell: Cell, line: int, j: int) -> Iterator[int]:
        column, draft = self.columns[j], self.draft
        for typed in names_in(cell, column.separator, column.joined):
            if self.rows.role_of(typed) == "skip":
                continue
            typed = self.rows.respelt(typed)
            name = self._first_spelling.setdefault(spelling(typed), typed)
            if name != typed:
                self._merged[typed] = name
            name = f"{column.name} {name}".lstrip()
            if column.period:
                yield add_offer(draft, name, column.period, self.rows.place(line, j))
            else:
                known = draft.goods.get(name)
                yield draft.add_good(name, self.rows.place(line, j)) if known is None else known
