"""Real nswxos processes for the tests."""

import json
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil

NSWXOS = [sys.executable, "-m", "nswxos"]


def start(*arguments, env=None, prelude=None, wrapper=(), **options):
    """`prelude` is Python that runs first, in the same process."""
    script = f"{prelude}\nfrom nswxos.cli.main import main\nmain()"
    command = [sys.executable, "-c", script] if prelude else NSWXOS
    return subprocess.Popen(
        [*wrapper, *command, *map(str, arguments)],
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def finish(process, code=0):
    out, err = process.communicate(timeout=280)
    assert process.returncode == code, err
    assert "Traceback" not in err
    return out, err


def result_of(process):
    return json.loads(finish(process)[0])


def wait_for(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


def sql(query, *parameters, db="nswxos.db"):
    with closing(sqlite3.connect(db)) as connection, connection:
        return connection.execute(query, parameters).fetchall()


def wait_for_rows(query, db="nswxos.db"):
    def rows():
        with suppress(sqlite3.OperationalError):
            return os.path.exists(db) and sql(query, db=db)  # noqa: PTH110

    return wait_for(rows)


def using(home):
    """The live processes that were given this Prefect home."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid != os.getpid() and process.environ().get("PREFECT_HOME") == str(home):
                found.append(process)
    return found


def patched(stage, action):
    """A prelude that does `action` once a stage has computed its output, before it is stored."""
    return f"""
import os, pathlib, signal, time
from nswxos.pipeline.stages import STAGES
def wrap(real):
    def stage(context):
        output = real(context)
        {action}
        return output
    return stage
STAGES[{stage!r}] = wrap(STAGES[{stage!r}])
"""


DIE = "os.kill(os.getpid(), signal.SIGKILL)"
HOLD = """pathlib.Path('held').touch()
        while not pathlib.Path('go').exists(): time.sleep(0.05)"""
