"""Exact oracles for clauses under a budget: a bundle is worth its best part that can be paid for.

That valuation is XOS and not submodular, and each query is a knapsack for each clause.
"""

import math
from functools import cached_property

import numpy as np

from nswxos.model.problem import Problem
from nswxos.model.valuations.amount_oracle import AmountOracle
from nswxos.model.valuations.knapsack import Items, best_amounts
from nswxos.model.valuations.oracles import Goods
from nswxos.support.arrays import Floats, Ints, ints, spans
from nswxos.support.limits import SAME


class BudgetOracle(AmountOracle):
    """Its answers list a good once for each copy."""

    def __init__(self, problem: Problem, agent: int) -> None:
        super().__init__(problem, agent)
        self._costs = problem.copy_costs
        self._budget = float(problem.budgets[agent])
        self.takes_copies = problem.has_amounts

    def value(self, bundle: Goods) -> float:
        return math.fsum(self.xos(bundle)[1].tolist())

    def xos(self, bundle: Goods) -> tuple[Ints, Floats]:
        held = np.minimum(np.bincount(ints(bundle), minlength=self._m), self._each)[self._goods]
        entries = held.nonzero()[0]
        best = np.repeat(entries, self._pack(entries, self._values[entries], held[entries]))
        return self._goods[best], self._values[best]

    def demand(self, prices: Floats) -> Ints:
        surplus = self._values - prices[self._goods]
        entries = (surplus > 0).nonzero()[0]
        goods = self._goods[entries]
        return np.repeat(goods, self._pack(entries, surplus[entries], self._each[goods]))

    def demand_among(self, goods: Ints, prices: Floats) -> Ints:
        entry, position, surplus = self._bargains(goods, prices)
        # The copies of a good that have one price are one item.
        begins = np.flatnonzero(
            (np.diff(entry, prepend=-1) != 0) | (np.diff(surplus, prepend=0) != 0)
        )
        amounts = self._pack(entry[begins], surplus[begins], np.diff(np.r_[begins, len(entry)]))
        return np.sort(position[spans(begins, amounts)])

    def singles(self) -> tuple[Ints, Floats]:
        return self._affordable

    @cached_property
    def _affordable(self) -> tuple[Ints, Floats]:
        goods, values = super().singles()
        fits = self._costs[goods] <= self._budget * (1 + SAME)
        return goods[fits], values[fits]

    def _pack(self, entries: Ints, gains: Floats, most: Ints) -> Ints:
        """The copies to take of each entry, all from the clause that gains most."""
        best, best_gain, clause = np.zeros(len(entries), np.int64), 0.0, self._clause[entries]
        ceilings = np.bincount(clause, gains * most)
        for k in np.argsort(-ceilings, kind="stable"):
            if ceilings[k] <= best_gain:
                break
            mine = (clause == k).nonzero()[0]
            goods = self._goods[entries[mine]]
            items = Items(goods, gains[mine], self._costs[goods], most[mine])
            amounts = (
                items.most
                if self._fits(items)
                else best_amounts(items, self._budget, self._room, self._clashes)
            )
            if (gain := math.fsum((amounts * items.gain).tolist())) > best_gain:
                best, best_gain = np.zeros(len(entries), np.int64), gain
                best[mine] = amounts
        return best

    def _fits(self, items: Items) -> bool:
        goods = set(items.good.tolist())
        paid = items.cost @ items.most <= self._budget * (1 + SAME)
        return bool(paid) and len(goods) <= self._room and self._clashes.allow(goods)
