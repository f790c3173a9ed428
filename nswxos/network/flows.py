"""Maximum flows on SciPy, and flows of least cost on our own kernels.

OR-Tools has a quick min-cost flow, but it gives no prices, cannot be stopped part-way, and carries
a HiGHS of its own that clashes with highspy's.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from nswxos.support.arrays import Flags, Floats, Ints, ints, starts
from nswxos.support.pulse import pulse

_SCALING = 8
"""Each phase divides the tolerance by this."""
_PIECE = 10_000_000
"""Steps between two chances to stop."""
_MOST_ROOM = 2**31 - 1


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    room: Ints
    cost: Floats

    @classmethod
    def of(cls, *groups: tuple[Any, Any, Any, Any]) -> "Arcs":
        """From groups of tails, heads, capacities and costs, each an array or one for all."""
        parts = zip(*(np.broadcast_arrays(*map(np.atleast_1d, g)) for g in groups), strict=True)
        tail, head, room, cost = map(np.concatenate, parts)
        return cls(ints(tail), ints(head), np.minimum(ints(room), _MOST_ROOM), cost.astype(float))


def max_flow(arcs: Arcs, source: int, sink: int) -> Ints:
    """The flow on each arc. No two arcs may join the same nodes."""
    size = 1 + max(source, sink, arcs.tail.max(initial=0), arcs.head.max(initial=0))
    ends = arcs.tail.astype(np.int32), arcs.head.astype(np.int32)
    graph = csr_array((arcs.room.astype(np.int32), ends), shape=(size, size))
    pulse()
    flow = maximum_flow(graph, source, sink).flow
    flow.sort_indices()
    return ints(flow[ends]) if len(arcs.tail) else arcs.room


def reachable(arcs: Arcs, flow: Ints, source: int, size: int) -> Flags:
    """The nodes that more flow could reach: the source's side of a least cut."""
    forward, back = flow < arcs.room, flow > 0
    tails, heads = (
        np.r_[arcs.tail[forward], arcs.head[back]],
        np.r_[arcs.head[forward], arcs.tail[back]],
    )
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    reached = np.zeros(size, bool)
    reached[breadth_first_order(graph, source, return_predecessors=False)] = True
    return reached


def min_cost_flow(arcs: Arcs, supply: Ints, bits: int = 40) -> tuple[Ints, Floats]:
    """The flow on each arc, and each node's price. Some flow must meet the supplies.

    No arc with room left has `cost + price[tail] - price[head]` below the largest cost times
    -2^(1 - bits).
    """
    from nswxos.network.push_relabel import LOWEST, Residual, begin_phase, discharge

    size, nodes = len(arcs.tail), len(supply)
    unit = (np.abs(arcs.cost).max(initial=0) or 1) / 2**bits
    cost, tails = ints(np.rint(arcs.cost / unit)), np.r_[arcs.tail, arcs.head]
    by_tail = csr_array((np.ones(2 * size, bool), (tails, np.arange(2 * size))), (nodes, 2 * size))
    arc, first = by_tail.indices.astype(np.int32), starts(np.bincount(tails, minlength=nodes))
    slot = np.empty(2 * size, np.int32)
    slot[arc] = np.arange(2 * size)
    residual = Residual(
        first=first,
        head=np.r_[arcs.head, arcs.tail].astype(np.int32)[arc],
        cost=np.r_[cost, -cost][arc],
        room=np.r_[arcs.room, np.zeros(size, int)].astype(np.int32)[arc],
        mate=np.roll(slot, size)[arc],
        arc=arc,
        near_end=first[1:].copy(),
        far_key=np.full(nodes, LOWEST),
        cursor=first[:-1].copy(),
        price=np.zeros(nodes, np.int64),
        excess=supply.astype(np.int64),
        queue=np.zeros(nodes + 1, np.int64),
        queue_state=np.zeros(2, np.int64),
    )
    epsilon = 2**bits
    while epsilon > 1:
        epsilon = max(1, epsilon // _SCALING)
        pulse()
        begin_phase(residual, epsilon)
        while not discharge(residual, epsilon, _PIECE):
            pulse()
    rooms = np.empty(2 * size, np.int64)
    rooms[residual.arc] = residual.room
    return rooms[size:], residual.price * unit
