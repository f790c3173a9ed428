"""Run a flow from this process, with our own errors coming out of it unchanged."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from nswxos.pipeline.prefect.connection import connected, wait_until_recorded
from nswxos.pipeline.stored import Session
from nswxos.support.errors import InputError, RunError
from nswxos.support.watcher import Watcher


@dataclass
class _Call:
    body: Callable[[], int]
    flow_run: str = ""
    tasks: int = 0
    failure: Exception | None = None


_call: ContextVar[_Call] = ContextVar("call")
"""Not a closure, as task runners pickle the flow, and not a parameter, as Prefect stores those."""


def _work() -> Any:
    from prefect.runtime import flow_run
    from prefect.states import Failed

    call = _call.get()
    try:
        call.flow_run, call.tasks = flow_run.id, call.body()
    except (InputError, RunError, MemoryError) as error:
        call.failure = error
        return Failed(message=str(error))
    return None


def in_flow(name: str, label: str, watcher: Watcher, body: Callable[[], int]) -> bool:
    """Run `body`, which returns how many tasks it ran. Returns False if Prefect itself failed."""
    call = _Call(body)
    _call.set(call)
    with connected(watcher) as server:
        from prefect import flow

        try:
            flow(name=name, flow_run_name=label, persist_result=False)(_work)()
        except Exception as error:
            if call.failure:
                raise call.failure from None
            cause = type(error).__name__
            watcher.announce(f"Prefect at {server} failed ({cause}); going on without it.")
            return False
        wait_until_recorded(server, call.flow_run, call.tasks)
    return True


def run_as_flow(session: Session) -> None:
    """Our database is the record that counts, so a run outlives its Prefect server."""

    def body() -> int:
        from nswxos.pipeline.prefect.tasks import run_tasks

        run_tasks(session)
        return len(session.stages)

    if not in_flow("nswxos-solve", f"run {session.run.id}", session, body):
        session.advance_all()
