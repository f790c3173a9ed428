"""Showing whom a change would affect, and keeping exactly what was shown."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from nswxos.jobs.building import build
from nswxos.jobs.changes import Change, Repair, Way, differences
from nswxos.jobs.job import Job
from nswxos.jobs.recipe import Recipe
from nswxos.model.instance import Instance
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result
from nswxos.store.codec import sha256
from nswxos.support.errors import InputError
from nswxos.support.limits import SAME
from nswxos.web import notices
from nswxos.web.board import Shown, standing
from nswxos.web.phrasing import nouns_of, question
from nswxos.web.solving import briefly

Asked = Mapping[str, Any]


@lru_cache(4)
def _ways(job: Job, change: Change) -> list[Way]:
    held = standing(job).held
    with briefly(Options(**job.recipe.search)) as options:

        def solve(instance: Instance) -> Result:
            result = solve_in_memory(instance, options)
            if result.status != "completed":
                raise InputError("no way to make this change was found in time; run the job afresh")
            return result

        return Repair(job, held, change, solve).ways()


def forget() -> None:
    _ways.cache_clear()


def _direction(name: str, before: Shown, after: Shown) -> str:
    if name not in after.held or name not in before.held:
        return "new" if name in after.held else "gone"
    if not after.held[name]:
        return "nothing"
    # Both shares are measured by today's wishes, which a newer export may have changed.
    known = after.instance.good_index
    had = [known[good] for good in before.held[name].elements() if good in known]
    old = after.instance.oracles[after.positions[name]].value(sorted(had))
    new = (after.result.values or {})[name]
    return "same" if abs(new - old) <= SAME * old else "better" if new > old else "worse"


def _effects(before: Shown, way: Way) -> list[dict[str, Any]]:
    after = Shown(way.instance, way.outcome, before.options)
    return [
        {
            "name": name,
            "before": before.share(name) if name in before.held else [],
            "after": after.share(name) if name in after.held else [],
            "direction": _direction(name, before, after),
        }
        for name in differences(before.held, after.held)
    ]


def _grown(job: Job, way: Way) -> str:
    before, after = job.instance(), way.instance
    grown = (after.copies != before.copies).nonzero()[0] if way.kind == "place" else ()
    return ", ".join(f"{after.goods[g]} grows to {after.copies[g]:,}" for g in grown)


def _new_doubts(job: Job, way: Way) -> list[str]:
    """What the change puts in doubt, as when a newcomer lacks a limit that all others have."""
    known, nouns = job.instance().reading.doubts, nouns_of(job)
    new = [d for d in way.instance.reading.doubts if d.kind == "row" and d not in known]
    return [question(doubt, nouns)["question"] for doubt in new]


def _mark(way: Way) -> str:
    return sha256(json.dumps([way.kind, way.outcome.allocation, way.outcome.amounts]))


def preview(job: Job, asked: Asked) -> dict[str, Any]:
    change, before = Change.of(asked.get("change")), standing(job)
    return {
        "title": change.title(before.held),
        "ways": [
            {
                "kind": way.kind,
                "mark": _mark(way),
                "note": _grown(job, way),
                "effects": _effects(before, way),
                "doubts": _new_doubts(job, way),
                "ended": notices.worded(notices.only_in(job.recipe, way.recipe)),
                "begun": notices.worded(notices.only_in(way.recipe, job.recipe)),
            }
            for way in _ways(job, change)
        ],
    }


def chosen(job: Job, asked: Asked) -> tuple[str, Recipe, Instance]:
    """The title, the recipe and the instance of the run that gives what was shown.

    A search depends on its seed and not on the clock, so the same instance gives the same result.
    Where the clock did stop the preview, the run is told to keep the previewed pairs instead.
    """
    change = Change.of(asked.get("change"))
    marked = [way for way in _ways(job, change) if _mark(way) == asked.get("mark")]
    if not marked:
        raise InputError("the effect is no longer the one that was shown; try the change again")
    way, title = marked[0], change.title(standing(job).held)
    if way.outcome.stop_reason != "time limit" and not job.recipe.search.get("exact"):
        return title, way.recipe, way.instance
    return title, way.recipe, build(job.source, way.recipe, keep=way.outcome.allocation)
