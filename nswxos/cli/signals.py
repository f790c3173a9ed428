"""Ctrl-C and SIGTERM as one exception, so that both clean up alike."""

import math
import signal
import time

_ECHO_SECONDS = 2
"""A signal this soon after another is the same request: `timeout`, for one, sends two."""


class Stopped(BaseException):
    """Ctrl-C or SIGTERM. Not a KeyboardInterrupt, which Typer would swallow."""

    def __init__(self, number: int) -> None:
        super().__init__(f"stopped by {signal.Signals(number).name}")
        self.number = number


def catch_signals() -> None:
    """Raise `Stopped`. An echo must not cut the cleaning up short, but a later signal may."""
    last = -math.inf

    def stop(number: int, _: object) -> None:
        nonlocal last
        if time.monotonic() - last > _ECHO_SECONDS:
            last = time.monotonic()
            raise Stopped(number)

    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):  # the last is Windows' Ctrl-Break
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), stop)
