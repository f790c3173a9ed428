"""Which steps the compiled search takes, and how much work each gets."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from nswxos.bounds.market import Market
from nswxos.search.anneal.rounds import open_search, settle
from nswxos.search.budget import Budget
from nswxos.search.clauses.branching import branch
from nswxos.search.clauses.choice import draw_clauses, price_clauses
from nswxos.search.incumbent import Incumbent, Step

GOOD_ENOUGH = 4e-4
"""With one clause each, effort 1 stops at this proved gap, unless a proof is wanted."""
BRANCHING_AGENTS = 40
"""With more agents to choose clauses for, a tree of affordable size barely moves the bound."""


def compiled_steps(
    incumbent: Incumbent, budget: Budget, effort: float, exact: bool = False
) -> list[Step]:
    market = Market.of(incumbent.instance)
    choosers = int((np.diff(market.first_clause) > 1).sum())

    def step(function: Callable[..., None], **amounts: float) -> Step:
        return partial(function, incumbent, market, budget, **amounts)

    def while_wide(scale: float) -> Step:
        def run(rng: np.random.Generator) -> None:
            if exact or incumbent.gap > GOOD_ENOUGH / effort:
                settle(incumbent, market, budget, rng, scale)

        return run

    light, repeats = min(effort, 1), math.ceil(effort)
    steps = [step(open_search)]
    if not choosers:
        rounds = [while_wide(light * scale) for scale in (1, 2, 2, 4, 4) * repeats]
        return [*steps, step(settle, scale=light), *rounds]
    # Work grows with the agents up to a point; many entries for each agent slow every step.
    size, entries = min(4, max(1, len(market.weight) / 300)), len(market.good)
    pricing = int(min(200, max(60, 1e8 / entries)))
    steps += [step(draw_clauses, sweeps=200, work=2e8 * light), step(price_clauses, steps=pricing)]
    if choosers <= BRANCHING_AGENTS:
        steps += [step(draw_clauses, sweeps=50 * choosers, work=1e8)] * math.ceil(12 * effort)
        steps += [step(branch, work=4e9 * effort)]
    else:
        draws = repeats * (4 if entries < 100_000 else 2)
        steps += [step(draw_clauses, sweeps=300 * choosers, work=1.2e9 * size * light)] * draws
    return [*steps, *[step(settle, scale=light)] * repeats]
