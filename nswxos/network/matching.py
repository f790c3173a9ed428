"""Matchings of agents to goods that have copies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.model.valuations.oracles import Oracle
from nswxos.network.flows import Arcs, max_flow, min_cost_flow
from nswxos.support.arrays import Flags, Floats, Ints, ints, spans, starts
from nswxos.support.pulse import pulse

DENSE_CELLS = 300_000
"""Past this size the matrix of agents and copies gives way to a flow."""
_PRICE_NOISE = 1e-10
"""A flow's matching is optimal only to about this share of the largest score."""


class Edges(NamedTuple):
    """The pairs that may be matched, and the score of each."""

    agent: Ints
    good: Ints
    score: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[Ints, Floats]]) -> "Edges":
        """From the goods and scores of each agent."""
        agent = np.repeat(np.arange(len(rows)), [len(goods) for goods, _ in rows])
        return cls(agent, *map(np.concatenate, zip(*rows, strict=True)))

    def where(self, keep: Flags | Ints) -> "Edges":
        return Edges(self.agent[keep], self.good[keep], self.score[keep])


def single_edges(oracles: Sequence[Oracle]) -> Edges:
    """Every pair of positive value, scored by the logarithm of that value."""
    edges = Edges.of([oracle.singles() for oracle in oracles])
    return edges._replace(score=np.log(edges.score))


def largest_matching(edges: Edges, agents: int, stock: Ints) -> Ints:
    """Each agent's good, or -1, in a matching with as many agents as possible."""
    source, sink = agents + len(stock), agents + len(stock) + 1
    arcs = Arcs.of(
        (edges.agent, agents + edges.good, 1, 0),
        (source, np.arange(agents), 1, 0),
        (agents + np.arange(len(stock)), sink, stock, 0),
    )
    return _matched(edges, max_flow(arcs, source, sink), agents)


def _matched(edges: Edges, flow: Ints, agents: int) -> Ints:
    used, matched = flow[: len(edges.agent)] > 0, np.full(agents, -1)
    matched[edges.agent[used]] = edges.good[used]
    return matched


def is_dense(agents: int, copies: int) -> bool:
    """Whether a matching of this size needs no compiled kernel."""
    return agents * (agents + copies) <= DENSE_CELLS


def best_matching(edges: Edges, needy: Flags, stock: Ints, goods_only: bool = False) -> Ints:
    """Each agent's good, or -1: as many `needy` agents as possible, then the highest score.

    The two aims are solved in turn, as a bonus for the first would round small scores away.
    With `goods_only`, the caller asks only which goods are matched.
    """
    n, edges = len(needy), edges.where(stock[edges.good] > 0)
    if not len(edges.agent):
        return np.full(n, -1)
    stock = np.minimum(stock, np.bincount(edges.good, minlength=len(stock)))
    largest = largest_matching(edges if needy.all() else edges.where(needy[edges.agent]), n, stock)
    most = int((largest >= 0).sum())
    if (needy.all() and not np.ptp(edges.score)) or (goods_only and most == stock.sum()):
        return largest
    return (_by_assignment if is_dense(n, stock.sum()) else _by_flow)(edges, needy, stock, most)


def _by_assignment(edges: Edges, needy: Flags, stock: Ints, most: int) -> Ints:
    """Spare columns stand for no good. The needy have just as many as they cannot do without."""
    first, width, n = starts(stock), stock[edges.good], len(needy)
    cost, spare = np.full((n, first[-1] + n - most), np.inf), first[-1] + needy.sum() - most
    cost[np.repeat(edges.agent, width), spans(first[edges.good], width)] = -np.repeat(
        edges.score, width
    )
    cost[needy, first[-1] : spare] = cost[~needy, spare:] = 0
    columns = linear_sum_assignment(cost)[1]
    return np.where(columns < first[-1], ints(np.searchsorted(first, columns, "right") - 1), -1)


def _by_flow(edges: Edges, needy: Flags, stock: Ints, most: int) -> Ints:
    n, m = len(needy), len(stock)
    source, sink, supply = n + m, n + m + 1, np.zeros(n + m + 2, np.int64)
    wanting = np.bincount(edges.agent, minlength=n) > 0
    best = np.full(n, -np.inf)
    np.maximum.at(best, edges.agent, edges.score)
    sure = needy & wanting & (most == (needy & wanting).sum())
    supply[:n], supply[source], supply[sink] = sure, most - sure.sum(), -most
    urgent, others = (needy & wanting & ~sure).nonzero()[0], (~needy & wanting).nonzero()[0]
    arcs = Arcs.of(
        (edges.agent, n + edges.good, 1, best[edges.agent] - edges.score),
        (source, urgent, 1, best[urgent].max(initial=-np.inf) - best[urgent]),
        (sink, others, 1, -best[others]),
        (n + np.arange(m), sink, stock, 0),
    )
    return _matched(edges, min_cost_flow(arcs, supply)[0], n)


def least_prices(edges: Edges, matched: Ints, floor: Floats) -> Floats:
    """For a best matching: the least prices from `floor` up at which no agent would swap.

    An unmatched agent would not buy either.
    """
    own, held = np.zeros(len(matched)), matched[edges.agent] == edges.good
    own[edges.agent[held]] = edges.score[held]
    prices, moved = floor.copy(), np.ones(len(matched), bool)
    noise = _PRICE_NOISE * np.abs(edges.score).max(initial=0)
    for _ in range(len(floor) + 1):
        pulse()
        surplus, before = np.where(matched >= 0, own - prices[matched], 0), prices.copy()
        bids = edges.where(moved[edges.agent])
        np.maximum.at(prices, bids.good, bids.score - surplus[bids.agent])
        risen = prices > before + noise
        if not risen.any():
            break
        moved = (matched >= 0) & risen[matched]
    return prices


def most_served(instance: Instance) -> int:
    """How many agents can be served, if the rules are left aside."""
    if instance.plugins:
        edges = single_edges(instance.oracles)
    else:
        pairs = Pairs.from_keys(instance.valued_keys, instance.m)
        edges = Edges(*pairs, np.zeros(len(pairs.agent)))
    return int((largest_matching(edges, instance.n, instance.copies) >= 0).sum())
