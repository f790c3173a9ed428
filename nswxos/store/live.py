"""What a running run tells other processes, and what they may ask of it."""

import json
from typing import Any

from sqlalchemy import select, update

from nswxos.store import schema
from nswxos.store.database import Database

COLLECT = "collect"
"""The wish that the search ends now, with the best that it has."""


def progress_of(database: Database, run: str) -> dict[str, Any]:
    leases = schema.leases
    with database.reading() as connection:
        row = connection.execute(
            select(leases.c.progress, leases.c.wish).where(leases.c.run_id == run)
        ).first()
    return json.loads(row[0] or "{}") | {"stopping": bool(row[1])} if row else {}


def ask_to_collect(database: Database, run: str) -> bool:
    """Returns whether the run has a writer to hear it."""
    with database.writing() as connection:
        wish = update(schema.leases).where(schema.leases.c.run_id == run).values(wish=COLLECT)
        return bool(connection.execute(wish).rowcount)
