"""Each aim as the objective of a program, and as rows once it is settled."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nswxos.model.aims import MISSES, Aims
from nswxos.search.methods.program.formulation import Formulation
from nswxos.search.methods.program.linear import Kind, LinearProgram
from nswxos.search.methods.program.values import Values
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Flags, Floats, Ints, ints, positions_in
from nswxos.support.limits import SAME


class Goal(NamedTuple):
    """An objective: the profits of the first columns, plus a constant."""

    profit: Floats
    offset: float = 0.0


class Given(NamedTuple):
    """What the earlier aims are taken to reach, and who is served when they do."""

    figures: Floats
    served: Flags


def weight_bands(weights: Floats, members: Ints) -> Iterator[Ints]:
    """The members in groups, from the heaviest down, whose weights a solver can tell apart."""
    while len(members):
        heavy = weights[members] * PROGRAM.weight_span >= weights[members].max()
        yield members[heavy]
        members = members[~heavy]


class Goals:
    def __init__(self, form: Formulation, aims: Aims, values: Values | None) -> None:
        self.form, self.aims, self.values, self.weights = form, aims, values, form.instance.weights
        self._favoured = np.full(form.instance.n, -1)
        if values is None:
            form.cover(form.columns.worth > 0, form.idle, 1.0)
        if form.instance.first == "favourites":
            chosen = positions_in(aims.favourite_keys, form.keys) >= 0
            agents = np.unique(form.pairs.agent[chosen])
            self._favoured[agents] = form.builder.columns(np.ones(len(agents)), Kind.IMPLIED)
            form.cover(chosen, self._favoured, -1.0)

    def count(self, number: int) -> Goal:
        """An aim that counts, in its own units."""
        (name, tier), profit = self.aims[number], np.zeros(self.form.width)
        if name in MISSES:
            profit[self.form.missed[name]] = -1
            return Goal(profit)
        members = self.aims.members[tier]
        if name == "served":
            return self.serving(members, np.ones(len(members)))
        profit[self._favoured[members][self._favoured[members] >= 0]] = 1
        return Goal(profit)

    def serving(self, agents: Ints, amounts: Floats) -> Goal:
        """The sum of the amounts of those who are served."""
        idle, profit = self.form.idle[agents], np.zeros(self.form.width)
        profit[idle[idle >= 0]] = -amounts[idle >= 0]
        return Goal(profit, math.fsum(amounts[idle >= 0]))

    def welfare(self, tier: int, given: Given) -> Goal:
        """The tier's sum of w log v, in units of its heaviest weight that can be served.

        With the served weight settled, that is the mean but for a factor. Each agent's logarithms
        are measured from its highest, which keeps the profits small.
        """
        assert self.values is not None
        values, members, profit = self.values, self.aims.members[tier], np.zeros(self.form.width)
        unit, total = self.scale(tier, given)
        weights = np.zeros(len(self.weights))
        weights[members] = np.where(self.weights[members] <= unit, self.weights[members] / unit, 0)
        base = np.full(len(weights), -np.inf)
        np.maximum.at(base, values.agent, values.height)
        agents = members[np.isfinite(base[members])]
        at = (weights[values.agent] > 0).nonzero()[0]
        np.add.at(
            profit,
            values.columns[at],
            weights[values.agent[at]] * (values.height[at] - base[values.agent[at]]),
        )
        # An idle agent gives up its base. The idle weight is settled, so a shift is a constant.
        shift = float(weights[agents] @ base[agents] / (weights[agents].sum() or 1))
        profit[self.form.idle[agents]] = weights[agents] * (shift - base[agents])
        return Goal(profit, shift * total)

    def scale(self, tier: int, given: Given) -> tuple[float, float]:
        """The heaviest weight that can be served in a tier, and the served weight in that unit."""
        members = self.aims.members[tier]
        weights, total = (
            self.weights[members],
            math.fsum(self.weights[members[given.served[members]]]),
        )
        unit = float(weights[weights <= total * (1 + SAME)].max())
        return unit, total / unit

    def holding(self, program: LinearProgram, number: int, given: Given) -> LinearProgram:
        """The program in which an aim must reach its given figure."""
        (name, tier), figure = self.aims[number], float(given.figures[number])
        if name in MISSES:
            return _at_least(program, self.count(number), figure, whole=True)
        members = self.aims.members[tier]
        served, idle = given.served[members], self.form.idle[members]
        everyone = bool((served == (idle >= 0)).all())
        if name == "served" and everyone:
            kind = program.kind.copy()
            kind[idle[idle >= 0]] = Kind.ELASTIC
            return replace(program, kind=kind)
        if not served.any() or (name == "weight" and everyone):
            return program
        if name in ("served", "favourites"):
            return _at_least(
                program, self.count(number), figure, whole=True, exactly=name == "served"
            )
        if name == "weight":
            for band in weight_bands(self.weights, members):
                program = self.holding_weight(program, band, given.served)
            return program
        if name == "worst" or len(members) == 1:
            return self.with_floor(program, members, figure - SAME / 2)
        return _at_least(
            program, self.welfare(tier, given), (figure - SAME / 2) * self.scale(tier, given)[1]
        )

    def holding_weight(self, program: LinearProgram, band: Ints, served: Flags) -> LinearProgram:
        amounts = self.weights[band] / self.weights[band].max() * PROGRAM.weight_unit
        return _at_least(
            program, self.serving(band, amounts), math.fsum(amounts[served[band]]), exactly=True
        )

    def with_floor(self, program: LinearProgram, agents: Ints, height: float) -> LinearProgram:
        """The program in which each of these agents is idle, or has a log value of `height`."""
        assert self.values is not None
        values, upper = self.values, program.upper.copy()
        low = values.columns[np.isin(values.agent, agents) & (values.height < height)]
        upper[low[program.kind[low] != Kind.CURVE]] = 0
        rows = [
            (
                np.r_[clause.carriers, corners],
                np.r_[np.minimum(clause.values / math.exp(height), 1), -np.ones(len(corners))],
            )
            for agent, clause, corners in values.curves
            if agent in agents
        ]
        return replace(program, upper=upper).with_rows(rows, 0, np.inf)


def _at_least(
    program: LinearProgram, goal: Goal, figure: float, whole: bool = False, exactly: bool = False
) -> LinearProgram:
    columns, low = ints(goal.profit.nonzero()[0]), figure - goal.offset
    return program.with_rows(
        [(columns, goal.profit[columns])], low, low if exactly else np.inf, whole
    )
