"""Algorithm 3, capped social welfare."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np

from nswxos.model.valuations.oracles import Oracle
from nswxos.support.arrays import Bundles, Floats, Ints, freeze, ints, ranks_within

# In units of the cap, 1 / sqrt(n).
SMALL_GOOD = 1 / 2
ENOUGH = 92 / 225
LEAST_GAIN = 1 / 225


class CappedWelfare:
    """The bundles Y_j, as positions in the pool R', and the price p_g of each position."""

    def __init__(self, oracles: Sequence[Oracle], pool: Ints, scales: Floats, m: int) -> None:
        """`scales` holds each agent's beta."""
        self._oracles, self._pool, self._scales, self._m = oracles, pool, scales, m
        self._cap = 1 / math.sqrt(len(oracles))
        self._held = [pool[:0]] * len(oracles)
        self._worth = np.zeros(len(oracles))
        self._owner = np.full(len(pool), -1)
        self._prices = np.zeros(len(pool))
        self._small = []
        for oracle, scale in zip(oracles, scales, strict=True):
            goods, values = oracle.singles()
            self._small.append(goods[scale * values <= SMALL_GOOD * self._cap])
        self._find_cheapest()

    def bundles(self) -> Bundles:
        return freeze(self._pool[positions] for positions in self._held)

    def steps(self) -> Iterator[int]:
        """Lines 3-21: improve until no agent can; yield the agent of each step.

        Any agent that passes the test may move, so they are asked in turn, and not all each time.
        """
        n = len(self._oracles)
        agent = refused = 0
        while refused < n:
            refused += 1
            if self._try(agent, self._candidate(agent)):
                refused = 0
                yield agent
            agent = (agent + 1) % n

    def _capped(self, agent: int, positions: Ints) -> float:
        value = self._oracles[agent].value(self._pool[positions])
        return min(self._cap, self._scales[agent] * value)

    def _find_cheapest(self) -> None:
        """Of several copies of a good, a demand set only needs the cheapest."""
        order = np.lexsort((self._prices, self._pool))
        first = order[np.diff(self._pool[order], prepend=-1) > 0]
        self._cheapest = np.full(self._m, -1)
        self._cheapest[self._pool[first]] = first

    def _demand(self, agent: int) -> Ints:
        """Lines 5-7: D_j, among the goods that are small to the agent."""
        oracle, scale = self._oracles[agent], self._scales[agent]
        goods = self._small[agent][self._cheapest[self._small[agent]] >= 0]
        if not len(goods):
            return goods
        if oracle.takes_copies:
            offered = np.isin(self._pool, goods).nonzero()[0]
            return offered[oracle.demand_among(self._pool[offered], self._prices[offered] / scale)]
        prices = np.full(self._m, np.inf)
        prices[goods] = self._prices[self._cheapest[goods]] / scale
        return self._cheapest[oracle.demand(prices)]

    def _candidate(self, agent: int) -> Ints:
        """Lines 8-11: the shortest prefix of the demand set D_j that is worth enough."""
        wanted = self._demand(agent)
        last = bisect_left(
            range(len(wanted)),
            True,
            key=lambda k: self._capped(agent, wanted[: k + 1]) >= ENOUGH * self._cap,
        )
        return wanted[: last + 1]

    def _try(self, agent: int, wanted: Ints) -> bool:
        """Lines 13-16: move `wanted` to the agent if capped welfare rises enough."""
        if not len(wanted):
            return False
        losers = sorted(set(self._owner[wanted].tolist()) - {agent, -1})
        after = {j: np.setdiff1d(self._held[j], wanted) for j in losers} | {agent: wanted}
        worth = {j: self._capped(j, positions) for j, positions in after.items()}
        if sum(worth[j] - self._worth[j] for j in after) < LEAST_GAIN * self._cap:
            return False
        for j in after:
            self._owner[self._held[j]], self._prices[self._held[j]] = -1, 0
        for j, positions in after.items():
            self._held[j], self._worth[j], self._owner[positions] = positions, worth[j], j
            goods, shares = self._oracles[j].xos(self._pool[positions])
            where = ints(
                positions[np.searchsorted(self._pool[positions], goods) + ranks_within(goods)]
            )
            self._prices[where] = 2 * self._scales[j] * shares
        self._find_cheapest()
        return True


def scale_factors(oracles: Sequence[Oracle], held: Sequence[Sequence[int]]) -> Floats:
    """Line 10 of Algorithm 1: beta_i = 1 / (n v_i(X_i + pi(i)))."""
    values = np.array([oracle.value(bundle) for oracle, bundle in zip(oracles, held, strict=True)])
    return 1 / (len(oracles) * values)


def capped_welfare(
    oracles: Sequence[Oracle], pool: Ints, scales: Floats, m: int
) -> tuple[Bundles, int]:
    """The bundles Y from a pool in order, and the number of steps taken."""
    if not len(pool) or not oracles:
        return ((),) * len(oracles), 0
    market = CappedWelfare(oracles, pool, scales, m)
    steps = sum(1 for _ in market.steps())
    return market.bundles(), steps
