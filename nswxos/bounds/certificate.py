"""The certify stage's bound: the multipliers as a certificate, and the best proof beside them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from nswxos.bounds.multipliers import Multipliers, log_mean_bound
from nswxos.bounds.parsing import certificate_data
from nswxos.bounds.surpluses import surpluses_at
from nswxos.model.instance import Instance
from nswxos.model.state import Refinement
from nswxos.model.welfare import Terms, Welfare
from nswxos.support.errors import RunError
from nswxos.support.limits import CLOSED_GAP, DISPROVED, OPTIMAL_GAP, ROUNDING


@dataclass(frozen=True)
class Bound:
    upper_bound: float
    gap: float
    optimal: bool
    bound_source: str
    certificate: dict[str, Any]
    warnings: list[str]


def discarded(source: str) -> str:
    return (
        f"A bound from {source} fell below a known allocation, so it was wrong and was discarded."
    )


def certify_bound(
    instance: Instance, reached: Welfare, terms: Terms, found: Refinement, hurry: bool
) -> Bound:
    others = {name: np.array(row, float) for name, row in found.multipliers.items()}
    multipliers, warnings = Multipliers(np.array(found.prices, float), others), list(found.warnings)
    surpluses = surpluses_at(instance, multipliers, hurry)
    price_level = log_mean_bound(instance, multipliers, surpluses, terms)
    if not price_level >= reached.log_mean - DISPROVED:
        if instance.plugins:
            raise RunError(
                "the price bound is below the allocation, so a valuation's demand oracle is "
                "not exact"
            )
        warnings.append(discarded("prices"))
        multipliers = Multipliers(np.zeros(instance.m))
        surpluses = surpluses_at(instance, multipliers, hurry)
        price_level = log_mean_bound(instance, multipliers, surpluses, terms)
    level, source, proof = price_level, "prices", found.proof
    if proof and not proof.log_bound >= reached.log_mean - DISPROVED:
        warnings.append(discarded(proof.source))
    elif proof and proof.log_bound < level and level - reached.log_mean > CLOSED_GAP:
        level, source = proof.log_bound, proof.source
    if found.unproved:
        warnings.append(f"It is not proved that {found.unproved}.")
    bound = math.exp(level) if level - reached.log_mean > ROUNDING * 10 else reached.mean
    gap = 1 - reached.mean / bound if bound else 0.0
    certificate = certificate_data(instance, price_level, multipliers, surpluses, terms)
    return Bound(bound, gap, is_optimal(instance, gap, found), source, certificate, warnings)


def is_optimal(instance: Instance, gap: float, found: Refinement) -> bool:
    """A small last tier barely moves the mean of all, so its own gap must be closed too."""
    tiered = instance.lottery or len(np.unique(instance.priorities)) > 1
    return gap <= OPTIMAL_GAP and not found.unproved and (not tiered or all(found.proved))
