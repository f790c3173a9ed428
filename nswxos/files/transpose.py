"""Swap agents and goods."""

import numpy as np

from nswxos.model.draft import Draft
from nswxos.model.instance import Instance
from nswxos.support.arrays import Ragged, ints
from nswxos.support.errors import InputError


def transposed(draft: Draft) -> Draft:
    """Limits become copies, and copies limits."""
    old: Instance = draft.build()
    if (
        old.plugins
        or old.clashes
        or (np.diff(old.first_clause) != 1).any()
        or (old.weights != 1).any()
    ):
        raise InputError("--transpose cannot be used with clauses, clashes, weights or kinds")
    new = Draft()
    new.notes = [note for note in old.notes if not note.startswith("WARNING")]  # build repeats it
    for name, limit in zip(old.agents, old.limits.tolist(), strict=True):
        new.copies[new.add_good(name, "--transpose")] = limit or 1
    columns, barred = old.entries.inverted(old.m), old.forbidden.inverted(old.m)
    order = Ragged(columns.start, ints(np.argsort(old.entries.items, kind="stable")))
    for good, name in enumerate(old.goods):
        agent = new.add_agent(name, "--transpose")
        agent.limit, agent.forbidden = draft.copies.get(good, 0), barred[good]
        new.add_clause(agent, columns[good], old.entry_values[order[good]], str)
    return new
