"""Cuts for the seats of a good that parties compete for.

A party takes several seats at once, so each good is a knapsack, and the LP fills its last seat
with half a couple. Mixed-integer rounding cuts that off. Take the good's row, measure the pairs
that are given from 1 down, divide by a party's size, and round: with five seats, two singles who
are given and two couples, at most three of those four fit.
"""

import numpy as np

from nswxos.search.highs import TOLERANCE
from nswxos.search.methods.program.formulation import Formulation
from nswxos.search.methods.program.linear import LinearProgram
from nswxos.support.arrays import Floats, Ragged, sums_by

_GIVEN = (1 - TOLERANCE, 0.6, 0.4, TOLERANCE)
"""A pair counts as given from one of these values up."""
_VIOLATION = 0.02


def with_cuts(form: Formulation, program: LinearProgram, x: Floats) -> LinearProgram | None:
    """The program with a cut for each good that has one; None if none has."""
    instance, (agent, good) = form.instance, form.pairs
    size = np.ones(instance.n)
    for member, party in instance.company.items():
        size[member] = len(party) * (member == party[0])
    at, columns = form.columns.holders(np.arange(len(agent)))
    taken = sums_by(at, x[columns], len(agent))
    split = (size[agent] > 1) & (np.abs(taken - np.rint(taken)) > TOLERANCE)
    by_good, rows, sides = Ragged(np.arange(len(good) + 1), good).inverted(instance.m), [], []
    for crowded in np.unique(good[split & (instance.each[good] == 1)]).tolist():
        pairs = by_good[crowded][size[agent[by_good[crowded]]] > 0]
        if cut := _rounded(size[agent[pairs]], taken[pairs], float(instance.copies[crowded])):
            at, columns = form.columns.holders(pairs[cut[0] != 0])
            rows.append((columns, cut[0][cut[0] != 0][at]))
            sides.append(cut[1])
    return program.with_rows(rows, -np.inf, np.array(sides)) if rows else None


def _rounded(sizes: Floats, taken: Floats, seats: float) -> tuple[Floats, float] | None:
    """The coefficients and the side of the deepest cut from sizes . x <= seats, for x of 0 or 1."""
    best, deepest = None, _VIOLATION
    for divisor in np.unique(sizes[(sizes > 1) & (taken > TOLERANCE)]):
        for threshold in _GIVEN:
            given = taken >= threshold
            side, scaled = (
                (seats - sizes[given].sum()) / divisor,
                np.where(given, -sizes, sizes) / divisor,
            )
            if (rest := side % 1) > TOLERANCE:
                rounded = np.floor(scaled) + np.maximum(scaled % 1 - rest, 0) / (1 - rest)
                cut = (
                    np.where(given, -rounded, rounded),
                    float(np.floor(side) - rounded[given].sum()),
                )
                if (depth := cut[0] @ taken - cut[1]) > deepest:
                    best, deepest = cut, depth
    return best
