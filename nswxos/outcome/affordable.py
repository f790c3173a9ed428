"""The best affordable part of many short bundles at once, by trying every part of each.

An oracle solves one knapsack for each call. Envy and the waiting lists ask about tens of thousands
of bundles of a few goods, which one product with the table of all subsets answers far sooner.
"""

from functools import cache

import numpy as np

from nswxos.model.instance import Instance
from nswxos.support.arrays import Floats, Ints
from nswxos.support.limits import SAME
from nswxos.support.pulse import pulse

LONGEST = 10
NONE = -1
"""Pads a row of goods."""
_CELLS = 1_000_000


def suits(instance: Instance, longest: int) -> bool:
    return instance.additive and not instance.has_amounts and longest <= LONGEST


def padded(start: Ints, items: Ints, rows: Ints) -> Ints:
    """These rows of a ragged list as a table."""
    sizes = start[rows + 1] - start[rows]
    column = np.arange(sizes.max(initial=0))
    inside = column < sizes[:, None]
    return np.where(inside, items[np.where(inside, start[rows, None] + column, 0)], NONE)


@cache
def _subsets(width: int) -> Floats:
    return 1.0 * (np.arange(2**width) >> np.arange(width)[:, None] & 1)


def best_parts(
    instance: Instance, agents: Ints, goods: Ints, values: Floats
) -> tuple[Floats, Floats]:
    """What each row of goods is worth to its agent, and what it is worth without each of them.

    `values` is 0 for the padding. No two goods of a row that have a value may clash.
    """
    subsets = _subsets(goods.shape[1])
    best, without = np.zeros(len(goods)), np.zeros(goods.shape)
    step = _CELLS // subsets.shape[1]
    for rows in (slice(low, low + step) for low in range(0, len(goods), step)):
        pulse()
        whose = agents[rows, None]
        usable = instance.copy_costs[goods[rows]] @ subsets <= instance.budgets[whose] * (1 + SAME)
        worth = (values[rows] @ subsets) * (usable & (subsets.sum(axis=0) <= instance.room[whose]))
        best[rows] = worth.max(axis=1)
        for column, holds in enumerate(subsets):
            without[rows, column] = worth[:, holds == 0].max(axis=1)
    return best, without
