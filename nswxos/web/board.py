"""A job's standing result: the board, one person's wishes, and what can be handed out."""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from nswxos.audit.history import position
from nswxos.files.rules.offers import PERIOD
from nswxos.jobs import checking
from nswxos.jobs.building import activities
from nswxos.jobs.changes import Holdings, holdings
from nswxos.jobs.job import Job
from nswxos.model.instance import Instance
from nswxos.model.nouns import Nouns
from nswxos.outcome.choices import Choices
from nswxos.pipeline import wording
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result
from nswxos.pipeline.stored import fetch, result_of
from nswxos.report.charts import levels_chart
from nswxos.report.handouts import Handouts
from nswxos.report.roster import Roster
from nswxos.store.jobs import status_of
from nswxos.store.opening import open_database
from nswxos.support.errors import InputError
from nswxos.web.downloads import in_words, systems_for
from nswxos.web.phrasing import nouns_of, plain, question

Asked = Mapping[str, Any]
_WISHES = 60
"""A person's panel lists so many wishes."""
_NAMED = 5
_NEW_DRAW = "Choose a new draw under Places and rules."


@dataclass(frozen=True)
class Shown:
    """An instance and a result of it, by name."""

    instance: Instance
    result: Result
    options: Options

    @cached_property
    def held(self) -> Holdings:
        return holdings(self.result)

    @cached_property
    def choices(self) -> Choices:
        return Choices(self.instance)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.instance.agents)}

    def share(self, name: str) -> list[dict[str, Any]]:
        """What someone holds: each good, the choice that it was, and any amount."""
        agent, instance = self.positions[name], self.instance
        return [
            {
                "good": good,
                "label": self.choices.label(agent, g),
                "amount": _amount(number, int(instance.parts[g])),
            }
            for good, number in self.held[name].items()
            for g in [instance.good_index[good]]
        ]


def _amount(number: int, parts: int) -> str:
    return f"{number:,} of {parts:,} parts" if parts > 1 else f"× {number:,}" * (number > 1)


@lru_cache(2)
def completed(run: str, nouns: Nouns) -> Shown:
    stored = in_words(fetch(None, run), nouns)
    return Shown(stored.instance, result_of(stored), Options(**stored.options))


def forget() -> None:
    completed.cache_clear()


def _is_completed(job: Job) -> bool:
    with open_database(None) as database:
        return bool(job.run) and status_of(database, str(job.run)) == "completed"


def standing(job: Job) -> Shown:
    if not _is_completed(job):
        raise InputError("this job has no finished result yet")
    return completed(str(job.run), nouns_of(job))


def _pins(job: Job, shown: Shown, name: str) -> set[str]:
    """The goods that are fixed for someone, by the run's instance or by activity."""
    instance, named = shown.instance, activities(shown.instance) if job.recipe.rules else []
    fixed = {instance.goods[g] for g in instance.rules.required[shown.positions[name]]}
    typed = {r["good"] for r in job.recipe.rules if r["kind"] == "required" and r["agent"] == name}
    return fixed | {g for g in shown.held[name] if typed and named[instance.good_index[g]] in typed}


def _total(shown: Shown, name: str) -> str:
    """What a share is worth in points, where the input has those, and what it costs."""
    instance, held = shown.instance, shown.held[name]
    places = [(instance.good_index[good], number) for good, number in held.items()]
    cost = sum(instance.costs[g] * number / instance.parts[g] for g, number in places)
    value = (shown.result.values or {})[name] * (not instance.reading.levels)
    parts = (("Their own value", value), ("Cost", cost))
    return " · ".join(f"{what}: {wording.figure(amount)}" for what, amount in parts if amount)


def _people(job: Job, shown: Shown) -> list[dict[str, Any]]:
    instance, group = shown.instance, Handouts(shown.instance, shown.result).usual_grouping()
    notes = instance.reading.agent_attributes[group] if group else [""] * instance.n
    pinned = {rule["agent"] for rule in job.recipe.rules if rule["kind"] == "required"}
    weighted, people = len(set(instance.weights.tolist())) > 1, []
    for agent, name in enumerate(instance.agents):
        has_pins = name in pinned or len(instance.rules.required[agent])
        pins = _pins(job, shown, name) if has_pins else ()
        share = [row | {"pinned": row["good"] in pins} for row in shown.share(name)]
        note = [notes[agent], f"share {wording.figure(instance.weights[agent])}" * weighted]
        person = {"name": name, "note": ", ".join(filter(None, note)), "share": share}
        people.append(person | {"total": _total(shown, name)})
    return people


def _goods(shown: Shown) -> list[dict[str, Any]]:
    instance, result, given = shown.instance, shown.result, Counter[str]()
    for held in shown.held.values():
        given.update(held)
    about, roster = instance.reading.good_attributes, Roster(instance, result)
    periods, titles = (about.get(key, [""] * instance.m) for key in (PERIOD, "title"))
    return [
        {
            "name": name,
            "title": activity if periods[g] else name,
            "period": periods[g],
            "note": titles[g] or ("" if periods[g] else roster.when(g)),
            "places": int(instance.copies[g]),
            "given": given[name],
            "closed": name in (result.closed or ()),
            "waiting": (result.waiting or {}).get(name, []),
        }
        for g, (name, activity) in enumerate(zip(instance.goods, activities(instance), strict=True))
    ]


def _free_periods(job: Job, shown: Shown, nouns: Nouns) -> list[str]:
    """Everyone may have "got their first choice" and still have nowhere to go on Tuesday."""
    instance, roster = shown.instance, Roster(shown.instance, shown.result)
    free = [
        instance.agents[agent]
        for agent in (roster.alphabet if roster.periods else ())
        if 0 < len(roster.bundles[agent]) < (instance.limits[agent] or math.inf)
        and "" in roster.week(agent)
    ]
    if not free:
        return []
    filled = any(rule["kind"] == "per_period" and rule.get("least") for rule in job.recipe.rules)
    remedy = " To fill every period, add the rule “How many in each period”, with at least 1."
    return [
        f"{nouns.of_agents(len(free))} {'have' if free[1:] else 'has'} a period with no "
        f"{nouns.good}: {wording.listed(free, _NAMED)}.{remedy * (not filled)}"
    ]


def board(job: Job, _: Asked) -> dict[str, Any]:
    if not _is_completed(job):
        return {"result": None}
    shown, nouns = standing(job), nouns_of(job)
    instance, result = shown.instance, shown.result
    summary = {
        "headline": wording.headline(result),
        "asks_for_places": wording.asks_for_places(result),
        "proof": " ".join(
            [wording.proof_sentence(result), wording.draw_sentence(result, _NEW_DRAW)]
        ),
        "doubts": [question(doubt, nouns) for doubt in instance.reading.doubts],
        "warnings": [plain(text, nouns) for text in result.warnings]
        + _free_periods(job, shown, nouns),
        "topics": wording.organiser_lines(result),
        "figures": wording.outcome_lines(result),
        "levels": [bar._asdict() for bar in levels_chart(result).bars],
        "is_ordered": (instance.reading.layout or {}).get("cells") != "choices",
        "seed": str(result.seed),
        "by_person": bool((instance.copies == instance.parts).all() and instance.m > instance.n),
    }
    return {"result": summary | {"people": _people(job, shown), "goods": _goods(shown)}}


def fault(job: Job, _: Asked) -> dict[str, Any]:
    """Why the standing run has no result, if it says so."""
    attempts = fetch(None, job.run).attempts if job.run else []
    error = attempts[-1]["error"] if attempts else None
    return {"fault": error and plain(error, nouns_of(job))}


def _wishes(job: Job, shown: Shown, name: str) -> list[tuple[str, str]]:
    """Someone's wishes with their labels, best first, also those that a typed rule bars."""

    def listed(instance: Instance) -> list[tuple[str, str]]:
        choices, agent = Choices(instance), position("agent", name, instance.agents)
        return [(instance.goods[g], word) for g, word in choices.labelled(agent).items()]

    instance, open_to_them = shown.instance, listed(shown.instance)
    if barred := {instance.goods[g] for g in instance.forbidden[shown.positions[name]]}:
        with suppress(InputError):
            whole = [w for w in listed(job.unbarred()) if w[0] in barred or w in open_to_them]
            if set(open_to_them) <= set(whole):  # a newer export may have changed the wishes
                return whole
    return open_to_them


def person(job: Job, asked: Asked) -> dict[str, Any]:
    shown, name = standing(job), checking.name(asked.get("name"), "the name")
    instance = shown.instance
    agent, waiting = position("agent", name, instance.agents), shown.result.waiting or {}
    wishes = [
        {
            "good": good,
            "label": label,
            "held": good in shown.held[name],
            "waiting": waiting[good].index(name) + 1 if name in waiting.get(good, ()) else None,
        }
        for good, label in _wishes(job, shown, name)[:_WISHES]
    ]
    about = {head: cells[agent] for head, cells in instance.reading.agent_attributes.items()}
    return {"wishes": wishes, "about": {head: cell for head, cell in about.items() if cell}}


def handouts(job: Job, _: Asked) -> dict[str, Any]:
    if not _is_completed(job):
        return {"kinds": None}
    shown = standing(job)
    offered = Handouts(shown.instance, shown.result)
    return {
        "kinds": offered.kinds(),
        "groupings": offered.groupings(),
        "grouping": offered.usual_grouping(),
        "systems": systems_for(shown.instance),
    }
