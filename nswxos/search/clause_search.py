"""The search over clauses: draw a choice for every agent, then allocate under it."""

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.model.arrays import Floats, Ints, row_of
from nswxos.search.engine import NOTHING, Engine, Found, best_clauses
from nswxos.search.meter import Lane, Meter
from nswxos.search.record import Record
from nswxos.search.settle import goods_in_play


def allocate_under(
    engine: Engine, clauses: Ints, prices: Floats, score: float, rng: np.random.Generator
) -> Lane[Found]:
    """A good allocation with these clauses, unless their own bound is below `score`."""
    path = Path.at(prices, len(engine.everything))
    target = score - 1e-3 * float(engine.market.weight.sum())
    yield from engine.descend(path, engine.only(clauses), 100, target, score)
    if path.bound <= score:
        return NOTHING
    chains = max(20_000, 100 * goods_in_play(engine.market))
    return (yield from engine.anneal(clauses, path.best_prices, None, 0.05, chains, rng))


def price_clauses(
    record: Record, market: Market, meter: Meter, rng: np.random.Generator, steps: int
) -> None:
    """Lower the price bound, and try the clauses that the prices chose most often."""
    engine = Engine(market, meter)
    path = Path.at(record.prices, len(engine.everything))
    meter.run([engine.descend(path, engine.everything, steps, record.score, record.closing_bound)])
    record.offer_prices(path.best_prices, path.bound)
    if not record.closed and not meter.stopped:
        clauses = best_clauses(market, np.where(engine.everything, path.share, -1))
        record.offer_found(
            meter.run([allocate_under(engine, clauses, record.prices, record.score, rng)])
        )


def draw_clauses(
    record: Record,
    market: Market,
    meter: Meter,
    rng: np.random.Generator,
    sweeps: int,
    work: float,
) -> None:
    """On two lanes, anneal the choice of clauses for at most `sweeps` and `work`."""
    trimmed = _contested_entries(market, meter, record.prices)
    # What an agent loses to the bound on average is the scale of what a clause can gain it.
    scale = max(record.price_bound - record.score, 0) / len(market.weight) + 1e-9
    score, prices = record.score, record.prices

    def lane(rng: np.random.Generator) -> Lane[Found]:
        engine = Engine(trimmed, meter)
        steps = max(10, min(sweeps, int(work / engine.step_work(engine.everything))))
        heat = scale * rng.uniform(0.4, 1.0)
        clauses = yield from engine.draw_clauses(np.geomspace(heat, heat / 8, steps), rng)
        return (yield from allocate_under(Engine(market, meter), clauses, prices, score, rng))

    record.offer_found(meter.run([lane(child) for child in rng.spawn(2)]))


def _contested_entries(market: Market, meter: Meter, prices: Floats) -> Market:
    """Drop the entries that are far too dear; each clause keeps a few bundles' worth."""
    engine = Engine(market, meter)
    engine.respond(prices, engine.everything)
    clause = row_of(market.first_entry)
    keep = (4 * engine.out.size + 20)[row_of(market.first_clause)]
    if (np.diff(market.first_entry) <= keep).all():
        return market
    gain = engine.out.rate[clause] * market.value - prices[market.good]
    kept = np.ones(len(gain), bool)
    for low, high, most in zip(market.first_entry, market.first_entry[1:], keep, strict=False):
        if high - low > most:
            kept[low + np.argpartition(-gain[low:high], most)[most:]] = False
    return market.keeping(kept)
