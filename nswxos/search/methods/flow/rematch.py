"""A large neighbourhood: every agent gives up one good at most, and one flow deals them out again.

With the rest of its bundle fixed, an agent's gain from one good is exact, so no round loses.
"""

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.network.flows import Arcs, min_cost_flow
from nswxos.search.budget import Budget
from nswxos.search.methods.flow.side_rules import deal_within_rules
from nswxos.search.methods.scores import agent_least
from nswxos.search.params import FLOWS
from nswxos.search.polish import required_pairs
from nswxos.search.shape import NETWORK
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Floats,
    Ints,
    Ragged,
    bundles_of,
    highest,
    ints,
    positions_in,
    starts,
    sums_by,
)


class Rematcher:
    def __init__(
        self,
        instance: Instance,
        bundles: Bundles,
        rng: np.random.Generator,
        budget: Budget,
        quotas: Multipliers,
    ) -> None:
        """Only the multipliers of the `quotas` count: an agent's own cancel in a swap."""
        self.instance, self.rng, self.budget = instance, rng, budget
        others = {name: row for name, row in quotas.others.items() if name != "agents"}
        valued = Pairs(instance.entry_agents, instance.entries.items)
        self._fees = np.r_[Multipliers(quotas.prices, others).surcharges(instance, valued), 0]
        """For each entry, and last for a pair worth 0."""
        self.keys = Pairs.of(Ragged.of(bundles)).keys(instance.m)
        """The pairs that are held, in order."""
        self._required = Pairs.of(Ragged.of(required_pairs(instance))).keys(instance.m)
        self._least = agent_least(instance)

    def bundles(self) -> Bundles:
        return bundles_of(*Pairs.from_keys(self.keys, self.instance.m), self.instance.n)

    def _worth(self, keys: Ints) -> tuple[Ints, Floats]:
        """Each pair's entry or -1, and its value."""
        at = positions_in(self.instance.valued_keys, keys)
        return at, np.where(at >= 0, self.instance.entry_values[at], 0)

    def step(self, prices: Floats, offers: int) -> None:
        """The same agents are served before and after. The prices pick the pairs worth offering."""
        instance, rng, n, m = self.instance, self.rng, self.instance.n, self.instance.m
        sizes = np.bincount(self.keys // m, minlength=n)
        pick = (rng.random(n) * (sizes + (sizes < instance.room))).astype(np.int64)
        served = sums_by(self.keys // m, self._worth(self.keys)[1], n) > 0
        freed = (starts(sizes)[:-1] + pick)[(pick < sizes) & served]
        freed = freed[positions_in(self._required, self.keys[freed]) < 0]
        kept, given_up = np.delete(self.keys, freed), self.keys[freed]
        rest = sums_by(kept // m, self._worth(kept)[1], n)
        must = (rest == 0) | (np.bincount(kept // m, minlength=n) < self._least)
        must &= served
        must[np.bincount(given_up // m, minlength=n) == 0] = False
        base = np.log(np.where(rest > 0, rest, 1))

        def gains(agent: Ints, values: Floats) -> Floats:
            with np.errstate(divide="ignore"):
                return instance.weights[agent] * (np.log(rest[agent] + values) - base[agent])

        own = gains(given_up // m, self._worth(given_up)[1])
        standing = np.zeros(n)
        standing[given_up // m] = own - prices[given_up % m] - self._fees[self._worth(given_up)[0]]
        idle = self._idle_offers(prices)
        keys, agent = np.r_[instance.valued_keys, idle], np.r_[instance.entry_agents, idle // m]
        gain = gains(agent, np.r_[instance.entry_values, np.zeros(len(idle))])
        edge = gain - prices[np.r_[instance.entries.items, idle % m]] - standing[agent]
        edge[: len(self._fees) - 1] -= self._fees[:-1]
        held = self._worth(self.keys)[0]
        edge[held[held >= 0]] = -np.inf
        full = np.bincount(kept // m, minlength=n) >= instance.room
        edge[(full | ~served)[agent]] = -np.inf
        offered = highest(edge, offers * n, rng)
        offered = offered[edge[offered] > -np.inf]
        keys, gain = np.r_[keys[offered], given_up], np.r_[gain[offered], own]
        if instance.kinds <= NETWORK and not instance.clashes:
            taken: Flags | None = self._deal(keys, gain, must, kept % m)
        else:
            pairs, fixed, now = (Pairs.from_keys(some, m) for some in (keys, kept, self.keys))
            taken = deal_within_rules(instance, pairs, gain, fixed, now, must, self.budget)
        if taken is not None:
            self.keys = np.sort(np.r_[kept, keys[taken]])

    def _idle_offers(self, prices: Floats) -> Ints:
        """A pair worth 0 for each agent, among the goods that are hardest to fill."""
        instance, needy = self.instance, (prices < FLOWS.needy_share * prices.min()).nonzero()[0]
        if prices.min() >= 0:
            return np.zeros(0, np.int64)
        keys = np.arange(instance.n) * instance.m + self.rng.choice(needy, instance.n)
        for taken in (instance.valued_keys, self.keys, instance.forbidden_keys):
            keys = keys[positions_in(taken, keys) < 0]
        return keys

    def _deal(self, keys: Ints, gain: Floats, must: Flags, kept_goods: Ints) -> Flags:
        instance, n, m = self.instance, self.instance.n, self.instance.m
        fills = np.bincount(kept_goods, minlength=m)
        due = np.minimum(ints(instance.demands[0].least), np.bincount(self.keys % m, minlength=m))
        lacking = np.maximum(due - fills, 0)
        best = np.zeros(n)
        best[must] = -np.inf
        np.maximum.at(best, keys // m, gain)
        arcs = Arcs.of(
            (keys // m, n + keys % m, 1, best[keys // m] - gain),
            (n + m, (~must).nonzero()[0], 1, -best[~must]),
            (n + np.arange(m), n + m, instance.copies - fills - lacking, 0),
        )
        supply = np.r_[must, -lacking, lacking.sum() - must.sum()]
        return min_cost_flow(arcs, supply, FLOWS.rematch_bits)[0][: len(keys)] > 0
