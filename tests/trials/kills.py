"""`make trial-kills`: kill runs at seeded random moments; each must resume to the unbroken result.

A run is a fork of this process, so that the moments fall in its work and not in its imports.
"""

import os
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

import nswxos
from nswxos.examples import example_bytes
from nswxos.examples.generators import generate
from nswxos.search import refine
from tests.benchmarks import jobs
from tests.processes import sql

OLD = Path(__file__).parents[1] / "store/fixtures/0001.db"
DB = "nswxos.db"


def in_child(work, kill_after=None):
    """Returns whether the child was killed, and else that it ended well."""
    if not (child := os.fork()):
        try:
            work()
        except BaseException as error:
            print(repr(error), file=sys.stderr)
            os._exit(1)
        os._exit(0)
    if kill_after is not None:
        time.sleep(kill_after)
        os.kill(child, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return code != 0


def finish(work):
    """What a user does after a crash: resume, or start again if nothing was stored."""
    try:
        nswxos.resume(db=DB)
    except nswxos.InputError:
        work()
    assert nswxos.verify(db=DB).ok


def migrate_and_resume():
    for number in range(1, 5):
        nswxos.resume(f"#{number}", db=DB)
        assert nswxos.verify(f"#{number}", db=DB).ok


def scenarios():
    Path("job.xlsx").write_bytes(example_bytes("workshops"))
    sources = {
        "additive": (generate("additive", 12, 90), {}),
        "clauses": (generate("clauses", 45, 200, 3, 0.15), {"effort": 0.01}),
        "workbook of rules": ("job.xlsx", {}),
        "reviewers' loads": (jobs.bids(25, 60, 0), {}),
        "cash": (jobs.estate(0), {}),
    }
    for name, (source, options) in sources.items():
        work = partial(nswxos.solve, source, db=DB, **options)
        yield name, work, partial(finish, work), None
    yield "migration", migrate_and_resume, migrate_and_resume, OLD


def reset(start):
    for file in Path().glob(f"{DB}*"):
        file.unlink()
    if start:
        shutil.copy(start, DB)


def main(kills):
    refine.SCHEDULE = type(refine.SCHEDULE)(checkpoint_seconds=0.02)
    rng, cases, outcomes = np.random.default_rng(0), [], Counter()
    nswxos.solve(generate("additive", 30, 100), db="warm.db", stop_after="final_rematch")
    nswxos.pipeline.stages.Request().load_kernels()
    for name, work, after, start in scenarios():
        reset(start)
        began = time.perf_counter()
        in_child(work)
        cases.append(
            (
                name,
                work,
                after,
                start,
                time.perf_counter() - began,
                sql("SELECT digest FROM run_summary ORDER BY number"),
            )
        )
    while outcomes.total() < kills:
        name, work, after, start, seconds, digests = cases[outcomes.total() % len(cases)]
        reset(start)
        if in_child(work, rng.uniform(0, seconds)):
            in_child(after)
            outcomes[name, sql("SELECT digest FROM run_summary ORDER BY number") == digests] += 1
    for (name, same), number in sorted(outcomes.items()):
        print(f"{name}: {number} resumed to {'the same' if same else 'ANOTHER'} result")
    return not all(same for _, same in outcomes)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        raise SystemExit(main(int(sys.argv[1]) if sys.argv[1:] else 1000))
