"""Load a run through the public views, checking every stored value against its hashes."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, TableClause, select
from sqlalchemy.exc import DBAPIError

from nswxos.model.instance import Instance
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.state import Finished, Output
from nswxos.model.valuations.oracles import Queries
from nswxos.store import schema
from nswxos.store.catalog import name_rows
from nswxos.store.codec import canonical, decode_instance, output_hash, seal, sha256
from nswxos.store.database import Database
from nswxos.support.arrays import freeze
from nswxos.support.errors import InputError, RunError

FIGURES = ("served", "nsw", "nsw_served", "upper_bound", "gap")
"""Details that are columns too, for SQL's sake."""
_SEARCH_OPTIONS = ("seed", "effort", "time_limit", "exact", "allocate_all")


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

    def next_inputs(self) -> str:
        """What the next stage reads: the instance, the outputs so far, and its parameters."""
        used = {"random_split": ("seed",), "refine": _SEARCH_OPTIONS}.get(self.next_stage or "", ())
        inputs = {"stage": self.next_stage, "instance": self.instance_hash, "previous": self.digest}
        return canonical(inputs | {"parameters": {name: self.options[name] for name in used}})


def load_run(database: Database, run: str, instance: Instance | None = None) -> StoredRun:
    """`instance` is the run's instance, if this process has only just stored it."""
    with database.reading() as connection:
        return _Loader(connection, run).load(instance)


class _Loader:
    def __init__(self, connection: Connection, run: str) -> None:
        self.connection, self.run, self.stage = connection, run, STAGE_NAMES[0]

    def need(self, holds: object, what: str) -> None:
        if not holds:
            raise Damaged(self.run, self.stage, what)

    def rows(self, table: TableClause, *order: Any, **match: Any) -> list[Any]:
        where = (table.c[name] == value for name, value in match.items())
        return list(self.connection.execute(select(table).where(*where).order_by(*order)))

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """SQLite lets any column hold anything, so altered rows fail in many ways."""
        try:
            yield
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            raise Damaged(self.run, self.stage, f"a stored value is unreadable: {error}") from None
        except DBAPIError as error:
            self.need("no such" not in str(error.orig), f"the schema was altered: {error.orig}")
            self.need("decode" not in str(error.orig), "stored text is unreadable")
            raise

    def load(self, instance: Instance | None) -> StoredRun:
        with self.parsing():
            stored = self.start(instance)
            log = self.rows(schema.stage_log, "position", "attempt", run_id=self.run)
            held, pools = self.by_stage(schema.allocations), self.by_stage(schema.pools)
            for number, row in enumerate(self.rows(schema.attempts, "id", run_id=self.run)):
                self.attempt(stored, row._asdict(), held, pools)
                shown = log[number]._asdict().items()
                self.need(
                    all(row._mapping[k] == v for k, v in shown), "stage_log shows other values"
                )
            self.stage = stored.next_stage or self.stage
            self.need(not held and not pools, "the views show rows of an unfinished stage")
            self.need(len(log) == len(stored.attempts), "stage_log shows attempts never made")
            head = stored.attempts[-1]["seal"] if stored.attempts else ""
            self.need(stored.row["head"] == head, "its last attempt is missing or was replaced")
            self.summary(stored)
            for row in self.rows(schema.checkpoints, run_id=self.run):
                intact = row.seal == seal(row._asdict(), stored.digest or "")
                self.need(intact, "the checkpoint inside the stage was altered")
                stored.checkpoint = json.loads(row.state)
        return stored

    def start(self, instance: Instance | None) -> StoredRun:
        [row] = (row._asdict() for row in self.rows(schema.runs, id=self.run))
        self.need(
            row["seal"] == seal(row), "the run's own record (seed, options, status) was altered"
        )
        [(key, stated, body)] = self.rows(schema.instances, id=row["instance_id"])
        if instance:
            return StoredRun(row, instance, stated, json.loads(row["options"]))
        self.need(sha256(body) == stated, "its input, the instance, does not match its hash")
        instance = decode_instance(body, tuple(json.loads(row["notes"])))
        for table, names in zip(
            (schema.agents, schema.goods), name_rows(instance, key), strict=True
        ):
            found = list(map(tuple, self.rows(table, "position", instance_id=key)))
            self.need(found == names, f"the table of {table.name} differs from the instance")
        return StoredRun(row, instance, stated, json.loads(row["options"]))

    def by_stage(self, view: TableClause) -> dict[str, list[Any]]:
        rows = defaultdict(list)
        for _, stage, owner, good in self.rows(view, run_id=self.run):
            rows[stage].append((owner, good))
        return rows

    def attempt(
        self, stored: StoredRun, row: dict[str, Any], held: dict[str, Any], pools: dict[str, Any]
    ) -> None:
        self.need(stored.next_stage, "there is an attempt after the last stage")
        self.stage = stored.next_stage or self.stage
        previous = stored.attempts[-1]["seal"] if stored.attempts else ""
        intact = row["seal"] == seal(row | {"id": None}, previous) and row["stage"] == self.stage
        self.need(intact, "an attempt's record was altered or removed")
        chained = row["inputs"] == stored.next_inputs() and row["input_hash"] == sha256(
            row["inputs"]
        )
        self.need(chained, "its input does not follow from the instance and the stage before")
        if row["status"] == "completed":
            details = json.loads(row["details"])
            output = _output(
                stored.instance, held.pop(self.stage, ()), pools.pop(self.stage, ()), details
            )
            matches = row["output_hash"] == output_hash(row["input_hash"], output, row["details"])
            self.need(matches, "its allocation, pools or details do not match the output hash")
            self.need(all(row[k] == details.get(k) for k in FIGURES), "its figures were altered")
            queries = Queries(row["value_queries"], row["demand_queries"], row["xos_queries"])
            stored.done[self.stage] = Finished(output, row["seconds"], queries)
        stored.attempts.append(row)

    def summary(self, stored: StoredRun) -> None:
        [shown] = (row._asdict() for row in self.rows(schema.run_summary, run_id=self.run))
        details: Mapping[str, Any] = [{}, *(f.output.details for f in stored.done.values())][-1]
        true = {key: details.get(key) for key in FIGURES}
        true |= {"digest": stored.digest, "seed": stored.options["seed"]}
        self.need(all(shown[k] == v for k, v in true.items()), "run_summary shows other values")
        finished = stored.next_stage is None
        self.need(
            (shown["status"] == "completed") == finished, "its status does not fit its stages"
        )


def _output(instance: Instance, held: Any, pooled: Any, details: dict[str, Any]) -> Output:
    bundles: dict[str, list[int]] = {name: [] for name in instance.agents}
    pools = defaultdict(list)
    for agent, good in held:
        bundles[agent].append(instance.good_index[good])
    for pool, good in pooled:
        pools[pool].append(instance.good_index[good])
    return Output(
        freeze(bundles.values()), dict(zip(pools, freeze(pools.values()), strict=True)), details
    )
