"""Whole runs, and each search on its own, against enumeration."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import nswxos
from nswxos import Instance
from nswxos.bounds.market import Market, opening_prices
from nswxos.support.arrays import freeze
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


def fully_served(seeds, **sizes):
    """Records at a poor start, with the optimum's score, where every agent can be served."""
    for seed in seeds:
        document = truth.random_document(seed, least_goods=3, **sizes)
        instance = Instance.from_dict(document)
        if Scarcity(instance).core.n == instance.n:
            start = serve_all(instance, freeze([[]] * instance.n))
            incumbent = Incumbent(instance, start, opening_prices(Market.of(instance)))
            yield seed, incumbent, math.log(truth.optimum(document)[1]) * incumbent.total_weight


def prove(incumbent):
    schedule._borrowed(incumbent, partial(schedule._run_program, budget=Budget(), effort=math.inf))(
        None
    )


def take(steps, incumbent, seed):
    for index, step in enumerate(steps):
        if not incumbent.closed:
            step(np.random.default_rng([seed, index]))


@pytest.mark.parametrize("number", range(4))
def test_compiled_search_and_its_bounds_without_the_exact_solver(number):
    shortfalls, gaps = [], []
    for seed, incumbent, best in fully_served(batch(number, 150), most_goods=6):
        take(schedule.compiled_steps(incumbent, Request(effort=0.1)), incumbent, seed)
        assert min(incumbent.price_bound, incumbent.proof_bound) >= best - 1e-9, seed
        assert incumbent.score <= best + 1e-9, seed
        shortfalls.append((best - incumbent.score) / incumbent.total_weight)
        gaps.append((incumbent.price_bound - best) / incumbent.total_weight)
    assert np.mean(np.array(shortfalls) < 1e-4) >= 0.98
    assert np.mean(np.array(gaps) < 1e-2) >= 0.9


def test_general_search_and_its_bound_without_the_exact_solver():
    shortfalls = []
    for seed, incumbent, best in fully_served(range(60)):
        take(general_steps(incumbent, Budget(), 0.2), incumbent, seed)
        assert incumbent.score - 1e-9 <= best <= incumbent.price_bound + 1e-9, seed
        shortfalls.append((best - incumbent.score) / incumbent.total_weight)
    assert np.mean(np.array(shortfalls) < 1e-3) >= 0.9


@pytest.mark.parametrize("number", range(2))
def test_milp_alone_proves_the_optimum(number, capfd):
    for seed, incumbent, best in fully_served(batch(number, 150)):
        prove(incumbent)
        assert incumbent.closed, seed
        assert incumbent.proof_bound >= best - 1e-7 * incumbent.total_weight, seed
        assert incumbent.score == pytest.approx(best, abs=1e-6 * incumbent.total_weight), seed
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("step", [1, 7, 10**6])
def test_milp_chords_cut_off_no_optimum_of_whole_values(step):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        rows = step * rng.choice([1, 2, 4, 5] if seed % 2 else [1, 3, 10**5], (3, 6))
        document = truth.table(rows)
        incumbent = Incumbent(Instance.from_dict(document), ((0,), (1,), (2,)), np.zeros(6))
        best = math.log(truth.optimum(document)[1]) * incumbent.total_weight
        prove(incumbent)
        assert incumbent.closed and incumbent.proof_bound >= best - 1e-7, seed
        assert incumbent.score == pytest.approx(best, abs=3e-6), seed


@pytest.mark.parametrize("plain_steps", [0, 10**9], ids=["compiled", "plain"])
def test_packing_search_is_exact_at_poor_prices(monkeypatch, plain_steps):
    monkeypatch.setattr(small, "TABLES", replace(TABLES, plain_steps=plain_steps))
    for seed, incumbent, best in fully_served(range(200)):
        search = small._SmallSearch(incumbent, Budget())
        search.fill_tables()
        search._respond(
            incumbent.prices[search.goods], small.Pool(*[incumbent.instance.weights] * 2)
        )
        search.close(math.inf)
        assert incumbent.score == pytest.approx(best, abs=1e-9), seed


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


def test_the_search_over_listed_bundles_proves_the_optimum():
    closed = []
    for seed, incumbent, best in fully_served(range(3000, 3300), most_goods=6):
        if incumbent.instance.additive:
            schedule._borrowed(
                incumbent, partial(schedule._run_bundles, BundleSearch, Budget(), 1)
            )(None)
            bound = min(incumbent.price_bound, incumbent.proof_bound)
            assert incumbent.score - 1e-9 <= best <= bound + 1e-7 * incumbent.total_weight, seed
            closed.append(incumbent.closed)
    assert len(closed) > 50 and np.mean(closed) > 0.8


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
    assert nswxos.solve(document).nsw_served == pytest.approx(5.42161202)
