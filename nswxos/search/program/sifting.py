"""The LP by sifting: columns enter when the duals call for them, and rows when they are broken."""

from dataclasses import dataclass

import numpy as np

from nswxos.search.budget import Budget
from nswxos.search.highs import Highs
from nswxos.search.params import PROGRAM
from nswxos.search.program.linear import Kind, LinearProgram
from nswxos.support.arrays import Flags, Floats, Ints, Ragged, ints, ranks_within
from nswxos.support.errors import RunError

TOLERANCE = 1e-6
"""A solver's figure is taken for whole, or for 0, within this."""
_GAIN = 1e-9
_DUAL, _PRIMAL = 1, 4
"""HiGHS's numbers for its two simplex methods."""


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
    scramble = candidates * 2654435761 % 2**32
    order = candidates[np.lexsort((scramble, -merit[candidates].round(9), group[candidates]))]
    return np.sort(order[(ranks_within(group[order]) < most) | (group[order] < 0)])


class Sifter:
    def __init__(self, program: LinearProgram, budget: Budget, elastic: bool = False) -> None:
        """With `elastic`, the program's own profits say what a broken rule costs."""
        self.program, self.budget, self.elastic = program, budget, elastic
        self.profit = program.profit - PROGRAM.penalty * (program.kind == Kind.ELASTIC) * (
            not elastic
        )
        self.solver = Highs(dual_feasibility_tolerance=_GAIN, presolve="off")
        self.columns, self.rows = ints([]), ints([])
        self.active = np.zeros(len(program.profit), bool)
        few_rows, few_columns = (
            program.lazy_row.sum() <= PROGRAM.eager_rows,
            len(self.active) <= PROGRAM.eager_columns,
        )
        self._add_rows((~program.lazy_row | few_rows).nonzero()[0])
        self._add_columns((program.opening | few_columns).nonzero()[0])

    def _add_rows(self, rows: Ints) -> None:
        p = self.program
        block = p.by_row[rows][:, self.columns] if len(self.columns) else None
        columns = (
            Ragged(block.indptr, block.indices)
            if block is not None
            else Ragged.of([()] * len(rows))
        )
        self.solver.add_rows(
            p.low[rows], p.high[rows], columns, 1.0 if block is None else block.data
        )
        self.rows = np.r_[self.rows, rows]

    def _add_columns(self, columns: Ints) -> None:
        block = self.program.matrix[:, columns][self.rows]
        rows = Ragged(block.indptr, block.indices)
        self.solver.add_columns(
            self.profit[columns], 0, self.program.upper[columns], rows, block.data
        )
        self.columns, self.active[columns] = np.r_[self.columns, columns], True

    def solve(self) -> Relaxed:
        p = self.program
        x, duals = np.zeros(len(p.profit)), np.zeros(len(p.low))
        while True:
            self._run()
            x[self.columns], duals[self.rows] = self.solver.solution(), self.solver.duals()
            reduced = self.profit - p.matrix.T @ duals
            entering = ((reduced > _GAIN) & ~self.active & (p.upper > 0)).nonzero()[0]
            broken = np.setdiff1d((p.matrix @ x > p.high + TOLERANCE / 10).nonzero()[0], self.rows)
            if len(broken):
                self._add_rows(broken)
            if len(entering):
                self._add_columns(
                    best_of_groups(entering, reduced, p.group, PROGRAM.entering_columns)
                )
            if not len(broken) and not len(entering):
                break
            self.solver.set(simplex_strategy=_DUAL if len(broken) else _PRIMAL)
        bound, duals, reduced = p.dual_bound(duals, self.elastic)
        paid = not self.elastic and bool((x[p.kind == Kind.ELASTIC] > TOLERANCE).any())
        return Relaxed(x, duals, reduced, bound, self.active.copy(), paid)

    def _run(self) -> None:
        self.solver.run(self.budget)
        if self.solver.status != "kOptimal":  # once more, from the start
            self.solver.highs.clearSolver()
            self.solver.set(simplex_strategy=_DUAL, dual_feasibility_tolerance=100 * _GAIN)
            self.solver.run(self.budget)
        if self.solver.status not in ("kOptimal", "kModelEmpty"):
            raise RunError(f"HiGHS could not solve a linear program ({self.solver.status})")
