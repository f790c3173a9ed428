"""From an allocation that breaks some rules to a near one that keeps them.

It is the integer program with a linear objective. A pair that is held earns what its agent would
lose without it, a new pair earns a small share of what it would add, and an agent that is served
earns more than either. The LP of that is mostly whole, so this is far quicker than the search for
the best allocation, which goes on from here.
"""

import numpy as np

from nswxos.model.constraints import holdings
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import once
from nswxos.search.methods.program.goals import Goal, Goals
from nswxos.search.methods.program.model import Model
from nswxos.search.methods.program.solving import Solver, Target
from nswxos.search.params import REPAIR
from nswxos.search.request import Request
from nswxos.support.arrays import Bundles, positions_in


@once
def steps(best: Incumbent, request: Request, _: np.random.Generator) -> None:
    refused, best.refused = best.refused, None
    repair(best, refused or ((),) * best.instance.n, request)


def repair(best: Incumbent, near: Bundles, request: Request) -> None:
    instance, held = best.instance, holdings(near, best.instance.m)[0].keys(best.instance.m)
    # Earlier tiers count for more, though not in strict turn.
    weights = (
        instance.weights / instance.weights.max() * (2 - best.aims.tier / len(best.aims.members))
    )
    values = instance.values_of(near)
    due = (values > 0) | best.aims.plain  # a later tier must not be served at an earlier one's cost

    def goal(goals: Goals) -> Goal:
        form = goals.form
        agent, profit = form.pairs.agent, np.zeros(form.width)
        top = np.zeros(instance.n)
        np.maximum.at(top, agent, form.columns.worth)
        share = (
            form.columns.worth / np.maximum(np.maximum(values, top), np.finfo(float).tiny)[agent]
        )
        is_held = positions_in(held, form.keys) >= 0
        at, columns = form.columns.holders(np.arange(len(agent)))
        earned = np.where(is_held, share + 2 * REPAIR.new_share, share * REPAIR.new_share)
        np.add.at(profit, columns, (weights[agent] * earned)[at])
        profit[form.idle[(form.idle >= 0) & due]] = -REPAIR.serving
        for missed in form.missed.values():
            profit[missed] = -2 * REPAIR.serving
        return Goal(profit)

    model = Model(best, request.budget, valued=False, opening=near)
    solver = Solver(model, Target(goal, None, REPAIR.gap * instance.n), REPAIR.effort)
    if not solver.relax().broken:
        solver.close()
