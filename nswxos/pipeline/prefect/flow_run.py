"""Run a flow from this process, with our own errors coming out of it unchanged."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import Context, ContextVar
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from nswxos.pipeline.prefect.connection import connected, wait_until_recorded
from nswxos.pipeline.stored import Session
from nswxos.support.errors import Cancelled, InputError, RunError
from nswxos.support.watcher import Watcher

_POLL_SECONDS = 0.5
CANCELLED = "cancelled in Prefect"


@dataclass
class _Call:
    body: Callable[[], int]
    cancel: Callable[[], None]
    flow_run: str = ""
    tasks: int = 0
    failure: BaseException | None = None


_call: ContextVar[_Call] = ContextVar("call")
"""Not a closure, as task runners pickle the flow, and not a parameter, as Prefect stores those."""


@contextmanager
def _watching(call: _Call) -> Iterator[None]:
    """No runner stands behind a command's flow run, so it must notice a cancellation itself."""
    from prefect import get_client

    ended = threading.Event()

    def watch() -> None:
        with suppress(Exception), get_client(sync_client=True) as client:
            while not ended.wait(_POLL_SECONDS):
                with suppress(Exception):  # a server that is busy, or gone
                    state = client.read_flow_run(UUID(call.flow_run)).state
                    if state and (state.is_cancelling() or state.is_cancelled()):
                        call.cancel()

    threading.Thread(target=Context().run, args=[watch], daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _work() -> Any:
    from prefect import states
    from prefect.runtime import flow_run

    call = _call.get()
    call.flow_run = flow_run.id
    try:
        with _watching(call):
            call.tasks = call.body()
    except (InputError, RunError, MemoryError, Cancelled) as error:
        call.failure = error
        return (states.Cancelled if isinstance(error, Cancelled) else states.Failed)(
            message=str(error)
        )
    return None


def in_flow(
    name: str, label: str, watcher: Watcher, body: Callable[[], int], cancel: Callable[[], None]
) -> bool:
    """Run `body`, which returns how many tasks it ran. Returns False if Prefect itself failed."""
    call = _Call(body, cancel)
    _call.set(call)
    with connected(watcher) as server:
        from prefect import flow

        try:
            flow(name=name, flow_run_name=label, persist_result=False)(_work)()
        except Exception as error:
            if not call.failure:
                watcher.announce(
                    f"Prefect at {server} failed ({type(error).__name__}); going on without it."
                )
                return False
        if call.failure:
            raise call.failure from None
        wait_until_recorded(server, call.flow_run, call.tasks)
    return True


def run_as_flow(session: Session) -> None:
    """Our database is the record that counts, so a run outlives its Prefect server."""

    def body() -> int:
        from nswxos.pipeline.prefect.tasks import run_tasks

        return run_tasks(session)

    def cancel() -> None:
        session.cancelled = CANCELLED

    if session.stages[-1] not in session.run.done and not in_flow(
        "nswxos-solve", f"run {session.run.id}", session, body, cancel
    ):
        session.advance_all()
