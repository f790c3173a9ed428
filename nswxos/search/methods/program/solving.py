"""Maximise one goal: solve the LP, and close the gap to whole numbers.

An allocation that loses at most d to the LP can only use columns whose reduced costs are within d.
So each MIP looks at those alone, for a d that grows until it covers the best allocation's loss.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nswxos.search.methods.program.box import around, within
from nswxos.search.methods.program.branching import Mip, is_whole
from nswxos.search.methods.program.goals import Goal, Goals
from nswxos.search.methods.program.linear import Kind
from nswxos.search.methods.program.model import Change, Model
from nswxos.search.methods.program.schedules import best_schedules
from nswxos.search.methods.program.sifting import Relaxed
from nswxos.search.methods.program.tree import Tree
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Floats

WHOLE_GAP = 0.99
"""An aim that counts is proved once its bound is less than 1 away."""
BROKEN = -0.01
"""An LP that cannot break the rules by less than this proves that they cannot hold."""


@dataclass
class Target:
    """A goal, and how the caller judges allocations by it."""

    goal: Callable[[Goals], Goal] | None
    """None asks for any allocation."""
    reached: Callable[[], float] | None
    """The goal's value at the best allocation so far; minus infinity if none meets its terms.

    Without this, the program's own objective judges.
    """
    gap: float
    good_enough: float = 0.0
    """Within this loss, no further MIP follows one that was hard."""
    on_bound: Callable[["Solver"], None] = lambda _: None


class Solver:
    def __init__(self, model: Model, target: Target, effort: float) -> None:
        self.model, self.target, self.budget, self.effort = model, target, model.budget, effort
        self.bound, self._found, self.offset = math.inf, -math.inf, 0.0
        self._hopeful = False

    def relax(self) -> Relaxed:
        """The LP over all pairs, and then with rounds of cuts."""
        goal = self.target.goal(self.model.goals) if self.target.goal else None
        self.relaxed, self.offset = self.model.relax(goal), goal.offset if goal else 0.0
        self._prove(first := self.relaxed_bound)
        for _ in range(PROGRAM.cut_rounds):
            before = self.relaxed_bound
            if self.done or self.relaxed.broken or not self.model.cut(self.relaxed.x):
                break
            self.relaxed = self.model.relax(goal)
            self._prove(self.relaxed_bound)
            if before - self.relaxed_bound < PROGRAM.cut_gain * (first - self.relaxed_bound):
                break
        return self.relaxed

    def find(self) -> bool | None:
        """For a target with no goal: whether an allocation exists, or None if that stays open."""
        self.relax()
        if self.bound > BROKEN:
            self.close()
        return True if self.reached() > -math.inf else False if self.bound <= BROKEN else None

    def seek(self) -> None:
        """Look for any allocation, led by the goal. It adds no cuts, and proves nothing."""
        assert self.target.goal
        model = self.model
        self.relaxed = relaxed = model.relax(self.target.goal(model.goals))
        if is_whole(model.program, relaxed.x):
            self._offer(relaxed.x)
        near = around(model.program, relaxed, model.form.columns.deciding, model.form.columns.owner)
        for box in (near, within(model.program, relaxed, math.inf)):
            if self.reached() == -math.inf and not relaxed.broken:
                self._mip(math.inf, PROGRAM.rough_effort * min(self.effort, 1)).solve(box)

    def close(self, hopeful: bool = False) -> None:
        """After `relax`. Where hubs promised pairs that do not exist, more pairs are listed.

        If the earlier aims are only `hopeful`, it gives up when nothing near the LP meets them.
        """
        self._hopeful = hopeful
        self._close_listed()
        again = False
        while (hubs := self.model.form.hubs) and hubs.stuck and not self.done:
            self.model.candidates.list_all(hubs.users if again else hubs.stuck)
            self.model.build()
            self.relax()
            self._close_listed()
            again = True

    def reached(self) -> float:
        return self.target.reached() if self.target.reached else self._found

    @property
    def relaxed_bound(self) -> float:
        return self.relaxed.bound + self.offset

    @property
    def loss(self) -> float:
        """How far the best allocation is below this program's LP."""
        return self.relaxed_bound - self.reached()

    @property
    def done(self) -> bool:
        return self.bound == -math.inf or self.bound - self.reached() <= self.target.gap

    @property
    def _counts(self) -> bool:
        """Whether the goal moves in whole steps."""
        return self.target.gap >= WHOLE_GAP

    @property
    def _curved(self) -> bool:
        return bool((self.model.program.kind == Kind.CURVE).any())

    @property
    def _first_loss(self) -> float:
        if self._counts:
            return 0.5
        return PROGRAM.first_curve_loss if self._curved else PROGRAM.first_loss

    def _offer(self, x: Floats) -> None:
        if self.model.best.offer(self.model.form.bundles(x)):
            self._found = max(self._found, float(self.model.program.profit @ x) + self.offset)

    def _mip(self, gap: float, effort: float) -> Mip:
        return Mip(self.model.program, self.budget, self._offer, gap, effort)

    def _prove(self, bound: float) -> None:
        self.bound = min(self.bound, bound)
        self.target.on_bound(self)

    def _close_listed(self) -> None:
        model, relaxed, gap = self.model, self.relaxed, self.target.gap
        if not relaxed.broken and not self.done and is_whole(model.program, relaxed.x):
            self._offer(relaxed.x)
        if self.done:
            return
        if model.rough and not self._counts:
            self._close_roughly()
        elif model.candidates.bundles and len(model.program.low) <= PROGRAM.tree_rows:
            self._close_by_tree()
            if model.instance.clashes:  # HiGHS has cuts for those
                self._widen()
        elif not self._try_schedules():
            timetables = bool(model.instance.clashes) and bool(model.candidates.bundles)
            counts_decide = model.valued and not (self._counts or self._curved or timetables)
            if not relaxed.broken and not counts_decide:
                near = around(
                    model.program, relaxed, model.form.columns.deciding, model.form.columns.owner
                )
                self._mip(min(WHOLE_GAP, PROGRAM.rough_gaps * gap), PROGRAM.rough_effort).solve(
                    near
                )
            self._widen()

    def _try_schedules(self) -> bool:
        """Whether there are too many schedules for a proof, and the best one found will do."""
        model, program = self.model, self.model.program
        switches = model.form.switch[model.form.switch >= 0]
        if (
            self._counts
            or "openings" not in model.instance.kinds
            or (program.lower == program.upper)[switches].all()
        ):
            return False
        nodes = min(self.effort, 1) * np.clip(
            PROGRAM.schedule_work / len(program.low), *PROGRAM.schedule_nodes
        )
        found, whole = best_schedules(
            model,
            Goal(program.profit),
            self.reached() - self.offset,
            nodes * max(1, min(self.effort, PROGRAM.schedule_effort)),
            self._solve_schedule,
        )
        for bound, fix in found:
            self._solve_schedule(bound, fix)
        return not whole and self.loss <= PROGRAM.schedule_gaps * self.target.good_enough

    def _solve_schedule(self, bound: float, fix: Change) -> None:
        if bound + self.offset > self.reached() + max(self.target.gap, self.target.good_enough / 4):
            quiet = replace(self.target, on_bound=lambda _: None)
            solver = Solver(
                self.model.trying(fix), quiet, min(self.effort, PROGRAM.schedule_mip_effort)
            )
            solver.relax()
            solver.close()
            self._found = max(self._found, solver._found)

    def _close_by_tree(self) -> None:
        program, gap = self.model.program, self.target.gap / 2
        cutoff, nodes = self.reached() - self.offset + gap, PROGRAM.tree_nodes * self.effort
        tree = Tree(program, self.budget, self._offer, gap, cutoff, nodes)
        if tree.search(within(program, self.relaxed, self.loss - gap)):
            self._prove(tree.cutoff + self.offset)

    def _close_roughly(self) -> None:
        """Where clashes are neighbours in time, the best allocation is close to the LP."""
        for loss in (self._first_loss, math.inf):
            if not self.done:
                mip = self._mip(self.target.gap, self.effort * PROGRAM.rough_effort)
                inside = mip.solve(within(self.model.program, self.relaxed, loss))
                self._prove(max(inside, self.relaxed.bound - loss) + self.offset)

    def _stretched(self, loss: float) -> float:
        """A larger loss that frees few more columns often saves a second MIP over the same ones."""
        sizes = [
            within(self.model.program, self.relaxed, loss * k).free.sum() for k in PROGRAM.stretches
        ]
        return loss * max(
            k
            for k, size in zip(PROGRAM.stretches, sizes, strict=True)
            if size <= PROGRAM.stretch_share * sizes[0]
        )

    def _widen(self) -> None:
        """Each MIP allows a larger loss, until one holds the best allocation."""
        program, relaxed, gap, hubs = (
            self.model.program,
            self.relaxed,
            self.target.gap,
            self.model.form.hubs,
        )
        loss, by_counts = self._first_loss, not (self._curved or self.model.instance.company)
        loss = self._stretched(loss) if by_counts and not self._counts else loss
        while not self.done:
            loss = min(loss, self.loss - gap / 2)
            box = within(program, relaxed, loss)
            if box.free.sum() > PROGRAM.mip_columns * self.effort and self.loss < math.inf:
                return
            by_counts &= bool(
                (box.free & (program.kind == Kind.COUNT) & (program.upper == 1)).any()
            )
            mip = self._mip(gap / 2, self.effort)
            mip.proving = not self._curved and self.loss <= self.target.good_enough
            inside = mip.solve(box, self.reached() - self.offset + gap / 2, by_counts)
            self._prove(
                max(inside, relaxed.bound - loss if loss < math.inf else -math.inf) + self.offset
            )
            if (
                mip.nodes > PROGRAM.hard_nodes * self.effort
                and self.loss <= self.target.good_enough
            ):
                return
            if inside + self.offset > self.reached() + gap:  # it did not get there
                if (hubs and hubs.stuck) or (
                    not by_counts and (self.loss < math.inf or loss == math.inf)
                ):
                    return
                if by_counts:
                    by_counts = False
                    continue
            if loss >= self.loss - gap or loss == math.inf:
                return
            if self._hopeful and self.loss == math.inf and loss > PROGRAM.hopeful_loss:
                return
            last = (
                loss > PROGRAM.first_loss * PROGRAM.widening**3
                or self.loss <= PROGRAM.widening**2 * loss
            )
            loss = math.inf if last else loss * PROGRAM.widening
