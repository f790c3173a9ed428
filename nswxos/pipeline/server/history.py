"""The Prefect database of our own servers.

It is not the user's `prefect.db`, which another version of Prefect may own and a server would
migrate. Release 0.1.0 recorded its flow runs there, so a copy of it is the starting point.
"""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from nswxos.support.system import create_private_file, sqlite_uri

NAME = "nswxos-prefect.db"
_LIVE = ("automation", "deployment_schedule")
"""Tables whose rows would make a second server act on the user's behalf."""


def file_url(file: Path) -> str:
    return f"sqlite+aiosqlite:///{file}"


def database_env(home: Path) -> dict[str, str]:
    url = os.environ.get("NSWXOS_PREFECT_DB") or file_url(home / NAME)
    names = ("PREFECT_SERVER_DATABASE_CONNECTION_URL", "PREFECT_API_DATABASE_CONNECTION_URL")
    return dict.fromkeys(names, url) | {
        "PREFECT_SERVER_MEMO_STORE_PATH": str(home / "nswxos-memo.toml")
    }


def copy_earlier_runs(home: Path) -> bool:
    """Returns whether the user's database had runs of ours, and was copied."""
    theirs, scratch = home / "prefect.db", home / f"{NAME}.tmp"
    # Even a reader leaves files beside a database, unless it may take that for unchanging.
    mode = "mode=ro" if (home / "prefect.db-wal").exists() else "immutable=1"
    with (
        suppress(sqlite3.Error, OSError),
        closing(sqlite3.connect(f"{sqlite_uri(theirs)}?mode=ro&{mode}", uri=True)) as source,
    ):
        if source.execute("SELECT 1 FROM flow WHERE name LIKE 'nswxos-%'").fetchone():
            create_private_file(scratch)
            with closing(sqlite3.connect(scratch)) as copy, copy:
                source.backup(copy)
                for table in _LIVE:
                    copy.execute(f"DELETE FROM {table}")
                copy.execute("DELETE FROM flow_run WHERE state_type = 'SCHEDULED'")
            scratch.replace(home / NAME)
            return True
    scratch.unlink(missing_ok=True)
    return False


def set_aside(home: Path) -> None:
    for file in home.glob(f"{NAME}*"):
        file.replace(home / f"unusable-{os.getpid()}-{file.name}")
