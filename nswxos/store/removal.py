"""Copying one run into a database of its own, and deleting runs."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, Connection, TableClause, delete, func, select

from nswxos.store import schema
from nswxos.store.database import Database, insert_many, patience
from nswxos.store.loading import load_run
from nswxos.store.locks import Release, try_lock
from nswxos.support.errors import InputError, RunError

Part = tuple[TableClause, ColumnElement[bool]]


def _of_instance(key: Any) -> Iterator[Part]:
    yield schema.instances, schema.instances.c.id == key
    for table in (schema.agents, schema.goods, schema.rule_rows):
        yield table, table.c.instance_id == key


def _of_run(run: str) -> Iterator[Part]:
    """Each table comes after those that it refers to."""
    attempts = select(schema.attempts.c.id).where(schema.attempts.c.run_id == run)
    yield schema.runs, schema.runs.c.id == run
    for table in (schema.attempts, schema.checkpoints):
        yield table, table.c.run_id == run
    for table in (schema.holdings, schema.pool_goods):
        yield table, table.c.attempt_id.in_(attempts)


def export_run(database: Database, run: str, target: Path) -> str | None:
    """Write a SQLite file with this run alone, row for row. Returns the run's digest."""
    if target.exists():
        raise InputError(f"--out {target}: that file exists, and a database is never overwritten")
    stored, scratch = (
        load_run(database, run),
        target.with_name(f".nswxos-{secrets.token_hex(6)}.tmp"),
    )
    try:
        with Database(scratch, create=True) as copy:
            with database.reading() as source, copy.writing() as connection:
                for table, where in (*_of_instance(stored.row["instance_id"]), *_of_run(run)):
                    if schema.exists(table, database.revision):
                        rows = source.execute(schema.all_of(table, database.revision).where(where))
                        insert_many(connection, table, list(map(tuple, rows)))
            digest = load_run(copy, run).digest
            with copy.translated(), copy.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = DELETE")  # one file, for anywhere
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
    return digest


@dataclass(frozen=True)
class Deleted:
    """What is known of some runs once their rows are gone."""

    runs: Sequence[str]
    values_too: bool
    """Whether their instances went too, as no other run uses them."""
    flow_runs: list[str]
    """The Prefect flow runs that created them."""
    last_active: float
    """When their last stage ended, in seconds since the epoch."""


def delete_runs(
    database: Database, runs: Sequence[str], also: Callable[[Connection], object] | None = None
) -> Deleted:
    """Delete all of these runs or none, after `also` has deleted the caller's own rows."""
    with ExitStack() as locks:
        for run in dict.fromkeys(runs):
            locks.callback(_lock(database, run))
        with database.writing() as connection:
            if database.address.path:
                connection.exec_driver_sql("PRAGMA secure_delete = ON")
            if also:
                also(connection)
            return _delete_rows(connection, runs)


def _lock(database: Database, run: str) -> Release:
    """A run that has just ended keeps its lock while it reports to Prefect, so wait for that."""
    with database.reading() as connection:
        status = connection.scalar(select(schema.runs.c.status).where(schema.runs.c.id == run))
    release = try_lock(database, run, wait=2 if status == "running" else patience())
    if release is None:
        raise RunError(f"run {run} is still running; stop it first")
    return release


def _delete_rows(connection: Connection, runs: Sequence[str]) -> Deleted:
    columns = schema.runs.c
    rows = connection.execute(
        select(columns.instance_id, columns.flow_run_id).where(columns.id.in_(runs))
    ).all()
    last_active = _last_active(connection, runs)
    for run in runs:
        for table, where in reversed(
            [*_of_run(run), (schema.leases, schema.leases.c.run_id == run)]
        ):
            connection.execute(delete(table).where(where))
    instances = {row.instance_id for row in rows}
    shared = set(
        connection.scalars(select(columns.instance_id).where(columns.instance_id.in_(instances)))
    )
    for key in instances - shared:
        for table, where in reversed(list(_of_instance(key))):
            connection.execute(delete(table).where(where))
    flow_runs = [row.flow_run_id for row in rows if row.flow_run_id]
    return Deleted(runs, not shared, flow_runs, last_active)


def _last_active(connection: Connection, runs: Sequence[str]) -> float:
    attempts = schema.attempts.c
    ended = connection.scalar(select(func.max(attempts.ended_at)).where(attempts.run_id.in_(runs)))
    with suppress(TypeError, ValueError):  # no stage has ended, or the run is damaged
        return datetime.fromisoformat(ended).timestamp()
    return 0.0
