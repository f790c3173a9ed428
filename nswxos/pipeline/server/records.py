"""Removing what a Prefect database holds about our runs, in SQL.

Prefect's API cannot do this. It needs a running server, and it has no way to delete events, which
repeat the whole of each artifact. So this module knows Prefect's tables. If they are not as it
expects, the statements fail, nothing is changed, and the caller says that the records remain.
"""

import asyncio
import os
import sqlite3
from collections.abc import Callable, Collection
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection, String, bindparam, inspect, make_url, text
from sqlalchemy.engine import URL
from sqlalchemy.ext.asyncio import create_async_engine

from nswxos.pipeline.server import history
from nswxos.store.database import patience
from nswxos.store.scrubbing import scrub_sqlite

T = TypeVar("T")

_WORKED_ON = """
    SELECT CAST(id AS TEXT) FROM flow_run WHERE name = :label
    UNION SELECT CAST(flow_run_id AS TEXT) FROM task_run WHERE name = :label
    UNION SELECT CAST(flow_run_id AS TEXT) FROM log WHERE message LIKE :logged
    UNION SELECT CAST(flow_run_id AS TEXT) FROM artifact
        WHERE key IN ('nswxos-result', 'nswxos-sweep') AND CAST(data AS TEXT) LIKE :mentioned
"""
"""A command names its flow run after the run, and a sweep its tasks. A form's flow run has any
name, but it logs the run's stages. Artifacts outlive a flow run that was deleted in the UI."""
_KNOWN = "SELECT CAST(id AS TEXT) FROM flow_run WHERE CAST(id AS TEXT) IN :ids"
_UNSETTLED = """
    SELECT count(*) FROM flow_run WHERE CAST(id AS TEXT) IN :ids
    AND (end_time IS NULL OR state_id NOT IN (SELECT id FROM events))
"""
"""The event that tells of a change of state has that state's id."""
_ABOUT = "SELECT event_id FROM event_resources WHERE resource_id IN :resources"
_UNINDEXED = """
    DELETE FROM events
    WHERE resource_id = :resource OR CAST(related_resource_ids AS TEXT) LIKE :related
"""
"""A server writes an event before its rows in `event_resources`, and may have stopped between."""
_THEIRS = "CAST(flow_run_id AS TEXT) IN :ids"
_LATEST = "task_run_id, flow_run_id, type, data, description, metadata_"
_DELETIONS = (
    ("events", f"DELETE FROM events WHERE id IN ({_ABOUT})"),
    ("event_resources", f"DELETE FROM event_resources WHERE event_id IN ({_ABOUT})"),
    ("log", f"DELETE FROM log WHERE {_THEIRS}"),
    ("artifact", f"DELETE FROM artifact WHERE {_THEIRS}"),
    # A collection is a copy of the latest artifact with its key, so the one before takes over.
    (
        "artifact_collection",
        f"DELETE FROM artifact_collection WHERE {_THEIRS} "
        "AND NOT EXISTS (SELECT 1 FROM artifact WHERE artifact.key = artifact_collection.key)",
    ),
    (
        "artifact_collection",
        f"UPDATE artifact_collection SET (latest_id, {_LATEST}) = (SELECT id, {_LATEST} "
        "FROM artifact WHERE artifact.key = artifact_collection.key ORDER BY created DESC LIMIT 1) "
        f"WHERE {_THEIRS}",
    ),
    ("flow_run", "DELETE FROM flow_run WHERE CAST(id AS TEXT) IN :ids"),  # tasks and states cascade
)
"""Each statement with its table, which the database of an older Prefect may lack."""


class Records:
    """One Prefect database."""

    def __init__(self, url: str) -> None:
        self._url: URL = make_url(url)
        sqlite = self._url.get_backend_name() == "sqlite"
        self._file = Path(self._url.database or "") if sqlite else None

    def __str__(self) -> str:
        return str(self._file or self._url.set(query={}).render_as_string(hide_password=True))

    @property
    def exists(self) -> bool:
        return self._file is None or self._file.is_file()

    def flow_runs_of(self, runs: Collection[str], known: Collection[str]) -> set[str]:
        """The flow runs that worked on these runs, with those of `known` that are here."""

        def find(connection: Connection) -> set[str]:
            if not inspect(connection).has_table("artifact"):  # its first start never finished
                return set()
            found = set(_execute(connection, _KNOWN, known).scalars())
            for run in runs:
                marks = {"label": f"run {run}", "logged": f"Run {run}: %", "mentioned": f"%{run}%"}
                found.update(filter(None, connection.scalars(text(_WORKED_ON), marks)))
            return found

        return self._transact(find)

    def settled(self, flow_runs: Collection[str]) -> bool:
        """Whether these have ended, and the server has written their last events."""
        return not self._transact(lambda c: _execute(c, _UNSETTLED, flow_runs).scalar())

    def delete(self, flow_runs: Collection[str]) -> bool:
        """Returns False if a reader kept the file from being rewritten, so that traces remain."""

        def delete(connection: Connection) -> None:
            tables = inspect(connection).get_table_names()
            for table, statement in _DELETIONS:
                if table in tables:
                    _execute(connection, statement, flow_runs)
            for key in flow_runs if "events" in tables else ():
                resource = f"prefect.flow-run.{key}"
                connection.execute(
                    text(_UNINDEXED), {"resource": resource, "related": f"%{resource}%"}
                )

        self._transact(delete)
        if not self._file:
            return True
        with closing(sqlite3.connect(self._file, isolation_level=None)) as connection:
            return scrub_sqlite(connection)

    def _transact(self, work: Callable[[Connection], T]) -> T:
        """Prefect's URLs name asynchronous drivers, and only those are sure to be installed."""

        async def transact() -> T:
            engine = create_async_engine(self._url, connect_args={"timeout": patience()})
            try:
                async with engine.begin() as connection:
                    if self._file:
                        await connection.exec_driver_sql("PRAGMA foreign_keys = ON")
                        await connection.exec_driver_sql("PRAGMA secure_delete = ON")
                    else:
                        wait = max(1, int(1000 * patience()))
                        await connection.exec_driver_sql(f"SET LOCAL lock_timeout = {wait}")
                    return await connection.run_sync(work)
            finally:
                await engine.dispose()

        return asyncio.run(transact())


def _execute(connection: Connection, statement: str, flow_runs: Collection[str]) -> Any:
    lists = {"ids": list(flow_runs), "resources": [f"prefect.flow-run.{key}" for key in flow_runs]}
    parameters = (
        bindparam(name, values, String, expanding=True)
        for name, values in lists.items()
        if f":{name}" in statement
    )
    return connection.execute(text(statement).bindparams(*parameters))


def local_records(home: Path) -> list[Records]:
    """Our servers' database, and then each file in Prefect's home that may hold our runs too.

    Release 0.1.0 wrote to `prefect.db`, and a copy of that may have been set aside as unusable.
    """
    files = [home / history.NAME, home / "prefect.db", *home.glob(f"unusable-*-{history.NAME}")]
    urls = [os.environ.get("NSWXOS_PREFECT_DB"), *map(history.file_url, files)]
    return [records for records in map(Records, filter(None, urls)) if records.exists]
