"""A claimed run's stages as Prefect tasks, and its artifacts."""

import re
from itertools import islice
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from nswxos.model.errors import visible
from nswxos.pipeline.result import Result
from nswxos.pipeline.stored import Session, result_of
from nswxos.pipeline.wording import figure, percent, summary_lines

_SHOWN_AGENTS = 1000
_SHOWN_GOODS = 100


def run_tasks(session: Session) -> None:
    """Inside a flow. The tasks take only the run's id: Prefect walks and hashes arguments."""
    for stage in session.stages:

        @task(name=stage, task_run_name=stage, cache_policy=NO_CACHE, persist_result=False)
        def stage_task(run: str, stage: str) -> None:
            ran = session.advance(stage)
            seconds = session.run.done[stage].seconds
            what = f"took {seconds:.2f} s" if ran else "was finished before; its checkpoint stands"
            get_run_logger().info("Run %s: %s %s", run, stage, what)

        stage_task(session.run.id, stage)
    publish(result_of(session.run))


def literal(text: str) -> str:
    """Markdown that shows as exactly this text. A code span also stops automatic links."""
    text = visible(text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}"


def table(heads: list[str], rows: list[list[str]]) -> str:
    """A Markdown table. A bar would end a cell even in a code span, so a look-alike stands in."""
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", "∣") for c in line) + " |" for line in lines)


def publish(result: Result) -> None:
    lines = [f"Run id: `{result.run}`", *summary_lines(result), *map(literal, result.notes)]
    create_markdown_artifact(
        "\n\n".join(lines), "nswxos-result", "The welfare, the gap and the run id"
    )
    allocation, values = result.allocation or {}, result.values or {}
    rows = [
        [
            literal(agent),
            ", ".join(
                [*map(literal, goods[:_SHOWN_GOODS]), *["..."] * (len(goods) > _SHOWN_GOODS)]
            ),
            figure(values[agent]),
        ]
        for agent, goods in islice(allocation.items(), _SHOWN_AGENTS)
    ]
    text = table(["Agent", "Goods", "Value"], rows)
    text += f"\n\n`nswxos show {result.run}` lists every agent." * (len(allocation) > len(rows))
    create_markdown_artifact(text, "nswxos-allocation", "Who gets what")


def publish_sweep(report: dict[str, Any]) -> None:
    rows = [
        [literal(r["file"]), r["run"], str(r["seed"]), figure(r["nsw_served"]), percent(r["gap"])]
        for r in report["best"]
    ]
    parts = [table(["File", "Best run", "Seed", "Nash welfare", "Gap"], rows)]
    parts += [f"Failed: {literal(run['error'])}" for run in report["runs"] if run["error"]]
    create_markdown_artifact("\n\n".join(parts), "nswxos-sweep", "The best run of each file")
