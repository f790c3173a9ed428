"""Rules of every kind, mixed, against enumeration."""

import dataclasses
import math

import numpy as np
import pytest

import nswxos
from nswxos import InputError, Instance
from nswxos.bounds import counting
from nswxos.examples.generators import generate
from nswxos.model.state import Proof
from nswxos.pipeline import stages
from nswxos.search.incumbent import Incumbent
from nswxos.search.methods.program import candidates, hubs, listing, sifting, values
from nswxos.search.params import PROGRAM
from nswxos.search.plan import METHODS
from nswxos.search.refine import Search
from nswxos.search.request import Request
from nswxos.support.errors import RulesCannotHold
from tests import rules_truth as truth
from tests.benchmarks import jobs
from tests.truth import objective, subsets, table


def check_job(seed, **kind):
    """Returns whether an allocation fits."""
    document, short, everything = truth.random_job(seed, **kind), seed % 4 == 0, seed % 7 == 0
    best, instance = truth.best_standing(document, short, seed), Instance.from_dict(document)
    if best is None:
        with pytest.raises(RulesCannotHold):
            nswxos.solve(instance, seed, allow_shortfall=short)
        return False
    result = nswxos.solve(instance, seed, allow_shortfall=short, allocate_all=everything)
    shares = truth.shares_of(result)
    reached = truth.standing(document, shares, short, seed)
    assert reached and not truth.behind(reached, best, 1e-6), seed
    served, mean = objective(document, truth.values_of(document, shares))
    assert (result.served, result.nsw_served) == pytest.approx((served, mean), 1e-12, 0), seed
    assert result.optimal and not result.warnings and all(a["proved"] for a in result.aims), seed
    stated = [aim["reached"] for aim in result.aims if aim["name"] not in ("shortfall", "changes")]
    assert stated == pytest.approx([float(figure) for figure in reached[2:]], 1e-9, 0), seed
    assert sum(s["wanted"] - s["given"] for s in result.shortfalls) == -best[0], seed
    rechecked = nswxos.recompute_bound(instance, result.certificate)
    assert mean * (1 - 1e-7) <= rechecked <= result.certificate["price_bound"] * (1 + 1e-9), seed
    for agent, held in shares.items() if not everything else ():
        for good in held:  # a pair worth 0 stands only where a rule needs it
            if not any(c[good] for c in document["agents"][agent]["clauses"]):
                fewer = shares | {agent: {g: k for g, k in held.items() if g != good}}
                assert truth.standing(document, fewer, short, seed) != reached, seed
    return True


def test_a_worthless_pair_goes_once_a_barely_useful_one_meets_the_least():
    assert check_job(1004433)


@pytest.mark.parametrize("batch", range(4))
def test_mixed_rules_equal_enumeration_and_are_refused_only_if_nothing_fits(batch):
    fits = [check_job(seed) for seed in range(200 * batch, 200 * batch + 200)]
    assert 100 < sum(fits) < 190


@pytest.mark.parametrize(
    ("changes", "wild"),
    [
        ({"listed_pairs": 0, "listed_share": 9}, None),
        ({"eager_columns": 0, "eager_rows": 0}, None),
        ({"patterns": 0, "all_patterns": 0, "subsets": 0, "listed_each": 0}, False),
    ],
    ids=["hubs", "sifted", "curves"],
)
def test_the_routes_for_large_jobs_agree_on_tiny_ones(monkeypatch, changes, wild):
    """Curves round up values that are a million times smaller, so they get no wild ones."""
    monkeypatch.setattr(counting, "_CUT_PAIRS", 0)
    for module in (candidates, hubs, listing, sifting, values):
        monkeypatch.setattr(module, "PROGRAM", dataclasses.replace(PROGRAM, **changes))
    assert sum(check_job(seed, wild=wild) for seed in range(5000, 5150)) > 75


def job(rows, goods=1, **each):
    document = table(rows, **each)
    return document | {"goods": dict.fromkeys(document["goods"], goods)}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            job([[1] * 3] * 2, {"copies": 2, "least": 2}, limit=2),
            "need 6 copies in all.* add up to 4. A limit of 3 would do",
        ),
        (
            job([[1] * 2] * 3, least=1),
            "need 3 goods in all.* 2 copies. 1 more copy of each good would do",
        ),
        (
            job([[1] * 2], {"copies": 1, "least": 1}, forbidden=["g1"]),
            "'g1' needs 1 copy.* forbidden to 1",
        ),
        (
            job([[1] * 3] * 2, least=1, forbidden=["g1", "g2"]),
            "agents 'a0', 'a1' need 2 goods.* only 1",
        ),
        (
            job([[1]] * 2, required=["g0"]),
            "required pairs alone give 2 copies where good 'g0' allows at most 1",
        ),
        (
            job([[1]] * 2, {"copies": 2, "least": 2}) | {"quotas": [{"per": "all", "most": 1}]},
            (
                "'g0' needs at least 2 copies; quota 1 allows at most 1 place. It would do to "
                "lower the least of good 'g0' from 2 to 1"
            ),
        ),
    ],
)
def test_rules_that_cannot_hold_are_explained_with_their_numbers(document, message):
    with pytest.raises(InputError, match=message):
        nswxos.solve(document)


def test_a_light_agent_whom_a_rule_serves_ahead_of_heavy_ones_is_proved_optimal():
    agents = {
        "light": {"values": {"g": 1}, "least": 1},
        "heavy": {"values": {"g": 9}, "weight": 1e7},
    }
    result = nswxos.solve({"agents": agents})
    assert result.allocation["light"] == ["g"] and result.optimal


def test_an_oracle_only_valuation_refuses_rules_by_name():
    agent = {"kind": "discounted", "params": {"values": {"x": 1}}, "least": 1}
    with pytest.raises(InputError, match="cannot honour the rule 'least'"):
        nswxos.solve({"goods": ["x"], "agents": {"A": agent}})


def test_a_misspelt_option_names_the_nearest():
    with pytest.raises(InputError, match="unknown option 'efort'; did you mean 'effort'"):
        nswxos.solve([[1]], efort=2)


@pytest.mark.parametrize(
    "change",
    [
        {"prices": {"g0": math.nan}},
        {"prices": None},
        {"prices": {"h": 1}},
        {"surpluses": {"a0": math.nan}},
        {"served": 9},
        {"multipliers": {"agents": [1, 1]}},
        {"multipliers": {"agents": [-1]}},
        {"shortfall": -1},
    ],
)
def test_a_malformed_certificate_is_refused(change):
    instance = Instance.from_dict(job([[1, 2], [2, 1]], least=1))
    with pytest.raises(InputError, match="certificate"):
        nswxos.recompute_bound(instance, nswxos.solve(instance).certificate | change)


def test_a_bound_below_the_allocation_is_discarded_and_that_is_said(monkeypatch):
    real = stages.STAGES["refine"]

    def with_false_proof(context):
        output = real(context)
        details = dataclasses.replace(output.details, proof=Proof(-5.0, "milp"), prices=[0.0, 0.0])
        return dataclasses.replace(output, details=details)

    monkeypatch.setitem(stages.STAGES, "refine", with_false_proof)
    result = nswxos.solve([[1, 2], [2, 1]])
    assert (
        not result.optimal
        and result.upper_bound == pytest.approx(3)
        and "discarded" in result.warnings[0]
    )
    best = Incumbent(Instance.from_dict(table([[1, 2], [2, 1]])))
    best.offer(((1,), (0,)))
    best.offer_bound("branching", 0.0)
    assert not best.closed and "discarded" in best.warnings[0]


def by_flows(document):
    best = Incumbent(Instance.from_dict(document))
    methods = [m for m in METHODS if "flow" in m.steps.where and "multipliers" not in m.steps.where]
    methods.insert(1, next(m for m in METHODS if m.name == "repair"))
    methods = [dataclasses.replace(m, suits=lambda _: True) for m in methods]
    Search(best, Request(), methods).run(((),) * best.instance.n)
    return best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("limit", [1, 3])
def test_the_flows_keep_the_rules_and_bracket_the_proved_optimum(seed, limit):
    rng = np.random.default_rng(seed)
    rows = rng.random((40, 16)) * (rng.random((40, 16)) < 0.4) * (np.arange(16) > 0) + 0.1 * np.eye(
        40, 16, 1
    )
    rows[:, 1 + seed] += 0.05
    document = job(rows, {"copies": 3 * limit + 1, "least": 2}, least=limit - seed % 2, limit=limit)
    document["agents"]["a3"]["required"] = [f"g{1 + seed}"]
    exact, best = nswxos.solve(document, exact=True), by_flows(document)
    assert exact.optimal and (best.values > 0).sum() == exact.served
    assert best.price_bound - best.level < (0.02 if limit > 1 else 1e-6)
    assert best.level - 1e-9 <= math.log(exact.nsw_served) <= best.price_bound + 1e-9


def test_the_flow_prices_a_paper_that_no_one_bid_on():
    document = jobs.bids(30, 60, seed=1)
    document["goods"]["unloved"] = document["goods"].pop("p0")
    for agent in document["agents"].values():
        agent["values"].pop("p0", None)
        agent["forbidden"] = []
    optimum = nswxos.solve(document, exact=True).nsw
    assert optimum <= math.exp(by_flows(document).price_bound) < 1.03 * optimum


def test_many_clauses_under_rules_get_a_valid_result_and_a_true_bound():
    document = generate("clauses", 12, 80, 3)
    document["goods"] = {good: {"copies": 1, "least": 1} for good in document["goods"]}
    for agent in document["agents"].values():
        agent |= {"least": 6, "limit": 7}
    result = nswxos.solve(document, effort=0.05, db="x.db")
    assert (
        truth.standing(document, truth.shares_of(result))
        and result.gap < 0.05
        and nswxos.verify(db="x.db").ok
    )


def test_long_bundles_under_many_clashes_are_exact_and_verify():
    rng, document = np.random.default_rng(1), generate("additive", 3, 24)
    document["clashes"] = [
        rng.choice(document["goods"], 2, replace=False).tolist() for _ in range(30)
    ]
    assert Instance.from_dict(document).tangled
    assert nswxos.solve(document, db="x.db").optimal and nswxos.verify(db="x.db").ok
    for _ in range(20):
        goods, clashes = rng.permutation(24)[:13].tolist(), Instance.from_dict(document).clashes
        gains = sorted(rng.random(13), reverse=True)
        best = max(
            sum(gains[k] for k in part)
            for part in subsets(range(13))
            if clashes.allow([goods[k] for k in part])
        )
        assert sum(gains[k] for k in clashes.heaviest(goods, gains, 24)) == pytest.approx(best)


def test_a_time_limit_pauses_a_run_that_has_served_no_one(long_grace):
    document = job([[3, 1], [1, 3], [2, 2]], {"copies": 3, "least": 2, "optional": True}, limit=1)
    paused = nswxos.solve(document, time_limit=1e-9, db="runs.db")
    assert paused.status == "paused" and any("may break the rules" in w for w in paused.warnings)
    assert nswxos.resume(db="runs.db").served == 3
