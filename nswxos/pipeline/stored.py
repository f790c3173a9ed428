"""Runs with a checkpoint after every stage."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

from nswxos.model.instance import Instance
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result, make_result
from nswxos.pipeline.stages import check_runnable, run_stage, stages_until
from nswxos.store.catalog import NewRun, find_run
from nswxos.store.database import Database
from nswxos.store.loading import StoredRun, load_run
from nswxos.store.opening import open_database
from nswxos.store.writing import Writer, claim
from nswxos.support.errors import InputError, RunError
from nswxos.support.watcher import Watcher


@dataclass(frozen=True)
class Manner:
    """How to carry a run out. None of it changes the result."""

    prefect: bool = False
    stop_after: str | None = None
    watcher: Watcher = field(default_factory=Watcher)

    def __post_init__(self) -> None:
        stages_until(self.stop_after)


class Session(Watcher):
    """A claimed run. It passes a stage's reports on, and keeps the stage's checkpoint."""

    def __init__(self, writer: Writer, manner: Manner) -> None:
        self._writer, self._watcher = writer, manner.watcher
        self.run, self.stages = writer.run, stages_until(manner.stop_after)

    def advance(self, stage: str) -> bool:
        """Run and commit a stage. Returns False if it was finished before."""
        run = self.run
        if stage in run.done:
            return False
        finished = run_stage(stage, run.instance, Options(**run.options), run.done, self)
        self._writer.finish_stage(finished)
        return True

    def advance_all(self) -> None:
        for stage in self.stages:
            self.advance(stage)

    def started(self, stage: str) -> None:
        self._watcher.started(stage)

    def announce(self, message: str) -> None:
        self._watcher.announce(message)

    def progress(self, mean: float, gap: float | None) -> None:
        self._watcher.progress(mean, gap)

    def save(self, checkpoint: dict[str, Any]) -> None:
        self._writer.save_checkpoint(checkpoint)

    def saved(self) -> dict[str, Any] | None:
        return self.run.checkpoint


def carry_out(
    database: Database,
    run: str,
    manner: Manner,
    drive: Callable[[Session], None] | None = None,
    instance: Instance | None = None,
) -> Result:
    """Claim a run and take it as far as asked; `drive` replaces the manner's way to do so."""
    with claim(database, run, instance) as writer:
        session = Session(writer, manner)
        with _resumable(session.run):
            if drive:
                drive(session)
            elif manner.prefect and session.stages[-1] not in session.run.done:
                from nswxos.pipeline.prefect.flow_run import run_as_flow

                run_as_flow(session)
            else:
                session.advance_all()
    return result_of(writer.run)


@contextmanager
def _resumable(run: StoredRun) -> Iterator[None]:
    hint = f"Finished stages are kept; go on with: nswxos resume {run.id}"
    try:
        yield
    except RunError as error:
        error.args = (f"{error}. {hint}",)
        raise
    except BaseException as error:
        error.add_note(hint)
        raise


def start(where: Any, instance: Instance, name: str, options: Options, manner: Manner) -> Result:
    check_runnable(instance, options)
    new = NewRun(instance, name)
    with open_database(where, create=True) as database:
        run = new.create(database, asdict(options))
        return carry_out(database, run, manner, instance=new.just_stored)


def resume(where: Any, run: str, manner: Manner) -> Result:
    with open_database(where) as database:
        return carry_out(database, find_run(database, run), manner)


def fetch(where: Any, run: str) -> StoredRun:
    with open_database(where) as database:
        stored = load_run(database, find_run(database, run))
        if stored.id in database.dead:
            stored.row["status"] = "interrupted"
        return stored


def result_of(run: StoredRun, stage: str | None = None) -> Result:
    if stage and stages_until(stage)[-1] not in run.done:
        raise InputError(f"run {run.id} has not finished the stage {stage}")
    done = {name: run.done[name] for name in stages_until(stage) if name in run.done}
    heading = {"run": run.id, "status": run.row["status"], "seed": run.row["seed"]}
    return make_result(run.instance, done, digest=run.digest, **heading)
