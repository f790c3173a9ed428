"""Section 6: the equicovering, and the reduction from multi-disjointness."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nswxos.support.arrays import Ints
from nswxos.support.errors import InputError


def equicovering(n: int, m: int, size: int, rng: np.random.Generator) -> Ints:
    """`size` random equipartitions; entry (s, g) is the part of P^s that holds good g.

    They form an (n, size, eps)-equicovering with probability 1 - size^n exp(-2 m eps^2) or more.
    """
    if m % n or not m:
        raise InputError(f"--goods must be a multiple of --agents, and {m} is no multiple of {n}")
    return np.array([rng.permutation(m) % n for _ in range(size)])


def reduction(covering: Ints, subsets: Sequence[Sequence[int]]) -> dict[str, Any]:
    """The instance in which agent i has the indicator of P^s_i as a clause, for each s in B_i."""
    agents = {
        f"a{i + 1}": {
            "clauses": [{f"g{g + 1}": 1 for g in (covering[s] == i).nonzero()[0]} for s in subset]
        }
        for i, subset in enumerate(subsets)
    }
    return {"goods": [f"g{g + 1}" for g in range(covering.shape[1])], "agents": agents}


def intersecting(n: int, m: int, clauses: int, rng: np.random.Generator) -> dict[str, Any]:
    """The subsets B_i share one element, so the optimum is m / n."""
    own = 1 + np.arange(n * (clauses - 1)).reshape(n, clauses - 1)
    subsets = [rng.permutation([0, *row]).tolist() for row in own]
    return reduction(equicovering(n, m, own.size + 1, rng), subsets)


def disjoint(n: int, m: int, clauses: int, rng: np.random.Generator) -> dict[str, Any]:
    """The subsets B_i share nothing, so the optimum nears (1 - 1/e) m / n as m grows."""
    subsets = np.arange(n * clauses).reshape(n, clauses).tolist()
    return reduction(equicovering(n, m, n * clauses, rng), subsets)
