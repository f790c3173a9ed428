"""One program that lasts from aim to aim, so that each LP starts from the last one's basis."""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nswxos.model.constraints import holdings
from nswxos.search.budget import Budget
from nswxos.search.incumbent import Incumbent
from nswxos.search.methods.program.box import Box
from nswxos.search.methods.program.candidates import Candidates
from nswxos.search.methods.program.cuts import with_cuts
from nswxos.search.methods.program.formulation import Formulation
from nswxos.search.methods.program.goals import Given, Goal, Goals
from nswxos.search.methods.program.linear import Kind, LinearProgram
from nswxos.search.methods.program.sifting import Relaxed, Sifter
from nswxos.search.methods.program.values import Values
from nswxos.support.arrays import Bundles, Flags, Floats, positions_in

Change = Callable[[Goals, LinearProgram], LinearProgram]


class Model:
    def __init__(
        self,
        best: Incumbent,
        budget: Budget,
        valued: bool,
        candidates: Candidates | None = None,
        opening: Bundles | None = None,
        rivals: Flags | None = None,
        rough: bool = False,
    ) -> None:
        """Unless it is `valued`, it knows who is served, but not how well.

        The LP starts with the pairs of `opening`. The `rivals` are known to get one copy at most.
        """
        self.best, self.instance, self.budget = best, best.instance, budget
        self.valued, self.rough = valued, rough
        self.candidates = candidates or Candidates(self.instance)
        self._single = (self.instance.room <= 1) & (not self.instance.has_amounts)
        self._single |= False if rivals is None else rivals
        self._opening = holdings(opening or (), self.instance.m)[0].keys(self.instance.m)
        self._changes: list[Change] = []
        self.build()

    def build(self) -> None:
        """At first, and again when more pairs must be listed."""
        self.form = form = Formulation(self.candidates, self.best.allow_shortfall, self.valued)
        values = (
            Values(form, self.candidates.bundles, self._single, self.rough) if self.valued else None
        )
        self.goals = Goals(form, self.best.aims, values)
        self.program, self._sifter = form.builder.build(), Sifter(self.budget)
        at = positions_in(form.keys, self._opening)
        own = form.columns.x[at[at >= 0]]
        self.program.opening[own[own >= 0]] = True
        for change in self._changes:
            self.program = change(self.goals, self.program)

    def change(self, change: Change) -> None:
        self._changes = [*self._changes, change]
        self.program = change(self.goals, self.program)

    def hold(self, number: int, given: Given) -> None:
        self.change(lambda goals, program: goals.holding(program, number, given))

    def trying(self, change: Change) -> "Model":
        """A copy with one more change."""
        other = copy.copy(self)
        other._sifter = Sifter(self.budget)
        other.program = replace(
            self.program, opening=self.program.opening | self._sifter.actives(self.program)
        )
        other.change(change)
        return other

    def confine(self, box: Box) -> None:
        """Keep to a box that holds every allocation which is as good in a settled aim."""
        upper = np.where(self.program.kind == Kind.ELASTIC, self.program.upper, box.upper)
        self.program = replace(
            self.program, lower=box.lower, upper=upper, low=box.low, high=box.high
        )

    def cut(self, x: Floats) -> bool:
        """Add cuts that a solution of the LP breaks, and say whether there were any."""
        tighter = with_cuts(self.form, self.program, x) if self.instance.company else None
        self.program = tighter or self.program
        return tighter is not None

    def relax(self, goal: Goal | None) -> Relaxed:
        """Without a goal, the LP breaks the rules as little as it can."""
        profit = -1.0 * (self.program.kind == Kind.ELASTIC)
        if goal:
            profit = np.r_[goal.profit, np.zeros(len(profit) - len(goal.profit))]
        self.program = replace(self.program, profit=profit)
        return self._sifter.solve(self.program, elastic=goal is None)
