"""Removing our runs from a Prefect server that is not ours, through its API."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import filters
from prefect.exceptions import ObjectNotFound


def delete_flow_runs(runs: Collection[str], known: Collection[str]) -> bool:
    """Delete the flow runs that worked on these runs, and say whether there were any.

    The server removes a flow run's tasks and logs with it, but not its artifacts.
    """
    with get_client(sync_client=True) as client:
        wanted = filters.FlowRunFilter(id=filters.FlowRunFilterId(any_=list(map(UUID, known))))
        found = {flow.id for flow in client.read_flow_runs(flow_run_filter=wanted)}
        found.update(key for run in runs for key in _worked_on(client, run) if key)
        for key in found:
            theirs = filters.ArtifactFilter(flow_run_id=filters.ArtifactFilterFlowRunId(any_=[key]))
            for artifact in list(_pages(client.read_artifacts, artifact_filter=theirs)):
                client.delete_artifact(artifact.id)
            with suppress(ObjectNotFound):
                client.delete_flow_run(key)
    return bool(found)


def _worked_on(client: Any, run: str) -> Iterator[UUID | None]:
    """By the same marks as `pipeline.server.records` looks for."""
    flows = filters.FlowRunFilter(name=filters.FlowRunFilterName(any_=[f"run {run}"]))
    tasks = filters.TaskRunFilter(name=filters.TaskRunFilterName(any_=[f"run {run}"]))
    logs = filters.LogFilter(text=filters.LogFilterTextSearch(query=f'"Run {run}:"'))
    keys = filters.ArtifactFilterKey(any_=["nswxos-result", "nswxos-sweep"])
    yield from (flow.id for flow in _pages(client.read_flow_runs, flow_run_filter=flows))
    yield from (task.flow_run_id for task in _pages(client.read_task_runs, task_run_filter=tasks))
    # The texts are checked again here: a server that ignored the search would return every log.
    for log in _pages(client.read_logs, log_filter=logs):
        if log.message.startswith(f"Run {run}: "):
            yield log.flow_run_id
    for artifact in _pages(client.read_artifacts, artifact_filter=filters.ArtifactFilter(key=keys)):
        if run in str(artifact.data):
            yield artifact.flow_run_id


def _pages(read: Callable[..., list[Any]], **wanted: Any) -> Iterator[Any]:
    offset = 0
    while page := read(offset=offset, **wanted):
        yield from page
        offset += len(page)
