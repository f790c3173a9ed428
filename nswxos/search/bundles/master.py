"""The configuration LP under rules: each agent mixes bundles, within every row of the rules."""

import numpy as np
from scipy.sparse import csc_array, vstack

from nswxos.bounds.multipliers import Multipliers, least_of
from nswxos.model.constraints import NO_MOST, Pairs
from nswxos.model.instance import Instance
from nswxos.model.welfare import Aims
from nswxos.search.budget import Budget
from nswxos.search.highs import Highs
from nswxos.search.program.sifting import TOLERANCE
from nswxos.support.arrays import Bundles, Ragged, ints, row_of, starts


class Master:
    """Its multipliers are fenced in near the best so far, as they would swing widely if free."""

    def __init__(self, instance: Instance, aims: Aims) -> None:
        self.instance, self.unit, n = instance, float(instance.weights.max()), instance.n
        self.families = [family for family in instance.constraints if not family.private]
        least = np.concatenate(
            [f.firm_least if f.soft else least_of(instance, f, aims) for f in self.families]
        )
        most = np.concatenate([f.most for f in self.families])
        low, high = np.where(least > 0, least, -np.inf), np.where(most < NO_MOST, most, np.inf)
        self._known: set[tuple[int, tuple[int, ...]]] = set()
        self._solver = Highs(presolve="off", dual_feasibility_tolerance=1e-9, simplex_strategy=4)
        self._solver.add_rows(
            np.r_[np.ones(n), low], np.r_[np.ones(n), high], Ragged.of([()] * (n + len(low)))
        )
        rows = Ragged(np.arange(len(low) + 1), n + np.arange(len(low)))
        self._fence = np.concatenate(
            [self._solver.add_columns(0 * least, 0, np.inf, rows, sign) for sign in (1.0, -1.0)]
        )

    def add(self, bundles: Bundles) -> int:
        """Add a bundle for each agent, and return how many were new."""
        instance, values = self.instance, self.instance.values_of(bundles)
        owners = ints(
            [i for i in values.nonzero()[0].tolist() if (i, bundles[i]) not in self._known]
        )
        self._known.update((i, bundles[i]) for i in owners.tolist())
        goods, size = Ragged.of([bundles[i] for i in owners]), len(owners)
        column = row_of(goods.start)
        blocks = [csc_array((np.ones(size), (owners, np.arange(size))), (instance.n, size))]
        for family in self.families:
            at, rows = family.rows(Pairs(owners[column], goods.items))
            blocks.append(
                csc_array((np.ones(len(at)), (rows, column[at])), (len(family.least), size))
            )
        block, profit = (
            vstack(blocks, format="csc"),
            instance.weights[owners] / self.unit * np.log(values[owners]),
        )
        self._solver.add_columns(profit, 0, np.inf, Ragged(block.indptr, block.indices), block.data)
        return size

    def relax(
        self, centre: Multipliers, radius: float, budget: Budget
    ) -> tuple[float, Multipliers, bool] | None:
        """The LP's value, its multipliers, and whether the fence held them back."""
        named = centre.others | {"goods": centre.prices}
        middle = (
            np.concatenate([named.get(f.name, np.zeros(len(f.least))) for f in self.families])
            / self.unit
        )
        self._solver.set_profits(self._fence, np.r_[middle - radius, -middle - radius])
        self._solver.run(budget)
        if self._solver.status != "kOptimal":
            return None
        edges = starts([self.instance.n, *(len(f.least) for f in self.families)])[1:-1]
        rows = np.split(self._solver.duals() * self.unit, edges)[1:]
        named = {family.name: row for family, row in zip(self.families, rows, strict=True)}
        value = self._solver.highs.getInfo().objective_function_value * self.unit
        fenced = bool(self._solver.solution()[self._fence].max() > TOLERANCE)
        return value, Multipliers(named.pop("goods"), named).signed(self.instance), fenced
