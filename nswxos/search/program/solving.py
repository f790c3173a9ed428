"""Maximise one goal: price in the pairs, solve the LP, and close the gap to whole numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nswxos.bounds.multipliers import cheapest_pairs
from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.search.budget import Budget
from nswxos.search.params import PROGRAM
from nswxos.search.program.branching import Mip, around, is_whole, within
from nswxos.search.program.formulation import Formulation, Goal, Listed
from nswxos.search.program.linear import Kind
from nswxos.search.program.sifting import TOLERANCE, Relaxed, Sifter
from nswxos.support.arrays import Bundles, Floats, Ints, distinct, positions_in


class Candidates:
    """The pairs that programs list. Those worth 0 matter only where some least must be met."""

    def __init__(
        self, instance: Instance, keys: Ints | None = None, bundles: Listed | None = None
    ) -> None:
        """With `keys`, the program is for those pairs alone, and for the listed `bundles`."""
        self.instance, self.bundles, m = instance, bundles or {}, instance.m
        if keys is not None:
            self.keys: Ints = keys
            self.complete = True
            return
        rules, self.keys = instance.rules, instance.valued_keys
        floors = any(f.least.any() for f in instance.constraints if f.soft)
        self.complete = not floors or instance.n * m <= PROGRAM.listed_pairs
        for told in (rules.required, rules.previous):
            self.add(self.keys[:0] if told is None else Pairs.of(told).keys(m))
        if floors and self.complete:
            self.add(np.arange(instance.n * m))

    def add(self, keys: Ints) -> None:
        instance = self.instance
        barred = positions_in(Pairs.of(instance.forbidden).keys(instance.m), keys) >= 0
        keys = keys[~barred & (instance.copies[keys % max(1, instance.m)] > 0)]
        self.keys = distinct(np.r_[self.keys, keys]) if len(keys) else self.keys


@dataclass
class Target:
    """A goal, and how the caller judges allocations by it."""

    goal: Goal
    offer: Callable[[Bundles], object]
    reached: Callable[[], float]
    """The goal's value at the best allocation so far; minus infinity if none meets its terms."""
    gap: float
    on_bound: Callable[["Solver"], None] = lambda _: None


class Solver:
    def __init__(
        self, candidates: Candidates, target: Target, budget: Budget, effort: float
    ) -> None:
        self.candidates, self.target, self.budget, self.effort = candidates, target, budget, effort
        self.instance, self.bound = candidates.instance, math.inf
        self.outside = -math.inf
        """A bound on the allocations that need a pair which the program does not list."""

    def relax(self, best: Bundles | None = None) -> Relaxed:
        """The LP over all pairs. Those worth 0 that are not listed are priced in."""
        instance, candidates = self.instance, self.candidates
        opening = (
            np.zeros(0, np.int64)
            if best is None
            else holdings(best, instance.m)[0].keys(instance.m)
        )
        candidates.add(opening)
        gain = least_loss = math.inf
        for _ in range(PROGRAM.pricing_rounds):
            self._solve_lp(candidates.keys, opening)
            if candidates.complete:
                gain = 0
                break
            multipliers = self.form.multipliers(self.relaxed.duals)
            limits, most = (
                self.form.limit_prices(self.relaxed.duals),
                np.full(instance.n, PROGRAM.priced_pairs),
            )
            pairs, costs = cheapest_pairs(
                instance, multipliers, candidates.keys, np.full(instance.n, np.inf), most
            )
            losses, keys = costs + limits[pairs.agent], pairs.keys(instance.m)
            least_loss = losses.min(initial=math.inf)
            gain = max(0, -least_loss) * float(instance.room.sum() * instance.each.max())
            if least_loss > -TOLERANCE / 1000:
                break
            opening = np.r_[candidates.keys[self.relaxed.active[self.form.x]], keys[losses < 0]]
            candidates.add(keys[losses < 0])
        self.bound = self.relaxed.bound + self.form.offset + gain
        self.outside = self.bound - max(0, least_loss)
        self.target.on_bound(self)
        return self.relaxed

    def _solve_lp(self, keys: Ints, opening: Ints) -> None:
        self.form = Formulation(self.instance, keys, self.target.goal, self.candidates.bundles)
        at = positions_in(keys, opening)
        self.form.program.opening[self.form.x[at[at >= 0]]] = True
        self.relaxed = Sifter(
            self.form.program, self.budget, self.target.goal.aim == "rules"
        ).solve()

    @property
    def loss(self) -> float:
        """How far the best allocation is below this program's LP."""
        return self.relaxed.bound + self.form.offset - self.target.reached()

    @property
    def done(self) -> bool:
        return self.bound - self.target.reached() <= self.target.gap or self.bound == -math.inf

    def _offer(self, x: Floats) -> None:
        self.target.offer(self.form.bundles(x))

    def _mip(self, heuristic: bool = False) -> Mip:
        if heuristic:
            return Mip(
                self.form.program,
                self.budget,
                self._offer,
                20 * self.target.gap,
                PROGRAM.rough_effort,
            )
        return Mip(self.form.program, self.budget, self._offer, self.target.gap / 2, self.effort)

    def _prove(self, bound: float) -> None:
        self.bound = min(self.bound, max(bound, self.outside))
        self.target.on_bound(self)

    def close(self) -> None:
        """After `relax`. Each MIP allows a larger loss, until one holds the best allocation."""
        program, relaxed, offset = self.form.program, self.relaxed, self.form.offset
        if not relaxed.broken and is_whole(program, relaxed.x):
            self._offer(relaxed.x)
        self._prove(self.bound)
        if self.target.goal.rough and not self.done:
            mip = Mip(
                program,
                self.budget,
                self._offer,
                self.target.gap,
                self.effort * PROGRAM.rough_effort,
            )
            self._prove(mip.solve(within(program, relaxed, math.inf)) + offset)
            return
        curved, welfare = (program.kind == Kind.CURVE).any(), self.target.goal.aim == "welfare"
        if not self.done and not relaxed.broken and (curved or not welfare):
            self._mip(heuristic=True).solve(
                around(program, relaxed, self.form.x, self.form.pairs.agent)
            )
        loss = (PROGRAM.first_curve_loss if curved else PROGRAM.first_loss) if welfare else 0.5
        by_counts = not curved
        while not self.done:
            loss = min(loss, self.loss - self.target.gap / 2)
            box, cutoff = (
                within(program, relaxed, loss),
                self.target.reached() - offset + self.target.gap / 2,
            )
            if box.free.sum() > PROGRAM.mip_columns * self.effort and self.loss < math.inf:
                return
            by_counts &= bool(
                (box.free & (program.kind == Kind.COUNT) & (program.upper == 1)).any()
            )
            inside = self._mip().solve(box, cutoff, by_counts)
            self._prove(
                max(inside, relaxed.bound - loss if loss < math.inf else -math.inf) + offset
            )
            if inside + offset > self.target.reached() + self.target.gap:  # it did not get there
                if not by_counts and (self.loss < math.inf or loss == math.inf):
                    return
                if by_counts:
                    by_counts = False
                    continue
            if loss >= self.loss - self.target.gap or loss == math.inf:
                return
            widenings = loss > PROGRAM.first_loss * PROGRAM.widening**3
            loss = (
                math.inf
                if widenings or self.loss <= PROGRAM.widening**2 * loss
                else loss * PROGRAM.widening
            )
