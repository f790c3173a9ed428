"""An instance and a goal as a linear program, with a column for each pair that may be given."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from nswxos.bounds.multipliers import Multipliers, least_of
from nswxos.model.constraints import NO_MOST, Constraint, Pairs
from nswxos.model.instance import Instance
from nswxos.model.welfare import Aims
from nswxos.search.params import PROGRAM
from nswxos.search.program.hubs import Hubs
from nswxos.search.program.linear import Builder, Kind
from nswxos.search.program.log_value import Clause, Detail, add_bundles, add_log_value
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Floats,
    Ints,
    bundles_of,
    positions_in,
    ranks_within,
)
from nswxos.support.pulse import pulse

Aim = Literal["rules", "shortfall", "changes", "served", "welfare"]
"""What a program maximises. The aims before it in this list are constraints."""
Listed = Mapping[int, Ints]
"""For some agents, the only bundles of valued goods that they may get, as rows padded with -1."""


@dataclass(frozen=True)
class Goal:
    aim: Aim
    aims: Aims
    soft: bool
    """Whether a least may be missed."""
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    level: float = 0.0
    """Welfare is the sum over the served of weight * (log value - level)."""
    absent: Flags | None = None
    """None of these agents is served."""
    present: Flags | None = None
    """One of these is."""
    rough: bool = False
    """No proof is in reach, so one MIP with coarse curves looks for a good allocation."""


class Formulation:
    """The goal's value is the program's plus `offset`."""

    def __init__(
        self, instance: Instance, keys: Ints, goal: Goal, bundles: Listed, hubs: bool
    ) -> None:
        """`keys` are the pairs that may be given, in order. With `hubs`, so may the others."""
        self.instance, self.keys, self.goal = instance, keys, goal
        self.pairs, self.builder, self.offset = Pairs.from_keys(keys, instance.m), Builder(), 0.0
        self._profits: list[tuple[Ints, Floats | float]] = []
        self.rows: dict[str, Ints] = {}
        """For each family of constraints, the program's row for each of its rows, or -1."""
        self.worth = np.zeros(len(keys))
        """The most that a clause gives each pair."""
        self._entry_pair = positions_in(
            keys, instance.entry_agents * instance.m + instance.entries.items
        )
        listed = self._entry_pair >= 0
        np.maximum.at(self.worth, self._entry_pair[listed], instance.entry_values[listed])
        self._beyond = 0
        """A least above its most is missed by their difference, whatever is given."""
        self._add_pairs()
        self.hubs = Hubs(self.builder, instance, keys) if hubs else None
        self._add_shortfall([self._add_family(family) for family in instance.constraints])
        if goal.aim in ("served", "welfare"):
            self._add_agents(bundles)
        self.program = self.builder.build()
        for columns, profit in self._profits:
            self.program.profit[columns] += profit
        if goal.aim == "rules":
            self.program.profit[self.program.kind == Kind.ELASTIC] = -1

    def bundles(self, x: Floats) -> Bundles:
        amounts = np.rint(x[self.x]).astype(np.int64)
        amounts[self.several] += np.rint(x[self.extra]).astype(np.int64)
        held = self.pairs.where(np.arange(len(amounts)).repeat(amounts))
        return bundles_of(*(self.hubs.place(x, held) if self.hubs else held), self.instance.n)

    def multipliers(self, duals: Floats, unit: float = 1.0) -> Multipliers:
        padded = np.r_[duals * unit, 0.0]
        priced = {
            f.name: padded[self.rows[f.name]] for f in self.instance.constraints if not f.private
        }
        return Multipliers(priced.pop("goods"), priced).signed(self.instance)

    def _add_pairs(self) -> None:
        b, each = self.builder, self.instance.each[self.pairs.good]
        self.x = b.columns(
            np.ones(len(each)), Kind.PAIR, 0.0, NO_MOST + self.pairs.agent, self._promising()
        )
        self.several = (each > 1).nonzero()[0]
        self.extra = b.columns(each[self.several] - 1, Kind.COUNT)
        rows = b.rows(len(self.several), -np.inf, 0)
        b.add(rows, self.extra)
        b.add(rows, self.x[self.several], 1.0 - each[self.several])

    def _promising(self) -> Flags:
        """The pairs that the LP starts with: the best few of each agent, and of each good."""
        instance, (agent, good) = self.instance, self.pairs
        best = np.full(instance.n, 1e-300)
        np.maximum.at(best, agent, self.worth)
        scramble = self.keys * 2654435761 % 2**32 / 2**32
        places = np.minimum(instance.copies, instance.n)
        load = np.minimum(instance.room, 1 + places.sum() // instance.n)
        fill = np.minimum(places, 1 + instance.room.sum() // max(1, instance.m))
        order = -self.worth / best[agent] + 1e-7 * scramble
        chosen = instance.each[good] > 1
        for side, wanted in ((agent, 2 * load + 2), (good, fill + 2)):
            ranked = np.argsort(side + (order + 1) / 2, kind="stable")
            chosen[ranked[ranks_within(side[ranked]) < wanted[side[ranked]]]] = True
        rules = instance.rules
        for told in (rules.required, rules.previous):
            chosen |= (
                told is not None and positions_in(Pairs.of(told).keys(instance.m), self.keys) >= 0
            )
        return chosen

    def _add_family(self, family: Constraint) -> Ints:
        """Returns the columns that say how far each soft least is missed."""
        b, goal, none = self.builder, self.goal, np.zeros(0, np.int64)
        at, row = family.rows(self.pairs)
        columns = self.x[at]
        if self.hubs:
            columns, row = map(
                np.concatenate, zip((columns, row), self.hubs.rows(family), strict=True)
            )
        if family.private:
            used, row, sizes = np.unique(row, return_inverse=True, return_counts=True)
            tight = sizes > family.most[used]
            tight[row[len(at) :]] = True
            rows = np.full(len(used), -1)
            rows[tight] = b.rows(
                tight.sum(), -np.inf, family.most[used[tight]], lazy=family.name == "clashes"
            )
            b.add(rows[row[tight[row]]], columns[tight[row]])
            if family.name == "limits":
                self.rows[family.name] = np.full(len(family.most), -1)
                self.rows[family.name][used] = rows
            return none
        least = family.firm_least if family.soft else least_of(self.instance, family, goal.aims)
        if family.name == "previous" and goal.aim in ("rules", "shortfall", "changes"):
            least = family.least
            self._profits += [(self.x[at], 1.0)] * (goal.aim == "changes")
        closable = (
            family.least > least if family.optional is not None else np.zeros(len(least), bool)
        )
        low = np.where(least > 0, least, np.where(closable, 0, -np.inf))
        high = np.where(closable, 0, np.where(family.most < NO_MOST, family.most, np.inf))
        rows = self.rows[family.name] = b.rows(len(least), np.minimum(low, high), high)
        b.add(rows[row], columns)
        if family.in_copies:
            b.add(rows[self.pairs.good[self.several]], self.extra)
        if closable.any():
            self._add_closing(family, rows, closable)
        floors = (least > 0).nonzero()[0]
        self._beyond += int(np.maximum(least - family.most, 0).sum())
        floor_rows = rows[floors]
        if not (family.soft and goal.soft):
            b.elastic(floor_rows, least[floors])
            return none
        missed = b.columns(least[floors], Kind.IMPLIED)
        b.add(floor_rows, missed)
        return missed

    def _add_closing(self, family: Constraint, rows: Ints, closable: Flags) -> None:
        """An optional good has a total, which is within its range if a switch is on, and else 0."""
        b, goods = self.builder, closable.nonzero()[0]
        total = b.columns(family.most[goods], Kind.IMPLIED)
        switch = np.full(len(closable), -1)
        switch[goods] = b.columns(np.ones(len(goods)), Kind.COUNT)
        b.add(rows[goods], total, -1.0)
        for sign, side in ((1.0, family.most), (-1.0, family.least)):
            ends = b.rows(len(goods), -np.inf, 0)
            b.add(ends, total, sign)
            b.add(ends, switch[goods], -sign * side[goods])
        at = closable[self.pairs.good].nonzero()[0]
        links = b.rows(len(at), -np.inf, 0, lazy=True)
        b.add(links, self.x[at])
        b.add(links, switch[self.pairs.good[at]], -1.0)

    def _add_shortfall(self, missed_by_family: list[Ints]) -> None:
        b, goal, missed = self.builder, self.goal, np.concatenate(missed_by_family)
        if goal.aim == "shortfall":
            self._profits.append((missed, -1.0))
            self.offset -= self._beyond
        elif goal.soft and goal.aim != "rules":
            row = b.rows(1, -np.inf, goal.aims.shortfall - self._beyond)
            b.add(row, missed)
            b.elastic(row, NO_MOST, -1.0)

    def _add_agents(self, bundles: Listed) -> None:
        """Each agent that values something is either idle or picks a column of some clause."""
        b, goal, instance = self.builder, self.goal, self.instance
        valued = (self.worth > 0).nonzero()[0]
        agents, slot = np.unique(self.pairs.agent[valued], return_inverse=True)
        idle = b.columns(np.ones(len(agents)), Kind.COUNT)
        choice = b.rows(len(agents), 1, 1 if goal.aim == "welfare" else np.inf)
        b.add(choice, idle)
        if goal.aim == "served":
            b.add(choice[slot], self.x[valued])
            self._profits.append((idle, -1.0))
            self.offset += len(agents)
            return
        self._count_idle(idle, len(agents) - goal.aims.served, len(agents) - goal.aims.served)
        if goal.absent is not None and goal.present is not None:
            self._count_idle(idle[goal.absent[agents]], goal.absent[agents].sum(), np.inf)
            self._count_idle(idle[goal.present[agents]], -np.inf, goal.present[agents].sum() - 1)
        best = np.zeros(len(agents))
        np.maximum.at(best, slot, self.worth[valued] * instance.each[self.pairs.good[valued]])
        weights, base = goal.weights[agents], np.log(best)
        if len(agents) > goal.aims.served:
            self._profits.append((idle, weights * (goal.level - base)))
        self.offset += float(weights @ (base - goal.level))
        single = (instance.room[agents] == 1) & (not instance.has_amounts)
        at, mine = valued[single[slot]], slot[single[slot]]
        b.add(choice[mine], self.x[at])
        self._profits.append((self.x[at], weights[mine] * (np.log(self.worth[at]) - base[mine])))
        clauses = max(1, int(np.diff(instance.first_clause)[agents[~single]].sum()))
        points = PROGRAM.rough_curve_points if goal.rough else PROGRAM.curve_points
        detail = Detail(
            max(PROGRAM.patterns, PROGRAM.all_patterns // clauses),
            max(PROGRAM.least_curve_points, points // clauses),
        )
        for k in (~single).nonzero()[0].tolist():
            pulse()
            for clause in self._clauses(int(agents[k]), int(choice[k]), float(base[k])):
                if (rows := bundles.get(int(agents[k]))) is None:
                    add_log_value(b, clause, detail)
                else:
                    goods = self.pairs.good[clause.carriers - self.x[0]]
                    add_bundles(b, clause, np.where(rows < 0, -1, np.searchsorted(goods, rows)))

    def _count_idle(self, idle: Ints, low: float, high: float) -> None:
        row = self.builder.rows(1, low, high)
        self.builder.add(row, idle)
        for sign in (1.0, -1.0):
            self.builder.elastic(row, self.instance.n, sign)

    def _clauses(self, agent: int, choice: int, base: float) -> list[Clause]:
        """With one clause, the pairs carry its values. With more, each has a switch and its own."""
        b, instance, weight = self.builder, self.instance, float(self.goal.weights[agent])
        start = instance.entries.start[
            instance.first_clause[agent] : instance.first_clause[agent + 1] + 1
        ]
        listed = [
            low + (self._entry_pair[low:high] >= 0).nonzero()[0] for low, high in pairwise(start)
        ]
        listed, clauses, shared = [entries for entries in listed if len(entries)], [], None
        if len(listed) > 1 or instance.has_amounts:
            mine = np.unique(self._entry_pair[np.concatenate(listed)])
            shared = b.rows(len(mine), -np.inf, 0)
            b.add(shared, self.x[mine], -1.0)
            extra = positions_in(self.several, mine)
            b.add(shared[extra >= 0], self.extra[extra[extra >= 0]], -1.0)
        for entries in listed:
            at, row = self._entry_pair[entries], choice
            most, carriers = instance.each[self.pairs.good[at]], self.x[at]
            if shared is not None:
                carriers = b.columns(most, Kind.IMPLIED)
                b.add(shared[np.searchsorted(mine, at)], carriers)
            if len(listed) > 1:
                switch, [row] = b.columns(np.ones(1), Kind.COUNT), b.rows(1, 0, 0)
                b.add([choice, row], switch, [1.0, -1.0])
                links = b.rows(len(at), -np.inf, 0, lazy=True)
                b.add(links, carriers)
                b.add(links, switch, -1.0 * most)
            room = int(np.sort(most)[::-1][: instance.room[agent]].sum())
            clauses.append(
                Clause(carriers, instance.entry_values[entries], most, room, row, weight, base)
            )
        return clauses
