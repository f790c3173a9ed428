"""A column for each usable bundle, in place of a column for each pair.

An agent with few usable bundles then needs no rows for its limit, clashes, budget or value, and
the LP cannot mix parts of bundles. A party is listed as one, so a column takes a copy for each
member. That suits timetables and parties. Plain bids do better with patterns.
"""

from collections import defaultdict
from functools import reduce
from typing import NamedTuple

import numpy as np

from nswxos.model.constraints import Constraint
from nswxos.model.instance import Instance
from nswxos.search.methods.program.candidates import Candidates
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Flags, Floats, Ints
from nswxos.support.limits import SAME
from nswxos.support.pulse import pulse


class Listing(NamedTuple):
    members: list[int]
    goods: Ints
    """Those that every member may hold."""
    holds: Flags
    """Whether each bundle holds each of those goods. The empty bundle is left out."""
    values: Floats
    """What each bundle is worth to each member."""


def is_kept(family: Constraint) -> bool:
    """Whether every listed bundle keeps a constraint by the way in which it is made."""
    return family.parties or family.kind in ("limit", "clashes", "budget")


def listings(candidates: Candidates, valued: bool) -> list[Listing]:
    """For the parties that have few bundles, and for such agents too if this is a timetable."""
    instance, keys, m = candidates.instance, candidates.keys, candidates.instance.m
    opens = any(family.measure == "open goods" for family in instance.demands)
    everyone = (
        valued
        and candidates.complete
        and bool(instance.clashes)
        and (opens or bool(instance.company))
    )
    if instance.has_amounts or candidates.bundles:
        return []
    first = np.searchsorted(keys, np.arange(instance.n + 1) * m)
    found, room, known = [], PROGRAM.listed_bundles, dict[tuple[object, ...], Flags | None]()
    for agent in range(instance.n) if everyone else sorted(instance.company):
        pulse()
        if agent != (members := instance.company.get(agent, [agent]))[0]:
            continue
        goods = reduce(np.intersect1d, (keys[first[i] : first[i + 1]] % m for i in members))
        limits = int(instance.room[members].min()), float(instance.budgets[members].min())
        if (terms := (goods.tobytes(), *limits)) not in known:
            known[terms] = _usable(instance, goods, *limits)
        if (holds := known[terms]) is not None and len(holds) <= room:
            room -= len(holds)
            values = np.column_stack([_values(instance, i, goods, holds) for i in members])
            found.append(Listing(members, goods, holds, values))
    return found


def _usable(instance: Instance, goods: Ints, room: int, budget: float) -> Flags | None:
    """Bundles grow by one later good at a time. None if there are too many."""
    if len(goods) > PROGRAM.listed_each:
        return None
    rivals, costs = np.tri(len(goods), dtype=bool), instance.copy_costs[goods]
    by_group = defaultdict(list)
    for place, good in enumerate(goods.tolist() if instance.clashes else ()):
        for group in instance.clashes.groups_of[good]:
            by_group[group].append(place)
    for group_places in by_group.values():
        rivals[np.ix_(group_places, group_places)] = True
    layer, free, found = (
        np.zeros((1, len(goods)), bool),
        np.ones((1, len(goods)), bool),
        list[Flags](),
    )
    for _ in range(room):
        parent, added = (free & ((layer @ costs)[:, None] + costs <= budget * (1 + SAME))).nonzero()
        if not len(parent):
            break
        if len(parent) + sum(map(len, found)) > PROGRAM.listed_each:
            return None
        layer, free = layer[parent], free[parent] & ~rivals[added]
        layer[np.arange(len(parent)), added] = True
        found.append(layer)
    return np.concatenate([np.zeros((0, len(goods)), bool), *found])


def _values(instance: Instance, agent: int, goods: Ints, holds: Flags) -> Floats:
    best = np.zeros(len(holds))
    for mine, values in instance.clauses(agent):
        worth = np.zeros(instance.m)
        worth[mine] = values
        best = np.maximum(best, holds @ worth[goods])
    return best
