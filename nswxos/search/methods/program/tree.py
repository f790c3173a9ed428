"""Plain branch and bound on the LP, depth first, with fixing by reduced profits.

Over listed bundles, a few nodes mostly suffice. HiGHS's MIP solver takes ten times as long there,
as it first looks for cuts and cannot be told the profit to beat.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nswxos.search.budget import Budget
from nswxos.search.highs import TOLERANCE, Highs
from nswxos.search.methods.program.box import Box, Subprogram
from nswxos.search.methods.program.linear import Kind, LinearProgram
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Floats


@dataclass
class Tree:
    program: LinearProgram
    budget: Budget
    on_solution: Callable[[Floats], None]
    gap: float
    """A solution must beat the last by so much."""
    cutoff: float
    """The profit to beat. After a whole search, no solution does."""
    nodes_left: float

    def search(self, box: Box) -> bool:
        """Whether the search is whole. It gives up when out of nodes, or if an LP fails."""
        part = Subprogram(self.program, box)
        if part.infeasible:
            return True
        if not len(part.columns):
            self._take(part, part.lower, part.value)
            return True
        solver = part.load(Highs(presolve="off", dual_feasibility_tolerance=TOLERANCE / 1000))
        waiting, sizes = [(part.lower, part.upper)], abs(part.matrix).T
        while waiting and self.nodes_left > 0:
            self.nodes_left -= 1
            lower, upper = waiting.pop()
            solver.set_bounds(lower, upper)
            solver.run(self.budget)
            if solver.status == "kInfeasible":
                continue
            if solver.status != "kOptimal":
                return False
            x, duals = solver.solution(), solver.duals()
            bound, reduced = _dual_bound(part, duals, lower, upper)
            if bound <= self.cutoff:
                continue
            if (column := _branching_column(part, x, sizes @ np.abs(duals))) is None:
                self._take(part, x, bound)
                continue
            steps = np.floor((bound - self.cutoff) / np.maximum(np.abs(reduced), TOLERANCE**2))
            steps[part.kind == Kind.CURVE] = np.inf
            lower, upper = (
                np.where(reduced > 0, np.maximum(lower, upper - steps), lower),
                np.where(reduced < 0, np.minimum(upper, lower + steps), upper),
            )
            if (lower < upper).sum() < PROGRAM.tree_shrink * len(x):
                if not self.search(
                    replace(box, lower=part.spread(lower), upper=part.spread(upper))
                ):
                    return False
            else:
                waiting += _children(lower, upper, column, x[column])
        return not waiting

    def _take(self, part: Subprogram, x: Floats, bound: float) -> None:
        self.on_solution(part.spread(x))
        self.cutoff = max(self.cutoff, bound, part.value + float(part.profit @ x) + self.gap)


def _dual_bound(
    part: Subprogram, duals: Floats, lower: Floats, upper: Floats
) -> tuple[float, Floats]:
    """A bound that holds whatever the solver's tolerances, and the reduced profits."""
    sides = np.where(duals > 0, part.high, part.low)
    duals, sides = (np.where(np.isfinite(sides), figures, 0) for figures in (duals, sides))
    reduced = part.profit - part.matrix.T @ duals
    gains = reduced @ np.where(reduced > 0, upper, lower)
    return part.value + float(duals @ sides + gains), reduced


def _branching_column(part: Subprogram, x: Floats, prices: Floats) -> int | None:
    """The pair with the dearest fraction, or else such a count. None if all are whole."""
    fraction = np.abs(x - np.rint(x))
    for kind in (Kind.PAIR, Kind.COUNT):
        if len(split := ((part.kind == kind) & (fraction > TOLERANCE)).nonzero()[0]):
            return int(split[np.argmax(fraction[split] * (prices[split] + TOLERANCE))])
    return None


def _children(
    lower: Floats, upper: Floats, column: int, value: float
) -> list[tuple[Floats, Floats]]:
    """The side that is nearer to the value comes last, and so is searched first."""
    raised, lowered = lower.copy(), upper.copy()
    raised[column], lowered[column] = np.ceil(value), np.floor(value)
    children = [(raised, upper), (lower, lowered)]
    return children[::-1] if value % 1 > 0.5 else children
