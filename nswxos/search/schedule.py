"""Which method runs when. Each step ends the search if it closes the gap.

Without rules, on the agents that can all be served (`scarcity` settles the others):

1. A limit of 1 for everyone: one assignment.
2. Few agents and goods: a table of all bundles (`enumeration`).
3. Valuations known only by oracles: annealing on value queries (`anneal.on_oracles`).
4. One clause each, and few different values or long bundles that clash: the integer program
   (`program`).
5. One clause each, and limits, and very many values: flows (`flow`), and no more.
6. Annealing beside subgradient steps on the prices (`anneal`). With several clauses, they are
   first drawn, and for few agents branched on (`clauses`).
7. One clause each, and short bundles: a MIP over the bundles that the prices allow (`bundles`).
8. The integer program, where `--exact` asks for a proof.

With rules or amounts, see `ruled`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from nswxos.bounds.market import Market
from nswxos.bounds.multipliers import Multipliers
from nswxos.bounds.recheck import has_exact_demands
from nswxos.search.anneal.on_oracles import general_steps
from nswxos.search.assignment import assign
from nswxos.search.budget import Budget, Expired
from nswxos.search.bundles.generation import BundleSearch
from nswxos.search.bundles.tangled import TangledPricing
from nswxos.search.enumeration.bundle_tables import is_small, solve_small
from nswxos.search.flow.tangent import follow_tangent
from nswxos.search.incumbent import Incumbent, Step
from nswxos.search.params import CLAUSES, SCHEDULE
from nswxos.search.program.aims import AimsInTurn
from nswxos.search.request import Request
from nswxos.search.ruled_incumbent import RuledIncumbent
from nswxos.search.shape import Shape


def steps(incumbent: Incumbent, request: Request) -> Iterator[Step]:
    """Lazily, so that an instance that is closed early never loads the compiler."""
    instance, budget, effort = incumbent.instance, request.budget, request.effort
    entries, small = len(instance.stated_values), list[Step]()
    if (instance.room == 1).all() and not instance.plugins:
        yield lambda _: assign(incumbent)
    if is_small(instance):
        small.append(lambda _: solve_small(incumbent, budget, effort))
    if instance.plugins:  # a table of all bundles takes many queries, so it comes last
        yield from (*general_steps(incumbent, budget, effort), *small)
        return
    yield from small
    request.load_kernels()
    shape = Shape.of(instance)
    program = _borrowed(
        incumbent, partial(_run_program, budget=budget, effort=request.proof_effort)
    )
    if shape.network and shape.huge and (shape.tied or instance.limits.all()):
        yield _borrowed(incumbent, partial(_run_flows, request=request))
    elif instance.additive and instance.tangled and entries <= SCHEDULE.clashing_entries:
        yield _borrowed(incumbent, partial(_run_program, budget=budget, effort=effort))
        if has_exact_demands(instance):
            yield _borrowed(incumbent, partial(_run_bundles, TangledPricing, budget, effort))
        yield from [program] * request.exact
        return
    else:
        yield from [program] * (shape.tied and not shape.huge)
        yield from compiled_steps(incumbent, request)
    if shape.short and not shape.tied:
        yield _borrowed(incumbent, partial(_run_bundles, BundleSearch, budget, effort))
    yield from [program] * request.exact


def compiled_steps(incumbent: Incumbent, request: Request) -> list[Step]:
    from nswxos.search.anneal.rounds import anneal_round, open_search
    from nswxos.search.clauses.branching import branch
    from nswxos.search.clauses.choice import draw_clauses, price_clauses

    market, effort, c = Market.of(incumbent.instance), request.effort, CLAUSES
    choosers, entries = int((np.diff(market.first_clause) > 1).sum()), len(market.good)
    light, repeats = min(effort, 1), math.ceil(effort)

    def step(function: Callable[..., None], **amounts: float) -> Step:
        return partial(function, incumbent, market, request.budget, **amounts)

    def while_wide(inner: Step) -> Step:
        return lambda rng: inner(rng) if incumbent.gap > request.good_enough else None

    first = [step(open_search), step(anneal_round, scale=light)]
    if not choosers:
        more = [step(anneal_round, scale=light * k) for k in SCHEDULE.round_lengths * repeats]
        return [*first, *map(while_wide, more)]
    pricing = int(np.clip(c.pricing_entries / entries, *c.pricing_steps))
    middle = [
        step(draw_clauses, sweeps=c.opening_sweeps, work=c.opening_work * light),
        step(price_clauses, steps=pricing),
    ]
    if choosers <= c.branching_agents:
        draw = step(draw_clauses, sweeps=c.short_sweeps * choosers, work=c.short_work)
        middle += [
            *[draw] * math.ceil(c.short_draws * effort),
            step(branch, work=c.branch_work * effort),
        ]
    else:
        size = np.clip(len(market.weight) / c.agents_per_work, 1, c.most_work_factor)
        many = entries >= c.long_draw_entries
        work = c.long_work[many] * size * light
        quench = c.quench_sweeps if choosers > c.agents_per_work else 0
        draw = step(draw_clauses, sweeps=c.long_sweeps * choosers, work=work, quench=quench)
        middle += [draw] * repeats * c.long_draws[many]
    return [first[0], *middle, *first[1:] * repeats]


def _run_flows(best: RuledIncumbent, request: Request) -> None:
    from nswxos.search.flow.rounds import improve

    follow_tangent(best, request.budget)
    improve(best, request.budget, np.random.default_rng(request.seed), request.effort)


def _run_bundles(
    kind: type[BundleSearch], budget: Budget, effort: float, best: RuledIncumbent
) -> None:
    with suppress(Expired):
        kind(best, best.aims, budget, effort).run()


def _run_program(best: RuledIncumbent, budget: Budget, effort: float) -> None:
    with suppress(Expired):
        AimsInTurn(best, best.aims, budget, effort).run()


def _borrowed(incumbent: Incumbent, method: Callable[[RuledIncumbent], None]) -> Step:
    """A method for rules as a step of the search without them."""

    def run(_: np.random.Generator) -> None:
        best, weight = RuledIncumbent(incumbent.instance), incumbent.total_weight
        best.offer(incumbent.bundles)
        best.multipliers, best.price_bound = (
            Multipliers(incumbent.prices),
            incumbent.price_bound / weight,
        )

        def hand_back() -> None:
            incumbent.offer(best.bundles or incumbent.bundles)
            incumbent.offer_prices(best.multipliers.prices, best.price_bound * weight)
            incumbent.offer_proof(best.proof_bound * weight, "milp")
            incumbent.warnings = sorted({*incumbent.warnings, *best.warnings})

        best.on_change = hand_back
        method(best)

    return run
