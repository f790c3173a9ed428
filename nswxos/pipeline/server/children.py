"""Child processes that never outlive their parent, even one that is killed."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

GRACE_SECONDS = 6


class Child:
    """A module run in a process group of its own. Its standard input closes when we end."""

    def __init__(
        self, module: str, env: Mapping[str, str], *arguments: str, files: Sequence[int] = ()
    ) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            env={**os.environ, **env},
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            pass_fds=files,
            start_new_session=True,
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def last_words(self) -> str:
        size = os.fstat(self._log.fileno()).st_size
        tail = os.pread(self._log.fileno(), 2000, max(0, size - 2000)).decode(errors="replace")
        return " ".join(tail.strip().splitlines()[-3:])[-400:] or "it printed nothing"

    def stop(self) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(GRACE_SECONDS)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._log.close()


def watch_parent(wind_down: Callable[[], None]) -> None:
    """In a `Child`: once the parent lets go, wind down, and soon after end the whole group."""

    def watch() -> None:
        os.read(0, 1)
        wind_down()
        time.sleep(GRACE_SECONDS)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
