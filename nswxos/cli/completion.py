"""What the shell offers for a run, a stage or an example. It must be quick, and never fail."""

import os
from contextlib import closing, suppress
from pathlib import Path

from typer import Context

from nswxos.examples import EXAMPLES
from nswxos.model.stage_names import STAGE_NAMES


def runs(context: Context, incomplete: str) -> list[str]:
    import sqlite3

    from nswxos.support.system import sqlite_uri

    path, found = (
        Path(context.params.get("db") or os.environ.get("NSWXOS_DB") or "nswxos.db"),
        ["last"],
    )
    with (
        suppress(sqlite3.Error, OSError, ValueError),
        closing(sqlite3.connect(sqlite_uri(path.resolve()) + "?mode=rw", 1, uri=True)) as database,
    ):
        found += [
            str(run) for (run,) in database.execute("SELECT id FROM runs ORDER BY number DESC")
        ]
    return [run for run in found if run.startswith(incomplete) and run.isalnum()]


def stages(incomplete: str) -> list[str]:
    return [stage for stage in STAGE_NAMES if stage.startswith(incomplete)]


def examples(incomplete: str) -> list[str]:
    return [name for name in EXAMPLES if name.startswith(incomplete)]
