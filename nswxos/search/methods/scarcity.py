"""Who is served, when there are no rules and not everyone can be.

Take a largest matching of agents to goods that they value, and follow alternating paths from the
unmatched agents. The agents reached are the *rivals*, and the goods reached are *scarce*. To serve
as many as possible, each copy of a scarce good must go to a different rival, and rivals value
nothing else. That is an assignment problem, in which the heavier rivals come first. The other
agents, the *core*, can all be served from the other goods, and the other methods work on them.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.rules import Rules
from nswxos.network.matching import best_matching, heaviest_matching, least_prices, single_edges
from nswxos.search.ideal import Ideal
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Floats,
    Ints,
    Ragged,
    freeze,
    row_of,
    spans,
    starts,
)


class Scarcity:
    def __init__(self, instance: Instance, ideal: Ideal) -> None:
        self.instance, self.rivals, self.scarce = instance, ideal.rivals, ideal.scarce
        self.core_agents, weights = (~self.rivals).nonzero()[0], instance.weights
        self.core = _core(instance, self.core_agents, self.scarce)
        edges = single_edges(instance.oracles)
        self._log_range = (
            float(np.ptp(edges.score)) + math.log(instance.m) if len(edges.agent) else 0
        )
        self._weight = math.fsum(weights[ideal.served])
        self._edges = edges = edges.where(self.rivals[edges.agent])
        self.matched = heaviest_matching(
            edges._replace(score=weights[edges.agent] * edges.score), weights, instance.copies
        )
        chosen = edges.where(self.matched[edges.agent] == edges.good)
        self._sum = math.fsum(weights[chosen.agent] * chosen.score)

    def level(self, core_sum: float) -> float:
        """The log mean of all who are served, given the core's sum of w log v."""
        return (core_sum + self._sum) / self._weight if self._weight else 0.0

    def core_part(self, bundles: Bundles) -> Bundles:
        return freeze((g for g in bundles[i] if not self.scarce[g]) for i in self.core_agents)

    def whole(self, core_bundles: Bundles) -> Bundles:
        bundles: list[tuple[int, ...]] = [(good,) if good >= 0 else () for good in self.matched]
        for agent, bundle in zip(self.core_agents, core_bundles, strict=True):
            bundles[agent] = bundle
        return freeze(bundles)

    def prices(self, core_prices: Floats) -> Floats:
        """Prices for all goods. With equal weights they prove as much as the core's do there."""
        if not self.scarce.any():
            return core_prices
        # So high that nobody wants a second scarce good, and the core wants none.
        reach = self.instance.weights.max() * self._log_range + core_prices.max()
        return np.where(self.scarce, self._scarce_prices + reach, core_prices)

    @cached_property
    def _scarce_prices(self) -> Floats:
        """Prices cannot say that weight comes first, so they are for the best matching without."""
        weights, edges, matched = (
            self.instance.weights[self._edges.agent],
            self._edges,
            self.matched,
        )
        edges = edges._replace(score=weights * (edges.score - edges.score.mean()))
        if np.ptp(weights):
            matched = best_matching(edges, self.rivals, self.instance.copies)
        prices = least_prices(edges, matched, np.where(self.scarce, edges.score.min(), 0))
        return prices - min(0, prices[self.scarce].min())


def _core(instance: Instance, agents: Ints, scarce: Flags) -> Instance:
    """These agents, without the scarce goods. The goods keep their indices."""
    counts = np.diff(instance.first_clause)[agents]
    clauses = spans(instance.first_clause[agents], counts)
    owner = row_of(instance.first_clause)[row_of(instance.entries.start)]
    kept = np.isin(owner, agents) & ~scarce[instance.entries.items]
    sizes = np.diff(starts(kept)[instance.entries.start])[clauses]
    barred = scarce.nonzero()[0].tolist()
    return replace(
        instance,
        agents=tuple(instance.agents[i] for i in agents),
        **{
            name: getattr(instance, name)[agents]
            for name in ("weights", "limits", "budgets", "priorities")
        },
        first_clause=starts(counts),
        entries=Ragged(starts(sizes), instance.entries.items[kept]),
        stated_values=instance.stated_values[kept],
        rules=Rules.none(len(agents), instance.m),
        imposed=None,
        # Clauses already lack what is forbidden; only plugins read this.
        forbidden=Ragged.of(
            [
                sorted({*instance.forbidden[i], *barred}) if i in instance.plugins else []
                for i in agents
            ]
        ),
        plugins={k: instance.plugins[i] for k, i in enumerate(agents) if i in instance.plugins},
    )
