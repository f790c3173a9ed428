"""The constraints that every problem has: the supply, and what makes a bundle usable."""

import numpy as np

from nswxos.model.constraints import NO_MOST, Constraint, Incidence, Pairs, present, same
from nswxos.model.problem import Problem
from nswxos.support.arrays import Floats, Ints, positions_in, spans
from nswxos.support.errors import quote


def supply(p: Problem, least: Floats) -> Constraint:
    """A good's most and its least share one row, whose multiplier is the good's price."""
    return Constraint(
        "goods",
        "good least" if least.any() else "supply",
        lambda pairs: (np.arange(len(pairs.good)), pairs.good),
        least,
        p.copies.astype(float),
        lambda good: f"good {quote(p.goods[good])}",
        good=np.arange(p.m),
        measure="copies",
        missed_in="shortfall",
        unit=("copy", "copies"),
        by_class=True,
    )


def limit(p: Problem) -> Constraint:
    return Constraint(
        "limits",
        "limit",
        lambda pairs: (np.arange(len(pairs.agent)), pairs.agent),
        same(p.n, 0),
        np.where(p.limits, p.limits, NO_MOST),
        lambda agent: f"the limit of agent {quote(p.agents[agent])}",
        agent=np.arange(p.n),
        private=True,
        unit=("good", "goods"),
        by_class=True,
    )


def clashes(p: Problem) -> Constraint:
    groups, by_good = len(p.clash_groups), p.clashes.by_good

    def rows(pairs: Pairs) -> Incidence:
        sizes = np.diff(by_good.start)[pairs.good]
        at = np.repeat(np.arange(len(sizes)), sizes)
        return at, pairs.agent[at] * groups + by_good.items[spans(by_good.start[pairs.good], sizes)]

    def subject(row: int) -> str:
        goods = ", ".join(quote(p.goods[g]) for g in p.clash_groups[row % groups][:4])
        return f"the clash of {goods} for agent {quote(p.agents[row // groups])}"

    ranges = same(p.n * groups, 0), same(p.n * groups, 1)
    return Constraint(
        "clashes", "clashes", rows, *ranges, subject, private=True, unit=("good", "goods")
    )


def pair_words(p: Problem, key: int) -> str:
    return f"agent {quote(p.agents[key // p.m])} and good {quote(p.goods[key % p.m])}"


def forbidden(p: Problem) -> Constraint:
    keys = p.forbidden_keys
    return Constraint(
        "forbidden",
        "forbidden",
        lambda pairs: present(positions_in(keys, pairs.keys(p.m))),
        same(len(keys), 0),
        same(len(keys), 0),
        lambda row: f"the forbidden pair of {pair_words(p, int(keys[row]))}",
        private=True,
        unit=("copy", "copies"),
    )


def total_cost(p: Problem, name: str, least: Floats, most: Floats) -> Constraint:
    """For each agent with a least or a most, what its goods cost together."""
    agents = ((least > 0) | (most < NO_MOST)).nonzero()[0]

    def coefficients(pairs: Pairs, _: Ints) -> Floats:
        return p.copy_costs[pairs.good]

    return Constraint(
        name,
        name,
        lambda pairs: present(positions_in(agents, pairs.agent)),
        least[agents],
        most[agents],
        lambda row: f"the {name.replace('_', ' ')} of agent {quote(p.agents[agents[row]])}",
        agent=agents,
        measure="copies",
        coefficients=coefficients,
        unit=("in cost", "in cost"),
        good_class=np.unique(p.copy_costs, return_inverse=True)[1],
        by_class=True,
    )


def budget(p: Problem) -> list[Constraint]:
    """The oracles keep it. It has multipliers too, which help where a knapsack is hard."""
    return [total_cost(p, "budget", same(p.n, 0), p.budgets)] if p.has_budgets else []


def private_constraints(p: Problem) -> list[Constraint]:
    used = ((limit, p.limits.any()), (clashes, p.clashes), (forbidden, len(p.forbidden.items)))
    return [make(p) for make, needed in used if needed]
