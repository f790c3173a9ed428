"""Kernels for Goldberg and Tarjan's cost-scaling push-relabel method.

An arc from v to w has the key `price[w] - cost`, and flow is pushed along it when that is above
`price[v]`. Prices only fall, so keys do too. Each node therefore scans only its *near* arcs, and
remembers the highest key of the others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nswxos.support.arrays import Ints
from nswxos.support.jit import kernel

_NEAR = 12
"""An arc is near if its key is within so many epsilons of its node's best."""
LOWEST = -(2**62)
_FRONT, _WAITING = range(2)


class Residual(NamedTuple):
    """Every arc and its reverse has a slot. Node v's slots begin at `first[v]`, near ones first."""

    first: Ints
    head: NDArray[np.int32]
    cost: Ints
    room: NDArray[np.int32]
    mate: NDArray[np.int32]
    """The slot of the reverse arc."""
    arc: NDArray[np.int32]
    near_end: Ints
    far_key: Ints
    cursor: Ints
    price: Ints
    excess: Ints
    queue: Ints
    """A ring of the nodes with an excess."""
    queue_state: Ints


@kernel
def swap(r: Residual, a: int, b: int) -> None:
    r.head[a], r.head[b] = r.head[b], r.head[a]
    r.cost[a], r.cost[b] = r.cost[b], r.cost[a]
    r.room[a], r.room[b] = r.room[b], r.room[a]
    r.arc[a], r.arc[b] = r.arc[b], r.arc[a]
    r.mate[a], r.mate[b] = r.mate[b], r.mate[a]
    r.mate[r.mate[a]], r.mate[r.mate[b]] = a, b


@kernel
def sort_out(r: Residual, node: int, epsilon: int) -> int:
    """Choose a node's near arcs anew, and return their best key."""
    best = far = LOWEST
    end = r.first[node]
    for slot in range(r.first[node], r.first[node + 1]):
        if r.room[slot] > 0:
            best = max(best, r.price[r.head[slot]] - r.cost[slot])
    least = min(best, r.price[node]) - _NEAR * epsilon
    for slot in range(r.first[node], r.first[node + 1]):
        if r.room[slot] > 0:
            key = r.price[r.head[slot]] - r.cost[slot]
            if key < least:
                far = max(far, key)
                continue
            if slot != end:
                swap(r, slot, end)
            end += 1
    r.near_end[node], r.far_key[node], r.cursor[node] = end, far, r.first[node]
    return best


@kernel
def relabel(r: Residual, node: int, epsilon: int) -> int:
    """Lower a node's price until some arc takes flow. Returns the slots looked at."""
    best, slot = LOWEST, r.first[node]
    work = r.near_end[node] - slot + 1
    while slot < r.near_end[node]:
        if r.room[slot] > 0:
            best = max(best, r.price[r.head[slot]] - r.cost[slot])
            slot += 1
        else:
            r.near_end[node] -= 1
            swap(r, slot, r.near_end[node])
    if best < r.far_key[node]:
        best = sort_out(r, node, epsilon)
        work += r.first[node + 1] - r.first[node]
    r.price[node] = min(r.price[node], (best if best > LOWEST else r.price[node]) - epsilon)
    r.cursor[node] = r.first[node]
    return work


@kernel
def takes_flow(r: Residual, node: int) -> bool:
    """Move a node's cursor to an arc that flow can be pushed along, if there is one."""
    for slot in range(r.cursor[node], r.near_end[node]):
        if r.room[slot] > 0 and r.price[r.head[slot]] - r.cost[slot] > r.price[node]:
            r.cursor[node] = slot
            return True
    r.cursor[node] = r.near_end[node]
    return False


@kernel
def push(r: Residual, node: int, slot: int, amount: int) -> None:
    head, back = r.head[slot], r.mate[slot]
    r.room[slot] -= amount
    r.room[back] += amount
    r.excess[node] -= amount
    r.excess[head] += amount
    if back >= r.near_end[head]:
        swap(r, back, r.near_end[head])
        r.near_end[head] += 1


@kernel
def enqueue(r: Residual, node: int) -> None:
    r.queue[(r.queue_state[_FRONT] + r.queue_state[_WAITING]) % len(r.queue)] = node
    r.queue_state[_WAITING] += 1


@kernel
def begin_phase(r: Residual, epsilon: int) -> None:
    """Fill the arcs that gain more than epsilon, and queue the nodes that this overfills."""
    for node in range(len(r.price)):
        stale = r.far_key[node] > r.price[node] + epsilon
        for slot in range(r.first[node], r.first[node + 1] if stale else r.near_end[node]):
            if r.room[slot] > 0 and r.price[r.head[slot]] - r.cost[slot] > r.price[node] + epsilon:
                push(r, node, slot, r.room[slot])
    for node in range(len(r.price)):
        sort_out(r, node, epsilon)
        if r.excess[node] > 0:
            enqueue(r, node)


@kernel
def discharge(r: Residual, epsilon: int, work: int) -> bool:
    """Push excesses on for about `work` steps, and say whether none is left."""
    while r.queue_state[_WAITING] > 0 and work > 0:
        node = r.queue[r.queue_state[_FRONT]]
        while r.excess[node] > 0 and work > 0:
            work -= 1
            if not takes_flow(r, node):
                work -= relabel(r, node, epsilon)
                continue
            slot = r.cursor[node]
            head = r.head[slot]
            if r.excess[head] >= 0 and not takes_flow(r, head):  # it would only come back
                work -= relabel(r, head, epsilon)
                slot = r.cursor[node]
                if r.price[head] - r.cost[slot] <= r.price[node]:
                    continue
            idle = r.excess[head] <= 0
            push(r, node, slot, min(r.excess[node], r.room[slot]))
            if idle and r.excess[head] > 0:
                enqueue(r, head)
        if r.excess[node] <= 0:
            r.queue_state[_FRONT] = (r.queue_state[_FRONT] + 1) % len(r.queue)
            r.queue_state[_WAITING] -= 1
    return r.queue_state[_WAITING] == 0
