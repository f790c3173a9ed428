"""Recompute the price bound from an instance, with none of the search's kernels.

Give each row of each rule a multiplier; those of the goods are their prices. A bundle S then costs
agent i some c_i(S). Let s_i be the most that it can get of w_i log v_i(S) - c_i(S), and u_i the
most of -c_i(S) from goods that it does not value. No allocation that keeps the rules costs more
than some C, so the agents T that it serves have

    sum over T of w_i log v_i  <=  C  +  sum over T of s_i  +  sum over the others of u_i.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from nswxos.bounds.envelope import lowest_line, oracle_surplus
from nswxos.bounds.multipliers import NOTHING, Multipliers, Surpluses, log_mean_bound
from nswxos.bounds.parsing import parse_certificate
from nswxos.bounds.subsets import usable_subsets
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.support.arrays import Floats, Ints
from nswxos.support.limits import ROUNDING, SAME
from nswxos.support.pulse import pulse

_ENUMERATED = 13
"""Up to so many undecided goods, every subset is tried."""
_NODES = 20_000
_EXACT_GOODS = 80


def recompute_bound(instance: Instance, certificate: Mapping[str, Any]) -> float:
    """The bound that a certificate proves on the mean of any allocation that serves the most.

    Under rules it is for the allocations that do as well as its `served`, `shortfall` and
    `changes`. Its `surpluses` are not trusted: they only say how far to push each proof.
    """
    multipliers, terms, claims = parse_certificate(instance, certificate)
    found = plain_surpluses(instance, multipliers, claims)
    return math.exp(log_mean_bound(instance, multipliers, found, terms))


def plain_surpluses(instance: Instance, multipliers: Multipliers, enough: Floats) -> Surpluses:
    """A true bound on each s_i, pushed down to `enough` or to s_i itself, and on each u_i."""
    found = Surpluses(np.full(instance.n, -math.inf), np.zeros(instance.n))
    goods = np.arange(instance.m)
    for agent, oracle in enumerate(instance.oracles):
        pulse()
        weight, valued = float(instance.weights[agent]), oracle.singles()[0]
        if agent in instance.plugins:
            found.served[agent] = (
                oracle_surplus(oracle, weight, multipliers.prices).surplus
                if len(valued)
                else -math.inf
            )
            continue
        pairs = Pairs(np.full(instance.m, agent), goods)
        prices, fees = multipliers.charges(instance, pairs)
        prices += multipliers.prices
        # Whoever takes a good for its price alone takes one copy, or all that it may.
        lowest = fees + np.minimum(prices, prices * instance.each)
        if (lowest < 0).any():
            lowest[~instance.allows(pairs)] = math.inf
        paying, room = (lowest < 0).nonzero()[0], int(instance.affordable[agent])
        if len(paying):
            found.unserved[agent] = -np.sort(lowest[np.setdiff1d(paying, valued)])[:room].sum()
        best = enough[agent] if len(valued) else -math.inf
        claimed = best > -math.inf
        for mine, values in instance.clauses(agent):
            if not len(mine):
                continue
            idle = np.setdiff1d(paying, mine) if len(paying) and room > 1 else paying[:0]
            idle = (
                idle
                if instance.clashes or instance.has_budgets
                else idle[np.argsort(lowest[idle])[:room]]
            )
            values = np.r_[values, np.full(len(idle), NOTHING * values.min())]
            mine = np.r_[mine, idle]
            if instance.each[mine].max() > 1:
                costs = prices[mine], fees[mine]
                best = max(best, _with_amounts(values, *costs, instance.each[mine], weight, room))
            else:
                clause = _Clause(mine, values, (prices + fees)[mine], weight, instance, agent)
                root = clause.exact_envelope(room) if has_exact_demands(instance) else math.inf
                if root <= best + 100 * ROUNDING * weight or (root < math.inf and not claimed):
                    best = max(best, root)
                else:
                    best = max(best, min(root, clause.surplus(room, best)))
        found.served[agent] = best
    return found


def has_exact_demands(instance: Instance) -> bool:
    """Under many clashes of few goods, one exact demand says more than any branching."""
    return instance.tangled and _ENUMERATED < instance.m <= _EXACT_GOODS


def _with_amounts(
    values: Floats, prices: Floats, fees: Floats, each: Ints, weight: float, room: int
) -> float:
    """The tangent bound alone, and without clashes. Many small copies leave it little slack."""

    def demand(rate: float) -> tuple[float, float]:
        amounts = np.where(rate * values > prices, each, 1)
        gains = amounts * (rate * values - prices) - fees
        taken = np.argsort(-gains, kind="stable")[: min(room, (gains > 0).sum())]
        return float((amounts * values)[taken].sum()), float((amounts * prices + fees)[taken].sum())

    first = float(((prices + np.minimum(fees, fees / each)) / values).min())
    return lowest_line(demand, weight, weight / float(values @ each), first)[0]


class _Clause:
    def __init__(
        self,
        goods: Ints,
        values: Floats,
        costs: Floats,
        weight: float,
        instance: Instance,
        agent: int,
    ) -> None:
        order = np.lexsort((costs, -values))
        self.goods, self.values, self.costs = goods[order], values[order], costs[order]
        self.weight, self.clashes = weight, instance.clashes
        self.budget = float(instance.budgets[agent]) * (1 + SAME)
        self.expenses = instance.copy_costs[self.goods] * (self.budget < math.inf)

    def surplus(self, room: int, best: float) -> float:
        """Branch on the largest undecided good. A node is what is free, and what is taken."""
        stack, nodes = [(np.arange(len(self.goods)), room, 0.0, 0.0, self.budget)], _NODES
        while stack:
            free, room, value, cost, money = stack.pop()
            if money < math.inf:
                free = free[self.expenses[free] <= money]
                room = min(room, int((np.cumsum(np.sort(self.expenses[free])) <= money).sum()))
            if len(free) <= _ENUMERATED or not room:
                best = max(
                    best, self._enumerate(free if room else free[:0], room, value, cost, money)
                )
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
            unhindered = not self.clashes and money == math.inf and (gains > 0).sum() <= room
            if unhindered and (sure := gains > doubt).any():
                taken = free[sure]
                totals = value + self.values[taken].sum(), cost + self.costs[taken].sum()
                stack.append((free[np.abs(gains) <= doubt], room - len(taken), *totals, money))
                continue
            free = free[gains >= -doubt]
            if not len(free):
                stack.append((free, room, value, cost, money))
                continue
            top, rest = free[0], free[1:]
            groups = self.clashes.groups_of[self.goods[top]] if self.clashes else []
            rivals = np.concatenate([self.goods[:0], *(self.clashes.groups[k] for k in groups)])
            # Whoever passes over a good that clashes with nothing needs no smaller, dearer one.
            cheaper = (self.costs[rest] < self.costs[top]) | (
                self.expenses[rest] < self.expenses[top]
            )
            with_it = (rest[~np.isin(self.goods[rest], rivals)], room - 1)
            branches = [(rest if groups else rest[cheaper], room, value, cost, money)]
            branches.append(
                (
                    *with_it,
                    value + self.values[top],
                    cost + self.costs[top],
                    money - self.expenses[top],
                )
            )
            stack += branches if rate * self.values[top] > self.costs[top] else branches[::-1]
        return best

    def exact_envelope(self, room: int) -> float:
        def demand(rate: float) -> tuple[float, float]:
            gains = rate * self.values - self.costs
            order = np.argsort(-gains, kind="stable")[: (gains > 0).sum()]
            taken = order[
                self.clashes.heaviest(self.goods[order].tolist(), gains[order].tolist(), room)
            ]
            return float(self.values[taken].sum()), float(self.costs[taken].sum())

        first = float((self.costs / self.values).min())
        return lowest_line(demand, self.weight, self.weight / self.values[:room].sum(), first)[0]

    def _demand(
        self, free: Ints, room: int, value: float, cost: float, rate: float
    ) -> tuple[float, float]:
        gains = rate * self.values[free] - self.costs[free]
        wanted = free[np.argsort(-gains, kind="stable")[: (gains > 0).sum()]]
        if self.clashes:
            slots = self.clashes.slots[self.goods[wanted]]
            wanted = wanted[np.sort(np.unique(slots, return_index=True)[1])]
        return value + self.values[wanted[:room]].sum(), cost + self.costs[wanted[:room]].sum()

    def _enumerate(self, free: Ints, room: int, value: float, cost: float, money: float) -> float:
        amounts = np.column_stack((self.values[free], self.costs[free], self.expenses[free]))
        bits = 1 << np.arange(len(free))
        _, sums = usable_subsets(self.goods[free], bits, amounts, room, self.clashes)
        sums = (sums if value else sums[1:]) + np.array((value, cost, 0))
        sums = sums[sums[:, 2] <= money]
        return float((self.weight * np.log(sums[:, 0]) - sums[:, 1]).max(initial=-math.inf))
