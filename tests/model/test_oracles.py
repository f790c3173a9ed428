import math

import numpy as np
import pytest

import nswxos
from nswxos import Instance, RunError
from nswxos.model.discounted import Discounted
from nswxos.network import matching
from nswxos.support.arrays import ints
from tests import rules_truth, truth


def check_oracles(valuation, goods, value, rng):
    bundles = truth.subsets(goods)
    values = {bundle: value(bundle) for bundle in bundles}
    for bundle in bundles[:: 1 + len(bundles) // 16]:
        assert valuation.value(frozenset(bundle)) == pytest.approx(values[bundle], 1e-12, 0)
        clause = valuation.xos(frozenset(bundle))
        assert sum(clause.get(g, 0) for g in bundle) == pytest.approx(values[bundle], 1e-12, 0)
        assert all(sum(clause.get(g, 0) for g in b) <= v * (1 + 1e-12) for b, v in values.items())
    for _ in range(4):
        prices = {g: values[g,] * rng.choice([0, 0.3, 0.9, 1, 2]) for g in goods}
        prices |= {g: math.inf for g in goods if rng.random() < 0.15}
        wanted = tuple(g for g in goods if g in set(valuation.demand(prices)))
        surplus = {b: v - math.fsum(prices[g] for g in b) for b, v in values.items()}
        noise = 1e-12 * max(values.values())
        assert surplus[wanted] >= max(surplus.values()) - noise
        assert all(values[g,] > prices[g] for g in wanted)


def test_clause_oracles_against_enumeration():
    for seed in range(300):
        document, rng = truth.random_document(seed, 2, 7), np.random.default_rng(seed)
        valuation = Instance.from_dict(document).valuation("a0")
        assert isinstance(valuation, nswxos.Valuation)
        goods = list(document["goods"])
        check_oracles(valuation, goods, lambda b, d=document: truth.value(d, "a0", b), rng)


def test_batched_queries_equal_single_ones():
    for seed in range(300):
        instance = Instance.from_dict(truth.random_document(seed, 2, 7))
        oracle, every = instance.oracles[0], np.arange(instance.m)
        alone = {g: v for g in range(instance.m) if (v := oracle.value([g]))}
        assert dict(zip(*oracle.singles(), strict=True)) == alone
        for bundle in ([], every[::2].tolist(), every[1:].tolist() * 2):
            one_by_one = [oracle.value([*bundle, g]) for g in every]
            assert oracle.values_with(bundle, every) == pytest.approx(one_by_one, 1e-12, 0)


def test_discounted_valuation_against_its_definition():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        values = dict(zip("abcdef", rng.integers(0, 9, 6).tolist(), strict=True))

        def value(bundle, values=values):
            return sum(v * 0.7**k for k, v in enumerate(sorted(map(values.get, bundle))[::-1]))

        check_oracles(Discounted(values, 0.7), list(values), value, rng)


def test_a_greedy_timetable_is_not_taken_for_the_best():
    agents = {"a": {"values": {"x": 3, "y": 4, "z": 3}}}
    instance = Instance.from_dict({"agents": agents, "clashes": [["x", "y"], ["y", "z"]]})
    assert instance.valuation("a").demand(dict.fromkeys("xyz", 0)) == {"x", "z"}


@pytest.mark.parametrize(
    ("oracle", "answer", "words"),
    [
        ("value", lambda *_: math.nan, "returned nan"),
        ("value", lambda *_: 1 / 0, "ZeroDivisionError"),
        ("xos", lambda *_: {"x": 100}, "sums to"),
        ("demand", lambda *_: ["sofa"], "not on offer"),
    ],
)
def test_a_faulty_plugin_is_named(oracle, answer, words):
    faulty = type("Faulty", (Discounted,), {oracle: answer})({"x": 1, "y": 2})
    with pytest.raises(RunError, match=f"{oracle} oracle of agent 'Ann'.*{words}"):
        nswxos.solve({"goods": ["x", "y"], "agents": {"Ann": faulty}})


def test_both_matching_methods_agree(monkeypatch):
    for seed in range(80):
        instance = Instance.from_dict(truth.random_document(seed, 8, 6))
        edges = matching.single_edges(instance.oracles)
        needy = np.arange(instance.n) % 3 > 0
        edges = edges._replace(
            score=np.where(needy[edges.agent], edges.score, abs(edges.score) + 1)
        )
        found = []
        for cells in (10**9, 0):
            monkeypatch.setattr(matching, "DENSE_CELLS", cells)
            matched = matching.best_matching(edges, needy, instance.copies)
            assert (
                np.bincount(ints(matched + 1), minlength=instance.m + 1)[1:] <= instance.copies
            ).all()
            found.append(
                ((matched[needy] >= 0).sum(), edges.score[matched[edges.agent] == edges.good].sum())
            )
        assert found[0] == pytest.approx(found[1], abs=1e-6)


def budgeted(seed):
    """An agent with a budget, maybe clauses, clashes and a limit, and costs that may be whole."""
    document, rng = truth.random_document(seed, 1, 8, 2), np.random.default_rng(seed)
    costs = rng.integers(0, 5, 8) if seed % 2 else rng.random(8) * 4
    document["goods"] = {
        g: {"copies": 1, "cost": float(c)} for g, c in zip(document["goods"], costs, strict=False)
    }
    document["agents"]["a0"]["budget"] = float(rng.integers(0, 10))
    return document


def test_budget_oracles_against_enumeration():
    for seed in range(150):
        document = budgeted(seed)

        def value(bundle, d=document):
            parts = (
                p
                for p in truth.subsets(bundle)
                if rules_truth.may_hold(d, "a0", dict.fromkeys(p, 1))
            )
            return max(truth.whole_value(d, "a0", part) for part in parts)

        goods = list(document["goods"])[:6]
        check_oracles(
            Instance.from_dict(document).valuation("a0"), goods, value, np.random.default_rng(seed)
        )


def test_a_budget_with_copies_at_several_prices_against_enumeration():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        values, costs, budget = (
            rng.integers(1, 9, 3),
            rng.choice([1, 2, 2.5, np.pi], 3),
            rng.integers(1, 12),
        )
        goods = {f"g{g}": {"copies": 3, "each": 3, "cost": costs[g]} for g in range(3)}
        agent = {"values": dict(zip(goods, values, strict=True)), "budget": budget, "limit": 2}
        oracle = Instance.from_dict({"goods": goods, "agents": {"a": agent}}).oracles[0]
        offered, prices = np.arange(9) % 3, rng.choice([0, 1, 2.5], 9)
        fitting = [
            list(s)
            for s in truth.subsets(range(9))
            if costs[offered[list(s)]].sum() <= budget and len(set(offered[list(s)])) <= 2
        ]
        taken = oracle.demand_among(offered, prices).tolist()
        gain = values[offered] - prices
        assert taken in fitting and gain[taken].sum() == max(gain[s].sum() for s in fitting), seed
        assert oracle.value(offered) == max(values[offered[s]].sum() for s in fitting), seed
