"""Many different values under rules: the LP's multipliers guide rematches until they stall.

Where a few goods dwarf the rest, the LP gives everyone a share of them. A MIP solver then takes
minutes to find any allocation.
"""

import math

import numpy as np

from nswxos.bounds.multipliers import Multipliers, log_mean_bound
from nswxos.bounds.surpluses import surpluses_at
from nswxos.model.welfare import Aims
from nswxos.search.budget import Budget
from nswxos.search.flow.rematch import Rematcher
from nswxos.search.params import FLOWS
from nswxos.search.program.formulation import Goal
from nswxos.search.program.solving import Candidates, Solver, Target
from nswxos.search.ruled_incumbent import RuledIncumbent


def lp_multipliers(best: RuledIncumbent, aims: Aims, budget: Budget) -> tuple[Multipliers, bool]:
    """For aims that serve everyone. Also whether the LP is tight, so near the price bound."""
    instance, unit = best.instance, float(best.instance.weights.max())
    goal = Goal("welfare", aims, False, instance.weights / unit)
    solver = Solver(Candidates(instance), Target(goal, best.offer, lambda: -math.inf, 0), budget, 1)
    relaxed = solver.relax(best.bundles)
    multipliers = solver.form.multipliers(relaxed.duals, unit)
    if relaxed.broken:  # the program says which aim is out of reach
        return multipliers, True
    with budget.expiring():
        bound = log_mean_bound(instance, multipliers, surpluses_at(instance, multipliers), aims)
    return multipliers, solver.bound * unit / instance.weights.sum() - bound <= FLOWS.tight


def rematch_long(
    best: RuledIncumbent, budget: Budget, rng: np.random.Generator, effort: float
) -> None:
    assert best.bundles is not None
    rematcher = Rematcher(best.instance, best.bundles, rng, budget, best.multipliers)
    for _ in range(math.ceil(FLOWS.long_rounds * effort)):
        if (before := best.gap) <= FLOWS.long_good_enough / effort:
            return
        for _ in range(FLOWS.long_rematches):
            if budget.tick():
                rematcher.step(best.multipliers.prices, FLOWS.long_offers)
        best.offer(rematcher.bundles())
        if before - best.gap <= FLOWS.stalled / effort * before:
            return
