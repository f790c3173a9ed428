"""Independent truth for explanations: every allocation of a tiny job, with its aims by name."""

from itertools import combinations

import numpy as np

from nswxos import InputError, Instance
from tests import rules_truth
from tests.rules_truth import allocations, may_hold, standing, tiers, values_of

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


def usable(document, name, goods):
    """Whether the agent could use these goods together, whatever the organiser demands."""
    terms = {
        k: v for k, v in document["agents"][name].items() if k not in ("required", "least_cost")
    }
    alone = document | {"agents": {name: terms}, "only_wanted": False}
    return may_hold(alone, name, dict.fromkeys(goods, 1))


def subsets(goods):
    return [set(s) for size in range(len(goods) + 1) for s in combinations(sorted(goods), size)]


def worth(document, name, goods):
    """The best usable part of these goods."""
    parts = (part for part in subsets(set(goods)) if usable(document, name, part))
    return max(values_of(document, {name: dict.fromkeys(part, 1)})[name] for part in parts)


def turn(document, name, seed):
    return next(k for k, tier in enumerate(tiers(document, seed)) if name in tier)


class Enumeration:
    """`all` has the standing and shares of each allocation that keeps the rules, best first."""

    def __init__(self, document, seed=0, allow_shortfall=False):
        self.document, self.seed, self.allow_shortfall = document, seed, allow_shortfall
        found = ((standing(document, s, allow_shortfall, seed), s) for s in allocations(document))
        self.all = [([round(figure, 10) for figure in r], s) for r, s in found if r]
        self.all.sort(key=lambda found: found[0], reverse=True)
        self.aims = [("shortfall", None), ("changes", None)]
        for k, tier in enumerate(tiers(document, seed)):
            first = [document["first"]] if "first" in document else []
            first = ["welfare"] if first == ["worst"] and len(tier) == 1 else first
            self.aims += [(name, k) for name in ("served", "weight", *first, "welfare")]

    def cause(self, agent, goods):
        """What stands between an agent and any of these goods: a kind, and whose turn it is."""
        own = turn(self.document, agent, self.seed)
        forced = next((r for r, held in self.all if not held[agent].keys().isdisjoint(goods)), None)
        if forced is None:
            return "rule", "own"
        for (name, when), best, reached in zip(self.aims, self.all[0][0], forced, strict=True):
            if reached != best:
                return name, "own" if when in (None, own) else "earlier" if when < own else "later"
        return "draw", "own"


def solvable_jobs(seeds, one_place):
    """The seed, enumeration and instance of each job whose rules can hold.

    Every third may miss its minimums. Unless `one_place`, every other one is of the wider mixture
    that tests the search.
    """
    for seed in seeds:
        wide = not one_place and seed % 2
        document = rules_truth.random_job(seed, wild=False) if wide else random_job(seed, one_place)
        try:
            instance = Instance.from_dict(document)
        except InputError:
            continue
        truth = Enumeration(document, seed, allow_shortfall=seed % 3 == 0)
        if truth.all:
            yield seed, truth, instance
