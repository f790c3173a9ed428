"""Solving inside the server, for a question that the page asks. Nothing of it is stored."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from nswxos.pipeline.options import Options

_SECONDS = 15
"""The most that one such search may take, as someone is waiting for it."""
_one_at_a_time = threading.Lock()


@contextmanager
def briefly(options: Options) -> Iterator[Options]:
    """Wait for any other search to end, and give the options with a time limit."""
    with _one_at_a_time:
        yield replace(
            options, time_limit=min(options.time_limit or _SECONDS, _SECONDS), exact=False
        )
