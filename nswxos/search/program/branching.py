"""From the LP to whole numbers: a dive, then MIPs over what the reduced profits leave open."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nswxos.search.budget import Budget
from nswxos.search.highs import Highs
from nswxos.search.params import PROGRAM
from nswxos.search.program.linear import Kind, LinearProgram
from nswxos.search.program.sifting import TOLERANCE, Relaxed
from nswxos.support.arrays import Flags, Floats, Ints, Ragged

_OPTIONS = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-7, "random_seed": 0}
_PLAIN = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""On a few rows with very many columns, these steps of HiGHS take longer than its branching."""


def is_whole(program: LinearProgram, x: Floats) -> bool:
    """Whether the columns that make an allocation are whole."""
    decided = x[program.kind == Kind.PAIR], x[(program.kind == Kind.COUNT) & (program.upper > 1)]
    return all((np.abs(part - np.rint(part)) <= TOLERANCE).all() for part in decided)


@dataclass
class Box:
    """Bounds on a program's columns and rows."""

    lower: Floats
    upper: Floats
    low: Floats
    high: Floats

    @property
    def free(self) -> Flags:
        return self.lower < self.upper


def within(program: LinearProgram, relaxed: Relaxed, loss: float) -> Box:
    """What is left open to the allocations that fall short of the LP's bound by `loss` at most."""
    p, reduced = program, relaxed.reduced
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.minimum(p.upper, np.floor((loss + TOLERANCE / 100) / np.abs(reduced)))
    lower = np.where((reduced > 0) & (p.kind != Kind.CURVE), p.upper - steps, 0)
    upper = np.where(reduced < 0, steps, p.upper)
    near = (upper > 0) & (p.kind == Kind.CURVE)
    upper[(np.r_[near[1:], False] | np.r_[False, near[:-1]]) & (p.kind == Kind.CURVE)] = 1
    lower[p.kind == Kind.ELASTIC] = upper[p.kind == Kind.ELASTIC] = 0
    tight = p.whole_row & (np.abs(relaxed.duals) > loss + TOLERANCE / 100)
    low = np.where(tight & (relaxed.duals > 0), p.high, p.low)
    return Box(lower, upper, low, np.where(tight & (relaxed.duals < 0), p.low, p.high))


def around(program: LinearProgram, relaxed: Relaxed, pairs: Ints, agent: Ints) -> Box:
    """The LP's own neighbourhood: the agents whose pairs are whole keep them."""
    x = relaxed.x[pairs]
    box = within(program, relaxed, math.inf)
    box.upper[~relaxed.active & np.isin(program.kind, (Kind.PAIR, Kind.CURVE))] = 0
    settled = ~np.isin(agent, agent[np.abs(x - np.rint(x)) > TOLERANCE])
    box.lower[pairs[settled]] = box.upper[pairs[settled]] = np.rint(x[settled])
    return box


@dataclass
class Mip:
    program: LinearProgram
    budget: Budget
    on_solution: Callable[[Floats], None]
    gap: float
    """It may stop this far from its bound."""
    effort: float
    """Scales its nodes; infinite for a proof at any cost."""

    def solve(self, box: Box, cutoff: float = -math.inf, by_counts: bool = False) -> float:
        """A bound on the box's solutions above `cutoff`. `by_counts` relaxes the pairs."""
        p, columns = self.program, box.free.nonzero()[0]
        x, block = box.lower * ~box.free, p.matrix[:, columns]
        fixed, value = p.matrix @ x, float(p.profit @ x)
        low, high = box.low - fixed, box.high - fixed
        rows = np.bincount(block.indices, minlength=len(low)) > 0
        if ((low > TOLERANCE) | (high < -TOLERANCE))[~rows].any():
            return -math.inf
        if not len(columns):
            self.on_solution(x)
            return value
        solver, block = Highs(mip_abs_gap=self.gap, **_OPTIONS), block[rows.nonzero()[0]]
        solver.add_rows(low[rows], high[rows], Ragged.of([()] * int(rows.sum())))
        solver.add_columns(
            p.profit[columns],
            box.lower[columns],
            box.upper[columns],
            Ragged(block.indptr, block.indices),
            block.data,
        )
        kinds = (Kind.COUNT,) if by_counts else (Kind.COUNT, Kind.PAIR)
        whole = np.isin(p.kind[columns], kinds).nonzero()[0]
        solver.make_whole(whole)
        if self.effort < math.inf:
            nodes = self.effort * max(PROGRAM.least_nodes, PROGRAM.node_work / len(columns))
            solver.set(mip_max_nodes=int(min(nodes, 2**30)) + 1)
        if self.effort <= PROGRAM.rough_effort:  # strong branching only pays in a large tree
            solver.set(mip_pscost_minreliable=0)
        if rows.sum() <= PROGRAM.plain_rows and self.effort < math.inf:
            solver.set(**_PLAIN)
        last: list[Floats] = []

        def found(solution: Floats) -> None:
            x[columns] = solution
            last[:] = [x.copy()]
            if is_whole(p, x):
                self.on_solution(x)

        solver.run(self.budget, found)
        info = solver.highs.getInfo()
        if solver.highs.getSolution().value_valid and info.primal_solution_status == 2:
            found(solver.solution())
        if last and not is_whole(p, last[0]):
            self._place_pairs(box, last[0])
        if solver.status == "kInfeasible":
            return cutoff
        if solver.status not in ("kOptimal", "kSolutionLimit"):
            return math.inf
        return max(
            cutoff, value + (info.mip_dual_bound if len(whole) else info.objective_function_value)
        )

    def _place_pairs(self, box: Box, x: Floats) -> None:
        counts = self.program.kind == Kind.COUNT
        lower, upper = (np.where(counts, np.rint(x), side) for side in (box.lower, box.upper))
        if not (box.free & counts).any():
            lower, upper = box.lower, box.upper
        self.solve(Box(lower, upper, box.low, box.high))
