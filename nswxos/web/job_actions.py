"""Making, changing, running and deleting jobs. Each action answers with the state of its job."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from nswxos.examples import EXAMPLES
from nswxos.files.options import Attached
from nswxos.jobs import checking, columns, edits
from nswxos.jobs import job as jobs
from nswxos.jobs.job import Job
from nswxos.model.document import as_list
from nswxos.pipeline.erasing import erase_runs
from nswxos.pipeline.options import Options
from nswxos.pipeline.stages import check_runnable
from nswxos.store import jobs as rows
from nswxos.store.catalog import summaries
from nswxos.store.database import Database
from nswxos.store.jobs import Input, status_of
from nswxos.store.opening import open_database
from nswxos.support.errors import InputError
from nswxos.support.limits import UPLOAD_BYTES
from nswxos.web import (
    answers,
    board,
    flow_runs,
    notices,
    phrasing,
    previews,
    sheet,
    terms,
    waiting_runs,
)
from nswxos.web.uploads import attached, main_file

Asked = Mapping[str, Any]
_WAIT_SECONDS, _LOOK_SECONDS = 0.7, 0.025
"""How long one request waits for a run to end, and how often it looks."""
_EXAMPLE_NOUNS = {
    "estate": "heir,item",
    "clubs": "pupil,club",
    "timetable": "student,course",
    **dict.fromkeys(("workshops", "project-week"), "pupil,workshop"),
    **dict.fromkeys(("hotcrp", "bids"), "reviewer,paper"),
}


def _id(asked: Asked) -> str:
    return checking.name(asked.get("job"), "the job")


@contextmanager
def _in_her_words(job: Job) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(phrasing.problem(error, phrasing.nouns_of(job))["text"]) from None


def state(job: Job) -> dict[str, Any]:
    """What every page of a job shows."""
    nouns = phrasing.nouns_of(job)
    shown = {
        "id": job.id,
        "name": job.name,
        "version": job.version,
        "file": job.input.name,
        "has_file": job.input.kind == "file",
        "undo": job.undo,
        "run": job.run,
        "is_ahead": job.is_ahead,
        "nouns": {word: getattr(nouns, word) for word in ("agent", "agents", "good", "goods")},
    }
    try:
        doubts = job.instance().reading.doubts
    except InputError as error:
        problem = phrasing.problem(error, nouns)
        return shown | {"problem": problem, "doubts": [], "lacking_places": []}
    return shown | {
        "problem": None,
        "doubts": [phrasing.question(doubt, nouns) for doubt in doubts],
        "lacking_places": notices.lacking_places(job),
    }


def viewing(view: Callable[[Job, Asked], Any]) -> Callable[[Asked], Any]:
    """An action that only reads. Its answer has the job's state too, so that the two agree."""

    def action(asked: Asked) -> Any:
        with open_database(None) as database:
            job = jobs.load(database, _id(asked))
        with _in_her_words(job):
            return {"job": state(job), **view(job, asked)}

    return action


def changing(change: Callable[[Database, Job, Asked], Any]) -> Callable[[Asked], Any]:
    """An action that is refused unless the request names the job's present version."""

    def action(asked: Asked) -> Any:
        with open_database(None) as database:
            job = jobs.at_version(database, _id(asked), asked.get("version"))
            with _in_her_words(job):
                more = change(database, job, asked) or {}
            return {"job": state(jobs.load(database, job.id)), **more}

    return action


def listed(_: Asked) -> Any:
    """All that the first page shows."""
    with open_database(None) as database, database.reading() as connection:
        stored = rows.all_jobs(connection)
    return {
        "jobs": stored,
        "examples": [{"name": name, "about": about} for name, (_, about) in EXAMPLES.items()],
    }


def about(_: Asked) -> Any:
    return {"upload_bytes": UPLOAD_BYTES, "prefect": flow_runs.ui_address("deployments")}


def look(asked: Asked) -> Any:
    """The columns of a file that need not be stored. This stores nothing."""
    file, reading, dropped = main_file(asked), {}, []
    if asked.get("job"):
        with open_database(None) as database:
            job = jobs.load(database, _id(asked))
        reading, dropped = edits.reading_for(job, file), job.recipe.dropped
    unused = columns.unused_columns(file, reading)
    return {
        "unused": [column | {"dropped": column["heading"] in dropped} for column in unused],
        "is_read": not unused or columns.is_readable(file, reading),
    }


def _stored_input(asked: Asked, job: Job | None) -> tuple[Input, list[str]]:
    """The request's file less the columns that it names, and their headings."""
    file, numbers = main_file(asked), as_list(asked.get("drop", []), "drop")
    reading = edits.reading_for(job, file) if job and numbers else {}
    unused = columns.unused_columns(file, reading) if numbers else []
    dropped = {c["column"]: c["heading"] for c in unused if c["column"] in numbers}
    if len(dropped) < len(numbers):
        raise InputError("only a column that is not used can be left out")
    kept: Attached = columns.without_columns(file, dropped, reading)
    return Input("file", kept.name, kept.data), list(dropped.values())


def create(asked: Asked) -> Any:
    source, dropped = _stored_input(asked, None)
    if not source.body.strip():
        raise InputError("the file is empty")
    name = PurePath(source.name).stem or source.name
    recipe = edits.first_recipe(source, dropped, _EXAMPLE_NOUNS.get(str(asked.get("example"))))
    with open_database(None, create=True) as database:
        return {"job": state(jobs.load(database, jobs.create(database, name, source, recipe)))}


def edit(database: Database, job: Job, asked: Asked) -> Any:
    """Answers with the rules that ended or began though the edit did not name them."""
    given = {**asked, "file": attached(asked["file"])} if "file" in asked else asked
    changed, what = edits.edited(job, given)
    jobs.save(database, changed, what)
    named = (asked.get("rule"), asked.get("replaces"))
    ended = [rule for rule in notices.only_in(job.recipe, changed.recipe) if rule not in named]
    begun = notices.only_in(changed.recipe, job.recipe) if asked["edit"] == "drop_rule" else []
    return {"ended": notices.worded(ended), "begun": notices.worded(begun)}


def replace_input(database: Database, job: Job, asked: Asked) -> Any:
    newer = edits.with_input(job, *_stored_input(asked, job))
    jobs.save(database, newer, f"Bring {newer.input.name}")
    return notices.after_newer_export(job, newer)


def undo(database: Database, job: Job, _: Asked) -> None:
    jobs.undo(database, job)


def rename(database: Database, job: Job, asked: Asked) -> None:
    run = jobs.own_run(database, job, asked["run"]) if asked.get("run") else None
    jobs.rename(database, job, asked.get("name"), run)


def go_back(database: Database, job: Job, asked: Asked) -> None:
    jobs.go_back(database, job, jobs.own_run(database, job, asked.get("run")))


def run(database: Database, job: Job, _: Asked) -> None:
    instance, options = job.instance(), Options(**job.recipe.search)
    check_runnable(instance, options)
    what = "Run afresh" if job.run else "Run"
    waiting_runs.begin(
        jobs.save_with_run(database, job, what, instance, options.stored()), instance
    )


def keep(database: Database, job: Job, asked: Asked) -> None:
    """Make a change in the way that was shown, as a stored run."""
    what, recipe, instance = previews.chosen(job, asked)
    options = Options(**recipe.search).stored()
    stored = jobs.save_with_run(database, replace(job, recipe=recipe), what, instance, options)
    waiting_runs.begin(stored, instance)


def wait(asked: Asked) -> Any:
    """Answers as soon as the run is completed, or else after a moment."""
    deadline, wanted = time.monotonic() + _WAIT_SECONDS, checking.name(asked.get("run"), "the run")
    with open_database(None) as database:
        while status_of(database, wanted) != "completed":
            if time.monotonic() > deadline:
                return {"completed": False}
            time.sleep(_LOOK_SECONDS)
    return {"completed": True}


def history(job: Job, _: Asked) -> Any:
    with open_database(None) as database:
        titles, listed = jobs.runs_of(database, job), summaries(database)
    shown = ("run", "status", "created_at", "seed")
    mine = (row for row in reversed(listed) if row["run"] in titles)
    return {
        "runs": [{key: row[key] for key in shown} | {"title": titles[row["run"]]} for row in mine]
    }


def _forget() -> None:
    for module in (jobs, board, previews, sheet):
        module.forget()


def delete_run(database: Database, job: Job, asked: Asked) -> Any:
    gone = jobs.own_run(database, job, asked.get("run"))
    erased = erase_runs(
        database, [gone], partial(rows.unlink_run, job=job.id, version=job.version, run=gone)
    )
    _forget()
    return {"left": erased.left}


def delete_job(asked: Asked) -> Any:
    with open_database(None) as database:
        job = jobs.at_version(database, _id(asked), asked.get("version"))
        remove = partial(rows.delete_job, job=job.id, version=job.version)
        erased = erase_runs(database, list(jobs.runs_of(database, job)), remove)
    _forget()
    return {"left": erased.left}


_VIEWS = (
    *(history, sheet.sheet, terms.places, terms.people, terms.names, terms.newcomer),
    previews.preview,
    *(
        board.board,
        board.fault,
        board.person,
        answers.why,
        answers.compare,
        answers.advice,
        board.handouts,
    ),
)
_CHANGES = (edit, replace_input, undo, rename, go_back, run, keep, delete_run)
ACTIONS: dict[str, Callable[[Asked], Any]] = {
    **{action.__name__: action for action in (about, listed, look, create, wait, delete_job)},
    **{view.__name__: viewing(view) for view in _VIEWS},
    **{change.__name__: changing(change) for change in _CHANGES},
    "next_run": lambda asked: {"run": waiting_runs.take(asked.get("token"))},
}
