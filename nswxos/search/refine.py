"""The refine stage: run the search's steps, with a checkpoint between them."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nswxos.bounds.market import Market, opening_prices
from nswxos.model.instance import Instance
from nswxos.model.welfare import bundle_values, welfare
from nswxos.search.anneal.on_oracles import general_steps, share_prices
from nswxos.search.budget import Budget
from nswxos.search.compiling import load_kernels
from nswxos.search.exact.bundle_tables import is_small, solve_small
from nswxos.search.incumbent import Incumbent, Step
from nswxos.search.polish import hand_out_rest, serve_all, top_up, usable_parts
from nswxos.search.scarcity import Scarcity
from nswxos.support.arrays import Bundles, Floats
from nswxos.support.watcher import Watcher

CHECKPOINT_SECONDS = 1.0


@dataclass(frozen=True)
class Refined:
    bundles: Bundles
    prices: Floats
    proof: dict[str, Any] | None
    """A bound on the log mean from branching or the MILP solver, and which."""
    stop_reason: str


def refine(
    instance: Instance,
    start: Bundles,
    seed: int,
    budget: Budget,
    watcher: Watcher,
    effort: float = 1.0,
    exact: bool = False,
    allocate_all: bool = False,
) -> Refined:
    """An allocation at least as good as `start` that serves as many agents as possible."""
    scarcity = Scarcity(instance)
    core, bundles = scarcity.core, scarcity.core_part(start)
    score = price_bound = proof_bound = 0.0
    prices, source, reason = np.zeros(instance.m), "branching", "gap closed"
    if core.n:
        incumbent = _search(core, bundles, seed, budget, watcher, effort, exact)
        bundles, score, prices, source = (
            incumbent.bundles,
            incumbent.score,
            incumbent.prices,
            incumbent.proof,
        )
        price_bound, proof_bound = incumbent.price_bound, incumbent.proof_bound
        reason = reason if incumbent.closed else "time limit" if budget.stopped else "work done"
    options = [scarcity.whole(bundles, score), start]
    best = max(options, key=lambda b: welfare(instance.weights, bundle_values(instance.oracles, b)))
    best = top_up(instance, best)
    proof = None
    if proof_bound <= price_bound and proof_bound < math.inf and any(best):
        proof = {"log_bound": scarcity.best_mean(proof_bound)[0], "source": source}
    return Refined(
        bundles=hand_out_rest(instance, best) if allocate_all else best,
        prices=scarcity.prices(prices, price_bound if price_bound < math.inf else score),
        proof=proof,
        stop_reason=reason,
    )


def _search(
    core: Instance,
    start: Bundles,
    seed: int,
    budget: Budget,
    watcher: Watcher,
    effort: float,
    exact: bool,
) -> Incumbent:
    start = serve_all(core, usable_parts(core, start))
    prices = share_prices(core, start) if core.plugins else opening_prices(Market.of(core))
    incumbent, done = Incumbent(core, start, prices), 0
    if saved := watcher.saved():
        incumbent.restore(saved["incumbent"])
        budget.go_on_from(saved["ticks"], saved["seconds"])
        done = saved["steps"]

    def report() -> None:
        gap = -math.expm1(-max(0.0, incumbent.gap)) if incumbent.gap < math.inf else None
        watcher.progress(math.exp(incumbent.score / incumbent.total_weight), gap)

    budget.on_tick, saved_at = report, time.monotonic()
    for index, step in enumerate(_steps(incumbent, budget, watcher, effort, exact)):
        if index < done:
            continue
        step(np.random.default_rng([seed, index]))
        if incumbent.closed or budget.stopped:
            break
        if time.monotonic() - saved_at >= CHECKPOINT_SECONDS:
            place = {"steps": index + 1, "ticks": budget.ticks, "seconds": budget.elapsed()}
            watcher.save(place | {"incumbent": incumbent.save()})
            saved_at = time.monotonic()
    return incumbent


def _steps(
    incumbent: Incumbent, budget: Budget, watcher: Watcher, effort: float, exact: bool
) -> Iterator[Step]:
    """Lazily, so that an instance that the small search closes never loads the compiler."""
    small: list[Callable[..., None]] = []
    if is_small(incumbent.instance):
        small.append(lambda _: solve_small(incumbent, budget, effort))
    if incumbent.instance.plugins:
        # A table of all bundles takes many queries, so it comes last.
        yield from (*general_steps(incumbent, budget, effort), *small)
        return
    yield from small
    with budget.paused():
        load_kernels(watcher.announce)
        from nswxos.search.exact.milp import prove
        from nswxos.search.schedule import compiled_steps
    yield from compiled_steps(incumbent, budget, effort, exact)
    if exact:
        yield lambda _: prove(incumbent, budget)
