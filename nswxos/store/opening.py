"""Opening a database for a command, which first notices the runs whose writers died."""

from contextlib import suppress
from typing import Any

from sqlalchemy import select

from nswxos.store.database import Database, StorageError
from nswxos.store.loading import load_run
from nswxos.store.locks import try_lock
from nswxos.store.schema import runs
from nswxos.store.writing import Writer
from nswxos.support.errors import InputError, RunError


def open_database(where: Any, create: bool = False) -> Database:
    database = Database(where, create)
    try:
        mark_dead_runs(database)
    except BaseException:
        database.close()
        raise
    return database


def mark_dead_runs(database: Database) -> None:
    """Record them as interrupted; where that cannot be written, note them in `database.dead`."""
    with database.reading() as connection:
        running = list(connection.scalars(select(runs.c.id).where(runs.c.status == "running")))
    for run in running:
        try:
            release = try_lock(database, run)
        except StorageError:  # a live writer would have made the lock file that we cannot
            database.dead.add(run)
            continue
        if release:
            database.dead.add(run)
            try:
                with suppress(RunError, InputError):
                    _record_death(database, run)
            finally:
                release()


def _record_death(database: Database, run: str) -> None:
    writer = Writer(database, load_run(database, run), wait=0.5)
    if writer.run.row["status"] == "running":
        writer.begin()
        writer.stop("interrupted")
    database.dead.discard(run)
