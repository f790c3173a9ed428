"""An instance under construction. Every reader fills one, so all share the same checks."""

import math
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nswxos.model.parties import merged, without_shared_good
from nswxos.model.problem import First, Problem
from nswxos.model.reading import Answer, Doubt, Reading
from nswxos.model.rules.stated import Opening, Quota, Rules
from nswxos.model.valuations.protocol import Plugin
from nswxos.support import checks, limits
from nswxos.support.arrays import Floats, Ints, Ragged, ints, starts
from nswxos.support.errors import InputError, count, quote, unknown

_NONE = ints([])
_CONFLICT_SCORE = -100
"""From this score down, HotCRP means a conflict of interest."""


@dataclass(slots=True)
class AgentDraft:
    clauses: list[tuple[Ints, Floats]] = field(default_factory=list)
    weight: float = 1.0
    limit: int = 0
    least: int = 0
    absent: bool = False
    """It takes nothing: its capacity is 0."""
    forbidden: Ints = field(default_factory=lambda: _NONE)
    required: Ints = field(default_factory=lambda: _NONE)
    previous: Ints = field(default_factory=lambda: _NONE)
    budget: float | None = None
    least_cost: float = 0.0
    priority: float | None = None
    plugin: Plugin | None = None
    attributes: dict[str, str] = field(default_factory=dict)

    def forbid(self, goods: Iterable[int]) -> None:
        self.forbidden = np.union1d(self.forbidden, ints(list(goods)))

    def require(self, goods: Iterable[int]) -> None:
        self.required = np.union1d(self.required, ints(list(goods)))

    def set_capacity(self, capacity: int) -> None:
        self.limit, self.absent = min(capacity, limits.MAX_GOODS), not capacity
        if not capacity:
            self.least, self.least_cost = 0, 0.0


@dataclass(slots=True)
class GoodDraft:
    copies: int | None = None
    """None where the input states none."""
    least: int = 0
    optional: bool = False
    each: int | None = None
    parts: int = 1
    cost: float | None = None
    attributes: dict[str, str] = field(default_factory=dict)

    @property
    def stock(self) -> int:
        if self.parts > 1:
            return self.parts
        return 1 if self.copies is None else self.copies


class Draft:
    def __init__(self, clip_negatives: bool = False, missing: float = 0.0) -> None:
        self.agents: dict[str, AgentDraft] = {}
        self.goods: dict[str, int] = {}
        self.terms: list[GoodDraft] = []
        self.clashes: list[list[int]] = []
        self.quotas: list[Quota] = []
        self.together: list[list[int]] = []
        self.openings: list[Opening] = []
        self.only_wanted = self.lottery = self.repair = False
        self.first: First | None = None
        self.more: dict[str, Any] = {}
        """For `Rules.more`: the rules that have no field here."""
        self.literal = False
        """An instance file means what it says, even where a table would hold an oversight."""
        self.changes: int | None = None
        self.notes: list[str] = []
        self.reading = Reading()
        self.missing = missing
        """The worth of a pair that the input leaves out. Set it before any clause is added."""
        self.partial = False
        """Whether the input may leave out agents and goods, as a list of bids does."""
        self.scored = False
        """Whether the values are scores that were given to ranks or words."""
        self.unused_roles: dict[str, str] = {}
        """The error for each --role that has met no column yet, by its folded heading."""
        self.on_new_agent: Callable[[AgentDraft], None] = lambda _: None
        self.on_new_good: Callable[[GoodDraft], None] = lambda _: None
        """These give the terms that options set for all to those that come later."""
        self._clip_negatives = clip_negatives
        self._clipped = self._conflicts = self._values = self._clauses = 0

    def doubt(self, text: str, *answers: Answer) -> None:
        self.reading = replace(self.reading, doubts=(*self.reading.doubts, Doubt(text, answers)))

    def add_agent(self, raw: object, place: str) -> AgentDraft:
        name = checks.name(raw, place)
        if name in self.agents:
            raise InputError(f"{place}: duplicate agent {quote(name)}")
        limits.at_most(len(self.agents) + 1, limits.MAX_AGENTS, "agents", place)
        agent = self.agents[name] = AgentDraft()
        self.on_new_agent(agent)
        return agent

    def add_silent_agent(self, raw: object, place: str) -> AgentDraft:
        """An agent that stated no values."""
        agent = self.add_agent(raw, place)
        self.add_clause(agent, _NONE, np.zeros(0), str)
        return agent

    def add_good(self, raw: object, place: str) -> int:
        name = checks.name(raw, place)
        if name in self.goods:
            raise InputError(f"{place}: duplicate good {quote(name)}")
        limits.at_most(len(self.goods) + 1, limits.MAX_GOODS, "goods", place)
        index = self.goods[name] = len(self.goods)
        self.terms.append(GoodDraft())
        self.on_new_good(self.terms[-1])
        return index

    def find_agent(self, raw: object, place: str) -> AgentDraft:
        name = checks.name(raw, place)
        if name not in self.agents:
            raise InputError(f"{place}: {unknown('agent', name, self.agents)}")
        return self.agents[name]

    def find_good(self, raw: object, place: str, add: bool = False) -> int:
        if isinstance(raw, str) and raw in self.goods:
            return self.goods[raw]
        name = checks.name(raw, place)
        if name in self.goods:
            return self.goods[name]
        if not add:
            raise InputError(f"{place}: {unknown('good', name, self.goods)}")
        return self.add_good(name, place)

    def add_clause(
        self, agent: AgentDraft, goods: Ints, values: Floats, place: Callable[[int], str]
    ) -> None:
        """Add a clause; `place(j)` says where the input holds `values[j]`."""
        if self._clip_negatives:
            negative = (values < 0) & np.isfinite(values)
            self._clipped += int(negative.sum())
            self._conflicts += int((values[negative] == _CONFLICT_SCORE).sum())
            values = np.where(negative, 0.0, values)
        kept = (values >= limits.MIN_VALUE) & (values <= limits.MAX_VALUE)
        wrong = ~kept & (values != 0)
        if wrong.any():
            first = int(wrong.argmax())
            raise InputError(f"{place(first)}: {_value_fault(float(values[first]))}")
        if (
            not self.missing and not kept.all()
        ):  # else a stated 0 differs from a pair that is left out
            goods, values = goods[kept], values[kept]
        self._values += len(goods)
        self._clauses += 1
        limits.at_most(self._values, limits.MAX_VALUES, "values")
        limits.at_most(self._clauses, limits.MAX_CLAUSES, "clauses")
        agent.clauses.append((goods, values))

    def build(self) -> Problem:
        if not self.agents:
            raise InputError("there are no agents")
        copies, parts = ints([t.stock for t in self.terms]), ints([t.parts for t in self.terms])
        limits.at_most(int(copies.sum()), limits.MAX_COPIES, "copies in all")
        if self.missing:
            what = "values, counting the pairs that are left out (--missing 0 counts none)"
            limits.at_most(self._clauses * len(copies), limits.MAX_VALUES, what)
        agents = list(self.agents.values())
        for agent in agents:
            agent.forbidden = np.arange(len(copies)) if agent.absent else agent.forbidden
        # A favourite that is not on offer is a favourite still.
        gone = _NONE if self.first == "favourites" else (copies == 0).nonzero()[0]
        clauses = [self._usable(c, agent, gone) for agent in agents for c in agent.clauses]
        problem = Problem(
            agents=tuple(self.agents),
            goods=tuple(self.goods),
            copies=copies,
            weights=np.array([agent.weight for agent in agents], float),
            limits=ints([agent.limit for agent in agents]),
            first_clause=starts([len(agent.clauses) for agent in agents]),
            entries=_joined([goods for goods, _ in clauses]),
            stated_values=np.concatenate([np.zeros(0), *(values for _, values in clauses)]),
            forbidden=_joined([agent.forbidden for agent in agents]),
            clash_groups=Ragged.of([g for raw in self.clashes if len(g := sorted(set(raw))) > 1]),
            each=np.clip(ints([t.each or t.parts for t in self.terms]), 1, np.maximum(copies, 1)),
            parts=parts,
            rules=self._rules(agents),
            costs=self._costs(agents),
            budgets=_or_infinite([agent.budget for agent in agents]),
            priorities=_or_infinite([agent.priority for agent in agents]),
            first=self.first,
            lottery=self.lottery,
            plugins={i: agent.plugin for i, agent in enumerate(agents) if agent.plugin},
            notes=(*self.notes, *self._warnings()),
            reading=self._reading(agents),
        )
        _check_plugins(problem)
        return self._with_parties_checked(problem)

    def _costs(self, agents: list[AgentDraft]) -> Floats:
        if not self.literal and any(a.budget is not None or a.least_cost for a in agents):
            lacking = [name for name, g in self.goods.items() if self.terms[g].cost is None]
            if lacking:
                raise InputError(
                    f"good {quote(lacking[0])}"
                    + f" (and {len(lacking) - 1:,} more)" * (len(lacking) > 1)
                    + " has no cost, but budgets apply. Give every good a cost; 0 makes it free"
                )
        return np.array([terms.cost or 0 for terms in self.terms], float)

    def _with_parties_checked(self, problem: Problem) -> Problem:
        fault = without_shared_good(problem)
        if fault and not self.literal:
            raise InputError(f"together: {fault}")
        if not fault:
            return problem
        doubts = (*problem.reading.doubts, Doubt(f"In 'together', {fault}"))
        return replace(problem, reading=replace(problem.reading, doubts=doubts))

    def _usable(
        self, clause: tuple[Ints, Floats], agent: AgentDraft, gone: Ints
    ) -> tuple[Ints, Floats]:
        goods, values = clause
        if self.missing:
            everything = np.full(len(self.goods), self.missing)
            everything[goods] = values
            goods = everything.nonzero()[0]
            values = everything[goods]
        elif (goods[1:] < goods[:-1]).any():
            order = np.argsort(goods, kind="stable")
            goods, values = goods[order], values[order]
        if len(agent.forbidden) or len(gone):
            allowed = ~np.isin(goods, np.r_[agent.forbidden, gone])
            goods, values = goods[allowed], values[allowed]
        return goods, values

    def _rules(self, agents: list[AgentDraft]) -> Rules:
        previous = [np.setdiff1d(a.previous, a.forbidden) for a in agents] if self.repair else None
        if self.changes is not None and previous is None:
            raise InputError(
                "a number of changes needs the earlier allocation: --keep, or 'previous'"
            )
        least_costs = [float(agent.least_cost or 0) for agent in agents]
        more = {
            "least_cost": least_costs if any(least_costs) else None,
            "together": merged(self.together, len(agents)),
            "openings": [rule.plain() for rule in self.openings],
            "only_wanted": self.only_wanted,
            **self.more,
        }
        return Rules(
            agent_least=ints([agent.least for agent in agents]),
            good_least=ints([terms.least for terms in self.terms]),
            optional=np.array([terms.optional for terms in self.terms], bool),
            required=_joined([agent.required for agent in agents]),
            quotas=tuple(self.quotas),
            previous=None if previous is None else _joined(previous),
            changes=self.changes,
            more={name: data for name, data in more.items() if data},
        )

    def _warnings(self) -> list[str]:
        clipped = [f"{count(self._clipped, 'negative value')} clipped to 0"] * bool(self._clipped)
        return [*clipped, *_lookalikes(self.agents), *_lookalikes(self.goods)]

    def _reading(self, agents: list[AgentDraft]) -> Reading:
        doubts = self.reading.doubts
        if self._conflicts:
            text = (
                f"{count(self._conflicts, 'value')} of -100 became 0, so such a pair can be given "
                "out. If -100 marks a conflict, pass --scores=-100=x; if not, --scores=-100=0"
            )
            answers = (
                Answer("-100 is worth 0", {"scores": "-100=0"}),
                Answer("-100 is a conflict", {"scores": "-100=x"}),
            )
            doubts += (Doubt(text, answers),)
        return replace(
            self.reading,
            doubts=doubts,
            agent_attributes=_by_column([agent.attributes for agent in agents]),
            good_attributes=_by_column([terms.attributes for terms in self.terms]),
        )


def _by_column(rows: list[dict[str, str]]) -> dict[str, list[str]]:
    headings = dict.fromkeys(heading for row in rows for heading in row)
    return {heading: [row.get(heading, "") for row in rows] for heading in headings}


def _check_plugins(problem: Problem) -> None:
    """No number of plain demand queries answers one under these exactly."""
    for agent in problem.plugins:
        beyond = ["a limit"] * bool(problem.limits[agent]) + ["clashes"] * bool(problem.clashes)
        beyond += ["a budget"] * math.isfinite(problem.budgets[agent])
        advice = "; build the constraint into the valuation" * bool(beyond)
        beyond += ["the rule 'each' or 'parts'"] * problem.has_amounts
        beyond += [f"the rule {name!r}" for name in problem.rules.names()]
        beyond += ["the rule 'first'"] * bool(problem.first)
        ranked = problem.lottery or len(set(problem.priorities.tolist())) > 1
        beyond += ["the rule 'priority'"] * ranked
        if beyond:
            raise InputError(
                f"agent {quote(problem.agents[agent])}: cannot honour {beyond[0]} for a valuation "
                f"that is known only by its oracles{advice}"
            )


def _lookalikes(names: Iterable[str]) -> list[str]:
    """Warn of the first two names that may be one name typed in two ways."""
    seen: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().strip(" .")
        if seen.setdefault(key, name) != name:
            return [f"WARNING: {quote(seen[key])} and {quote(name)} look alike but count as two"]
    return []


def _or_infinite(numbers: list[float | None]) -> Floats:
    return np.array([math.inf if number is None else number for number in numbers], float)


def _joined(rows: list[Ints]) -> Ragged:
    return Ragged(starts([len(row) for row in rows]), np.concatenate([_NONE, *rows]))


def _value_fault(value: float) -> str:
    if not np.isfinite(value):
        return f"a value must be a finite number, not {'NaN' if np.isnan(value) else value}"
    if value == _CONFLICT_SCORE:
        return (
            "the value -100 is negative; --scores=-100=x forbids such pairs, as HotCRP means it, "
            "and --negatives clip reads other negative values as 0"
        )
    if value < 0:
        return f"the value {value:g} is negative; --negatives clip reads negative values as 0"
    return (
        f"the value {value:g} is outside the range from {limits.MIN_VALUE:g} to "
        f"{limits.MAX_VALUE:g}; rescale this agent's values"
    )
