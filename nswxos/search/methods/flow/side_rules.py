"""One rematch as a small program, for rules that a flow cannot say."""

import numpy as np
from scipy.sparse import csc_array, vstack

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.search.budget import Budget
from nswxos.search.highs import TOLERANCE, Highs
from nswxos.search.params import FLOWS
from nswxos.support.arrays import Flags, Floats, Ragged


def deal_within_rules(
    instance: Instance,
    offered: Pairs,
    gain: Floats,
    kept: Pairs,
    now: Pairs,
    must: Flags,
    budget: Budget,
) -> Flags | None:
    """One offer at most for each agent, and one for those who `must`. None if HiGHS gives up.

    A least that the pairs held `now` miss may be missed by as much again.
    """
    size = len(gain)
    blocks = [csc_array((np.ones(size), (offered.agent, np.arange(size))), (instance.n, size))]
    lows, highs = [1.0 * must], [np.ones(instance.n)]
    for family in instance.constraints:
        at, rows, entries = family.terms(offered)
        used, row = np.unique(rows, return_inverse=True)
        held, before = (
            family.counts(p, np.ones(len(p.agent), np.int64))[used] for p in (kept, now)
        )
        blocks.append(csc_array((entries, (row, at)), (len(used), size)))
        lows.append(np.minimum(family.least[used], before) - held)
        highs.append(family.most[used] - held)
    matrix, solver = vstack(blocks, format="csc"), Highs(mip_max_nodes=FLOWS.rematch_nodes)
    solver.add_rows(np.concatenate(lows), np.concatenate(highs), Ragged.of([()] * matrix.shape[0]))
    columns = solver.add_columns(gain, 0, 1, Ragged(matrix.indptr, matrix.indices), matrix.data)
    solver.run(budget)
    if (
        solver.status == "kOptimal"
        and (abs((x := solver.solution()) - np.rint(x)) > TOLERANCE).any()
    ):
        solver.make_whole(columns)
        solver.run(budget)
    return solver.solution() > 0.5 if solver.status == "kOptimal" else None
