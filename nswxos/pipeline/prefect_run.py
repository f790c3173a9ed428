"""Run a flow from this process, with our own errors coming out of it unchanged."""

from collections.abc import Callable
from typing import Any

from nswxos.model.errors import InputError, RunError
from nswxos.model.watcher import Watcher
from nswxos.pipeline.connection import connected, wait_until_recorded
from nswxos.pipeline.stored import Session


def in_flow(name: str, label: str, watcher: Watcher, body: Callable[[], int]) -> bool:
    """Run `body`, which returns how many tasks it ran. Returns False if Prefect itself failed."""
    failures: list[Exception] = []
    ran: list[tuple[str, int]] = []
    with connected(watcher) as server:
        from prefect import flow
        from prefect.runtime import flow_run
        from prefect.states import Failed

        @flow(name=name, flow_run_name=label, persist_result=False, version="1")
        def work() -> Any:
            try:
                ran.append((flow_run.id, body()))
            except (InputError, RunError, MemoryError) as error:
                failures.append(error)
                return Failed(message=str(error))

        try:
            work()
        except Exception as error:
            if not failures:
                watcher.announce(
                    f"Prefect at {server} failed ({type(error).__name__}); going on without it."
                )
                return False
        if failures:
            raise failures[0]
        wait_until_recorded(server, *ran[0])
    return True


def run_as_flow(session: Session) -> None:
    """Our database is the record that counts, so a run outlives its Prefect server."""

    def body() -> int:
        from nswxos.pipeline.tasks import run_tasks

        run_tasks(session)
        return len(session.stages)

    if not in_flow("nswxos-solve", f"run {session.run.id}", session, body):
        session.advance_all()
