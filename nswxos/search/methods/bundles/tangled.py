"""Long bundles under many clashes, where pricing needs the oracles' exact independent sets."""

import math

import numpy as np

from nswxos.bounds.envelope import oracle_surplus
from nswxos.bounds.multipliers import Multipliers, Surpluses
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import once
from nswxos.search.methods.bundles.generation import BundleSearch
from nswxos.search.params import BUNDLES
from nswxos.search.request import Request
from nswxos.support.arrays import Bundles, freeze


@once
def steps(best: Incumbent, request: Request, _: np.random.Generator) -> None:
    if best.values.all():
        TangledPricing(best, request).run()


class TangledPricing(BundleSearch):
    """For an instance without rules. It lowers the price bound, and lists no bundles."""

    trusted = math.inf
    """Its few rounds cannot afford a step that overshoots."""

    def run(self) -> None:
        self._rates = np.zeros(self.instance.n)
        good_enough = BUNDLES.tangled_good_enough / self.effort
        if self.best.gap > good_enough and self._open():
            self._generate(BUNDLES.tangled_rounds, BUNDLES.tangled_radius, good_enough)

    def _respond(self, multipliers: Multipliers) -> tuple[Surpluses, Bundles]:
        instance, found = self.instance, []
        for oracle, weight, rate in zip(
            instance.oracles, instance.weights, self._rates, strict=True
        ):
            rate = rate or instance.n * weight / (
                oracle.singles()[1] @ instance.copies.clip(max=instance.n)[oracle.singles()[0]]
            )
            found.append(
                oracle_surplus(oracle, weight, multipliers.prices, rate, BUNDLES.tangled_rate_steps)
            )
        self._rates = np.array([envelope.rate for envelope in found])
        surpluses = Surpluses(
            np.array([envelope.surplus for envelope in found]), np.zeros(instance.n)
        )
        return surpluses, freeze(envelope.bundle for envelope in found)
