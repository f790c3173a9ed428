"""The list of runs, with each checked before its figures are shown."""

from typing import Any

from nswxos.store import schema
from nswxos.store.catalog import summaries
from nswxos.store.database import Database, StorageError
from nswxos.store.loading import damaged_runs


def checked_summaries(database: Database, runs: list[str] | None = None) -> list[dict[str, Any]]:
    """A damaged run has the status "damaged", says why in `damage`, and has no other values."""
    damaged = damaged_runs(database, runs)
    blank = dict.fromkeys(schema.run_summary.c.keys())
    try:
        intact = [row for row in summaries(database) if row["run"] not in damaged]
    except StorageError:
        if not damaged:  # else the view itself may be broken
            raise
        intact = []
    return [
        *(row | {"damage": None} for row in intact if runs is None or row["run"] in runs),
        *(
            {"run": run, **blank, "run_id": run, "status": "damaged", "damage": str(why)}
            for run, why in damaged.items()
        ),
    ]
