"""`previous` and `changes`: keep the pairs that people were told, as far as possible."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nswxos.model.constraints import NO_MOST, Constraint, Pairs, present, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule, TableRow, named
from nswxos.support import checks
from nswxos.support.arrays import Ragged, ints, positions_in
from nswxos.support.errors import count, quote


class Repair(Rule):
    name = "previous"
    top_keys = ("previous", "changes")

    def read(self, document: Document, draft: Draft) -> None:
        if document.get("previous") is not None:
            told = checks.as_mapping(document["previous"], "previous").items()
            pairs = [
                (checks.name(agent, "previous"), checks.name(good, "previous"))
                for agent, goods in told
                for good in checks.as_list(goods, f"previous, agent {quote(agent)}")
            ]
            keep_pairs(draft, pairs)
        if document.get("changes") is not None:
            draft.changes = checks.least(document["changes"], "top level", "changes")

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        told = {name: named(p.goods, _told(p)[i]) for i, name in enumerate(p.agents)}
        document["previous"] = {name: goods for name, goods in told.items() if goods}
        if p.rules.changes is not None:
            document["changes"] = p.rules.changes

    def constraints(self, p: Problem) -> Iterator[Constraint]:
        """One row counts the pairs that are kept. Without `changes`, an aim counts its misses."""
        keys, changes = Pairs.of(_told(p)).keys(p.m), p.rules.changes
        least = max(0, len(keys) - (changes or 0))
        yield Constraint(
            self.name,
            self.name,
            lambda pairs: present(np.minimum(positions_in(keys, pairs.keys(p.m)), 0)),
            same(1, least),
            same(1, NO_MOST),
            lambda _: f"the repair, with at most {count(changes or 0, 'change')},",
            missed_in="changes" if changes is None else None,
            unit=("earlier pair", "earlier pairs"),
            remedy=lambda _, kept: f"allow {count(least - int(kept), 'more change')}",
            listed=keys,
        )

    def table_rows(self, p: Problem) -> Iterator[TableRow]:
        for agent, good in zip(*Pairs.of(_told(p)), strict=True):
            yield self.name, int(agent), int(good), None, None
        if p.rules.changes is not None:
            yield "changes", None, None, None, p.rules.changes


def _told(p: Problem) -> Ragged:
    assert p.rules.previous is not None
    return p.rules.previous


def keep_pairs(draft: Draft, pairs: list[tuple[str, str]]) -> None:
    """Set the earlier allocation. A pair whose agent or good is gone no longer counts."""
    told: dict[str, set[int]] = {name: set() for name in draft.agents}
    for agent, good in pairs:
        if agent in told and good in draft.goods:
            told[agent].add(draft.goods[good])
    for name, goods in told.items():
        draft.agents[name].previous = ints(sorted(goods))
    draft.repair, standing = True, sum(map(len, told.values()))
    gone = len(set(pairs)) - standing
    draft.notes.append(
        f"{count(standing, 'earlier pair')} to keep"
        + f" ({gone:,} more name what is gone)" * (gone > 0)
    )
