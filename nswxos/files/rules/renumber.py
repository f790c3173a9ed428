"""Change a draft's agents or goods, and carry its values and rules over to the new ones."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nswxos.files.rules.offers import require
from nswxos.model.draft import Draft, GoodDraft
from nswxos.support import limits
from nswxos.support.arrays import Flags, Floats, Ints, Ragged, ints, spans


class Successor(NamedTuple):
    """A new good, which takes over the rules of an old one."""

    name: str
    old: int
    terms: GoodDraft
    valued: bool = True
    """Whether it takes over the values too."""


def replace_goods(draft: Draft, successors: Sequence[Successor]) -> None:
    """An old good may have several successors, or none."""
    limits.at_most(len(successors), limits.MAX_GOODS, "goods")
    heirs: list[list[int]] = [[] for _ in draft.goods]
    for new, successor in enumerate(successors):
        heirs[successor.old].append(new)
    names, table = list(draft.goods), Ragged.of(heirs)
    valued = np.array([successor.valued for successor in successors], bool)

    def renamed(goods: Sequence[int] | Ints) -> Ints:
        return np.sort(_successors(table, ints(goods))[0])

    draft.clashes = [renamed(group).tolist() for group in draft.clashes]
    draft.openings = [replace(rule, goods=renamed(rule.goods)) for rule in draft.openings]
    draft.quotas = [
        q if q.goods is None else replace(q, goods=renamed(q.goods)) for q in draft.quotas
    ]
    values = 0
    for number, agent in enumerate(draft.agents.values()):
        agent.clauses = [_clause(table, valued, *clause) for clause in agent.clauses]
        values += sum(len(goods) for goods, _ in agent.clauses)
        limits.at_most(values, limits.MAX_VALUES, "values, counting each period")
        for good in agent.required:
            if len(heirs[good]) > 1:
                require(draft, number, heirs[good], names[good])
        agent.forbidden = renamed(agent.forbidden)
        agent.required = renamed([good for good in agent.required if len(heirs[good]) == 1])
        agent.previous = renamed([good for good in agent.previous if len(heirs[good]) == 1])
    draft.goods = {successor.name: new for new, successor in enumerate(successors)}
    draft.terms = [successor.terms for successor in successors]


def _successors(table: Ragged, goods: Ints) -> tuple[Ints, Ints]:
    """The successors of these goods, and for each the position in `goods` that it came from."""
    counts = table.start[goods + 1] - table.start[goods]
    origin = np.repeat(np.arange(len(goods)), counts)
    return table.items[spans(table.start[goods], counts)], origin


def _clause(table: Ragged, valued: Flags, goods: Ints, values: Floats) -> tuple[Ints, Floats]:
    new, origin = _successors(table, goods)
    return new[valued[new]], values[origin[valued[new]]]


def remove_agents(draft: Draft, names: Collection[str]) -> None:
    stays = np.array([name not in names for name in draft.agents], bool)
    position = np.cumsum(stays) - 1

    def remaining(agents: Sequence[int] | Ints) -> Ints:
        return position[ints(agents)[stays[ints(agents)]]]

    draft.together = [party for old in draft.together if len(party := remaining(old).tolist()) > 1]
    draft.quotas = [
        q if q.agents is None else replace(q, agents=remaining(q.agents)) for q in draft.quotas
    ]
    draft.agents = {name: agent for name, agent in draft.agents.items() if name not in names}
