"""The best allocation and the best bounds so far, for an instance where all can be served."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from nswxos.bounds.certificate import discarded
from nswxos.model.instance import Instance
from nswxos.support.arrays import Bundles, Floats, freeze
from nswxos.support.limits import CLOSED_GAP, DISPROVED

Step = Callable[[np.random.Generator], None]
"""A step reads and improves the incumbent, and keeps no other state, so a search can resume."""


class Incumbent:
    """Scores and bounds are sums of w_i log v_i."""

    def __init__(self, instance: Instance, bundles: Bundles, prices: Floats) -> None:
        self.instance = instance
        self.total_weight = float(instance.weights.sum())
        self.bundles, self.score = bundles, self.score_of(bundles)
        self.prices, self.price_bound = prices, math.inf
        self.proof_bound, self.proof = math.inf, "prices"
        self.warnings: list[str] = []

    def score_of(self, bundles: Bundles) -> float:
        values = self.instance.values_of(bundles)
        return math.fsum(self.instance.weights * np.log(values)) if values.all() else -math.inf

    def offer(self, bundles: Sequence[Sequence[int]]) -> None:
        """Keep a feasible allocation if it is the best so far."""
        frozen = freeze(bundles)
        if frozen != self.bundles and (score := self.score_of(frozen)) > self.score:
            self.bundles, self.score = frozen, score
            if self._disproves(self.proof_bound):
                self._discard(self.proof)
                self.proof_bound = math.inf

    def offer_found(self, found: Sequence[tuple[float, Bundles]]) -> None:
        """Offer what each lane found, if it found anything."""
        for _, bundles in found:
            if bundles:
                self.offer(bundles)

    def offer_prices(self, prices: Floats, bound: float) -> None:
        if bound < self.price_bound:
            self.prices, self.price_bound = prices.copy(), bound

    def offer_proof(self, bound: float, source: str) -> None:
        if self._disproves(bound):
            self._discard(source)
        elif bound < self.proof_bound:
            self.proof_bound, self.proof = bound, source

    def _disproves(self, bound: float) -> bool:
        return bound < self.score - DISPROVED * self.total_weight

    def _discard(self, source: str) -> None:
        self.warnings = sorted({*self.warnings, discarded(source)})

    @property
    def gap(self) -> float:
        """The proved gap between the logarithms of the means."""
        return (min(self.price_bound, self.proof_bound) - self.score) / self.total_weight

    @property
    def closed(self) -> bool:
        return self.gap <= CLOSED_GAP

    @property
    def closing_bound(self) -> float:
        """A bound this low closes the gap."""
        return self.score + 0.9 * CLOSED_GAP * self.total_weight

    def save(self) -> dict[str, Any]:
        bounds = [None if math.isinf(b) else b for b in (self.price_bound, self.proof_bound)]
        prices = self.prices.tolist()
        return {
            "bundles": self.bundles,
            "prices": prices,
            "bounds": bounds,
            "proof": self.proof,
            "warnings": self.warnings,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.bundles, self.prices = freeze(saved["bundles"]), np.array(saved["prices"], float)
        self.score, self.proof = self.score_of(self.bundles), saved["proof"]
        self.warnings = saved["warnings"]
        self.price_bound, self.proof_bound = (math.inf if b is None else b for b in saved["bounds"])
