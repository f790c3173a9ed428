"""The pairs that a program does not list, as counts that pass through hubs.

Agents in the same quotas are one class, and so are goods. Each two classes share a hub, with a
column for each agent and each good. That relaxes the problem, so every bound stays true. Counts
that cannot be turned into pairs name the agents whose pairs must be listed after all.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nswxos.model.constraints import Constraint, Incidence, Pairs
from nswxos.model.instance import Instance
from nswxos.search.idle_pairs import place_idle
from nswxos.search.program.linear import Builder, Kind
from nswxos.support.arrays import Floats, Ints, distinct, ints


@dataclass(frozen=True)
class _Side:
    """The agents' or the goods' columns. Each counts in the rules as a pair of its kind does."""

    columns: Ints
    stand_ins: Pairs
    hub: Ints


class Hubs:
    def __init__(self, builder: Builder, instance: Instance, listed: Ints) -> None:
        self.instance, self.listed = instance, listed
        n, m, quotas = instance.n, instance.m, instance.rules.quotas
        agent_class, some_agents = _classes(n, (quota.agents for quota in quotas))
        good_class, some_goods = _classes(m, (quota.goods for quota in quotas))
        rows, columns = len(some_agents), len(some_goods)
        known = Pairs.from_keys(distinct(np.r_[listed, Pairs.of(instance.forbidden).keys(m)]), m)
        known = known.where((exists := instance.copies > 0)[known.good])
        agent_room = np.tile(np.bincount(good_class[exists], minlength=columns), (n, 1))
        good_room = np.outer(exists, np.bincount(agent_class))
        np.subtract.at(agent_room, (known.agent, good_class[known.good]), 1)
        np.subtract.at(good_room, (known.good, agent_class[known.agent]), 1)
        agent, to = agent_room.nonzero()
        self.agents = _Side(
            builder.columns(agent_room[agent, to], Kind.PAIR),
            Pairs(agent, some_goods[to]),
            agent_class[agent] * columns + to,
        )
        good, to = good_room.nonzero()
        self.goods = _Side(
            builder.columns(good_room[good, to], Kind.PAIR),
            Pairs(some_agents[to], good),
            to * columns + good_class[good],
        )
        balance = builder.rows(rows * columns, 0, 0)
        builder.add(balance[self.agents.hub], self.agents.columns)
        builder.add(balance[self.goods.hub], self.goods.columns, -1.0)
        self.users: set[int] = set()
        self.stuck: set[int] = set()
        """The agents with counts in the last solution, and those whose counts found no pairs."""

    def rows(self, family: Constraint) -> Incidence:
        """The hubs' columns that count in a family, and the row of each."""
        if family.per == "pair":
            return ints([]), ints([])
        side = self.goods if family.per == "good" else self.agents
        at, rows = family.rows(side.stand_ins)
        return side.columns[at], rows

    def place(self, x: Floats, held: Pairs) -> Pairs:
        """`held`, and the pairs that a solution's counts stand for."""
        instance, agents, goods = self.instance, self.agents, self.goods
        taken, given = (ints(np.rint(x[side.columns])) for side in (agents, goods))
        self.users, self.stuck = set(), set()
        for hub in np.unique(agents.hub[taken > 0]):
            wants = ints(
                np.bincount(agents.stand_ins.agent, taken * (agents.hub == hub), instance.n)
            )
            offers = ints(np.bincount(goods.stand_ins.good, given * (goods.hub == hub), instance.m))
            placed = place_idle(instance, wants, offers, held, self.listed)
            missed = wants > np.bincount(placed.agent, minlength=instance.n)
            self.users.update(wants.nonzero()[0].tolist())
            self.stuck.update(missed.nonzero()[0].tolist())
            held = held.joined(placed)
        return held


def _classes(size: int, groups: Iterable[Ints | None]) -> tuple[Ints, Ints]:
    """A class for each, the same for those in the same groups; and one member of each class."""
    label, first = np.zeros(size, np.int64), np.arange(min(size, 1))
    for members in groups:
        if members is not None:
            label = 2 * label + np.isin(np.arange(size), members)
            _, first, label = np.unique(label, return_index=True, return_inverse=True)
    return label, first
