"""Who is served, when not everyone can be.

Take a largest matching of agents to goods that they value, and follow alternating paths from the
unmatched agents. The agents reached are the *rivals*, and the goods reached are *scarce*. To serve
as many as possible, each copy of a scarce good must go to a different rival, and rivals value
nothing else. That is an assignment problem. The other agents, the *core*, can all be served from
the other goods, and the search is about them.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from nswxos.model.instance import Instance
from nswxos.model.rules import Rules
from nswxos.network.matching import (
    Edges,
    best_matching,
    largest_matching,
    least_prices,
    single_edges,
)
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
from nswxos.support.limits import LEVEL_STEP


class Scarcity:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        edges = single_edges(instance.oracles)
        matched = largest_matching(edges, instance.n, instance.copies)
        self.rivals, self.scarce = _reach(edges, matched, instance.m)
        self.core_agents = (~self.rivals).nonzero()[0]
        self.core = (
            _core(instance, self.core_agents, self.scarce) if self.rivals.any() else instance
        )
        self._edges = edges.where(self.rivals[edges.agent])
        self._log_range = (
            float(np.ptp(edges.score)) + math.log(instance.m) if matched.max() >= 0 else 0
        )
        self._equal_weights = len(set(instance.weights[self._edges.agent].tolist())) <= 1
        self._last: Ints | None = None

    def best_mean(self, core_score: float) -> tuple[float, Ints]:
        """The highest log mean given the core's sum of w log v, and each rival's good or -1.

        With unequal weights the mean's denominator depends on who is served, which Dinkelbach's
        method handles: match for the mean so far, until the mean stops rising.
        """
        weights, edges = self.instance.weights, self._edges
        level, guess, best = -math.inf, 0.0, np.full(self.instance.n, -1)
        while len(edges.agent) or len(self.core_agents):
            if self._last is None or not self._equal_weights:
                self._last = self._match(core_score, guess, level > -math.inf)
            chosen = edges.where(self._last[edges.agent] == edges.good)
            score = core_score + math.fsum(weights[chosen.agent] * chosen.score)
            guess = score / (weights[self.core_agents].sum() + weights[chosen.agent].sum())
            if guess <= level:
                break
            # Just above the level, a heavy agent's rounding cannot hide better light ones.
            level, best, guess = guess, self._last, guess + LEVEL_STEP * (1 + abs(guess))
        return level, best

    def _match(self, core_score: float, level: float, reached: bool) -> Ints:
        """The matching with the highest sum of w (log v - level), if that sum can be positive."""
        edges = self._at(level)
        if reached:  # a loss beyond all gains is as good as any larger, which would round them away
            best = np.zeros(self.instance.n)
            np.maximum.at(best, edges.agent, edges.score)
            gains = best.sum() + max(
                0, core_score - level * self.instance.weights[self.core_agents].sum()
            )
            edges = edges._replace(score=np.maximum(edges.score, -2 * gains)) if gains else edges
        return best_matching(edges, self.rivals, self.instance.copies)

    def core_part(self, bundles: Bundles) -> Bundles:
        return freeze((g for g in bundles[i] if not self.scarce[g]) for i in self.core_agents)

    def whole(self, core_bundles: Bundles, core_score: float) -> Bundles:
        matched = self.best_mean(core_score)[1]
        bundles: list[tuple[int, ...]] = [(good,) if good >= 0 else () for good in matched]
        for agent, bundle in zip(self.core_agents, core_bundles, strict=True):
            bundles[agent] = bundle
        return freeze(bundles)

    def prices(self, core_prices: Floats, core_bound: float) -> Floats:
        """Prices for all goods that prove as much as the core's prices do for the core."""
        if not self.scarce.any():
            return core_prices
        level, matched = self.best_mean(core_bound)
        edges = self._at(level)
        prices = least_prices(edges, matched, np.where(self.scarce, edges.score.min(), 0))
        # Raised so far that nobody wants a second scarce good, and the core wants none.
        reach = self.instance.weights.max() * self._log_range + core_prices.max()
        return np.where(
            self.scarce, prices - min(0, prices[self.scarce].min()) + reach, core_prices
        )

    def _at(self, level: float) -> Edges:
        edges = self._edges
        return edges._replace(score=self.instance.weights[edges.agent] * (edges.score - level))


def _reach(edges: Edges, matched: Ints, m: int) -> tuple[Flags, Flags]:
    n = len(matched)
    served, unserved = (matched >= 0).nonzero()[0], (matched < 0).nonzero()[0]
    tails = np.concatenate((np.full(len(unserved), n + m), edges.agent, n + matched[served]))
    heads = np.concatenate((unserved, n + edges.good, served))
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(n + m + 1,) * 2)
    reached = np.zeros(n + m + 1, bool)
    reached[breadth_first_order(graph, n + m, return_predecessors=False)] = True
    return reached[:n], reached[n:-1]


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
        weights=instance.weights[agents],
        limits=instance.limits[agents],
        first_clause=starts(counts),
        entries=Ragged(starts(sizes), instance.entries.items[kept]),
        stated_values=instance.stated_values[kept],
        rules=Rules.none(len(agents), instance.m),
        # Clauses already lack what is forbidden; only plugins read this.
        forbidden=Ragged.of(
            [[*instance.forbidden[i], *barred] if i in instance.plugins else [] for i in agents]
        ),
        plugins={k: instance.plugins[i] for k, i in enumerate(agents) if i in instance.plugins},
    )
