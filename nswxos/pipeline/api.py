"""Solving, resuming and loading from Python."""

import inspect
import os
from typing import Any

from nswxos.model.instance import Instance
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.state import Finished
from nswxos.pipeline.keeping import Request
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import OUT_OF_TIME, Result, make_result
from nswxos.pipeline.stages import Context, check_runnable, run_stage, stages_until
from nswxos.support.errors import InputError, OutOfTime
from nswxos.support.watcher import Watcher

Where = str | os.PathLike[str] | None


def solve(
    instance: Any,
    seed: int | None = None,
    *,
    effort: float = 1.0,
    time_limit: float | None = None,
    exact: bool = False,
    allocate_all: bool = False,
    allow_shortfall: bool = False,
    stop_after: str | None = None,
    db: Where = None,
    prefect: bool = False,
    **input_options: Any,
) -> Result:
    """Divide an instance's goods.

    `instance` is an `Instance`, a dict in the instance file's shape, a dict of dicts, a list of
    lists, an array, a pandas DataFrame or a path; `input_options` are those of `nswxos.read`.
    The run stays in memory unless `db` names a database. With one, `prefect=True` runs the stages
    as Prefect tasks. The other options are the command line's. The seed is 0 unless it is given,
    or unless `like` names an earlier run.
    """
    request = Request(input_options, db, _SOLVE_OPTIONS)
    given = Options(seed or 0, effort, time_limit, exact, allocate_all, allow_shortfall)
    options = request.search(vars(given) | {"seed": seed})
    stages_until(stop_after)
    if prefect and db is None:
        raise InputError("prefect=True needs a database for the checkpoints; pass db=")
    name = os.fspath(instance) if isinstance(instance, str | os.PathLike) else "Python object"
    instance, recipe = request.read(instance)
    if db is None:
        return solve_in_memory(instance, options, stop_after)
    from nswxos.pipeline import stored

    manner = stored.Manner(driver(prefect), stop_after)
    return stored.start(db, instance, name, options, manner, recipe)


_SOLVE_OPTIONS = tuple(inspect.signature(solve).parameters)[1:-1]


def driver(prefect: bool) -> Any:
    """What takes a stored run through its stages."""
    if not prefect:
        return None
    from nswxos.pipeline.prefect.flow_run import run_as_flow

    return run_as_flow


def resume(
    run: str = "last",
    *,
    db: Where = None,
    stop_after: str | None = None,
    prefect: bool = False,
    collect: bool = False,
) -> Result:
    """Go on with a stored run from its last checkpoint. `db` defaults as `--db` does.

    With `collect`, the search ends at once with the best result that it had.
    """
    from nswxos.pipeline import stored

    return stored.resume(db, run, stored.Manner(driver(prefect), stop_after, collect=collect))


def load(run: str = "last", *, db: Where = None, stage: str | None = None) -> Result:
    """A stored run's result, or what it was after `stage`. `db` defaults as `--db` does."""
    from nswxos.pipeline import stored

    return stored.result_of(stored.fetch(db, run), stage)


def solve_in_memory(
    instance: Instance,
    options: Options,
    stop_after: str | None = None,
    watcher: Watcher | None = None,
) -> Result:
    check_runnable(instance, options)
    done: dict[str, Finished] = {}
    warnings = []
    try:
        for stage in stages_until(stop_after):
            done[stage] = run_stage(stage, Context(instance, options, done, watcher or Watcher()))
    except OutOfTime:
        warnings = [OUT_OF_TIME]
    status = "completed" if len(done) == len(STAGE_NAMES) else "paused"
    return make_result(
        instance, done, run=None, status=status, seed=options.seed, warnings=warnings
    )
