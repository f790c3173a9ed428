"""The search over goods, with each agent's clause fixed."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.model.arrays import Bundles, Flags, Floats
from nswxos.search.columns import Pool
from nswxos.search.engine import Engine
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
    """One round: one lane anneals while the other lowers the bound, then the LP joins in."""
    first, second = Engine(market, meter), Engine(market, meter)
    clauses = first.clauses_for(record.bundles)
    allowed = first.only(clauses)
    additive = bool((allowed == first.everything).all())
    goods = goods_in_play(market)
    chains = scale * min(_MOST_CHAINS, max(_LEAST_CHAINS, _CHAINS_PER_GOOD * goods))
    path = Path.at(record.prices, len(allowed), pace=0.3)
    if not additive:
        meter.run([first.descend(path, allowed, 80, record.score, record.closing_bound)])
        path = Path.at(path.best_prices, len(allowed))
    pool = Pool(market.weight, market.copies) if goods <= _SHORT_BUNDLES * len(clauses) else None

    def note(found: list[tuple[float, Bundles]]) -> None:
        for _, bundles in found:
            record.offer(bundles)

    def pricing() -> Lane[tuple[float, Bundles]]:
        target, enough = record.score, record.closing_bound
        yield from second.descend(path, allowed, 60, target, enough)
        harvest = (lambda: _harvest(pool, second)) if pool else None
        yield from second.descend(path, allowed, 90, target, enough, harvest)
        return record.score, record.bundles

    note(meter.run([first.anneal(clauses, path.prices.copy(), None, 0.08, chains, rng), pricing()]))
    prices, bound = path.best_prices, path.bound
    if additive:
        record.offer_prices(prices, bound)
    if bound <= record.closing_bound or meter.stopped:
        return
    start = record.bundles
    if pool and len(pool.columns) <= min(_LP_COLUMNS, 1500 + _LP_TIES * len(clauses)):
        pool.add_allocation(record.instance, record.bundles)
        for prices, bound, start in _generate_columns(pool, second, allowed, path):  # noqa: B007
            if additive:
                record.offer_prices(prices, bound)
        record.offer(start)
    if bound <= record.closing_bound or meter.stopped:
        return
    seeds = rng.spawn(2)
    lanes = [
        first.anneal(clauses, prices, start, 0.004, chains, seeds[0]),
        second.anneal(clauses, prices, start, 0.04, chains, seeds[1]),
    ]
    note(meter.run(lanes))


def _harvest(pool: Pool, engine: Engine) -> None:
    rows = engine.out.bundles()
    goods, start = rows.items.tolist(), rows.start.tolist()
    bundles = (tuple(sorted(goods[a:b])) for a, b in pairwise(start))
    pool.add(zip(enumerate(bundles), engine.out.worth.tolist(), strict=True))


def _generate_columns(
    pool: Pool, engine: Engine, allowed: Flags, path: Path
) -> Iterator[tuple[Floats, float, Bundles]]:
    """After each LP: the best prices so far, their bound, and the LP's allocation rounded."""
    best, bound = path.best_prices, path.bound
    margin = 0.02 * best + 0.005 * best.mean()
    pool.fence(np.maximum(best - margin, 0), best + margin)
    iterations = max(_LP_ITERATIONS, 5 * len(engine.market.weight))
    for _ in range(_LP_ROUNDS):
        if not engine.meter.tick() or (prices := pool.solve(iterations)) is None:
            return
        before = len(pool.columns)
        for trial in (prices, (prices + 3 * best) / 4):
            if (value := engine.respond(trial, allowed)) < bound:
                best, bound = trial, value
            _harvest(pool, engine)
        yield best, bound, pool.rounded()
        if len(pool.columns) == before:
            return
        iterations //= 2 if iterations > 300 else 1
