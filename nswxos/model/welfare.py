"""The objective: serve as many agents as possible, then raise their weighted geometric mean."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.valuations.oracles import Oracle
from nswxos.support.arrays import Bundles, Floats, Ints, Ragged
from nswxos.support.errors import quote


class Welfare(NamedTuple):
    """Compares as the objective does."""

    served: int
    log_mean: float
    """The logarithm of the mean over the served; minus infinity if nobody is."""

    @property
    def mean(self) -> float:
        return math.exp(self.log_mean)


def bundle_values(oracles: Sequence[Oracle], bundles: Bundles) -> Floats:
    return np.array([o.value(b) if b else 0.0 for o, b in zip(oracles, bundles, strict=True)])


def welfare(weights: Floats, values: Floats) -> Welfare:
    served = values > 0
    if not served.any():
        return Welfare(0, -math.inf)
    logs = math.fsum(weights[served] * np.log(values[served]))
    return Welfare(int(served.sum()), logs / math.fsum(weights[served]))


def spare_copies(copies: Ints, bundles: Sequence[Sequence[int]]) -> Ints:
    return copies - np.bincount(Ragged.of(bundles).items, minlength=len(copies))


def unusable(instance: Instance, agent: int, bundle: Sequence[int]) -> str | None:
    """Why an agent cannot use a bundle as a whole, if it cannot."""
    held = set(bundle)
    if len(held) < len(bundle):
        return "holds two copies of a good"
    if len(held) > instance.room[agent]:
        return "is over its limit"
    if barred := held.intersection(instance.forbidden[agent].tolist()):
        return f"holds the forbidden good {quote(instance.goods[min(barred)])}"
    return None if instance.clashes.allow(held) else "holds goods that clash"
