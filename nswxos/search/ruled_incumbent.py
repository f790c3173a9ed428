"""The best allocation and bounds so far, where rules come first and not all may be served."""

import math
from collections.abc import Callable

import numpy as np

from nswxos.bounds.certificate import discarded
from nswxos.bounds.multipliers import Multipliers
from nswxos.model.instance import Instance
from nswxos.model.welfare import Aims, aims_of, first_fault, welfare_of
from nswxos.support.arrays import Bundles
from nswxos.support.limits import CLOSED_GAP, DISPROVED


def merit(aims: Aims) -> tuple[int, int, int]:
    return -aims.shortfall, -aims.changes, aims.served


class RuledIncumbent:
    """Its level and its bounds are logarithms of the mean, among allocations with its aims."""

    def __init__(self, instance: Instance, allow_shortfall: bool = False) -> None:
        self.instance, self.allow_shortfall = instance, allow_shortfall
        self.bundles: Bundles | None = None
        self.aims, self.level = Aims(0, 0, 0), -math.inf
        self.multipliers = Multipliers(np.zeros(instance.m))
        self.price_bound = self.proof_bound = math.inf
        self.on_change: Callable[[], object] = lambda: None
        self.warnings: list[str] = []

    def offer(self, bundles: Bundles) -> bool:
        """Keep an allocation if it is the best so far. Returns whether it keeps the rules."""
        if first_fault(self.instance, bundles, self.allow_shortfall):
            return False
        reached = welfare_of(self.instance, bundles)
        aims = aims_of(self.instance, bundles, reached.served)
        if self.bundles is None or (merit(aims), reached.log_mean) > (merit(self.aims), self.level):
            if aims != self.aims:
                self.price_bound = self.proof_bound = math.inf
            self.bundles, self.aims, self.level = bundles, aims, reached.log_mean
            if self.proof_bound < self.level - DISPROVED:
                self._discard()
            self.on_change()
        return True

    def offer_prices(self, aims: Aims, multipliers: Multipliers, bound: float) -> None:
        if self.bundles is not None and aims == self.aims and bound < self.price_bound:
            self.multipliers, self.price_bound = multipliers.signed(self.instance), bound
            self.on_change()

    def offer_proof(self, aims: Aims, bound: float) -> None:
        if self.bundles is not None and aims == self.aims:
            if bound < self.level - DISPROVED:
                self._discard()
            else:
                self.proof_bound = min(self.proof_bound, bound)
            self.on_change()

    def _discard(self) -> None:
        self.proof_bound, self.warnings = math.inf, [discarded("milp")]

    @property
    def gap(self) -> float:
        if self.bundles is None:
            return math.inf
        return min(self.price_bound, self.proof_bound) - self.level if self.aims.served else 0.0

    @property
    def closed(self) -> bool:
        return self.gap <= CLOSED_GAP
