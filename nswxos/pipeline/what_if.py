"""Solving a job again with one thing changed, and comparing the aims that each result reaches."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nswxos.model.instance import Instance
from nswxos.outcome.causes import BETTER, DRAW, RULE, UNKNOWN, Cause
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result
from nswxos.support.arrays import Ragged
from nswxos.support.errors import RulesCannotHold
from nswxos.support.watcher import Watcher


class Difference(NamedTuple):
    """The first aim in which two results differ."""

    name: str
    before: float
    after: float


class Trial(NamedTuple):
    cause: Cause
    proved: bool
    after: Result | None = None
    difference: Difference | None = None


def aims_of(result: Result) -> dict[str, Any]:
    return {
        "shortfall": -sum(s["wanted"] - s["given"] for s in result.shortfalls or ()),
        "changes": -len((result.changed or {}).get("broken", ())),
        "served": result.served,
        "welfare": result.nsw_served,
    }


def first_difference(before: Result, after: Result) -> Difference | None:
    for (name, old), new in zip(aims_of(before).items(), aims_of(after).values(), strict=True):
        if not math.isclose(old, new, rel_tol=1e-11):
            return Difference(name, old, new)
    return None


def with_pair(instance: Instance, agent: int, good: int) -> Instance:
    rows = [instance.rules.required[i].tolist() for i in range(instance.n)]
    rows[agent] = np.union1d(rows[agent], [good]).astype(int).tolist()
    return replace(instance, rules=replace(instance.rules, required=Ragged.of(rows)))


def try_pair(
    instance: Instance,
    before: Result,
    options: Options,
    pair: tuple[int, int],
    watcher: Watcher | None = None,
) -> Trial:
    """Solve with the pair required, and name the first aim that suffers."""
    try:
        after = solve_in_memory(with_pair(instance, *pair), options, watcher=watcher)
    except RulesCannotHold as error:
        return Trial(Cause(RULE, rule=str(error)), True)
    if after.status != "completed":
        return Trial(Cause(UNKNOWN), False)
    found = first_difference(before, after)
    if found is None:
        return Trial(Cause(DRAW), bool(before.optimal), after)
    if found.after > found.before:
        return Trial(Cause(BETTER), True, after, found)
    return Trial(Cause(found.name), bool(after.optimal), after, found)
