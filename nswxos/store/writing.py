"""The one writer of a run."""

import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from nswxos import __version__
from nswxos.model.instance import Instance
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.state import Finished
from nswxos.store import schema
from nswxos.store.catalog import now
from nswxos.store.codec import canonical, output_hash, seal, sha256
from nswxos.store.database import Database, StorageError, insert_many
from nswxos.store.loading import FIGURES, StoredRun, load_run
from nswxos.store.locks import try_lock
from nswxos.store.rows import packed
from nswxos.store.schema import leases, runs
from nswxos.support.errors import RunError, visible

_BEAT_SECONDS = 1


class Writer:
    """Each method is one transaction, and fails if another writer has taken the run over."""

    def __init__(self, database: Database, run: StoredRun, wait: float | None = None) -> None:
        self.database, self.run = database, run
        self._token, self._wait = secrets.token_hex(8), wait
        self.progress: dict[str, Any] = {}
        self.wish: str | None = None
        """Each beat publishes the progress, and fetches what others ask of the run."""
        self.pause_reason: str | None = None

    def begin(self) -> None:
        """Take the lease. A run that still says "running" lost its writer during a stage."""
        with self.database.writing(self._wait) as connection:
            connection.execute(delete(leases).where(leases.c.run_id == self.run.id))
            lease = {"run_id": self.run.id, "token": self._token, "beat_at": time.time()}
            connection.execute(insert(leases).values(lease))
            died = self.run.row["status"] == "running"
            attempt = (
                self._append(connection, "interrupted", {"error": "its process died"})
                if died
                else None
            )
            row = self._update(connection, "running", attempt)
        self._note(row, attempt)

    def beat(self) -> None:
        mine = leases.c.run_id == self.run.id
        with self._transaction() as connection:
            connection.execute(update(leases).where(mine).values(progress=canonical(self.progress)))
            self.wish = connection.scalar(select(leases.c.wish).where(mine))

    def finish_stage(self, finished: Finished) -> None:
        """Commit a stage's inputs, outputs, hashes, timing and code version together."""
        output, queries, stage = finished.output, finished.queries, self.run.next_stage
        assert stage
        details = canonical(output.details)
        fields = {key: getattr(output.details, key, None) for key in FIGURES} | {
            "details": details,
            "output_hash": output_hash(sha256(self.run.next_inputs()), output, details),
            "seconds": finished.seconds,
            "timings": canonical(finished.timings) if finished.timings else None,
            **{f"{oracle}_queries": number for oracle, number in vars(queries).items()},
        }
        with self._transaction() as connection:
            attempt = self._append(connection, "completed", fields)
            key = attempt["id"]
            held = [
                (key, i, *row) for i, bundle in enumerate(output.held) for row in packed(bundle)
            ]
            pooled = [
                (key, name, *row) for name, pool in output.pools.items() for row in packed(pool)
            ]
            insert_many(connection, schema.holdings, held)
            insert_many(connection, schema.pool_goods, pooled)
            self._clear(connection, schema.checkpoints)
            last = stage == STAGE_NAMES[-1]
            row = self._update(connection, "completed" if last else "running", attempt)
        self._note(row, attempt)
        self.run.done[stage], self.run.checkpoint = finished, None

    def save_checkpoint(self, state: dict[str, Any]) -> None:
        row = {"run_id": self.run.id, "state": canonical(state)}
        with self._transaction() as connection:
            self._clear(connection, schema.checkpoints)
            row["seal"] = seal(row, self.run.digest or "")
            connection.execute(insert(schema.checkpoints).values(row))

    def stop(self, status: str, error: str | None = None) -> None:
        """Give the lease back. With an error, the next stage was under way and gets an attempt."""
        with self._transaction() as connection:
            attempt = self._append(connection, status, {"error": visible(error)}) if error else None
            row = self._update(connection, status, attempt)
        self._note(row, attempt)

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        mine = (leases.c.run_id == self.run.id) & (leases.c.token == self._token)
        with self.database.writing(self._wait) as connection:
            if not connection.execute(
                update(leases).where(mine).values(beat_at=time.time())
            ).rowcount:
                raise StorageError(f"run {self.run.id} was taken over by another process")
            yield connection

    def _clear(self, connection: Connection, table: Any) -> None:
        connection.execute(delete(table).where(table.c.run_id == self.run.id))

    def _append(
        self, connection: Connection, status: str, fields: dict[str, Any]
    ) -> dict[str, Any]:
        run, inputs = self.run, self.run.next_inputs()
        attempt = dict.fromkeys(schema.attempts.c.keys()) | fields
        attempt |= {
            "run_id": run.id,
            "position": len(run.done) + 1,
            "stage": run.next_stage,
            "attempt": 1 + sum(earlier["stage"] == run.next_stage for earlier in run.attempts),
            "status": status,
            "ended_at": now(),
            "code_version": __version__,
            "inputs": inputs,
            "input_hash": sha256(inputs),
        }
        del attempt["id"]
        attempt["seal"] = seal(attempt, run.row["head"])
        statement = insert(schema.attempts).values(attempt).returning(schema.attempts.c.id)
        return attempt | {"id": connection.scalar(statement)}

    def _update(
        self, connection: Connection, status: str, attempt: dict[str, Any] | None
    ) -> dict[str, Any]:
        old = self.run.row
        changes = {"status": status, "head": attempt["seal"] if attempt else old["head"]}
        changes["seal"] = seal(old | changes)
        # Ctrl-C can fall between a commit and its note here; then this record is out of date.
        current = (runs.c.id == old["id"]) & (runs.c.seal == old["seal"])
        if not connection.execute(update(runs).where(current).values(changes)).rowcount:
            raise StorageError(f"run {self.run.id} was changed by another process")
        if status != "running":
            self._clear(connection, leases)
        return old | changes

    def _note(self, row: dict[str, Any], attempt: dict[str, Any] | None) -> None:
        self.run.row = row
        self.run.attempts += [attempt] if attempt else []


@contextmanager
def claim(database: Database, run: str, instance: Instance | None = None) -> Iterator[Writer]:
    """Be a run's only writer. It ends completed, paused, interrupted or failed."""
    release = try_lock(database, run, wait=2)  # a reader may hold it for a moment
    if release is None:
        raise RunError(f"run {run} is still running in another process, and has one writer only")
    try:
        writer = Writer(database, load_run(database, run, instance))
        if writer.run.next_stage:
            writer.begin()
        with _beating(writer):
            try:
                yield writer
            except StorageError:
                raise
            except BaseException as error:
                with suppress(StorageError):
                    if writer.run.next_stage:
                        status = "failed" if isinstance(error, Exception) else "interrupted"
                        writer.stop(status, str(error) or type(error).__name__)
                raise
            if writer.run.next_stage:
                writer.stop("paused", writer.pause_reason)
    finally:
        release()


@contextmanager
def _beating(writer: Writer) -> Iterator[None]:
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(_BEAT_SECONDS):
            with suppress(StorageError):
                writer.beat()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
