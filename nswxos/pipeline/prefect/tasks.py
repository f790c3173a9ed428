"""A claimed run's stages as Prefect tasks, and its artifacts."""

from itertools import islice
from typing import Any

from prefect import get_run_logger, states, task
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.cache_policies import NO_CACHE

from nswxos.pipeline.aim_words import aim_rows, method_rows
from nswxos.pipeline.result import Result
from nswxos.pipeline.stored import Session, result_of
from nswxos.pipeline.wording import (
    bundle_of,
    draw_sentence,
    fairness_lines,
    figure,
    listed,
    organiser_lines,
    outcome_lines,
    percent,
    proof_sentence,
)
from nswxos.support.errors import Cancelled, visible

_SHOWN_AGENTS = 1000
_SHOWN_GOODS = 100


def run_tasks(session: Session) -> int:
    """Inside a flow. The tasks take only the run's id: Prefect walks and hashes arguments."""
    get_run_logger().info("Read %s", visible("; ".join(session.run.instance.notes)))
    tasks = 0
    for stage in session.stages:

        @task(name=stage, task_run_name=stage, cache_policy=NO_CACHE, persist_result=False)
        def stage_task(run: str, stage: str) -> Any:
            try:
                ran = session.advance(stage)
            except Cancelled as cancelled:
                return states.Cancelled(message=str(cancelled))
            if not session.paused:
                seconds = session.run.done[stage].seconds
                what = (
                    f"took {seconds:.2f} s" if ran else "was finished before; its checkpoint stands"
                )
                get_run_logger().info("Run %s: %s %s", run, stage, what)
            return None

        if not session.paused:
            state, tasks = stage_task(session.run.id, stage, return_state=True), tasks + 1
            session.pulse()
            state.result()
    publish(result_of(session.run))
    return tasks


def publish(result: Result) -> None:
    """Users' text goes only into table artifacts, whose cells the UI shows as they are."""
    doubted = ["See the doubts in the artifact nswxos-summary."] * bool(result.doubts)
    plain = [draw_sentence(result), proof_sentence(result), *outcome_lines(result)]
    parts = [f"Run id: `{result.run}`", *plain, *doubted, *fairness_lines(result)]
    outcome = "\n\n".join(filter(None, parts))
    create_markdown_artifact(outcome, "nswxos-result", "The welfare, the gap and the run id")
    topics = [("Result", result.summary["headline"])] if result.summary else []
    topics += [*(("Doubt", doubt) for doubt in result.doubts), *organiser_lines(result)]
    if topics:
        lines = [{"topic": topic, "summary": visible(text)} for topic, text in topics]
        create_table_artifact(lines, "nswxos-summary", "The organiser's summary")
    if aims := aim_rows(result):
        create_table_artifact(aims, "nswxos-aims", "Each aim in its order, and what was reached")
    if methods := method_rows(result):
        create_table_artifact(methods, "nswxos-methods", "What ran, how long, and what it gained")
    allocation, values, why = result.allocation or {}, result.values or {}, result.unserved or {}
    rows = [
        {
            "agent": visible(agent),
            "goods": visible(listed(bundle_of(result, agent), _SHOWN_GOODS))
            or f"({why.get(agent, 'none')})",
            "value": figure(values[agent]),
        }
        for agent in islice(allocation, _SHOWN_AGENTS)
    ]
    more = f" (the first {len(rows):,}; see `nswxos show`)" * (len(allocation) > len(rows))
    title = "Who gets what" if result.is_final else "Not final, and may break the rules"
    create_table_artifact(rows, "nswxos-allocation", title + more)


def publish_sweep(report: dict[str, Any]) -> None:
    rows = [
        {
            "file": visible(run["file"]),
            "best run": run["run"],
            "seed": run["seed"],
            "welfare": figure(run["nsw_served"]),
            "gap": percent(run["gap"]),
            "doubts": visible(" ".join(run["doubts"])),
        }
        for run in report["best"]
    ]
    create_table_artifact(rows, "nswxos-sweep", "The best run of each file")
    for run in report["runs"]:
        if run["error"]:
            get_run_logger().error(visible(run["error"]))
