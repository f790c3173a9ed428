"""Exact oracles for a valuation that is given as a list of clauses."""

import math
from functools import cached_property

import numpy as np

from nswxos.model.problem import Problem
from nswxos.model.valuations.oracles import Goods, Oracle
from nswxos.support.arrays import Flags, Floats, Ints, ints, row_of


class ClauseOracle(Oracle):
    def __init__(self, problem: Problem, agent: int) -> None:
        first, last = problem.first_clause[agent : agent + 2]
        start = problem.entries.start[first : last + 1]
        self._start = start - start[0]
        self._goods = problem.entries.items[start[0] : start[-1]]
        self._values = problem.entry_values[start[0] : start[-1]]
        self._room = int(problem.room[agent])
        self._clashes = problem.clashes
        self._m = problem.m

    def value(self, bundle: Goods) -> float:
        return math.fsum(self.xos(bundle)[1].tolist())

    def xos(self, bundle: Goods) -> tuple[Ints, Floats]:
        entries = self._held(bundle).nonzero()[0]
        best = self._best(entries, self._values[entries])
        return self._goods[best], self._values[best]

    def demand(self, prices: Floats) -> Ints:
        surplus = self._values - prices[self._goods]
        entries = (surplus > 0).nonzero()[0]
        return self._goods[self._best(entries, surplus[entries])]

    def singles(self) -> tuple[Ints, Floats]:
        return self._singles

    def values_with(self, bundle: Goods, extras: Ints) -> Floats:
        if self._clashes and len(bundle):
            return super().values_with(bundle, extras)
        held = self._held(bundle)
        result = np.full(len(extras), self.value(bundle))
        if not len(extras):
            return result
        position = np.minimum(np.searchsorted(extras, self._goods), len(extras) - 1)
        new = (extras[position] == self._goods) & ~held
        for low, high in zip(self._start[:-1], self._start[1:], strict=True):
            values, fresh = self._values[low:high], new[low:high]
            kept = np.sort(values[held[low:high]])[::-1][: self._room - 1].sum()
            where = position[low:high][fresh]
            result[where] = np.maximum(result[where], kept + values[fresh])
        return result

    @cached_property
    def _clause(self) -> Ints:
        return row_of(self._start)

    @cached_property
    def _singles(self) -> tuple[Ints, Floats]:
        if len(self._start) <= 2:
            return self._goods, self._values
        goods, position = np.unique(self._goods, return_inverse=True)
        values = np.zeros(len(goods))
        np.maximum.at(values, position, self._values)
        return goods, values

    def _held(self, bundle: Goods) -> Flags:
        inside = np.zeros(self._m, bool)
        inside[ints(bundle)] = True
        return inside[self._goods]

    def _best(self, entries: Ints, gains: Floats) -> Ints:
        """The usable entries of one clause with the highest total gain."""
        if not len(entries):
            return entries
        if len(self._start) == 2:
            return entries[self._usable(entries, gains)]
        clause = self._clause[entries]
        ceilings = np.bincount(clause, gains)
        best, best_gain = entries[:0], 0.0
        for k in np.argsort(-ceilings, kind="stable"):
            if ceilings[k] <= best_gain:
                break
            mine = (clause == k).nonzero()[0]
            usable = mine[self._usable(entries[mine], gains[mine])]
            gain = ceilings[k] if len(usable) == len(mine) else gains[usable].sum()
            if gain > best_gain:
                best, best_gain = entries[usable], gain
        return best

    def _usable(self, entries: Ints, gains: Floats) -> Ints:
        if len(entries) <= self._room and not self._clashes:
            return np.arange(len(entries))
        order = np.argsort(-gains, kind="stable")
        goods = self._goods[entries[order]].tolist()
        if self._clashes.allow(goods[: self._room]):
            return np.sort(order[: self._room])
        return np.sort(order[self._clashes.heaviest(goods, gains[order].tolist(), self._room)])
