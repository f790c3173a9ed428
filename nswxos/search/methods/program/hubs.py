"""The pairs that a program does not list, as counts that pass through hubs.

Agents that every rule treats alike are one class, and so are goods. Each two classes share a hub,
with a column for each agent and each good. That relaxes the problem, so every bound stays true.
Counts that cannot be turned into pairs name the agents whose pairs must be listed after all.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nswxos.model.constraints import Constraint, Pairs
from nswxos.model.instance import Instance
from nswxos.search.methods.idle_pairs import place_idle
from nswxos.search.methods.program.linear import Builder, Kind
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Floats, Ints, distinct, ints


@dataclass(frozen=True)
class _Side:
    """The agents' or the goods' columns. Each counts in the rules as a pair of its kind does."""

    columns: Ints
    stand_ins: Pairs
    hub: Ints


def hubs_suffice(instance: Instance) -> bool:
    """Whether the hubs are few, and count in every floor. Leaving a ceiling out only relaxes."""
    unlisted = (f for f in instance.demands if f.has_floor and f.listed is None)
    (_, agents), (_, goods) = _classes_of(instance)
    few = (
        len(agents) * instance.m + len(goods) * instance.n
        <= PROGRAM.listed_share * instance.n * instance.m
    )
    return few and all(family.by_class for family in unlisted)


class Hubs:
    def __init__(self, builder: Builder, instance: Instance, listed: Ints) -> None:
        self.instance, self.listed = instance, listed
        n, m = instance.n, instance.m
        (agent_class, some_agents), (good_class, some_goods) = _classes_of(instance)
        rows, columns = len(some_agents), len(some_goods)
        known = Pairs.from_keys(distinct(np.r_[listed, instance.forbidden_keys]), m)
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

    def columns_for(self, family: Constraint) -> tuple[Ints, Pairs]:
        """The columns that count in a family which goes by classes, and a pair like each."""
        side = self.agents if family.good is None else self.goods
        return side.columns, side.stand_ins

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


def _classes_of(instance: Instance) -> tuple[tuple[Ints, Ints], tuple[Ints, Ints]]:
    families = [f for f in instance.demands if f.by_class and f.measure != "open goods"]
    agents, goods = ([getattr(f, side) for f in families] for side in ("agent_class", "good_class"))
    return _classes(instance.n, agents), _classes(instance.m, goods)


def _classes(size: int, labellings: Iterable[Ints | None]) -> tuple[Ints, Ints]:
    """A class for each, the same for those with the same labels; and one member of each class."""
    label, first = np.zeros(size, np.int64), np.arange(min(size, 1))
    for labels in labellings:
        if labels is not None:
            _, first, label = np.unique(
                label * (size + 1) + labels, return_index=True, return_inverse=True
            )
    return label, first
