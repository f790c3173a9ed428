"""Copying one run into a database of its own, and deleting one."""

import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, TableClause, delete, select

from nswxos.store import schema
from nswxos.store.database import Database, insert_many
from nswxos.store.loading import load_run
from nswxos.store.locks import try_lock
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
            copy.maintain("PRAGMA journal_mode = DELETE")  # one file, which reads anywhere
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
    return digest


def delete_run(database: Database, run: str) -> bool:
    """Returns whether its instance went too, as no other run used it."""
    release = try_lock(database, run, wait=2)
    if release is None:
        raise RunError(f"run {run} is still running; stop it first")
    try:
        with database.writing() as connection:
            if database.address.path:
                connection.exec_driver_sql("PRAGMA secure_delete = ON")
            key = connection.scalar(
                select(schema.runs.c.instance_id).where(schema.runs.c.id == run)
            )
            for table, where in reversed(
                [*_of_run(run), (schema.leases, schema.leases.c.run_id == run)]
            ):
                connection.execute(delete(table).where(where))
            shared = connection.scalar(
                select(schema.runs.c.id).where(schema.runs.c.instance_id == key)
            )
            for table, where in () if shared else reversed(list(_of_instance(key))):
                connection.execute(delete(table).where(where))
    finally:
        release()
    if not database.address.path:
        database.maintain(
            "VACUUM FULL instances, agents, goods, runs, attempts, holdings, checkpoints"
        )
    elif database.maintain("VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)")[0]:
        raise RunError(
            f"run {run} is deleted, but another program is reading the database, so the file may "
            "hold traces of it until that program closes"
        )
    return not shared
