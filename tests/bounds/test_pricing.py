import math

import numpy as np
import pytest

import nswxos
from nswxos import Instance
from nswxos.bounds import pricing, recheck
from nswxos.bounds.envelope import oracle_surplus
from nswxos.bounds.market import Market, Response, Scratch
from nswxos.bounds.multipliers import Multipliers
from nswxos.examples.generators import generate
from tests import rules_truth, truth
from tests.model.test_oracles import budgeted


def best_surplus(document, name, prices):
    weight = document["agents"][name].get("weight", 1)
    options = (
        weight * math.log(value) - sum(prices[int(good[1:])] for good in bundle)
        for bundle in truth.subsets(document["goods"])
        if truth.usable(document, name, bundle)
        and (value := truth.whole_value(document, name, bundle))
    )
    return max(options, default=-math.inf)


def plain_surplus(instance, prices):
    return recheck.plain_surpluses(
        instance, Multipliers(prices), np.full(instance.n, -math.inf)
    ).served[0]


def kernel_surplus(instance, prices, slack=0.0, splits=20):
    market = Market.of(instance)
    out, allowed = Response.of(market), np.diff(market.first_entry) > 0
    pricing.respond(market, prices, allowed, slack, splits, out, Scratch.of(market))
    return out


@pytest.mark.parametrize("part", range(2))
def test_every_way_to_price_against_enumeration(part, monkeypatch):
    monkeypatch.setattr(recheck, "_ENUMERATED", 1 + 12 * part)
    for seed in range(300 * part, 300 * part + 300):
        document, rng = truth.random_document(seed, 1, 9, 1), np.random.default_rng(seed)
        instance = Instance.from_dict(document)
        prices = rng.choice([0, 0.1, 0.25, 0.25, 1, 3], instance.m) * rng.choice([1, rng.random()])
        true, out = best_surplus(document, "a0", prices), kernel_surplus(instance, prices)
        assert out.surplus[0] == pytest.approx(true, abs=1e-7), seed
        assert plain_surplus(instance, prices) == pytest.approx(true, abs=1e-9), seed
        if true > -math.inf:
            bundle, weight = out.bundles()[0], instance.weights[0]
            reached = weight * math.log(instance.oracles[0].value(bundle)) - prices[bundle].sum()
            assert reached == pytest.approx(true, abs=1e-7), seed
            assert kernel_surplus(instance, prices, 0.1, 0).surplus[0] >= true - 1e-12, seed
            assert oracle_surplus(instance.oracles[0], weight, prices).surplus >= true - 1e-12, seed


def test_pricing_is_true_and_tight_when_a_large_good_is_a_toss_up():
    """Prices nearly in proportion to values make the plain branch and bound run out of nodes."""
    for seed in range(10):
        rng = np.random.default_rng(seed)
        values = np.r_[400, rng.integers(5, 40, 17)].astype(float)
        prices = values / 300 * rng.uniform(0.97, 1.03, 18)
        masks = (np.arange(1, 2**18)[:, None] >> np.arange(18)) & 1
        true = (np.log(masks @ values) - masks @ prices).max()
        instance = Instance.from_dict(truth.table([values]))
        assert kernel_surplus(instance, prices, splits=0).surplus[0] >= true - 1e-12
        assert true - 1e-12 <= kernel_surplus(instance, prices).surplus[0] <= true + 1e-4
        assert plain_surplus(instance, prices) == pytest.approx(true, abs=1e-9)


def test_a_certificate_cannot_prove_too_much():
    instance = Instance.from_dict(generate("clauses", 6, 40, 2))
    result = nswxos.solve(instance, effort=0.1)
    prices, bound = result.certificate["prices"], result.certificate["price_bound"]
    assert nswxos.recompute_bound(instance, {"prices": prices}) == pytest.approx(bound, 1e-6)
    lying = {"prices": prices, "surpluses": dict.fromkeys(instance.agents, -5)}
    assert nswxos.recompute_bound(instance, lying) >= result.nsw
    with pytest.raises(nswxos.InputError, match="not negative"):
        nswxos.recompute_bound(instance, {"prices": {"g1": -1}})


@pytest.mark.parametrize("enumerated", [1, 13])
def test_pricing_within_a_budget_against_enumeration(enumerated, monkeypatch):
    monkeypatch.setattr(recheck, "_ENUMERATED", enumerated)
    for seed in range(200):
        document, rng = budgeted(seed), np.random.default_rng(seed)
        instance, weight = Instance.from_dict(document), document["agents"]["a0"].get("weight", 1)
        prices = rng.choice([0, 0.1, 0.25, 1], instance.m)
        options = (
            weight * math.log(value) - sum(prices[int(good[1:])] for good in bundle)
            for bundle in truth.subsets(document["goods"])
            if rules_truth.may_hold(document, "a0", dict.fromkeys(bundle, 1))
            and (value := truth.whole_value(document, "a0", bundle))
        )
        true = max(options, default=-math.inf)
        assert kernel_surplus(instance, prices).surplus[0] == pytest.approx(true, abs=1e-7), seed
        assert plain_surplus(instance, prices) == pytest.approx(true, abs=1e-9), seed
