"""Swap agents and goods."""

import numpy as np

from nswxos.model.draft import Draft
from nswxos.support.arrays import Ragged, ints
from nswxos.support.errors import InputError


def transposed(draft: Draft) -> Draft:
    """Limits become copies, and copies limits."""
    old = draft.build()
    several = (np.diff(old.first_clause) != 1).any()
    if old.plugins or old.clashes or several or (old.weights != 1).any():
        raise InputError("--transpose cannot be used with clauses, clashes, weights or kinds")
    if old.has_amounts or set(old.rules.names()) - {"least", "required"}:
        raise InputError(
            "--transpose cannot be used with amounts, or with rules "
            "other than minimums and required pairs"
        )
    if old.costs.any() or np.isfinite([*old.budgets, *old.priorities]).any():
        raise InputError("--transpose cannot be used with costs, budgets or priorities")
    new = Draft()
    new.first, new.lottery = old.first, old.lottery
    new.notes = [note for note in old.notes if not note.startswith("WARNING")]  # build repeats it
    new.reading, new.scored = old.reading, draft.scored
    for name, agent in draft.agents.items():
        terms = new.terms[new.add_good(name, "--transpose")]
        terms.copies, terms.least = agent.limit or 1, agent.least
    columns, barred = old.entries.inverted(old.m), old.forbidden.inverted(old.m)
    required = old.rules.required.inverted(old.m)
    order = Ragged(columns.start, ints(np.argsort(old.entries.items, kind="stable")))
    for good, name in enumerate(old.goods):
        agent, terms = new.add_agent(name, "--transpose"), draft.terms[good]
        agent.limit, agent.least = terms.copies or 0, terms.least
        agent.forbidden, agent.required, agent.absent = (
            barred[good],
            required[good],
            terms.copies == 0,
        )
        new.add_clause(agent, columns[good], old.stated_values[order[good]], str)
    return new
