"""A lock for each run, which the system frees the moment that its holder dies."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sqlalchemy import func, select
from sqlalchemy.exc import DBAPIError

from nswxos.store.codec import sha256
from nswxos.store.database import Database, StorageError
from nswxos.support.system import try_file_lock

Release = Callable[[], None]


def try_lock(database: Database, run: str, wait: float = 0) -> Release | None:
    """Take a run's lock and return how to release it, or None if a live process holds it."""
    deadline, key = time.monotonic() + wait, sha256(run)[:15]
    while True:
        if path := database.address.path:
            release = _lock_file(path.with_name(f"{path.name}-{key}.lock"))
        else:
            release = _lock_session(database, int(key, 16))
        if release or time.monotonic() >= deadline:
            return release
        time.sleep(0.05)


def _lock_file(path: Path) -> Release | None:
    try:
        return try_file_lock(path)
    except (OSError, NotImplementedError) as error:
        raise StorageError(
            f"no lock can be made in the database's folder {path.parent}, which may be read-only "
            f"or full: {getattr(error, 'strerror', error)}"
        ) from None


def _lock_session(database: Database, key: int) -> Release | None:
    with database.translated():
        connection = database.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        mine = connection.scalar(select(func.pg_try_advisory_lock(key)))
    if not mine:
        connection.close()
        return None

    def release() -> None:
        with suppress(DBAPIError):
            connection.scalar(select(func.pg_advisory_unlock(key)))
        connection.close()

    return release
