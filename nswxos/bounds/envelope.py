"""A bound on an agent's surplus from demand queries alone."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nswxos.model.valuations.oracles import Oracle
from nswxos.support.arrays import Floats, Ints
from nswxos.support.limits import SAME

Demand = Callable[[float], tuple[float, float]]
"""From a rate b to the value and the cost of a bundle with the highest b * value - cost."""


def lowest_line(
    demand: Demand, weight: float, rate: float, first_rate: float, steps: int = 60
) -> tuple[float, float]:
    """The least over b of max_S [b v(S) - p(S)] + w log(w / b) - w that is found, and its b.

    Each b gives a true bound on max_S [w log v(S) - p(S)]. Above `first_rate`, demand is not
    empty. The next b is where the last too small and the last too large demand are equally good.
    """
    best, best_rate = math.inf, rate
    small = large = (-1.0, 0.0)
    for _ in range(steps):
        value, cost = demand(rate)
        bound = rate * value - cost + weight * (math.log(weight / rate) - 1)
        if bound < best:
            best, best_rate = bound, rate
        small, large = ((value, cost), large) if rate * value < weight else (small, (value, cost))
        before = rate
        if large[0] > small[0] >= 0:
            rate = max(weight / large[0], (large[1] - small[1]) / (large[0] - small[0]))
            rate = min(rate, weight / small[0]) if small[0] else rate
        else:
            rate = weight / value if value else max(first_rate * (1 + SAME), 2 * rate)
        if math.isclose(rate, before, rel_tol=1e-12):
            break
    return best, best_rate


class Envelope(NamedTuple):
    surplus: float
    rate: float
    bundle: Ints
    """The best bundle that the queries met."""
    value: float


def oracle_surplus(
    oracle: Oracle, weight: float, prices: Floats, rate: float = 0, steps: int = 60
) -> Envelope:
    """For an agent that values some good; `rate` is where to start looking."""
    goods, values = oracle.singles()
    single = int(np.argmax(weight * np.log(values) - prices[goods]))
    met = [(goods[single : single + 1], float(values[single]))]

    def demand(rate: float) -> tuple[float, float]:
        bundle = oracle.demand(prices / rate)
        value = oracle.value(bundle)
        met.extend([(bundle, value)] if value else [])
        return value, float(prices[bundle].sum())

    first_rate = float((prices[goods] / values).min())
    surplus, rate = lowest_line(demand, weight, rate or weight / values.max(), first_rate, steps)
    best = max(met, key=lambda option: weight * math.log(option[1]) - prices[option[0]].sum())
    return Envelope(surplus, rate, *best)
