"""The LP by sifting: columns enter when the duals call for them, and rows when they are broken."""

from dataclasses import dataclass

import numpy as np

from nswxos.search.budget import Budget
from nswxos.search.highs import DUAL, PRIMAL, TOLERANCE, Highs
from nswxos.search.methods.program.linear import Kind, LinearProgram
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Flags, Floats, Ints, Ragged, ints, ranks_within, scrambled
from nswxos.support.errors import RunError

_GAIN = 1e-9


@dataclass(frozen=True)
class Relaxed:
    x: Floats
    duals: Floats
    reduced: Floats
    bound: float
    active: Flags
    broken: bool
    """The LP paid to break a rule."""


def best_of_groups(candidates: Ints, merit: Floats, group: Ints, most: int) -> Ints:
    """Ties go by a fixed scramble, so that agents do not all ask for the same goods."""
    order = candidates[
        np.lexsort((scrambled(candidates), -merit[candidates].round(9), group[candidates]))
    ]
    return np.sort(order[(ranks_within(group[order]) < most) | (group[order] < 0)])


class Sifter:
    """It keeps its LP from call to call. A program may have grown, and have other bounds."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.solver = Highs(dual_feasibility_tolerance=_GAIN, presolve="off")
        self.columns, self.rows, self._profit = ints([]), ints([]), np.zeros(0)

    def actives(self, program: LinearProgram) -> Flags:
        active = np.zeros(len(program.profit), bool)
        active[self.columns] = True
        return active

    def solve(self, p: LinearProgram, elastic: bool) -> Relaxed:
        """With `elastic`, the program's own profits say what a broken rule costs."""
        profit = p.profit - PROGRAM.penalty * (p.kind == Kind.ELASTIC) * (not elastic)
        self._update(p, profit)
        x, duals = np.zeros(len(p.profit)), np.zeros(len(p.low))
        while True:
            if not self._run():  # for want of columns, or for good
                if not len(rest := (~self.actives(p) & (p.upper > 0)).nonzero()[0]):
                    return Relaxed(x, duals, p.profit, -np.inf, self.actives(p), True)
                self._add_columns(p, profit, rest)
                continue
            x[self.columns], duals[self.rows] = self.solver.solution(), self.solver.duals()
            reduced = profit - p.matrix.T @ duals
            entering = ((reduced > _GAIN) & ~self.actives(p) & (p.upper > 0)).nonzero()[0]
            broken = np.setdiff1d((p.matrix @ x > p.high + TOLERANCE / 10).nonzero()[0], self.rows)
            if not len(broken) and not len(entering):
                break
            self._add_rows(p, broken)
            self._add_columns(
                p, profit, best_of_groups(entering, reduced, p.group, PROGRAM.entering_columns)
            )
            self.solver.set(simplex_strategy=DUAL if len(broken) else PRIMAL)
        self._profit = profit[self.columns]
        bound, duals, reduced = p.dual_bound(duals, elastic)
        paid = not elastic and bool((x[p.kind == Kind.ELASTIC] > TOLERANCE).any())
        return Relaxed(x, duals, reduced, bound, self.actives(p), paid)

    def _update(self, p: LinearProgram, profit: Floats) -> None:
        if len(self.columns):
            self.solver.set_profits(np.arange(len(self.columns)), profit[self.columns])
            self.solver.set_bounds(p.lower[self.columns], p.upper[self.columns])
            moved = (p.low[self.rows] != self._sides[0]) | (p.high[self.rows] != self._sides[1])
            self.solver.set_sides(
                moved.nonzero()[0], p.low[self.rows[moved]], p.high[self.rows[moved]]
            )
            same = np.array_equal(profit[self.columns], self._profit)
            self.solver.set(simplex_strategy=DUAL if same else PRIMAL)
        few_rows, few_columns = (
            p.lazy_row.sum() <= PROGRAM.eager_rows,
            len(profit) <= PROGRAM.eager_columns,
        )
        self._add_rows(
            p, np.setdiff1d((~p.lazy_row | few_rows | (p.low > -np.inf)).nonzero()[0], self.rows)
        )
        wanted = (p.opening | few_columns | (p.lower > 0) | (p.kind == Kind.ELASTIC)) & (
            p.upper > 0
        )
        self._add_columns(p, profit, (wanted & ~self.actives(p)).nonzero()[0])

    def _add_rows(self, p: LinearProgram, rows: Ints) -> None:
        if len(rows):
            block = p.matrix[:, self.columns][rows].tocsr()
            self.solver.add_rows(
                p.low[rows], p.high[rows], Ragged(block.indptr, block.indices), block.data
            )
            self.rows = np.r_[self.rows, rows]
        self._sides = p.low[self.rows], p.high[self.rows]

    def _add_columns(self, p: LinearProgram, profit: Floats, columns: Ints) -> None:
        if len(columns):
            block = p.matrix[:, columns][self.rows]
            rows = Ragged(block.indptr, block.indices)
            self.solver.add_columns(
                profit[columns], p.lower[columns], p.upper[columns], rows, block.data
            )
            self.columns = np.r_[self.columns, columns]

    def _run(self) -> bool:
        """Whether the LP is feasible."""
        if not self.solver.run(self.budget):  # once more, from the start
            self.solver.highs.clearSolver()
            self.solver.set(simplex_strategy=DUAL, dual_feasibility_tolerance=100 * _GAIN)
            self.solver.run(self.budget)
        if self.solver.status not in ("kOptimal", "kModelEmpty", "kInfeasible"):
            raise RunError(f"HiGHS could not solve a linear program ({self.solver.status})")
        return self.solver.status != "kInfeasible"
