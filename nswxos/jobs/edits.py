"""What can be changed in a job without solving. An edit gives a recipe, and says what it did."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from nswxos.files.options import FORBID, SIDE_FILES, Attached, ReadOptions, with_answer
from nswxos.jobs import checking, roles, sentences
from nswxos.jobs.building import options_for, unedited, with_layout_of
from nswxos.jobs.inheriting import lost_rules
from nswxos.jobs.job import Job, fresh_seed, source_of
from nswxos.jobs.recipe import Recipe, stated
from nswxos.model.document import as_list, as_mapping
from nswxos.model.nouns import Nouns
from nswxos.store.jobs import Input
from nswxos.support.errors import InputError, count, unknown

Asked = Mapping[str, Any]
Edited = tuple[Recipe, str]

COLUMNS = {
    "goods": (
        *("copies", "least", "optional", "day", "start", "end", "cost"),
        *("period", "sessions", "host", "each", "parts"),
    ),
    "agents": ("weight", "least", "limit", "budget", "least_cost", "priority"),
}
"""The cells that can be typed in, by the names that the input option `typed` gives them."""
TABLES = (
    *("goods_table", "agents_table", "forbidden", "required"),
    *("quotas", "clashes", "together", "apart"),
)
"""The side files that can be attached."""
_NEVER_TYPED = (*SIDE_FILES, "typed", "changes")
_LARGEST_SEED = 2**53 - 1
"""A browser rounds larger numbers."""
_ONE_EACH = {"kind": "per_agent", "most": 1}
_SWITCHES = ("allow_shortfall", "allocate_all", "exact")


def _with_reading(recipe: Recipe, reading: Mapping[str, Any]) -> Recipe:
    try:
        ReadOptions.of(reading)
    except (TypeError, AttributeError) as error:
        raise InputError(str(error)) from None
    return replace(recipe, reading=stated(reading))


def _typed_options(raw: object) -> dict[str, Any]:
    """No option from outside may be a path: it would name a file on the server."""
    options = as_mapping(raw, "options").items()
    return {
        name: value
        for name, value in options
        if name not in _NEVER_TYPED or (name == "layout" and isinstance(value, Mapping))
    }


def answer(job: Job, asked: Asked) -> Edited:
    given = _typed_options(asked.get("options"))
    try:
        reading = with_answer(job.recipe.reading, given)
        if given.get("scores") and job.recipe.reading.get("scores"):
            reading["scores"] = _joined_scores(job.recipe.reading["scores"], given["scores"])
    except TypeError as error:
        raise InputError(str(error)) from None
    if reading.get("role") != job.recipe.reading.get("role") and job.input.kind == "file":
        file = Attached(job.input.name, job.input.body)
        reading = roles.with_room_made(file, job.recipe.reading, reading)
    return _with_reading(job.recipe, reading), "Answer a question"


def _joined_scores(earlier: Any, later: Any) -> Any:
    """A table may be asked about twice: about its words, and then about its negative numbers."""
    old, new = (ReadOptions(scores=scores).word_scores() for scores in (earlier, later))
    joined = {word: "x" if score == FORBID else score for word, score in (old | new).items()}
    return joined if new else later


def options(job: Job, asked: Asked) -> Edited:
    """Set input options. None takes one away, also a side file."""
    given = as_mapping(asked.get("options"), "options")
    reading = {k: v for k, v in job.recipe.reading.items() if given.get(k, v) is not None}
    reading = roles.giving_way(reading, given)
    chosen = {k: v for k, v in _typed_options(given).items() if v is not None}
    return _with_reading(job.recipe, reading | chosen), "Change how the file is read"


def attach(job: Job, asked: Asked) -> Edited:
    option, file = asked.get("option"), asked.get("file")
    if option not in TABLES or not isinstance(file, Attached):
        raise InputError(unknown("kind of table", option, TABLES))
    return _with_reading(job.recipe, job.recipe.reading | {option: file}), f"Add {file.name}"


def role(job: Job, asked: Asked) -> Edited:
    """Give a role to a column, by its number, or to a row, by its label.

    With `place`, a column of choices holds that choice.
    """
    file, reading = Attached(job.input.name, job.input.body), job.recipe.reading
    chosen = checking.name(asked.get("role"), "the role")
    if "row" in asked:
        changed = roles.with_row_role(file, reading, checking.name(asked["row"], "the row"), chosen)
    elif "place" in asked:
        column, place = (checking.whole(asked.get(k), f"the {k}") for k in ("column", "place"))
        changed = roles.with_column_place(file, reading, column, place)
    else:
        column = checking.whole(asked.get("column"), "the column")
        changed = roles.with_column_role(file, reading, column, chosen)
    return _with_reading(job.recipe, changed), "Change a role"


def read_afresh(job: Job, _: Asked) -> Edited:
    kept = {k: v for k, v in job.recipe.reading.items() if k in (*TABLES, "nouns")}
    return replace(job.recipe, reading=kept), "Forget the corrections"


def nouns(job: Job, asked: Asked) -> Edited:
    words = ",".join(checking.name(asked.get(side), "the word") for side in ("agent", "good"))
    Nouns.parse(words)
    return replace(job.recipe, reading=job.recipe.reading | {"nouns": words}), "Change the words"


def cells(job: Job, asked: Asked) -> Edited:
    """Each of `cells` is a row's name, a column and a text. An empty text takes the cell back."""
    if (side := checking.name(asked.get("side"), "the table")) not in COLUMNS:
        raise InputError(unknown("table", side, COLUMNS))
    rows = {name: dict(row) for name, row in getattr(job.recipe, side).items()}
    typed = [as_mapping(cell, "a cell") for cell in as_list(asked.get("cells"), "cells")]
    for cell in typed:
        row = rows.setdefault(checking.name(cell.get("name"), "the name"), {})
        if (column := cell.get("column")) is None:  # a new row, as yet empty
            continue
        if column not in COLUMNS[side]:
            raise InputError(unknown("column", column, COLUMNS[side]))
        row.pop(column, None)
        if value := checking.text(cell.get("value"), "a cell"):
            row[column] = value
    return replace(job.recipe, **{side: rows}), _typing(typed)  # type: ignore[arg-type]


def _typing(typed: list[Any]) -> str:
    if len(typed) != 1:
        return f"Type {count(len(typed), 'cell')}"
    name, value = (checking.text(typed[0].get(key), "a cell") for key in ("name", "value"))
    if typed[0].get("column") is None:
        return f"Add {name}"
    return f"Type “{value}” for {name}" if value else f"Empty a cell of {name}"


def add_rule(job: Job, asked: Asked) -> Edited:
    """The rule in `replaces` goes. With periods, so does the rule of one good each in all."""
    new = sentences.checked(asked.get("rule"))
    gone = [asked.get("replaces"), _ONE_EACH if new["kind"] == "periods" else None]
    added = sentences.with_rule([rule for rule in job.recipe.rules if rule not in gone], new)
    return replace(
        job.recipe, rules=added
    ), "Change a rule" if "replaces" in asked else "Add a rule"


def drop_rule(job: Job, asked: Asked) -> Edited:
    """When the periods go, the rule of one good each comes back, which they had replaced."""
    rules = [rule for rule in job.recipe.rules if rule != asked.get("rule")]
    recipe = replace(job.recipe, rules=rules)
    if _has_rule(job.recipe, "periods") and not _has_rule(recipe, "periods", "per_agent"):
        recipe = replace(recipe, rules=rules + [_ONE_EACH] * _expects_one_each(job.input, recipe))
    return recipe, "Remove a rule"


def _has_rule(recipe: Recipe, *kinds: str) -> bool:
    return any(rule["kind"] in kinds for rule in recipe.rules)


def aim(job: Job, asked: Asked) -> Edited:
    """Choose what comes first. Any other aim than those of the sentences is Nash welfare alone."""
    aims = [kind for kind, sentence in sentences.SENTENCES.items() if sentence.sole == "aim"]
    rules = [rule for rule in job.recipe.rules if rule["kind"] not in aims]
    rules += [{"kind": kind} for kind in aims if kind == asked.get("aim")]
    dropped = ("first", "priority") if job.recipe.reading.get("priority") == ["lottery"] else ()
    reading = {k: v for k, v in job.recipe.reading.items() if k not in ("first", *dropped)}
    return replace(job.recipe, rules=rules, reading=reading), "Choose another aim"


def drop_inherited(job: Job, _: Asked) -> Edited:
    return replace(job.recipe, inherited={}), "Drop the earlier file's rules"


def remove(job: Job, asked: Asked) -> Edited:
    name = checking.name(asked.get("name"), "the name")
    return replace(
        job.recipe, removed=[*dict.fromkeys([*job.recipe.removed, name])]
    ), f"Remove {name}"


def bring_back(job: Job, asked: Asked) -> Edited:
    name = checking.name(asked.get("name"), "the name")
    removed = [other for other in job.recipe.removed if other != name]
    return replace(job.recipe, removed=removed), f"Bring back {name}"


def search(job: Job, asked: Asked) -> Edited:
    given = as_mapping(asked.get("search"), "search", ("seed", "time_limit", *_SWITCHES))
    chosen: dict[str, Any] = {name: bool(given[name]) for name in _SWITCHES if name in given}
    if "seed" in given:
        seed = given["seed"]
        chosen["seed"] = (
            fresh_seed() if seed is None else checking.whole(seed, "the seed", _LARGEST_SEED)
        )
    if "time_limit" in given:
        chosen["time_limit"] = checking.number(given["time_limit"] or 0, "the time limit") or None
    what = "Change the draw" if "seed" in given else "Change the search"
    return replace(job.recipe, search=job.recipe.search | chosen), what


EDITS: dict[str, Callable[[Job, Asked], Edited]] = {
    edit.__name__: edit
    for edit in (
        *(answer, options, attach, role, read_afresh, nouns, cells, add_rule, drop_rule),
        *(aim, drop_inherited, remove, bring_back, search),
    )
}


def edited(job: Job, asked: Asked) -> tuple[Job, str]:
    if (name := checking.name(asked.get("edit"), "the edit")) not in EDITS:
        raise InputError(unknown("edit", name, EDITS))
    recipe, what = EDITS[name](job, asked)
    if recipe.reading != job.recipe.reading and not _has_rule(recipe, "per_agent", "periods"):
        was, is_now = (_expects_one_each(job.input, r) for r in (job.recipe, recipe))
        recipe = replace(recipe, rules=recipe.rules + [_ONE_EACH] * (is_now and not was))
    return replace(job, recipe=recipe), what


def reading_for(job: Job, newer: Attached) -> dict[str, Any]:
    """The job's input options, as they apply to a newer export."""
    try:
        return options_for(newer, job.unedited(), job.recipe)
    except InputError:
        return job.recipe.reading


def with_input(job: Job, newer: Input, dropped: list[str]) -> Job:
    """The job with a newer export. A file that cannot be read is refused, and the job stays."""
    source, recipe = source_of(newer), replace(job.recipe, dropped=dropped, inherited={})
    try:
        earlier = job.unedited()
    except InputError:  # there is nothing to carry over from an input that was never read
        return replace(job, input=newer, recipe=recipe)
    recipe = with_layout_of(earlier, source, recipe)
    inherited = lost_rules(earlier, unedited(source, recipe))
    return replace(job, input=newer, recipe=replace(recipe, inherited=inherited))


def first_recipe(source: Input, dropped: list[str], nouns: str | None = None) -> Recipe:
    recipe = Recipe(stated({"nouns": nouns}), {"seed": fresh_seed()}, dropped=dropped)
    return replace(recipe, rules=[_ONE_EACH] * _expects_one_each(source, recipe))


def _expects_one_each(source: Input, recipe: Recipe) -> bool:
    """Most who ask for ranked choices do. The rule is put in for them, and they can take it out."""
    try:
        instance = unedited(source_of(source), recipe)
    except InputError:
        return False
    return instance.reading.ranked and not instance.limits.any() and not instance.reading.periods
