"""The first page: the input as its owner knows it, and what was made of it."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from nswxos.files.cells.headings import folded
from nswxos.files.options import Attached
from nswxos.jobs.building import activities
from nswxos.jobs.job import Job
from nswxos.jobs.recipe import Recipe
from nswxos.jobs.roles import places_of, sheets_of, view_of
from nswxos.model.instance import Instance
from nswxos.model.nouns import Nouns
from nswxos.outcome.choices import Choices
from nswxos.store.jobs import Input
from nswxos.support.errors import InputError
from nswxos.web.paging import page_of
from nswxos.web.phrasing import in_nouns, nouns_of, plain

Row = Mapping[str, Any]
_EXAMPLES, _WISHES = 3, 5
"""How many people's wishes are put in a sentence, and how many wishes of each."""
_LISTED_WISHES = 12
_COLUMNS = 120
"""A wider sheet is cut here, as no one gives a role to each of thousands of papers."""
_HEAD_ROWS = ("title", "heading")
_SHOWN_OPTIONS = ("cells", "header_rows", "sheet", "encoding", "scores", "missing", "negatives")


@lru_cache(2)
def _view(source: Input, recipe: Recipe) -> dict[str, Any] | None:
    file = Attached(source.name, source.body)
    return view_of(file, recipe.reading, None) if source.kind == "file" else None


@lru_cache(2)
def _sheets(source: Input) -> list[str]:
    return sheets_of(Attached(source.name, source.body)) if source.kind == "file" else []


def forget() -> None:
    _view.cache_clear()
    _sheets.cache_clear()


def _wishes(instance: Instance, choices: Choices, agent: int, most: int) -> str:
    """A wish that holds for every period is named once."""
    named = instance.goods if instance.reading.periods else activities(instance)
    wishes = [*{named[good]: word for good, word in choices.labelled(agent).items()}.items()]
    shown, more = dict(wishes[:most]), f", and {len(wishes) - most:,} more" * (len(wishes) > most)
    if instance.reading.ranked and len(set(shown.values())) == len(shown):
        return ", then ".join(shown) + more
    if len(instance.reading.levels) == 1:  # ticks, of which none is the first
        return ", ".join(shown) + more
    return ", ".join(f"{name} ({label})" for name, label in shown.items()) + more


def _sentences(instance: Instance) -> list[str]:
    choices, verb = Choices(instance), "chose" if instance.reading.levels else "values"
    return [
        f"{name} {verb} {_wishes(instance, choices, agent, _WISHES) or 'nothing'}."
        for agent, name in enumerate(instance.agents[:_EXAMPLES])
    ]


def _labelling(view: Mapping[str, Any], body: list[Row]) -> Callable[[Row], str]:
    """What names a row when it is given a role. A label that other answers share is of no use."""
    about = [j for j, c in enumerate(view["columns"]) if c["role"] not in ("wish", "skip")]

    def first_cell(row: Row) -> str:
        return next(filter(None, (row["cells"][j] for j in about)), f"row {row['number']}")

    uses = Counter(folded(first_cell(row)) for row in body)

    def label(row: Row) -> str:
        text = first_cell(row)
        return text if row["role"] != "answer" or uses[folded(text)] == 1 else ""

    return label


def _grid(view: Mapping[str, Any], asked: Mapping[str, Any]) -> dict[str, Any]:
    heads = [row for row in view["rows"] if row["role"] in _HEAD_ROWS]
    body = [row for row in view["rows"] if row["role"] not in _HEAD_ROWS]
    rows, place = page_of(body, asked, lambda row: row["cells"])
    layout = view["layout"] or {}
    places, label = places_of(layout), _labelling(view, body)
    return {
        "columns": [c | {"place": places.get(c["column"])} for c in view["columns"][:_COLUMNS]],
        "more_columns": max(0, len(view["columns"]) - _COLUMNS),
        "rows": [
            row | {"cells": row["cells"][:_COLUMNS], "label": label(row)} for row in (*heads, *rows)
        ],
        "shape": layout.get("shape", "wide"),
        "roles": view["roles"] if layout else [],
        "cells": layout.get("cells"),
        "transpose": layout.get("transpose", False),
        "place": place,
    }


def _listing(instance: Instance, asked: Mapping[str, Any]) -> dict[str, Any]:
    """For an input that is no table, or was not stored: each person and their wishes."""
    choices = Choices(instance)
    agents, place = page_of(range(instance.n), asked, lambda i: [instance.agents[i]])
    rows = [[instance.agents[i], _wishes(instance, choices, i, _LISTED_WISHES)] for i in agents]
    return {"rows": rows, "place": place}


def sheet(job: Job, asked: Mapping[str, Any]) -> dict[str, Any]:
    view, reading = _view(job.input, Recipe(job.recipe.reading)), job.recipe.reading
    shown = {
        "grid": view and _grid(view, asked),
        "options": {name: reading.get(name) for name in (*_SHOWN_OPTIONS, "short_lists")},
        "sheets": _sheets(job.input),
        "dropped": job.recipe.dropped,
    }
    try:
        instance, nouns = job.unedited(), nouns_of(job)
    except InputError:
        return shown
    return shown | {
        "size": f"{nouns.of_agents(instance.n)}, {nouns.of_goods(instance.m)}",
        "sentences": _sentences(instance),
        "notes": [in_nouns(plain(note, Nouns()), nouns) for note in instance.notes],
        "listing": None if view else _listing(instance, asked),
    }
