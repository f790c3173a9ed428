"""After the tangent's flow: rematching beside subgradient steps, until the gap is small."""

import math
from contextlib import suppress

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.bounds.multipliers import Multipliers
from nswxos.search.budget import Budget, Expired, Lane
from nswxos.search.flow.rematch import Rematcher
from nswxos.search.flow.tangent import offer_multipliers
from nswxos.search.params import FLOWS
from nswxos.search.ruled_incumbent import RuledIncumbent
from nswxos.search.worker import Worker
from nswxos.support.arrays import Floats


def improve(best: RuledIncumbent, budget: Budget, rng: np.random.Generator, effort: float) -> None:
    """The multipliers of the agents' minimums stay as they are."""
    instance, start = best.instance, best.multipliers
    assert best.bundles is not None
    fees, market = start.others.get("agents", np.zeros(0)), Market.of(instance)
    market = market._replace(surcharge=fees[instance.entry_agents]) if len(fees) else market
    worker, rematcher = (
        Worker(market, budget),
        Rematcher(instance, best.bundles, rng, budget, start),
    )
    path, weight = Path.at(start.prices, len(worker.everything)), float(instance.weights.sum())
    offset = float(fees @ market.agent_least) if len(fees) else 0.0
    lowest = min(0.0, float(start.prices.min()))

    def rematch(prices: Floats) -> Lane[None]:
        for _ in range(FLOWS.rematches):
            if not budget.stopped:
                rematcher.step(prices)
                yield

    for _ in range(math.ceil(FLOWS.rounds * effort)):
        if best.gap <= FLOWS.good_enough / effort or budget.stopped:
            return
        market.lowest_price[market.good_least > 0] = lowest
        path = path.within(market.lowest_price)
        pricing = worker.descend(
            path, worker.everything, FLOWS.price_steps, best.level * weight - offset
        )
        # The steps take every agent to be served.
        budget.run(
            [rematch(path.best_prices.copy()), *[pricing] * (best.aims.served == instance.n)]
        )
        best.offer(rematcher.bundles())
        with suppress(Expired), budget.expiring():
            lowest = _offer_prices(best, path.best_prices, lowest)


def _offer_prices(best: RuledIncumbent, prices: Floats, lowest: float) -> float:
    """The steps do not see the pairs worth 0, which prices that are too low would draw.

    So a higher floor under the prices is tried too. Returns the better floor.
    """
    others = best.multipliers.others
    floors = (lowest, lowest * FLOWS.floor_step) if lowest else (0.0,)
    bounds = [
        offer_multipliers(best, Multipliers(np.maximum(prices, floor), others)) for floor in floors
    ]
    return floors[int(np.argmin(bounds))]
