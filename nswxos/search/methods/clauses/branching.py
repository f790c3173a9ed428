"""Branch and bound over the agents' clauses, with a price bound at each node.

The price bound lets an agent mix its clauses, which no allocation can. A node allows each agent
only some of them, and a few subgradient steps from its parent's prices bound it. It splits on the
agent that wavered most between clauses. At a leaf the choice is made, and annealing allocates.
"""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.search.budget import Lane
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Step
from nswxos.search.methods.clauses.choice import allocate_under
from nswxos.search.methods.scores import Scores
from nswxos.search.methods.worker import NOTHING, Found, Worker, best_clauses
from nswxos.search.params import CLAUSES
from nswxos.search.request import Request
from nswxos.support.arrays import Flags, Floats, row_of


@dataclass
class _Node:
    bound: float
    allowed: Flags
    prices: Floats
    tries: int = 0
    """How often this leaf was searched before."""


@dataclass
class _Outcome:
    children: list[_Node] = field(default_factory=list)
    closed: float = -math.inf
    """The highest bound of the parts of the node that are searched no further."""
    found: Found = NOTHING
    work: float = 0


def steps(best: Incumbent, request: Request) -> list[Step]:
    return [Scores(best, request).step(branch, work=CLAUSES.branch_work * request.effort)]


def branch(scores: Scores, rng: np.random.Generator, work: float) -> None:
    """Expand the nodes with the highest bounds, until none is open or `work` is done on a lane."""
    market, budget = scores.market, scores.request.budget
    workers, seeds, order = [Worker(market, budget) for _ in range(2)], rng.spawn(2), count()
    root = _Node(scores.price_bound, workers[0].everything, scores.prices)
    frontier, closed = [(-root.bound, next(order), root)], -math.inf

    def lane(index: int, nodes: list[_Node]) -> Lane[list[_Outcome]]:
        outcomes = []
        for node in nodes:
            outcomes.append((yield from _expand(workers[index], node, scores, seeds[index])))
        return outcomes

    while frontier and work > 0 and not budget.stopped:
        if -frontier[0][0] <= scores.closing_bound:
            break
        size = min(2 * CLAUSES.nodes_per_lane, max(2, len(frontier) // 4), len(frontier))
        nodes = [heapq.heappop(frontier)[2] for _ in range(size)]
        first, second = budget.run([lane(0, nodes[::2]), lane(1, nodes[1::2])])
        for outcome in first + second:
            closed, work = max(closed, outcome.closed), work - outcome.work / 2
            if outcome.found[0] > scores.score:
                scores.best.offer(outcome.found[1])
            for child in outcome.children:
                heapq.heappush(frontier, (-child.bound, next(order), child))
        highest = -frontier[0][0] if frontier else -math.inf
        scores.offer_proof(max(closed, highest, scores.score))


def _expand(
    worker: Worker, node: _Node, scores: Scores, rng: np.random.Generator
) -> Lane[_Outcome]:
    market, score, enough = worker.market, scores.score, scores.closing_bound
    owner = row_of(market.first_clause)
    leaf = node.allowed.sum() == len(market.weight)
    steps = CLAUSES.leaf_steps if leaf else CLAUSES.node_steps
    path = Path.at(node.prices, len(owner), pace=CLAUSES.node_pace)
    target = score - CLAUSES.node_overshoot * max(node.bound - score, 0)
    yield from worker.descend(path, node.allowed, steps, target, enough)
    bound = min(node.bound, path.bound)
    outcome = _Outcome(work=steps * worker.step_work(node.allowed) + CLAUSES.node_work)
    if bound <= enough or worker.budget.stopped:
        outcome.closed = bound
        return outcome
    # Forcing a clause lowers the bound at these prices by its regret.
    hopeless = node.allowed & (path.bound - path.regret <= enough)
    outcome.closed = (path.bound - path.regret)[hopeless].max(initial=-math.inf)
    allowed = node.allowed & ~hopeless
    clauses = best_clauses(market, np.where(allowed, path.share, -1))
    if leaf:
        outcome.found = yield from allocate_under(worker, clauses, path.best_prices, score, rng)
        outcome.work *= CLAUSES.leaf_work_factor
        nearly = bound - max(score, outcome.found[0]) < CLAUSES.near_leaf * scores.total_weight
        if nearly and node.tries < CLAUSES.leaf_tries:
            outcome.children = [_Node(bound, node.allowed, path.best_prices, node.tries + 1)]
        else:
            outcome.closed = bound
        return outcome
    undecided = np.bincount(owner[allowed], minlength=len(clauses)) > 1
    if not undecided.any():
        outcome.children = [_Node(bound, allowed, path.best_prices)]
        return outcome
    agent = int(np.argmin(np.where(undecided, path.share[clauses] - 1, 1) * market.weight))
    for side in (np.arange(len(owner)) == clauses[agent], np.arange(len(owner)) != clauses[agent]):
        child = allowed & (side | (owner != agent))
        outcome.children.append(_Node(bound, child, path.best_prices))
    return outcome
