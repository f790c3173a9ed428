"""Independent truth for rules: tiny random jobs, and plain enumeration of their allocations."""

import math
from collections import Counter
from itertools import product

import numpy as np

from tests.truth import clauses_of, objective

RULES = ("least", "fill", "optional", "required", "quota", "each", "parts", "previous")
OTHERS = ("clauses", "limit", "weight", "clash", "bar", "copies")


def terms_of(document):
    terms = {}
    for name, given in document["goods"].items():
        given = given if isinstance(given, dict) else {"copies": given}
        parts = given.get("parts", 1)
        terms[name] = {"copies": parts, "each": parts, "parts": 1, "least": 0} | given
    return terms


def told_pairs(document):
    agents = document["agents"]
    return {
        (a, g)
        for a, goods in document.get("previous", {}).items()
        for g in goods
        if a in agents and g in document["goods"] and g not in agents[a].get("forbidden", ())
    }


def may_hold(document, name, held):
    agent = document["agents"][name]
    return (
        len(held) <= agent.get("limit", math.inf)
        and held.keys().isdisjoint(agent.get("forbidden", ()))
        and held.keys() >= set(agent.get("required", ()))
        and all(len(held.keys() & set(group)) <= 1 for group in document.get("clashes", ()))
    )


def standing(document, shares, allow_shortfall=False):
    """Shortfall, changes, served and mean of agent -> good -> copies; None if it breaks a rule."""
    agents, terms, short = document["agents"], terms_of(document), 0
    for good, t in terms.items():
        given = sum(held.get(good, 0) for held in shares.values())
        if given > t["copies"] or (t.get("optional") and 0 < given < t["least"]):
            return None
        short += 0 if t.get("optional") else max(0, t["least"] - given)
    for name, held in shares.items():
        if not may_hold(document, name, held) or any(k > terms[g]["each"] for g, k in held.items()):
            return None
        short += max(0, agents[name].get("least", 0) - len(held))
    for quota in document.get("quotas", ()):
        who, what = quota.get("agents", list(agents)), quota.get("goods", list(terms))
        sides = [[a] for a in who] if quota["per"] == "agent" else [who]
        for side, top in product(sides, [[g] for g in what] if quota["per"] == "good" else [what]):
            pairs = sum(g in shares[a] for a in side for g in top)
            if pairs > quota.get("most", math.inf):
                return None
            short += max(0, quota.get("least", 0) - pairs)
    broken = sum(g not in shares[a] for a, g in told_pairs(document))
    if broken > document.get("changes", math.inf) or (short and not allow_shortfall):
        return None
    values = {
        name: max(
            math.fsum(c.get(g, 0) * k / terms[g]["parts"] for g, k in held.items())
            for c in clauses_of(agents[name])
        )
        for name, held in shares.items()
    }
    return short, 0 if "changes" in document else broken, *objective(document, values)


def best_standing(document, allow_shortfall=False):
    terms, partial = terms_of(document), [({}, Counter())]
    amounts = product(*(range(min(t["each"], t["copies"]) + 1) for t in terms.values()))
    bundles = [{g: k for g, k in zip(terms, ks, strict=True) if k} for ks in amounts]
    for name in document["agents"]:
        mine = [held for held in bundles if may_hold(document, name, held)]
        partial = [
            (shares | {name: held}, used + Counter(held))
            for shares, used in partial
            for held in mine
            if all(used[g] + k <= terms[g]["copies"] for g, k in held.items())
        ]
    found = filter(None, (standing(document, shares, allow_shortfall) for shares, _ in partial))
    return max(found, key=lambda s: (-s[0], -s[1], *s[2:]), default=None)


def shares_of(result):
    return {
        a: {g: result.amounts.get(a, {}).get(g, 1) for g in goods}
        for a, goods in result.allocation.items()
    }


def random_job(seed):
    """Up to three agents and four goods, with any mixture of rules and sometimes wild numbers."""
    rng = np.random.default_rng([seed, 77])
    n, m, wild = int(rng.integers(1, 4)), int(rng.integers(1, 5)), rng.random() < 0.2
    has = {feature: rng.random() < 0.35 for feature in RULES + OTHERS}
    names, goods = [f"a{i}" for i in range(n)], [f"g{g}" for g in range(m)]
    zeros, whole = rng.choice([0, 0.3, 0.6]), rng.random() < 0.5

    def some(members, share):
        return [x for x in members if rng.random() < share]

    def number(low, high):
        return int(rng.integers(low, high + 1))

    def clause():
        draws = (
            10.0 ** rng.uniform(-30, 30, m)
            if wild
            else rng.integers(1, 5, m)
            if whole
            else rng.random(m)
        )
        return dict(zip(goods, (draws * (rng.random(m) >= zeros)).tolist(), strict=True))

    def good():
        terms = {"copies": number(0, 3) if has["copies"] or has["each"] or has["optional"] else 1}
        if has["parts"] and rng.random() < 0.3:
            terms = {"parts": number(2, 3)}
        elif has["each"] and rng.random() < 0.4:
            terms["each"] = number(2, 3)
        if (has["fill"] or has["optional"]) and rng.random() < 0.6:
            terms["least"] = number(1, max(1, terms.get("copies", 2)) + (rng.random() < 0.05))
            terms["optional"] = bool(has["optional"] and rng.random() < 0.8)
        return terms

    def agent():
        body = {"clauses": [clause() for _ in range(number(1, 3) if has["clauses"] else 1)]}
        weight = 10.0 ** rng.uniform(-9, 12) if wild else rng.choice([0.5, 1, 2, 7])
        extras = {
            "limit": ("limit", number(1, 3)),
            "least": ("least", number(0, 2)),
            "weight": ("weight", float(weight)),
            "bar": ("forbidden", some(goods, 0.25)),
            "required": ("required", some(goods, 0.15)),
        }
        return body | dict(extra for feature, extra in extras.items() if has[feature])

    def quota():
        body = {"per": str(rng.choice(["agent", "good", "all"]))}
        body |= {
            key: some(side, 0.6)
            for key, side in (("agents", names), ("goods", goods))
            if rng.random() < 0.6
        }
        return (
            body
            | [{"most": number(0, 2)}, {"least": 1}, {"least": 1, "most": number(1, 2)}][
                number(0, 2)
            ]
        )

    document = {
        "goods": {name: good() for name in goods},
        "agents": {name: agent() for name in names},
        "clashes": [some(goods, 0.6) for _ in range(2 * has["clash"])],
        "quotas": [quota() for _ in range(number(1, 2) * has["quota"])],
    }
    if has["previous"]:
        document["previous"] = {name: some([*goods, "gone"], 0.4) for name in (*names, "left")}
        document |= {"changes": number(0, 2)} if rng.random() < 0.5 else {}
    return document
