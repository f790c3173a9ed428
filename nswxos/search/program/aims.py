"""The aims in turn: keep the rules, miss few, change few, serve many, and then raise the mean."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.model.welfare import Aims
from nswxos.network.matching import most_served
from nswxos.search.budget import Budget
from nswxos.search.params import PROGRAM
from nswxos.search.program.conflict import explain
from nswxos.search.program.formulation import Aim, Goal
from nswxos.search.program.solving import Candidates, Solver, Target
from nswxos.search.ruled_incumbent import RuledIncumbent
from nswxos.support.arrays import Bundles, Flags
from nswxos.support.errors import RunError
from nswxos.support.limits import CLOSED_GAP

_WHOLE_GAP = 0.99
"""An aim that counts is proved once its bound is less than 1 away."""
UNPROVED = {
    "shortfall": "no allocation misses fewer minimums",
    "changes": "no allocation changes fewer pairs",
    "served": "no allocation serves more agents",
}


def ideal_aims(best: RuledIncumbent) -> Aims:
    """Aims that no allocation beats."""
    return Aims(0, best.instance.rules.changes or 0, most_served(best.instance))


def unproved_aim(aims: Aims, ideal: Aims) -> str:
    return next(
        (UNPROVED[aim] for aim, a, b in zip(Aims._fields, aims, ideal, strict=True) if a != b), ""
    )


class AimsInTurn:
    def __init__(
        self,
        best: RuledIncumbent,
        ideal: Aims,
        budget: Budget,
        effort: float,
        gap: float = CLOSED_GAP,
    ) -> None:
        """`effort` is infinite where a proof is wanted at any cost. It stops at a proved `gap`."""
        self.gap = gap
        self.best, self.budget, self.effort = best, budget, effort
        self.instance, self.candidates = best.instance, Candidates(best.instance)
        self.ideal = ideal
        """Lowered as each aim is proved to be out of reach."""

    def run(self) -> None:
        """Most jobs meet the ideal aims, and one program shows that too."""
        rules, best = self.instance.rules, self.best
        if rules.previous is None or rules.changes is not None:
            self._raise_mean(self.ideal, hopeful=True)
            if best.bundles is not None and best.aims == self.ideal:
                return
        self.reach()
        self._raise_mean(best.aims, hopeful=False)

    def reach(self) -> None:
        """All aims but the mean."""
        self._keep_rules()
        for aim in ("shortfall", "changes", "served"):
            self._count(aim)

    def _solver(self, target: Target) -> Solver:
        return Solver(self.candidates, target, self.budget, self.effort)

    def _keep_rules(self) -> None:
        best = self.best
        if best.bundles is not None:
            return
        goal = Goal("rules", self.ideal, best.allow_shortfall)
        target = Target(
            goal, best.offer, lambda: -math.inf if best.bundles is None else 0, _WHOLE_GAP
        )
        solver = Solver(self.candidates, target, self.budget, math.inf)
        if solver.relax() and solver.bound > -0.01:
            solver.close()
        if best.bundles is None and solver.bound <= -0.01:
            raise explain(solver)
        if best.bundles is None:
            raise RunError(
                "no allocation that keeps the rules was found, and none is proved impossible"
            )

    def _count(self, aim: Aim) -> None:
        best, before = self.best, Aims._fields.index(aim)
        previous = self.instance.rules.previous
        told = len(previous.items) if previous is not None and aim == "changes" else 0
        sign, terms = 1 if aim == "served" else -1, best.aims
        if getattr(terms, aim) == getattr(self.ideal, aim):
            return

        def reached() -> float:
            return (
                told + sign * best.aims[before]
                if best.aims[:before] == terms[:before]
                else math.inf
            )

        solver = self._solver(
            Target(Goal(aim, terms, best.allow_shortfall), best.offer, reached, _WHOLE_GAP)
        )
        solver.relax(best.bundles)
        solver.close()
        if solver.done:
            self.ideal = self.ideal._replace(**{aim: best.aims[before]})

    def _tiers(self, served: int) -> Iterator[tuple[Flags, Flags | None]]:
        """The agents that may be served, and some of whom one must be.

        A solver's tolerance is a share of the largest weight. So where the heavy agents may all
        go unserved, the allocations are split by the heaviest agent that they serve.
        """
        weights = self.instance.weights
        left = np.bincount(self.instance.entry_agents, minlength=len(weights)) > 0
        while left.sum() >= served and left.any():
            tier = left & (weights * PROGRAM.weight_span >= weights[left].max())
            if (left & ~tier).sum() < served:
                yield left, None
                return
            yield left, tier
            left = left & ~tier

    def _raise_mean(self, aims: Aims, hopeful: bool) -> None:
        if not aims.served:
            if hopeful:
                self._keep_rules()
            return
        tiers = list(self._tiers(aims.served))
        bounds = [self._raise_within(aims, *tier, hopeful, len(tiers) == 1) for tier in tiers]
        if hopeful and math.inf in bounds[:-1] and self.best.bundles and self.best.aims == aims:
            self._raise_mean(aims, hopeful=False)  # a tier was given up before the aims were met
        self.best.offer_proof(aims, max(bounds))

    def _raise_within(
        self, aims: Aims, left: Flags, tier: Flags | None, hopeful: bool, alone: bool
    ) -> float:
        """Dinkelbach's method, as the weight of the served may vary. Returns a bound."""
        best, unit = self.best, float(self.instance.weights[left].max())
        weights = np.where(left, self.instance.weights / unit, 0)
        ordered = np.sort(weights[left])
        lightest = max(ordered[: aims.served].sum(), 0 if tier is None else weights[tier].min())
        heaviest = ordered[-aims.served :].sum()
        rough = (
            self.instance.tangled
            and self.effort < math.inf
            and self.instance.n * self.instance.m > PROGRAM.tangled_pairs
        )
        goal = Goal("welfare", aims, best.allow_shortfall, weights, rough=rough)
        goal = (
            goal if alone else replace(goal, absent=~left, present=left if tier is None else tier)
        )

        def level_of(bound: float) -> float:
            return goal.level + bound / (lightest if bound > 0 else heaviest)

        def reached() -> float:
            """What a sum must exceed to beat the best mean."""
            if best.bundles is None or best.aims != aims:
                return -math.inf
            return (best.level - goal.level) * (lightest if best.level > goal.level else heaviest)

        def on_bound(solver: Solver) -> None:
            if not alone:
                return
            if not first:
                first.append(
                    (solver.form.multipliers(solver.relaxed.duals, unit), level_of(solver.bound))
                )
            best.offer_prices(aims, *first[0])
            best.offer_proof(aims, level_of(solver.bound))

        while True:
            first: list[tuple[Multipliers, float]] = []
            before = best.level if reached() > -math.inf else None
            goal = replace(goal, level=before or 0.0)
            target = Target(goal, best.offer, reached, 0.9 * self.gap * lightest, on_bound)
            if lightest < heaviest:
                target = self._at_level(target, aims)
            solver = self._solver(target)
            if solver.relax(best.bundles).broken and hopeful and reached() == -math.inf:
                return math.inf
            solver.close()
            if lightest == heaviest or reached() == -math.inf or before == best.level:
                if not alone and not best.multipliers.prices.any():
                    best.multipliers = solver.form.multipliers(solver.relaxed.duals, unit)
                return level_of(solver.bound)

    def _at_level(self, target: Target, aims: Aims) -> Target:
        """A round ends when its own sum is the highest, whichever mean that gives."""
        goal, instance, sums = target.goal, self.instance, [target.reached()]

        def offer(bundles: Bundles) -> None:
            if self.best.offer(bundles):
                values = instance.values_of(bundles)
                if (values > 0).sum() == aims.served:
                    sums.append(
                        float(goal.weights[values > 0] @ (np.log(values[values > 0]) - goal.level))
                    )

        return replace(target, offer=offer, reached=lambda: max(sums))
