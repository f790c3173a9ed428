"""`--late`: agents whose wishes came after the main table, or replace those that it has."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell, Numbers, is_number
from nswxos.files.options import ReadOptions
from nswxos.files.rules.columns import Job
from nswxos.files.rules.offers import PERIOD, AskedOffer, offer_name
from nswxos.files.rules.places import Place, at, fault, stranger
from nswxos.files.rules.sources import Source, as_cell, open_source
from nswxos.support.arrays import ints
from nswxos.support.errors import count, quote

Wishes = list[tuple[str, float]]
"""Goods by name, each with its value."""
_TABLE = "table"
"""The key of each table in a series of them. Plain data, since a run stores its options as JSON."""


class _Row(NamedTuple):
    name: str
    wishes: Wishes
    place: Place
    attributes: dict[str, str]


def one_after_another(earlier: Any, later: Any) -> list[Any]:
    """Two values of the option as one. Of two rows for one agent, the later counts."""
    return [*(earlier if _is_series(earlier) else [{_TABLE: earlier}]), {_TABLE: later}]


def _is_series(given: Any) -> bool:
    return isinstance(given, list) and all(isinstance(t, dict) and _TABLE in t for t in given)


def names_in(given: Any, options: ReadOptions) -> list[str]:
    """The first cell of each row of one table, its heading included."""
    source = open_source(given, "late", "late", options, [])
    if isinstance(source.content, Mapping):
        return [str(name).strip() for name in source.content]
    with source.blamed():
        return [label(cells[0]) for _, cells in source.rows()]


def apply_late(source: Source, job: Job) -> None:
    if _is_series(source.content):
        for table in source.content:
            part = open_source(table[_TABLE], "late", "late", job.options, job.draft.notes)
            with part.blamed():
                apply_late(part, job)
        return
    late = _Late(job)
    rows, before = list(late.rows(source)), set(job.draft.agents)
    for row in rows:
        with at(row.place):
            late.add(row)
    new = [name for name in job.draft.agents if name not in before]
    job.newcomers |= dict.fromkeys(new, source.typed)
    known = len(rows) - len(new)
    note = f"late wishes of {count(len(rows), 'agent')}"
    job.draft.notes += [note + f" ({known:,} in place of earlier ones)" * bool(known)] * bool(rows)


class _Late:
    def __init__(self, job: Job) -> None:
        self.draft, self.agents, self.goods = job.draft, job.names("agent"), job.names("good")
        self._names = list(job.draft.goods)
        self._about = {headings.folded(head): head for head in job.headings("agent")}
        self._period = {
            good: terms.attributes[PERIOD]
            for good, terms in enumerate(job.draft.terms)
            if isinstance(terms, AskedOffer)
        }
        """Where the main table has a list for each period, the period of each good."""

    def rows(self, source: Source) -> Iterator[_Row]:
        """A name has its goods best first or, in a dict, each with a number or a word."""
        if isinstance(source.content, Mapping):
            for line, (name, wishes) in enumerate(source.content.items(), 1):
                place = Place(f"row {line}", row=line, name=str(name))
                if isinstance(wishes, Mapping):
                    listed = [(str(good), self._worth(raw, place)) for good, raw in wishes.items()]
                else:
                    listed = self._ranked([as_cell(wishes, place)], place)
                yield _Row(str(name).strip(), listed, place, {})
            return
        rows = source.rows()
        titled = bool(rows) and self._is_heading(source, rows[0][1])
        heads = [label(head) for head in rows[0][1][1:]] if titled else []
        for line, (name, *cells) in rows[titled:]:
            place = Place(f"row {line}", row=line, name=label(name))
            about, wishes = dict[str, str](), list[Cell]()
            for head, cell in zip_longest(heads, cells, fillvalue=""):
                if column := self._about.get(headings.folded(str(head))):
                    about |= {column: label(cell)} if cell != "" else {}
                else:
                    wishes.append(self._in_period(str(head), cell))
            yield _Row(label(name), self._ranked(wishes, place), place, about)

    def _in_period(self, head: str, cell: Cell) -> Cell:
        """Under a heading such as `Mon first choice`, `Film` means `Film (Mon)`."""
        words = f" {headings.keyword(head)} "
        named = [p for p in set(self._period.values()) if f" {headings.keyword(p)} " in words]
        offer = offer_name(label(cell), max(named, key=len)) if named else ""
        return offer if offer in self.draft.goods else cell

    def add(self, row: _Row) -> None:
        name, wishes, place, attributes = row
        values: dict[int, float] = {}
        for good, value in wishes:  # a good that is named twice counts at its best place
            values = dict.fromkeys(self.goods.indices(good, place), value) | values
        name = self.agents.known(name, place) or name
        agent = self.draft.agents.get(name) or self.draft.add_agent(name, place)
        agent.clauses, agent.plugin = [], None
        agent.attributes |= attributes
        worth = np.array(list(values.values()), float)
        self.draft.add_clause(agent, ints(list(values)), worth, lambda _: place)

    def _is_heading(self, source: Source, cells: list[Cell]) -> bool:
        people = headings.side(cells[0]) == "agent" or headings.role(cells[0]) in ("name", "email")
        return people and not source.is_data and not any(self.goods.exact(label(c)) for c in cells)

    def _ranked(self, cells: list[Cell], place: Place) -> Wishes:
        """Where each period has a list of its own, each has its own first choice."""
        listed = [good for cell in cells if cell != "" for good in self.goods.several(cell)]
        names, taken, ranked = self._names, Counter[str](), list[tuple[str, float]]()
        for name in listed:
            goods = self.goods.indices(name, place)
            for period in dict.fromkeys(self._period.get(good, "") for good in goods):
                if taken[period] == len(self._scale):
                    most = f"{len(self._scale):,}" + f" for {quote(period)}" * bool(period)
                    raise fault(place, f"it has too many wishes; the others have {most} at most")
                worth, taken[period] = self._scale[taken[period]], taken[period] + 1
                ranked += [(names[g], worth) for g in goods if self._period.get(g, "") == period]
        return ranked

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
