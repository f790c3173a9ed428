"""The runs that the front page has stored, until the warm worker takes them.

The queue is in memory. A run that a restart leaves in it is stored and paused, and can be resumed.
"""

import queue
import time
from contextlib import suppress

POLL_SECONDS = 0.8
"""How long the worker's request waits for a run. It is under the server's time to shut down."""
_START_SECONDS = 120
"""A run that has not begun by then is shown as paused, with a button to resume it."""

_queue: queue.SimpleQueue[str] = queue.SimpleQueue()
_since: dict[str, float] = {}


def offer(run: str) -> None:
    _since[run] = time.monotonic()
    _queue.put(run)


def take() -> str:
    """The next run, or "" if none comes soon."""
    with suppress(queue.Empty):
        return _queue.get(timeout=POLL_SECONDS)
    return ""


def is_starting(run: str) -> bool:
    return run in _since and time.monotonic() - _since[run] < _START_SECONDS


def has_begun(run: str) -> None:
    _since.pop(run, None)
