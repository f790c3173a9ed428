import numpy as np
import pytest

import nswxos
from nswxos import Instance
from nswxos.bounds.market import Market, opening_prices
from nswxos.examples.generators import generate
from nswxos.search.budget import Budget
from nswxos.search.methods.anneal import chains as anneal
from nswxos.search.methods.anneal.assignment import lay_out
from nswxos.search.methods.clauses import sampler as clause_sampler
from nswxos.search.methods.random_state import new_state, uniform
from nswxos.search.methods.worker import Worker
from tests import truth


def timetable(seed, n=30, m=25):
    rng, document = np.random.default_rng(seed), generate("clauses", n, m, 1 + seed % 2, 0.5, seed)
    goods = document["goods"]
    document["goods"] = {good: int(rng.integers(1, 6)) for good in goods}
    document["clashes"] = [rng.choice(goods, 4, replace=False).tolist() for _ in range(10)]
    for agent in document["agents"].values():
        agent.update(limit=int(rng.integers(1, 5)), weight=int(rng.integers(1, 4)))
    return document


@pytest.mark.parametrize("seed", range(4))
def test_search_with_every_constraint_against_the_milp(seed):
    document = timetable(seed)
    result, exact = (
        nswxos.solve(document, effort=0.3),
        nswxos.solve(document, effort=0.01, exact=True),
    )
    truth.check_result(document, result.to_dict())
    truth.check_result(document, exact.to_dict())
    assert exact.optimal
    assert result.nsw >= 0.998 * exact.nsw and result.gap < 0.005
    assert result.upper_bound >= exact.nsw * (1 - 1e-12) and exact.upper_bound >= result.nsw * (
        1 - 1e-12
    )


def test_exact_closes_what_the_default_search_leaves_open():
    for seed in range(4, 20):
        rng = np.random.default_rng(seed)
        rows = rng.lognormal(0, 1, 22) * rng.uniform(0.9, 1.1, (7, 22))
        quick, exact = (nswxos.solve(rows, effort=0.01, exact=flag) for flag in (False, True))
        assert exact.optimal and quick.nsw <= exact.nsw <= quick.upper_bound
        assert quick.stop_reason == ("gap closed" if quick.optimal else "work done")
        if not quick.optimal:
            break
    assert not quick.optimal and exact.bound_source == "milp"


def test_results_repeat_and_depend_on_the_seed():
    document = generate("clauses", 42, 450, 3, 0.2)
    first, again, other = (nswxos.solve(document, seed, effort=0.02) for seed in (1, 1, 2))
    assert (first.allocation, first.certificate) == (again.allocation, again.certificate)
    assert first.paper_nsw != other.paper_nsw


@pytest.mark.parametrize("seconds", [1e-9, 0.4])
def test_a_run_that_the_clock_stopped_is_valid_and_replays(seconds, long_grace):
    document = generate("clauses", 60, 600, 4, 0.1)
    document["goods"] = dict.fromkeys(document["goods"], 1)
    result = nswxos.solve(document, effort=1000, time_limit=seconds, db="x.db")
    truth.check_result(document, result.to_dict())
    assert (
        result.stop_reason == "time limit" and not result.optimal and result.nsw > result.paper_nsw
    )
    assert nswxos.verify(db="x.db", replay=True).ok


def test_exact_keeps_its_best_when_time_runs_out(long_grace):
    result = nswxos.solve(
        generate("clauses", 45, 500, 4, 0.15), effort=0.001, exact=True, time_limit=3, db="x.db"
    )
    assert result.stop_reason == "time limit" and 0 < result.gap < 0.2
    assert nswxos.verify(db="x.db", replay=True).ok


@pytest.mark.parametrize(
    "rows", [np.ones((5, 19)), np.tile(np.random.default_rng(0).random(17), (5, 1))]
)
def test_small_instances_with_many_ties_are_proved(rows):
    assert nswxos.solve(rows).optimal


def test_allocate_all_respects_what_is_forbidden():
    document = truth.table([[0, 0, 0], [0, 0, 0]], limit=2)
    document["agents"]["a0"]["forbidden"] = ["g0"]
    assert nswxos.solve(document).unallocated == document["goods"]
    result = nswxos.solve(document, allocate_all=True)
    assert "g0" in result.allocation["a1"] and not result.unallocated


def test_oracle_only_search_nears_its_bound_on_a_larger_instance():
    document = generate("additive", 6, 36)
    for agent in document["agents"].values():
        agent.update(kind="discounted", params={"values": agent.pop("values")})
    result = nswxos.solve(document)
    assert result.gap < 0.005 and result.bound_source == "prices" and not result.unallocated
    with pytest.raises(nswxos.InputError, match="--exact needs clauses"):
        nswxos.solve(document, exact=True)


def test_annealing_keeps_its_books():
    for seed in range(6):
        instance = Instance.from_dict(timetable(seed))
        market, rng = Market.of(instance), np.random.default_rng(seed)
        worker, prices, clauses = (
            Worker(market, Budget()),
            opening_prices(market),
            market.first_clause[:-1],
        )
        worker.respond(prices, worker.only(clauses))
        state, order = lay_out(market, clauses, prices, worker.out, 0.1)
        anneal.fill(state, order)
        start = state.score.sum()
        score = anneal.anneal(
            state,
            np.geomspace(0.1, 1e-4, 30),
            2000,
            -np.inf,
            new_state(rng),
            *np.zeros((2, 16), int),
        )
        held, bundles = state.bundle_at >= 0, state.bundles()
        assert state.used.tolist() == np.bincount(state.good[held], minlength=instance.m).tolist()
        assert (state.used <= instance.copies).all() and (state.size <= instance.room).all()
        assert all(instance.clashes.allow(bundle) for bundle in bundles)
        totals = np.bincount(state.agent[state.best >= 0], state.value[state.best >= 0])
        assert start < score == pytest.approx(instance.weights @ np.log(totals))


def test_the_auctions_prices_are_the_lowest_winning_bids():
    market = Market.of(Instance.from_dict(timetable(1)))
    auction, worker = clause_sampler.Auction.of(market), Worker(market, Budget())
    clause_sampler.sample_clauses(
        market,
        auction,
        np.full(9, 0.1),
        new_state(np.random.default_rng(0)),
        worker.out,
        worker._scratch,
    )
    for good, copies in enumerate(market.copies):
        bids = sorted([*auction.bids[auction.bid_at[market.good == good]], *[0] * copies])
        assert auction.prices[good] == bids[-copies]


def test_the_kernels_dice_are_uniform():
    state = new_state(np.random.default_rng(0))
    draws = np.array([uniform(state) for _ in range(20_000)])
    assert 0 < draws.min() < draws.max() < 1
    assert np.histogram(draws, 10, (0, 1))[0] == pytest.approx(np.full(10, 2000), abs=200)
