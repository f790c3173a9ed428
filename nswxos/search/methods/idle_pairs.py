"""Pairs worth 0 are too many to list. Methods count them, and here the counts become pairs."""

import numpy as np

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.model.usability import clashes
from nswxos.network.flows import Arcs, max_flow
from nswxos.search.params import FLOWS
from nswxos.support.arrays import Ints, positions_in, starts


def place_idle(instance: Instance, wants: Ints, offers: Ints, held: Pairs, skip: Ints) -> Pairs:
    """Up to `wants` more goods for each agent, and `offers` more agents for each good.

    Each agent sees the goods near its own place in line. No pair is forbidden, clashes with a
    `held` one, or is among the ordered keys `skip`.
    """
    agents, goods, n, m = wants.nonzero()[0], offers.nonzero()[0], instance.n, instance.m
    if not len(agents) or not len(goods):
        return Pairs(agents[:0], goods[:0])
    centre = np.searchsorted(starts(offers[goods]), starts(wants[agents])[:-1])
    width = min(len(goods), FLOWS.window + 2 * int(wants.max()))
    outward = np.argsort(np.abs(np.arange(width) - width // 2), kind="stable") - width // 2
    keys = (agents[:, None] * m + goods[(centre[:, None] + outward) % len(goods)]).ravel()
    pairs = Pairs.from_keys(keys[positions_in(skip, keys) < 0], m)
    pairs = _without_clashes(instance, held, pairs.where(instance.allows(pairs)))
    arcs = Arcs.of(
        (pairs.agent, n + pairs.good, 1, 0),
        (n + m, agents, wants[agents], 0),
        (n + goods, n + m + 1, offers[goods], 0),
    )
    return pairs.where(max_flow(arcs, n + m, n + m + 1)[: len(pairs.agent)] > 0)


def _without_clashes(instance: Instance, held: Pairs, pairs: Pairs) -> Pairs:
    """The pairs that clash with no held pair and no earlier one."""
    if not instance.clashes:
        return pairs
    keep = np.ones(len(held.agent) + len(pairs.agent), bool)
    at, rows = clashes(instance).rows(held.joined(pairs))
    keep[np.delete(at, np.unique(rows, return_index=True)[1])] = False
    return pairs.where(keep[len(held.agent) :])
