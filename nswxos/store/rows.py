"""The rows that let plain SQL read an instance and an allocation."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sqlalchemy import TableClause

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.store import schema

COPIES_IN_A_ROW = 1000
"""The table `counting` goes this far. With it, the views show a row for each copy."""


def instance_rows(instance: Instance, key: int) -> list[tuple[TableClause, list[tuple[Any, ...]]]]:
    sides = (
        (schema.agents, instance.agents, instance.weights),
        (schema.goods, instance.goods, instance.copies),
    )
    contents = [
        (table, zip(names, amounts.tolist(), strict=True)) for table, names, amounts in sides
    ]
    return [
        (table, [(key, k, *row) for k, row in enumerate(rows)])
        for table, rows in (*contents, (schema.rule_rows, _rule_rows(instance)))
    ]


def _rule_rows(instance: Instance) -> Iterator[tuple[Any, ...]]:
    """The rule, its agent, its good, its least and its most."""
    rules = instance.rules
    for i in rules.agent_least.nonzero()[0].tolist():
        yield "least", i, None, int(rules.agent_least[i]), int(instance.limits[i]) or None
    for g in ((rules.good_least > 0) | rules.optional).nonzero()[0].tolist():
        yield (
            "optional" if rules.optional[g] else "least",
            None,
            g,
            int(rules.good_least[g]),
            int(instance.copies[g]),
        )
    for name, amounts in (("each", instance.each), ("parts", instance.parts)):
        yield from (
            (name, None, g, None, int(amounts[g])) for g in (amounts > 1).nonzero()[0].tolist()
        )
    for name, listed in (("required", rules.required), ("previous", rules.previous)):
        pairs = (
            ()
            if listed is None
            else zip(*(side.tolist() for side in Pairs.of(listed)), strict=True)
        )
        yield from ((name, i, g, None, None) for i, g in pairs)
    if rules.changes is not None:
        yield "changes", None, None, None, rules.changes
    for number, quota in enumerate(rules.quotas, 1):
        name, span = f"quota {number} per {quota.per}", (quota.least, quota.most)
        yield name, None, None, *span
        yield from (
            (name, i, None, *span) for i in ([] if quota.agents is None else quota.agents.tolist())
        )
        yield from (
            (name, None, g, *span) for g in ([] if quota.goods is None else quota.goods.tolist())
        )


def packed(goods: Sequence[int]) -> list[tuple[int, int | None]]:
    """An ordered list of copies as goods with their counts; None stands for 1."""
    if len(goods) < 2 * COPIES_IN_A_ROW and len(set(goods)) == len(goods):
        return [(good, None) for good in goods]
    rows: list[tuple[int, int | None]] = []
    for good, copies in enumerate(np.bincount(goods).tolist()):
        full, rest = divmod(copies, COPIES_IN_A_ROW)
        rows += [(good, COPIES_IN_A_ROW)] * full + [(good, rest if rest > 1 else None)] * (rest > 0)
    return rows


def unpacked(rows: Sequence[tuple[int, int | None]], m: int) -> tuple[int, ...]:
    goods: list[int] = []
    for good, copies in sorted(rows, key=lambda row: row[0]):
        if (
            type(good) is not int
            or not 0 <= good < m
            or (copies is not None and copies not in range(2, COPIES_IN_A_ROW + 1))
        ):
            raise ValueError(f"good {good!r} with {copies!r} copies")
        goods += [good] * (copies or 1)
    return tuple(goods)
