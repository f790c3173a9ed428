"""An instance under construction. Every reader fills one, so all share the same checks."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.valuations.protocol import Plugin
from nswxos.support import checks, limits
from nswxos.support.arrays import Floats, Ints, Ragged, ints, starts
from nswxos.support.errors import InputError, count, quote, unknown


@dataclass(slots=True)
class AgentDraft:
    clauses: list[tuple[Ints, Floats]] = field(default_factory=list)
    weight: float = 1.0
    limit: int = 0
    forbidden: Ints = field(default_factory=lambda: ints([]))
    plugin: Plugin | None = None

    def forbid(self, goods: Iterable[int]) -> None:
        self.forbidden = np.union1d(self.forbidden, ints(list(goods)))


class Draft:
    def __init__(self, clip_negatives: bool = False) -> None:
        self.agents: dict[str, AgentDraft] = {}
        self.goods: dict[str, int] = {}
        self.copies: dict[int, int] = {}
        """The numbers of copies that the input states."""
        self.clashes: list[list[int]] = []
        self.notes: list[str] = []
        self._clip_negatives = clip_negatives
        self._clipped = self._values = self._clauses = 0

    def add_agent(self, raw: object, place: str) -> AgentDraft:
        name = checks.name(raw, place)
        if name in self.agents:
            raise InputError(f"{place}: duplicate agent {quote(name)}")
        limits.at_most(len(self.agents) + 1, limits.MAX_AGENTS, "agents", place)
        agent = self.agents[name] = AgentDraft()
        return agent

    def add_good(self, raw: object, place: str) -> int:
        name = checks.name(raw, place)
        if name in self.goods:
            raise InputError(f"{place}: duplicate good {quote(name)}")
        limits.at_most(len(self.goods) + 1, limits.MAX_GOODS, "goods", place)
        index = self.goods[name] = len(self.goods)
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
            values = np.where(negative, 0.0, values)
        kept = (values >= limits.MIN_VALUE) & (values <= limits.MAX_VALUE)
        wrong = ~kept & (values != 0)
        if wrong.any():
            first = int(wrong.argmax())
            raise InputError(f"{place(first)}: {_value_fault(float(values[first]))}")
        goods, values = goods[kept], values[kept]
        self._values += len(goods)
        self._clauses += 1
        limits.at_most(self._values, limits.MAX_VALUES, "values")
        limits.at_most(self._clauses, limits.MAX_CLAUSES, "clauses")
        agent.clauses.append((goods, values))

    def build(self) -> Instance:
        if not self.agents:
            raise InputError("there are no agents")
        copies = np.ones(len(self.goods), np.int64)
        copies[list(self.copies)] = list(self.copies.values())
        limits.at_most(int(copies.sum()), limits.MAX_COPIES, "copies in all")
        agents = list(self.agents.values())
        groups = [group for g in self.clashes if len(group := sorted(set(g))) > 1]
        self._check_plugins(bool(groups))
        clauses = [_usable(clause, agent) for agent in agents for clause in agent.clauses]
        clipped = [f"{count(self._clipped, 'negative value')} clipped to 0"] * bool(self._clipped)
        return Instance(
            agents=tuple(self.agents),
            goods=tuple(self.goods),
            copies=copies,
            weights=np.array([agent.weight for agent in agents], float),
            limits=ints([agent.limit for agent in agents]),
            first_clause=starts([len(agent.clauses) for agent in agents]),
            entries=_joined([goods for goods, _ in clauses]),
            entry_values=np.concatenate([np.zeros(0), *(values for _, values in clauses)]),
            forbidden=_joined([agent.forbidden for agent in agents]),
            clash_groups=Ragged.of(groups),
            plugins={i: agent.plugin for i, agent in enumerate(agents) if agent.plugin},
            notes=(*self.notes, *clipped, *_lookalikes(self.agents), *_lookalikes(self.goods)),
        )

    def _check_plugins(self, clashes: bool) -> None:
        # No number of plain demand queries answers one under a limit or clashes exactly.
        for name, agent in self.agents.items():
            if agent.plugin and (agent.limit or clashes):
                what = "a limit" if agent.limit else "clashes"
                raise InputError(
                    f"agent {quote(name)}: cannot honour {what} for a valuation that is known "
                    "only by its oracles; build the constraint into the valuation"
                )


def _lookalikes(names: Iterable[str]) -> list[str]:
    """Warn of the first two names that may be one name typed in two ways."""
    seen: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().strip(" .")
        if seen.setdefault(key, name) != name:
            return [f"WARNING: {quote(seen[key])} and {quote(name)} look alike but count as two"]
    return []


def _joined(rows: list[Ints]) -> Ragged:
    return Ragged(starts([len(row) for row in rows]), np.concatenate([ints([]), *rows]))


def _usable(clause: tuple[Ints, Floats], agent: AgentDraft) -> tuple[Ints, Floats]:
    goods, values = clause
    order = np.argsort(goods, kind="stable")
    if len(agent.forbidden):
        order = order[~np.isin(goods[order], agent.forbidden)]
    return goods[order], values[order]


def _value_fault(value: float) -> str:
    if not np.isfinite(value):
        return f"a value must be a finite number, not {'NaN' if np.isnan(value) else value}"
    if value < 0:
        return f"the value {value:g} is negative; --negatives clip reads negative values as 0"
    return (
        f"the value {value:g} is outside the range from {limits.MIN_VALUE:g} to "
        f"{limits.MAX_VALUE:g}; rescale this agent's values"
    )
