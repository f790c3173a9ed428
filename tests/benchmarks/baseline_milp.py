"""The log-cut MILP of Spliddit and Allocations.jl, widened to this problem, on SciPy's HiGHS.

An agent's value is one variable. Cuts 1.8% apart bound its logarithm within 0.004%.
Limits and clashes are tied to a switch for each clause. HiGHS keeps its default gap. Its presolve
is off, which closed most of the benchmark's models several times sooner.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

SPACING = 0.018


def cuts(values, top):
    """Points on the logarithm with slopes: chords for whole values, as they are tighter."""
    points = np.exp(np.arange(math.log(values.min()), math.log(top) + SPACING, SPACING))
    if (values % 1 == 0).all():
        return [(point, math.log1p(1 / point)) for point in np.unique(points.round())]
    return [(point, 1 / point) for point in points]


def solve(instance, seconds):
    """The bundles (None if HiGHS found none) and whether it closed the model."""
    n, entries = instance.n, len(instance.entry_values)
    first_switch = entries
    first_value = first_switch + len(instance.entries)
    first_log = first_value + n
    rows, low, high = [], [], []

    def add(columns, weights, least, most):
        rows.append((np.asarray(columns), np.broadcast_to(weights, len(columns))))
        low.append(least)
        high.append(most)

    by_good = np.argsort(instance.entries.items, kind="stable")
    ends = np.cumsum(np.bincount(instance.entries.items, minlength=instance.m))
    for columns, copies in zip(np.split(by_good, ends[:-1]), instance.copies, strict=True):
        add(columns, 1.0, 0, copies)
    floor = np.zeros(first_log + n)
    for agent in range(n):
        clauses = range(*instance.first_clause[agent : agent + 2])
        mine = np.arange(*instance.entries.start[[clauses.start, clauses.stop]])
        room = instance.room[agent]
        top = max(np.sort(v)[::-1][:room].sum() for _, v in instance.clauses(agent))
        unit = 1 if (instance.entry_values[mine] % 1 == 0).all() else top
        values = instance.entry_values[mine] / unit
        add([*mine, first_value + agent], [*values, -1], 0, 0)
        add([first_switch + k for k in clauses], 1.0, 1, 1)
        for k in clauses:
            held = np.arange(*instance.entries.start[k : k + 2])
            if len(clauses) > 1:
                for entry in held:
                    add([entry, first_switch + k], [1, -1], -np.inf, 0)
            groups = (instance.clash_groups[g] for g in range(len(instance.clash_groups)))
            parts = [(held, room), *((held[np.isin(instance.entries[k], g)], 1) for g in groups)]
            for part, most in parts:
                if len(part) > most:
                    add([*part, first_switch + k], [*[1] * len(part), -most], -np.inf, 0)
        floor[first_value + agent], floor[first_log + agent] = values.min(), -np.inf
        for point, slope in cuts(instance.entry_values[mine], top):
            height = math.log(point / top) - slope * point
            add([first_log + agent, first_value + agent], [1, -slope * unit], -np.inf, height)
    starts = np.r_[0, np.cumsum([len(columns) for columns, _ in rows])]
    columns, weights = map(np.concatenate, zip(*rows, strict=True))
    answer = milp(
        np.r_[np.zeros(first_log), -instance.weights],
        constraints=LinearConstraint(csr_array((weights, columns, starts)), low, high),
        integrality=np.arange(len(floor)) < first_value,
        bounds=Bounds(floor, np.where(np.arange(len(floor)) < first_value, 1, np.inf)),
        options={"time_limit": seconds, "presolve": False},
    )
    if answer.x is None:
        return None, False
    edges = instance.entries.start[instance.first_clause]
    taken = answer.x[:entries] > 0.5
    bundles = [instance.entries.items[a:b][taken[a:b]] for a, b in pairwise(edges)]
    return [bundle.tolist() for bundle in bundles], answer.status == 0
