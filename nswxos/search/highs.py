"""A quiet HiGHS model that maximises, built from arrays, and that can be stopped at any time."""

import atexit
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from nswxos.search.budget import Budget, Expired
from nswxos.support.arrays import Floats, Ints, Ragged, ints
from nswxos.support.pulse import SOLVER_THREAD

TOLERANCE = 1e-6
"""A solver's figure is taken for whole, or for 0, within this."""
DUAL, PRIMAL = 1, 4
"""HiGHS's numbers for its two simplex methods."""
_POLL_SECONDS = 0.05
_EXIT_WAIT_SECONDS = 10
"""How long Python's exit waits for a solver that was told to stop."""
_SMALL_LP = 5000
"""An LP with so few nonzeros ends before a thread would start."""


class Highs:
    """HiGHS is given the negated profit, as some of its options hold only for a minimum."""

    def __init__(self, **options: Any) -> None:
        self.highs = highspy.Highs()
        self.set(output_flag=False, **options)
        self._found: deque[Floats] = deque()
        self._whole = False

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add_columns(
        self, profit: Any, low: Any, high: Any, rows: Ragged | None = None, entry: Any = 1.0
    ) -> Ints:
        """Add a column for each profit, and return their indices."""
        first, size = self.highs.getNumCol(), len(profit)
        rows = Ragged(np.zeros(size + 1, np.int64), ints([])) if rows is None else rows
        limits = (_spread(x, size) for x in (-np.asarray(profit), low, high))
        self.highs.addCols(size, *limits, *_matrix(rows, entry))
        return first + np.arange(size)

    def add_rows(self, low: Any, high: Any, columns: Ragged, entry: Any = 1.0) -> None:
        size = len(columns)
        self.highs.addRows(size, _spread(low, size), _spread(high, size), *_matrix(columns, entry))

    def set_profits(self, columns: Ints, profit: Floats) -> None:
        self.highs.changeColsCost(len(columns), columns.astype(np.int32), -profit)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self.highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def set_sides(self, rows: Ints, low: Floats, high: Floats) -> None:
        for row, *sides in zip(rows.tolist(), low.tolist(), high.tolist(), strict=True):
            self.highs.changeRowBounds(row, *sides)

    def make_whole(self, columns: Ints) -> None:
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        self.highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)
        self._whole = True

    def look_only_above(self, profit: float) -> None:
        """A MIP without a better solution then ends as infeasible."""
        self.set(objective_bound=-profit)

    def solve(self) -> bool:
        """Run in this thread, and say whether the optimum was found."""
        self.highs.run()
        return self.status == "kOptimal"

    def run(self, budget: Budget, on_solution: Callable[[Floats], None] | None = None) -> bool:
        """Run beside this thread. HiGHS can overrun a limit by minutes, so it is not waited for.

        Returns whether the optimum was found. Raises `Expired` if the budget
        ends first; the model is of no use after that.
        """
        if not budget.tick():
            raise Expired
        if not self._whole and self.highs.getNumNz() < _SMALL_LP:
            return self.solve()
        self.highs.HandleUserInterrupt = self._whole
        if on_solution:
            self.highs.cbMipImprovingSolution.subscribe(
                lambda event: self._found.append(np.array(event.data_out.mip_solution))
            )
        solver = threading.Thread(target=self._run_in_thread, daemon=True, name=SOLVER_THREAD)
        solver.start()
        try:
            while solver.is_alive() or self._found:
                solver.join(_POLL_SECONDS)
                while on_solution and self._found:
                    on_solution(self._found.popleft())
                if solver.is_alive() and not budget.inside_solver():
                    raise Expired
        except BaseException:
            self.highs.cancelSolve()
            self.set(time_limit=0.0)  # an LP has no callback to cancel it, but reads its limit
            raise
        return self.status == "kOptimal"

    def _run_in_thread(self) -> None:
        try:
            self.highs.run()
        finally:  # on Windows, a thread that ends with its scheduler alive can deadlock
            highspy.Highs.resetGlobalScheduler(False)

    def objective(self) -> float:
        return -float(self.highs.getInfo().objective_function_value)

    def bound(self) -> float:
        return -float(self.highs.getInfo().mip_dual_bound) if self._whole else self.objective()

    @property
    def status(self) -> str:
        return str(self.highs.getModelStatus().name)

    def solution(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def duals(self) -> Floats:
        return -np.array(self.highs.getSolution().row_dual)


@atexit.register
def _wait_for_solvers() -> None:
    """A solver that returns or calls back while Python shuts down aborts the process."""
    for thread in threading.enumerate():
        if thread.name == SOLVER_THREAD:
            thread.join(_EXIT_WAIT_SECONDS)


def _spread(values: Any, size: int) -> Floats:
    return np.ascontiguousarray(np.broadcast_to(values, size), float)


def _matrix(rows: Ragged, entry: Any) -> tuple[Any, ...]:
    size = len(rows.items)
    return size, rows.start[:-1].astype(np.int32), rows.items.astype(np.int32), _spread(entry, size)
