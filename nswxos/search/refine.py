"""The refine stage: run the methods in turn, keep checkpoints, and report what was found."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from nswxos.model.aims import WORDS, tier_words
from nswxos.model.draw import Draw
from nswxos.model.state import MethodRun, Output, Proof, Refinement, StopReason
from nswxos.search.binding import binding
from nswxos.search.budget import Expired
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Method, Step
from nswxos.search.params import SCHEDULE
from nswxos.search.plan import METHODS
from nswxos.search.polish import finished, required_pairs
from nswxos.search.request import Request
from nswxos.search.shape import Shape
from nswxos.search.subproblems import Subproblems
from nswxos.support.arrays import Bundles, freeze
from nswxos.support.errors import OutOfTime

_CHECKPOINT_FORMAT = 3
"""A checkpoint of another format counts other steps, so only its allocation is of use."""


class Search:
    """A checkpoint has the state after the last whole step, and the incumbent, which may be later.

    A resumed search goes on from the first, so that it ends as it would have without the break.
    One that is told to stop takes the second.
    """

    def __init__(
        self, best: Incumbent, request: Request, methods: Sequence[Method] = METHODS
    ) -> None:
        self.best, self.request, self.methods = best, request, methods
        self.log: list[dict[str, Any]] = []
        """For each method that ran, its place in the table, its seconds, and the state after it."""
        self._resumable: dict[str, Any] | None = None
        self._saved_at, self._saved = time.monotonic(), list[object]()

    def run(self, start: Bundles, saved: dict[str, Any] | None = None) -> None:
        best, budget, seed = self.best, self.request.budget, self.request.seed
        self._resumable = place = (saved or {}).get("resumable")
        if place:
            budget.go_on_from(place["ticks"], place["seconds"])
            self.log = list(place["log"])
        budget.on_tick, budget.has_result = self._report, self.has_result
        if saved and budget.wish():
            best.restore(saved["best"])
            budget.tick()
            return
        before, parts = (
            budget.elapsed(),
            Subproblems(best, start, place["incumbents"] if place else {}),
        )
        was_closed, problem = best.closed, parts.keeping(best.instance.kinds)
        if not place and (problem is not best or best.closed > was_closed):
            self._note(-1, "matching", before)
        for number, method, index, step in self._steps(
            parts, problem, place["next"] if place else [0, 0]
        ):
            before = budget.elapsed() if index == 0 and self.log else before
            with suppress(Expired):
                step(np.random.default_rng([seed, number, index]))
            self._note(number, method.name, before)
            before = budget.elapsed()
            if best.closed or budget.stopped:
                return
            self._resumable = {
                "next": [number, index + 1],
                "ticks": budget.ticks,
                "seconds": before,
                "log": list(self.log),
                "incumbents": parts.save(),
            }

    def _steps(
        self, parts: Subproblems, problem: Incumbent, first: list[int]
    ) -> Iterator[tuple[int, Method, int, Step]]:
        shape, request = Shape.of(problem), self.request
        for number, method in enumerate(self.methods):
            if (
                number < first[0]
                or self.best.closed
                or not (method.accepts(shape) and method.suits(shape))
            ):
                continue
            if [number, 0] >= first and not method.needed(problem, shape, request):
                continue
            keeps = method.keeps if shape.everyone or method.if_scarce is None else method.if_scarce
            part = problem if keeps is None else parts.keeping(keeps)
            if part is not problem and (part.closed or not method.accepts(Shape.of(part))):
                if part.closed and [number, 0] >= first and not self.log:
                    self._note(number, method.name, 0.0)
                continue
            for index, step in enumerate(
                method.steps(part, replace(request, whole=problem.instance))
            ):
                if [number, index] >= first and (index == 0 or not part.closed):
                    yield number, method, index, step

    def has_result(self) -> bool:
        """Giving nothing to anyone often keeps the rules, and is of no use."""
        best = self.best
        return best.bundles is not None and bool(
            best.values.any() or not best.ideal.upper.any() or best.closed
        )

    def _state(self) -> tuple[float | None, float | None]:
        """The mean so far and its bound, where there are any."""
        best = self.best
        if best.bundles is None:
            return None, None
        mean, bound = (
            math.exp(best.overall(level)) for level in (best.level, min(best.bounds[-1], 700))
        )
        return mean, max(mean, bound) if best.gap < math.inf else None

    def _note(self, number: int, name: str, before: float) -> None:
        seconds, (mean, bound) = self.request.budget.elapsed() - before, self._state()
        if self.log and self.log[-1]["number"] == number:
            seconds += self.log.pop()["seconds"]
        self.log.append(
            {"number": number, "name": name, "seconds": seconds, "welfare": mean, "bound": bound}
        )

    def _report(self) -> None:
        state: list[object] = [self.best.bundles, self.best.bounds, self._resumable]
        if self.best.bundles is None or (
            self._saved and all(a is b for a, b in zip(state, self._saved, strict=True))
        ):
            return
        mean, bound = self._state()
        self.request.watcher.progress(mean or 0.0, 1 - mean / bound if mean and bound else None)
        if time.monotonic() - self._saved_at >= SCHEDULE.checkpoint_seconds:
            self.request.watcher.save(self.checkpoint())
            self._saved_at, self._saved = time.monotonic(), state

    def checkpoint(self) -> dict[str, Any]:
        return {
            "format": _CHECKPOINT_FORMAT,
            "best": self.best.save(),
            "resumable": self._resumable,
        }


def refine(draw: Draw, start: Bundles, request: Request) -> tuple[Output, tuple[float, ...]]:
    """The best allocation that is found, and each method's seconds.

    `start` and the allocation are in the order of the draw, and the details in the stated order.
    """
    budget, saved = request.budget, request.watcher.saved() or {}
    budget.wish = request.watcher.wants_result
    search = Search(best := Incumbent(binding(draw.instance), request.allow_shortfall), request)
    if saved.get("format") != _CHECKPOINT_FORMAT:
        if budget.wish() and (old := saved.get("best") or saved.get("record", {}).get("bundles")):
            best.offer(draw.into(Output(freeze(old))).held)
        saved = {}
    try:
        search.run(start, saved)
    except BaseException:
        if best.bundles is not None:  # so that `resume --collect` has the very best
            with suppress(Exception):
                request.watcher.save(search.checkpoint())
        raise
    if best.bundles is None and not best.offer(required_pairs(best.instance)):
        raise OutOfTime
    bundles = finished(best, draw.instance, request.allocate_all)
    if budget.stopped and not search.has_result():
        raise OutOfTime
    return Output(bundles, details=_details(search, draw)), tuple(
        run["seconds"] for run in search.log
    )


def _details(search: Search, draw: Draw) -> Refinement:
    best, budget = search.best, search.request.budget
    wished = budget.stopped and budget.wish()
    cut: StopReason = "stopped" if wished else "time limit" if budget.stopped else "work done"
    (bound, claim), found, unproved = best.strongest(by_prices=False), best.multipliers, ""
    if not best.settled:
        aim = best.aims.reached(best.figures)[int(best.proved.argmin())]
        unproved = f"no allocation {WORDS[aim.name][1]}{tier_words(aim.priority)}"
    provable = claim and math.isfinite(level := best.overall(bound))
    return Refinement(
        stop_reason="gap closed" if best.closed else cut,
        work=budget.ticks,
        cut_inside_solver=budget.cut_inside_solver or wished,
        prices=found.prices[np.argsort(draw.goods)].tolist(),
        multipliers=draw.multipliers_back(
            {name: row.tolist() for name, row in found.others.items()}
        ),
        proof=Proof(level, claim.source) if claim and provable else None,
        unproved=unproved,
        proved=best.proved.tolist(),
        draw=(np.argsort(draw.agents) + 1).tolist(),
        methods=[MethodRun(run["name"], run["welfare"], run["bound"]) for run in search.log],
        warnings=best.warnings,
    )
