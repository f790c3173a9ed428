"""Every method of the table, by itself and by name, against enumeration."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from nswxos import Instance
from nswxos.examples.generators import generate
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Method, once
from nswxos.search.methods.configuration_lp import ConfigurationLP
from nswxos.search.methods.enumeration.bundle_tables import SmallSearch
from nswxos.search.methods.program.in_turn import InTurn
from nswxos.search.methods.scores import Scores
from nswxos.search.plan import METHODS
from nswxos.search.polish import first_allocation
from nswxos.search.refine import Search
from nswxos.search.request import Request
from nswxos.search.shape import Shape
from tests import rules_truth, truth

EXACT = ("turns", "assignment", "table of bundles", "integer program")
STARTS = {"rematching": "flow", "repair": "first prices"}
"""The method that one needs before it, where that is not the first prices."""


@cache
def jobs():
    """Jobs with their optimum: plain, with rules, with one good each, and with clauses."""
    documents = [truth.random_document(seed, least_goods=3) for seed in range(40)]
    documents += [rules_truth.random_job(seed, seed % 2, wild=False) for seed in range(9000, 9110)]
    for seed in range(30):
        rng = np.random.default_rng(seed)
        document = truth.table(rng.integers(0, 4, (4, 3)), limit=1) | {"lottery": seed % 2 == 0}
        documents.append(
            document | {"goods": {g: int(rng.integers(1, 3)) for g in document["goods"]}}
        )
    documents = [
        document | {"lottery": False, "agents": in_turn(document)} for document in documents
    ]
    found = [(d, best) for d in documents if (best := rules_truth.best_standing(d))]
    for seed in range(30):  # several clauses, where prices alone leave a gap
        document = generate("clauses", 3, 6, 3, 0.4, seed)
        document["goods"] = dict.fromkeys(document["goods"], 1)
        shares = {
            name: dict.fromkeys(truth.optimum(document)[2].get(name, ()), 1)
            for name in document["agents"]
        }
        found.append((document, rules_truth.standing(document, shares)))
    return found


def in_turn(document):
    """The search takes a lottery as priorities."""
    if not document.get("lottery"):
        return document["agents"]
    turns = {name: k for k, [name] in enumerate(rules_truth.tiers(document))}
    return {name: body | {"priority": turns[name]} for name, body in document["agents"].items()}


def named(name):
    """The entries of that name, told to run wherever their results are true."""
    unique = {m.steps.where: m for m in METHODS if m.name == name}
    return [replace(m, suits=lambda _: True, needed=lambda *_: True) for m in unique.values()]


def standing_of(document, best):
    goods = best.instance.goods
    shares = [{goods[g]: bundle.count(g) for g in bundle} for bundle in best.bundles]
    return rules_truth.standing(document, dict(zip(best.instance.agents, shares, strict=True)))


def check_claims(document, optimum, best):
    """Whatever it calls proved is the optimum, and no bound is below that."""
    assert not best.warnings
    if best.bundles is None:
        return
    reached = standing_of(document, best)
    assert reached and not rules_truth.behind(optimum, reached, 1e-9)
    if best.settled:
        assert not rules_truth.behind(reached[:-1], optimum[:-1], 1e-6)
        assert not optimum[-1] or best.bounds[-1] >= math.log(optimum[-1]) - 1e-7


@pytest.mark.parametrize("name", sorted({method.name for method in METHODS}))
def test_a_method_keeps_the_rules_and_proves_nothing_false(name):
    ran, near, before = (
        0,
        [],
        STARTS.get(name, "first prices") if "clause" in name or name in STARTS else "",
    )
    for number, (document, optimum) in enumerate(jobs()):
        best = Incumbent(Instance.from_dict(document))
        if name == "annealing" and number % 3:  # its rounds take as long on tiny jobs as on small
            continue
        shape, methods = Shape.of(best), named(name)
        if not any(method.accepts(shape) for method in methods):
            continue
        search = Search(
            best,
            Request(seed=number, effort=1 if name in EXACT else 0.02),
            [*named(before), *methods],
        )
        search.run(((),) * best.instance.n)
        check_claims(document, optimum, best)
        ran += any(run["name"] == name for run in search.log)
        if methods[0].keeps is None or shape.kinds <= methods[0].keeps:
            assert best.closed or name not in EXACT, number
            near.append(
                best.bundles and not rules_truth.behind(standing_of(document, best), optimum, 0.05)
            )
    assert ran >= 8 and np.mean([bool(x) for x in near]) >= 0.6, (ran, near)


def test_the_rough_program_finds_good_allocations_and_true_bounds():
    closed = []
    for document, optimum in jobs():
        best = Incumbent(Instance.from_dict(document))
        InTurn(best, Request(), 1, rough=True).run(0, len(best.aims))
        check_claims(document, optimum, best)
        closed.append(not rules_truth.behind(standing_of(document, best), optimum, 1e-3))
    assert np.mean(closed) > 0.95


@pytest.mark.parametrize("step", [1, 7, 10**6])
def test_chords_cut_off_no_optimum_of_whole_values(step, capfd):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        document = truth.table(
            step * rng.choice([1, 2, 4, 5] if seed % 2 else [1, 3, 10**5], (3, 6))
        )
        best = Incumbent(Instance.from_dict(document))
        InTurn(best, Request(), math.inf).run(0, len(best.aims))
        assert best.closed and best.level == pytest.approx(
            math.log(truth.optimum(document)[1]), abs=1e-6
        )
    assert capfd.readouterr().out == ""


@once
def round_robin(best, request, rng):
    """The manual's recipe: agents take turns at the spare good that they value most."""
    spare, bundles = best.instance.copies.copy(), [[] for _ in best.instance.agents]
    for agent in list(range(best.instance.n)) * best.instance.m:
        goods, values = best.instance.oracles[agent].singles()
        free = (spare[goods] > 0) & ~np.isin(goods, bundles[agent])
        if request.budget.tick() and free.any():
            bundles[agent].append(good := goods[free][values[free].argmax()])
            spare[good] -= 1
    best.offer(bundles)


def test_a_new_method_runs_without_the_rules_that_it_cannot_keep_and_is_repaired():
    document = truth.table([[9, 8, 1, 1], [1, 1, 8, 9]])
    document["quotas"] = [{"per": "agent", "agents": ["a0"], "most": 1}]
    method = Method("round robin", round_robin, keeps=frozenset(), suits=lambda _: True)
    search = Search(
        best := Incumbent(Instance.from_dict(document)), Request(), [method, *named("repair")]
    )
    search.run(((), ()))
    assert [run["name"] for run in search.log] == ["round robin", "repair"]
    assert best.bundles == ((0,), (1, 2, 3)) and not best.closed


@pytest.mark.parametrize("plain_steps", [0, 10**9], ids=["compiled", "plain"])
def test_the_tables_packing_search_is_exact_at_poor_prices(plain_steps):
    searched = 0
    for seed in range(120):
        document = truth.random_document(seed, least_goods=3)
        best = Incumbent(instance := Instance.from_dict(document))
        if best.ideal.served.all():
            best.offer(first_allocation(instance, ((),) * instance.n))
            search = SmallSearch(scores := Scores(best, Request()))
            search.plain_steps = plain_steps
            search.fill_tables()
            search._respond(scores.prices[search.goods], ConfigurationLP(instance))
            searched += search.bound > scores.score + 1e-6
            search.close(math.inf)
            assert best.level == pytest.approx(math.log(truth.optimum(document)[1]), abs=1e-9), seed
    assert searched > 30
