"""The log-cut MILP of Spliddit and Allocations.jl, widened to this problem, on SciPy's HiGHS.

It is told how many agents can be served and how few pairs must change, which nswxos works out
for itself. HiGHS keeps its default gap.
"""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from nswxos.model.constraints import NO_MOST, Pairs
from nswxos.support.arrays import bundles_of, positions_in

SPACING = 0.018
"""Cuts so far apart bound a logarithm within 0.004%."""
EXACT_CHORDS = 300
"""An agent whose value takes at most so many steps gets a chord for each."""


class Model:
    def __init__(self):
        self.lower, self.upper, self.whole, self.profit = [], [], [], []
        self.low, self.high, self.cells, self.width, self.height = [], [], [], 0, 0

    def columns(self, size, upper=1.0, lower=0.0, whole=True, profit=0.0):
        lists = self.lower, self.upper, self.whole, self.profit
        for kept, part in zip(lists, (lower, upper, whole, profit), strict=True):
            kept.append(np.broadcast_to(part, size))
        self.width += size
        return np.arange(self.width - size, self.width)

    def rows(self, size, low, high):
        self.low.append(np.broadcast_to(low, size))
        self.high.append(np.broadcast_to(high, size))
        self.height += size
        return np.arange(self.height - size, self.height)

    def add(self, rows, columns, weights=1.0):
        self.cells.append(np.broadcast_arrays(*map(np.atleast_1d, (rows, columns, weights))))

    def solve(self, **options):
        rows, columns, weights = map(np.concatenate, zip(*self.cells, strict=True))
        matrix = coo_array((weights, (rows, columns)), (self.height, self.width))
        join = np.concatenate
        return milp(
            -join(self.profit),
            constraints=LinearConstraint(matrix, join(self.low), join(self.high)),
            integrality=join(self.whole),
            bounds=Bounds(join(self.lower), join(self.upper)),
            options=options,
        )


def cuts(values, top):
    """Points on the logarithm, and slopes: chords where values move in steps, else tangents."""
    points = np.exp(np.arange(math.log(values.min()), math.log(top) + SPACING, SPACING))
    if ((100 * values).round(9) % 1).any():
        return points, 1 / points
    step = np.gcd.reduce((100 * values).round().astype(int)) / 100
    few = top / step <= EXACT_CHORDS
    points = step * (np.arange(1, top / step + 1) if few else np.unique((points / step).round()))
    return points, np.log1p(step / points) / step


def add_rules(model, instance, pairs, held, amount, changes):
    for family in instance.constraints:
        at, row = family.rows(pairs)
        counted, least = (amount if family.in_copies else held)[at], family.firm_least
        if family.name == "previous":
            least = np.array([len(instance.rules.previous.items) - changes])
        used, row, sizes = np.unique(row, return_inverse=True, return_counts=True)
        most = np.where(family.most[used] < NO_MOST, family.most[used], np.inf)
        binding = (least[used] > 0) | (sizes > most) | family.in_copies
        rows = model.rows(binding.sum(), least[used][binding], most[binding])
        model.add(rows[(binding.cumsum() - 1)[row[binding[row]]]], counted[binding[row]])
        for good in () if family.optional is None else family.optional[used].nonzero()[0]:
            ends, switch = model.rows(2, [0, -np.inf], [np.inf, 0]), model.columns(1)
            model.add(ends, switch, [-family.least[used[good]], -most[good]])
            for end in ends:
                model.add(end, counted[row == good])


def add_agent(model, instance, agent, columns_of, idle):
    """An idle agent counts as holding its least value, and pays that logarithm back."""
    clauses, weight, room = instance.clauses(agent), instance.weights[agent], instance.room[agent]
    values = np.concatenate([v for _, v in clauses])
    carriers = np.concatenate([columns_of(goods) for goods, _ in clauses])
    top = max(np.sort(v * instance.each[goods])[::-1][:room].sum() for goods, v in clauses)
    if room == 1 and len(clauses) == 1 and not instance.has_amounts:
        row, log = model.rows(2, [1, 0], [1, 0]), model.columns(1, np.inf, -np.inf, False, weight)
        model.add(row[0], [*carriers, idle])
        model.add(row[1], [*carriers, *log, idle], [*np.log(values / top), -1, -math.log(top)])
        return
    if len(clauses) > 1:
        each = np.concatenate([instance.each[goods] for goods, _ in clauses])
        given, carriers = carriers, model.columns(len(values), each)
        switches, links = model.columns(len(clauses)), model.rows(len(values), -np.inf, 0)
        model.add(model.rows(1, 1, 1), switches)
        model.add(links, carriers)
        model.add(links, switches.repeat([len(goods) for goods, _ in clauses]), -each)
        distinct, slot = np.unique(given, return_inverse=True)
        shared = model.rows(len(distinct), -np.inf, 0)
        model.add(shared[slot], carriers)
        model.add(shared, distinct, -1)
    least, unit = values.min(), top if (values % 1).any() else 1
    value = model.columns(1, np.inf, least / unit, False)
    log, total = model.columns(1, np.inf, -np.inf, False, weight), model.rows(1, 0, 0)
    model.add(total, [*carriers, idle, *value], [*values / unit, least / unit, -1])
    points, slopes = cuts(values, top)
    rows = model.rows(len(points), -np.inf, np.log(points / top) - slopes * points)
    model.add(rows, log)
    model.add(rows, value, -slopes * unit)
    model.add(rows, idle, math.log(least))


def solve(instance, served, changes, seconds, presolve):
    """The bundles (None if HiGHS found none) and whether it closed the model."""
    model, m = Model(), instance.m
    floors = any(family.least.any() for family in instance.constraints)
    keys = np.arange(instance.n * m) if floors else instance.valued_keys
    pairs = Pairs.from_keys(keys, m)
    held = model.columns(len(keys), whole=instance.additive or bool(instance.rules))
    amount, several = held.copy(), (instance.each[pairs.good] > 1).nonzero()[0]
    amount[several] = model.columns(len(several), most := instance.each[pairs.good[several]])
    for sign, scale in ((1, most), (-1, 1)):
        rows = model.rows(len(several), -np.inf, 0)
        model.add(rows, amount[several], sign)
        model.add(rows, held[several], -sign * scale)
    add_rules(model, instance, pairs, held, amount, changes)
    agents = np.unique(instance.entry_agents)
    idle = model.columns(len(agents), float(len(agents) > served))
    model.add(model.rows(1, len(agents) - served, len(agents) - served), idle)
    for agent, column in zip(agents, idle, strict=True):

        def columns_of(goods, agent=agent):
            return amount[positions_in(keys, agent * m + goods)]

        add_agent(model, instance, agent, columns_of, column)
    answer = model.solve(time_limit=seconds, presolve=presolve)
    if answer.x is None:
        return None, False
    taken = answer.x[amount].round().astype(int)
    bundles = bundles_of(pairs.agent.repeat(taken), pairs.good.repeat(taken), instance.n)
    return [list(map(int, bundle)) for bundle in bundles], answer.status == 0
