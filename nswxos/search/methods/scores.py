"""An incumbent as the kernels see it: sums of w log v, and a price for each good.

The methods on kernels take everyone to be served. They keep a required pair by a subsidy that no
rival's bid can match. That is a multiplier like any other, so their bounds stay true. They are
also told each agent's least, which the annealer heeds and the bounds ignore.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from nswxos.bounds.market import Market, opening_prices
from nswxos.bounds.multipliers import Multipliers
from nswxos.bounds.surpluses import priced_market
from nswxos.model.instance import Instance
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Step
from nswxos.search.params import ANNEAL
from nswxos.search.request import Request
from nswxos.support.arrays import Bundles, Floats, Ints, ints
from nswxos.support.limits import CLOSED_GAP


def agent_least(instance: Instance) -> Ints:
    found = (family.least for family in instance.demands if family.kind == "agent least")
    return ints(next(found, np.zeros(instance.n)))


def subsidies(instance: Instance) -> dict[str, Floats]:
    """Multipliers that make every agent take its required goods."""
    subsidy = -ANNEAL.subsidy * instance.weights.max()
    return {
        f.name: np.full(len(f.least), subsidy) for f in instance.demands if f.kind == "required"
    }


class Scores:
    def __init__(self, best: Incumbent, request: Request) -> None:
        self.best, self.instance, self.request = best, best.instance, request
        self.total_weight = float(self.instance.weights.sum())
        self._others = subsidies(self.instance)
        self._subsidy = -float(sum(row.sum() for row in self._others.values()))

    @cached_property
    def market(self) -> Market:
        self.request.load_kernels()
        market = priced_market(self.instance, Multipliers(np.zeros(self.instance.m), self._others))[
            0
        ]
        whole = self.request.whole
        return (
            market._replace(agent_least=agent_least(whole))
            if whole and whole.n == self.instance.n
            else market
        )

    def step(self, function: Callable[..., object], **amounts: float) -> Step:
        """`function` takes these scores, a generator and the amounts."""
        return lambda rng: self.serves_all and function(self, rng, **amounts)

    @property
    def serves_all(self) -> bool:
        return bool(self.best.values.all())

    @property
    def bundles(self) -> Bundles:
        assert self.best.bundles is not None
        return self.best.bundles

    @property
    def score(self) -> float:
        return self._sum(self.best.level)

    @property
    def price_bound(self) -> float:
        return self._sum(self.best.price_bound)

    @property
    def closing_bound(self) -> float:
        """A bound this low closes the gap."""
        return self._sum(self.best.level + 0.9 * CLOSED_GAP)

    @property
    def prices(self) -> Floats:
        if math.isinf(self.best.price_bound):
            return opening_prices(Market.of(self.instance))
        return np.maximum(self.best.multipliers.prices, 0)

    def offer_found(self, found: Sequence[tuple[float, Bundles]]) -> None:
        """Offer what each lane found, if it found anything."""
        for _, bundles in found:
            if bundles:
                self.best.offer(bundles)

    def offer_prices(self, prices: Floats, bound: float) -> None:
        if bound < self.price_bound:
            self.best.offer_prices(Multipliers(prices, self._others), self._level(bound))

    def offer_proof(self, bound: float) -> None:
        self.best.offer_bound("branching", self._level(bound))

    def _sum(self, level: float) -> float:
        return level * self.total_weight + self._subsidy

    def _level(self, total: float) -> float:
        return (total - self._subsidy) / self.total_weight
