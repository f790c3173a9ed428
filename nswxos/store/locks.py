"""A lock for each run, which the system frees the moment that its holder dies."""

import fcntl
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sqlalchemy import func, select
from sqlalchemy.exc import DBAPIError

from nswxos.store.codec import sha256
from nswxos.store.database import Database, StorageError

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
        handle = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
    except OSError as error:
        raise StorageError(
            f"the database's folder {path.parent} is read-only or full: {error.strerror}"
        ) from None
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The last holder may have removed the file after we opened it.
        mine = os.fstat(handle).st_ino == path.stat().st_ino
    except OSError:
        mine = False
    if not mine:
        os.close(handle)
        return None

    def release() -> None:
        with suppress(OSError):
            path.unlink()
        os.close(handle)

    return release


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
