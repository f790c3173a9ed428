"""The rows that let plain SQL read an instance and an allocation."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sqlalchemy import TableClause

from nswxos.model.instance import Instance
from nswxos.model.rules.kinds import kinds_in
from nswxos.model.rules.least import Least
from nswxos.store import schema
from nswxos.support.arrays import plain_number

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
    """The rule, its agent, its good, its least and its most. Stored runs fix this order."""
    yield from Least().table_rows(instance)
    for name, amounts in (("each", instance.each), ("parts", instance.parts)):
        for good in (amounts > 1).nonzero()[0].tolist():
            yield name, None, good, None, int(amounts[good])
    for kind in kinds_in(instance):
        yield from () if isinstance(kind, Least) else kind.table_rows(instance)
    # The view's numbers are whole, so these stand in the rule's name.
    for good in instance.costs.nonzero()[0].tolist():
        yield f"cost {plain_number(float(instance.costs[good]))}", None, good, None, None
    for name, numbers in (("budget", instance.budgets), ("priority", instance.priorities)):
        for agent in np.isfinite(numbers).nonzero()[0].tolist():
            yield f"{name} {plain_number(float(numbers[agent]))}", agent, None, None, None
    for name in [f"first {instance.first}"] * bool(instance.first) + ["lottery"] * instance.lottery:
        yield name, None, None, None, None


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
