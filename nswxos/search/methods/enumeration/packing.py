"""The exact search for small instances: one listed bundle for each agent, within the copies."""

from typing import NamedTuple

from nswxos.support.arrays import Floats, Ints


class Packing(NamedTuple):
    """Bundles are bit masks. Regret is how far a bundle is below its agent's best surplus."""

    first: Ints
    mask: Ints
    regret: Floats
    """Each agent's listed bundles, least regret first."""
    cost: Floats
    key: Ints
    """The bundle as a number whose digits count copies."""
    least_regret: Floats
    """For each agent but the last, and each set of goods: the least regret of a bundle in it."""
    last_loss: Floats
    """For each set of goods: the last agent's best surplus less its best w log v in the set."""
    left: Ints
    """The copies left of each good."""
    # The search's stack, with one level for each agent.
    cursor: Ints
    free: Ints
    regret_sum: Floats
    unpaid: Floats
    key_sum: Ints
    # The least regret with which each state was met, in a table that forgets on collision.
    seen_key: Ints
    seen_regret: Floats
    best: Ints
    """The best packing's masks; the last is the set that the last agent picks from."""
    state: Floats
    """The depth, the loss to beat, and the loss of `best`."""


def pack(p: Packing, steps: int, margin: float) -> bool:
    """Go on for `steps`, and say whether the search is complete. Runs compiled or as it is.

    A packing's loss, the price bound minus its score, is its regrets plus the price of the copies
    that it leaves. Once one is found, only those better by `margin` are looked for.
    """
    depth, last = int(p.state[0]), len(p.cursor) - 1
    while steps > 0:
        at, free, sign = p.cursor[depth], p.free[depth], -1
        if depth == last:
            loss = p.regret_sum[depth] + p.unpaid[depth] + p.last_loss[free]
            if loss <= p.state[1]:
                p.state[1], p.state[2], p.best[last] = loss - margin, loss, free
                for level in range(last):
                    p.best[level] = p.mask[p.cursor[level] - 1]
        else:
            room, end = p.state[1] - p.regret_sum[depth], p.first[depth + 1]
            while at < end and p.regret[at] <= room and p.mask[at] & ~free:
                at += 1
            steps -= 1 + (at - p.cursor[depth]) // 8
            if at < end and p.regret[at] <= room:
                p.cursor[depth], sign = at + 1, 1
                regret = p.regret_sum[depth] + p.regret[at]
                key = p.key_sum[depth] + p.key[at]
                slot = key % len(p.seen_key)
                if p.seen_key[slot] == key and p.seen_regret[slot] <= regret:
                    continue
                p.seen_key[slot], p.seen_regret[slot] = key, regret
                p.regret_sum[depth + 1], p.key_sum[depth + 1] = regret, key
                p.unpaid[depth + 1] = p.unpaid[depth] - p.cost[at]
        if sign < 0:
            if depth == 0:
                return True
            at = p.cursor[depth - 1] - 1
        depth += sign
        for good in range(len(p.left)):
            if p.mask[at] >> good & 1:
                p.left[good] -= sign
                if p.left[good] == 0:
                    free &= ~(1 << good)
        if sign > 0:
            ahead = p.regret_sum[depth]
            for level in range(depth, last):
                ahead += p.least_regret[level, free]
            p.free[depth] = free
            p.cursor[depth] = p.first[depth + 1] if ahead > p.state[1] else p.first[depth]
    p.state[0] = depth
    return False
