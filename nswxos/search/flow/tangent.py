"""Large jobs that are networks: with a tangent in place of the logarithm, they are one flow.

An agent with k goods of mean value u has log k + log u. The first term is concave in k, so it
goes on parallel arcs as it is. Only the second needs the tangent. All pairs worth 0 share one hub.
"""

from contextlib import suppress

import numpy as np

from nswxos.bounds.multipliers import Multipliers, log_mean_bound
from nswxos.bounds.surpluses import surpluses_at
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.network.flows import Arcs, min_cost_flow
from nswxos.search.budget import Budget, Expired
from nswxos.search.idle_pairs import place_idle
from nswxos.search.params import FLOWS
from nswxos.search.ruled_incumbent import RuledIncumbent
from nswxos.support.arrays import (
    Bundles,
    Floats,
    Ints,
    bundles_of,
    ranks_within,
    sums_by,
)


def follow_tangent(best: RuledIncumbent, budget: Budget) -> None:
    """One flow. With a limit of 1 it is exact; else `rounds` goes on from it."""
    with suppress(Expired), budget.expiring():
        bundles, multipliers = _Network(best.instance).solve()
        if best.offer(bundles):
            offer_multipliers(best, multipliers)


def offer_multipliers(best: RuledIncumbent, multipliers: Multipliers) -> float:
    found = surpluses_at(best.instance, multipliers)
    bound = log_mean_bound(best.instance, multipliers, found, best.aims)
    best.offer_prices(best.aims, multipliers, bound)
    return bound


class _Network:
    """Nodes: agents, the agents' valued goods, goods, the hub, and one source that is the sink."""

    def __init__(self, instance: Instance) -> None:
        self.instance, n = instance, instance.n
        self.agent, self.good, self.value = (
            instance.entry_agents,
            instance.entries.items,
            instance.entry_values,
        )
        self.weights = instance.weights / instance.weights.max()
        self.single = bool((instance.room == 1).all())
        self.room = np.minimum(instance.room, np.bincount(self.agent, minlength=n))
        share = np.minimum(instance.copies, np.bincount(self.good, minlength=instance.m)).sum() / n
        self.count = np.clip(share, 1, np.maximum(self.room, 1))
        order = np.lexsort((-self.value, self.agent))
        top = order[ranks_within(self.agent) < 2 * self.count[self.agent]]
        self.mean = self._means(top, np.ones(n))

    def _means(self, entries: Ints, otherwise: Floats) -> Floats:
        sizes = np.bincount(self.agent[entries], minlength=self.instance.n)
        totals = sums_by(self.agent[entries], self.value[entries], len(sizes))
        return np.where(sizes > 0, totals / np.maximum(sizes, 1), otherwise)

    def solve(self) -> tuple[Bundles, Multipliers]:
        instance, agent, weights = self.instance, self.agent, self.weights
        n, m, rules = instance.n, instance.m, instance.rules
        agents, goods, hub, source = np.arange(n), 2 * n + np.arange(m), 2 * n + m, 2 * n + m + 1
        ratio = self.value / self.mean[agent]
        gain = weights[agent] * (np.log(ratio) if self.single else (ratio - 1) / self.count[agent])
        owner = np.repeat(agents, self.room)
        nth, bonus = ranks_within(owner), FLOWS.bonus * max(1.0, float(np.abs(gain).max()))
        step = np.where(
            nth,
            weights[owner] * np.log1p(1 / np.maximum(nth, 1)),
            bonus + weights[owner] * np.log(self.mean[owner] / self.mean.min()),
        )
        least, floors = (
            np.minimum(rules.agent_least, instance.room),
            np.minimum(rules.good_least, instance.copies),
        )
        idle = bool(rules)
        # The hub's arcs are never full, or the prices would not speak for the pairs behind them.
        arcs = Arcs.of(
            (n + agent, goods[self.good], 1, -gain),
            (agents, hub, (instance.room + 1) * idle, 0),
            (hub, goods, (np.minimum(instance.copies, n) + 1) * idle, 0),
            (owner, n + owner, 1, -step),
            (source, agents, least, -4 * bonus),
            (source, agents, instance.room - least, 0),
            (goods, source, floors, -4 * bonus),
            (goods, source, np.minimum(instance.copies, n) - np.minimum(floors, n), 0),
        )
        flow, price = min_cost_flow(
            arcs, np.zeros(source + 1, np.int64), FLOWS.bits + 8 * self.single
        )
        held, (wants, offers) = (
            flow[: len(agent)].nonzero()[0],
            np.split(flow[len(agent) :][: n + m], [n]),
        )
        valued = Pairs(agent[held], self.good[held])
        pairs = valued.joined(place_idle(instance, wants, offers, valued, valued.keys(m)))
        unit, sizes = instance.weights.max(), np.bincount(agent[held], minlength=n) + wants
        loads = np.minimum(price[:n] - price[source], 0) * (sizes == least) - weights * (
            least == instance.room
        )
        others = {"agents": unit * loads} if least.any() else {}
        multipliers = Multipliers(unit * (price[source] - price[goods]), others).signed(instance)
        return bundles_of(*pairs, n), multipliers
