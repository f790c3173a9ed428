"""The flows behind the three deployments. Their parameters are the forms in the Prefect UI.

The database and the data folder come from NSWXOS_DB and NSWXOS_DATA, never from a form.
No parameter can be None, because the UI draws such a field as two confusing tabs.
"""

from nswxos.pipeline.server import prefect_env

prefect_env.prepare()

import time
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from prefect import flow, get_run_logger
from prefect.context import FlowRunContext
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from nswxos.examples import Example
from nswxos.files.options import (
    Cells,
    DecimalMark,
    First,
    Format,
    Hidden,
    Merged,
    Negatives,
    Repeats,
    ShortLists,
    Totals,
)
from nswxos.pipeline.options import Options
from nswxos.pipeline.prefect import forms
from nswxos.pipeline.prefect.sweep import Sweep, Workers
from nswxos.pipeline.prefect.tasks import run_tasks
from nswxos.pipeline.stages import check_runnable
from nswxos.pipeline.stored import Manner, carry_out
from nswxos.pipeline.wording import doubt_lines, outcome_lines, standing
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
        context = FlowRunContext.get()
        forms.check_database(
            context.flow_run.work_pool_name if context and context.flow_run else None
        )
        return Completed(message=work())
    except (InputError, RunError) as error:
        get_run_logger().error(visible(str(error)))
        return Failed(message=str(error))


def _finish(database: Database, run: str, collect: bool = False) -> str:
    result = carry_out(database, run, Manner(run_tasks, watcher=_Log(), collect=collect))
    return visible(" ".join([f"Run {run}.", *outcome_lines(result), *doubt_lines(result.doubts)]))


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
    cells: Literal["detect", Cells] = "detect",
    agents: str = "",
    goods: str = "",
    values: str = "",
    skip: str = "",
    role: str = "",
    missing: str = "",
    hidden: Literal["detect", Hidden] = "detect",
    merged: Literal["detect", Merged] = "detect",
    goods_table: str = "",
    agents_table: str = "",
    per_good: str = "",
    per_agent: str = "",
    required: str = "",
    quotas: str = "",
    clashes: str = "",
    keep: str = "",
    changes: str = "",
    allow_shortfall: bool = False,
    stored: str = "",
    wishes: str = "",
    header_rows: str = "",
    same: str = "",
    layout: str = "",
    short_lists: Literal["detect", ShortLists] = "detect",
    repeats: Literal["detect", Repeats] = "detect",
    nouns: str = "",
    budget: str = "",
    together: str = "",
    apart: str = "",
    periods: str = "",
    per_period: str = "",
    sessions: str = "",
    rooms: int = 0,
    rest: float = 0,
    only_wanted: bool = False,
    priority: str = "",
    first: Literal["welfare", First] = "welfare",
    without: str = "",
    late: str = "",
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
        scores: What each place or word is worth, such as 4,2,1 or Ideal=3,Cannot=x.
        forbidden: Pasted pairs of agent and forbidden good, or a file of them in the data folder.
        negatives: Refuse negative values, or clip them to 0.
        format: The input's format, if it is not detected.
        decimal: The decimal mark, if numbers such as 1,234 are ambiguous.
        header: Whether the first row names the goods.
        agent_column: Whether the first column names the agents.
        totals: Drop or keep a row or column that sums the others.
        encoding: The file's text encoding, such as cp1252, if it is not detected.
        sheet: The sheet to read from a workbook.
        cells: Whether cells are values, ranks (1 is best) or choices (they name goods).
        agents: The column of agents, by heading or by number from 1.
        goods: A long table's column of goods.
        values: A long table's column of values.
        skip: Columns or rows to drop, one on each line.
        role: NAME=ROLE for a column or row, one on each line.
        missing: The worth of a pair that is left out or NA.
        hidden: Read or skip a sheet's hidden rows and columns.
        merged: Whether a merged number fills all its cells.
        goods_table: A pasted table, or a file in the data folder, with a row for each good.
        agents_table: The same with a row for each agent.
        per_good: How many agents each good goes to: 3, or 2..4.
        per_agent: How many goods each agent gets: 1, or 8..9.
        required: Pasted pairs of agent and good that must meet, or a file of them.
        quotas: A pasted table, or a file, with the columns per, agents, goods, least, most.
        clashes: Pasted rows of goods that clash, or a file of them.
        keep: A run, or a file, whose result is to be repaired.
        changes: With keep: how many earlier pairs may be broken; empty for as few as possible.
        allow_shortfall: Miss as few minimums as possible, if they cannot all hold.
        stored: A run that the front page has stored. Leave it empty.
        wishes: The columns of wishes, by heading, number or range, such as 4-9,12.
        header_rows: How many rows hold the headings; empty to detect it.
        same: A=B for two spellings of one name, one on each line.
        layout: A pasted layout that convert wrote, or a file of one.
        short_lists: With fill, the goods that a short list leaves out tie for its next place.
        repeats: Of two rows with one name, count the last, or keep them apart.
        nouns: What to call the agents and the goods, such as pupil,club.
        budget: What each agent's goods may cost together: 12, or 6..12.
        together: Pasted rows of agents who get the same goods, or a file of them.
        apart: Pasted rows of agents who share no good, or a file of them.
        periods: Offer every good in each of these periods, such as Mon,Tue.
        per_period: How many goods each agent gets in a period: 1, or 0..2.
        sessions: In how many periods a good may run: 2, or 1..2.
        rooms: The most goods that run in one period; 0 for no limit.
        rest: The least number of minutes between two goods of one agent.
        only_wanted: Give no one a good that is worth 0 to them.
        priority: Serve agents in turn by COLUMN, COLUMN:high or lottery, one on each line.
        first: Before welfare, raise the worst off, or give the most favourites.
        without: Agents or goods to leave out, one on each line.
        late: Pasted rows of one more agent and its goods, best first, or a file of them.
    """

    form = dict(locals())

    def work() -> str:
        forms.check_size(form)
        options = Options(seed, effort, time_limit or None, exact, allocate_all, allow_shortfall)
        with open_database(None, create=True) as database:
            # Retry keeps the flow run's id.
            run = find_run(database, stored) if stored else run_of_flow(database, flow_run.id)
            if run is None:
                name, instance = forms.read_form(text, example, file, forms.reading_of(form))
                check_runnable(instance, options)
                run = NewRun(instance, name).create(database, options.stored(), flow_run.id)
            return _finish(database, run)

    return _plainly(work)


@flow(name="nswxos-resume", persist_result=False)
def resume(run: str = "last", collect: bool = False) -> Any:
    """Go on with a run from its last checkpoint.

    Args:
        run: A run id, a unique prefix of one, its number, or last.
        collect: End the search now, with the best result that it had.
    """

    def work() -> str:
        with open_database(None) as database:
            return _finish(database, find_run(database, run.strip()), collect)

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
    transpose: bool = False,
    scores: str = "",
    forbidden: str = "",
    negatives: Negatives = "refuse",
    cells: Literal["detect", Cells] = "detect",
    agents: str = "",
    goods: str = "",
    values: str = "",
    skip: str = "",
    role: str = "",
    missing: str = "",
    hidden: Literal["detect", Hidden] = "detect",
    merged: Literal["detect", Merged] = "detect",
    goods_table: str = "",
    agents_table: str = "",
    per_good: str = "",
    per_agent: str = "",
    required: str = "",
    quotas: str = "",
    clashes: str = "",
    keep: str = "",
    changes: str = "",
    allow_shortfall: bool = False,
    wishes: str = "",
    header_rows: str = "",
    same: str = "",
    layout: str = "",
    short_lists: Literal["detect", ShortLists] = "detect",
    repeats: Literal["detect", Repeats] = "detect",
    nouns: str = "",
    budget: str = "",
    together: str = "",
    apart: str = "",
    periods: str = "",
    per_period: str = "",
    sessions: str = "",
    rooms: int = 0,
    rest: float = 0,
    only_wanted: bool = False,
    priority: str = "",
    first: Literal["welfare", First] = "welfare",
    without: str = "",
    late: str = "",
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
        transpose: The rows are goods and the columns are agents.
        scores: What each place or word is worth, such as 4,2,1 or Ideal=3,Cannot=x.
        forbidden: Pasted pairs of agent and forbidden good, or a file of them in the data folder.
        negatives: Refuse negative values, or clip them to 0.
        cells: Whether cells are values, ranks (1 is best) or choices (they name goods).
        agents: The column of agents, by heading or by number from 1.
        goods: A long table's column of goods.
        values: A long table's column of values.
        skip: Columns or rows to drop, one on each line.
        role: NAME=ROLE for a column or row, one on each line.
        missing: The worth of a pair that is left out or NA.
        hidden: Read or skip a sheet's hidden rows and columns.
        merged: Whether a merged number fills all its cells.
        goods_table: A pasted table, or a file in the data folder, with a row for each good.
        agents_table: The same with a row for each agent.
        per_good: How many agents each good goes to: 3, or 2..4.
        per_agent: How many goods each agent gets: 1, or 8..9.
        required: Pasted pairs of agent and good that must meet, or a file of them.
        quotas: A pasted table, or a file, with the columns per, agents, goods, least, most.
        clashes: Pasted rows of goods that clash, or a file of them.
        keep: A run, or a file, whose result is to be repaired.
        changes: With keep: how many earlier pairs may be broken; empty for as few as possible.
        allow_shortfall: Miss as few minimums as possible, if they cannot all hold.
        wishes: The columns of wishes, by heading, number or range, such as 4-9,12.
        header_rows: How many rows hold the headings; empty to detect it.
        same: A=B for two spellings of one name, one on each line.
        layout: A pasted layout that convert wrote, or a file of one.
        short_lists: With fill, the goods that a short list leaves out tie for its next place.
        repeats: Of two rows with one name, count the last, or keep them apart.
        nouns: What to call the agents and the goods, such as pupil,club.
        budget: What each agent's goods may cost together: 12, or 6..12.
        together: Pasted rows of agents who get the same goods, or a file of them.
        apart: Pasted rows of agents who share no good, or a file of them.
        periods: Offer every good in each of these periods, such as Mon,Tue.
        per_period: How many goods each agent gets in a period: 1, or 0..2.
        sessions: In how many periods a good may run: 2, or 1..2.
        rooms: The most goods that run in one period; 0 for no limit.
        rest: The least number of minutes between two goods of one agent.
        only_wanted: Give no one a good that is worth 0 to them.
        priority: Serve agents in turn by COLUMN, COLUMN:high or lottery, one on each line.
        first: Before welfare, raise the worst off, or give the most favourites.
        without: Agents or goods to leave out, one on each line.
        late: Pasted rows of one more agent and its goods, best first, or a file of them.
    """

    form = dict(locals())

    def work() -> str:
        forms.check_size(form)
        options = Options(
            effort=effort, time_limit=time_limit or None, allow_shortfall=allow_shortfall
        )
        reading, pool = forms.reading_of(form), Workers(workers or None)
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
