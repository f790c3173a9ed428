"""Real nswxos processes for the tests."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

NSWXOS = [sys.executable, "-m", "nswxos"]
WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(WINDOWS, reason="Windows has no such thing")
KILL = signal.SIGTERM if WINDOWS else signal.SIGKILL
KILLED = KILL if WINDOWS else -KILL
"""The exit code of a process that was killed."""
_SLOWNESS = 3 if WINDOWS else 1
"""Processes start several times more slowly under Wine."""
_MAILBOX = str(Path(tempfile.gettempdir(), f"nswxos-signal-{os.getpid()}"))
_AWAIT_SIGNAL = f"""
import os, pathlib, signal, threading, time
def await_signal(mailbox=pathlib.Path({_MAILBOX!r} + f"-{{os.getpid()}}")):
    while not (mailbox.exists() and (number := mailbox.read_text())): time.sleep(0.05)
    mailbox.unlink()
    signal.raise_signal(int(number))
threading.Thread(target=await_signal, daemon=True).start()
"""
"""Windows sends signals only through a console. There a thread raises them, as a console's does."""


def start(*arguments, env=None, prelude=None, wrapper=(), **options):
    """`prelude` is Python that runs first, in the same process."""
    prelude = _AWAIT_SIGNAL + (prelude or "") if WINDOWS else prelude
    script = f"{prelude}\nfrom nswxos.cli.main import main\nmain()"
    command = [sys.executable, "-c", script] if prelude else NSWXOS
    return subprocess.Popen(
        [*wrapper, *command, *map(str, arguments)],
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        **options,
    )


def send(process, number):
    """Send a signal that a process of `start` can catch."""
    if WINDOWS:
        Path(f"{_MAILBOX}-{process.pid}").write_text(str(int(number)))
    else:
        process.send_signal(number)


def finish(process, code=0):
    out, err = process.communicate(timeout=280 * _SLOWNESS)
    assert process.returncode == code, err
    assert "Traceback" not in err
    return out, err


def result_of(process):
    return json.loads(finish(process)[0])


def wait_for(condition, seconds=200):
    deadline = time.monotonic() + seconds * _SLOWNESS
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


DIE = f"os.kill(os.getpid(), {int(KILL)})"
HOLD = """pathlib.Path('held').touch()
        while not pathlib.Path('go').exists(): time.sleep(0.05)"""
