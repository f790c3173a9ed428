"""Rematching under rules, against enumeration and against the integer program."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import nswxos
from nswxos import Instance
from nswxos.model.constraints import Pairs
from nswxos.model.welfare import first_fault
from nswxos.search.budget import Budget
from nswxos.search.incumbent import Incumbent
from nswxos.search.methods.flow import rounds
from nswxos.search.methods.flow.side_rules import deal_within_rules
from nswxos.search.params import FLOWS
from nswxos.search.plan import METHODS
from nswxos.search.refine import Search
from nswxos.search.request import Request
from nswxos.support.arrays import bundles_of, highest, ints


def skewed(seed, agents, goods, rule):
    """A few goods dwarf the rest."""
    rng, names = np.random.default_rng(seed), [f"g{j}" for j in range(goods)]
    worth = np.ceil(20 * rng.lognormal(0, 1, goods) * rng.lognormal(0, 0.5, (agents, goods)))
    document = {
        "goods": {name: {"copies": 2, "least": 1} for name in names},
        "agents": {
            f"a{i}": {"values": dict(zip(names, row, strict=True)), "limit": 2 * goods // agents}
            for i, row in enumerate(worth.tolist())
        },
    }
    if rule == "quota":
        document["quotas"] = [
            {"per": "good", "agents": ["a0", "a1"], "most": 1},
            {"per": "all", "agents": ["a1", "a2"], "goods": names[:2], "most": 2},
        ]
    elif rule == "clashes":
        document["clashes"] = [names[:2], names[1:3]]
    elif rule == "required":
        document["agents"]["a0"]["required"] = names[:1]
    return document


@pytest.mark.parametrize("rule", ["quota", "clashes", "required"])
def test_a_deal_is_the_best_that_keeps_the_rules(rule):
    instance, dealt = Instance.from_dict(skewed(0, 3, 4, rule)), 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        start = nswxos.solve(skewed(seed, 3, 4, rule)).allocation
        held = [4 * i + int(g[1:]) for i, goods in enumerate(start.values()) for g in goods]
        freed = [rng.choice([key for key in held if key // 4 == i]) for i in range(3)]
        kept = ints(sorted(set(held) - set(freed)))
        keys = np.setdiff1d(np.arange(12), kept)
        gain, must = rng.normal(size=len(keys)), rng.random(3) < 0.5
        totals = {}
        choices = ([*(keys // 4 == i).nonzero()[0], *[-1] * (not must[i])] for i in range(3))
        for choice in itertools.product(*choices):
            at = [k for k in choice if k >= 0]
            pairs = Pairs.from_keys(np.sort(np.r_[kept, keys[at]]), 4)
            if not first_fault(instance, bundles_of(*pairs, 3), False):
                totals[tuple(at)] = gain[at].sum()
        offers, fixed = Pairs.from_keys(keys, 4), Pairs.from_keys(kept, 4)
        taken = deal_within_rules(
            instance, offers, gain, fixed, Pairs.from_keys(ints(held), 4), must, Budget()
        )
        assert totals[tuple(taken.nonzero()[0])] == pytest.approx(max(totals.values())), seed
        dealt += set(keys[taken]) != set(freed)
    assert dealt > 20


@pytest.mark.parametrize("rule", ["loads", "quota", "clashes", "required"])
def test_rematching_keeps_the_rules_and_its_bound_holds(monkeypatch, rule):
    document = skewed(1, 5, 20, rule)
    best = nswxos.solve(document, exact=True)
    monkeypatch.setattr(
        rounds, "FLOWS", replace(FLOWS, tight=-1)
    )  # else it leaves it to the program
    [method] = (
        replace(m, suits=lambda _: True, needed=lambda *_: True)
        for m in METHODS
        if "multipliers" in m.steps.where
    )
    Search(found := Incumbent(Instance.from_dict(document)), Request(), [method]).run(((),) * 5)
    assert best.optimal and not first_fault(found.instance, found.bundles)
    assert (
        0.98 * best.nsw
        <= np.exp(found.level)
        <= best.nsw * (1 + 1e-6)
        <= np.exp(found.bounds[-1]) * (1 + 2e-6)
    )


def test_ties_among_the_highest_offers_go_by_lot():
    merits = np.array([1.0, 5, 3, 3, -np.inf, 3])
    drawn = {frozenset(highest(merits, 2, np.random.default_rng(k)).tolist()) for k in range(30)}
    assert drawn == {frozenset({1, tied}) for tied in (2, 3, 5)}
    assert sorted(highest(merits, 9, np.random.default_rng(0))) == list(range(6))
