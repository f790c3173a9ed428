"""Why the rules cannot hold, from the LP's certificate, and the nearest change that would do."""

import numpy as np

from nswxos.model.constraints import Breach
from nswxos.model.welfare import broken_rules
from nswxos.outcome.words import rules_on
from nswxos.search.highs import TOLERANCE
from nswxos.search.methods.program.box import Box
from nswxos.search.methods.program.branching import Mip
from nswxos.search.methods.program.solving import WHOLE_GAP, Solver
from nswxos.support.arrays import Bundles, Floats
from nswxos.support.errors import RulesCannotHold

_NAMED = 3
"""So many rows of a kind are named, and the rest are counted."""


def explain(solver: Solver) -> RulesCannotHold:
    """After a solver has proved that some rule must be broken."""
    form, nearest, duals = solver.model.form, _nearest(solver), solver.relaxed.duals
    families, parts, named = form.instance.constraints, [], {"supply", "limit"}
    for family in families if solver.relaxed.bound < -TOLERANCE else ():
        prices = form.duals_of(family, duals) if family.name in form.rows else np.zeros(0)
        for upper, rows in ((False, prices < -TOLERANCE), (True, prices > TOLERANCE)):
            parts += _some(
                [family.demand(int(r), upper) for r in rows.nonzero()[0][:_NAMED]], rows.sum()
            )
            named |= {family.kind} if rows.any() else set()
    if parts:  # the LP's proof can also rest on the rules that only take pairs away
        others = [f.kind for f in families if f.private or f.coefficients or f.if_open is not None]
    else:
        parts = _some([b.constraint.demand(b.row, b.over) for b in nearest[:_NAMED]], len(nearest))
        others, named = [f.kind for f in families], named | {b.constraint.kind for b in nearest}
    given = [kind for kind in dict.fromkeys(others) if kind not in named]
    proviso = f", given {rules_on(given)}" * bool(given)
    text = f"These rules cannot all hold{proviso}: {'; '.join(parts)}."
    if nearest:
        changes = _some([breach.remedy() for breach in nearest[:_NAMED]], len(nearest))
        text += f" It would do to {', and to '.join(changes)}."
    if nearest and all(breach.shortfall for breach in nearest):
        text += " --allow-shortfall gives the best that can be done."
    return RulesCannotHold(text, parts, given)


def _some(texts: list[str], total: int) -> list[str]:
    if total <= len(texts):
        return texts
    return [*texts[:-1], f"{texts[-1]} (and {total - len(texts):,} more alike)"]


def _nearest(solver: Solver) -> list[Breach]:
    """What an allocation that breaks few rules breaks."""
    model, program, found = solver.model, solver.model.program, list[Bundles]()

    def keep(x: Floats) -> None:
        found[:] = [model.form.bundles(x)]

    box = Box(program.lower, program.upper * solver.relaxed.active, program.low, program.high)
    Mip(program, solver.budget, keep, WHOLE_GAP, 1.0).solve(box)
    broken = broken_rules(model.instance, found[0]) if found else []
    return [breach for breach in broken if not (model.form.soft and breach.shortfall)]
