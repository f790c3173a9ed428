"""Made-up jobs of the kinds that organisers bring, and of the shapes that can stall a search."""

import numpy as np

from nswxos.examples.generators import generate
from tests.rules_truth import terms_of


def popularity(rng, size):
    return rng.dirichlet(np.full(size, 2.0))


def ranked(rng, appeal, size):
    return rng.choice(len(appeal), size, replace=False, p=appeal).tolist()


def seminars(students, places, seed, minimums=False):
    """Each student ranks five. With `minimums`, a seminar runs half full or not at all."""
    rng, seats = np.random.default_rng(seed), -(-students * 21 // 20 // places)
    appeal, terms = (
        popularity(rng, places),
        {"least": seats // 2, "optional": True} if minimums else {},
    )
    agents = {
        f"s{i}": {
            "values": {f"g{g}": 5 - k for k, g in enumerate(ranked(rng, appeal, 5))},
            "limit": 1,
            "least": int(minimums),
        }
        for i in range(students)
    }
    return {
        "goods": {f"g{g}": {"copies": seats + 2 * minimums, **terms} for g in range(places)},
        "agents": agents,
    }


def electives(pupils, courses, seed, **terms):
    """Each ranks all the courses and takes up to three, with places for two and a half each."""
    rng = np.random.default_rng(seed)
    appeal, places = popularity(rng, courses), -(-5 * pupils // (2 * courses))
    orders = (ranked(rng, appeal, courses) for _ in range(pupils))
    return {
        "goods": {f"c{g}": {"copies": places, **terms} for g in range(courses)},
        "agents": {
            f"p{i}": {"values": {f"c{g}": courses - k for k, g in enumerate(order)}, "limit": 3}
            for i, order in enumerate(orders)
        },
    }


def bids(reviewers, papers, seed, seniors=0):
    """Three reviews for each paper, even loads, and with `seniors` exactly one of them."""
    rng, load, agents = np.random.default_rng(seed), 3 * papers // reviewers, {}
    appeal = popularity(rng, papers)
    for i in range(reviewers):
        chosen = [f"p{p}" for p in ranked(rng, appeal, rng.integers(6, 24))]
        values = {p: int(rng.choice([4, 2])) for p in chosen[2:]}
        agents[f"r{i}"] = {
            "values": values,
            "forbidden": chosen[:2],
            "least": load,
            "limit": load + 1,
        }
    quotas = [{"per": "good", "agents": list(agents)[:seniors], "least": 1, "most": 1}] * bool(
        seniors
    )
    return {
        "goods": {f"p{p}": {"copies": 3, "least": 3} for p in range(papers)},
        "agents": agents,
        "quotas": quotas,
    }


def courses(students, sections, seed):
    """Ratings from 1 to 7, lectures that clash, and at most two advanced courses."""
    rng = np.random.default_rng(seed)
    appeal, hour = popularity(rng, sections), rng.integers(sections // 5, size=sections)
    agents = {
        f"s{i}": {
            "values": {f"c{c}": int(rng.integers(1, 8)) for c in ranked(rng, appeal, 15)},
            "limit": int(rng.integers(2, 6)),
        }
        for i in range(students)
    }
    return {
        "goods": {f"c{c}": 4 * students // sections for c in range(sections)},
        "clashes": [[f"c{c}" for c in (hour == h).nonzero()[0]] for h in range(sections // 5)],
        "agents": agents,
        "quotas": [{"per": "agent", "goods": [f"c{c}" for c in range(0, sections, 2)], "most": 2}],
    }


def estate(seed):
    rng, document = np.random.default_rng(seed), generate("additive", 5, 18, seed=seed)
    document["goods"] = dict.fromkeys(document["goods"], 1) | {
        "cash": {"parts": 1000},
        "chair": {"copies": 6, "each": 6},
    }
    for agent in document["agents"].values():
        agent["values"] |= {"cash": int(rng.integers(200, 500)), "chair": int(rng.integers(5, 40))}
    document["agents"]["a1"]["required"] = ["g1"]
    return document


def affinities(papers, reviewers, seed):
    """Papers score the 60 reviewers nearest on a sphere, and need three; reviewers take 2 to 8."""
    rng, agents = np.random.default_rng(seed), {}
    people, topics = (rng.gamma(0.2, size=(size, 20)) + 1e-9 for size in (reviewers, papers))
    people /= np.linalg.norm(people, axis=1, keepdims=True)
    for p, topic in enumerate(topics):
        scores = people @ topic / np.linalg.norm(topic)
        values = {f"r{r}": round(float(scores[r]), 4) for r in np.argsort(-scores)[:60]}
        agents[f"p{p}"] = {"values": values, "least": 3, "limit": 3}
    return {
        "goods": {f"r{r}": {"copies": 8, "least": 2} for r in range(reviewers)},
        "agents": agents,
    }


def clashing_pairs(seed):
    rng, document = np.random.default_rng(seed), generate("additive", 10, 60, seed=seed)
    clashes = [rng.choice(document["goods"], 2, replace=False).tolist() for _ in range(200)]
    return document | {"goods": dict.fromkeys(document["goods"], 3), "clashes": clashes}


def equal_values(agents, goods):
    return {
        "agents": {f"a{i}": {"values": {f"g{g}": 1 for g in range(goods)}} for i in range(agents)}
    }


def many_copies(copies):
    return {
        "goods": {"x": copies},
        "agents": {"a": {"values": {"x": 1}}, "b": {"values": {"x": 2}}},
    }


def teaching_plan(teachers, sections, seed):
    """Each teacher ranks six bundles of one to three sections, and a bundle's worth is shared."""
    rng = np.random.default_rng(seed)
    appeal = popularity(rng, sections)

    def clause(place):
        chosen = ranked(rng, appeal, rng.integers(1, 4))
        return {f"s{s}": round((6 - place) * 10 / len(chosen) ** 0.5, 2) for s in chosen}

    agents = {f"t{i}": {"clauses": [clause(place) for place in range(6)]} for i in range(teachers)}
    return {"goods": [f"s{s}" for s in range(sections)], "agents": agents}


def lottery(pupils, clubs, seed, **terms):
    document = seminars(pupils, clubs, seed) | {"lottery": True}
    return document | {"agents": {a: body | terms for a, body in document["agents"].items()}}


def with_slack_quota(document):
    """Half of the agents may take all goods."""
    agents, goods = list(document["agents"]), document["goods"]
    copies = sum(terms["copies"] for terms in terms_of({"goods": goods}).values())
    return document | {"quotas": [{"per": "all", "agents": agents[::2], "most": copies}]}


def with_light_rules(document, seed=0):
    """At least two goods each, and one pair at random is required."""
    rng, agents = (
        np.random.default_rng(seed),
        {a: body | {"least": 2} for a, body in document["agents"].items()},
    )
    agents[str(rng.choice(list(agents)))]["required"] = [str(rng.choice(list(document["goods"])))]
    return document | {"agents": agents}


def with_loads(document, least, limit):
    agents = {a: body | {"least": least, "limit": limit} for a, body in document["agents"].items()}
    return document | {"agents": agents}


def with_credits(document, seed):
    """Goods cost 2 to 4 credits, and budgets take the place of limits."""
    rng, goods = np.random.default_rng(seed), document["goods"]
    goods = goods if isinstance(goods, dict) else dict.fromkeys(goods, 1)
    agents = {
        name: {key: body[key] for key in body.keys() - {"limit"}}
        | {"budget": 3 * body.get("limit", 4) + 1}
        for name, body in document["agents"].items()
    }
    costly = {good: {"copies": k, "cost": int(rng.integers(2, 5))} for good, k in goods.items()}
    return document | {"goods": costly, "agents": agents}


def convention(people, games, seed):
    """Games overlap in time and need some players. A fifth of the people come in parties."""
    rng, agents, together = np.random.default_rng(seed), {}, []
    appeal, start = popularity(rng, games), rng.integers(games // 3, size=games)
    while len(agents) < people:
        wished = {f"g{g}": int(rng.integers(1, 4)) for g in ranked(rng, appeal, rng.integers(1, 7))}
        party = [f"p{len(agents) + k}" for k in range(rng.choice([1, 2, 3], p=[0.9, 0.07, 0.03]))]
        agents |= {name: {"values": wished} for name in party}
        together += [party] * (len(party) > 1)
    return {
        "goods": {
            f"g{g}": {"copies": int(rng.integers(4, 9)), "least": 3, "optional": True}
            for g in range(games)
        },
        "agents": agents,
        "clashes": [
            [f"g{g}" for g in range(games) if hour - 1 <= start[g] <= hour]
            for hour in range(games // 3)
        ],
        "together": together,
        "only_wanted": True,
    }


def project_week(pupils, workshops, days, seed):
    """One workshop a day and none twice, in fewer rooms than there are workshops."""
    rng, rooms = np.random.default_rng(seed), max(2, 2 * workshops // 3)
    appeal, seats = popularity(rng, workshops), -(-pupils * 11 // (10 * rooms))
    grid = [[f"w{w} (day {d})" for d in range(days)] for w in range(workshops)]
    agents = {
        f"p{i}": {
            "values": {
                good: workshops - k
                for k, w in enumerate(ranked(rng, appeal, workshops))
                for good in grid[w]
            },
            "least": days,
            "limit": days,
        }
        for i in range(pupils)
    }
    by_day = [list(goods) for goods in zip(*grid, strict=True)]
    return {
        "goods": {
            good: {"copies": seats + w % 3, "least": seats // 3, "optional": True}
            for w, row in enumerate(grid)
            for good in row
        },
        "agents": agents,
        "clashes": by_day + grid,
        "openings": [{"goods": goods, "most": rooms} for goods in by_day]
        + [{"goods": row, "most": 2} for row in grid],
        "together": [[f"p{i}", f"p{i + 1}"] for i in range(0, pupils // 3, 2)],
    }
