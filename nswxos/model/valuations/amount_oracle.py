"""Exact oracles for clauses where an agent may hold several copies of a good, whose values add."""

import math

import numpy as np

from nswxos.model.problem import Problem
from nswxos.model.valuations.clause_oracle import ClauseOracle
from nswxos.model.valuations.oracles import Goods, Oracle
from nswxos.support.arrays import Floats, Ints, ints, spans


class AmountOracle(ClauseOracle):
    """Its answers list a good once for each copy."""

    takes_copies = True

    def __init__(self, problem: Problem, agent: int) -> None:
        super().__init__(problem, agent)
        self._each = problem.each

    def value(self, bundle: Goods) -> float:
        best, amounts = self._used(bundle)
        return math.fsum((self._values[best] * amounts).tolist())

    def xos(self, bundle: Goods) -> tuple[Ints, Floats]:
        best, amounts = self._used(bundle)
        return np.repeat(self._goods[best], amounts), np.repeat(self._values[best], amounts)

    def demand(self, prices: Floats) -> Ints:
        surplus = (self._values - prices[self._goods]) * self._each[self._goods]
        entries = (surplus > 0).nonzero()[0]
        goods = self._goods[self._best(entries, surplus[entries])]
        return np.repeat(goods, self._each[goods])

    def demand_among(self, goods: Ints, prices: Floats) -> Ints:
        order = np.lexsort((prices, goods))
        goods, prices = goods[order], prices[order]
        first = np.searchsorted(goods, self._goods)
        offered = np.minimum(
            np.searchsorted(goods, self._goods, "right") - first, self._each[self._goods]
        )
        entry = np.repeat(np.arange(len(first)), offered)
        surplus = self._values[entry] - prices[spans(first, offered)]
        entry, surplus = entry[surplus > 0], surplus[surplus > 0]
        amounts, gains = (np.bincount(entry, w, len(first)) for w in (None, surplus))
        entries = amounts.nonzero()[0]
        best = self._best(entries, gains[entries].astype(float))
        return np.sort(order[spans(first[best], ints(amounts[best]))])

    def usable_copies(self, goods: Ints, stock: Ints) -> Ints:
        return np.repeat(goods, np.minimum(stock[goods], self._each[goods]))

    def values_with(self, bundle: Goods, extras: Ints) -> Floats:
        return Oracle.values_with(self, bundle, extras)

    def _used(self, bundle: Goods) -> tuple[Ints, Ints]:
        """The entries that give a bundle its value, and the copies that count of each."""
        amounts = np.minimum(np.bincount(ints(bundle), minlength=self._m), self._each)[self._goods]
        entries = amounts.nonzero()[0]
        best = self._best(entries, self._values[entries] * amounts[entries])
        return best, amounts[best]
