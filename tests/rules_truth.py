"""Independent truth for rules: tiny random jobs, and plain enumeration of their allocations."""

import hashlib
import math
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np

from tests.truth import clauses_of

RULES = ("least", "fill", "optional", "required", "quota", "each", "parts", "previous")
EVENTS = ("budget", "least_cost", "together", "openings", "only_wanted", "priority", "first")
OTHERS = ("clauses", "limit", "weight", "clash", "bar", "copies", "lottery")


def terms_of(document):
    terms = {}
    goods = document["goods"]
    for name, given in (goods if isinstance(goods, dict) else dict.fromkeys(goods, 1)).items():
        given = given if isinstance(given, dict) else {"copies": given}
        parts = given.get("parts", 1)
        terms[name] = {"copies": parts, "each": parts, "parts": 1, "least": 0, "cost": 0} | given
    return terms


def told_pairs(document):
    agents = document["agents"]
    return {
        (a, g)
        for a, goods in document.get("previous", {}).items()
        for g in goods
        if a in agents and g in document["goods"] and g not in agents[a].get("forbidden", ())
    }


def wishes(agent):
    """Each good that the agent values and may hold, with its highest value."""
    pairs = sorted((v, g) for clause in clauses_of(agent) for g, v in clause.items() if v)
    return {g: v for v, g in pairs if g not in agent.get("forbidden", ())}


def ticket(seed, name):
    return hashlib.sha256(f"{seed}:{name}".encode()).hexdigest()


def tiers(document, seed=0):
    def turn(name):
        drawn = ticket(seed, name) if document.get("lottery") else ""
        return document["agents"][name].get("priority", math.inf), drawn

    turns = {name: turn(name) for name in document["agents"]}
    return [[a for a in turns if turns[a] == rank] for rank in sorted(set(turns.values()))]


def may_hold(document, name, held, terms=None):
    agent, terms = document["agents"][name], terms or terms_of(document)
    cost = sum(terms[g]["cost"] * k / terms[g]["parts"] for g, k in held.items())
    welcome = {*wishes(agent), *agent.get("required", ())}
    return (
        len(held) <= agent.get("limit", math.inf)
        and all(k <= terms[g]["each"] for g, k in held.items())
        and held.keys().isdisjoint(agent.get("forbidden", ()))
        and held.keys() >= set(agent.get("required", ()))
        and all(len(held.keys() & set(group)) <= 1 for group in document.get("clashes", ()))
        and agent.get("least_cost", 0) - 1e-10 <= cost <= agent.get("budget", math.inf) + 1e-10
        and (not document.get("only_wanted") or held.keys() <= welcome)
    )


def shortfall(document, shares):
    """By how much the leasts are missed; None if a rule on several agents is broken."""
    agents, terms, ranges = document["agents"], terms_of(document), []
    given = {good: sum(held.get(good, 0) for held in shares.values()) for good in terms}
    for good, t in terms.items():
        if t.get("optional") and 0 < given[good] < t["least"]:
            return None
        ranges.append((given[good], 0 if t.get("optional") else t["least"], t["copies"]))
    ranges += [(len(held), agents[a].get("least", 0), math.inf) for a, held in shares.items()]
    for quota in document.get("quotas", ()):
        who, what = quota.get("agents", list(agents)), quota.get("goods", list(terms))
        sides = [[a] for a in who] if quota["per"] == "agent" else [who]
        for side, top in product(sides, [[g] for g in what] if quota["per"] == "good" else [what]):
            if not quota.get("if_open") or given[top[0]]:
                pairs = sum(g in shares[a] for a in side for g in top)
                ranges.append((pairs, quota.get("least", 0), quota.get("most", math.inf)))
    for rule in document.get("openings", ()):
        running = sum(given[good] > 0 for good in rule["goods"])
        ranges.append((running, rule.get("least", 0), rule.get("most", math.inf)))
    split = any(
        len({frozenset(shares[a]) for a in party}) > 1 for party in document.get("together", ())
    )
    if split or any(number > most for number, _, most in ranges):
        return None
    return sum(max(0, least - number) for number, least, _ in ranges)


def values_of(document, shares):
    terms = terms_of(document)
    return {
        name: max(
            math.fsum(c.get(g, 0) * k / terms[g]["parts"] for g, k in held.items())
            for c in clauses_of(document["agents"][name])
        )
        for name, held in shares.items()
    }


def standing(document, shares, allow_shortfall=False, seed=0):
    """The aims that agent -> good -> copies reaches, higher being better; None if it breaks a rule.

    They are the shortfall and the changes, both negative, and then those of each tier.
    """
    agents, short = document["agents"], shortfall(document, shares)
    broken = sum(g not in shares[a] for a, g in told_pairs(document))
    if (
        short is None
        or broken > document.get("changes", math.inf)
        or (short and not allow_shortfall)
    ):
        return None
    terms = terms_of(document)
    if not all(may_hold(document, name, held, terms) for name, held in shares.items()):
        return None
    values, reached = values_of(document, shares), [-short, 0 if "changes" in document else -broken]
    for tier in tiers(document, seed):
        served = [(agents[a].get("weight", 1), values[a]) for a in tier if values[a] > 0]
        weight = sum(Fraction(w) for w, _ in served)
        reached += [len(served), weight]
        if document.get("first") == "worst":
            reached.append(float(min((v for _, v in served), default=0)))
        if document.get("first") == "favourites":
            tops = {a: max(wishes(agents[a]).values(), default=-1) for a in tier}
            reached.append(
                sum(any(wishes(agents[a]).get(g) == tops[a] for g in shares[a]) for a in tier)
            )
        logs = math.fsum(w * math.log(v) for w, v in served)
        reached.append(math.exp(logs / weight) if served else 0.0)
    return reached


def behind(ours, theirs, tolerance):
    """Whether one standing loses where they first differ. Weights tie if they round alike."""
    for a, b in zip(ours, theirs, strict=True):
        if not math.isclose(a, b, rel_tol=tolerance if isinstance(a, float) else 4e-16):
            return a < b
    return False


def allocations(document):
    """Every way to give each agent a bundle that it may hold, within the copies."""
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
    return [shares for shares, _ in partial]


def best_standing(document, allow_shortfall=False, seed=0):
    best = None
    for shares in allocations(document):
        found = standing(document, shares, allow_shortfall, seed)
        if found and (best is None or behind(best, found, 1e-9)):
            best = found
    return best


def shares_of(result):
    return {
        a: {g: result.amounts.get(a, {}).get(g, 1) for g in goods}
        for a, goods in result.allocation.items()
    }


def random_job(seed, events=True, wild=None):
    """Up to four agents and four goods, with any mixture of rules and sometimes wild numbers."""
    rng = np.random.default_rng([seed, 77])
    m, drawn_wild = int(rng.integers(1, 5)), rng.random() < 0.2
    n, wild = int(rng.integers(1, 4 + (m < 4))), drawn_wild if wild is None else wild
    has = {feature: rng.random() < 0.3 for feature in RULES + OTHERS}
    has |= {feature: rng.random() < 0.25 and events for feature in EVENTS}
    names, goods = [f"a{i}" for i in range(n)], [f"g{g}" for g in range(m)]
    zeros, whole = rng.choice([0, 0.3, 0.6]), rng.random() < 0.5

    def some(members, share):
        return [x for x in members if rng.random() < share]

    def number(low, high):
        return int(rng.integers(low, high + 1))

    def amount(most):
        return number(0, most) if whole else float(rng.random() * most)

    def span():
        return [{"most": number(0, 2)}, {"least": 1}, {"least": 1, "most": number(1, 2)}][
            number(0, 2)
        ]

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
        several = has["copies"] or has["each"] or has["optional"] or has["together"]
        terms = {"copies": number(0, 3) if several else 1}
        if has["parts"] and rng.random() < 0.3:
            terms = {"parts": number(2, 3)}
        elif has["each"] and rng.random() < 0.4:
            terms["each"] = number(2, 3)
        if (has["fill"] or has["optional"]) and rng.random() < 0.6:
            terms["least"] = number(1, max(1, terms.get("copies", 2)) + (rng.random() < 0.05))
            terms["optional"] = bool(has["optional"] and rng.random() < 0.8)
        return terms | ({"cost": amount(4)} if has["budget"] or has["least_cost"] else {})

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
        sometimes = {"budget": amount(7), "least_cost": amount(2), "priority": number(1, 2)}
        body |= {key: value for key, value in sometimes.items() if has[key] and rng.random() < 0.7}
        return body | dict(extra for feature, extra in extras.items() if has[feature])

    def quota():
        body = {"per": str(rng.choice(["agent", "good", "all"]))}
        sides = (("agents", names), ("goods", goods))
        body |= {key: some(side, 0.6) for key, side in sides if rng.random() < 0.6}
        if_open = events and body["per"] == "good" and rng.random() < 0.6
        return body | span() | ({"if_open": True} if if_open else {})

    document = {
        "goods": {name: good() for name in goods},
        "agents": {name: agent() for name in names},
        "clashes": [some(goods, 0.6) for _ in range(2 * has["clash"])],
        "quotas": [quota() for _ in range(number(1, 2) * has["quota"])],
        "together": [some(names, 0.6) for _ in range(number(1, 2) * has["together"])],
        "openings": [
            {"goods": some(goods, 0.7)} | span() for _ in range(number(1, 2) * has["openings"])
        ],
        "only_wanted": bool(has["only_wanted"]),
        "lottery": bool(has["lottery"] and has["priority"]),
    }
    document |= {"first": str(rng.choice(["worst", "favourites"]))} if has["first"] else {}
    if has["previous"]:
        document["previous"] = {name: some([*goods, "gone"], 0.4) for name in (*names, "left")}
        document |= {"changes": number(0, 2)} if rng.random() < 0.5 else {}
    return document
