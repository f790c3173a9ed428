"""Creating runs and finding them."""

import json
import re
import secrets
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, insert, select, update

from nswxos.model.instance import Instance
from nswxos.store.codec import canonical, encode_instance, encode_reading, seal, sha256
from nswxos.store.database import Database, insert_many
from nswxos.store.rows import instance_rows
from nswxos.store.schema import all_of, instances, run_summary, runs
from nswxos.support.errors import InputError, quote, visible

_SURE_PREFIX = 4
"""How many characters of an id a command that destroys a run asks for."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class NewRun:
    """An instance, ready to store. Making one raises if it cannot be, before any file exists."""

    def __init__(self, instance: Instance, name: str) -> None:
        self.instance, self.name = instance, visible(name)
        self.body = encode_instance(instance)
        self.hash = sha256(self.body)
        self.just_stored: Instance | None = None
        """The instance, once it was this object that stored it: no need to read it back."""

    def create(
        self,
        database: Database,
        options: Mapping[str, Any],
        flow_run_id: str | None = None,
        also: Callable[[Connection, str], object] | None = None,
    ) -> str:
        """Store a paused run with no stage done, and return its id.

        `also` gets that id, and writes in the same transaction.
        """
        with database.writing() as connection:
            row = {
                "id": secrets.choice("abcdef") + secrets.token_hex(6)[1:],  # never like a number
                "instance_id": self._store_instance(connection),
                "seed": options["seed"],
                "name": self.name,
                "notes": json.dumps(self.instance.notes),
                "options": canonical(options),
                "status": "paused",
                "created_at": now(),
                "head": "",
                "seal": "",
                "flow_run_id": flow_run_id,
                "reading": encode_reading(self.instance.reading),
                "doubts": "\n".join(map(visible, self.instance.doubts)) or None,
            }
            row["number"] = connection.scalar(insert(runs).values(row).returning(runs.c.number))
            connection.execute(update(runs).where(runs.c.id == row["id"]).values(seal=seal(row)))
            if also:
                also(connection, str(row["id"]))
        return str(row["id"])

    def earlier(self, database: Database, options: Mapping[str, Any]) -> list[str]:
        """The runs of this instance with these options, completed ones first."""
        query = (
            select(runs.c.id)
            .join_from(runs, instances, instances.c.id == runs.c.instance_id)
            .where(instances.c.hash == self.hash, runs.c.options == canonical(options))
            .order_by(runs.c.status != "completed", runs.c.number.desc())
        )
        with database.reading() as connection:
            return list(connection.scalars(query))

    def _store_instance(self, connection: Connection) -> int:
        if connection.dialect.name == "postgresql":  # two first runs of one instance may race
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({int(self.hash[:15], 16)})")
        key = connection.scalar(select(instances.c.id).where(instances.c.hash == self.hash))
        if key is None:
            values = {"hash": self.hash, "body": self.body}
            key = connection.scalar(insert(instances).values(values).returning(instances.c.id))
            for table, rows in instance_rows(self.instance, key):
                insert_many(connection, table, rows)
            self.just_stored = self.instance
        return int(key)


def find_run(database: Database, wanted: str) -> str:
    """The id of the run that an id, a unique prefix, its number or "last" names."""
    query = select(runs.c.id).order_by(runs.c.number.desc()).limit(1 if wanted == "last" else 5)
    if wanted != "last":
        named = runs.c.id.startswith(visible(wanted).lower(), autoescape=True)
        number = re.fullmatch(r"#?([1-9][0-9]{0,8})", wanted)
        query = query.where(named | (runs.c.number == int(number[1])) if number else named)
    with database.reading() as connection:
        found = list(connection.scalars(query)) if wanted else []
    if len(found) > 1:
        hint = f"; '#{wanted}' is the run of that number" * wanted.isdecimal()
        raise InputError(f"the run prefix {quote(wanted)} is ambiguous: {', '.join(found)}{hint}")
    if not found:
        raise InputError(f"no run {quote(wanted)} in {database.address}; `nswxos runs` lists them")
    return str(found[0])


def find_run_surely(database: Database, wanted: str) -> dict[str, Any]:
    """Like `find_run`, for a command that destroys the run. Returns its id, number and name.

    A number or a short prefix may be meant for a run that is gone, and match another by chance.
    So digits only ever mean a run's number or its whole id, and a prefix must be a few characters.
    """
    named = select(runs.c.id, runs.c.number, runs.c.name)
    run = find_run(database, wanted)
    with database.reading() as connection:
        found = dict(connection.execute(named.where(runs.c.id == run)).mappings().one())
    exact = wanted in ("last", run, str(found["number"]), f"#{found['number']}")
    if exact or (len(wanted) >= _SURE_PREFIX and not wanted.isdecimal()):
        return found
    cause = "is no run's number" if wanted.isdecimal() else "is too short to be sure of"
    raise InputError(
        f"{quote(wanted)} {cause}. It is the start of run {run}, number {found['number']}; "
        "give that whole id if you mean that run"
    )


def run_of_flow(database: Database, flow_run_id: str) -> str | None:
    with database.reading() as connection:
        return connection.scalar(select(runs.c.id).where(runs.c.flow_run_id == flow_run_id))


def summaries(database: Database) -> list[dict[str, Any]]:
    with database.reading() as connection:
        rows = connection.execute(
            all_of(run_summary, database.revision).order_by(run_summary.c.number)
        ).mappings()
        dead = {"status": "interrupted"}
        return [
            {"run": r["run_id"], **r, **(dead if r["run_id"] in database.dead else {})}
            for r in rows
        ]


def run_ids(database: Database) -> list[str]:
    with database.reading() as connection:
        return list(map(str, connection.scalars(select(runs.c.id).order_by(runs.c.number))))
