"""Independent truth for the tests: plain enumeration over instance documents."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np

FEATURES = ("copies", "clauses", "limit", "weight", "clash", "bar")


def subsets(goods):
    goods = list(goods)
    return [s for size in range(len(goods) + 1) for s in combinations(goods, size)]


def clauses_of(agent):
    return agent["clauses"] if "clauses" in agent else [agent["values"]]


def usable(document, name, bundle):
    agent, held = document["agents"][name], set(bundle)
    return (
        len(held) == len(bundle) <= agent.get("limit", math.inf)
        and held.isdisjoint(agent.get("forbidden", ()))
        and all(len(held.intersection(group)) <= 1 for group in document.get("clashes", ()))
    )


def whole_value(document, name, bundle):
    clauses = clauses_of(document["agents"][name])
    return max((math.fsum(c.get(good, 0) for good in bundle) for c in clauses), default=0)


def value(document, name, bundle):
    parts = (part for part in subsets(set(bundle)) if usable(document, name, part))
    return max(whole_value(document, name, part) for part in parts)


def objective(document, values):
    served = [(document["agents"][a].get("weight", 1), v) for a, v in values.items() if v > 0]
    if not served:
        return 0, 0.0
    logs = math.fsum(w * math.log(v) for w, v in served)
    return len(served), math.exp(logs / math.fsum(w for w, _ in served))


def optimum(document):
    """The most agents served, the best mean with the most weight then, and such an allocation."""
    goods = list(document["goods"])
    states = {(tuple(document["goods"].values()), ()): (0.0, {})}
    for name, agent in document["agents"].items():
        options = [
            (bundle, [good in bundle for good in goods], agent.get("weight", 1) * math.log(worth))
            for bundle in subsets(goods)
            if usable(document, name, bundle) and (worth := whole_value(document, name, bundle))
        ]
        for (stock, served), (score, allocation) in list(states.items()):
            for bundle, used, gain in options:
                left = tuple(s - u for s, u in zip(stock, used, strict=True))
                key = (left, (*served, name))
                if min(left) >= 0 and (key not in states or states[key][0] < score + gain):
                    states[key] = (score + gain, {**allocation, name: bundle})
    outcomes = (
        (*objective(document, {a: whole_value(document, a, b) for a, b in shares.items()}), shares)
        for _, shares in states.values()
    )

    def merit(outcome):
        weight = sum(Fraction(document["agents"][a].get("weight", 1)) for a in outcome[2])
        return outcome[0], weight, outcome[1]

    return max(outcomes, key=merit)


def check_result(document, result):
    """Assert that a result is feasible and that its figures follow from its allocation."""
    allocation = result["allocation"]
    assert list(allocation) == list(document["agents"])
    assert all(usable(document, name, bundle) for name, bundle in allocation.items())
    given = Counter(good for bundle in allocation.values() for good in bundle)
    assert given + Counter(result["unallocated"]) == Counter(document["goods"])
    values = {name: whole_value(document, name, bundle) for name, bundle in allocation.items()}
    assert all(math.isclose(values[a], result["values"][a], rel_tol=1e-12) for a in values)
    served, mean = objective(document, values)
    assert result["served"] == served
    assert math.isclose(result["nsw_served"], mean, rel_tol=1e-12)
    assert result["nsw"] == (result["nsw_served"] if served == len(values) else 0)


def random_document(seed, most_agents=4, most_goods=5, least_goods=0):
    """A tiny instance that may have every feature, zeros, ties, and values from 1e-9 to 1e9."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, most_agents + 1), rng.integers(least_goods, most_goods + 1)
    goods = [f"g{g}" for g in range(m)]
    style, zeros = rng.integers(4), rng.choice([0, 0.2, 0.6])
    has = {feature: rng.random() < 0.4 for feature in FEATURES}

    def clause():
        scale = 10.0 ** rng.integers(-8, 9)
        draws = (
            rng.integers(1, 4, m),
            rng.random(m) * 100,
            10.0 ** rng.uniform(-9, 9, m),
            rng.integers(1, 10, m) * scale,
        )[style]
        return dict(zip(goods, (draws * (rng.random(m) >= zeros)).tolist(), strict=True))

    def some(size):
        return rng.choice(goods, min(m, size), replace=False).tolist() if m else []

    agents = {}
    for i in range(n):
        agent = {"clauses": [clause() for _ in range(rng.integers(1, 4) if has["clauses"] else 1)]}
        if has["limit"] and rng.random() < 0.7:
            agent["limit"] = int(rng.integers(1, 4))
        if has["weight"]:
            agent["weight"] = float(rng.choice([0.1, 1, 1, 2, 3.5, 20]))
        if has["bar"]:
            agent["forbidden"] = some(rng.integers(0, 3))
        agents[f"a{i}"] = agent
    return {
        "goods": {good: int(rng.integers(1, 4)) if has["copies"] else 1 for good in goods},
        "clashes": [some(rng.integers(2, 4)) for _ in range(rng.integers(1, 4) * has["clash"])],
        "agents": agents,
    }


def extreme_document(seed):
    """A tiny instance with weights, and often values, from anywhere in the accepted ranges."""
    rng, document = np.random.default_rng([seed, 1]), random_document(seed, 5, 4)
    spread = rng.choice([0, 0, 30, 130])
    for agent in document["agents"].values():
        ends = rng.choice([1e-9, 1e-3, 3e-3, 1, 1e12])
        agent["weight"] = float(ends if seed % 2 else 10.0 ** rng.uniform(-9, 12))
        for clause in agent["clauses"]:
            clause.update({g: v * 10.0 ** rng.uniform(-spread, spread) for g, v in clause.items()})
    return document


def table(rows, **each):
    """The document for a list of rows of values."""
    goods = [f"g{g}" for g in range(len(rows[0]))]
    agents = {
        f"a{i}": {"values": dict(zip(goods, map(float, row), strict=True)), **each}
        for i, row in enumerate(rows)
    }
    return {"goods": dict.fromkeys(goods, 1), "agents": agents}


class Hidden:
    """An agent of a document as an oracle-only valuation, by enumeration."""

    def __init__(self, document, name):
        self.clauses = [
            {good: clause.get(good, 0) for good in part}
            for clause in clauses_of(document["agents"][name])
            for part in subsets(document["goods"])
            if usable(document, name, part)
        ]

    def xos(self, bundle):
        return max(self.clauses, key=lambda c: math.fsum(c.get(good, 0) for good in bundle))

    def value(self, bundle):
        clause = self.xos(bundle)
        return math.fsum(clause.get(good, 0) for good in bundle)

    def demand(self, prices):
        gains = [{g: v - prices[g] for g, v in c.items() if v > prices[g]} for c in self.clauses]
        return set(max(gains, key=lambda gain: math.fsum(gain.values())))
