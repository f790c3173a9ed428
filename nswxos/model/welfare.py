"""The objective, and whether an allocation is allowed at all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nswxos.model.constraints import Breach, Pairs, breaches, holdings, missed
from nswxos.model.instance import Instance
from nswxos.support.arrays import Bundles, Floats, Ints, Ragged, positions_in
from nswxos.support.errors import quote


class Welfare(NamedTuple):
    """Compares as the objective does: the number served, then their weighted geometric mean."""

    served: int
    log_mean: float
    """The logarithm of the mean over the served; minus infinity if nobody is."""

    @property
    def mean(self) -> float:
        return math.exp(self.log_mean)


def welfare(weights: Floats, values: Floats) -> Welfare:
    served = values > 0
    if not served.any():
        return Welfare(0, -math.inf)
    logs = math.fsum(weights[served] * np.log(values[served]))
    return Welfare(int(served.sum()), logs / math.fsum(weights[served]))


def welfare_of(instance: Instance, bundles: Bundles) -> Welfare:
    return welfare(instance.weights, instance.values_of(bundles))


def spare_copies(copies: Ints, bundles: Sequence[Sequence[int]]) -> Ints:
    return copies - np.bincount(Ragged.of(bundles).items, minlength=len(copies))


def first_fault(instance: Instance, bundles: Bundles, allow_shortfall: bool = False) -> str | None:
    """A rule or constraint that the allocation breaks, if there is one."""
    pairs, amounts = holdings(bundles, instance.m)
    for at in (amounts > instance.each[pairs.good]).nonzero()[0]:
        agent, good = instance.agents[pairs.agent[at]], instance.goods[pairs.good[at]]
        return f"agent {quote(agent)} holds {amounts[at]:,} copies of good {quote(good)}"
    found = breaches(instance.constraints, pairs, amounts)
    return next((str(b) for b in found if not (allow_shortfall and b.shortfall)), None)


def broken_rules(instance: Instance, bundles: Bundles) -> list[Breach]:
    return list(breaches(instance.constraints, *holdings(bundles, instance.m)))


def shortfalls(instance: Instance, bundles: Bundles) -> list[Breach]:
    return [breach for breach in broken_rules(instance, bundles) if breach.shortfall]


def changed_pairs(instance: Instance, bundles: Bundles) -> tuple[Pairs, Pairs]:
    """The earlier pairs that are broken, and the pairs that are new."""
    before, now = (
        Pairs.of(instance.rules.previous or Ragged.of([])),
        holdings(bundles, instance.m)[0],
    )
    old, new = before.keys(instance.m), now.keys(instance.m)
    return before.where(positions_in(new, old) < 0), now.where(positions_in(old, new) < 0)


class Terms(NamedTuple):
    """What a certificate assumes of an allocation. Its bound is for those that do as well."""

    shortfall: int
    changes: int
    """The earlier pairs broken; where the rules state a number, that number."""
    served: int


def terms_of(instance: Instance, bundles: Bundles, served: int) -> Terms:
    families, held = instance.demands, holdings(bundles, instance.m)
    changes = instance.rules.changes or missed(families, "changes", *held)
    return Terms(missed(families, "shortfall", *held), changes, served)
