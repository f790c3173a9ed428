"""The log-cut MILP of Spliddit and Allocations.jl, widened to this problem, on SciPy's HiGHS.

It reads the instance file and shares no code with nswxos. It solves the aims in turn, and keeps
each as a row. HiGHS keeps its default gap.
"""

import math
import time
from collections import defaultdict
from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.rules_truth import terms_of, tiers, told_pairs, wishes
from tests.truth import clauses_of

SPACING = 0.018
"""Cuts so far apart bound a logarithm within 0.004%."""
EXACT_CHORDS = 300
"""An agent whose value takes at most so many steps gets a chord for each."""


class Model:
    def __init__(self):
        self.columns, self.sides, self.cells = [], [], []

    def column(self, upper=1.0, lower=0.0, whole=True):
        self.columns.append((lower, upper, whole))
        return len(self.columns) - 1

    def row(self, terms, low=-math.inf, high=math.inf):
        """`terms` are columns with their coefficients."""
        self.cells += [(len(self.sides), column, entry) for column, entry in terms]
        self.sides.append((low, high))

    def maximise(self, terms, **options):
        rows, columns, entries = np.array(self.cells).T
        matrix = coo_array(
            (entries, (rows.astype(int), columns.astype(int))), (len(self.sides), len(self.columns))
        )
        (lower, upper, whole), profit = np.array(self.columns).T, np.zeros(len(self.columns))
        for column, entry in terms:
            profit[column] += entry
        constraints = LinearConstraint(matrix, *np.array(self.sides).T)
        return milp(
            -profit,
            constraints=constraints,
            integrality=whole,
            bounds=Bounds(lower, upper),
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


def ones(columns, entry=1.0):
    return [(column, entry) for column in columns]


class Job(Model):
    def __init__(self, document):
        super().__init__()
        goods = document.get("goods") or [g for a in document["agents"].values() for g in wishes(a)]
        self.document = document | {
            "goods": goods if isinstance(goods, dict) else dict.fromkeys(goods, 1)
        }
        self.agents, self.goods = document["agents"], terms_of(self.document)
        self.held, self.amount, self.open = defaultdict(dict), defaultdict(dict), {}
        self.holders, self.idle, self.log, self.least_log = defaultdict(list), {}, {}, {}
        self.add_pairs()
        self.add_goods()
        self.add_groups()
        for name in self.agents:
            self.add_terms(name)
            self.add_value(name)

    def add_pairs(self):
        parts = [
            *self.agents.values(),
            *self.goods.values(),
            *self.document.get("quotas", ()),
            *self.document.get("openings", ()),
        ]
        floors = (
            any(part.get("least") or part.get("least_cost") for part in parts)
            or self.document.get("together")
            or self.document.get("previous")
        )
        for name, agent in self.agents.items():
            offered = (
                self.goods if floors and not self.document.get("only_wanted") else wishes(agent)
            )
            for good in dict.fromkeys([*offered, *agent.get("required", ())]):
                if good not in agent.get("forbidden", ()):
                    each = min(self.goods[good]["each"], self.goods[good]["copies"])
                    held = amount = self.column(lower=float(good in agent.get("required", ())))
                    if each > 1:
                        amount = self.column(each)
                        self.row([(amount, 1), (held, -each)], high=0)
                        self.row([(amount, 1), (held, -1)], low=0)
                    self.held[name][good], self.amount[name][good] = held, amount
                    self.holders[good].append(amount)

    def switch(self, good):
        if good not in self.open:
            self.open[good] = switch = self.column()
            self.row([*ones(self.holders[good]), (switch, -self.goods[good]["copies"])], high=0)
            self.row([*ones(self.holders[good]), (switch, -1)], low=0)
        return self.open[good]

    def add_goods(self):
        for good, terms in self.goods.items():
            self.row(
                ones(self.holders[good]),
                0 if terms.get("optional") else terms["least"],
                terms["copies"],
            )
            if terms.get("optional"):
                self.row([*ones(self.holders[good]), (self.switch(good), -terms["least"])], low=0)
        for rule in self.document.get("openings", ()):
            self.row(
                ones(map(self.switch, rule["goods"])),
                rule.get("least", 0),
                rule.get("most", math.inf),
            )

    def add_groups(self):
        for quota in self.document.get("quotas", ()):
            who, what = quota.get("agents", list(self.agents)), quota.get("goods", list(self.goods))
            sides = [[a] for a in who] if quota["per"] == "agent" else [who]
            for side, top in product(
                sides, [[g] for g in what] if quota["per"] == "good" else [what]
            ):
                pairs, least = (
                    ones(self.held[a][g] for a in side for g in top if g in self.held[a]),
                    quota.get("least", 0),
                )
                self.row(pairs, 0 if quota.get("if_open") else least, quota.get("most", math.inf))
                if quota.get("if_open"):
                    self.row([*pairs, (self.switch(top[0]), -least)], low=0)
        for first, *others in self.document.get("together", ()):
            for other, good in product(others, self.goods):
                if terms := [
                    (self.held[a][good], s)
                    for a, s in ((first, 1), (other, -1))
                    if good in self.held[a]
                ]:
                    self.row(terms, 0, 0)
        self.kept = ones(
            self.held[a][g] for a, g in sorted(told_pairs(self.document)) if g in self.held[a]
        )
        if "changes" in self.document:
            self.row(self.kept, low=len(told_pairs(self.document)) - self.document["changes"])

    def add_terms(self, name):
        agent, held = self.agents[name], self.held[name]
        if agent.get("least") or agent.get("limit"):
            self.row(ones(held.values()), agent.get("least", 0), agent.get("limit", math.inf))
        for group in self.document.get("clashes", ()):
            if len(mine := [held[good] for good in group if good in held]) > 1:
                self.row(ones(mine), high=1)
        if "budget" in agent or "least_cost" in agent:
            costs = [
                (c, self.goods[g]["cost"] / self.goods[g]["parts"])
                for g, c in self.amount[name].items()
            ]
            self.row(costs, agent.get("least_cost", 0), agent.get("budget", math.inf))

    def carriers(self, name, clauses):
        """For each value of each clause, the column that counts its copies."""
        if len(clauses) == 1:
            return [(self.amount[name][good], value) for good, value in clauses[0].items()]
        switches, found, by_good = [self.column() for _ in clauses], [], defaultdict(list)
        self.row(ones(switches), 1, 1)
        for switch, clause in zip(switches, clauses, strict=True):
            for good, value in clause.items():
                carrier = self.column(each := self.goods[good]["each"], whole=False)
                self.row([(carrier, 1), (switch, -each)], high=0)
                found.append((carrier, value))
                by_good[good].append(carrier)
        for good, carriers in by_good.items():
            self.row([*ones(carriers), (self.amount[name][good], -1)], high=0)
        return found

    def add_value(self, name):
        """An idle agent counts as holding its least value, and pays that logarithm back."""
        agent, room = self.agents[name], self.agents[name].get("limit")
        clauses = [
            {g: v / self.goods[g]["parts"] for g, v in c.items() if v and g in self.held[name]}
            for c in clauses_of(agent)
        ]
        if not any(clauses):
            return
        carriers, idle = self.carriers(name, clauses), self.column()
        self.idle[name], self.log[name] = idle, self.column(math.inf, -math.inf, False)
        values = np.array([value for _, value in carriers])
        self.row([*ones(column for column, _ in carriers), (idle, 1)], low=1)
        if room == 1 and len(clauses) == 1 and all(self.goods[g]["each"] == 1 for g in clauses[0]):
            self.row(
                [*((column, math.log(value)) for column, value in carriers), (self.log[name], -1)],
                0,
                0,
            )
            return
        top = max(
            sum(sorted((v * self.goods[g]["each"] for g, v in c.items()), reverse=True)[:room])
            for c in clauses
        )
        least, unit = values.min(), top if (values % 1).any() else 1
        total = self.column(math.inf, least / unit, False)
        self.row([*((c, v / unit) for c, v in carriers), (idle, least / unit), (total, -1)], 0, 0)
        for point, slope in zip(*cuts(values, top), strict=True):
            self.row(
                [(self.log[name], 1), (total, -slope * unit), (idle, math.log(least))],
                high=math.log(point) - slope * point,
            )

    def aims(self, seed):
        """Each objective in turn, and whether it is kept exactly."""
        if "previous" in self.document and "changes" not in self.document:
            yield self.kept, False
        for tier in tiers(self.document, seed):
            weights = {
                name: self.agents[name].get("weight", 1) for name in tier if name in self.idle
            }
            yield ones((self.idle[name] for name in weights), -1), True
            if len(set(weights.values())) > 1:
                yield [(self.idle[name], -weight) for name, weight in weights.items()], True
            if self.document.get("first") == "worst" and weights:
                lowest, reach = self.column(50, -50, False), 100
                for name in weights:
                    self.row([(lowest, 1), (self.log[name], -1), (self.idle[name], -reach)], high=0)
                yield [(lowest, 1)], False
            if self.document.get("first") == "favourites":
                lucky = {name: self.column() for name in weights}
                for name, column in lucky.items():
                    wished = wishes(self.agents[name])
                    tops = [
                        self.held[name][g] for g, v in wished.items() if v == max(wished.values())
                    ]
                    self.row([*ones(tops), (column, -1)], low=0)
                yield ones(lucky.values()), False
            yield [(self.log[name], weight) for name, weight in weights.items()], False


def solve(document, seconds, presolve, seed=0, served=None):
    """Agent -> good -> copies (None if HiGHS found none), and whether it closed every aim.

    With `served`, it is told how many can be served, and skips that aim.
    """
    job, found, closed, end = Job(document), None, True, time.perf_counter() + seconds
    for terms, exactly in job.aims(seed):
        if exactly and served is not None:
            job.row(terms, served - len(job.idle), served - len(job.idle))
            served = None
        elif terms:
            answer = job.maximise(
                terms, time_limit=max(1e-3, end - time.perf_counter()), presolve=presolve
            )
            closed &= answer.status == 0
            if answer.x is None:
                break
            found = {
                a: {g: k for g, c in job.amount[a].items() if (k := round(answer.x[c]))}
                for a in job.agents
            }
            job.row(terms, -answer.fun - 1e-7, -answer.fun + 1e-7 if exactly else math.inf)
    return found, closed
