"""The paper's lemmas, and its subroutines against literal transcriptions."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest

import nswxos
from nswxos import Instance
from nswxos.examples.generators import generate
from nswxos.paper import capped, knife, lower_bound, matchings, split
from tests import truth


def lemma_holds(document):
    """Some matching into M gives each agent as much as its best good in an optimum."""
    instance = Instance.from_dict(document)
    reserved = [
        instance.goods[g] for g in matchings.repeated_matching(instance.oracles, instance.copies)
    ]
    shares = truth.optimum(document)[2]
    due = {a: max(truth.value(document, a, [g]) for g in bundle) for a, bundle in shares.items()}
    return any(
        all(truth.value(document, a, [g]) >= due[a] for a, g in zip(due, goods, strict=True))
        for goods in permutations(reserved, len(due))
    )


def test_repeated_matching_lemma():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n, m = [(2, 7), (3, 7), (1, 3)][seed % 3]
        assert lemma_holds(truth.table(rng.integers(1, 10, (n, m)) ** 2)), seed


def test_the_lemma_needs_the_extra_round(monkeypatch):
    document = truth.table([[1, 81, 49, 16], [9, 16, 1, 9]])
    assert lemma_holds(document)
    monkeypatch.setattr(matchings, "rounds", lambda n: int(math.log2(n)))
    assert not lemma_holds(document)


def test_final_rematch_is_the_best_matching():
    for seed in range(200):
        document = truth.random_document(seed, 3, 6, least_goods=4)
        instance = Instance.from_dict(document)
        held = tuple((i,) if (seed + i) % 2 else () for i in range(instance.n))
        reserved = np.arange(instance.n, instance.m)

        def score(bundles, document=document):
            values = [
                truth.value(document, f"a{i}", [f"g{g}" for g in b]) for i, b in enumerate(bundles)
            ]
            return sum(v > 0 for v in values), sum(math.log(v) for v in values if v)

        options = permutations([*([g] for g in reserved), *[[]] * instance.n], instance.n)
        best = max(score([[*b, *g] for b, g in zip(held, extra, strict=True)]) for extra in options)
        found = matchings.final_rematch(instance.oracles, held, reserved, instance.m)
        assert score(found) == pytest.approx(best, abs=1e-9), seed


def literal_knife(oracles, pool):
    n, small = len(oracles), []
    for oracle in oracles:
        goods = list(pool)
        while True:
            threshold = oracle.value(goods) / (16 * n)
            large = next((g for g in goods if oracle.value([g]) >= threshold), None)
            if large is None:
                break
            goods.remove(large)
        small.append(goods)
    due = [o.value(goods) / (16 * n) for o, goods in zip(oracles, small, strict=True)]
    pieces, waiting, piece, left = [[] for _ in oracles], list(range(n)), [], list(pool)
    while left and waiting:
        piece.append(left.pop(0))
        for a in waiting:
            if oracles[a].value([g for g in piece if g in small[a]]) >= due[a]:
                pieces[a], piece = piece, []
                waiting.remove(a)
                break
    pieces[-1] += left
    return tuple(map(tuple, pieces)), due


@pytest.mark.parametrize("seed", range(4))
def test_knife_gives_each_its_share_where_it_has_work(seed):
    document = generate("clauses", 3, 260, 2, seed=seed)
    document["agents"]["a1"]["clauses"][0] |= {"g5": 5000, "g9": 900}
    document["agents"]["a4"] = {"values": {"g1": 1, "g2": 7}}
    oracles, pool = Instance.from_dict(document).oracles, np.arange(260)
    expected, due = literal_knife(oracles, pool.tolist())
    pieces = knife.moving_knife(oracles, pool, 260)
    assert pieces == expected
    assert min(due[:3]) > 100 and due[3] == 0
    assert all(
        o.value(piece) >= share for o, piece, share in zip(oracles, pieces, due, strict=True)
    )


@pytest.mark.parametrize("seed", range(8))
def test_capped_welfare_keeps_its_invariant_and_its_guarantee(seed):
    n, m = [(4, 40), (9, 108)][seed % 2]
    instance = Instance.from_dict(generate("clauses", n, m, 3, seed=seed))
    oracles, cap = instance.oracles, 1 / math.sqrt(n)
    planted = [range(i, m, n) for i in range(n)]
    scales = np.array([cap / o.value(goods) for o, goods in zip(oracles, planted, strict=True)])
    # P1 holds by the choice of scales, as the planted welfare is sqrt(n). This is P2.
    assert all(scales[i] * oracles[i].value([g]) <= cap / 2 for i in range(n) for g in planted[i])
    market, total, steps = capped.CappedWelfare(oracles, np.arange(m), scales, m), 0, 0
    for _ in market.steps():
        bundles = market.bundles()
        worth = scales * [o.value(b) for o, b in zip(oracles, bundles, strict=True)]
        assert worth.max() < cap and worth.sum() >= total + cap / 225 - 1e-12
        assert len({g for b in bundles for g in b}) == sum(map(len, bundles))
        total, steps = worth.sum(), steps + 1
    assert n <= steps <= 225 * n
    assert total >= 2 / 25 * math.sqrt(n)


def literal_capped(clauses, scales):
    """Algorithm 3 for additive values, with the paper's numbers. Agents are asked in turn."""
    (n, m), values = clauses.shape, clauses * scales[:, None]
    cap, held, refused, agent, movers = 1 / math.sqrt(n), [set() for _ in range(n)], 0, 0, []

    def welfare(bundles):
        return sum(min(cap, values[j, sorted(b)].sum()) for j, b in enumerate(bundles))

    while refused < n:
        prices = np.zeros(m)
        for j, bundle in enumerate(held):
            prices[sorted(bundle)] = 2 * values[j, sorted(bundle)]
        wanted = []
        for good in range(m):
            enough = values[agent, wanted].sum() >= 92 / 225 * cap
            if not enough and prices[good] < values[agent, good] <= 1 / (2 * math.sqrt(n)):
                wanted.append(good)
        after = [set(wanted) if j == agent else b - set(wanted) for j, b in enumerate(held)]
        refused += 1
        if welfare(after) >= welfare(held) + 1 / (225 * math.sqrt(n)):
            held, refused, movers = after, 0, [*movers, agent]
        agent = (agent + 1) % n
    return tuple(tuple(sorted(bundle)) for bundle in held), movers


def test_capped_welfare_is_the_papers_step_for_step():
    steps = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        rows, scales = rng.random((4, 30)) ** 3, 10 ** rng.uniform(-2.5, 0, 4)
        oracles = Instance.from_dict(truth.table(rows)).oracles
        market = capped.CappedWelfare(oracles, np.arange(30), scales, 30)
        movers = list(market.steps())
        assert (market.bundles(), movers) == literal_capped(rows, scales), seed
        steps += len(movers)
    assert steps > 600
    assert (capped.SMALL_GOOD, capped.ENOUGH, capped.LEAST_GAIN) == (1 / 2, 92 / 225, 1 / 225)


def test_beta_is_one_over_n_times_the_value_held():
    oracles = Instance.from_dict(truth.table([[3, 1], [1, 5]])).oracles
    assert capped.scale_factors(oracles, [(0, 1), (1,)]).tolist() == [1 / 8, 1 / 10]


def test_the_coin_is_fair_and_thrown_for_each_copy():
    heads, tails = split.random_split(np.array([400_000, 0, 1]), np.random.default_rng(0))
    assert len(heads) + len(tails) == 400_001
    assert abs(len(heads) - 200_000) < 4 * math.sqrt(100_000)  # four standard deviations
    sides = [
        split.random_split(np.ones(2, int), np.random.default_rng(s))[0].tolist()
        for s in range(2000)
    ]
    assert all(430 < sides.count(side) < 570 for side in ([], [0], [1], [0, 1]))


def test_every_stage_works_on_copies_and_passes_its_invariants():
    document = generate("clauses", 5, 400, 2)
    document["goods"] = {good: 1 + k % 3 for k, good in enumerate(document["goods"])}
    nswxos.solve(document, db="x.db", stop_after="final_rematch")
    stages = ("random_split", "moving_knife", "capped_welfare", "final_rematch")
    held = [sum(map(len, nswxos.load(db="x.db", stage=s).allocation.values())) for s in stages]
    assert held[0] == 5 and held[0] < held[1] < held[2] == held[3] - 5
    assert nswxos.verify(db="x.db", replay=True).ok


@pytest.mark.parametrize(
    ("rows", "served", "mean", "reasons"),
    [
        ([[3, 0, 4]], 1, 7, []),
        ([[], []], 0, 0, ["asked for nothing"] * 2),
        ([[1], [2], [3]], 1, 3, ["there are 3 people and 1 item"] * 2),
        ([[0, 0], [2, 5]], 1, 7, ["asked for nothing"]),
        ([[1, 0], [2, 0]], 1, 2, ["is taken"]),
        ([[100000, 100001], [100001, 100000]], 2, 100001, []),
        ([[1e9, 1, 1], [1e9, 2, 1e-6]], 2, math.sqrt(1e9 * (2 + 1e-6)), []),
    ],
)
def test_edge_cases(rows, served, mean, reasons):
    result = nswxos.solve(rows, db="x.db")
    assert (result.served, result.nsw_served) == (served, pytest.approx(mean, 1e-12))
    assert result.optimal
    assert all(part in why for part, why in zip(reasons, result.unserved.values(), strict=True))
    assert nswxos.verify(db="x.db", replay=True).ok


def test_equicovering_covers_little_with_distinct_partitions():
    n, m = 3, 3000
    covering = lower_bound.equicovering(n, m, 6, np.random.default_rng(0))
    assert all(np.bincount(row).tolist() == [m // n] * n for row in covering)
    for chosen in combinations(covering, n):
        covered = np.any([row == i for i, row in enumerate(chosen)], axis=0).mean()
        assert covered <= 1 - (1 - 1 / n) ** n + 0.04


@pytest.mark.parametrize("seed", range(3))
def test_the_planted_optimum_is_found_and_the_disjoint_case_falls_short(seed):
    planted = nswxos.solve(generate("intersecting", 12, 240, 15, seed=seed))
    assert set(planted.values.values()) == {20} and planted.optimal
    assert (
        nswxos.solve(generate("disjoint", 4, 200, 3, seed=seed), effort=0.2).upper_bound < 0.85 * 50
    )
