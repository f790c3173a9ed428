"""Simulated annealing over the goods, with each agent's clause fixed, beside a search for prices.

The two help each other. Subgradient steps lower the price bound, and their prices say which pairs
are near a toss-up, so that the annealer tries those. The annealer's score is the target that sets
the length of the steps. Where bundles are short, the configuration LP also chooses among those
that were demanded on the way, and the annealer goes on from its choice.
"""

import math
from itertools import pairwise

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.bounds.multipliers import Multipliers
from nswxos.search.budget import Lane
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Step
from nswxos.search.methods.configuration_lp import ConfigurationLP
from nswxos.search.methods.scores import Scores
from nswxos.search.methods.worker import NOTHING, Found, Worker
from nswxos.search.params import ANNEAL, PRICING
from nswxos.search.polish import first_allocation
from nswxos.search.request import Request
from nswxos.support.arrays import Bundles, Floats


def opening(best: Incumbent, request: Request) -> list[Step]:
    def run(rng: np.random.Generator) -> None:
        if not best.values.all():
            best.offer(first_allocation(best.instance, ((),) * best.instance.n))
        Scores(best, request).step(open_search)(rng)

    return [run]


def steps(best: Incumbent, request: Request) -> list[Step]:
    """With one clause each, further and longer rounds follow while the gap is wide."""
    scores, light, repeats = (
        Scores(best, request),
        min(request.effort, 1),
        math.ceil(request.effort),
    )
    first = scores.step(anneal_round, scale=light, until=-math.inf)
    if not best.instance.additive:
        return [first] * repeats
    lengths, until = ANNEAL.round_lengths * repeats, request.good_enough
    return [first, *(scores.step(anneal_round, scale=light * k, until=until) for k in lengths)]


def open_search(scores: Scores, rng: np.random.Generator) -> None:
    """Improve the start briefly, and find the first prices."""
    market, budget = scores.market, scores.request.budget
    worker = Worker(market, budget)
    clauses, chains = (
        worker.clauses_for(scores.bundles),
        ANNEAL.opening_chains_per_good * goods_in_play(market),
    )
    [(_, bundles)] = budget.run(
        [worker.anneal(clauses, scores.prices, scores.bundles, ANNEAL.opening_warmth, chains, rng)]
    )
    scores.best.offer(bundles)
    path = Path.at(scores.prices, len(worker.everything))
    budget.run(
        [
            worker.descend(
                path, worker.everything, PRICING.opening_steps, scores.score, scores.closing_bound
            )
        ]
    )
    scores.offer_prices(path.best_prices, path.bound)


def goods_in_play(market: Market) -> int:
    wanted = np.minimum(market.copies, np.bincount(market.good, minlength=len(market.copies)))
    return int(min(wanted.sum(), market.room.sum()))


def anneal_round(scores: Scores, rng: np.random.Generator, scale: float, until: float) -> None:
    """One round, whose annealing `scale` lengthens, unless the gap is within `until`."""
    if scores.best.gap > until:
        _Round(scores, scale).run(rng)


class _Round:
    def __init__(self, scores: Scores, scale: float) -> None:
        market, budget = scores.market, scores.request.budget
        self.scores, self.budget = scores, budget
        self.first, self.second = Worker(market, budget), Worker(market, budget)
        self.clauses = self.first.clauses_for(scores.bundles)
        self.allowed = self.first.only(self.clauses)
        self.additive = bool((self.allowed == self.first.everything).all())
        goods, n = goods_in_play(market), len(self.clauses)
        self.chains = scale * min(
            ANNEAL.most_chains, max(ANNEAL.least_chains, ANNEAL.chains_per_good * goods)
        )
        kept = scores.instance.kinds  # every bundle that is demanded keeps them
        self.pool = (
            ConfigurationLP(scores.instance, kept=kept)
            if goods <= PRICING.short_bundles * n
            else None
        )
        self.most_columns = min(PRICING.lp_columns, PRICING.lp_base_columns + PRICING.lp_ties * n)
        self.prices, self.bound = scores.prices, math.inf
        """The best prices for these clauses alone, and their bound."""

    def run(self, rng: np.random.Generator) -> None:
        """Anneal beside the pricing; let the LP choose among the bundles demanded; anneal again."""
        scores, seeds = self.scores, rng.spawn(3)
        if not self.additive:
            self._side_by_side(self._price(PRICING.clause_steps, 0))
        if self._side_by_side(
            self._anneal(self.first, None, ANNEAL.first_warmth, seeds[0]),
            self._price(PRICING.round_steps, PRICING.harvest_steps),
        ):
            return
        if self.pool is None:
            start, rival = scores.bundles, self._price(PRICING.closing_steps, 0)
        else:
            start = self._generate_columns(self.pool)
            scores.best.offer(start)
            rival = self._anneal(self.second, start, ANNEAL.polishing_warmth, seeds[1])
        if not self._over():
            self._side_by_side(
                self._anneal(self.first, start, ANNEAL.second_warmth, seeds[2]), rival
            )

    def _over(self) -> bool:
        if self.additive:
            self.scores.offer_prices(self.prices, self.bound)
        return self.bound <= self.scores.closing_bound or self.budget.stopped

    def _side_by_side(self, *lanes: Lane[Found]) -> bool:
        self.scores.offer_found(self.budget.run(lanes))
        return self._over()

    def _anneal(
        self, worker: Worker, start: Bundles | None, warmth: float, rng: np.random.Generator
    ) -> Lane[Found]:
        return worker.anneal(self.clauses, self.prices, start, warmth, self.chains, rng)

    def _price(self, steps: int, harvesting: int) -> Lane[Found]:
        path = Path.at(self.prices, len(self.allowed))
        aims = self.scores.score, self.scores.closing_bound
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

    def _add_demands(self, pool: ConfigurationLP) -> int:
        out = self.second.out
        rows = out.bundles()
        goods = rows.items.tolist()
        bundles = (tuple(sorted(goods[a:b])) for a, b in pairwise(rows.start.tolist()))
        return pool.add(zip(enumerate(bundles), out.worth.tolist(), strict=True))

    def _generate_columns(self, pool: ConfigurationLP) -> Bundles:
        """The LP's allocation, rounded. Its prices may lower the bound on the way."""
        rounded = self.scores.bundles
        pool.add_allocation(rounded)
        margin = PRICING.fence_share * self.prices + PRICING.fence_mean_share * self.prices.mean()
        pool.fence(Multipliers(self.prices), margin)
        iterations = PRICING.lp_iterations + PRICING.lp_iterations_per_row * (
            len(self.clauses) + len(self.prices)
        )
        for _ in range(PRICING.lp_rounds):
            if not self.budget.tick() or (found := pool.solve(None, iterations)) is None:
                break
            prices, rounded, fresh = found.prices, pool.rounded(), 0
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
