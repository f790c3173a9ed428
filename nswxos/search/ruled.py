"""Which method runs when under rules: flows, listed bundles, rematching, the integer program."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.model.constraints import holdings
from nswxos.model.instance import Instance
from nswxos.model.rules import Rules
from nswxos.model.welfare import Aims
from nswxos.search.budget import Expired
from nswxos.search.bundles.generation import BundleSearch
from nswxos.search.flow.tangent import follow_tangent, offer_multipliers
from nswxos.search.params import FLOWS, SCHEDULE
from nswxos.search.program.aims import AimsInTurn, ideal_aims
from nswxos.search.request import Request
from nswxos.search.ruled_incumbent import RuledIncumbent
from nswxos.search.shape import Shape, is_network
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

Relaxed = Callable[[Instance], tuple[Bundles, Floats]]
"""The search without rules, which gives an allocation and prices."""


def solve_ruled(best: RuledIncumbent, ideal: Aims, request: Request, relaxed: Relaxed) -> Aims:
    """Returns the aims that no allocation beats, as far as that is proved."""
    instance, entries = best.instance, len(best.instance.stated_values)
    shape = Shape.of(instance)
    everyone = ideal.served == instance.n

    def settled() -> bool:
        return best.bundles is not None and best.aims == ideal and not request.exact

    if (
        shape.network
        and shape.large
        and (shape.huge or shape.single or not (shape.tied or shape.short))
    ):
        request.load_kernels()
        follow_tangent(best, request.budget)
        if best.bundles and best.aims == ideal and not shape.single:
            from nswxos.search.flow.rounds import improve

            improve(best, request.budget, np.random.default_rng(request.seed), request.effort)
        near = best.gap <= FLOWS.good_enough / request.effort or not (everyone and shape.smooth)
        if settled() and (shape.huge or best.closed or (near and not shape.single)):
            return ideal
    found = None
    if everyone and shape.short and not (shape.single or shape.tied):
        request.load_kernels()
        with suppress(Expired):
            (search := BundleSearch(best, ideal, request.budget, request.effort)).run()
            found = search.multipliers if search.bound < math.inf else None
        if best.aims == ideal and best.gap <= max(CLOSED_GAP, request.good_enough):
            return ideal
    if everyone and shape.smooth and not shape.single and instance.n > SCHEDULE.few_agents:
        with suppress(Expired):
            if _nearly(best, ideal, request, found) and settled():
                return ideal
    if not instance.additive and entries > SCHEDULE.clause_entries:
        _under_chosen_clauses(best, request, relaxed)
        if settled():
            return ideal
    if request.exact and instance.tangled:  # a proof is far off, so first a good allocation
        with suppress(Expired):
            AimsInTurn(best, ideal, request.budget, request.effort).run()
    program = AimsInTurn(best, ideal, request.budget, request.proof_effort)
    with suppress(Expired):
        program.run()
    return program.ideal


def _nearly(best: RuledIncumbent, ideal: Aims, request: Request, found: Multipliers | None) -> bool:
    """Whether it did the job. `found` are the multipliers of a search over bundles that failed."""
    from nswxos.search.flow.long_rematch import lp_multipliers, rematch_long

    budget, effort = request.budget, request.effort
    request.load_kernels()
    multipliers, tight = lp_multipliers(best, ideal, budget)
    if tight and len(best.instance.stated_values) < SCHEDULE.flow_entries:
        return False
    if tight:
        AimsInTurn(best, ideal, budget, effort, max(CLOSED_GAP, request.good_enough)).run()
        return True
    if best.aims != ideal and is_network(best.instance):
        follow_tangent(best, budget)
    AimsInTurn(best, ideal, budget, effort).reach()
    if best.aims == ideal:
        for rival in filter(None, (multipliers, found)):
            offer_multipliers(best, rival)
        rng = np.random.default_rng(request.seed)
        rematch_long(best, budget, rng, effort)
        if best.gap > FLOWS.wide / effort and not found:
            BundleSearch(best, ideal, budget, effort).tighten()
            rematch_long(best, budget, rng, effort)
    return True


def _under_chosen_clauses(best: RuledIncumbent, request: Request, relaxed: Relaxed) -> None:
    """The search without rules chooses the clauses, and its prices give the bound."""
    instance = best.instance
    rules, each = Rules.none(instance.n, instance.m), np.ones(instance.m, np.int64)
    bundles, prices = relaxed(replace(instance, rules=rules, each=each))
    inner = RuledIncumbent(_with_best_clauses(instance, bundles), best.allow_shortfall)
    inner.on_change = lambda: inner.bundles and best.offer(inner.bundles)
    with suppress(Expired):
        AimsInTurn(inner, ideal_aims(inner), request.budget, request.effort).run()
    best.multipliers = Multipliers(prices)


def _with_best_clauses(instance: Instance, bundles: Bundles) -> Instance:
    """Each agent keeps only the clause with the highest sum on its bundle."""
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
