"""Random instances, as documents in the instance file's shape."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nswxos.paper import lower_bound
from nswxos.support import checks, limits
from nswxos.support.errors import InputError, unknown

Document = dict[str, Any]


def _document(n: int, m: int, draw: Callable[[], Any]) -> Document:
    """`draw` gives one agent's clauses, one to a row."""
    goods, agents = [f"g{g + 1}" for g in range(m)], {}
    for i in range(n):
        clauses = [{goods[g]: int(row[g]) for g in row.nonzero()[0]} for row in draw()]
        agents[f"a{i + 1}"] = {"values": clauses[0]} if len(clauses) == 1 else {"clauses": clauses}
    return {"goods": goods, "agents": agents}


def generate(
    kind: str, n: int, m: int, clauses: int | None = None, density: float = 1.0, seed: int = 0
) -> Document:
    """`density` is the share of the goods that each clause values."""
    kinds = ("additive", "clauses", "correlated", "intersecting", "disjoint")
    if kind not in kinds:
        raise InputError(unknown("kind", kind, kinds))
    if kind == "additive" and clauses not in (None, 1):
        raise InputError("--clauses: an additive valuation has one; use the kind 'clauses'")
    k = (1 if kind in ("additive", "correlated") else 3) if clauses is None else clauses
    for option, number, most in (("agents", n, limits.MAX_AGENTS), ("goods", m, limits.MAX_GOODS)):
        limits.at_most(checks.whole(number, f"--{option}", "the number"), most, option)
    limits.at_most(n * checks.whole(k, "--clauses", "the number"), limits.MAX_CLAUSES, "clauses")
    if not 0 < density <= 1:
        raise InputError(f"--density must be above 0 and at most 1, not {density}")
    limits.at_most(n * k * m * max(density, 0.002), limits.MAX_VALUES, "values")
    rng = np.random.default_rng(checks.whole(seed, "--seed", "the seed", least=0))
    if kind in ("intersecting", "disjoint"):
        if density != 1:
            raise InputError(f"--density does not apply to the kind {kind!r}")
        return dict(getattr(lower_bound, kind)(n, m, k, rng))
    worth = np.exp(rng.normal(3, 0.7, m))

    def draw() -> Any:
        rows = np.zeros((k, m), int)
        for row in rows:
            goods = rng.choice(m, rng.binomial(m, density), replace=False)
            shared = np.ceil(worth[goods] * rng.uniform(0.6, 1.4, len(goods)))
            row[goods] = shared if kind == "correlated" else rng.integers(1, 101, len(goods))
        return rows

    return _document(n, m, draw)
