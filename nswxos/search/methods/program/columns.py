"""The columns that say who holds what: one for each pair, or for each bundle of a listed agent."""

import numpy as np

from nswxos.model.constraints import Pairs
from nswxos.search.methods.program.candidates import Candidates
from nswxos.search.methods.program.linear import Builder, Kind
from nswxos.search.methods.program.listing import Listing, listings
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import (
    Flags,
    Floats,
    Ints,
    Ragged,
    positions_in,
    ranks_within,
    scrambled,
    spans,
    starts,
)

_PAIR_GROUPS = 2**40
"""An agent's columns are the group with this number plus its own, beyond any clause's group."""


class Columns:
    def __init__(self, builder: Builder, candidates: Candidates, valued: bool) -> None:
        self.instance = instance = candidates.instance
        self.keys, self.pairs = candidates.keys, Pairs.from_keys(candidates.keys, instance.m)
        self.entry_pair = positions_in(
            self.keys, instance.entry_agents * instance.m + instance.entries.items
        )
        self.worth, offered = np.zeros(len(self.keys)), self.entry_pair >= 0
        """The most that a clause gives each pair."""
        np.maximum.at(self.worth, self.entry_pair[offered], instance.entry_values[offered])
        found = listings(candidates, valued)
        self.is_listed = np.isin(np.arange(instance.n), [i for one in found for i in one.members])
        own = (~self.is_listed[self.pairs.agent]).nonzero()[0]
        self.x = np.full(len(self.keys), -1)
        """Each pair's own column, unless its agent is listed."""
        groups = _PAIR_GROUPS + self.pairs.agent[own]
        self.x[own] = builder.columns(np.ones(len(own)), Kind.PAIR, groups, self._promising()[own])
        self.listed = [(one, _add_bundles(builder, one)) for one in found]
        self.deciding = np.arange(builder.width)
        self.owner = np.concatenate(
            [self.pairs.agent[own], *(np.full(len(z), one.members[0]) for one, z in self.listed)]
        )
        """The columns so far, and the agent or the party's first member that each is about."""
        self._holders = self._index(own)
        each = instance.each[self.pairs.good]
        self.several = (each > 1).nonzero()[0]
        self.extra = builder.columns(each[self.several] - 1, Kind.COUNT)
        """The copies beyond the first, of the pairs that may have several."""
        rows = builder.rows(len(self.several), -np.inf, 0)
        builder.add(rows, self.extra)
        builder.add(rows, self.x[self.several], 1.0 - each[self.several])

    def holders(self, pairs: Ints) -> tuple[Ints, Ints]:
        """Positions in a list of pairs, and the columns that give them."""
        if not self.listed:
            return np.arange(len(pairs)), self.x[pairs]
        start = self._holders.start
        sizes = start[pairs + 1] - start[pairs]
        return np.repeat(np.arange(len(pairs)), sizes), self._holders.items[
            spans(start[pairs], sizes)
        ]

    def held(self, x: Floats) -> Pairs:
        """A pair for each copy that a whole solution gives."""
        at, columns = self.holders(np.arange(len(self.keys)))
        amounts = np.bincount(at[x[columns] > 0.5], minlength=len(self.keys))
        amounts[self.several] += np.rint(x[self.extra]).astype(np.int64)
        return self.pairs.where(np.arange(len(amounts)).repeat(amounts))

    def _index(self, own: Ints) -> Ragged:
        found = [(own, self.x[own])]
        for one, columns in self.listed:
            bundle, place = one.holds.nonzero()
            for agent in one.members:
                found.append(
                    (
                        np.searchsorted(self.keys, agent * self.instance.m + one.goods)[place],
                        columns[bundle],
                    )
                )
        pairs, columns = map(np.concatenate, zip(*found, strict=True))
        return Ragged(
            starts(np.bincount(pairs, minlength=len(self.keys))),
            columns[np.argsort(pairs, kind="stable")],
        )

    def _promising(self) -> Flags:
        """The pairs that the LP starts with: the best few of each agent, and of each good."""
        instance, (agent, good) = self.instance, self.pairs
        best = np.full(instance.n, 1e-300)
        np.maximum.at(best, agent, self.worth)
        places = np.minimum(instance.copies, instance.n)
        load = np.minimum(instance.room, 1 + places.sum() // instance.n)
        fill = np.minimum(places, 1 + instance.room.sum() // max(1, instance.m))
        order = -self.worth / best[agent] + 1e-7 * scrambled(self.keys)
        chosen = instance.each[good] > 1
        for side, wanted in ((agent, 2 * load + 2), (good, fill + 2)):
            ranked = np.argsort(side + (order + 1) / 2, kind="stable")
            chosen[ranked[ranks_within(side[ranked]) < wanted[side[ranked]]]] = True
        for family in instance.demands:
            if family.listed is not None and not family.signed:
                chosen |= positions_in(family.listed, self.keys) >= 0
        return chosen


def _add_bundles(builder: Builder, listing: Listing) -> Ints:
    """The LP starts with a spread of the bundles from the best to the worst."""
    size, opening = len(listing.holds), np.zeros(len(listing.holds), bool)
    order = np.lexsort((scrambled(builder.width + np.arange(size)), -listing.values.sum(axis=1)))
    opening[
        order[np.geomspace(1, size, PROGRAM.opening_columns).astype(int) - 1] if size else order
    ] = True
    columns = builder.columns(np.ones(size), Kind.PAIR, _PAIR_GROUPS + listing.members[0], opening)
    builder.add(builder.rows(1, -np.inf, 1), columns)
    return columns
