"""`--late`: agents whose wishes came after the main table, or replace those that it has."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell, Numbers, is_number
from nswxos.files.doubts import doubt
from nswxos.files.options import ReadOptions
from nswxos.files.rules.columns import Job
from nswxos.files.rules.offers import PERIOD, AskedOffer, offer_name
from nswxos.files.rules.places import Place, at, fault, stranger
from nswxos.files.rules.sources import Source, as_cell, open_source
from nswxos.model.draft import AgentDraft, Draft
from nswxos.support.arrays import ints
from nswxos.support.errors import count, quote

Wishes = list[tuple[str, float]]
"""Goods by name, each with its value."""
_TERMS: dict[str, Callable[[AgentDraft], object]] = {
    "limit": lambda agent: agent.limit,
    "minimum": lambda agent: agent.least or agent.least_cost,
    "budget": lambda agent: agent.budget is not None,
    "priority": lambda agent: agent.priority is not None,
}
"""Whether an agent has each of the terms that are rules."""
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


def suspect_newcomers(job: Job) -> None:
    """A row of late wishes has no columns for rules, so its agent could slip out of them."""
    agents = job.draft.agents
    new = [name for name in job.newcomers if name in agents]
    others = [a for name, a in agents.items() if name not in job.newcomers and not a.absent]
    if not new or not others:
        return
    _join_quotas(job.draft, new)
    terms = dict(_TERMS)
    for head, counted in _groups_by_name(job.draft).items():
        terms[f"{quote(head)} for the quotas"] = partial(_is_among, counted)
    for head in job.counted_by:
        terms[f"{quote(head)} for the quotas"] = partial(_cell, head)
    usual = {words: has for words, has in terms.items() if all(map(has, others))}
    lacking = {n: found for n in new if (found := [w for w in usual if not usual[w](agents[n])])}
    for name, found in islice(lacking.items(), 1):
        more = f" (and {len(lacking) - 1:,} more)" * (len(lacking) > 1)
        question = (
            f"{quote(name)}{more} came late and has no {' and no '.join(found)}, unlike everyone "
            f"else. {_remedy(found, job.newcomers[name])}"
        )
        job.draft.reading = job.draft.reading.doubting(doubt("row", question))


def _remedy(lacking: list[str], was_typed: bool) -> str:
    in_quotas = any("quota" in words for words in lacking)
    if not was_typed:
        row = "Give them a row in --agents-table, where an empty cell means none"
        return row + ", and add them to any quota that lists names" * in_quotas
    if in_quotas or "priority" in lacking:
        return "Remove them, and add them again with that filled in"
    return "Type it in under Places and rules, in the table of shares and limits"


def _join_quotas(draft: Draft, newcomers: list[str]) -> None:
    """A stored quota on `Class=7a` is a list of names, which a newcomer in 7a must join."""
    number = {name: k for k, name in enumerate(draft.agents)}
    for q, quota in enumerate(draft.quotas):
        if quota.agents is None:
            continue
        joining = [number[n] for n in newcomers if _is_named(draft.agents[n], quota.name)]
        if joining:
            members = ints(sorted({*quota.agents.tolist(), *joining}))
            draft.quotas[q] = replace(quota, agents=members)


def _is_named(agent: AgentDraft, quota: str) -> bool:
    """A quota's name is its group, as in `Class=7a`, `Mix: Class=7a` or `Class=7a, Chess`."""
    groups = (re.escape(f"{head}={cell}") for head, cell in agent.attributes.items() if cell)
    return any(re.search(f"(^|: ){group}(, |$)", quota, re.IGNORECASE) for group in groups)


def _groups_by_name(draft: Draft) -> dict[str, set[int]]:
    """`convert` writes the quotas of `Class=*` as lists of names, called `Class=7a` and so on.

    For each such column, the identities of the agents that are listed.
    """
    agents, found = list(draft.agents.values()), defaultdict[str, set[int]](set)
    for quota in draft.quotas:
        if "=" in quota.name and quota.agents is not None:
            found[quota.name.partition("=")[0]].update(id(agents[k]) for k in quota.agents)
    return found


def _is_among(identities: set[int], agent: AgentDraft) -> bool:
    return id(agent) in identities


def _cell(heading: str, agent: AgentDraft) -> str:
    return agent.attributes.get(heading, "")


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
