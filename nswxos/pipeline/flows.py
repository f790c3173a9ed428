"""The flows behind the three deployments. Their parameters are the forms in the Prefect UI.

The database and the data folder come from NSWXOS_DB and NSWXOS_DATA, never from a form.
No parameter can be None, because the UI draws such a field as two confusing tabs.
"""

from nswxos.pipeline.server import prefect_env

prefect_env.prepare()

import time
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any, Literal

from prefect import flow, get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from nswxos.examples import Example
from nswxos.files.options import DecimalMark, Format, Negatives, ReadOptions, Totals
from nswxos.pipeline.options import Options
from nswxos.pipeline.prefect import forms
from nswxos.pipeline.prefect.sweep import Sweep, Workers
from nswxos.pipeline.prefect.tasks import run_tasks
from nswxos.pipeline.stages import check_runnable
from nswxos.pipeline.stored import Manner, carry_out
from nswxos.pipeline.wording import standing, summary_lines
from nswxos.store.catalog import NewRun, find_run, run_of_flow
from nswxos.store.database import Database
from nswxos.store.opening import open_database
from nswxos.support.errors import InputError, RunError, visible
from nswxos.support.watcher import Watcher


class _Log(Watcher):
    def __init__(self) -> None:
        self._logger, self._next = get_run_logger(), time.monotonic() + 3

    def announce(self, message: str) -> None:
        self._logger.info(visible(message))

    def progress(self, mean: float, gap: float | None) -> None:
        if time.monotonic() >= self._next:
            self._next = time.monotonic() + 3
            self._logger.info(standing(mean, gap))


def _plainly(work: Callable[[], str]) -> Any:
    """End the flow run with the command line's message, and no traceback."""
    try:
        return Completed(message=work())
    except (InputError, RunError) as error:
        get_run_logger().error(visible(str(error)))
        return Failed(message=str(error))


def _finish(database: Database, run: str) -> str:
    result = carry_out(database, run, Manner(watcher=_Log()), run_tasks)
    return " ".join([f"Run {run}.", *summary_lines(result)[:2]])


@flow(name="nswxos-solve", persist_result=False)
def solve(
    text: str = "",
    example: Literal["none", Example] = "none",
    file: str = "",
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float = 0,
    exact: bool = False,
    allocate_all: bool = False,
    copies: int = 0,
    limit: int = 0,
    transpose: bool = False,
    scores: str = "",
    forbidden: str = "",
    negatives: Negatives = "refuse",
    format: Literal["detect", Format] = "detect",
    decimal: Literal["detect", DecimalMark] = "detect",
    header: forms.Choice = "detect",
    agent_column: forms.Choice = "detect",
    totals: Literal["detect", Totals] = "detect",
    encoding: str = "",
    sheet: str = "",
) -> Any:
    """Divide goods fairly. Fill in one of text, example and file.

    Args:
        text: A pasted table with a row for each agent and a column for each good, or JSON.
        example: An example that comes with nswxos.
        file: A file in the operator's data folder.
        seed: The same input, options and seed give the same result.
        effort: Scales the search's work; 2 is about twice as long as 1.
        time_limit: Return the best allocation so far after this many seconds; 0 for no limit.
        exact: Pursue a proof of optimality. It can take very long without a time limit.
        allocate_all: Also hand out the copies that add nothing to anyone.
        copies: Copies of every good; 0 keeps what the input says.
        limit: The most goods for each agent; 0 keeps what the input says.
        transpose: The rows are goods and the columns are agents.
        scores: For PrefLib files: what each category or place is worth, such as 4,2,1.
        forbidden: A file in the data folder that lists pairs of agent and forbidden good.
        negatives: Refuse negative values, or clip them to 0.
        format: The input's format, if it is not detected.
        decimal: The decimal mark, if numbers such as 1,234 are ambiguous.
        header: Whether the first row names the goods.
        agent_column: Whether the first column names the agents.
        totals: Drop or keep a row or column that sums the others.
        encoding: The file's text encoding, such as cp1252, if it is not detected.
        sheet: The sheet to read from a workbook.
    """

    def work() -> str:
        options = Options(seed, effort, time_limit or None, exact, allocate_all)
        with open_database(None, create=True) as database:
            run = run_of_flow(database, flow_run.id)  # Retry keeps the flow run's id
            if run is None:
                reading = ReadOptions(
                    format=None if format == "detect" else format,
                    transpose=transpose,
                    copies=copies or None,
                    limit=limit or None,
                    scores=scores or None,
                    forbidden=forms.data_file(forbidden) if forbidden else None,
                    negatives=negatives,
                    encoding=encoding or None,
                    decimal=None if decimal == "detect" else decimal,
                    header=forms.CHOICES[header],
                    agent_column=forms.CHOICES[agent_column],
                    totals=None if totals == "detect" else totals,
                    sheet=sheet or None,
                )
                name, instance = forms.read_form(text, example, file, reading)
                check_runnable(instance, options)
                run = NewRun(instance, name).create(database, asdict(options), flow_run.id)
            return _finish(database, run)

    return _plainly(work)


@flow(name="nswxos-resume", persist_result=False)
def resume(run: str = "last") -> Any:
    """Go on with a run from its last checkpoint.

    Args:
        run: A run id, a unique prefix of one, or last.
    """

    def work() -> str:
        with open_database(None) as database:
            return _finish(database, find_run(database, run.strip()))

    return _plainly(work)


@flow(name="nswxos-sweep", persist_result=False)
def sweep(
    files: str = "*",
    seeds: int = 3,
    effort: float = 1.0,
    time_limit: float = 0,
    copies: int = 0,
    limit: int = 0,
    workers: int = 0,
) -> Any:
    """Solve many files with many seeds, skipping the runs that are finished.

    Args:
        files: Files in the operator's data folder, one on each line; * matches any name.
        seeds: How many seeds to try on each file, from 0 up.
        effort: Scales each search's work.
        time_limit: Seconds for each run; 0 for no limit.
        copies: Copies of every good; 0 keeps what the files say.
        limit: The most goods for each agent; 0 keeps what the files say.
        workers: How many runs at once; 0 for one on each core.
    """

    def work() -> str:
        options = Options(effort=effort, time_limit=time_limit or None)
        reading, pool = (
            ReadOptions(copies=copies or None, limit=limit or None),
            Workers(workers or None),
        )
        sources = [
            (name, partial(forms.read_file, name, reading)) for name in forms.matching(files)
        ]
        with open_database(None, create=True) as database:
            jobs = Sweep(database, sources, seeds, options, _Log())
            jobs.run_tasks(pool)
            report = jobs.report()
        if report["failed"]:
            raise RunError(f"{report['failed']} of {len(report['runs'])} runs failed; see the logs")
        return f"All {len(report['runs'])} runs are completed."

    return _plainly(work)
