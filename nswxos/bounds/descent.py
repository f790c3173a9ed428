"""Lower the price bound by deflected subgradient steps."""

import math
from typing import NamedTuple

import numpy as np

from nswxos.bounds.market import Market, Response, Scratch
from nswxos.bounds.pricing import respond
from nswxos.support.arrays import Flags, Floats
from nswxos.support.jit import kernel

SLACK = 1e-7
"""An agent's surplus may be overstated by this share of its weight."""
SPLITS = 20
"""The most case splits for one clause."""
_DEFLECTION = 0.2
"""The weight of the newest subgradient in the direction."""
_PATIENCE, _SHRINK = 8, 0.7
"""After so many steps with no gain, the pace shrinks by this."""
_MEMORY = 0.97
"""How slowly the clauses that were chosen are forgotten."""
_LEAST_SHARE, _LEAST_WEIGHT = 0.3, 1e-3
"""A price moves as if higher by these shares of the mean price, and of a weight for each good."""
_LONGEST_MOVE = 2.0
_BOUND, _PACE, _STALLED, _STEPS = range(4)


class Path(NamedTuple):
    """A descent in progress, so that it can go on in the next call."""

    prices: Floats
    best_prices: Floats
    direction: Floats
    share: Floats
    """For each clause, how often it was chosen lately."""
    regret: Floats
    """For each clause, at least how far it falls short of its agent's best at `best_prices`."""
    numbers: Floats

    @classmethod
    def at(cls, prices: Floats, clauses: int, pace: float = 0.3) -> "Path":
        zeros = (np.zeros(size) for size in (len(prices), clauses, clauses))
        return cls._make((prices.copy(), prices.copy(), *zeros, np.array([np.inf, pace, 0, 0])))

    def within(self, lowest: Floats) -> "Path":
        """This descent, or a new one from its best prices if those are now too low."""
        if (self.best_prices >= lowest).all():
            return self
        return Path.at(np.maximum(self.best_prices, lowest), len(self.share), self.numbers[_PACE])

    @property
    def bound(self) -> float:
        return float(self.numbers[_BOUND])


@kernel
def descend(
    market: Market,
    allowed: Flags,
    path: Path,
    steps: int,
    target: float,
    enough: float,
    out: Response,
    work: Scratch,
) -> int:
    """Take up to `steps` Polyak steps towards `target`; stop at a bound of `enough` or less.

    Each good moves in proportion to its price for each copy, as prices can be orders apart.
    Returns the steps taken.
    """
    m, numbers = len(path.prices), path.numbers
    for step in range(steps):
        if numbers[_BOUND] <= enough:
            return step
        bound = respond(market, path.prices, allowed, SLACK, SPLITS, out, work)
        numbers[_STEPS] += 1
        numbers[_STALLED] += 1
        better = bound < numbers[_BOUND]
        if better:
            numbers[_BOUND], numbers[_STALLED] = bound, 0
        elif numbers[_STALLED] >= _PATIENCE:
            numbers[_PACE], numbers[_STALLED] = numbers[_PACE] * _SHRINK, 0
        memory = min(_MEMORY, 1 - 2 / (numbers[_STEPS] + 1))
        for agent in range(len(market.weight)):
            for clause in range(market.first_clause[agent], market.first_clause[agent + 1]):
                chosen = clause == out.choice[agent]
                path.share[clause] = memory * path.share[clause] + (1 - memory) * chosen
                if better:
                    path.regret[clause] = out.surplus[agent] - out.ceiling[clause]
        fresh = max(_DEFLECTION, 1 / numbers[_STEPS])
        total = norm = 0.0
        for good in range(m):
            total += abs(path.prices[good])
            if better:
                path.best_prices[good] = path.prices[good]
        least = _LEAST_SHARE * total / m + _LEAST_WEIGHT * market.weight[0] / m
        for good in range(m):
            price, use = path.prices[good], out.use[good]
            fewest = market.good_least[good] if price <= 0 else market.copies[good]
            most = market.copies[good] if price >= 0 else market.good_least[good]
            spare, lowest = max(fewest, min(most, use)) - use, price <= market.lowest_price[good]
            path.direction[good] += fresh * (
                (min(spare, 0.0) if lowest else spare) - path.direction[good]
            )
            if not (lowest and path.direction[good] > 0):
                scale = (abs(price) + least) / max(market.copies[good], 1)
                norm += scale * path.direction[good] * path.direction[good]
        if norm == 0 or not math.isfinite(bound):
            return step + 1
        length = numbers[_PACE] * max(numbers[_BOUND] - target, 0.0) / norm
        for good in range(m):
            move = max(
                -_LONGEST_MOVE,
                min(_LONGEST_MOVE, length * path.direction[good] / max(market.copies[good], 1)),
            )
            price = path.prices[good]
            moved = max(market.lowest_price[good], price - move * (abs(price) + least))
            path.prices[good] = 0.0 if moved * price < 0 else moved
    return steps
