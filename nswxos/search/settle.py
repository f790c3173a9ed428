"""The search over goods, with each agent's clause fixed."""

import math
from itertools import pairwise

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.model.arrays import Bundles, Floats
from nswxos.search.columns import Pool
from nswxos.search.engine import NOTHING, Engine, Found
from nswxos.search.meter import Lane, Meter
from nswxos.search.record import Record

_CHAINS_PER_GOOD = 150
_LEAST_CHAINS, _MOST_CHAINS = 60_000, 3_000_000
_SHORT_BUNDLES = 12
"""Up to this mean size, few bundles are near an agent's best, and an LP can choose among them."""
_LP_COLUMNS = 20_000
_LP_TIES = 8
"""More bundles than this for each agent mean many ties, which slow the LP and suit annealing."""
_LP_ITERATIONS = 4000
_LP_ROUNDS = 12


def open_search(record: Record, market: Market, meter: Meter, rng: np.random.Generator) -> None:
    """Improve the start briefly, and find the first prices."""
    engine = Engine(market, meter)
    clauses, chains = engine.clauses_for(record.bundles), 10 * goods_in_play(market)
    [(_, bundles)] = meter.run(
        [engine.anneal(clauses, record.prices, record.bundles, 0.1, chains, rng)]
    )
    record.offer(bundles)
    path = Path.at(record.prices, len(engine.everything))
    meter.run([engine.descend(path, engine.everything, 70, record.score, record.closing_bound)])
    record.offer_prices(path.best_prices, path.bound)


def goods_in_play(market: Market) -> int:
    wanted = np.minimum(market.copies, np.bincount(market.good, minlength=len(market.copies)))
    return int(min(wanted.sum(), market.room.sum()))


def settle(
    record: Record, market: Market, meter: Meter, rng: np.random.Generator, scale: float
) -> None:
    """One round, whose annealing `scale` lengthens."""
    _Round(record, market, meter, scale).run(rng)


class _Round:
    def __init__(self, record: Record, market: Market, meter: Meter, scale: float) -> None:
        self.record, self.meter = record, meter
        self.first, self.second = Engine(market, meter), Engine(market, meter)
        self.clauses = self.first.clauses_for(record.bundles)
        self.allowed = self.first.only(self.clauses)
        self.additive = bool((self.allowed == self.first.everything).all())
        goods, n = goods_in_play(market), len(self.clauses)
        self.chains = scale * min(_MOST_CHAINS, max(_LEAST_CHAINS, _CHAINS_PER_GOOD * goods))
        self.pool = Pool(market.weight, market.copies) if goods <= _SHORT_BUNDLES * n else None
        self.most_columns = min(_LP_COLUMNS, 1000 + _LP_TIES * n)
        self.prices, self.bound = record.prices, math.inf
        """The best prices for these clauses alone, and their bound."""

    def run(self, rng: np.random.Generator) -> None:
        """Anneal beside the pricing; let the LP choose among the bundles demanded; anneal again."""
        record, seeds = self.record, rng.spawn(3)
        if not self.additive:
            self._side_by_side(self._price(80, 0))
        if self._side_by_side(self._anneal(self.first, None, 0.08, seeds[0]), self._price(60, 90)):
            return
        if self.pool is None:
            start, rival = record.bundles, self._price(100, 0)
        else:
            start = self._generate_columns(self.pool)
            record.offer(start)
            rival = self._anneal(self.second, start, 0.004, seeds[1])
        if not self._over():
            self._side_by_side(self._anneal(self.first, start, 0.04, seeds[2]), rival)

    def _over(self) -> bool:
        if self.additive:
            self.record.offer_prices(self.prices, self.bound)
        return self.bound <= self.record.closing_bound or self.meter.stopped

    def _side_by_side(self, *lanes: Lane[Found]) -> bool:
        self.record.offer_found(self.meter.run(lanes))
        return self._over()

    def _anneal(
        self, engine: Engine, start: Bundles | None, warmth: float, rng: np.random.Generator
    ) -> Lane[Found]:
        return engine.anneal(self.clauses, self.prices, start, warmth, self.chains, rng)

    def _price(self, steps: int, harvesting: int) -> Lane[Found]:
        path = Path.at(self.prices, len(self.allowed))
        aims = self.record.score, self.record.closing_bound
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
        rounded = self.record.bundles
        pool.add_allocation(self.record.instance, rounded)
        margin = 0.02 * self.prices + 0.005 * self.prices.mean()
        pool.fence(np.maximum(self.prices - margin, 0), self.prices + margin)
        iterations = _LP_ITERATIONS + 4 * (len(self.clauses) + len(self.prices))
        for _ in range(_LP_ROUNDS):
            if not self.meter.tick() or (prices := pool.solve(iterations)) is None:
                break
            rounded, fresh = pool.rounded(), 0
            for trial in (prices, (prices + 3 * self.prices) / 4):
                self._note(trial, self.second.respond(trial, self.allowed))
                fresh += self._add_demands(pool)
            if not fresh:
                break
            iterations = max(300, iterations // 2)
        return rounded
