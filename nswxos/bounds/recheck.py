"""Recompute the price bound from an instance, with none of the search's kernels.

For prices p >= 0, let s_i be the most that agent i can get of w_i log v_i(S) - p(S). No
allocation pays more than all copies cost, so the agents T that it serves have

    sum over T of w_i log v_i  <=  sum over goods of copies * price  +  sum over T of s_i.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from nswxos.bounds.envelope import lowest_line, oracle_surplus
from nswxos.bounds.subsets import usable_subsets
from nswxos.model.clashes import Clashes
from nswxos.model.instance import Instance
from nswxos.network.matching import largest_matching, single_edges
from nswxos.support.arrays import Floats, Ints
from nswxos.support.errors import InputError
from nswxos.support.limits import ROUNDING

_ENUMERATED = 13
_NODES = 20_000


def recompute_bound(instance: Instance, certificate: Mapping[str, Any]) -> float:
    """The bound that a certificate proves on the mean of any allocation that serves the most.

    The certificate's `surpluses` are not trusted: they only say how far to push each proof.
    """
    prices = np.array([certificate["prices"].get(good, 0) for good in instance.goods], float)
    if not np.all((prices >= 0) & np.isfinite(prices)):
        raise InputError("a certificate's prices must be finite and not negative")
    claims = certificate.get("surpluses", {})
    surpluses = [
        agent_surplus(instance, i, prices, claims.get(name, -math.inf))
        for i, name in enumerate(instance.agents)
    ]
    matched = largest_matching(single_edges(instance.oracles), instance.n, instance.copies)
    return math.exp(
        log_mean_bound(instance, prices, np.array(surpluses), int((matched >= 0).sum()))
    )


def log_mean_bound(instance: Instance, prices: Floats, surpluses: Floats, served: int) -> float:
    """The highest ratio of the bound above to the weight of T, over sets T of `served` agents."""
    if not served:
        return -math.inf
    cost, level, guess = math.fsum(prices * instance.copies), -math.inf, 0.0
    while True:  # Dinkelbach's method
        top = np.argsort(instance.weights * guess - surpluses, kind="stable")[:served]
        margin = ROUNDING / 100 * (cost + np.abs(surpluses[top]).sum())
        guess = (cost + math.fsum(surpluses[top]) + margin) / math.fsum(instance.weights[top])
        if guess <= level:
            return min(level, 700.0)  # above the logarithm of any value, and safe to exponentiate
        level = guess


def agent_surplus(instance: Instance, agent: int, prices: Floats, enough: float) -> float:
    """A true bound on s_i, pushed down to `enough` or to s_i itself."""
    weight, oracle = float(instance.weights[agent]), instance.oracles[agent]
    if not len(oracle.singles()[0]):
        return -math.inf
    if agent in instance.plugins:
        return oracle_surplus(oracle, weight, prices).surplus
    for goods, values in instance.clauses(agent):
        clause = _Clause(goods, values, prices[goods], weight, instance.clashes)
        enough = clause.surplus(int(instance.room[agent]), enough)
    return enough


class _Clause:
    def __init__(
        self, goods: Ints, values: Floats, costs: Floats, weight: float, clashes: Clashes
    ) -> None:
        order = np.lexsort((costs, -values))
        self.goods, self.values, self.costs = goods[order], values[order], costs[order]
        self.weight, self.clashes = weight, clashes

    def surplus(self, room: int, best: float) -> float:
        """Branch on the largest undecided good. A node is what is free, and what is taken."""
        stack, nodes = [(np.arange(len(self.goods)), room, 0.0, 0.0)], _NODES
        while stack:
            free, room, value, cost = stack.pop()
            if len(free) <= _ENUMERATED or not room:
                best = max(best, self._enumerate(free if room else free[:0], room, value, cost))
                continue
            first = float((self.costs[free] / self.values[free]).min())
            demand = partial(self._demand, free, room, value, cost)
            start = self.weight / (value + self.values[free[0]])
            bound, rate = lowest_line(demand, self.weight, start, first)
            nodes -= 1
            doubt = bound - best
            if doubt <= 100 * ROUNDING * self.weight or nodes < 0:
                best = max(best, bound)
                continue
            # A good whose gain is further from the margin than the doubt is decided.
            gains = rate * self.values[free] - self.costs[free]
            if not self.clashes and (gains > 0).sum() <= room and (sure := gains > doubt).any():
                taken = free[sure]
                totals = value + self.values[taken].sum(), cost + self.costs[taken].sum()
                stack.append((free[np.abs(gains) <= doubt], room - len(taken), *totals))
                continue
            free = free[gains >= -doubt]
            if not len(free):
                stack.append((free, room, value, cost))
                continue
            top, rest = free[0], free[1:]
            groups = self.clashes.groups_of[self.goods[top]] if self.clashes else []
            rivals = np.concatenate([self.goods[:0], *(self.clashes.groups[k] for k in groups)])
            # Whoever passes over a good that clashes with nothing needs no smaller, dearer one.
            without = (rest if groups else rest[self.costs[rest] < self.costs[top]], room)
            with_it = (rest[~np.isin(self.goods[rest], rivals)], room - 1)
            branches = [(*without, value, cost)]
            branches.append((*with_it, value + self.values[top], cost + self.costs[top]))
            stack += branches if rate * self.values[top] > self.costs[top] else branches[::-1]
        return best

    def _demand(
        self, free: Ints, room: int, value: float, cost: float, rate: float
    ) -> tuple[float, float]:
        gains = rate * self.values[free] - self.costs[free]
        wanted = free[np.argsort(-gains, kind="stable")[: (gains > 0).sum()]]
        if self.clashes:
            slots = self.clashes.slots[self.goods[wanted]]
            wanted = wanted[np.sort(np.unique(slots, return_index=True)[1])]
        return value + self.values[wanted[:room]].sum(), cost + self.costs[wanted[:room]].sum()

    def _enumerate(self, free: Ints, room: int, value: float, cost: float) -> float:
        amounts = np.column_stack((self.values[free], self.costs[free]))
        bits = 1 << np.arange(len(free))
        _, sums = usable_subsets(self.goods[free], bits, amounts, room, self.clashes)
        sums = (sums if value else sums[1:]) + np.array((value, cost))
        return float((self.weight * np.log(sums[:, 0]) - sums[:, 1]).max(initial=-math.inf))
