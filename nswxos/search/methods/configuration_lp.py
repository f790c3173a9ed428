"""The configuration LP: each agent mixes some bundles, within every row of the rules.

A column is an agent and a bundle, with the profit w log v. The duals of the rows are multipliers,
and each agent's best bundle at those is the next column. Left free, the duals swing widely from
round to round, so a *fence* keeps them near the best that are known.
"""

from collections.abc import Collection, Iterable
from itertools import islice

import numpy as np
from scipy.sparse import csc_array, vstack

from nswxos.bounds.multipliers import Multipliers
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.search.budget import Budget
from nswxos.search.highs import PRIMAL, TOLERANCE, Highs
from nswxos.support.arrays import Bundles, Floats, Ragged, ints, row_of, starts

Column = tuple[int, tuple[int, ...]]
"""An agent and a bundle."""
_DUAL_TOLERANCE = 1e-10


class ConfigurationLP:
    """For allocations that serve everyone and miss no least, with one copy for each pair."""

    def __init__(
        self, instance: Instance, primal: bool = False, kept: Collection[str] = ()
    ) -> None:
        """It has no rows for the kinds of constraint that are `kept` by every column."""
        self.instance, self.unit, n = instance, float(instance.weights.mean()), instance.n
        self.columns: dict[Column, float] = {}
        """Each column's value to its agent."""
        self._families = [f for f in instance.demands if not f.private and f.kind not in kept]
        least = np.concatenate([family.firm_least for family in self._families])
        most = np.concatenate([family.most for family in self._families])
        self._solver = Highs(presolve="off", dual_feasibility_tolerance=_DUAL_TOLERANCE)
        if primal:
            self._solver.set(simplex_strategy=PRIMAL)
        low = np.r_[np.ones(n), np.where(least > 0, least, -np.inf)]
        self._solver.add_rows(low, np.r_[np.ones(n), most], Ragged.of([()] * len(low)))
        self._base, self._indices, self._fence = np.zeros(n), ints([]), ints([])

    def add(self, columns: Iterable[tuple[Column, float]]) -> int:
        """Add columns with their values, and return how many were new."""
        before = len(self.columns)
        self.columns.update(item for item in columns if item[1] > 0)
        return len(self.columns) - before

    def add_allocation(self, bundles: Bundles) -> int:
        values = self.instance.values_of(bundles).tolist()
        return self.add(zip(enumerate(bundles), values, strict=True))

    def fence(self, centre: Multipliers, radius: Floats | float) -> None:
        """Keep the multipliers near `centre`, by letting each row's units be sold and bought."""
        named = centre.others | {"goods": centre.prices}
        middle = np.concatenate([named.get(f.name, np.zeros(len(f.least))) for f in self._families])
        if not len(self._fence):
            rows = Ragged(np.arange(len(middle) + 1), self.instance.n + np.arange(len(middle)))
            sides = [self._solver.add_columns(0 * middle, 0, np.inf, rows, s) for s in (1.0, -1.0)]
            self._fence = np.concatenate(sides)
        self._solver.set_profits(self._fence, np.r_[middle - radius, -middle - radius] / self.unit)

    def solve(self, budget: Budget | None = None, iterations: int = 2**30) -> Multipliers | None:
        """None if the LP is not solved. With a `budget` it can be stopped, and costs a tick."""
        self._load()
        self._solver.set(simplex_iteration_limit=iterations)
        if not (self._solver.run(budget) if budget else self._solver.solve()):
            return None
        edges = starts([self.instance.n, *(len(f.least) for f in self._families)])[1:-1]
        rows = np.split(self._solver.duals() * self.unit, edges)[1:]
        named = {family.name: row for family, row in zip(self._families, rows, strict=True)}
        return Multipliers(named.pop("goods"), named).signed(self.instance)

    @property
    def value(self) -> float:
        """The LP's sum of w log v."""
        return self._solver.objective() * self.unit + float(
            self.instance.weights @ np.log(self._base)
        )

    @property
    def fenced(self) -> bool:
        """Whether the fence held the multipliers back."""
        return bool(self._solver.solution()[self._fence].max(initial=0) > TOLERANCE)

    def _load(self) -> None:
        fresh = list(islice(self.columns.items(), len(self._indices), None))
        owners, size = ints([agent for (agent, _), _ in fresh]), len(fresh)
        goods, values = (
            Ragged.of([bundle for (_, bundle), _ in fresh]),
            np.array([v for _, v in fresh]),
        )
        self._base[owners] = np.where(self._base[owners] > 0, self._base[owners], values)
        column = row_of(goods.start)
        blocks = [csc_array((np.ones(size), (owners, np.arange(size))), (self.instance.n, size))]
        for family in self._families:
            at, rows, coefficients = family.terms(Pairs(owners[column], goods.items))
            blocks.append(csc_array((coefficients, (rows, column[at])), (len(family.least), size)))
        block = vstack(blocks, format="csc")
        profit = self.instance.weights[owners] / self.unit * np.log(values / self._base[owners])
        added = self._solver.add_columns(
            profit, 0, np.inf, Ragged(block.indptr, block.indices), block.data
        )
        self._indices = np.r_[self._indices, added]

    def rounded(self) -> Bundles:
        """The solution's bundles, largest share first, wherever they fit. Some may stay empty."""
        shares, columns = self._solver.solution()[self._indices], list(self.columns)
        bundles: list[tuple[int, ...]] = [()] * self.instance.n
        spare = self.instance.copies.tolist()
        for index in np.argsort(-shares, kind="stable")[: (shares > TOLERANCE).sum()]:
            agent, bundle = columns[index]
            if not bundles[agent]:
                bundles[agent] = tuple(good for good in bundle if spare[good] > 0)
                for good in bundles[agent]:
                    spare[good] -= 1
        return tuple(bundles)
