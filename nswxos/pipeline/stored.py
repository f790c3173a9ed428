"""Runs with a checkpoint after every stage."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from nswxos.jobs.recipe import Recipe
from nswxos.model.instance import Instance
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import OUT_OF_TIME, Result, make_result
from nswxos.pipeline.stages import Context, check_runnable, run_stage, stages_until
from nswxos.store.catalog import NewRun, find_run
from nswxos.store.database import Database
from nswxos.store.jobs import link_run
from nswxos.store.live import COLLECT
from nswxos.store.loading import StoredRun, load_run
from nswxos.store.opening import open_database
from nswxos.store.writing import Writer, claim
from nswxos.support.errors import Cancelled, InputError, OutOfTime, RunError
from nswxos.support.watcher import Watcher


@dataclass(frozen=True)
class Manner:
    """How to carry a run out."""

    drive: "Callable[[Session], object] | None" = None
    """What takes the run through its stages, such as Prefect; without it, they just run."""
    stop_after: str | None = None
    watcher: Watcher = field(default_factory=Watcher)
    collect: bool = False
    """End the search at once, with the best result that its checkpoint holds."""

    def __post_init__(self) -> None:
        stages_until(self.stop_after)


class Session(Watcher):
    """A claimed run. It passes a stage's reports on, and keeps the stage's checkpoint."""

    def __init__(self, writer: Writer, manner: Manner) -> None:
        self._writer, self._watcher, self._collect = writer, manner.watcher, manner.collect
        self.run, self.stages = writer.run, stages_until(manner.stop_after)
        self.paused = False
        self.cancelled: str | None = None
        """Another thread sets this to say who wants the run stopped."""

    def advance(self, stage: str) -> bool:
        """Run and commit a stage. Returns False if it was finished before, or the run pauses."""
        run = self.run
        if stage in run.done or self.paused:
            return False
        self.pulse()
        context = Context(
            run.instance, Options(**run.options), run.done, self, patient=run.ran_out_of_time
        )
        try:
            self._writer.finish_stage(run_stage(stage, context))
        except OutOfTime:
            cause = "it was stopped" if self.wants_result() else "the time limit came"
            self.paused, self._writer.pause_reason = True, f"{cause} before a valid result"
            self.announce(
                f"Paused in {stage}: {self._writer.pause_reason}. A resume goes on until it "
                "has one."
            )
        return not self.paused

    def advance_all(self) -> None:
        for stage in self.stages:
            self.advance(stage)

    def started(self, stage: str) -> None:
        self._writer.progress = self._writer.progress | {"stage": stage}
        self._watcher.started(stage)

    def announce(self, message: str) -> None:
        self._watcher.announce(message)

    def progress(self, mean: float, gap: float | None) -> None:
        self._writer.progress = self._writer.progress | {"welfare": mean, "gap": gap}
        self._watcher.progress(mean, gap)

    def may_linger(self) -> bool:
        return self._watcher.may_linger()

    def pulse(self) -> None:
        if self.cancelled:
            raise Cancelled(self.cancelled)
        self._watcher.pulse()

    def wants_result(self) -> bool:
        return self._collect or self._writer.wish == COLLECT

    def save(self, checkpoint: dict[str, Any]) -> None:
        self._writer.save_checkpoint(checkpoint)

    def saved(self) -> dict[str, Any] | None:
        return self.run.checkpoint


def carry_out(
    database: Database, run: str, manner: Manner, instance: Instance | None = None
) -> Result:
    """Claim a run and take it as far as asked."""
    if database.warning:
        manner.watcher.announce(database.warning)
    with claim(database, run, instance) as writer:
        session = Session(writer, manner)
        with _resumable(session.run):
            (manner.drive or Session.advance_all)(session)
    return result_of(writer.run)


@contextmanager
def _resumable(run: StoredRun) -> Iterator[None]:
    hint = f"Finished stages are kept; go on with: nswxos resume {run.id}"
    try:
        yield
    except InputError:
        raise
    except RunError as error:
        error.args = (f"{error}. {hint}",)
        raise
    except BaseException as error:
        error.add_note(
            hint + " (--collect keeps the best result so far)" * (run.next_stage == "refine")
        )
        raise


def start(
    where: Any, instance: Instance, name: str, options: Options, manner: Manner, recipe: Recipe
) -> Result:
    """The recipe is kept beside the run, for `--like`."""
    check_runnable(instance, options)
    new = NewRun(instance, name)
    with open_database(where, create=True) as database:
        run = new.create(database, options.stored(), also=partial(link_run, recipe=recipe.text))
        return carry_out(database, run, manner, new.just_stored)


def resume(where: Any, run: str, manner: Manner) -> Result:
    with open_database(where) as database:
        return carry_out(database, find_run(database, run), manner)


def fetch(where: Any, run: str) -> StoredRun:
    with open_database(where) as database:
        stored = load_run(database, find_run(database, run))
        if stored.id in database.dead:
            stored.row["status"] = "interrupted"
        return stored


def told_by(where: Any, run: str) -> dict[str, list[str]]:
    """A stored run's allocation, for `--keep`."""
    stored = fetch(where, run)
    if "refine" not in stored.done:
        raise InputError(f"--keep: run {stored.id} has no result yet")
    return result_of(stored).allocation or {}


def result_of(run: StoredRun, stage: str | None = None) -> Result:
    if stage and stages_until(stage)[-1] not in run.done:
        raise InputError(f"run {run.id} has not finished the stage {stage}")
    done = {name: run.done[name] for name in stages_until(stage) if name in run.done}
    heading = {"run": run.id, "status": run.row["status"], "seed": run.row["seed"]}
    paused = (
        run.row["status"] == "paused" and run.attempts and run.attempts[-1]["status"] == "paused"
    )
    return make_result(
        run.instance, done, warnings=[OUT_OF_TIME] * bool(paused), digest=run.digest, **heading
    )
