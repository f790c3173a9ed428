"""Deleting runs everywhere: from our database, and from Prefect's records of them."""

import sqlite3
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from nswxos.pipeline.prefect.connection import configured_server
from nswxos.pipeline.server import prefect_env
from nswxos.pipeline.server.records import Records, local_records
from nswxos.store.database import Database, StorageError
from nswxos.store.jobs import release_runs
from nswxos.store.removal import Deleted, delete_runs
from nswxos.store.scrubbing import scrub
from nswxos.support.errors import RunError

_SETTLING_SECONDS = 10
"""For this long after a run's last stage, a live server may still be writing its records."""
_POLL_SECONDS = 0.2


@dataclass
class Erased:
    values_deleted: bool
    """Whether the runs' instances went too, as no other run uses them."""
    left: list[str] = field(default_factory=list)
    """A sentence for each place that may still hold something of the runs."""
    failed: bool = False
    """Whether something is left because a step failed, and not because no step could remove it."""

    def fail(self, sentence: str) -> None:
        self.left.append(sentence)
        self.failed = True


def erase_runs(
    database: Database, runs: Sequence[str], also: Callable[[Connection], object] | None = None
) -> Erased:
    """Delete runs by their whole ids, with or without a Prefect server running.

    `also` deletes the caller's own rows, first and in the same transaction. If this raises,
    nothing was deleted. Once our rows are gone, it only reports what it could not remove.
    """
    held_by_jobs: list[str] = []

    def first(connection: Connection) -> None:
        if also:
            also(connection)
        held_by_jobs.extend(release_runs(connection, runs))

    deleted = delete_runs(database, runs, first)
    erased = Erased(deleted.values_too and not held_by_jobs, held_by_jobs)
    try:
        _scrub(database, erased)
    except StorageError as error:
        erased.fail(f"The deleted rows may still be readable in the file, because {error}.")
    if runs:
        for records in local_records(prefect_env.home()):
            _erase_locally(records, deleted, erased)
        _erase_on_shared_server(deleted, erased)
    return erased


def _scrub(database: Database, erased: Erased) -> None:
    traces = scrub(database)
    if traces.busy:
        erased.fail(_traces_in(database.address))
    if traces.not_owner:
        erased.left.append(
            f"Only the owner of {database.address} can rewrite its files, so they may hold traces "
            "of the deleted rows. The owner can remove them with: VACUUM FULL ANALYZE"
        )
    if traces.sampled:
        erased.left.append(
            "PostgreSQL's view pg_stats may show some deleted names, because it keeps its samples "
            "of a table that is now empty. They go when that table has rows again and is "
            "analysed, or when the database is dropped."
        )


def _traces_in(place: object) -> str:
    return (
        f"Another program is using {place}, so its files could not be rewritten, and may hold "
        "traces of the deleted rows. The next deletion there removes them."
    )


def _by_hand(deleted: Deleted) -> str:
    return f"Delete the flow runs and artifacts of {', '.join(deleted.runs)} in Prefect's UI."


def _erase_locally(records: Records, deleted: Deleted, erased: Erased) -> None:
    try:
        flow_runs = records.flow_runs_of(deleted.runs, deleted.flow_runs)
        if flow_runs:
            _wait_until_settled(records, flow_runs, deleted.last_active + _SETTLING_SECONDS)
            if not records.delete(flow_runs):
                erased.fail(_traces_in(records))
    except (SQLAlchemyError, sqlite3.Error, OSError) as error:
        cause = " ".join(str(getattr(error, "orig", error)).split())
        erased.fail(f"Prefect's records in {records} remain ({cause}). {_by_hand(deleted)}")


def _wait_until_settled(records: Records, flow_runs: set[str], deadline: float) -> None:
    """A server writes events in batches, and a late batch would bring the names back."""
    deadline = min(deadline, time.time() + _SETTLING_SECONDS)  # another machine's clock may lead
    while time.time() < deadline and not records.settled(flow_runs):
        time.sleep(_POLL_SECONDS)


def _erase_on_shared_server(deleted: Deleted, erased: Erased) -> None:
    """Where the configured server is one of ours, its records are gone by now."""
    try:
        server = configured_server()
        if server is None:
            return
        from nswxos.pipeline.prefect.shared_records import delete_flow_runs

        if delete_flow_runs(deleted.runs, deleted.flow_runs):
            erased.left.append(
                f"The Prefect server at {server} has deleted its flow runs and artifacts. Its "
                "events cannot be deleted, and show names until they expire, by default in 7 days."
            )
    except Exception as error:  # Prefect's client passes on the errors of several libraries
        ours = isinstance(error, RunError)
        cause = str(error).rpartition(";")[0] if ours else type(error).__name__  # less its remedy
        erased.fail(f"Your Prefect server may still hold records ({cause}). {_by_hand(deleted)}")
