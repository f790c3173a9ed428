"""What stands between agents and goods, as far as can be proved without solving again."""

from functools import cached_property

import numpy as np

from nswxos.model.constraints import Pairs
from nswxos.model.draw import turns
from nswxos.model.instance import Instance
from nswxos.outcome.causes import DRAW, RULE, UNKNOWN, Cause
from nswxos.outcome.chains import Chains, chains_of
from nswxos.outcome.exchanges import Swaps, ruled_out
from nswxos.support.arrays import Bundles, ints

_SAMPLE = 300
"""So many missed wishes are tried for a sign that the draw decided something."""


class Obstacles:
    """`optimal` says that the allocation is proved best in every aim."""

    def __init__(self, instance: Instance, bundles: Bundles, seed: int, optimal: bool) -> None:
        self._instance, self._bundles, self._optimal = instance, bundles, optimal
        self.tiers = ints(np.unique(turns(instance, seed), return_inverse=True)[1])

    def causes(self, pairs: Pairs, most_swaps: int | None = None) -> list[Cause]:
        """For pairs that are not held. A swap is looked for only `most_swaps` times."""
        found: list[Cause | None] = [None] * len(pairs.agent)
        if self._chains:
            found = self._chains.causes(pairs)
        unsettled = ints([k for k, cause in enumerate(found) if not cause or cause.kind == RULE])
        if not len(unsettled):
            return [cause for cause in found if cause]
        for k, rule in ruled_out(self._instance, pairs.where(unsettled)).items():
            found[unsettled[k]] = Cause(RULE, rule=rule)
        unsettled = ints([k for k in unsettled if not found[k]][:most_swaps])
        for k in self._swaps.ties(pairs.where(unsettled)) if len(unsettled) else ():
            found[unsettled[k]] = Cause(DRAW)
        return [cause or Cause(UNKNOWN) for cause in found]

    def any_tie(self, wishes: Pairs) -> bool:
        """Whether someone is known to have missed a wish only because of the draw."""
        if not len(wishes.agent) or self._instance.lottery:
            return bool(len(wishes.agent))
        if self._chains:
            return self._chains.has_contested_tie()
        step = 1 + len(wishes.agent) // _SAMPLE
        return bool(self._swaps.ties(wishes.where(np.arange(0, len(wishes.agent), step))))

    @cached_property
    def _chains(self) -> Chains | None:
        return chains_of(self._instance, self._bundles, self.tiers) if self._optimal else None

    @cached_property
    def _swaps(self) -> Swaps:
        return Swaps(self._instance, self._bundles, self.tiers)
