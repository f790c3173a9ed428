"""The Prefect flow runs behind the front page's runs. Each is named after its run."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterName
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Cancelled, Cancelling

from nswxos.support.errors import RunError
from nswxos.web.deployments import deployment_name

_CLAIM_SECONDS = 15
"""A flow run that has begun claims its run within this time."""


def _shared() -> str:
    """The address of a server that is not this command's own."""
    return os.environ.get("NSWXOS_SHARED_SERVER", "")


def ui_address(path: str) -> str:
    return f"{_shared().removesuffix('/api')}/v2/{path}"


@contextmanager
def _client() -> Iterator[Any]:
    try:
        with get_client(sync_client=True) as client:
            yield client
    except Exception as error:
        raise RunError(
            f"Prefect did not take the request ({type(error).__name__}). The run is stored: "
            "resume it"
        ) from None


def submit(flow: str, run: str, parameters: dict[str, Any]) -> None:
    with _client() as client:
        deployment = client.read_deployment_by_name(
            f"nswxos-{flow}/{deployment_name(client, flow, bool(_shared()))}"
        )
        client.create_flow_run_from_deployment(
            deployment.id, parameters=parameters, name=f"run {run}"
        )


def _find(client: Any, run: str) -> Any:
    named = FlowRunFilter(name=FlowRunFilterName(any_=[f"run {run}"]))
    found = client.read_flow_runs(
        flow_run_filter=named, sort=FlowRunSort.EXPECTED_START_TIME_DESC, limit=1
    )
    return found[0] if found else None


def _is_about_to_work(state: Any) -> bool:
    """A flow run whose process was killed says "running" for good, so that counts only briefly."""
    age = (datetime.now(UTC) - state.timestamp).total_seconds()
    return (
        state.is_scheduled() or state.is_pending() or (state.is_running() and age < _CLAIM_SECONDS)
    )


def latest(run: str) -> dict[str, Any]:
    """The page works without Prefect's answer, as our own database is the record."""
    with suppress(RunError), _client() as client:
        if found := _find(client, run):
            failed = found.state.is_failed() or found.state.is_crashed()
            link = ui_address(f"runs/flow-run/{found.id}")
            return {
                "link": link,
                "waiting": _is_about_to_work(found.state),
                "problem": found.state.message if failed else None,
            }
    return {"link": None, "waiting": False, "problem": None}


def cancel(run: str) -> None:
    with _client() as client:
        if (found := _find(client, run)) and not found.state.is_final():
            client.set_flow_run_state(
                found.id, Cancelled() if found.state.is_scheduled() else Cancelling()
            )
