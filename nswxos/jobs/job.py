"""A stored job, as it stands now, and the ways in which it moves on."""

import json
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection

from nswxos.files.options import Attached
from nswxos.jobs import building, checking
from nswxos.jobs.building import Source
from nswxos.jobs.recipe import Recipe
from nswxos.model.instance import Instance
from nswxos.model.reading import Reading
from nswxos.store import jobs as rows
from nswxos.store import schema
from nswxos.store.catalog import NewRun, find_run
from nswxos.store.codec import decode_instance, encode_instance, encode_reading, restored
from nswxos.store.database import Database
from nswxos.store.jobs import ChangedElsewhere, Input, Step
from nswxos.store.loading import load_run
from nswxos.support.errors import InputError, visible

_SEEDS = range(100_000, 1_000_000)
"""Six digits, so that a seed can be read out and written down."""
_REMEMBERED = 4


@dataclass(frozen=True)
class Job:
    id: str
    name: str
    version: int
    input: Input
    recipe: Recipe
    run: str | None
    """The run whose result stands."""
    is_ahead: bool
    """The input or the rules have changed since that run."""
    undo: str | None
    """What an undo would take back."""

    @property
    def source(self) -> Source:
        return source_of(self.input)

    def instance(self) -> Instance:
        return _built(self.source, self.recipe)

    def unedited(self) -> Instance:
        return building.unedited(self.source, self.recipe)

    def unbarred(self) -> Instance:
        """The instance with everyone's wishes whole: a typed rule that bars a pair erases one."""
        rules = [rule for rule in self.recipe.rules if rule["kind"] != "forbidden"]
        return _built(self.source, replace(self.recipe, rules=rules))


@lru_cache(_REMEMBERED)
def source_of(stored: Input) -> Source:
    if stored.kind == "file":
        return Source(Attached(stored.name, stored.body))
    heading, _, body = stored.body.partition(b"\n")
    notes, reading = json.loads(heading)
    instance = replace(
        decode_instance(body),
        notes=tuple(notes),
        reading=restored(Reading, reading) if reading else Reading(),
    )
    return Source(instance, is_read=True)


_built = lru_cache(_REMEMBERED)(building.build)


def forget() -> None:
    """Drop every reading that is kept in memory, as after a deletion."""
    source_of.cache_clear()
    _built.cache_clear()
    building.forget()


def fresh_seed() -> int:
    return secrets.choice(_SEEDS)


def create(database: Database, name: str, source: Input, recipe: Recipe) -> str:
    with database.writing() as connection:
        job = rows.create_job(connection, name)
        rows.add_input(connection, job, source)
        rows.push_step(connection, job, Step("Start", source.hash, recipe.text))
    return job


def find(database: Database, wanted: str) -> Job | None:
    """The job of this id, or the one that holds the run of this id."""
    with database.reading() as connection:
        row = rows.job_row(connection, rows.run_link(connection, wanted)["job_id"] or wanted)
        return _job(connection, row) if row else None


def load(database: Database, wanted: str) -> Job:
    """As `find`, but a run that no job holds becomes a job now."""
    if job := find(database, wanted):
        return job
    try:
        run = find_run(database, wanted)
    except InputError:
        raise InputError("there is no such job; it may have been deleted") from None
    if run == wanted:
        _adopt(database, run)
    return load(database, run)


def _job(connection: Connection, row: Mapping[str, Any]) -> Job:
    step, *earlier = rows.top_steps(connection, row["id"])
    recipe, ahead = Recipe.from_text(step.recipe), False
    if step.run_id:
        link = rows.run_link(connection, step.run_id)
        same_rules = recipe.asks_the_same(Recipe.from_text(link["recipe"]))
        ahead = link["input_hash"] != step.input_hash or not same_rules
    source = rows.load_input(connection, row["id"], step.input_hash)
    undo = step.what if earlier else None
    return Job(row["id"], row["name"], row["version"], source, recipe, step.run_id, ahead, undo)


def recipe_of(database: Database, run: str) -> Recipe:
    """How a run was asked for. It is empty for runs of older releases and of Prefect's forms."""
    if not schema.exists(schema.job_runs, database.revision):
        return Recipe()
    with database.reading() as connection:
        return Recipe.from_text(rows.run_link(connection, run)["recipe"])


def unedited_of(database: Database, run: str) -> Instance | None:
    """A run's instance before anything was typed in, if a job holds its input."""
    if not schema.exists(schema.job_runs, database.revision):
        return None
    with database.reading() as connection:
        link = rows.run_link(connection, run)
        if not link["job_id"]:
            return None
        source = rows.load_input(connection, link["job_id"], link["input_hash"])
    return building.unedited(source_of(source), Recipe.from_text(link["recipe"]))


def _adopt(database: Database, run: str) -> None:
    """The file was not stored, so the job's input is a copy of the run's instance."""
    stored = load_run(database, run)
    instance = replace(
        stored.instance, rules=replace(stored.instance.rules, previous=None, changes=None)
    )
    heading = json.dumps([instance.notes, encode_reading(instance.reading)]).encode()
    source = Input("instance", stored.row["name"], heading + b"\n" + encode_instance(instance))
    # Its edits are part of the instance by now. Its options are kept for a newer export.
    recipe = Recipe(recipe_of(database, run).reading, stored.options)
    with database.writing() as connection:
        if rows.job_row(connection, run):
            return
        rows.create_job(connection, stored.row["name"], run)
        rows.add_input(connection, run, source)
        rows.push_step(connection, run, Step("Start", source.hash, recipe.text, run))
        rows.link_run(connection, run, job_id=run, input_hash=source.hash, recipe=recipe.text)


def at_version(database: Database, wanted: str, version: object) -> Job:
    """The job, to be changed by someone who last saw this version of it."""
    job = load(database, wanted)
    if version != job.version:
        raise ChangedElsewhere("this job was changed in another tab or by someone else")
    return job


def _push(connection: Connection, job: Job, what: str) -> None:
    rows.advance(connection, job.id, job.version)
    rows.add_input(connection, job.id, job.input)
    rows.push_step(
        connection, job.id, Step(visible(what), job.input.hash, job.recipe.text, job.run)
    )
    rows.drop_unused_inputs(connection, job.id)


def save(database: Database, job: Job, what: str) -> None:
    """Store a job whose input, recipe or standing run was replaced, as one step."""
    with database.writing() as connection:
        _push(connection, job, what)


def save_with_run(
    database: Database, job: Job, what: str, instance: Instance, options: Mapping[str, Any]
) -> str:
    """Store a paused run and the step that makes it stand: both, or neither."""

    def link(connection: Connection, run: str) -> None:
        _push(connection, replace(job, run=run), what)
        asked = {"input_hash": job.input.hash, "recipe": job.recipe.text}
        rows.link_run(connection, run, job_id=job.id, title=visible(what), **asked)

    return NewRun(instance, job.name).create(database, options, also=link)


def undo(database: Database, job: Job) -> None:
    """A run that is undone stays among the job's runs, as it was."""
    with database.writing() as connection:
        rows.advance(connection, job.id, job.version)
        rows.pop_step(connection, job.id)
        rows.drop_unused_inputs(connection, job.id)


def runs_of(database: Database, job: Job) -> dict[str, str]:
    """The title of each of a job's runs, oldest first."""
    with database.reading() as connection:
        titles = rows.titles_of_runs(connection, job.id)
    return {run: title or "First run" for run, title in titles.items()}


def own_run(database: Database, job: Job, run: object) -> str:
    if not isinstance(run, str) or run not in runs_of(database, job):
        raise InputError("this job has no such run; it may have been deleted")
    return run


def go_back(database: Database, job: Job, run: str) -> None:
    """Make an earlier run stand again, with the input and the rules that it had."""
    with database.reading() as connection:
        link = rows.run_link(connection, run)
        source = rows.load_input(connection, job.id, link["input_hash"])
    earlier = replace(job, input=source, recipe=Recipe.from_text(link["recipe"]), run=run)
    save(database, earlier, f"Go back to “{runs_of(database, job)[run]}”")


def rename(database: Database, job: Job, name: object, run: str | None = None) -> None:
    """Give the job a new name, or one of its runs."""
    title = visible(checking.name(name, "the name"))
    with database.writing() as connection:
        rows.advance(connection, job.id, job.version, **({} if run else {"name": title}))
        if run:
            rows.link_run(connection, run, title=title)
