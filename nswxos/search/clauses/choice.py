"""The search over clauses: draw a choice for every agent, then allocate under it."""

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.search.anneal.rounds import goods_in_play
from nswxos.search.budget import Budget, Lane
from nswxos.search.incumbent import Incumbent
from nswxos.search.params import CLAUSES
from nswxos.search.worker import NOTHING, Found, Worker, best_clauses
from nswxos.support.arrays import Floats, Ints, row_of


def allocate_under(
    worker: Worker, clauses: Ints, prices: Floats, score: float, rng: np.random.Generator
) -> Lane[Found]:
    """A good allocation with these clauses, unless their own bound is below `score`."""
    path = Path.at(prices, len(worker.everything))
    target = score - CLAUSES.trial_slack * float(worker.market.weight.sum())
    yield from worker.descend(path, worker.only(clauses), CLAUSES.trial_steps, target, score)
    if path.bound <= score:
        return NOTHING
    chains = max(CLAUSES.trial_chains, CLAUSES.trial_chains_per_good * goods_in_play(worker.market))
    return (
        yield from worker.anneal(clauses, path.best_prices, None, CLAUSES.trial_warmth, chains, rng)
    )


def price_clauses(
    incumbent: Incumbent, market: Market, budget: Budget, rng: np.random.Generator, steps: int
) -> None:
    """Lower the price bound, and try the clauses that the prices chose most often."""
    worker = Worker(market, budget)
    path = Path.at(incumbent.prices, len(worker.everything))
    budget.run(
        [worker.descend(path, worker.everything, steps, incumbent.score, incumbent.closing_bound)]
    )
    incumbent.offer_prices(path.best_prices, path.bound)
    if not incumbent.closed and not budget.stopped:
        clauses = best_clauses(market, np.where(worker.everything, path.share, -1))
        incumbent.offer_found(
            budget.run([allocate_under(worker, clauses, incumbent.prices, incumbent.score, rng)])
        )


def draw_clauses(
    incumbent: Incumbent,
    market: Market,
    budget: Budget,
    rng: np.random.Generator,
    sweeps: int,
    work: float,
    quench: int = 0,
) -> None:
    """On two lanes, anneal the choice of clauses for at most `sweeps` and `work`.

    Then `quench` more sweeps cool it as much again.
    """
    trimmed = _contested_entries(market, budget, incumbent.prices)
    # What an agent loses to the bound on average is the scale of what a clause can gain it.
    scale = max(incumbent.price_bound - incumbent.score, 0) / len(market.weight) + 1e-9
    score, prices = incumbent.score, incumbent.prices

    def lane(rng: np.random.Generator) -> Lane[Found]:
        worker = Worker(trimmed, budget)
        steps = max(
            CLAUSES.least_sweeps, min(sweeps, int(work / worker.step_work(worker.everything)))
        )
        heat = scale * rng.uniform(*CLAUSES.heat_range)
        cool = heat / CLAUSES.cooling
        heats = np.r_[
            np.geomspace(heat, cool, steps), np.geomspace(cool, cool / CLAUSES.cooling, quench)
        ]
        clauses = yield from worker.draw_clauses(heats, rng)
        return (yield from allocate_under(Worker(market, budget), clauses, prices, score, rng))

    incumbent.offer_found(budget.run([lane(child) for child in rng.spawn(2)]))


def _contested_entries(market: Market, budget: Budget, prices: Floats) -> Market:
    """Drop the entries that are far too dear; each clause keeps a few bundles' worth."""
    worker = Worker(market, budget)
    worker.respond(prices, worker.everything)
    clause = row_of(market.first_entry)
    keep = (CLAUSES.kept_bundles * worker.out.size + CLAUSES.kept_extra)[
        row_of(market.first_clause)
    ]
    if (np.diff(market.first_entry) <= keep).all():
        return market
    gain = worker.out.rate[clause] * market.value - prices[market.good]
    kept = np.ones(len(gain), bool)
    for low, high, most in zip(market.first_entry, market.first_entry[1:], keep, strict=False):
        if high - low > most:
            kept[low + np.argpartition(-gain[low:high], most)[most:]] = False
    return market.keeping(kept)
