import subprocess
import sys
import threading

import numpy as np
import pytest

from nswxos.search.budget import Budget, Expired
from nswxos.search.highs import Highs
from nswxos.support.arrays import Ragged
from nswxos.support.pulse import SOLVER_THREAD


def abandon(whole):
    """Start a packing program that takes minutes, and give up on it at the second look."""
    columns, rows, per_row = (300, 60, 100) if whole else (20000, 8000, 20)
    rng, solver, budget = np.random.default_rng(0), Highs(), Budget()
    added = solver.add_columns(rng.random(columns) + 1, 0, 1)
    items = np.concatenate([rng.choice(columns, per_row, replace=False) for _ in range(rows)])
    matrix = Ragged(np.arange(rows + 1) * per_row, items)
    solver.add_rows(-np.inf, per_row / 8, matrix, rng.random(len(items)))
    if whole:
        solver.make_whole(added)
    budget.wish = iter([False, False, True]).__next__
    with pytest.raises(Expired):
        solver.run(budget)
    return solver


def test_an_abandoned_lp_stops_working():
    before = set(threading.enumerate())
    solver = abandon(whole=False)
    for thread in set(threading.enumerate()) - before:
        if thread.name == SOLVER_THREAD:
            thread.join(120)
    assert solver.status == "kTimeLimit"


@pytest.mark.parametrize("whole", [False, True])
def test_a_script_that_abandons_a_solver_exits_cleanly(whole, request):
    script = f"from tests.search.test_highs import abandon; abandon({whole})"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=request.config.rootpath, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
