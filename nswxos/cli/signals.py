"""Ctrl-C and SIGTERM as one exception, so that both clean up alike."""

import signal
from typing import NoReturn


class Stopped(BaseException):
    """Ctrl-C or SIGTERM. Not a KeyboardInterrupt, which Typer would swallow."""

    def __init__(self, number: int) -> None:
        super().__init__(f"stopped by {signal.Signals(number).name}")
        self.number = number


def _stop(number: int, _: object) -> NoReturn:
    raise Stopped(number)


def catch_signals() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):  # the last is Windows' Ctrl-Break
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), _stop)
