"""The agents' values in a program: each agent is idle, or picks one column with a logarithm."""

from itertools import pairwise

import numpy as np

from nswxos.bounds.subsets import usable_subsets
from nswxos.model.instance import Instance
from nswxos.search.methods.program.candidates import Listed
from nswxos.search.methods.program.formulation import Formulation
from nswxos.search.methods.program.linear import Kind
from nswxos.search.methods.program.log_value import (
    Choices,
    Clause,
    Detail,
    add_bundles,
    add_log_value,
)
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Flags, Ints, ints, positions_in, row_of
from nswxos.support.limits import SAME
from nswxos.support.pulse import pulse


class Values:
    """`columns` are all the choices, each with its `agent`, and a logarithm as its `height`."""

    def __init__(self, form: Formulation, bundles: Listed, single: Flags, rough: bool) -> None:
        """The `single` agents hold one valued copy at most, so their pairs are their choices."""
        self.form, self.instance, b = form, form.instance, form.builder
        wanting = form.idle >= 0
        self._choice = np.full(len(wanting), -1)
        self._choice[wanting] = b.rows(wanting.sum(), 1, 1)
        b.add(self._choice[wanting], form.idle[wanting])
        own, listed = form.columns, form.columns.is_listed
        at = ((own.worth > 0) & (single & ~listed)[form.pairs.agent]).nonzero()[0]
        found = [(own.x[at], form.pairs.agent[at], np.log(own.worth[at]))]
        for one, columns in own.listed:
            bundle, member = one.values.nonzero()
            found.append(
                (columns[bundle], ints(one.members)[member], np.log(one.values[bundle, member]))
            )
        for columns, agents, _ in found:
            b.add(self._choice[agents], columns)
        single = single | listed
        clauses = max(1, int(np.diff(self.instance.first_clause)[wanting & ~single].sum()))
        points = PROGRAM.rough_curve_points if rough else PROGRAM.curve_points
        detail = Detail(
            max(PROGRAM.patterns, PROGRAM.all_patterns // clauses),
            max(PROGRAM.least_curve_points, points // clauses),
        )
        self._groups = _clash_table(self.instance)
        self.curves: list[tuple[int, Clause, Ints]] = []
        """Each clause whose columns are corners of a curve, with its agent and those columns."""
        for agent in (wanting & ~single).nonzero()[0].tolist():
            pulse()
            for columns, heights in self._add_agent(agent, bundles.get(agent), detail):
                found.append((columns, np.full(len(columns), agent), heights))
        self.columns, self.agent, self.height = map(np.concatenate, zip(*found, strict=True))

    def _add_agent(self, agent: int, bundles: Ints | None, detail: Detail) -> list[Choices]:
        form, instance = self.form, self.instance
        start = instance.entries.start[
            instance.first_clause[agent] : instance.first_clause[agent + 1] + 1
        ]
        listed = [
            low + (form.columns.entry_pair[low:high] >= 0).nonzero()[0]
            for low, high in pairwise(start)
        ]
        listed = [entries for entries in listed if len(entries)]
        few = sum(2.0 ** min(len(entries), 60) for entries in listed) <= PROGRAM.subsets
        if len(listed) > 1 and few and not instance.has_amounts:
            return [self._add_subsets(agent, listed)]
        found = []
        for clause in self._clauses(agent, listed):
            if bundles is not None:
                goods = instance.entries.items[listed[0]]
                found.append(
                    add_bundles(
                        form.builder,
                        clause,
                        np.where(bundles < 0, -1, np.searchsorted(goods, bundles)),
                    )
                )
                continue
            choices, curved = add_log_value(form.builder, clause, detail)
            found.append(choices)
            self.curves += [(agent, clause, choices.columns)] * curved
        return found

    def _add_subsets(self, agent: int, listed: list[Ints]) -> Choices:
        """Short clauses get a column for each usable subset, which makes the LP nearly whole."""
        form, instance, b = self.form, self.instance, self.form.builder
        mine, worth = (
            np.unique(form.columns.entry_pair[np.concatenate(listed)]),
            dict[tuple[int, ...], float](),
        )
        for entries in listed:
            goods, at = (
                instance.entries.items[entries],
                np.searchsorted(mine, form.columns.entry_pair[entries]).tolist(),
            )
            amounts = np.c_[instance.entry_values[entries], instance.copy_costs[goods]]
            masks, sums = usable_subsets(
                goods,
                1 << np.arange(len(goods)),
                amounts,
                int(instance.room[agent]),
                instance.clashes,
            )
            for mask, (value, cost) in zip(masks[1:].tolist(), sums[1:].tolist(), strict=True):
                subset = tuple(k for bit, k in enumerate(at) if mask >> bit & 1)
                if cost <= instance.budgets[agent] * (1 + SAME):
                    worth[subset] = max(value, worth.get(subset, 0))
        columns, rows = b.columns(np.ones(len(worth)), Kind.COUNT), b.rows(len(mine), -np.inf, 0)
        b.add(self._choice[agent], columns)
        b.add(rows, form.columns.x[mine], -1.0)
        b.add(rows[[k for subset in worth for k in subset]], columns.repeat(list(map(len, worth))))
        return Choices(columns, np.log(list(worth.values())))

    def _clauses(self, agent: int, listed: list[Ints]) -> list[Clause]:
        """With one clause, the pairs carry its values. With more, each has a switch and its own."""
        form, instance, b = self.form, self.instance, self.form.builder
        clauses, shared, choice = [], None, int(self._choice[agent])
        if len(listed) > 1 or instance.has_amounts:
            mine = np.unique(form.columns.entry_pair[np.concatenate(listed)])
            shared = b.rows(len(mine), -np.inf, 0)
            b.add(shared, form.columns.x[mine], -1.0)
            extra = positions_in(form.columns.several, mine)
            b.add(shared[extra >= 0], form.columns.extra[extra[extra >= 0]], -1.0)
        for entries in listed:
            at, row = form.columns.entry_pair[entries], choice
            goods, carriers = form.pairs.good[at], form.columns.x[at]
            most = instance.each[goods]
            if shared is not None:
                carriers = b.columns(most, Kind.IMPLIED)
                b.add(shared[np.searchsorted(mine, at)], carriers)
            if len(listed) > 1:
                switch, [row] = b.columns(np.ones(1), Kind.COUNT), b.rows(1, 0, 0)
                b.add([choice, row], switch, [1.0, -1.0])
                links = b.rows(len(at), -np.inf, 0, lazy=True)
                b.add(links, carriers)
                b.add(links, switch, -1.0 * most)
            budget, costs = instance.budgets[agent] * (1 + SAME), instance.copy_costs[goods]
            room = int(np.sort(most)[::-1][: instance.room[agent]].sum())
            if budget < np.inf and not instance.has_amounts:
                room = min(room, int((np.cumsum(np.sort(costs)) <= budget).sum()))
            clauses.append(
                Clause(
                    carriers,
                    instance.entry_values[entries],
                    ints(most),
                    room,
                    row,
                    costs * (budget < np.inf),
                    budget,
                    None if self._groups is None else self._groups[goods],
                )
            )
        return clauses


def _clash_table(instance: Instance) -> Flags | None:
    groups = instance.clash_groups
    if instance.has_amounts or not 0 < len(groups) * instance.m <= PROGRAM.clash_cells:
        return None
    table = np.zeros((instance.m, len(groups)), bool)
    table[groups.items, row_of(groups.start)] = True
    return table
