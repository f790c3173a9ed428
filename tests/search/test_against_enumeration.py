"""Whole runs against enumeration."""

import pytest

import nswxos
from nswxos import Instance
from tests import truth

BATCH = 250


def batch(number, size=BATCH):
    return range(number * size, (number + 1) * size)


@pytest.mark.parametrize("number", range(8))
def test_result_equals_enumeration_and_no_bound_is_below_it(number):
    for seed in batch(number):
        document = truth.random_document(seed)
        instance = Instance.from_dict(document)
        result = nswxos.solve(instance, seed=seed, allocate_all=seed % 5 == 0)
        served, mean, _ = truth.optimum(document)
        truth.check_result(document, result.to_dict())
        assert (result.served, result.nsw_served) == (served, pytest.approx(mean, 1e-11, 0)), seed
        assert result.optimal, seed
        rechecked = nswxos.recompute_bound(instance, result.certificate)
        assert rechecked == pytest.approx(result.certificate["price_bound"], 1e-9, 0), seed
        assert min(result.upper_bound, rechecked) >= mean * (1 - 1e-11), seed
        assert result.nsw >= result.paper_nsw * (1 - 1e-12), seed


def test_rescaling_an_agent_keeps_a_fully_served_optimum_optimal():
    checked = 0
    for seed in batch(20, 150):
        document = truth.random_document(seed, least_goods=3)
        before = nswxos.solve(document)
        if before.nsw == 0:
            continue
        factor = 10.0 ** (seed % 13 - 6)
        for clause in document["agents"]["a0"]["clauses"]:
            clause.update({good: value * factor for good, value in clause.items()})
        values = {a: truth.whole_value(document, a, b) for a, b in before.allocation.items()}
        kept = truth.objective(document, values)[1]
        assert nswxos.solve(document).nsw == pytest.approx(kept, 1e-10, 0), seed
        checked += 1
    assert checked > 75


def test_oracle_only_valuations_reach_the_optimum_with_a_true_bound():
    for seed in range(60):
        document = truth.random_document(seed, most_goods=4)
        agents = {
            name: {"valuation": truth.Hidden(document, name), "weight": agent.get("weight", 1)}
            for name, agent in document["agents"].items()
        }
        instance = Instance.from_dict({"goods": document["goods"], "agents": agents})
        result = nswxos.solve(instance, effort=0.05)
        served, mean, _ = truth.optimum(document)
        assert (result.served, result.nsw_served) == (served, pytest.approx(mean, 1e-6, 0)), seed
        assert result.optimal, seed
        assert nswxos.recompute_bound(instance, result.certificate) >= mean * (1 - 1e-9), seed


def check_extreme(seed):
    document = truth.extreme_document(seed)
    instance, (served, mean, _) = Instance.from_dict(document), truth.optimum(document)
    result = nswxos.solve(instance)
    assert (result.served, result.nsw_served) == (served, pytest.approx(mean, 1e-6, 0)), seed
    assert result.optimal and not result.warnings, seed
    assert nswxos.recompute_bound(instance, result.certificate) >= mean * (1 - 1e-9), seed


@pytest.mark.parametrize("number", range(2))
def test_weights_and_values_at_the_ends_of_their_ranges(number):
    for seed in batch(number):
        check_extreme(seed)


def test_a_heavy_agent_does_not_round_light_ones_away():
    document = truth.table([[8, 4], [6, 4], [1, 4]])
    for agent, weight in zip(document["agents"].values(), (0.001, 0.003, 1e12), strict=True):
        agent["weight"] = weight
    assert nswxos.solve(document).nsw_served == pytest.approx(4)
    assert nswxos.solve(document).allocation == {"a0": [], "a1": ["g0"], "a2": ["g1"]}
