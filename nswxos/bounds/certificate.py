"""The certify stage's bound: the prices as a certificate, and the best proof beside them."""

import math
from typing import Any

import numpy as np

from nswxos.bounds.market import Market, Response, Scratch
from nswxos.bounds.recheck import agent_surplus, log_mean_bound
from nswxos.model.instance import Instance
from nswxos.model.welfare import Welfare
from nswxos.support.arrays import Floats
from nswxos.support.errors import RunError
from nswxos.support.limits import CLOSED_GAP, OPTIMAL_GAP, ROUNDING


def needs_kernels(instance: Instance) -> bool:
    """Whether plain Python would be too slow to find the surpluses."""
    return not instance.plugins and (instance.m > 20 or len(instance.entry_values) > 5000)


def surpluses(instance: Instance, prices: Floats) -> Floats:
    if not needs_kernels(instance):
        return np.array([agent_surplus(instance, i, prices, -math.inf) for i in range(instance.n)])
    from nswxos.bounds.descent import SLACK, SPLITS
    from nswxos.bounds.pricing import respond

    market = Market.of(instance)
    out = Response.of(market)
    allowed = np.diff(market.first_entry) > 0
    respond(market, prices, allowed, SLACK / 10, 10 * SPLITS, out, Scratch.of(market))
    return out.surplus


def certify_bound(
    instance: Instance, reached: Welfare, prices: Floats, proof: dict[str, Any] | None
) -> dict[str, Any]:
    """`proof` is a bound that the search reached by branching or by the MILP solver."""
    most = surpluses(instance, prices)
    price_level = log_mean_bound(instance, prices, most, reached.served)
    if price_level < reached.log_mean - OPTIMAL_GAP:
        raise RunError(
            "the price bound is below the allocation, so a valuation's demand oracle is not exact"
        )
    level, source = price_level, "prices"
    if proof and proof["log_bound"] < level and level - reached.log_mean > CLOSED_GAP:
        level, source = proof["log_bound"], proof["source"]
    bound = math.exp(level) if level - reached.log_mean > ROUNDING * 10 else reached.mean
    gap = 1 - reached.mean / bound if bound else 0.0
    return {
        "upper_bound": bound,
        "gap": gap,
        "optimal": gap <= OPTIMAL_GAP,
        "bound_source": source,
        "certificate": {
            "price_bound": math.exp(price_level),
            "prices": dict(zip(instance.goods, prices.tolist(), strict=True)),
            "surpluses": {
                name: surplus
                for name, surplus in zip(instance.agents, most.tolist(), strict=True)
                if surplus > -math.inf
            },
        },
    }
