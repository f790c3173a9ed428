"""Why the rules cannot hold, from the LP's certificate, and the nearest change that would do."""

import math

import numpy as np

from nswxos.model.constraints import Breach, breaches, holdings
from nswxos.search.program.box import Box
from nswxos.search.program.branching import Mip
from nswxos.search.program.sifting import TOLERANCE
from nswxos.search.program.solving import Solver
from nswxos.support.arrays import Bundles, Floats
from nswxos.support.errors import RulesCannotHold

_NAMED = 3
"""So many rows of a kind are named, and the rest are counted."""


def explain(solver: Solver) -> RulesCannotHold:
    """After a solver has proved that some rule must be broken."""
    instance, form, duals = solver.instance, solver.form, np.r_[solver.relaxed.duals, 0.0]
    nearest = _nearest(solver)
    parts = []
    for family in instance.constraints if solver.relaxed.bound < -TOLERANCE else ():
        prices = duals[form.rows.get(family.name, np.zeros(0, int))]
        for upper, rows in ((False, prices < -TOLERANCE), (True, prices > TOLERANCE)):
            parts += _some(
                [family.demand(int(r), upper) for r in rows.nonzero()[0][:_NAMED]], rows.sum()
            )
    parts = parts or _some(
        [b.constraint.demand(b.row, b.over) for b in nearest[:_NAMED]], len(nearest)
    )
    others = {
        "the forbidden pairs": len(instance.forbidden.items),
        "the clashes": instance.clashes,
        "that optional goods run with their least or not at all": instance.rules.optional.any(),
    }
    given = " and ".join(text for text, used in others.items() if used)
    text = f"These rules cannot all hold{f', given {given}' * bool(given)}: {'; '.join(parts)}."
    if nearest:
        changes = _some([_change(breach) for breach in nearest[:_NAMED]], len(nearest))
        text += f" It would do to {', and to '.join(changes)}."
    if nearest and all(breach.shortfall for breach in nearest):
        text += " --allow-shortfall gives the best that can be done."
    return RulesCannotHold(text)


def _some(texts: list[str], total: int) -> list[str]:
    return (
        [*texts[:-1], f"{texts[-1]} (and {total - len(texts):,} more alike)"]
        if total > len(texts)
        else texts
    )


def _change(breach: Breach) -> str:
    family, least = breach.constraint, int(breach.constraint.least[breach.row])
    if family.name == "required":
        return f"drop {family.subject(breach.row)}"
    if family.name == "previous":
        return f"allow {least - breach.given:,} more changes".replace(
            "1 more changes", "1 more change"
        )
    return f"lower the least of {family.subject(breach.row)} from {least:,} to {breach.given:,}"


def _nearest(solver: Solver) -> list[Breach]:
    """What an allocation that breaks few rules breaks."""
    instance, program, found = solver.instance, solver.form.program, list[Bundles]()

    def keep(x: Floats) -> None:
        found[:] = [solver.form.bundles(x)]

    box = Box(
        np.zeros(len(program.upper)),
        program.upper * solver.relaxed.active,
        program.low,
        program.high,
    )
    Mip(program, solver.budget, keep, 0.99, 1.0).solve(box, -math.inf)
    if not found:
        return []
    broken = breaches(instance.constraints, *holdings(found[0], instance.m))
    return [b for b in broken if not (solver.target.goal.soft and b.shortfall)]
