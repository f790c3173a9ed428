"""`--late`: agents whose wishes came after the main table, or replace those that it has."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell, Numbers, is_number
from nswxos.files.rules.columns import Job
from nswxos.files.rules.places import Place, at, fault, stranger
from nswxos.files.rules.sources import Source, as_cell
from nswxos.support.arrays import ints
from nswxos.support.errors import count

Wishes = list[tuple[str, float]]
"""Goods by name, each with its value."""


def apply_late(source: Source, job: Job) -> None:
    late = _Late(job)
    rows = list(late.rows(source))
    for name, wishes, place in rows:
        with at(place):
            late.add(name, wishes, place)
    job.draft.notes += [f"late wishes of {count(len(rows), 'agent')}"] * bool(rows)


class _Late:
    def __init__(self, job: Job) -> None:
        self.draft, self.agents, self.goods = job.draft, job.names("agent"), job.names("good")

    def rows(self, source: Source) -> Iterator[tuple[str, Wishes, Place]]:
        """A name has its goods best first or, in a dict, each with a number or a word."""
        if isinstance(source.content, Mapping):
            for line, (name, wishes) in enumerate(source.content.items(), 1):
                place = Place(f"row {line}", row=line, name=str(name))
                if isinstance(wishes, Mapping):
                    listed = [(str(good), self._worth(raw, place)) for good, raw in wishes.items()]
                else:
                    listed = self._ranked([as_cell(wishes, place)], place)
                yield str(name).strip(), listed, place
            return
        rows = source.rows()
        for line, (name, *cells) in rows[bool(rows) and self._is_heading(source, rows[0][1]) :]:
            place = Place(f"row {line}", row=line, name=label(name))
            yield label(name), self._ranked(cells, place), place

    def add(self, name: str, wishes: Wishes, place: Place) -> None:
        values: dict[int, float] = {}
        for good, value in wishes:  # a good that is named twice counts at its best place
            values = dict.fromkeys(self.goods.indices(good, place), value) | values
        name = self.agents.known(name, place) or name
        agent = self.draft.agents.get(name) or self.draft.add_agent(name, place)
        agent.clauses, agent.plugin = [], None
        worth = np.array(list(values.values()), float)
        self.draft.add_clause(agent, ints(list(values)), worth, lambda _: place)

    def _is_heading(self, source: Source, cells: list[Cell]) -> bool:
        people = headings.side(cells[0]) == "agent" or headings.role(cells[0]) in ("name", "email")
        return people and not source.is_data and not any(self.goods.exact(label(c)) for c in cells)

    def _ranked(self, cells: list[Cell], place: Place) -> Wishes:
        listed = [good for cell in cells if cell != "" for good in self.goods.several(cell)]
        if len(listed) > len(self._scale):
            wishes = count(len(listed), "wish", "wishes")
            raise fault(place, f"it has {wishes}, but the others have {len(self._scale)} at most")
        return list(zip(listed, self._scale, strict=False))

    @cached_property
    def _scale(self) -> list[float]:
        """What each place in a list is worth: the input's scores, or else its usual values."""
        draft = self.draft
        if levels := {value for _, value in draft.reading.levels if value > draft.missing}:
            return sorted(levels, reverse=True)
        clauses = (values for agent in draft.agents.values() for _, values in agent.clauses)
        lists = [np.unique(values[values > 0])[::-1] for values in clauses]
        longest = max(map(len, lists), default=0)
        usual = [np.median([row[k] for row in lists if len(row) > k]) for k in range(longest)]
        return sorted(map(float, usual), reverse=True) or [1.0]

    def _worth(self, raw: Any, place: Place) -> float:
        if (cell := as_cell(raw, place)) == "" or is_number(cell):
            with at(place):
                return Numbers(None, "").cell(cell, lambda _: place, 0)
        words = {headings.folded(word): value for word, value in self.draft.reading.levels}
        if headings.folded(label(cell)) not in words:
            raise stranger(place, "score", label(cell), words)
        return words[headings.folded(label(cell))]
