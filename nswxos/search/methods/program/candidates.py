"""The pairs that a program lists. Those worth 0 matter only where some rule has a floor."""

from collections.abc import Iterable, Mapping

import numpy as np

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.search.methods.program.hubs import hubs_suffice
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Ints, distinct, ints

Listed = Mapping[int, Ints]
"""For some agents, the only bundles of valued goods that they may get, as rows padded with -1."""


class Candidates:
    """`keys` are in order. Unless they are `complete`, hubs stand for the other pairs."""

    def __init__(
        self, instance: Instance, keys: Ints | None = None, bundles: Listed | None = None
    ) -> None:
        """With `keys`, the program is for those pairs alone, and for the listed `bundles`."""
        self.instance, self.bundles, self.complete = instance, bundles or {}, True
        self.keys = ints([])
        self.add(instance.valued_keys if keys is None else keys)
        if keys is None:
            self._add_needed()

    def _add_needed(self) -> None:
        instance, n, m = self.instance, self.instance.n, self.instance.m
        floors = [family for family in instance.demands if family.has_floor]
        for family in floors:
            self.add(ints([]) if family.listed is None else family.listed)
        if all(family.listed is not None for family in floors):
            return
        if only := [family.only for family in instance.demands if family.only is not None]:
            self.add(only[0])
        elif (
            n * m <= PROGRAM.listed_pairs
            or len(self.keys) > PROGRAM.listed_share * n * m
            or not hubs_suffice(instance)
        ):
            self.list_all(range(n))
        else:  # a hub cannot count copies
            self.add((np.arange(n)[:, None] * m + (instance.each > 1).nonzero()[0]).ravel())
            self.complete = False

    def list_all(self, agents: Iterable[int]) -> None:
        m = self.instance.m
        self.add((ints(sorted(agents))[:, None] * m + np.arange(m)).ravel())

    def add(self, keys: Ints) -> None:
        keys = keys[self.instance.allows(Pairs.from_keys(keys, self.instance.m))]
        self.keys = distinct(np.r_[self.keys, keys]) if len(keys) else self.keys
