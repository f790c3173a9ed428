"""Solving, resuming and loading from Python."""

import os
from typing import Any

from nswxos.files.reader import as_instance
from nswxos.model.instance import Instance
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.state import Finished
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result, make_result
from nswxos.pipeline.stages import check_runnable, run_stage, stages_until
from nswxos.support.errors import InputError

Where = str | os.PathLike[str] | None


def solve(
    instance: Any,
    seed: int = 0,
    *,
    effort: float = 1.0,
    time_limit: float | None = None,
    exact: bool = False,
    allocate_all: bool = False,
    stop_after: str | None = None,
    db: Where = None,
    prefect: bool = False,
    **input_options: Any,
) -> Result:
    """Divide an instance's goods.

    `instance` is an `Instance`, a dict in the instance file's shape, a dict of dicts, a list of
    lists, an array, a pandas DataFrame or a path; `input_options` are those of `nswxos.read`.
    The run stays in memory unless `db` names a database. With one, `prefect=True` runs the stages
    as Prefect tasks. The other options are the command line's.
    """
    options = Options(seed, effort, time_limit, exact, allocate_all)
    stages_until(stop_after)
    if prefect and db is None:
        raise InputError("prefect=True needs a database for the checkpoints; pass db=")
    name = os.fspath(instance) if isinstance(instance, str | os.PathLike) else "Python object"
    instance = as_instance(instance, **input_options)
    if db is None:
        return _solve_in_memory(instance, options, stop_after)
    from nswxos.pipeline import stored

    return stored.start(db, instance, name, options, stored.Manner(prefect, stop_after))


def resume(
    run: str = "last", *, db: Where = None, stop_after: str | None = None, prefect: bool = False
) -> Result:
    """Go on with a stored run from its last checkpoint. `db` defaults as `--db` does."""
    from nswxos.pipeline import stored

    return stored.resume(db, run, stored.Manner(prefect, stop_after))


def load(run: str = "last", *, db: Where = None, stage: str | None = None) -> Result:
    """A stored run's result, or what it was after `stage`. `db` defaults as `--db` does."""
    from nswxos.pipeline import stored

    return stored.result_of(stored.fetch(db, run), stage)


def _solve_in_memory(instance: Instance, options: Options, stop_after: str | None) -> Result:
    check_runnable(instance, options)
    done: dict[str, Finished] = {}
    for stage in stages_until(stop_after):
        done[stage] = run_stage(stage, instance, options, done)
    status = "completed" if len(done) == len(STAGE_NAMES) else "paused"
    return make_result(instance, done, run=None, status=status, seed=options.seed)
