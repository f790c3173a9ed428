"""The search over goods, with each agent's clause fixed."""

import math
from itertools import pairwise

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.search.budget import Budget, Lane
from nswxos.search.configuration_lp import Pool
from nswxos.search.incumbent import Incumbent
from nswxos.search.worker import NOTHING, Found, Worker
from nswxos.support.arrays import Bundles, Floats

_CHAINS_PER_GOOD = 150
_LEAST_CHAINS, _MOST_CHAINS = 60_000, 3_000_000
_SHORT_BUNDLES = 12
"""Up to this mean size, few bundles are near an agent's best, and an LP can choose among them."""
_LP_COLUMNS = 20_000
_LP_TIES = 8
"""More bundles than this for each agent mean many ties, which slow the LP and suit annealing."""
_LP_ITERATIONS = 4000
_LP_ROUNDS = 12


def open_search(
    incumbent: Incumbent, market: Market, budget: Budget, rng: np.random.Generator
) -> None:
    """Improve the start briefly, and find the first prices."""
    worker = Worker(market, budget)
    clauses, chains = worker.clauses_for(incumbent.bundles), 10 * goods_in_play(market)
    [(_, bundles)] = budget.run(
        [worker.anneal(clauses, incumbent.prices, incumbent.bundles, 0.1, chains, rng)]
    )
    incumbent.offer(bundles)
    path = Path.at(incumbent.prices, len(worker.everything))
    budget.run(
        [worker.descend(path, worker.everything, 70, incumbent.score, incumbent.closing_bound)]
    )
    incumbent.offer_prices(path.best_prices, path.bound)


def goods_in_play(market: Market) -> int:
    wanted = np.minimum(market.copies, np.bincount(market.good, minlength=len(market.copies)))
    return int(min(wanted.sum(), market.room.sum()))


def settle(
    incumbent: Incumbent, market: Market, budget: Budget, rng: np.random.Generator, scale: float
) -> None:
    """One round, whose annealing `scale` lengthens."""
    _Round(incumbent, market, budget, scale).run(rng)


class _Round:
    def __init__(self, incumbent: Incumbent, market: Market, budget: Budget, scale: float) -> None:
        self.incumbent, self.budget = incumbent, budget
        self.first, self.second = Worker(market, budget), Worker(market, budget)
        self.clauses = self.first.clauses_for(incumbent.bundles)
        self.allowed = self.first.only(self.clauses)
        self.additive = bool((self.allowed == self.first.everything).all())
        goods, n = goods_in_play(market), len(self.clauses)
        self.chains = scale * min(_MOST_CHAINS, max(_LEAST_CHAINS, _CHAINS_PER_GOOD * goods))
        self.pool = Pool(market.weight, market.copies) if goods <= _SHORT_BUNDLES * n else None
        self.most_columns = min(_LP_COLUMNS, 1000 + _LP_TIES * n)
        self.prices, self.bound = incumbent.prices, math.inf
        """The best prices for these clauses alone, and their bound."""

    def run(self, rng: np.random.Generator) -> None:
        """Anneal beside the pricing; let the LP choose among the bundles demanded; anneal again."""
        incumbent, seeds = self.incumbent, rng.spawn(3)
        if not self.additive:
            self._side_by_side(self._price(80, 0))
        if self._side_by_side(self._anneal(self.first, None, 0.08, seeds[0]), self._price(60, 90)):
            return
        if self.pool is None:
            start, rival = incumbent.bundles, self._price(100, 0)
        else:
            start = self._generate_columns(self.pool)
            incumbent.offer(start)
            rival = self._anneal(self.second, start, 0.004, seeds[1])
        if not self._over():
            self._side_by_side(self._anneal(self.first, start, 0.04, seeds[2]), rival)

    def _over(self) -> bool:
        if self.additive:
            self.incumbent.offer_prices(self.prices, self.bound)
        return self.bound <= self.incumbent.closing_bound or self.budget.stopped

    def _side_by_side(self, *lanes: Lane[Found]) -> bool:
        self.incumbent.offer_found(self.budget.run(lanes))
        return self._over()

    def _anneal(
        self, worker: Worker, start: Bundles | None, warmth: float, rng: np.random.Generator
    ) -> Lane[Found]:
        return worker.anneal(self.clauses, self.prices, start, warmth, self.chains, rng)

    def _price(self, steps: int, harvesting: int) -> Lane[Found]:
        path = Path.at(self.prices, len(self.allowed))
        aims = self.incumbent.score, self.incumbent.closing_bound
        yield from self.second.descend(path, self.allowed, steps, *aims)
        yield from self.second.descend(path, self.allowed, harvesting, *aims, self._harvest)
        self._note(path.best_prices, path.bound)
        return NOTHING

    def _note(self, prices: Floats, bound: float) -> None:
        if bound < self.bound:
            self.prices, self.bound = prices, bound

    def _harvest(self) -> None:
        """Pool the bundles just demanded, and give the pool up if it grows too large."""
        if self.pool:
            self._add_demands(self.pool)
            self.pool = self.pool if len(self.pool.columns) <= self.most_columns else None

    def _add_demands(self, pool: Pool) -> int:
        out = self.second.out
        rows = out.bundles()
        goods = rows.items.tolist()
        bundles = (tuple(sorted(goods[a:b])) for a, b in pairwise(rows.start.tolist()))
        return pool.add(zip(enumerate(bundles), out.worth.tolist(), strict=True))

    def _generate_columns(self, pool: Pool) -> Bundles:
        """The LP's allocation, rounded. Its prices may lower the bound on the way."""
        rounded = self.incumbent.bundles
        pool.add_allocation(self.incumbent.instance, rounded)
        margin = 0.02 * self.prices + 0.005 * self.prices.mean()
        pool.fence(np.maximum(self.prices - margin, 0), self.prices + margin)
        iterations = _LP_ITERATIONS + 4 * (len(self.clauses) + len(self.prices))
        for _ in range(_LP_ROUNDS):
            if not self.budget.tick() or (prices := pool.solve(iterations)) is None:
                break
            rounded, fresh = pool.rounded(), 0
            for trial in (prices, (prices + 3 * self.prices) / 4):
                self._note(trial, self.second.respond(trial, self.allowed))
                fresh += self._add_demands(pool)
            if not fresh:
                break
            iterations = max(300, iterations // 2)
        return rounded
