"""Matchings of agents to goods that have copies, on SciPy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment, linprog
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from nswxos.model.valuations.oracles import Oracle
from nswxos.support.arrays import Flags, Floats, Ints, ints, spans, starts
from nswxos.support.errors import RunError

DENSE_CELLS = 50_000_000
"""Past this size the matrix of agents and copies gives way to a sparse linear program."""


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
    m = len(stock)
    source, sink = agents + m, agents + m + 1
    tails = np.concatenate((np.full(agents, source), edges.agent, agents + np.arange(m)))
    heads = np.concatenate((np.arange(agents), agents + edges.good, np.full(m, sink)))
    room = np.concatenate((np.ones(agents + len(edges.agent), np.int64), stock))
    network = csr_array(
        (room.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))),
        shape=(sink + 1, sink + 1),
    )
    flow = maximum_flow(network, source, sink).flow.tocoo()
    used = (flow.row < agents) & (flow.data > 0)
    matched = np.full(agents, -1)
    matched[flow.row[used]] = flow.col[used] - agents
    return matched


def best_matching(edges: Edges, needy: Flags, stock: Ints) -> Ints:
    """Each agent's good, or -1: as many `needy` agents as possible, then the highest score.

    The edges of the other agents must have positive scores.
    """
    matched = np.full(len(needy), -1)
    edges = edges.where(stock[edges.good] > 0)
    if len(edges.agent):
        usable = np.minimum(stock, np.bincount(edges.good, minlength=len(stock)))
        small = len(needy) * int(usable.sum()) <= DENSE_CELLS
        agents, goods = (_by_assignment if small else _by_program)(edges, needy, usable)
        matched[agents] = goods
    return matched


def _by_assignment(edges: Edges, needy: Flags, stock: Ints) -> tuple[Ints, Ints]:
    # One more needy agent outweighs any change in the scores.
    bonus = 1 + 2 * min(len(needy), stock.sum()) * np.abs(edges.score).max()
    gain = edges.score + bonus * needy[edges.agent]
    first, width = starts(stock), stock[edges.good]
    cost = np.zeros((len(needy), first[-1]))
    cost[np.repeat(edges.agent, width), spans(first[edges.good], width)] = -np.repeat(gain, width)
    agents, columns = linear_sum_assignment(cost)
    real = cost[agents, columns] < 0
    return agents[real], ints(np.searchsorted(first, columns[real], side="right") - 1)


def _by_program(edges: Edges, needy: Flags, stock: Ints) -> tuple[Ints, Ints]:
    """The same matching as a flow problem, whose vertices are whole numbers."""
    n, size = len(needy), len(edges.agent)
    urgent = needy[edges.agent]
    most = (largest_matching(edges.where(urgent), n, stock) >= 0).sum()
    rows = np.concatenate((edges.agent, n + edges.good))
    matrix = csr_array(
        (np.ones(2 * size), (rows, np.tile(np.arange(size), 2))), shape=(n + len(stock), size)
    )
    answer = linprog(
        -edges.score,
        A_ub=matrix,
        b_ub=np.concatenate((np.ones(n), stock)),
        A_eq=csr_array(urgent[None].astype(float)),
        b_eq=[most],
        bounds=(0, 1),
        method="highs-ipm",
    )
    if not answer.success:
        raise RunError(f"a matching could not be solved: {answer.message}")
    chosen = answer.x > 0.5
    return edges.agent[chosen], edges.good[chosen]
