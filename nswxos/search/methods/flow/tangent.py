"""Large jobs that are networks: with a tangent in place of the logarithm, they are one flow.

An agent with k goods of mean value u has log k + log u. The first term is concave in k, so it
goes on parallel arcs as it is. Only the second needs the tangent. All pairs worth 0 share one hub.
"""

import numpy as np

from nswxos.bounds.multipliers import Multipliers, log_mean_bound
from nswxos.bounds.surpluses import surpluses_at
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.network.flows import Arcs, min_cost_flow
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import once
from nswxos.search.methods.idle_pairs import place_idle
from nswxos.search.methods.scores import agent_least, subsidies
from nswxos.search.params import FLOWS
from nswxos.search.polish import required_pairs
from nswxos.search.request import Request
from nswxos.support.arrays import (
    Bundles,
    Floats,
    Ints,
    Ragged,
    bundles_of,
    ints,
    positions_in,
    ranks_within,
    sums_by,
)


@once
def steps(best: Incumbent, request: Request, _: np.random.Generator) -> None:
    """One flow. With a limit of 1 it is exact; else `rounds` goes on from it."""
    request.load_kernels()
    with request.budget.expiring():
        bundles, multipliers = _Network(best.instance).solve()
        if best.offer(bundles):
            offer_multipliers(best, multipliers)
        else:  # the pairs worth 0 could not all be placed
            best.refused = bundles


def price_bound(best: Incumbent, multipliers: Multipliers, given: Floats) -> float:
    found = surpluses_at(best.instance, multipliers)
    return log_mean_bound(best.instance, multipliers, found, best.terms(given))


def offer_multipliers(best: Incumbent, multipliers: Multipliers) -> float:
    bound = price_bound(best, multipliers, best.figures)
    best.offer_prices(multipliers, bound)
    return bound


class _Network:
    """Nodes: agents, the agents' valued goods, goods, the hub, and one source that is the sink.

    The required pairs are given out first, and the flow is about what they leave.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, n = instance, instance.n
        self.fixed = Pairs.of(Ragged.of(required_pairs(instance)))
        free = positions_in(self.fixed.keys(instance.m), instance.valued_keys) < 0
        self.agent, self.good = instance.entry_agents[free], instance.entries.items[free]
        self.value, self.begun = (
            instance.entry_values[free],
            np.bincount(instance.entry_agents[~free], minlength=n),
        )
        self.taken = np.bincount(self.fixed.agent, minlength=n)
        self.weights = instance.weights / instance.weights.max()
        self.single = instance.single
        self.room = np.minimum(instance.room - self.taken, np.bincount(self.agent, minlength=n))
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
        n, m, room = instance.n, instance.m, instance.room - self.taken
        given = np.bincount(self.fixed.good, minlength=m)
        copies = np.minimum(instance.copies - given, n)
        agents, goods, hub, source = np.arange(n), 2 * n + np.arange(m), 2 * n + m, 2 * n + m + 1
        ratio = self.value / self.mean[agent]
        gain = weights[agent] * (np.log(ratio) if self.single else (ratio - 1) / self.count[agent])
        owner = np.repeat(agents, self.room)
        nth, bonus = (
            ranks_within(owner) + self.begun[owner],
            FLOWS.bonus * max(1.0, float(np.abs(gain).max())),
        )
        step = np.where(
            nth,
            weights[owner] * np.log1p(1 / np.maximum(nth, 1)),
            bonus + weights[owner] * np.log(self.mean[owner] / self.mean.min()),
        )
        least = np.clip(agent_least(instance) - self.taken, 0, room)
        floors = np.clip(ints(instance.demands[0].least) - given, 0, copies)
        idle = bool(least.any() or floors.any())
        # The hub's arcs are never full, or the prices would not speak for the pairs behind them.
        arcs = Arcs.of(
            (n + agent, goods[self.good], 1, -gain),
            (agents, hub, (room + 1) * idle, 0),
            (hub, goods, (copies + 1) * idle, 0),
            (owner, n + owner, 1, -step),
            (source, agents, least, -4 * bonus),
            (source, agents, room - least, 0),
            (goods, source, floors, -4 * bonus),
            (goods, source, copies - floors, 0),
        )
        flow, price = min_cost_flow(
            arcs, np.zeros(source + 1, np.int64), FLOWS.bits + 8 * self.single
        )
        held, (wants, offers) = (
            flow[: len(agent)].nonzero()[0],
            np.split(flow[len(agent) :][: n + m], [n]),
        )
        valued = Pairs(agent[held], self.good[held]).joined(self.fixed)
        pairs = valued.joined(place_idle(instance, wants, offers, valued, np.sort(valued.keys(m))))
        unit, sizes = instance.weights.max(), np.bincount(agent[held], minlength=n) + wants
        loads = np.minimum(price[:n] - price[source], 0) * (sizes == least) - weights * (
            least == room
        )
        prices = unit * (price[source] - price[goods])
        others = {name: row - np.ptp(prices) for name, row in subsidies(instance).items()}
        others |= {"agents": unit * loads} if least.any() else {}
        multipliers = Multipliers(prices, others).signed(instance)
        return bundles_of(*pairs, n), multipliers
