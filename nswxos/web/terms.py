"""The second page: the tables of goods and of people, and the rules as sentences."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from nswxos.files.cells.headings import folded
from nswxos.files.options import Attached
from nswxos.files.rules.offers import PERIOD
from nswxos.jobs.building import activities, build
from nswxos.jobs.edits import TABLES
from nswxos.jobs.inheriting import kinds_in_words, kinds_of_rule
from nswxos.jobs.job import Job
from nswxos.jobs.sentences import SENTENCES
from nswxos.model.instance import Instance
from nswxos.model.to_document import plain_number
from nswxos.outcome.choices import Choices
from nswxos.pipeline.options import Options
from nswxos.pipeline.stages import check_runnable
from nswxos.support.errors import InputError, RulesCannotHold, count
from nswxos.web.notices import rules_in_use
from nswxos.web.paging import page_of
from nswxos.web.phrasing import nouns_of, plain

Asked = Mapping[str, Any]
_GROUPS = 40
"""A column with more different cells than this does not sort people into groups."""
_TIMES = ("day", "start", "end")
_ON_TRIAL = "(someone who is added on trial)"


def _instances(job: Job) -> tuple[Instance, Instance]:
    """As the input has it, and with the edits. While those have a fault, the first stands in."""
    unedited = job.unedited()
    with suppress(InputError):
        return unedited, job.instance()
    return unedited, unedited


def _shown(value: float) -> str:
    return str(plain_number(float(value))) if value and math.isfinite(value) else ""


def _terms_of_good(instance: Instance, g: int) -> dict[str, str]:
    about, parts = instance.reading.good_attributes, instance.parts[g]
    return {
        "copies": str(instance.copies[g]) * bool(parts == 1),
        "least": _shown(instance.rules.good_least[g]),
        "optional": "yes" * bool(instance.rules.optional[g]),
        "cost": _shown(instance.costs[g]),
        "each": _shown(instance.each[g] * (instance.each[g] != parts)),
        "parts": _shown(parts * (parts > 1)),
        **{key: about[key][g] for key in _TIMES if key in about},
    }


def _demand(instance: Instance) -> tuple[Counter[str], Counter[str]]:
    """For each activity and good, how many named it, and for how many it is a favourite."""
    choices, named = Choices(instance), activities(instance)
    chose, first = Counter[str](), Counter[str]()
    for agent in range(instance.n):
        wishes = choices.wishes(agent)
        chose.update({name for g in wishes for name in (named[g], instance.goods[g])})
        best = choices.label(agent, wishes[0]) if wishes else None
        top = takewhile(lambda good: choices.label(agent, good) == best, wishes)  # noqa: B023
        first.update({name for g in top for name in (named[g], instance.goods[g])})
    return chose, first


def _in_natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), folded(name))


def _goods(job: Job, unedited: Instance, instance: Instance, asked: Asked) -> dict[str, Any]:
    typed, named = job.recipe.goods, activities(instance)
    at = {name: g for g, name in [*enumerate(instance.goods), *reversed([*enumerate(named)])]}
    listed = [*dict.fromkeys((*activities(unedited), *typed))]
    listed = [name for name in listed if name not in job.recipe.removed]
    if (unedited.reading.layout or {}).get("cells") == "choices":  # the sheet gives them no order
        listed.sort(key=_in_natural_order)
    names, place = page_of(listed, asked, lambda name: [name])
    chose, first = _demand(instance)
    with suppress(InputError):
        if (unbarred := job.unbarred()) is not instance:
            chose, first = _demand(unbarred)
    rows = [
        {
            "name": name,
            "chose": chose[name],
            "first": first[name],
            "typed": typed.get(name, {}),
            "stands": _terms_of_good(instance, at[name]) if name in at else {},
        }
        for name in names
    ]
    return {"rows": rows, "place": place, "names": listed}


def _total(job: Job, instance: Instance) -> dict[str, Any]:
    """The running total, and whether there are places for all that people may take."""
    nouns, places = nouns_of(job), int(np.where(instance.parts > 1, 1, instance.copies).sum())
    things = (instance.copies == instance.parts).all() and not instance.limits.any()
    supply = nouns.of_goods(instance.m) if things else count(places, "place")
    if instance is job.unedited() and job.recipe.has_edits:  # a fault keeps them from counting
        return {"text": nouns.of_agents(instance.n), "short": 0}
    periods = set(instance.reading.good_attributes.get(PERIOD, ())) - {""}
    return {
        "text": f"{nouns.of_agents(instance.n)}, {supply}"
        + f" in {count(len(periods), 'period')}" * bool(periods),
        "short": max(0, instance.n - int(instance.copies.sum())),
    }


def _conflict(job: Job) -> str | None:
    try:
        check_runnable(job.instance(), Options(**job.recipe.search))
    except RulesCannotHold as error:
        return plain(str(error), nouns_of(job))
    except InputError:  # the job's state says why
        pass
    return None


def _rules(job: Job, unedited: Instance) -> dict[str, Any]:
    recipe, elsewhere = job.recipe, {*unedited.agents, *job.recipe.removed}
    files = {k: v for k, v in job.source.options(recipe).items() if k in TABLES}
    inherited = kinds_in_words(recipe.inherited)
    return {
        "rules": rules_in_use(job),
        "sentences": {
            kind: {"topic": s.topic, "title": s.title, "words": s.words}
            for kind, s in SENTENCES.items()
        },
        "from_input": [kind for kind in kinds_of_rule(unedited) if kind not in inherited],
        "inherited": inherited,
        "tables": {k: v.name if isinstance(v, Attached) else "rows" for k, v in files.items()},
        "removed": recipe.removed,
        "late": [name for name in recipe.late if name not in elsewhere],
    }


def places(job: Job, asked: Asked) -> dict[str, Any]:
    try:
        unedited, instance = _instances(job)
    except InputError:
        return {"goods": None}
    search = vars(Options(**job.recipe.search))
    return _rules(job, unedited) | {
        "goods": _goods(job, unedited, instance, asked),
        "total": _total(job, instance),
        "conflict": _conflict(job),
        "search": search | {"seed": str(search["seed"])},
    }


def _terms_of_agents(instance: Instance) -> dict[str, Any]:
    return {
        "weight": instance.weights,
        "least": instance.rules.agent_least,
        "limit": instance.limits,
        "budget": instance.budgets,
        "least_cost": instance.rules.least_cost,
        "priority": instance.priorities,
    }


def people(job: Job, asked: Asked) -> dict[str, Any]:
    instance = _instances(job)[1]
    about, columns = instance.reading.agent_attributes, _terms_of_agents(instance)
    whole = instance.weights.sum()
    agents, place = page_of(
        range(instance.n), asked, lambda i: [instance.agents[i], *(c[i] for c in about.values())]
    )
    rows = [
        {
            "name": instance.agents[i],
            "typed": job.recipe.agents.get(instance.agents[i], {}),
            "stands": {key: _shown(values[i]) for key, values in columns.items()},
            "part": float(instance.weights[i] / whole),
        }
        for i in agents
    ]
    return {"rows": rows, "place": place, "names": instance.agents}


def names(job: Job, _: Asked) -> dict[str, Any]:
    """What the pickers offer."""
    instance = _instances(job)[1]
    about = instance.reading.agent_attributes
    cells = {heading: sorted(set(column) - {""}) for heading, column in about.items()}
    wished = instance.goods if job.unedited().reading.periods else activities(instance)
    return {
        "agents": instance.agents,
        "goods": [*dict.fromkeys((*activities(instance), *instance.goods))],
        "wished": [*dict.fromkeys(wished)],
        "columns": list(about),
        "groups": {
            heading: found
            for heading, found in cells.items()
            if 0 < len(found) <= min(_GROUPS, instance.n - 1)
        },
        "ranked": instance.reading.ranked,
        "levels": instance.reading.levels,
    }


def newcomer(job: Job, asked: Asked) -> dict[str, Any]:
    """The pickers for one more person, and the terms that others have and they would lack.

    A rule about all covers a newcomer, but a number in a table does not. To tell which is which,
    someone is added on trial. A term that everyone has comes with its commonest value.
    """
    instance, recipe = job.instance(), job.recipe
    tried = build(job.source, replace(recipe, late=recipe.late | {_ON_TRIAL: []}))
    own, at = _terms_of_agents(tried), tried.agents.index(_ON_TRIAL)
    terms = {}
    for key, values in _terms_of_agents(instance).items():
        cells, given = Counter(map(_shown, values)), _shown(own[key][at])
        if key != "priority" and set(cells) != {given} and (key == "weight" or not given):
            terms[key] = "" if "" in cells else cells.most_common(1)[0][0]
    offered, about = names(job, asked), instance.reading.agent_attributes
    for heading in _ruling_columns(job, instance):
        offered["groups"].setdefault(heading, sorted(set(about[heading]) - {""}))
    periods = instance.reading.good_attributes.get(PERIOD, [""] * instance.m)
    lists = {
        period: [good for good, when in zip(instance.goods, periods, strict=True) if when == period]
        for period in job.unedited().reading.periods
    }
    return offered | {"terms": terms, "lists": [*lists.items()]}


def _ruling_columns(job: Job, instance: Instance) -> list[str]:
    """The people's columns by which a quota counts, or by which they take turns."""
    quotas = " ".join(quota.name for quota in instance.rules.quotas)
    turns = {rule["column"] for rule in job.recipe.rules if rule["kind"] == "priority"}
    turns |= {column.heading for column in instance.reading.columns if column.role == "priority"}
    return [h for h in instance.reading.agent_attributes if h in turns or f"{h}=" in quotas]
