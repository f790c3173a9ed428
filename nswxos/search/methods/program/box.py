"""The part of a program that is left open to a search for whole numbers."""

import math
from dataclasses import dataclass

import numpy as np

from nswxos.search.highs import TOLERANCE, Highs
from nswxos.search.methods.program.linear import Kind, LinearProgram
from nswxos.search.methods.program.sifting import Relaxed
from nswxos.support.arrays import Flags, Floats, Ints, Ragged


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
        steps = np.minimum(p.upper - p.lower, np.floor((loss + TOLERANCE / 100) / np.abs(reduced)))
    lower = np.where((reduced > 0) & (p.kind != Kind.CURVE), p.upper - steps, p.lower)
    upper = np.where(reduced < 0, p.lower + steps, p.upper)
    near = (upper > 0) & (p.kind == Kind.CURVE)
    near = (np.r_[near[1:], False] | np.r_[False, near[:-1]]) & (p.kind == Kind.CURVE)
    upper[near] = p.upper[near]
    lower[p.kind == Kind.ELASTIC] = upper[p.kind == Kind.ELASTIC] = 0
    tight = p.whole_row & (np.abs(relaxed.duals) > loss + TOLERANCE / 100)
    low = np.where(tight & (relaxed.duals > 0), p.high, p.low)
    return Box(lower, upper, low, np.where(tight & (relaxed.duals < 0), p.low, p.high))


def around(program: LinearProgram, relaxed: Relaxed, pairs: Ints, agent: Ints) -> Box:
    """The LP's own neighbourhood: the agents whose pairs are whole keep them."""
    x = relaxed.x[pairs]
    box = within(program, relaxed, math.inf)
    box.upper[
        ~relaxed.active & (box.lower == 0) & np.isin(program.kind, (Kind.PAIR, Kind.CURVE))
    ] = 0
    settled = ~np.isin(agent, agent[np.abs(x - np.rint(x)) > TOLERANCE])
    box.lower[pairs[settled]] = box.upper[pairs[settled]] = np.rint(x[settled])
    return box


class Subprogram:
    """A box's free columns, and the rows that they are in."""

    def __init__(self, program: LinearProgram, box: Box) -> None:
        self.columns, self._fixed = box.free.nonzero()[0], box.lower * ~box.free
        self.value = float(program.profit @ self._fixed)
        """The profit of the fixed columns."""
        block, taken = program.matrix[:, self.columns], program.matrix @ self._fixed
        low, high = box.low - taken, box.high - taken
        rows = np.bincount(block.indices, minlength=len(low)) > 0
        self.infeasible = bool(((low > TOLERANCE) | (high < -TOLERANCE))[~rows].any())
        """The fixed columns alone break a row."""
        self.matrix, self.low, self.high = block[rows.nonzero()[0]], low[rows], high[rows]
        self.profit, self.kind = program.profit[self.columns], program.kind[self.columns]
        self.lower, self.upper = box.lower[self.columns], box.upper[self.columns]

    def load(self, solver: Highs) -> Highs:
        entries = Ragged(self.matrix.indptr, self.matrix.indices)
        solver.add_rows(self.low, self.high, Ragged.of([()] * len(self.low)))
        solver.add_columns(self.profit, self.lower, self.upper, entries, self.matrix.data)
        return solver

    def spread(self, values: Floats) -> Floats:
        """Values of the free columns as values of all the program's."""
        x = self._fixed.copy()
        x[self.columns] = values
        return x
