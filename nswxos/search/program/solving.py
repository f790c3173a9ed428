"""Maximise one goal: solve the LP, and close the gap to whole numbers."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.search.budget import Budget
from nswxos.search.params import PROGRAM
from nswxos.search.program.box import around, within
from nswxos.search.program.branching import Mip, is_whole
from nswxos.search.program.formulation import Formulation, Goal, Listed
from nswxos.search.program.linear import Kind
from nswxos.search.program.sifting import Relaxed, Sifter
from nswxos.search.program.tree import Tree
from nswxos.support.arrays import Bundles, Floats, Ints, distinct, ints, positions_in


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
        dense = len(self.keys) > PROGRAM.listed_share * instance.n * m
        self.complete = not floors or dense or instance.n * m <= PROGRAM.listed_pairs
        for told in (rules.required, rules.previous):
            self.add(self.keys[:0] if told is None else Pairs.of(told).keys(m))
        if floors and self.complete:
            self.list_all(range(instance.n))
        elif floors:  # a hub cannot count copies
            self.add(
                (np.arange(instance.n)[:, None] * m + (instance.each > 1).nonzero()[0]).ravel()
            )

    def list_all(self, agents: Iterable[int]) -> None:
        m = self.instance.m
        self.add((ints(sorted(agents))[:, None] * m + np.arange(m)).ravel())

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

    def relax(self, best: Bundles | None = None) -> Relaxed:
        """The LP over all pairs."""
        instance, candidates = self.instance, self.candidates
        opening = holdings(best or (), instance.m)[0].keys(instance.m)
        candidates.add(opening)
        self.form = Formulation(
            instance, candidates.keys, self.target.goal, candidates.bundles, not candidates.complete
        )
        at = positions_in(candidates.keys, opening)
        self.form.program.opening[self.form.x[at[at >= 0]]] = True
        elastic = self.target.goal.aim == "rules"
        self.relaxed = Sifter(self.form.program, self.budget, elastic).solve()
        self._prove(self.relaxed.bound + self.form.offset)
        return self.relaxed

    @property
    def loss(self) -> float:
        """How far the best allocation is below this program's LP."""
        return self.relaxed.bound + self.form.offset - self.target.reached()

    @property
    def done(self) -> bool:
        return self.bound == -math.inf or self.bound - self.target.reached() <= self.target.gap

    @property
    def _curved(self) -> bool:
        return bool((self.form.program.kind == Kind.CURVE).any())

    @property
    def _first_loss(self) -> float:
        return PROGRAM.first_curve_loss if self._curved else PROGRAM.first_loss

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
        self.bound = min(self.bound, bound)
        self.target.on_bound(self)

    def close(self) -> None:
        """After `relax`. Where hubs promised pairs that do not exist, more pairs are listed."""
        self._close_listed()
        again = False
        while (hubs := self.form.hubs) and hubs.stuck and not self.done:
            self.candidates.list_all(hubs.users if again else hubs.stuck)
            self.relax()
            self._close_listed()
            again = True

    def _close_by_tree(self) -> None:
        program, offset, gap = self.form.program, self.form.offset, self.target.gap / 2
        cutoff, nodes = self.target.reached() - offset + gap, PROGRAM.tree_nodes * self.effort
        tree = Tree(program, self.budget, self._offer, gap, cutoff, nodes)
        if tree.search(within(program, self.relaxed, self.loss - gap)):
            self._prove(tree.cutoff + offset)

    def _close_roughly(self) -> None:
        """Where clashes are neighbours in time, the best allocation is close to the LP."""
        program, relaxed, offset = self.form.program, self.relaxed, self.form.offset
        effort = self.effort * PROGRAM.rough_effort
        for loss in (self._first_loss, math.inf):
            if not self.done:
                mip = Mip(program, self.budget, self._offer, self.target.gap, effort)
                inside = mip.solve(within(program, relaxed, loss))
                self._prove(max(inside, relaxed.bound - loss) + offset)

    def _close_listed(self) -> None:
        """Each MIP allows a larger loss, until one holds the best allocation."""
        program, relaxed, offset = self.form.program, self.relaxed, self.form.offset
        if not relaxed.broken and is_whole(program, relaxed.x):
            self._offer(relaxed.x)
        self._prove(self.bound)
        if self.target.goal.rough:
            self._close_roughly()
            return
        if self.candidates.bundles and len(program.low) <= PROGRAM.tree_rows and not self.done:
            self._close_by_tree()
            return
        curved, welfare = self._curved, self.target.goal.aim == "welfare"
        timetables = bool(self.instance.clashes) and bool(self.candidates.bundles)
        counts_decide = welfare and not curved and not timetables
        if not self.done and not relaxed.broken and not counts_decide:
            self._mip(heuristic=True).solve(
                around(program, relaxed, self.form.x, self.form.pairs.agent)
            )
        loss, by_counts = self._first_loss if welfare else 0.5, not curved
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
                if self.form.hubs and self.form.hubs.stuck:
                    return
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
