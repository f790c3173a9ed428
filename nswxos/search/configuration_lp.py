"""The configuration LP over a pool of bundles: each agent mixes bundles, within the copies."""

import math
from collections.abc import Iterable

import numpy as np

from nswxos.model.instance import Instance
from nswxos.search.highs import Highs
from nswxos.support.arrays import Bundles, Floats, Ints, Ragged, ints

Column = tuple[int, tuple[int, ...]]
"""An agent and a bundle."""


class Pool:
    def __init__(self, weights: Floats, copies: Ints) -> None:
        self.columns: dict[Column, float] = {}
        """Each column's value to its agent."""
        self._unit = float(weights.mean())
        self._weights, self._copies = weights / self._unit, copies
        self._base: dict[int, float] = {}
        self._indices: list[int] = []
        self._program = Highs(presolve="off", dual_feasibility_tolerance=1e-10)
        n, m = len(weights), len(copies)
        rows = Ragged.of([()] * (n + m))
        self._program.add_rows(np.r_[np.ones(n), np.full(m, -np.inf)], np.r_[[1] * n, copies], rows)

    def add(self, columns: Iterable[tuple[Column, float]]) -> int:
        """Add columns with their values, and return how many were new."""
        before = len(self.columns)
        self.columns.update(item for item in columns if item[1] > 0)
        return len(self.columns) - before

    def add_allocation(self, instance: Instance, bundles: Bundles) -> None:
        values = instance.values_of(bundles).tolist()
        self.add(zip(enumerate(bundles), values, strict=True))

    def fence(self, low: Floats, high: Floats) -> None:
        """Keep the prices between two vectors, by letting copies be sold and bought at them."""
        n, m = len(self._weights), len(self._copies)
        rows = Ragged(np.arange(m + 1), n + np.arange(m))
        self._program.add_columns(low / self._unit, 0, np.inf, rows, 1.0)
        self._program.add_columns(-high / self._unit, 0, np.inf, rows, -1.0)

    def solve(self, iterations: int = 2**30) -> Floats | None:
        """The prices of the goods, or None if the simplex iterations ran out."""
        n = len(self._weights)
        fresh = list(self.columns.items())[len(self._indices) :]
        profit = [
            self._weights[a] * math.log(value / self._base.setdefault(a, value))
            for (a, _), value in fresh
        ]
        rows = Ragged.of([(a, *(n + good for good in bundle)) for (a, bundle), _ in fresh])
        self._indices += self._program.add_columns(profit, 0, np.inf, rows).tolist()
        self._program.set(simplex_iteration_limit=iterations)
        if not self._program.solve():
            return None
        duals = self._program.duals()[n:]
        return np.maximum(duals, 0) * self._unit

    def rounded(self) -> Bundles:
        """The solution's bundles, largest share first, wherever they fit. Some may stay empty."""
        shares, columns = self._program.solution()[ints(self._indices)], list(self.columns)
        bundles: list[tuple[int, ...]] = [()] * len(self._weights)
        spare = self._copies.tolist()
        for index in np.argsort(-shares, kind="stable")[: (shares > 1e-6).sum()]:
            agent, bundle = columns[index]
            if not bundles[agent]:
                bundles[agent] = tuple(good for good in bundle if spare[good] > 0)
                for good in bundles[agent]:
                    spare[good] -= 1
        return tuple(bundles)
