"""The runs that the front page has stored, until the warm worker takes them.

The queue is in memory. A run that a restart leaves in it is stored and paused, and can be resumed.
"""

import os
import queue
import secrets
import time
from contextlib import suppress

from nswxos.model.instance import Instance
from nswxos.support.errors import InputError
from nswxos.web import flow_runs

_POLL_SECONDS = 0.8
"""How long the worker's request waits for a run. It is under the server's time to shut down."""
_START_SECONDS = 120
"""A run that has not begun by then is shown as paused, with a button to resume it."""
_WARM_VALUES = 200_000
"""A run with more values gets a process of its own, which gives its memory back when it ends."""

_queue: queue.SimpleQueue[str] = queue.SimpleQueue()
_since: dict[str, float] = {}


def begin(run: str, instance: Instance) -> None:
    if len(instance.stated_values) > _WARM_VALUES or instance.plugins:
        flow_runs.submit("solve", run, {"stored": run})
    else:
        _since[run] = time.monotonic()
        _queue.put(run)


def take(token: object) -> str:
    """The next run, or "" if none comes soon. Only the worker knows the token."""
    known = os.environ.get("NSWXOS_WORKER_TOKEN", "")
    if not known or not secrets.compare_digest(ascii(token), ascii(known)):
        raise InputError("this action is the worker's")
    with suppress(queue.Empty):
        return _queue.get(timeout=_POLL_SECONDS)
    return ""


def is_starting(run: str) -> bool:
    return run in _since and time.monotonic() - _since[run] < _START_SECONDS
