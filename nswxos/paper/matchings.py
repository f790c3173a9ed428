"""The three matching phases of Algorithm 1. A pool lists a good once for each copy."""

from collections.abc import Sequence

import numpy as np

from nswxos.model.valuations.oracles import Oracle
from nswxos.network.matching import Edges, best_matching, single_edges
from nswxos.support.arrays import Bundles, Ints, freeze, ints, joined


def rounds(agents: int) -> int:
    """floor(log2 n) + 1. The paper's log2 n rounds can leave one agent unsatisfied."""
    return agents.bit_length()


def repeated_matching(oracles: Sequence[Oracle], stock: Ints) -> Ints:
    """Lines 1-5: reserve the goods M of successive product-maximising matchings."""
    edges, everyone = single_edges(oracles), np.ones(len(oracles), bool)
    left = stock.copy()
    for _ in range(rounds(len(oracles))):
        matched = best_matching(edges, everyone, left, goods_only=True)
        np.subtract.at(left, matched[matched >= 0], 1)
        edges = edges.where(left[edges.good] > 0)
    return np.repeat(np.arange(len(stock)), stock - left)


def seed_matching(oracles: Sequence[Oracle], stock: Ints) -> Bundles:
    """Lines 6-7: one more matching, pi, gives each agent a seed good if it can."""
    matched = best_matching(single_edges(oracles), np.ones(len(oracles), bool), stock)
    return freeze([good] if good >= 0 else [] for good in matched)


def final_rematch(oracles: Sequence[Oracle], held: Bundles, reserved: Ints, m: int) -> Bundles:
    """Line 12: the matching mu of reserved goods that maximises the product with what is held."""
    stock = np.bincount(reserved, minlength=m)
    needy = np.zeros(len(oracles), bool)
    rows = []
    for agent, (oracle, bundle) in enumerate(zip(oracles, held, strict=True)):
        goods, _ = oracle.singles()
        goods = goods[stock[goods] > 0]
        mine = ints(bundle)
        before, after = oracle.value(mine), oracle.values_with(mine, goods)
        needy[agent] = before == 0
        gain = np.log(after) - np.log(before or 1)
        useful = needy[agent] | (gain > 0)
        rows.append((goods[useful], gain[useful]))
    matched = best_matching(Edges.of(rows), needy, stock)
    # mu also matches the agents whom no reserved good helps: their product term stays positive.
    np.subtract.at(stock, matched[matched >= 0], 1)
    idle = ((matched < 0) & ~needy).nonzero()[0]
    spare = ints(np.repeat(np.arange(m), stock)[: len(idle)])
    matched[idle[: len(spare)]] = spare
    return joined(held, [(good,) if good >= 0 else () for good in matched.tolist()])
