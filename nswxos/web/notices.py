"""What a page must tell, so that no rule or edit stops applying in silence."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from nswxos.jobs.building import Names, activities
from nswxos.jobs.job import Job
from nswxos.jobs.recipe import Recipe
from nswxos.jobs.sentences import SENTENCES, Rule, among
from nswxos.support.errors import InputError

_LISTS_OF_NAMES = ("agents", "goods", "some_goods")
_OVERRULED_BY = {
    "per_good": ("goods", {"copies", "least"}),
    "per_agent": ("agents", {"limit", "least"}),
    "budget": ("agents", {"budget", "least_cost"}),
    "sessions": ("goods", {"sessions"}),
    "periods": ("goods", {"period"}),
}
"""For a rule about all, the table and the columns in which a typed cell makes an exception."""


def worded(rules: Iterable[Rule]) -> list[dict[str, Any]]:
    """Each rule with the sentence that a page fills in from it."""
    return [{"rule": rule, "words": SENTENCES[rule["kind"]].words} for rule in rules]


def only_in(first: Recipe, second: Recipe) -> list[Rule]:
    return [rule for rule in first.rules if rule not in second.rules]


def rules_in_use(job: Job) -> list[dict[str, Any]]:
    """Each rule, with whether it is unused, the names that it does without, and its exceptions."""
    known, gone = Names.of(job.unedited(), job.recipe), set(job.recipe.removed)
    present = known.agents - gone, type(known.goods)(known.goods - gone)
    lines = []
    for line in worded(job.recipe.rules):
        rule = line["rule"]
        left = among(rule, *present)
        lists = [key for key in _LISTS_OF_NAMES if left and key in left]
        without = [name for key in lists for name in rule[key] if left and name not in left[key]]
        excepted = [name for name in _excepted(job.recipe, rule) if name not in gone]
        lines.append(line | {"unused": not left, "without": without, "excepted": excepted})
    return lines


def _excepted(recipe: Recipe, rule: Rule) -> list[str]:
    if rule["kind"] not in _OVERRULED_BY:
        return []
    side, columns = _OVERRULED_BY[rule["kind"]]
    return [name for name, cells in getattr(recipe, side).items() if columns & cells.keys()]


def lacking_places(job: Job) -> list[str]:
    """The goods that have one place only because none was typed, though most others have theirs.

    So it is with a club that a newer export spells differently, or that a pasted list missed.
    """
    typed = {name for name, cells in job.recipe.goods.items() if "copies" in cells}
    if not typed or any(rule["kind"] == "per_good" for rule in job.recipe.rules):
        return []
    instance = job.instance()
    rows = [*zip(instance.goods, activities(instance), instance.copies.tolist(), strict=True)]
    lacking = {name: 1 for good, name, places in rows if places == 1 and not {good, name} & typed}
    if (job.unedited().copies > job.unedited().parts).any():  # the file states places: 1 is meant
        return []
    return [*lacking] if len(lacking) <= len(typed) else []


def after_newer_export(before: Job, after: Job) -> dict[str, Any]:
    """Who and what came and went, and the edits that this touches."""
    told: dict[str, Any] = {"came": [], "went": []}
    with suppress(InputError):
        old, new = before.unedited(), after.unedited()
        had, has = ([*dict.fromkeys(activities(instance))] for instance in (old, new))
        earlier, stated = rules_in_use(before), set(new.agents) - set(old.agents)
        told |= {
            "new_goods": _missing(has, had),
            "old_goods": _missing(had, has),
            "typed_goods": list(after.recipe.goods),
            "answered": [name for name in after.recipe.late if name in stated],
            "lapsed": [
                line
                for line in rules_in_use(after)
                if line not in earlier and (line["unused"] or line["without"])
            ],
            "lapsed_cells": [
                name
                for name in _missing(old.agents, (*new.agents, *after.recipe.late))
                if after.recipe.agents.get(name)
            ],
        }
        was, now = before.instance().agents, after.instance().agents
        told |= {"came": _missing(now, was), "went": _missing(was, now)}
    return told


def _missing(names: Iterable[str], others: Iterable[str]) -> list[str]:
    known = set(others)
    return [name for name in names if name not in known]
