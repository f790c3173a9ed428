"""Many files and seeds as one flow, on Prefect's task runners."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from importlib.util import find_spec
from typing import Any

from nswxos.model.instance import Instance
from nswxos.pipeline.options import Options
from nswxos.pipeline.prefect.flow_run import CANCELLED, in_flow
from nswxos.pipeline.stages import check_runnable
from nswxos.pipeline.stored import Manner, carry_out
from nswxos.store.address import Address
from nswxos.store.catalog import NewRun, summaries
from nswxos.store.database import Database
from nswxos.store.listing import checked_summaries
from nswxos.store.loading import damaged_runs
from nswxos.store.opening import mark_dead_runs, open_database
from nswxos.support.errors import Cancelled, InputError, RunError, count
from nswxos.support.watcher import Watcher

Source = tuple[str, Callable[[], Instance]]
"""A name, and how to read the instance."""
MOST_SEEDS = 100_000
_WAIT_SECONDS = 0.3
_SHOWN = ("status", "served", "nsw", "nsw_served", "upper_bound", "gap")


@dataclass(frozen=True)
class Workers:
    count: int | None = None
    dask: bool = False
    scheduler: str | None = None
    """A Dask scheduler's address; without one, Dask starts a local cluster."""

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1:
            raise InputError(f"--workers must be at least 1, not {self.count}")
        if (self.dask or self.scheduler) and not find_spec("prefect_dask"):
            raise InputError("Dask needs the extra 'dask': install nswxos[dask]")


@dataclass
class Job:
    file: str
    seed: int | None = None
    run: str | None = None
    skipped: bool = False
    error: str | None = None
    doubts: list[str] = field(default_factory=list)

    def fail(self, error: Exception) -> None:
        self.error = f"{self.file}, seed {self.seed}: {str(error) or 'out of memory'}"


def finish_run(address: Address, run: str) -> None:
    """A worker's task. It needs only the database: the instance is stored there."""
    with Database(address) as database:
        if carry_out(database, run, Manner()).status == "paused":
            raise RunError("the time limit came before a valid result; the next sweep resumes it")


class Sweep:
    """Making one stores a run for each file and seed that has none with these options yet."""

    def __init__(
        self,
        database: Database,
        sources: Sequence[Source],
        seeds: int,
        options: Options,
        watcher: Watcher,
    ) -> None:
        if not 1 <= seeds <= MOST_SEEDS:
            raise InputError(f"--seeds must be from 1 to {MOST_SEEDS:,}, not {seeds}")
        self.database, self.watcher = database, watcher
        self.jobs: list[Job] = []
        self._crashes: dict[str, str] = {}
        self.cancelled = False
        """Another thread sets this."""
        for name, read in sources:
            try:
                new = NewRun(read(), name)
                check_runnable(new.instance, options)
            except InputError as error:
                self.jobs.append(Job(name, error=str(error)))
                continue
            for seed in range(options.seed, options.seed + seeds):
                chosen = replace(options, seed=seed).stored()
                earlier = new.earlier(database, chosen)
                damaged = damaged_runs(database, earlier)
                for damage in damaged.values():
                    watcher.announce(f"WARNING: {damage}. It is not used.")
                run = next((run for run in earlier if run not in damaged), None) or new.create(
                    database, chosen
                )
                self.jobs.append(Job(name, seed, run, doubts=new.instance.doubts))
        unfinished = self._unfinished()
        for job in self.jobs:
            job.skipped = job.run is not None and job.run not in unfinished

    def _unfinished(self) -> dict[str, Job]:
        mark_dead_runs(self.database)
        completed = {row["run"] for row in summaries(self.database) if row["status"] == "completed"}
        return {j.run: j for j in self.jobs if j.run and j.run not in completed and not j.error}

    @property
    def has_work(self) -> bool:
        return bool(self._unfinished())

    def run_here(self) -> None:
        for run, job in self._unfinished().items():
            self.watcher.started(f"{job.file}, seed {job.seed}")
            try:
                finish_run(self.database.address, run)
            except (InputError, RunError, MemoryError) as error:
                job.fail(error)

    def run_tasks(self, workers: Workers) -> int:
        """Inside a flow. Returns how many tasks ended in a state that Prefect knows of.

        A killed worker breaks a whole process pool, so what is left gets a new one. After a
        second break each run gets its own, and one that kills its worker harms no other.
        """
        from nswxos.pipeline.prefect.tasks import publish_sweep

        ended = 0
        try:
            for _ in range(2):
                ended += self._batch(self._unfinished(), workers)
        except _NoWorkers as error:
            self.watcher.announce(f"WARNING: {error}. The runs go one at a time, here.")
            self.run_here()
        for run, job in self._unfinished().items():
            ended += self._batch({run: job}, replace(workers, count=1))
        for job in self._unfinished().values():
            cause = self._crashes.get(str(job.run), "no result")
            job.error = f"{job.file}, seed {job.seed}: its worker failed three times ({cause})"
        publish_sweep(self.report())
        return ended

    def _batch(self, jobs: dict[str, Job], workers: Workers) -> int:
        from prefect import task
        from prefect.cache_policies import NO_CACHE

        if not jobs:
            return 0
        work = task(task_run_name="run {run}", cache_policy=NO_CACHE, persist_result=False)(
            finish_run
        )
        ended = 0
        with _runner(workers, len(jobs)) as runner:
            futures = [
                runner.submit(work, {"address": self.database.address, "run": run}) for run in jobs
            ]
            for number, (job, future) in enumerate(zip(jobs.values(), futures, strict=True)):
                self.watcher.started(f"{number} of {len(jobs)} runs done")
                while not _ended(future):
                    if self.cancelled:
                        raise Cancelled(CANCELLED)
                try:
                    outcome = future.result(raise_on_failure=False)
                except Exception as error:  # a dead worker; each runner has its own error for it
                    outcome = error
                if isinstance(outcome, InputError | RunError | MemoryError):
                    job.fail(outcome)
                elif outcome is not None:
                    said = f"{type(outcome).__name__}: {outcome}"
                    self._crashes[str(job.run)] = self.database.address.scrub(said)
                ended += outcome is None or job.error is not None
        return ended

    def report(self) -> dict[str, Any]:
        """Every job, and the best completed run of each file."""
        ours = [job.run for job in self.jobs if job.run]
        stored = {row["run"]: row for row in checked_summaries(self.database, ours)}
        runs: list[dict[str, Any]] = []
        best: dict[str, dict[str, Any]] = {}
        for job in self.jobs:
            row = stored.get(job.run, {"status": "failed"})
            job.error = row.get("damage") or job.error
            runs.append(asdict(job) | {key: row.get(key) for key in _SHOWN})
        completed = [run for run in runs if run["status"] == "completed"]
        for run in sorted(completed, key=lambda run: (-run["served"], -run["nsw_served"])):
            best.setdefault(run["file"], run)
        files = dict.fromkeys(run["file"] for run in completed)
        return {
            "runs": runs,
            "best": [best[f] for f in files],
            "failed": len(runs) - len(completed),
        }


def run_sweep(
    where: Any,
    sources: Sequence[Source],
    seeds: int,
    options: Options,
    workers: Workers | None,
    watcher: Watcher,
) -> dict[str, Any]:
    """As one flow from this process; with no `workers`, one run at a time without Prefect."""
    with open_database(where, create=True) as database:
        sweep = Sweep(database, sources, seeds, options, watcher)
        if workers and sweep.has_work:
            in_flow(
                "nswxos-sweep",
                count(len(sweep.jobs), "run"),
                watcher,
                lambda: sweep.run_tasks(workers),
                lambda: setattr(sweep, "cancelled", True),
            )
        sweep.run_here()  # all of it without workers; else what a lost server left
        return sweep.report()


class _NoWorkers(Exception):
    pass


def _ended(future: Any) -> bool:
    """Wait a moment for a task. The caller reads its outcome, whatever that is."""
    with suppress(Exception):
        future.wait(_WAIT_SECONDS)
    return bool(future.wrapped_future.done())


def _die_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _runner(workers: Workers, jobs: int) -> Iterator[Any]:
    size = min(jobs, workers.count or os.cpu_count() or 1)
    runner: Any
    if workers.dask or workers.scheduler:
        from prefect_dask import DaskTaskRunner

        # Processes with one thread each: a run uses two cores by itself.
        local = {
            "n_workers": size,
            "threads_per_worker": 1,
            "dashboard_address": None,
            "silence_logs": 50,
        }
        where = {"address": workers.scheduler} if workers.scheduler else {"cluster_kwargs": local}
        runner = DaskTaskRunner(**where, client_kwargs={"timeout": 15})
    else:
        from prefect.task_runners import ProcessPoolTaskRunner

        runner = ProcessPoolTaskRunner(max_workers=size, initializer=_die_with_parent)
    others = set(multiprocessing.active_children())
    with ExitStack() as stack:
        try:
            stack.enter_context(runner)
            getattr(runner, "client", None)  # Dask starts its cluster on first use
        except Exception as error:
            what = "Dask" if workers.dask or workers.scheduler else "The pool of workers"
            raise _NoWorkers(f"{what} did not start ({type(error).__name__}: {error})") from None
        try:
            yield runner
        except OSError as error:
            raise RunError(f"the workers cannot be reached: {error}") from None
        except BaseException:
            for child in set(multiprocessing.active_children()) - others:
                child.kill()  # or the pool would wait for their runs; the checkpoints stand
            raise
