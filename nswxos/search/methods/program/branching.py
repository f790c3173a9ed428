"""From the LP to whole numbers: a MIP over what a box leaves open."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nswxos.search.budget import Budget
from nswxos.search.highs import TOLERANCE, Highs
from nswxos.search.methods.program.box import Box, Subprogram
from nswxos.search.methods.program.linear import Kind, LinearProgram
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Floats

_OPTIONS = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-7, "random_seed": 0}
_NO_NEIGHBOURHOODS = dict.fromkeys(
    ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost"),
    False,
)
"""Where the counts decide, these sub-MIPs of HiGHS take longer than its branching."""
_LEAN = {"mip_heuristic_run_feasibility_jump": False, "mip_detect_symmetry": False}
"""These steps cost more than they save where the counts decide, or only a proof is left."""
_PLAIN = {"presolve": "off", "mip_detect_symmetry": False, **_NO_NEIGHBOURHOODS}
"""For a few rows with very many columns, on which presolve too costs more than it saves."""


def is_whole(program: LinearProgram, x: Floats) -> bool:
    """Whether the columns that make an allocation are whole."""
    decided = x[program.kind == Kind.PAIR], x[(program.kind == Kind.COUNT) & (program.upper > 1)]
    return all((np.abs(part - np.rint(part)) <= TOLERANCE).all() for part in decided)


@dataclass
class Mip:
    program: LinearProgram
    budget: Budget
    on_solution: Callable[[Floats], None]
    gap: float
    """It may stop this far from its bound."""
    effort: float
    """Scales its nodes; infinite for a proof at any cost."""
    proving: bool = False
    """The best allocation is good enough already."""
    nodes: int = 0
    """How many it has searched."""

    def solve(self, box: Box, cutoff: float = -math.inf, by_counts: bool = False) -> float:
        """A bound on the box's solutions above `cutoff`. `by_counts` relaxes the pairs."""
        p, part = self.program, Subprogram(self.program, box)
        if part.infeasible:
            return -math.inf
        if not len(part.columns):
            self.on_solution(part.spread(part.lower))
            return part.value
        solver = part.load(Highs(mip_abs_gap=self.gap, **_OPTIONS))
        kinds = (Kind.COUNT,) if by_counts else (Kind.COUNT, Kind.PAIR)
        whole = np.isin(part.kind, kinds).nonzero()[0]
        solver.make_whole(whole)
        self._tune(solver, part, by_counts)
        if cutoff > -math.inf and len(whole):
            solver.look_only_above(cutoff - part.value)
        last: list[Floats] = []

        def found(solution: Floats) -> None:
            last[:] = [x := part.spread(solution)]
            if is_whole(p, x):
                self.on_solution(x)

        solver.run(self.budget, found)
        info = solver.highs.getInfo()
        self.nodes += max(0, info.mip_node_count)
        if solver.highs.getSolution().value_valid and info.primal_solution_status == 2:
            found(solver.solution())
        if last and not is_whole(p, last[0]):
            self._place_pairs(box, last[0])
        if solver.status == "kInfeasible":
            return cutoff
        if solver.status not in ("kOptimal", "kSolutionLimit"):
            return math.inf
        return max(cutoff, part.value + solver.bound())

    def _tune(self, solver: Highs, part: Subprogram, by_counts: bool) -> None:
        """Limit the nodes, and turn off the steps of HiGHS that do not pay on this MIP."""
        if self.effort < math.inf:
            nodes = self.effort * max(PROGRAM.least_nodes, PROGRAM.node_work / len(part.columns))
            solver.set(mip_max_nodes=int(min(nodes, 2**30)) + 1)
        if self.effort <= PROGRAM.rough_effort:  # strong branching only pays in a large tree
            solver.set(mip_pscost_minreliable=0)
        if self.proving or (by_counts and len(part.columns) <= PROGRAM.branching_columns):
            solver.set(**_NO_NEIGHBOURHOODS)
        if self.proving or by_counts:
            solver.set(**_LEAN)
        if len(part.low) <= PROGRAM.plain_rows:
            solver.set(**_PLAIN)

    def _place_pairs(self, box: Box, x: Floats) -> None:
        counts = self.program.kind == Kind.COUNT
        lower, upper = (np.where(counts, np.rint(x), side) for side in (box.lower, box.upper))
        if not (box.free & counts).any():
            lower, upper = box.lower, box.upper
        self.solve(Box(lower, upper, box.low, box.high))
