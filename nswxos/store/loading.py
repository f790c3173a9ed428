"""Load a run, checking every stored value against its hashes and the views against their text."""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import Connection, TableClause, select
from sqlalchemy.exc import DBAPIError

from nswxos.model.instance import Instance
from nswxos.model.reading import Reading
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.state import DETAILS, Figures, Finished, Output
from nswxos.model.valuations.oracles import Queries
from nswxos.store import schema
from nswxos.store.codec import canonical, decode_instance, output_hash, restored, seal, sha256
from nswxos.store.database import Database
from nswxos.store.rows import instance_rows, unpacked
from nswxos.store.views import altered_view
from nswxos.support.errors import InputError, RunError

FIGURES = ("served", "nsw", "nsw_served", "upper_bound", "gap")
"""Details that are columns too, for SQL's sake."""
_PARAMETERS = {
    "random_split": ("seed",),
    "refine": ("seed", "effort", "time_limit", "exact", "allocate_all", "allow_shortfall"),
}
_NO_SUCH = ("42P01", "42703")
"""PostgreSQL's codes for a missing table and a missing column."""


class Damaged(RunError):
    def __init__(self, run: str, stage: str, what: str) -> None:
        super().__init__(f"run {run} is damaged at stage {stage}: {what}")
        self.run, self.stage, self.what = run, stage, what


@dataclass
class StoredRun:
    row: dict[str, Any]
    instance: Instance
    instance_hash: str
    options: dict[str, Any]
    done: dict[str, Finished] = field(default_factory=dict)
    attempts: list[dict[str, Any]] = field(default_factory=list)
    checkpoint: dict[str, Any] | None = None

    @property
    def id(self) -> str:
        return str(self.row["id"])

    @property
    def digest(self) -> str | None:
        """The last finished stage's output hash, which commits to all before it."""
        return next((a["output_hash"] for a in reversed(self.attempts) if a["output_hash"]), None)

    @property
    def next_stage(self) -> str | None:
        return STAGE_NAMES[len(self.done)] if len(self.done) < len(STAGE_NAMES) else None

    @property
    def ran_out_of_time(self) -> bool:
        """Whether the time limit has paused it. No other pause is an attempt."""
        return any(attempt["status"] == "paused" for attempt in self.attempts)

    def completed(self, stage: str) -> dict[str, Any]:
        return next(a for a in self.attempts if a["stage"] == stage and a["status"] == "completed")

    def next_inputs(self) -> str:
        """What the next stage reads: the instance, the outputs so far, and its parameters."""
        used = [name for name in _PARAMETERS.get(self.next_stage or "", ()) if name in self.options]
        inputs = {"stage": self.next_stage, "instance": self.instance_hash, "previous": self.digest}
        return canonical(inputs | {"parameters": {name: self.options[name] for name in used}})


def load_run(database: Database, run: str, instance: Instance | None = None) -> StoredRun:
    """`instance` is the run's instance, if this process has only just stored it."""
    with database.reading() as connection:
        return _Loader(connection, database.revision).load(run, instance)


def damaged_runs(database: Database, runs: list[str] | None = None) -> dict[str, Damaged]:
    """Among these runs, or among all. Rows that belong to no run count as a damaged one."""
    found = {}
    with database.reading() as connection:
        loader = _Loader(connection, database.revision)
        listed = select(schema.runs.c.id).union(
            *(select(t.c.run_id) for t in (schema.attempts, schema.checkpoints))
        )
        for run in sorted(map(str, connection.scalars(listed))) if runs is None else runs:
            try:
                with connection.begin_nested():
                    loader.load(run)
            except Damaged as damage:
                found[run] = damage
            except InputError:  # its kind of valuation is not installed here
                continue
    return found


class _Loader:
    def __init__(self, connection: Connection, revision: str) -> None:
        self.connection, self.revision, self.run, self.stage = connection, revision, "", ""
        self._last_instance: tuple[Any, str, Instance] | None = None
        self._views: list[str | None] = []

    def need(self, holds: object, what: str) -> None:
        if not holds:
            raise Damaged(self.run, self.stage, what)

    def rows(self, table: TableClause, *order: Any, **match: Any) -> list[Any]:
        if not schema.exists(table, self.revision):
            return []
        where = (table.c[name] == value for name, value in match.items())
        return list(
            self.connection.execute(
                schema.all_of(table, self.revision).where(*where).order_by(*order)
            )
        )

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """SQLite lets any column hold anything, so altered rows fail in many ways."""
        try:
            yield
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            cause = str(error).splitlines()[0]
            raise Damaged(self.run, self.stage, f"a stored value is unreadable: {cause}") from None
        except DBAPIError as error:
            # SQLite has no code for a missing table, and none at all for text that is not UTF-8.
            code = getattr(error.orig, "sqlite_errorname", None) or getattr(
                error.orig, "sqlstate", None
            )
            altered = code in ("SQLITE_ERROR", *_NO_SUCH) or (
                not code and self.connection.dialect.name == "sqlite"
            )
            self.need(not altered, f"the schema or its text was altered: {error.orig}")
            raise

    def load(self, run: str, instance: Instance | None = None) -> StoredRun:
        self.run, self.stage = run, STAGE_NAMES[0]
        with self.parsing():
            stored = self.start(instance)
            for row in self.rows(schema.attempts, "id", run_id=run):
                self.attempt(stored, row._asdict())
            self.stage = stored.next_stage or self.stage
            head = stored.attempts[-1]["seal"] if stored.attempts else ""
            self.need(stored.row["head"] == head, "its last attempt is missing or was replaced")
            finished = stored.next_stage is None
            self.need(
                (stored.row["status"] == "completed") == finished,
                "its status does not fit its stages",
            )
            self.need(
                stored.row["seed"] == stored.options["seed"], "its seed is not the one that it used"
            )
            for row in self.rows(schema.checkpoints, run_id=run):
                intact = row.seal == seal(row._asdict(), stored.digest or "")
                self.need(intact, "the checkpoint inside the stage was altered")
                stored.checkpoint = json.loads(row.state)
            self._views = self._views or [altered_view(self.connection, self.revision)]
            self.need(not self._views[0], str(self._views[0]))
        return stored

    def start(self, instance: Instance | None) -> StoredRun:
        rows = [row._asdict() for row in self.rows(schema.runs, id=self.run)]
        self.need(len(rows) == 1, "its own record is missing, or stands twice")
        [row] = rows
        self.need(
            row["seal"] == seal(row), "the run's own record (seed, options, status) was altered"
        )
        if instance:
            query = select(schema.instances.c.hash).where(
                schema.instances.c.id == row["instance_id"]
            )
            return StoredRun(
                row, instance, self.connection.scalar(query), json.loads(row["options"])
            )
        stated, instance = self.instance(row["instance_id"])
        reading = restored(Reading, row["reading"]) if row["reading"] else Reading()
        instance = replace(instance, notes=tuple(json.loads(row["notes"])), reading=reading)
        return StoredRun(row, instance, stated, json.loads(row["options"]))

    def instance(self, key: Any) -> tuple[str, Instance]:
        if not self._last_instance or self._last_instance[0] != key:
            [(_, stated, body)] = self.rows(schema.instances, id=key)
            self.need(sha256(body) == stated, "its input, the instance, does not match its hash")
            instance = decode_instance(body)
            for table, expected in instance_rows(instance, key):
                found = list(map(tuple, self.rows(table, "position", instance_id=key)))
                self.need(found == expected, f"the table of {table.name} differs from the instance")
            self._last_instance = key, stated, instance
        return self._last_instance[1:]

    def attempt(self, stored: StoredRun, row: dict[str, Any]) -> None:
        self.need(stored.next_stage, "there is an attempt after the last stage")
        self.stage = stored.next_stage or self.stage
        previous = stored.attempts[-1]["seal"] if stored.attempts else ""
        intact = row["seal"] == seal(row | {"id": None}, previous) and row["stage"] == self.stage
        self.need(intact, "an attempt's record was altered or removed")
        chained = row["inputs"] == stored.next_inputs() and row["input_hash"] == sha256(
            row["inputs"]
        )
        self.need(chained, "its input does not follow from the instance and the stage before")
        output = self.output(stored.instance, row["id"])
        if row["status"] == "completed":
            matches = row["output_hash"] == output_hash(row["input_hash"], output, row["details"])
            self.need(matches, "its allocation, pools or details do not match the output hash")
            details = restored(DETAILS.get(self.stage, Figures), row["details"])
            self.need(
                all(row[k] == getattr(details, k, None) for k in FIGURES),
                "its figures were altered",
            )
            queries = Queries(row["value_queries"], row["demand_queries"], row["xos_queries"])
            stored.done[self.stage] = Finished(
                replace(output, details=details),
                row["seconds"],
                queries,
                tuple(json.loads(row["timings"] or "[]")),
            )
        else:
            self.need(
                not any(output.held) and not output.pools,
                "the views show rows of an unfinished stage",
            )
        stored.attempts.append(row)

    def output(self, instance: Instance, attempt: int) -> Output:
        held: dict[int, list[Any]] = {agent: [] for agent in range(instance.n)}
        pools: dict[str, list[Any]] = defaultdict(list)
        for table, owners in ((schema.holdings, held), (schema.pool_goods, pools)):
            for _, owner, good, copies in self.rows(table, attempt_id=attempt):
                owners[owner].append((good, copies))
        bundles = tuple(unpacked(rows, instance.m) for rows in held.values())
        return Output(bundles, {name: unpacked(rows, instance.m) for name, rows in pools.items()})
