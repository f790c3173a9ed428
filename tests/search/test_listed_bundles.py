"""The listing of near-best bundles and the tree over them, against enumeration."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from nswxos import Instance
from nswxos.bounds.multipliers import Multipliers
from nswxos.search.budget import Budget
from nswxos.search.incumbent import Incumbent
from nswxos.search.methods.bundles import generation, shortlist
from nswxos.search.methods.program import tree, values
from nswxos.search.methods.program.box import Box
from nswxos.search.methods.program.linear import Builder, Kind
from nswxos.search.params import BUNDLES, PROGRAM
from nswxos.search.request import Request
from tests import truth


def knapsacks(seed):
    """A small program whose LP is seldom whole, and the profits of all its solutions."""
    rng, builder = np.random.default_rng(seed), Builder()
    pairs = builder.columns(np.ones(7), Kind.PAIR)
    counts = builder.columns(np.full(2, 3), Kind.COUNT)
    profit = np.r_[rng.normal(1, 1, 7), rng.normal(0, 1, 2)]
    high = rng.integers(4, 20, 3)
    for row in builder.rows(3, high - rng.choice([0, 3, np.inf], 3), high):
        builder.add(row, np.r_[pairs, counts], rng.integers(0, 6, 9))
    p = replace(builder.build(), profit=profit)
    points = np.array(list(itertools.product(*(range(int(most) + 1) for most in p.upper))))
    rows = points @ p.matrix.T
    return p, points[((p.low <= rows) & (rows <= p.high)).all(axis=1)] @ p.profit


@pytest.mark.parametrize("shrink", [0, 0.9])
def test_the_tree_finds_the_best_above_its_cutoff_or_says_that_it_gave_up(monkeypatch, shrink):
    monkeypatch.setattr(tree, "PROGRAM", replace(PROGRAM, tree_shrink=shrink))
    gave_up = 0
    for seed in range(120):
        p, profits = knapsacks(seed)
        best, cutoff, found = profits.max(initial=-np.inf), (-np.inf, 3, 6)[seed % 3], []
        search = tree.Tree(p, Budget(), found.append, 1e-7, cutoff, (math.inf, 5)[seed % 2])
        if not search.search(Box(0 * p.upper, p.upper, p.low, p.high)):
            assert search.nodes_left == 0, seed
            gave_up += 1
            continue
        assert search.cutoff == pytest.approx(max(best, cutoff), abs=1e-6), seed
        assert found[-1] @ p.profit == pytest.approx(best) if best > cutoff else not found, seed
    assert gave_up > 10


@pytest.mark.parametrize("partial", [(10**6, 10**6), (0, 10**6), (0, 0)])
def test_a_shortlist_misses_no_bundle_and_no_good(monkeypatch, partial):
    monkeypatch.setattr(shortlist, "BUNDLES", replace(BUNDLES, partial_bundles=partial))
    subsets = np.array(list(itertools.product((0, 1), repeat=10)))[1:]
    for seed in range(30):
        rng = np.random.default_rng(seed)
        worth = rng.lognormal(0, 1, 10)
        prices = worth * rng.uniform(2.5, 3.5, 10) / worth.sum()
        surplus = np.log(subsets @ worth) - subsets @ prices
        near = subsets[surplus >= surplus.max() - 0.02]
        wanted = shortlist.Wanted(0, surplus.max(), 0.02, subsets[surplus.argmax()] @ worth)
        instance = Instance.from_dict(truth.table([worth.tolist()]))
        bundles, goods = shortlist.near_best(instance, Multipliers(prices), wanted)
        assert set(near.nonzero()[1]) <= set(goods), seed
        unlisted = shortlist.goods_alone(instance, Multipliers(prices), wanted)
        assert unlisted.bundles is None and set(near.nonzero()[1]) <= set(unlisted.goods), seed
        if partial[1]:
            listed = {frozenset(row[row >= 0]) for row in bundles}
            assert listed == {frozenset(row.nonzero()[0]) for row in near}, seed
        else:
            assert bundles is None


@pytest.mark.parametrize("longest_list", [BUNDLES.longest_list, 3])
@pytest.mark.parametrize("whole", [True, False])
def test_contested_goods_are_proved_with_and_without_curves(monkeypatch, longest_list, whole):
    """With rough prices and no rounds of pricing, the proof is left to the lists' programs."""
    params = replace(BUNDLES, rounds=0, longest_list=longest_list, unlisted_share=0.7)
    for module in (generation, shortlist):
        monkeypatch.setattr(module, "BUNDLES", params)
    monkeypatch.setattr(values, "PROGRAM", replace(PROGRAM, patterns=0, all_patterns=0))
    by_program = 0
    for seed in range(16):
        rng = np.random.default_rng(seed)
        rows = rng.lognormal(3, 0.5, 6) * rng.uniform(0.9, 1.1, (3, 6))
        document = truth.table((rows.round() if whole else rows).tolist())
        best, optimum = Incumbent(Instance.from_dict(document)), truth.optimum(document)[1]
        prices = Multipliers(len(rows) * rows.sum(axis=0) / rows.sum())
        best.offer(((0, 1), (2, 3), (4, 5)))
        best.offer_prices(prices, math.log(rows.sum()))
        generation.BundleSearch(best, Request()).run()
        assert best.bounds[-1] >= math.log(optimum) - 1e-9, seed
        assert best.closed or longest_list == 3, seed
        if best.closed:
            assert best.level == pytest.approx(math.log(optimum), abs=1e-6), seed
            by_program += best.price_bound > best.level + 1e-5
    assert by_program >= 4
