"""Parties as readers state them: they may overlap, and may have nothing to share."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from nswxos.model.problem import Problem
from nswxos.support.arrays import Ragged, ints, row_of
from nswxos.support.errors import quote


def merged(parties: list[list[int]], agents: int) -> list[list[int]]:
    """If Ada is with Bram and Bram with Cleo, all three are one party. A party of one is none."""
    stated = Ragged.of(parties)
    if not len(stated.items):
        return []
    first = stated.items[stated.start[row_of(stated.start)]]
    links = coo_array((np.ones(len(first)), (first, stated.items)), shape=(agents, agents))
    label = ints(connected_components(links, directed=False)[1])
    found = Ragged(np.arange(agents + 1), label).inverted(label.max() + 1)
    return [found[k].tolist() for k in (np.diff(found.start) > 1).nonzero()[0].tolist()]


def without_shared_good(p: Problem) -> str | None:
    """A sentence on the first party whose members can hold no good in common, if there is one."""
    for party in p.rules.together:
        shared = np.ones(p.m, bool)
        for agent in party:
            shared[p.forbidden[agent]] = False
            if p.rules.only_wanted:
                wanted = [p.rules.required[agent], *(goods for goods, _ in p.clauses(agent))]
                shared &= np.isin(np.arange(p.m), np.concatenate(wanted))
        if not shared.any():
            cause = "forbidden to" + " or not wanted by" * p.rules.only_wanted
            names = " and ".join(quote(p.agents[agent]) for agent in party)
            return (
                f"the party of {names} shares no good: each good is {cause} one of them, so they "
                "can get nothing. Split the party, or allow them a good in common"
            )
    return None
