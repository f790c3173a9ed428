"""A claimed run's stages as Prefect tasks, and its artifacts."""

from itertools import islice
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.cache_policies import NO_CACHE

from nswxos.pipeline.result import Result
from nswxos.pipeline.stored import Session, result_of
from nswxos.pipeline.wording import figure, listed, percent, summary_lines
from nswxos.support.errors import visible

_SHOWN_AGENTS = 1000
_SHOWN_GOODS = 100


def run_tasks(session: Session) -> None:
    """Inside a flow. The tasks take only the run's id: Prefect walks and hashes arguments."""
    get_run_logger().info("Read %s", visible("; ".join(session.run.instance.notes)))
    for stage in session.stages:

        @task(name=stage, task_run_name=stage, cache_policy=NO_CACHE, persist_result=False)
        def stage_task(run: str, stage: str) -> None:
            ran = session.advance(stage)
            seconds = session.run.done[stage].seconds
            what = f"took {seconds:.2f} s" if ran else "was finished before; its checkpoint stands"
            get_run_logger().info("Run %s: %s %s", run, stage, what)

        stage_task(session.run.id, stage)
    publish(result_of(session.run))


def publish(result: Result) -> None:
    """Users' text goes only into table artifacts, whose cells the UI shows as they are."""
    summary = "\n\n".join([f"Run id: `{result.run}`", *summary_lines(result)])
    create_markdown_artifact(summary, "nswxos-result", "The welfare, the gap and the run id")
    allocation, values, why = result.allocation or {}, result.values or {}, result.unserved or {}
    rows = [
        {
            "agent": visible(agent),
            "goods": visible(listed(goods, _SHOWN_GOODS)) or f"({why.get(agent, 'none')})",
            "value": figure(values[agent]),
        }
        for agent, goods in islice(allocation.items(), _SHOWN_AGENTS)
    ]
    more = f" (the first {len(rows):,}; see `nswxos show`)" * (len(allocation) > len(rows))
    create_table_artifact(rows, "nswxos-allocation", f"Who gets what{more}")


def publish_sweep(report: dict[str, Any]) -> None:
    rows = [
        {
            "file": visible(run["file"]),
            "best run": run["run"],
            "seed": run["seed"],
            "welfare": figure(run["nsw_served"]),
            "gap": percent(run["gap"]),
        }
        for run in report["best"]
    ]
    create_table_artifact(rows, "nswxos-sweep", "The best run of each file")
    for run in report["runs"]:
        if run["error"]:
            get_run_logger().error(visible(run["error"]))
