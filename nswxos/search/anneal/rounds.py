"""The search over goods, with each agent's clause fixed."""

import math
from itertools import pairwise

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.search.budget import Budget, Lane
from nswxos.search.configuration_lp import Pool
from nswxos.search.incumbent import Incumbent
from nswxos.search.params import ANNEAL, PRICING
from nswxos.search.worker import NOTHING, Found, Worker
from nswxos.support.arrays import Bundles, Floats


def open_search(
    incumbent: Incumbent, market: Market, budget: Budget, rng: np.random.Generator
) -> None:
    """Improve the start briefly, and find the first prices."""
    worker = Worker(market, budget)
    clauses, chains = (
        worker.clauses_for(incumbent.bundles),
        ANNEAL.opening_chains_per_good * goods_in_play(market),
    )
    [(_, bundles)] = budget.run(
        [
            worker.anneal(
                clauses, incumbent.prices, incumbent.bundles, ANNEAL.opening_warmth, chains, rng
            )
        ]
    )
    incumbent.offer(bundles)
    path = Path.at(incumbent.prices, len(worker.everything))
    budget.run(
        [
            worker.descend(
                path,
                worker.everything,
                PRICING.opening_steps,
                incumbent.score,
                incumbent.closing_bound,
            )
        ]
    )
    incumbent.offer_prices(path.best_prices, path.bound)


def goods_in_play(market: Market) -> int:
    wanted = np.minimum(market.copies, np.bincount(market.good, minlength=len(market.copies)))
    return int(min(wanted.sum(), market.room.sum()))


def anneal_round(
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
        self.chains = scale * min(
            ANNEAL.most_chains, max(ANNEAL.least_chains, ANNEAL.chains_per_good * goods)
        )
        self.pool = (
            Pool(market.weight, market.copies) if goods <= PRICING.short_bundles * n else None
        )
        self.most_columns = min(PRICING.lp_columns, PRICING.lp_base_columns + PRICING.lp_ties * n)
        self.prices, self.bound = incumbent.prices, math.inf
        """The best prices for these clauses alone, and their bound."""

    def run(self, rng: np.random.Generator) -> None:
        """Anneal beside the pricing; let the LP choose among the bundles demanded; anneal again."""
        incumbent, seeds = self.incumbent, rng.spawn(3)
        if not self.additive:
            self._side_by_side(self._price(PRICING.clause_steps, 0))
        if self._side_by_side(
            self._anneal(self.first, None, ANNEAL.first_warmth, seeds[0]),
            self._price(PRICING.round_steps, PRICING.harvest_steps),
        ):
            return
        if self.pool is None:
            start, rival = incumbent.bundles, self._price(PRICING.closing_steps, 0)
        else:
            start = self._generate_columns(self.pool)
            incumbent.offer(start)
            rival = self._anneal(self.second, start, ANNEAL.polishing_warmth, seeds[1])
        if not self._over():
            self._side_by_side(
                self._anneal(self.first, start, ANNEAL.second_warmth, seeds[2]), rival
            )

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
        margin = PRICING.fence_share * self.prices + PRICING.fence_mean_share * self.prices.mean()
        pool.fence(np.maximum(self.prices - margin, 0), self.prices + margin)
        iterations = PRICING.lp_iterations + PRICING.lp_iterations_per_row * (
            len(self.clauses) + len(self.prices)
        )
        for _ in range(PRICING.lp_rounds):
            if not self.budget.tick() or (prices := pool.solve(iterations)) is None:
                break
            rounded, fresh = pool.rounded(), 0
            for trial in (
                prices,
                (1 - PRICING.smoothing) * prices + PRICING.smoothing * self.prices,
            ):
                self._note(trial, self.second.respond(trial, self.allowed))
                fresh += self._add_demands(pool)
            if not fresh:
                break
            iterations = max(PRICING.lp_least_iterations, iterations // 2)
        return rounded
