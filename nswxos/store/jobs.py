"""The rows of jobs. A job is a stack of steps, and the top one is how it stands now.

Unlike a run, a job changes and is not sealed. Each change names the version that it was made on,
so that of two people who edit one job, the slower one is told.
"""

import secrets
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

from sqlalchemy import Connection, delete, func, insert, select, update

from nswxos.store.catalog import now
from nswxos.store.codec import sha256
from nswxos.store.database import Database
from nswxos.store.schema import job_inputs, job_runs, job_steps, jobs, rule_rows, runs
from nswxos.support.errors import InputError, RunError, quote

KEPT_STEPS = 200
"""How far back a job can be undone."""


class ChangedElsewhere(RunError):
    """The job is no longer at the version that a change was made on."""


@dataclass(frozen=True)
class Input:
    kind: Literal["file", "instance"]
    """A job that began as a run has no file, only the instance that was read from one."""
    name: str
    body: bytes

    @cached_property
    def hash(self) -> str:
        return sha256(self.name.encode() + b"\n" + self.body)


@dataclass(frozen=True)
class Step:
    what: str
    input_hash: str
    recipe: str
    run_id: str | None = None
    """The run whose result stands at this step."""


def create_job(connection: Connection, name: str, job: str | None = None) -> str:
    job, time = job or "j" + secrets.token_hex(6)[1:], now()
    row = {"id": job, "name": name, "created_at": time, "changed_at": time, "version": 1}
    connection.execute(insert(jobs).values(row))
    return job


def job_row(connection: Connection, job: str) -> dict[str, Any] | None:
    row = connection.execute(select(jobs).where(jobs.c.id == job)).first()
    return row._asdict() if row else None


def advance(connection: Connection, job: str, version: int, **changes: Any) -> None:
    """Begin every change with this. The update also locks the row until the transaction ends."""
    current = (jobs.c.id == job) & (jobs.c.version == version)
    values = {"version": version + 1, "changed_at": now(), **changes}
    if not connection.execute(update(jobs).where(current).values(values)).rowcount:
        raise ChangedElsewhere("this job was changed in another tab or by someone else")


def add_input(connection: Connection, job: str, source: Input) -> None:
    same = (job_inputs.c.job_id == job) & (job_inputs.c.hash == source.hash)
    if connection.scalar(select(job_inputs.c.hash).where(same)) is None:
        connection.execute(
            insert(job_inputs).values(job_id=job, hash=source.hash, **asdict(source))
        )


def load_input(connection: Connection, job: str, input_hash: str) -> Input:
    c = job_inputs.c
    query = select(c.kind, c.name, c.body).where(c.job_id == job, c.hash == input_hash)
    kind, name, body = connection.execute(query).one()
    return Input(kind, name, bytes(body))


def push_step(connection: Connection, job: str, step: Step) -> None:
    mine = job_steps.c.job_id == job
    position = 1 + (connection.scalar(select(func.max(job_steps.c.position)).where(mine)) or 0)
    connection.execute(
        insert(job_steps).values(job_id=job, position=position, made_at=now(), **asdict(step))
    )
    connection.execute(delete(job_steps).where(mine, job_steps.c.position <= position - KEPT_STEPS))


def top_steps(connection: Connection, job: str) -> list[Step]:
    """The present step and, if there is one, the step that an undo would go back to."""
    c = job_steps.c
    query = select(c.what, c.input_hash, c.recipe, c.run_id).where(c.job_id == job)
    return [Step(*row) for row in connection.execute(query.order_by(c.position.desc()).limit(2))]


def pop_step(connection: Connection, job: str) -> None:
    mine, position = job_steps.c.job_id == job, job_steps.c.position
    first, last = connection.execute(
        select(func.min(position), func.max(position)).where(mine)
    ).one()
    if first == last:
        raise InputError("there is nothing to undo")
    connection.execute(delete(job_steps).where(mine, position == last))


def drop_unused_inputs(connection: Connection, job: str) -> None:
    used = select(job_steps.c.input_hash).where(job_steps.c.job_id == job)
    run = select(job_runs.c.input_hash).where(job_runs.c.job_id == job)
    c = job_inputs.c
    connection.execute(
        delete(job_inputs).where(c.job_id == job, c.hash.not_in(used), c.hash.not_in(run))
    )


def link_run(connection: Connection, run: str, **values: Any) -> None:
    """Set a run's job, title, input or recipe. The run itself stays as it was sealed."""
    known = update(job_runs).where(job_runs.c.run_id == run).values(values)
    if not connection.execute(known).rowcount:
        connection.execute(insert(job_runs).values(run_id=run, **values))


def run_link(connection: Connection, run: str) -> dict[str, Any]:
    """All of its values are None for a run that has no row."""
    row = connection.execute(select(job_runs).where(job_runs.c.run_id == run)).first()
    return row._asdict() if row else dict.fromkeys(job_runs.c.keys())


def titles_of_runs(connection: Connection, job: str) -> dict[str, str]:
    """A job's runs, oldest first."""
    query = (
        select(job_runs.c.run_id, job_runs.c.title)
        .join_from(job_runs, runs, runs.c.id == job_runs.c.run_id)
        .where(job_runs.c.job_id == job)
        .order_by(runs.c.number)
    )
    return {run: title for run, title in connection.execute(query)}  # noqa: C416


def all_jobs(connection: Connection) -> list[dict[str, Any]]:
    """The latest first. A run that no job holds is listed as a job, under its own id."""
    held = select(func.count()).select_from(job_runs).where(job_runs.c.job_id == jobs.c.id)
    standing = (
        select(job_steps.c.run_id)
        .where(job_steps.c.job_id == jobs.c.id)
        .order_by(job_steps.c.position.desc())
        .limit(1)
    )
    stored = select(
        jobs.c.id,
        jobs.c.name,
        jobs.c.changed_at,
        held.scalar_subquery().label("runs"),
        standing.scalar_subquery().label("run"),
    )
    linked = select(job_runs.c.run_id).where(job_runs.c.job_id.is_not(None))
    loose = select(runs.c.id, runs.c.name, runs.c.created_at.label("changed_at"))
    loose = loose.where(runs.c.id.not_in(linked)).order_by(runs.c.number.desc())
    listed = [row._asdict() for row in connection.execute(stored)]
    listed += [row._asdict() | {"runs": 1, "run": row.id} for row in connection.execute(loose)]
    return sorted(listed, key=lambda row: row["changed_at"], reverse=True)


def last_fresh_run(connection: Connection, job: str, repair: str) -> str | None:
    """Among the runs in a job's steps, the latest before a repair that was no repair itself."""
    stood = select(job_steps.c.run_id).where(job_steps.c.job_id == job)
    repairs = select(rule_rows.c.instance_id).where(
        rule_rows.c.instance_id == runs.c.instance_id, rule_rows.c.rule == "previous"
    )
    later = runs.alias()
    until = select(later.c.number).where(later.c.id == repair).scalar_subquery()
    query = select(runs.c.id).where(
        runs.c.id.in_(stood), runs.c.number < until, runs.c.status == "completed", ~repairs.exists()
    )
    return connection.scalar(query.order_by(runs.c.number.desc()).limit(1))


def status_of(database: Database, run: str) -> str | None:
    with database.reading() as connection:
        return connection.scalar(select(runs.c.status).where(runs.c.id == run))


def unlink_run(connection: Connection, job: str, version: int, run: str) -> None:
    """Take a run out of its job, with any input that only it used."""
    advance(connection, job, version)
    connection.execute(delete(job_runs).where(job_runs.c.run_id == run))
    drop_unused_inputs(connection, job)


def delete_job(connection: Connection, job: str, version: int) -> None:
    """Its inputs, steps and links go with it."""
    advance(connection, job, version)
    connection.execute(delete(jobs).where(jobs.c.id == job))


def release_runs(connection: Connection, gone: Sequence[str]) -> list[str]:
    """Call this before runs are deleted. Returns a sentence for each job that keeps their input.

    A job that began as a run, and has no file and no other run, is only a copy: it goes too.
    """
    owners = select(jobs.c.id, jobs.c.name, jobs.c.version).where(
        jobs.c.id.in_(select(job_runs.c.job_id).where(job_runs.c.run_id.in_(gone)))
    )
    left = []
    for job, name, version in connection.execute(owners).all():
        kinds = set(connection.scalars(select(job_inputs.c.kind).where(job_inputs.c.job_id == job)))
        if "file" not in kinds and set(titles_of_runs(connection, job)) <= set(gone):
            delete_job(connection, job, version)
        else:
            left.append(
                f"The job {quote(name)} still holds the input. To remove that too, delete the job "
                "on the front page."
            )
    return left
