"""The search over clauses: draw a choice for every agent, then allocate under it.

Once each agent's clause is fixed, the valuations are additive and annealing does well. The choices
come from `sampler`, and from the clauses that the agents took most often while the prices fell.
A choice whose own price bound is below the best score is dropped before any annealing.
"""

import math

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.search.budget import Budget, Lane
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Step
from nswxos.search.methods.anneal.rounds import goods_in_play
from nswxos.search.methods.scores import Scores
from nswxos.search.methods.worker import NOTHING, Found, Worker, best_clauses
from nswxos.search.params import CLAUSES
from nswxos.search.request import Request
from nswxos.support.arrays import Floats, Ints, row_of


def steps(best: Incumbent, request: Request) -> list[Step]:
    """Few agents get many short draws before the branching, and many agents a few long ones."""
    scores, instance, c = Scores(best, request), best.instance, CLAUSES
    choosers, entries = int((np.diff(instance.first_clause) > 1).sum()), len(instance.stated_values)
    light, pricing = (
        min(request.effort, 1),
        int(np.clip(c.pricing_entries / max(entries, 1), *c.pricing_steps)),
    )
    first = [
        scores.step(draw_clauses, sweeps=c.opening_sweeps, work=c.opening_work * light),
        scores.step(price_clauses, steps=pricing),
    ]
    if choosers <= c.branching_agents:
        draw = scores.step(draw_clauses, sweeps=c.short_sweeps * choosers, work=c.short_work)
        return [*first, *[draw] * math.ceil(c.short_draws * request.effort)]
    many = entries >= c.long_draw_entries
    work = (
        c.long_work[many] * np.clip(instance.n / c.agents_per_work, 1, c.most_work_factor) * light
    )
    quench = c.quench_sweeps if choosers > c.agents_per_work else 0
    draw = scores.step(draw_clauses, sweeps=c.long_sweeps * choosers, work=work, quench=quench)
    return [*first, *[draw] * math.ceil(request.effort) * c.long_draws[many]]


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


def price_clauses(scores: Scores, rng: np.random.Generator, steps: int) -> None:
    """Lower the price bound, and try the clauses that the prices chose most often."""
    market, budget = scores.market, scores.request.budget
    worker = Worker(market, budget)
    path = Path.at(scores.prices, len(worker.everything))
    budget.run([worker.descend(path, worker.everything, steps, scores.score, scores.closing_bound)])
    scores.offer_prices(path.best_prices, path.bound)
    if not scores.best.closed and not budget.stopped:
        clauses = best_clauses(market, np.where(worker.everything, path.share, -1))
        scores.offer_found(
            budget.run([allocate_under(worker, clauses, scores.prices, scores.score, rng)])
        )


def draw_clauses(
    scores: Scores, rng: np.random.Generator, sweeps: int, work: float, quench: int = 0
) -> None:
    """On two lanes, anneal the choice of clauses for at most `sweeps` and `work`.

    Then `quench` more sweeps cool it as much again.
    """
    market, budget = scores.market, scores.request.budget
    trimmed = _contested_entries(market, budget, scores.prices)
    # What an agent loses to the bound on average is the scale of what a clause can gain it.
    scale = max(scores.price_bound - scores.score, 0) / len(market.weight) + 1e-9
    score, prices = scores.score, scores.prices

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

    scores.offer_found(budget.run([lane(child) for child in rng.spawn(2)]))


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
    gain -= market.surcharge if len(market.surcharge) else 0
    kept = np.ones(len(gain), bool)
    for low, high, most in zip(market.first_entry, market.first_entry[1:], keep, strict=False):
        if high - low > most:
            kept[low + np.argpartition(-gain[low:high], most)[most:]] = False
    return market.keeping(kept)
