import math

import numpy as np
import pytest

import nswxos
from nswxos import Instance, RunError
from nswxos.model.discounted import Discounted
from nswxos.network import matching
from nswxos.support.arrays import ints
from tests import truth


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
