"""A place for long work to be stopped, without passing a callback down to every loop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

SOLVER_THREAD = "nswxos-solver"
"""The name of a thread whose work has no pulse, and is left behind when a run stops."""

_listener: ContextVar[Callable[[], None] | None] = ContextVar("listener", default=None)


def pulse() -> None:
    """Call this between short pieces of work. It raises if the work must end."""
    if listener := _listener.get():
        listener()


@contextmanager
def listening(listener: Callable[[], None]) -> Iterator[None]:
    """A listener's own pulses go to the listener before it."""
    outer = _listener.get()

    def hear() -> None:
        inner = _listener.set(outer)
        try:
            listener()
        finally:
            _listener.reset(inner)

    token = _listener.set(hear)
    try:
        yield
    finally:
        _listener.reset(token)
