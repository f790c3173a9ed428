"""Rounds of rematching, guided by multipliers, until the gap is small or a round gains little.

After a flow, subgradient steps on the prices run beside the rematches. Under other rules the
multipliers come from the LP. That suits jobs in which a few goods dwarf the rest: the LP gives
everyone a share of those, and a MIP solver then takes minutes to find any allocation.
"""

import math
from dataclasses import replace

import numpy as np

from nswxos.bounds.descent import Path
from nswxos.bounds.market import Market
from nswxos.bounds.multipliers import Multipliers
from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.search.budget import Lane
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import once
from nswxos.search.methods.bundles.generation import BundleSearch
from nswxos.search.methods.flow.rematch import Rematcher
from nswxos.search.methods.flow.tangent import offer_multipliers, price_bound
from nswxos.search.methods.program.in_turn import InTurn
from nswxos.search.methods.repair import repair
from nswxos.search.methods.worker import Worker
from nswxos.search.params import FLOWS, SCHEDULE, RoundParams
from nswxos.search.request import Request
from nswxos.search.shape import Shape
from nswxos.support.arrays import (
    Bundles,
    Floats,
    Ragged,
    positions_in,
    row_of,
    spans,
    starts,
    sums_by,
)
from nswxos.support.limits import CLOSED_GAP


@once
def after_flow(best: Incumbent, request: Request, rng: np.random.Generator) -> None:
    if not best.settled:
        return
    shape = Shape.of(best)
    _rematch(best, request, rng, FLOWS.after_flow, _Pricing(best, request))
    near = best.gap <= FLOWS.after_flow.good_enough / request.effort
    best.enough = shape.huge or near or not (shape.everyone and shape.smooth)


@once
def at_multipliers(best: Incumbent, request: Request, rng: np.random.Generator) -> None:
    """Where the LP is nearly as tight as its multipliers, the integer program does better."""
    instance, effort, ideal = best.instance, request.effort, best.ideal.figures
    request.load_kernels()
    if instance.additive and best.ideal.served.all():
        if not (relaxed := InTurn(best, request, effort).relaxed_welfare()):
            return
        with request.budget.expiring():
            bound = price_bound(best, relaxed[0], ideal)
        best.offer_prices(relaxed[0], bound, ideal)
        if relaxed[1] - bound <= FLOWS.tight:
            if len(instance.stated_values) >= SCHEDULE.flow_entries:
                InTurn(best, request, effort, gap=max(CLOSED_GAP, request.good_enough)).run(
                    0, len(ideal)
                )
                best.enough = True
            return
    if not best.settled:
        repair(best, ((),) * instance.n, request)
    if not best.settled and not instance.additive:
        InTurn(best, request, effort).run(0, len(ideal) - 1)
    if best.bundles is None or (instance.additive and not best.ties_with(ideal)):
        return
    _rematch(best, request, rng, FLOWS.at_multipliers)
    if instance.additive and best.gap > FLOWS.wide / effort and not Shape.of(best).short:
        BundleSearch(best, request).tighten()
        _rematch(best, request, rng, FLOWS.at_multipliers)
    best.enough = instance.additive or len(instance.stated_values) > SCHEDULE.clause_entries


def _rematch(
    best: Incumbent,
    request: Request,
    rng: np.random.Generator,
    params: RoundParams,
    pricing: "_Pricing | None" = None,
) -> None:
    assert best.bundles is not None
    budget, effort = request.budget, request.effort
    instance = _with_best_clauses(best.instance, best.bundles)
    rematcher = Rematcher(instance, best.bundles, rng, budget, best.multipliers)

    def rematch(prices: Floats) -> Lane[None]:
        for _ in range(params.rematches):
            if not budget.stopped:
                rematcher.step(prices, params.offers)
                yield

    for _ in range(math.ceil(params.rounds * effort)):
        if (before := best.gap) <= params.good_enough / effort or budget.stopped:
            return
        beside = pricing.lanes() if pricing else []
        budget.run([rematch(pricing.prices if pricing else best.multipliers.prices), *beside])
        best.offer(rematcher.bundles())
        if pricing:
            pricing.offer()
        if before - best.gap < params.stalled / effort * before:
            return


class _Pricing:
    """Subgradient steps on the goods' prices. The other multipliers stay as they are."""

    def __init__(self, best: Incumbent, request: Request) -> None:
        assert best.bundles is not None
        self.best, self.budget, instance, start = (
            best,
            request.budget,
            best.instance,
            best.multipliers,
        )
        market, self._paid = Market.of(instance), 0.0
        if start.priced(instance):
            market = market._replace(
                surcharge=start.surcharges(
                    instance, Pairs(instance.entry_agents, instance.entries.items)
                )
            )
            held = holdings(best.bundles, instance.m)[0]
            fees, idle = (
                start.surcharges(instance, held),
                positions_in(instance.valued_keys, held.keys(instance.m)) < 0,
            )
            for family in instance.demands:  # the steps do not see a subsidy on a pair worth 0
                if family.listed is not None:
                    fees[idle & (positions_in(family.listed, held.keys(instance.m)) >= 0)] = 0
            self._paid = float(fees.sum())
        self._worker = Worker(market, self.budget)
        self._path = Path.at(start.prices, len(self._worker.everything))
        self._lowest = min(0.0, float(start.prices.min()))

    @property
    def prices(self) -> Floats:
        return self._path.best_prices.copy()

    def lanes(self) -> list[Lane[None]]:
        """The steps take every agent to be served."""
        best, worker, market = self.best, self._worker, self._worker.market
        market.lowest_price[market.good_least > 0] = self._lowest
        self._path = self._path.within(market.lowest_price)
        target = best.level * float(best.instance.weights.sum()) - self._paid
        return [worker.descend(self._path, worker.everything, FLOWS.price_steps, target)] * bool(
            best.values.all()
        )

    def offer(self) -> None:
        """The steps do not see the pairs worth 0, which prices that are too low would draw.

        So a higher floor under the prices is tried too, and the better floor is kept.
        """
        others = self.best.multipliers.others
        floors = (self._lowest, self._lowest * FLOWS.floor_step) if self._lowest else (0.0,)
        with self.budget.expiring():
            bounds = [
                offer_multipliers(self.best, Multipliers(np.maximum(self.prices, floor), others))
                for floor in floors
            ]
        self._lowest = floors[int(np.argmin(bounds))]


def _with_best_clauses(instance: Instance, bundles: Bundles) -> Instance:
    """Each agent keeps only the clause with the highest sum on its bundle."""
    if instance.additive:
        return instance
    start, owner = instance.entries.start, row_of(instance.first_clause)
    keys = instance.entry_agents * instance.m + instance.entries.items
    held = positions_in(holdings(bundles, instance.m)[0].keys(instance.m), keys) >= 0
    sums = sums_by(row_of(start)[held], instance.entry_values[held], len(owner))
    has_one = np.diff(instance.first_clause) > 0
    chosen = np.lexsort((-np.diff(start), -sums, owner))[instance.first_clause[:-1][has_one]]
    entries = spans(start[chosen], np.diff(start)[chosen])
    return replace(
        instance,
        first_clause=starts(has_one),
        entries=Ragged(starts(np.diff(start)[chosen]), instance.entries.items[entries]),
        stated_values=instance.stated_values[entries],
    )
