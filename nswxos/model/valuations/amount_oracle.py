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
        entry, position, surplus = self._bargains(goods, prices)
        amounts, gains = (np.bincount(entry, w, len(self._goods)) for w in (None, surplus))
        entries = amounts.nonzero()[0]
        return np.sort(position[np.isin(entry, self._best(entries, gains[entries].astype(float)))])

    def _bargains(self, goods: Ints, prices: Floats) -> tuple[Ints, Ints, Floats]:
        """Each entry's cheapest copies that gain: the entry, the copy's position, and its gain."""
        order = np.lexsort((prices, goods))
        first, last = (
            np.searchsorted(goods[order], self._goods, side) for side in ("left", "right")
        )
        offered = np.minimum(last - first, self._each[self._goods])
        entry, position = np.repeat(np.arange(len(first)), offered), order[spans(first, offered)]
        surplus = self._values[entry] - prices[position]
        return entry[surplus > 0], position[surplus > 0], surplus[surplus > 0]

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
