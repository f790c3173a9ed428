"""Independent truth for explanations: every allocation of a tiny job, with its aims by name."""

import hashlib
import math
from collections import Counter
from itertools import combinations, product

import numpy as np

from nswxos import InputError, Instance
from tests.rules_truth import terms_of, told_pairs
from tests.truth import clauses_of

ONE_PLACE = ("least", "fill", "required", "previous", "weight", "bar", "priority", "lottery")
ONE_PLACE += ("worst", "favourites", "only_wanted", "budget")
ANY = (*ONE_PLACE, "optional", "quota", "clash", "clauses", "together", "openings", "changes")


def random_job(seed, one_place):
    """Few different values, so that ties are common."""
    rng = np.random.default_rng([seed, one_place])
    n, m = (int(rng.integers(2, high)) for high in ((6, 4) if one_place else (5, 4)))
    has = {feature for feature in (ONE_PLACE if one_place else ANY) if rng.random() < 0.2}
    names, goods = [f"a{i}" for i in range(n)], [f"g{g}" for g in range(m)]

    def some(members, share):
        return [x for x in members if rng.random() < share]

    def pick(*options):
        return options[rng.integers(len(options))]

    def chosen(options):
        return {key: value for feature, key, value in options if feature in has and value}

    def agent():
        clauses = [{g: pick(0, 1, 2, 2, 4) for g in goods} for _ in range(1 + ("clauses" in has))]
        return {"clauses": clauses, "limit": 1 if one_place else pick(1, 2, 3)} | chosen(
            [
                ("least", "least", pick(0, 1)),
                ("weight", "weight", pick(1, 2)),
                ("bar", "forbidden", some(goods, 0.2)),
                ("required", "required", some([pick(*goods)], 0.3)),
                ("priority", "priority", pick(None, 1, 2)),
                ("budget", "budget", pick(None, 2, 3)),
            ]
        )

    def good():
        terms = {"copies": pick(1, 1, 2), "cost": pick(1, 2, 3)}
        if "optional" in has and terms["copies"] > 1:
            return terms | {"least": 2, "optional": True}
        return terms | chosen([("fill", "least", pick(0, 1))])

    document = {"goods": {g: good() for g in goods}, "agents": {a: agent() for a in names}}
    return document | chosen(
        [
            ("previous", "previous", {a: some([pick(*goods)], 0.6) for a in names}),
            ("changes", "changes", "previous" in has and 1),
            ("lottery", "lottery", True),
            ("worst", "first", "worst"),
            ("favourites", "first", "favourites"),
            ("only_wanted", "only_wanted", True),
            ("clash", "clashes", [goods[:2]]),
            ("together", "together", [names[:2]]),
            ("openings", "openings", [{"goods": goods, "most": m - 1}]),
            ("quota", "quotas", [{"per": "good", "agents": names[-2:], "most": 1}]),
        ]
    )


def ticket(seed, name):
    return hashlib.sha256(f"{seed}:{name}".encode()).digest()


def turn(document, name, seed):
    priority = document["agents"][name].get("priority", math.inf)
    return priority, ticket(seed, name) if document.get("lottery") else b""


def usable(document, name, goods):
    agent, terms = document["agents"][name], terms_of(document)
    return (
        len(goods) <= agent.get("limit", math.inf)
        and set(goods).isdisjoint(agent.get("forbidden", ()))
        and sum(terms[g].get("cost", 0) for g in goods) <= agent.get("budget", math.inf)
        and all(len(set(goods) & set(group)) <= 1 for group in document.get("clashes", ()))
    )


def subsets(goods):
    return [set(s) for size in range(len(goods) + 1) for s in combinations(sorted(goods), size)]


def worth(document, name, goods):
    """The best usable part of these goods."""
    return max(
        sum(clause.get(g, 0) for g in part)
        for part in subsets(set(goods))
        if usable(document, name, part)
        for clause in clauses_of(document["agents"][name])
    )


def wanted(document, name):
    agent = document["agents"][name]
    best = {g: max(clause.get(g, 0) for clause in clauses_of(agent)) for g in document["goods"]}
    return {g: v for g, v in best.items() if v and g not in agent.get("forbidden", ())}


def _bundles(document, name):
    agent = document["agents"][name]
    required = set(agent.get("required", ()))
    offered = {*wanted(document, name), *required} if document.get("only_wanted") else None
    return [
        bundle
        for bundle in subsets(offered if offered is not None else document["goods"])
        if usable(document, name, bundle) and bundle >= required
        if len(bundle) >= agent.get("least", 0)
    ]


def _keeps_shared_rules(document, held):
    given = Counter(g for bundle in held.values() for g in bundle)
    return (
        all(
            t["least"] <= given[g] <= t["copies"] or (t.get("optional") and not given[g])
            for g, t in terms_of(document).items()
        )
        and all(held[a] == held[b] for a, b in document.get("together", ()))
        and all(len(given) <= rule["most"] for rule in document.get("openings", ()))
        and all(
            sum(g in held[a] for a in quota["agents"]) <= quota["most"]
            for quota in document.get("quotas", ())
            for g in given
        )
    )


def aims(document, held, seed):
    """(aim, turn) -> figure, in order; more is better. None if too many earlier pairs break."""
    broken = sum(g not in held[a] for a, g in told_pairs(document))
    if broken > document.get("changes", math.inf):
        return None
    reached = {("changes", None): 0 if "changes" in document else -broken}
    turns = {name: turn(document, name, seed) for name in held}
    for now in sorted(set(turns.values())):
        tier = [name for name in held if turns[name] == now]
        values = {a: v for a in tier if (v := worth(document, a, held[a]))}
        weights = {a: document["agents"][a].get("weight", 1) for a in values}
        reached |= {("served", now): len(values), ("weight", now): sum(weights.values())}
        if document.get("first") == "worst" and len(tier) > 1:
            reached["worst", now] = min(values.values(), default=0)
        if document.get("first") == "favourites":
            tops = {a: max(wanted(document, a).values(), default=None) for a in tier}
            reached["favourites", now] = sum(
                any(wanted(document, a).get(g, 0) == tops[a] for g in held[a]) for a in tier
            )
        reached["welfare", now] = math.prod(v ** weights[a] for a, v in values.items())
    return reached


class Enumeration:
    def __init__(self, document, seed=0):
        self.document, self.seed, names = document, seed, list(document["agents"])
        choices = product(*(_bundles(document, name) for name in names))
        shares = (dict(zip(names, bundles, strict=True)) for bundles in choices)
        kept = (held for held in shares if _keeps_shared_rules(document, held))
        self.all = [(r, held) for held in kept if (r := aims(document, held, seed))]
        self.all.sort(key=lambda found: list(found[0].values()), reverse=True)

    def cause(self, agent, goods):
        """What stands between an agent and any of these goods: a kind, and whose turn it is."""
        best, own = self.all[0][0], turn(self.document, agent, self.seed)
        forced = next((r for r, held in self.all if not held[agent].isdisjoint(goods)), None)
        if forced is None:
            return "rule", "own"
        for (name, when), figure in best.items():
            if forced[name, when] != figure:
                return name, "own" if when in (None, own) else "earlier" if when < own else "later"
        return "draw", "own"


def solvable_jobs(seeds, one_place):
    """The seed, enumeration and instance of each job whose rules can hold."""
    for seed in seeds:
        truth = Enumeration(random_job(seed, one_place), seed)
        try:
            instance = Instance.from_dict(truth.document)
        except InputError as error:
            assert "shares no good" in str(error) or not truth.all
            continue
        if truth.all:
            yield seed, truth, instance
