"""Child processes that never outlive their parent, even one that is killed."""

import mmap
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from nswxos.support.system import end_group, lead_group, own_group, wait_for_closed_input

GRACE_SECONDS = 6
_TAIL_BYTES = 2000


class Child:
    """A module run in a process group of its own. Its standard input closes when we end."""

    def __init__(self, module: str, env: Mapping[str, str], *arguments: str) -> None:
        self._log = tempfile.TemporaryFile("a+b", 0)  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            env={**os.environ, **env},
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            **own_group(),
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def last_words(self) -> str:
        tail = ""
        if os.fstat(self._log.fileno()).st_size:
            # The child shares the file's position, and on Windows writes wherever a seek left it.
            with mmap.mmap(self._log.fileno(), 0, access=mmap.ACCESS_READ) as log:
                tail = log[-_TAIL_BYTES:].decode(errors="replace")
        return " ".join(tail.strip().splitlines()[-3:])[-400:] or "it printed nothing"

    def stop(self, seconds: float = GRACE_SECONDS) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
        finally:
            end_group(self._process.pid)
            self._process.wait()
            self._log.close()


def watch_parent(wind_down: Callable[[], None], linger: Callable[[], None] = lambda: None) -> None:
    """In a `Child`: once the parent lets go, wind down, and soon after end the whole group."""

    def watch() -> None:
        wait_for_closed_input()
        linger()
        wind_down()
        time.sleep(GRACE_SECONDS)
        end_group(os.getpid())

    lead_group()
    threading.Thread(target=watch, daemon=True).start()
