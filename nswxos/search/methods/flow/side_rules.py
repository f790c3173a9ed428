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
    instance: Instance, offered: Pairs, gain: Floats, kept: Pairs, must: Flags, budget: Budget
) -> Flags | None:
    """One offer at most for each agent, and one for those who `must`. None if HiGHS gives up."""
    size = len(gain)
    blocks = [csc_array((np.ones(size), (offered.agent, np.arange(size))), (instance.n, size))]
    lows, highs = [1.0 * must], [np.ones(instance.n)]
    for family in instance.constraints:
        at, rows = family.rows(offered)
        used, row = np.unique(rows, return_inverse=True)
        held = family.counts(kept, np.ones(len(kept.agent), np.int64))[used]
        blocks.append(csc_array((np.ones(len(at)), (row, at)), (len(used), size)))
        lows.append(1.0 * (family.least[used] - held))
        highs.append(np.minimum(family.most[used] - held, size))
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
