"""Matchings of agents to goods that have copies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.model.valuations.oracles import Oracle
from nswxos.network.flows import Arcs, max_flow, min_cost_flow
from nswxos.support.arrays import Flags, Floats, Ints, ints, spans, starts
from nswxos.support.pulse import pulse

DENSE_CELLS = 300_000
"""Past this size the matrix of agents and copies gives way to a flow."""
FEW_AGENTS, _FEW_AGENTS_CELLS = 500, 10_000_000
"""So few agents get a far larger matrix, so that a small job never waits for the compiler."""
_FLOW_BITS = 36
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
    """Whether a matching of this size is expected to need no compiled kernel."""
    return agents <= FEW_AGENTS or agents * (agents + copies) <= DENSE_CELLS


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
    return _best_with_counts(edges, stock, np.where(needy, 0, -1), ints([most]))


def heaviest_matching(edges: Edges, weights: Floats, stock: Ints) -> Ints:
    """Each agent's good, or -1: the most agents, then the most weight, then the highest score.

    The sets of agents that can be matched form a matroid. So the heaviest sets depend only on the
    order of the weights, and all have the same number of agents of each weight.
    """
    everyone, rank = np.ones(len(weights), bool), np.unique(weights, return_inverse=True)[1]
    if not len(edges.agent) or not np.ptp(rank[edges.agent]):
        return best_matching(edges, everyone, stock)
    served = (
        best_matching(edges._replace(score=rank[edges.agent].astype(float)), everyone, stock) >= 0
    )
    counts = np.bincount(rank[served], minlength=rank.max() + 1)
    edges = edges.where((stock[edges.good] > 0) & (counts[rank[edges.agent]] > 0))
    return _best_with_counts(
        edges, np.minimum(stock, np.bincount(edges.good, minlength=len(stock))), rank, counts
    )


def _best_with_counts(edges: Edges, stock: Ints, group: Ints, counts: Ints) -> Ints:
    """The best matching with `counts[k]` agents of group k. Any number of group -1 may be in it."""
    n = len(group)
    if n <= FEW_AGENTS and n * (n + stock.sum()) > DENSE_CELLS:
        # An agent never needs a good if those that it prefers have a copy for everyone.
        edges = edges.where(np.lexsort((-edges.score, edges.agent)))
        before = starts(stock[edges.good])[:-1]
        edges = edges.where(before - before[np.searchsorted(edges.agent, edges.agent)] < n)
        stock = np.minimum(stock, np.bincount(edges.good, minlength=len(stock)))
    dense = n * (n + stock.sum()) <= (_FEW_AGENTS_CELLS if n <= FEW_AGENTS else DENSE_CELLS)
    return (_by_assignment if dense else _by_flow)(edges, stock, group, counts)


def _by_assignment(edges: Edges, stock: Ints, group: Ints, counts: Ints) -> Ints:
    """Spare columns stand for no good. A group has one for each member that goes without."""
    first, width, n = starts(stock), stock[edges.good], len(group)
    spares = np.bincount(group + 1, minlength=len(counts) + 1) - np.r_[0, counts]
    owner = np.repeat(np.arange(-1, len(counts)), spares)
    cost = np.full((n, first[-1] + len(owner)), np.inf)
    cost[np.repeat(edges.agent, width), spans(first[edges.good], width)] = -np.repeat(
        edges.score, width
    )
    cost[:, first[-1] :][group[:, None] == owner] = 0
    columns = linear_sum_assignment(cost)[1]
    return np.where(columns < first[-1], ints(np.searchsorted(first, columns, "right") - 1), -1)


def _by_flow(edges: Edges, stock: Ints, group: Ints, counts: Ints) -> Ints:
    """Each group has a source. The agents that are sure to be matched are their own sources."""
    n, m = len(group), len(stock)
    wanting, sink = np.bincount(edges.agent, minlength=n) > 0, n + m + len(counts)
    best, highest = np.full(n, -np.inf), np.full(len(counts), -np.inf)
    np.maximum.at(best, edges.agent, edges.score)
    counted = wanting & (group >= 0)
    whole = np.bincount(group[counted], minlength=len(counts)) == counts
    sure = counted & whole[group]
    rivals, others = (counted & ~sure).nonzero()[0], (wanting & ~counted).nonzero()[0]
    np.maximum.at(highest, group[rivals], best[rivals])
    arcs = Arcs.of(
        (edges.agent, n + edges.good, 1, best[edges.agent] - edges.score),
        (n + m + group[rivals], rivals, 1, highest[group[rivals]] - best[rivals]),
        (sink, others, 1, -best[others]),
        (n + np.arange(m), sink, stock, 0),
    )
    supply = np.r_[sure, np.zeros(m, np.int64), counts * ~whole, -counts.sum()]
    return _matched(edges, min_cost_flow(arcs, supply, _FLOW_BITS)[0], n)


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


def valued_edges(instance: Instance) -> Edges:
    """Every pair that serves its agent, with a score of 0."""
    if instance.plugins:
        edges = single_edges(instance.oracles)
        return edges._replace(score=np.zeros(len(edges.agent)))
    pairs = Pairs.from_keys(instance.valued_keys, instance.m)
    pairs = pairs.where(instance.allows(pairs)) if instance.has_budgets or instance.first else pairs
    return Edges(*pairs, np.zeros(len(pairs.agent)))


def most_served(instance: Instance) -> int:
    """How many agents can be served, if the rules are left aside."""
    return int((largest_matching(valued_edges(instance), instance.n, instance.copies) >= 0).sum())


def competition(edges: Edges, matched: Ints, m: int) -> tuple[Flags, Flags]:
    """From a largest matching: the *rivals*, and the *scarce* goods that they compete for.

    They are what alternating paths reach from the unmatched agents. Whenever as many as possible
    are served, each scarce copy goes to a different rival, and rivals value nothing else.
    """
    n = len(matched)
    served, unserved = (matched >= 0).nonzero()[0], (matched < 0).nonzero()[0]
    tails = np.concatenate((np.full(len(unserved), n + m), edges.agent, n + matched[served]))
    heads = np.concatenate((unserved, n + edges.good, served))
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(n + m + 1,) * 2)
    reached = np.zeros(n + m + 1, bool)
    reached[breadth_first_order(graph, n + m, return_predecessors=False)] = True
    return reached[:n], reached[n:-1]
