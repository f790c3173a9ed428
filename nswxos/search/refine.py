"""The refine stage: run the search, report on it, and keep checkpoints."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from nswxos.bounds.market import Market, opening_prices
from nswxos.model.instance import Instance
from nswxos.model.state import Output, Proof, Refinement, StopReason
from nswxos.model.welfare import welfare_of
from nswxos.search import schedule
from nswxos.search.anneal.on_oracles import share_prices
from nswxos.search.incumbent import Incumbent
from nswxos.search.ledger import Ledger, add_useful, drop_needless, hand_out_rest
from nswxos.search.params import SCHEDULE
from nswxos.search.polish import serve_all, top_up, usable_parts
from nswxos.search.program.aims import ideal_aims, unproved_aim
from nswxos.search.request import Request
from nswxos.search.ruled import solve_ruled
from nswxos.search.ruled_incumbent import RuledIncumbent
from nswxos.search.scarcity import Scarcity
from nswxos.support.arrays import Bundles, Floats, freeze
from nswxos.support.errors import OutOfTime
from nswxos.support.limits import LEVEL_STEP
from nswxos.support.watcher import Watcher

_CHECKPOINT_FORMAT = 2
"""A checkpoint of another format counts other steps, so the stage starts again."""


class _Reporter:
    """A checkpoint has the state to resume from, and the best allocation, which may be later."""

    def __init__(self, watcher: Watcher) -> None:
        saved = watcher.saved() or {}
        self.saved = saved if saved.get("format") == _CHECKPOINT_FORMAT else {}
        self.collectable: Bundles | None = None
        if watcher.wants_result() and (
            best := self.saved.get("best") or saved.get("record", {}).get("bundles")
        ):
            self.collectable = freeze(best)
        self.resumable: dict[str, Any] | None = self.saved.get("resumable")
        self._watcher, self._at = watcher, time.monotonic()
        self._last: tuple[object, object] = None, None

    def report(self, bundles: Bundles | None, level: float, gap: float) -> None:
        if bundles is None:
            return
        self._watcher.progress(
            math.exp(level), -math.expm1(-max(0.0, gap)) if gap < math.inf else None
        )
        changed = self._last[0] is not bundles or self._last[1] is not self.resumable
        if changed and time.monotonic() - self._at >= SCHEDULE.checkpoint_seconds:
            self._watcher.save(
                {"format": _CHECKPOINT_FORMAT, "best": bundles, "resumable": self.resumable}
            )
            self._last, self._at = (bundles, self.resumable), time.monotonic()


def refine(instance: Instance, start: Bundles, request: Request) -> Output:
    """The best allocation that is found; without rules, at least as good as `start`."""
    budget, reporter = request.budget, _Reporter(request.watcher)
    budget.wish = request.watcher.wants_result
    method = _with_rules if instance.rules or instance.has_amounts else _without_rules
    bundles, details = method(instance, start, request, reporter)
    if request.allocate_all:
        bundles = hand_out_rest(instance, bundles)
    return Output(bundles, details=details)


def _details(request: Request, closed: bool, **found: Any) -> Refinement:
    budget = request.budget
    wished = budget.stopped and budget.wish()
    cut: StopReason = "stopped" if wished else "time limit" if budget.stopped else "work done"
    return Refinement(
        stop_reason="gap closed" if closed else cut,
        work=budget.ticks,
        cut_inside_solver=budget.cut_inside_solver or wished,
        **found,
    )


def _without_rules(
    instance: Instance, start: Bundles, request: Request, reporter: _Reporter
) -> tuple[Bundles, Refinement]:
    scarcity = Scarcity(instance)
    core, bundles = scarcity.core, scarcity.core_part(start)
    score = price_bound = proof_bound = 0.0
    prices, source, closed, warnings = np.zeros(instance.m), "branching", True, []
    if core.n:
        found = _search(core, bundles, request, reporter)
        bundles, score, prices, source = found.bundles, found.score, found.prices, found.proof
        price_bound, proof_bound = found.price_bound, found.proof_bound
        closed, warnings = found.closed, found.warnings
    best = max([scarcity.whole(bundles, score), start], key=lambda b: welfare_of(instance, b))
    best, proof = top_up(instance, best), None
    if (
        min(proof_bound, price_bound) < math.inf
        and any(best)
        and (proof_bound <= price_bound or core is not instance)
    ):
        level = scarcity.best_mean(min(proof_bound, price_bound))[0]
        proof = Proof(
            level + LEVEL_STEP * (1 + abs(level)),
            source if proof_bound <= price_bound else "matching",
        )
    prices = scarcity.prices(prices, price_bound if price_bound < math.inf else score)
    return best, _details(request, closed, prices=prices.tolist(), proof=proof, warnings=warnings)


def _search(core: Instance, start: Bundles, request: Request, reporter: _Reporter) -> Incumbent:
    budget, start = request.budget, serve_all(core, usable_parts(core, start))
    prices = share_prices(core, start) if core.plugins else opening_prices(Market.of(core))
    incumbent, done = Incumbent(core, start, prices), 0
    if saved := reporter.resumable:
        incumbent.restore(saved["incumbent"])
        budget.go_on_from(saved["ticks"], saved["seconds"])
        done = saved["steps"]
    if reporter.collectable:
        incumbent.offer(reporter.collectable)
    budget.on_tick = lambda: reporter.report(
        incumbent.bundles, incumbent.score / incumbent.total_weight, incumbent.gap
    )
    for index, step in enumerate(schedule.steps(incumbent, request)):
        if index < done:
            continue
        step(np.random.default_rng([request.seed, index]))
        if incumbent.closed or budget.stopped:
            break
        place = {"steps": index + 1, "ticks": budget.ticks, "seconds": budget.elapsed()}
        reporter.resumable = place | {"incumbent": incumbent.save()}
    return incumbent


def _with_rules(
    instance: Instance, start: Bundles, request: Request, reporter: _Reporter
) -> tuple[Bundles, Refinement]:
    """Its few long steps keep no state, so it resumes from the start."""
    best, budget = RuledIncumbent(instance, request.allow_shortfall), request.budget

    def report() -> None:
        reporter.report(best.bundles, best.level, best.gap)

    def relaxed(free: Instance) -> tuple[Bundles, Floats]:
        quiet = replace(request, watcher=Watcher(), exact=False)
        bundles, details = _without_rules(free, ((),) * free.n, quiet, _Reporter(quiet.watcher))
        budget.on_tick = report
        return bundles, np.array(details.prices)

    def has_result() -> bool:
        """Giving nothing to anyone often keeps the rules, and is of no use."""
        return best.bundles is not None and bool(
            best.aims.served or not len(instance.stated_values)
        )

    budget.on_tick, budget.has_result = report, has_result
    for bundles in (usable_parts(instance, start), reporter.collectable):
        if bundles:
            best.offer(bundles)
    ideal = solve_ruled(best, ideal_aims(best), request, relaxed)
    if best.bundles is None and not best.offer(
        freeze(instance.rules.required[i] for i in range(instance.n))
    ):
        raise OutOfTime
    assert best.bundles is not None
    ledger = Ledger(instance, best.bundles)
    drop_needless(ledger)
    add_useful(ledger)
    bundles = ledger.bundles()
    best.offer(bundles)
    if budget.stopped and not has_result():
        raise OutOfTime
    return bundles, _details(
        request,
        best.closed and best.aims == ideal,
        prices=best.multipliers.prices.tolist(),
        multipliers={name: row.tolist() for name, row in best.multipliers.others.items()},
        proof=Proof(best.proof_bound, "milp") if abs(best.proof_bound) < math.inf else None,
        unproved=unproved_aim(best.aims, ideal),
        warnings=best.warnings,
    )
