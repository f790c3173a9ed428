"""Algorithm 2, the discrete moving knife."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from nswxos.model.valuations.oracles import Oracle
from nswxos.support.arrays import Bundles, Ints, freeze

SHARE = 16
"""An agent is content with 1 / (SHARE * n) of the value of its small goods."""


def small_goods(oracle: Oracle, stock: Ints, n: int) -> Ints:
    """Lines 1-6: G_j, less the copies that are worth nothing to the agent. `stock` counts R.

    Dropping a good only lowers the threshold, so all that violate it can go at once.
    """
    goods, values = oracle.singles()
    small = stock[goods] > 0
    while small.any():
        total = oracle.value(oracle.usable_copies(goods[small], stock))
        large = small & (values >= total / (SHARE * n))
        if not large.any():
            break
        small &= ~large
    return oracle.usable_copies(goods[small], stock)


class _Waiting:
    """An agent in A, with its restricted valuation v'_j."""

    def __init__(self, oracle: Oracle, stock: Ints, n: int) -> None:
        self._oracle = oracle
        self._small = small_goods(oracle, stock, n)
        self._threshold = oracle.value(self._small) / (SHARE * n) if len(self._small) else 0

    def accepts(self, piece: Ints) -> bool:
        if self._threshold == 0:
            return True
        return (
            self._oracle.value(piece[np.isin(piece, self._small, kind="table")]) >= self._threshold
        )

    def shortest(self, goods: Ints) -> int:
        """The length of the shortest acceptable prefix of acceptable `goods`."""
        lengths = range(len(goods))
        return 1 + bisect_left(lengths, True, key=lambda k: self.accepts(goods[: k + 1]))


def moving_knife(oracles: Sequence[Oracle], pool: Ints, m: int) -> Bundles:
    """Sweep the pool R in order; the first agent content with the piece P takes it as X_a.

    Values are monotone, so bisection finds the cut that adding one good at a time would.
    """
    n = len(oracles)
    pieces = [pool[:0]] * n
    stock = np.bincount(pool, minlength=m)
    waiting = {a: _Waiting(oracle, stock, n) for a, oracle in enumerate(oracles) if len(pool)}
    left = pool
    while len(left) and waiting:
        taker, length = None, len(left) + 1
        for a, agent in waiting.items():
            if agent.accepts(left[: length - 1]):
                taker, length = a, agent.shortest(left[: length - 1])
                if length == 1:
                    break
        if taker is None:  # P grows until it holds all that is left, and goes to no one
            return freeze(pieces)
        pieces[taker], left = left[:length], left[length:]
        del waiting[taker]
    if n:
        pieces[-1] = np.concatenate((pieces[-1], left))
    return freeze(pieces)
