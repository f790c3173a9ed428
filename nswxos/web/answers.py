"""Questions about a result that are answered by solving again in memory."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nswxos.audit.more_places import more_places
from nswxos.audit.why import why_not
from nswxos.jobs import checking
from nswxos.jobs.job import Job
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.comparing import compare_aims
from nswxos.pipeline.options import Options
from nswxos.pipeline.wording import NEW_DRAW
from nswxos.store.jobs import last_fresh_run
from nswxos.store.opening import open_database
from nswxos.support.errors import InputError
from nswxos.web.board import Shown, completed, standing
from nswxos.web.phrasing import nouns_of
from nswxos.web.solving import briefly

Asked = Mapping[str, Any]


def _why_not(shown: Shown, name: str, good: str) -> dict[str, Any]:
    with briefly(shown.options) as options:
        return why_not(shown.instance, shown.result, options, name, good)


def _as_divided(job: Job, now: Shown, name: str, good: str) -> Shown | None:
    """The result that the standing repair goes back to, if this person has had it ever since."""
    with open_database(None) as database, database.reading() as connection:
        run = last_fresh_run(connection, job.id, str(job.run))
    then = completed(run, nouns_of(job)) if run else None
    same = then and then.held.get(name) == now.held[name] and good in then.instance.goods
    return then if same else None


def why(job: Job, asked: Asked) -> dict[str, Any]:
    """After any change by hand, the nearest reason is that no one is moved without need.

    That tells a parent nothing, so the reason of the division itself is given where it still holds.
    """
    name, good = (checking.name(asked.get(key), "the name") for key in ("name", "good"))
    now = standing(job)
    answer, since = _why_not(now, name, good), False
    if answer["cause"] == "changes" and (then := _as_divided(job, now, name, good)):
        answer, since = _why_not(then, name, good), True
    details = [line for line in answer["answer"] if line not in (answer["reason"], NEW_DRAW)]
    return {"reason": answer["reason"], "details": details, "is_older": since}


def compare(job: Job, _: Asked) -> dict[str, Any]:
    instance = job.instance()
    with briefly(Options(**job.recipe.search)) as options:
        aims = compare_aims(instance, options).to_dict()["aims"]
    return {
        "aims": [aim | {"allocation": None} for aim in aims],
        "people": instance.n,
        "chosen": instance.first or ("lottery" if instance.lottery else "nash"),
    }


def advice(job: Job, _: Asked) -> dict[str, Any]:
    """A repair moves no one without need, so more places would never seem to help it.

    After a change by hand, the question is therefore put to a fresh division under the same rules.
    """
    shown = standing(job)
    instance, result = shown.instance, shown.result
    afresh = instance.rules.previous is not None
    with briefly(shown.options) as options:
        if afresh:
            instance = replace(instance, rules=replace(instance.rules, previous=None, changes=None))
            result = solve_in_memory(instance, options)
            if result.status != "completed":
                raise InputError("this could not be worked out in time")
        found = more_places(instance, result, options)
    places = dict(zip(shown.instance.goods, shown.instance.copies.tolist(), strict=True))
    return {"advice": [row | {"places": places[row["good"]]} for row in found], "afresh": afresh}
