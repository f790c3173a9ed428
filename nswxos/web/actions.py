"""Actions on single runs, whether or not a job holds them. Each takes and returns JSON data."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from nswxos.audit.verify import verify
from nswxos.examples import EXAMPLES
from nswxos.files.preview import preview
from nswxos.model.document import as_mapping
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.pipeline import wording
from nswxos.pipeline.options import Options
from nswxos.pipeline.stages import check_runnable
from nswxos.pipeline.stored import fetch, result_of
from nswxos.report.charts import STAGE_TITLES, levels_chart
from nswxos.store import live
from nswxos.store.catalog import NewRun, find_run, summaries
from nswxos.store.listing import checked_summaries
from nswxos.store.opening import open_database
from nswxos.support.errors import InputError, RulesCannotHold
from nswxos.support.limits import UPLOAD_BYTES
from nswxos.web import flow_runs, waiting_runs
from nswxos.web.one_off import read_request

Asked = Mapping[str, Any]
_LISTED = 2000
"""The rows of a list on the page. The workbook has them all."""


def _options(asked: Asked) -> Options:
    return Options(**as_mapping(asked.get("search", {}), "search", vars(Options())))


def home(_: Asked) -> Any:
    with open_database(None) as database:
        runs = checked_summaries(database)[::-1]
    for run in runs:
        run["outcome"] = (
            ""
            if run["gap"] is None
            else f"gap {wording.percent(run['gap'])}" + ", read with doubts" * bool(run["doubts"])
        )
    examples = [{"name": name, "about": about} for name, (_, about) in EXAMPLES.items()]
    return {
        "examples": examples,
        "runs": runs,
        "upload_bytes": UPLOAD_BYTES,
        "prefect": flow_runs.ui_address("deployments"),
    }


def read(asked: Asked) -> Any:
    _, instance = read_request(asked)
    answer: dict[str, Any] = {
        "size": instance.size(),
        "notes": instance.notes,
        "preview": preview(instance),
        "conflict": None,
    }
    try:
        check_runnable(instance, _options(asked))
    except RulesCannotHold as error:
        answer["conflict"] = str(error)
    ranked = any("choice" in word for word, _ in instance.reading.levels)
    answer["unlimited_choices"] = ranked and not instance.limits.any()
    return answer | {
        "doubts": list(map(asdict, instance.reading.doubts)),
        "columns": list(map(asdict, instance.reading.columns)),
    }


def start(asked: Asked) -> Any:
    (name, instance), options = read_request(asked), _options(asked)
    check_runnable(instance, options)
    new = NewRun(instance, name)
    with open_database(None, create=True) as database:
        run = new.create(database, options.stored())
    flow_runs.submit("solve", run, {"stored": run})
    return {"run": run}


def status(asked: Asked) -> Any:
    """Cheap enough to ask every second. It checks no hashes, so `result` gives the outcome."""
    with open_database(None) as database:
        run = find_run(database, str(asked.get("run")))
        [row], progress = (
            [r for r in summaries(database) if r["run"] == run],
            live.progress_of(database, run),
        )
    flow_run, done = (
        flow_runs.latest(run),
        STAGE_NAMES.index(row["stage"]) + 1 if row["stage"] else 0,
    )
    queued = row["status"] == "paused" and not done and waiting_runs.is_starting(run)
    waiting = (queued or flow_run["waiting"]) and row["status"] not in ("running", "completed")
    stages = [
        {
            "name": name,
            "title": STAGE_TITLES[name],
            "state": "done"
            if k < done
            else "running"
            if k == done and row["status"] == "running"
            else "waiting",
        }
        for k, name in enumerate(STAGE_NAMES)
    ]
    standing = (
        wording.standing(progress["welfare"], progress["gap"]) if "welfare" in progress else ""
    )
    return {
        "run": run,
        "name": row["name"],
        "status": "starting" if waiting else row["status"],
        "stages": stages,
        "standing": standing,
        "stopping": progress.get("stopping", False),
        "flow_run": flow_run,
    }


def result(asked: Asked) -> Any:
    run = fetch(None, str(asked.get("run")))
    found = result_of(run, asked.get("stage") and str(asked["stage"]))
    values, holders, left = found.values or {}, wording.holders_of(found), found.unallocated or {}
    stock = zip(run.instance.goods[:_LISTED], run.instance.copies.tolist(), strict=False)
    return {
        "headline": (found.summary or {}).get("headline"),
        "outcome": wording.outcome_lines(found),
        "doubts": found.doubts,
        "topics": wording.organiser_lines(found),
        "levels": [bar._asdict() for bar in levels_chart(found).bars],
        "agents": [
            [a, ", ".join(wording.bundle_of(found, a)), wording.figure(values[a])]
            for a in list(values)[:_LISTED]
        ],
        "goods": [
            [g, f"{k - left.get(g, 0):,} of {k:,}", wording.listed(holders[g], _LISTED)]
            for g, k in stock
        ],
        "cut": max(run.instance.n, run.instance.m) > _LISTED,
        "notes": found.notes,
        "digest": found.digest,
        "error": run.attempts[-1]["error"] if run.attempts else None,
        "search": {"allow_shortfall": run.options.get("allow_shortfall", False)},
    }


def stop(asked: Asked) -> Any:
    with open_database(None) as database:
        run = find_run(database, str(asked.get("run")))
        if not live.ask_to_collect(database, run):
            flow_runs.cancel(run)
    return {"run": run}


def resume(asked: Asked) -> Any:
    run = fetch(None, str(asked.get("run")))
    if run.row["status"] in ("running", "completed"):
        raise InputError(f"run {run.id} is {run.row['status']}")
    flow_runs.submit("resume", run.id, {"run": run.id, "collect": bool(asked.get("collect"))})
    return {"run": run.id}


def check(asked: Asked) -> Any:
    return verify(str(asked.get("run"))).to_dict()


ACTIONS: dict[str, Callable[[Asked], Any]] = {
    action.__name__: action for action in (home, read, start, status, result, stop, resume, check)
}
