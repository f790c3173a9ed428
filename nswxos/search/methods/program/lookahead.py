"""Agents who come one by one, under rules that an augmenting path cannot keep.

A MIP for each turn would take minutes. But the LP alone mostly knows the answer: a turn's best
value is nearly always the highest that leaves the LP feasible. So the LP plans many turns, which
bounds each of them, and one MIP then looks for an allocation that meets the whole plan. If there is
none, bisection finds the longest part of the plan that can be met.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from nswxos.search.highs import TOLERANCE
from nswxos.search.incumbent import Claim
from nswxos.search.methods.program.goals import Goal
from nswxos.search.methods.program.linear import Kind, LinearProgram
from nswxos.search.methods.program.model import Model
from nswxos.search.methods.program.solving import BROKEN, WHOLE_GAP, Solver, Target
from nswxos.support.arrays import Ints, Ragged
from nswxos.support.limits import SAME


def lone_turns(model: Model, number: int, most: int) -> list[int]:
    """From aim `number` on, the agents who have a turn alone, and a column for each value."""
    aims, values, agents = model.best.aims, model.goals.values, list[int]()
    curved = {agent for agent, *_ in values.curves} if values else set()
    while (
        values
        and len(agents) < most
        and aims.names[number : number + 2].tolist() == ["served", "welfare"]
    ):
        members = aims.members[aims[number].tier].tolist()
        if len(members) > 1 or members[0] in curved:
            break
        agents, number = [*agents, members[0]], number + 2
    return agents


class Lookahead:
    def __init__(self, model: Model, number: int, agents: list[int], effort: float) -> None:
        """The model holds every aim before `number`, which is the first agent's to be served."""
        assert model.goals.values
        self.model, self.number, self.agents, self.effort = model, number, agents, effort
        self.best, self.values, self.figures = (
            model.best,
            model.goals.values,
            model.best.figures.copy(),
        )
        self._choices = Ragged(np.arange(len(self.values.agent) + 1), self.values.agent).inverted(
            model.instance.n
        )
        self._goal, self._x = self._steering(), np.zeros(len(model.program.upper))

    def run(self) -> int:
        """Returns how many of the turns are now met and proved."""
        before, plans = self.model.program, [self.model.program]
        try:
            for turn, agent in enumerate(self.agents):
                plans.append(self._plan(plans[-1], agent, self.number + 2 * turn))
            upper, planned = (
                np.full(len(self.figures), np.inf),
                slice(self.number, self.number + 2 * len(self.agents)),
            )
            upper[planned] = self.figures[planned]
            self.best.offer_claim(Claim("milp", self.figures, upper))
            return self._meet(plans)
        finally:
            self.model.program = before

    def _steering(self) -> Goal:
        """It leads the LP to what the turns will ask for. It stays within 0 and 1 in all, so a
        bound below 0 proves that the LP is infeasible."""
        values, aims, profit = self.values, self.best.aims, np.zeros(self.model.form.width)
        rank, early = (
            np.unique(values.height, return_inverse=True)[1] + 1,
            len(aims.members) - aims.tier,
        )
        np.add.at(profit, values.columns, early[values.agent] * rank / rank.max() / early.sum())
        return Goal(profit)

    def _plan(self, program: LinearProgram, agent: int, number: int) -> LinearProgram:
        """Give an agent the highest value that the LP allows, or none."""
        mine = self._choices[agent]
        mine = mine[program.upper[self.values.columns[mine]] > 0]
        columns, heights = self.values.columns[mine], self.values.height[mine]
        known = self.best.ties_with(self.figures, number) and self.best.values[agent] > 0
        for height in np.unique(heights)[::-1].tolist():
            trial = _with_floor(
                program, columns[heights < height - SAME / 2], self.model.form.idle[agent]
            )
            certain = known and self.best.figures[number + 1] >= height - SAME / 2
            if self._x[columns[heights >= height]].sum() > 1 - TOLERANCE or self._is_feasible(
                trial, certain
            ):
                self.figures[number : number + 2] = 1, height
                return trial
        self.figures[number : number + 2] = 0
        return program

    def _is_feasible(self, program: LinearProgram, certain: bool) -> bool:
        if certain:
            self._x[:] = 0
            return True
        self.model.program = program
        relaxed = self.model.relax(self._goal)
        if relaxed.bound > BROKEN:
            self._x = relaxed.x
        return relaxed.bound > BROKEN

    def _meet(self, plans: list[LinearProgram]) -> int:
        met, hopeless, turns = self._met(), len(plans), len(plans) - 1
        while met + 1 < hopeless:
            self.model.program = plans[turns]
            Solver(
                self.model,
                Target(lambda _: self._goal, partial(self._reaches, turns), WHOLE_GAP),
                self.effort,
            ).seek()
            met = max(met, self._met())
            hopeless = hopeless if met >= turns else turns
            turns = (met + hopeless) // 2
        return met

    def _reaches(self, turns: int) -> float:
        return 1.0 if self._met() >= turns else -math.inf

    def _met(self) -> int:
        """How many turns of the plan the incumbent meets."""
        differs = int(np.r_[np.abs(self.best.figures - self.figures) > SAME, True].argmax())
        return min(len(self.agents), max(0, differs - self.number) // 2)


def _with_floor(program: LinearProgram, low: Ints, idle: int) -> LinearProgram:
    upper, kind = program.upper.copy(), program.kind.copy()
    upper[low], kind[idle] = 0, Kind.ELASTIC
    return replace(program, upper=upper, kind=kind)
