"""For every arc of a graph, the first of several costs that makes each cycle through it dear.

The costs are taken in order, and no cycle may be negative. For each cost, shortest paths give
potentials under which no arc is negative. A cycle is then free exactly if all of its arcs are, so
the dear arcs are removed, and with them the arcs that no longer lie on any cycle. The arcs that
outlast every cost lie on a cycle that is free in all of them.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from nswxos.support.arrays import Floats, Ints
from nswxos.support.pulse import pulse

FREE = -1
_TOLERANCE = 1e-11
"""A cost that is this small beside the largest one is rounding."""
_WORK, _CALL = 100_000_000, 2000
"""How many arcs may be visited in all, and what one more step counts as."""


class Undecided(Exception):
    """A cycle is negative, or the graph is too large for a quick answer."""


class Cycles:
    def __init__(self, tail: Ints, head: Ints, nodes: int) -> None:
        self._tail, self._head, self._nodes, self._work = tail, head, nodes, 0
        self.fell_to = np.full(len(tail), FREE)
        """For each arc, the label of the cost that removed it."""
        self._alive = np.arange(len(tail))
        # Parallel arcs share an edge, and the cycles change only when an edge loses its last arc.
        self._edges, self._edge_of, self._support = np.unique(
            tail * nodes + head, return_inverse=True, return_counts=True
        )

    def keep_cycles(self, label: int) -> None:
        """Remove the arcs that lie on no cycle."""
        edges = self._support.nonzero()[0]
        self._spend(4 * len(edges) + 10 * _CALL)
        tail, head = np.divmod(self._edges[edges], self._nodes)
        graph = csr_array((np.ones(len(edges)), (tail, head)), shape=(self._nodes,) * 2)
        part = connected_components(graph, connection="strong")[1]
        if len(cut := edges[part[tail] != part[head]]):
            self._support[cut] = 0
            arcs = self._living()
            self.fell_to[arcs[self._support[self._edge_of[arcs]] == 0]] = label

    def charge(self, arcs: Ints, costs: Floats, label: int) -> None:
        """Apply one cost, which is 0 on the arcs that are not listed."""
        self._spend(len(arcs) + _CALL)
        counts = (self.fell_to[arcs] == FREE) & (costs != 0)
        if not counts.any():
            return
        arcs, costs = arcs[counts], costs[counts]
        tolerance = _TOLERANCE * max(1.0, float(np.abs(costs).max()))
        if costs.min() < -tolerance:
            whole = np.zeros(len(self.fell_to))
            whole[arcs] = costs
            arcs = self._living()
            costs = self._reduced(arcs, whole[arcs], tolerance)
        dear = arcs[costs > tolerance]
        self.fell_to[dear] = label
        np.subtract.at(self._support, self._edge_of[dear], 1)
        if not self._support[self._edge_of[dear]].all():
            self.keep_cycles(label)

    def _reduced(self, arcs: Ints, costs: Floats, tolerance: float) -> Floats:
        """The costs under Bellman and Ford's potentials."""
        tail, head, potential = self._tail[arcs], self._head[arcs], np.zeros(self._nodes)
        for _ in range(self._nodes + 1):
            self._spend(len(arcs) + _CALL)
            reached = potential[tail] + costs
            shorter = reached < potential[head] - tolerance / self._nodes
            if not shorter.any():
                return reached - potential[head]
            np.minimum.at(potential, head[shorter], reached[shorter])
        raise Undecided

    def _living(self) -> Ints:
        self._spend(len(self._alive))
        self._alive = self._alive[self.fell_to[self._alive] == FREE]
        return self._alive

    def _spend(self, work: int) -> None:
        pulse()
        self._work += work
        if self._work > _WORK:
            raise Undecided
