"""`--like`: an earlier run's recipe, changed by the options that are given now."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from nswxos.files.names import loose
from nswxos.files.options import SIDE_FILES, ReadOptions, flag, texts, whole_range, with_answer
from nswxos.files.rules.late import names_in, one_after_another
from nswxos.files.rules.leaving import NOT_THERE
from nswxos.jobs.building import Source, build, unedited, with_layout_of
from nswxos.jobs.inheriting import Terms, both, kinds_in_words, lost_rules
from nswxos.jobs.recipe import Recipe
from nswxos.jobs.sentences import without_overridden
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError, quote

if TYPE_CHECKING:
    from nswxos.store.loading import StoredRun

Kind = tuple[str, str]
"""A kind of rule: its side in the instance file, or "" for the top level, and its key."""

_ADD_UP = ("skip", "role", "same")
_UPPER_ENDS = {"per_good": "copies", "per_agent": "limit"}
_SIDES = ("agents", "goods")
_STATED_BY: dict[str, tuple[Kind, ...]] = {
    "copies": (("goods", "copies"),),
    "per_good": (("goods", "copies"), ("goods", "least")),
    "limit": (("agents", "limit"),),
    "per_agent": (("agents", "limit"), ("agents", "least")),
    "per_period": (("agents", "limit"), ("agents", "least")),
    "budget": (("agents", "budget"), ("agents", "least_cost")),
    "priority": (("agents", "priority"), ("", "lottery")),
}
"""An option may state a rule by its absence: `--per-agent 0..1` says that there is no minimum."""


class Earlier(NamedTuple):
    run: "StoredRun"
    recipe: Recipe
    unedited: Instance | None


def recipe_like(earlier: Earlier, source: Source, given: Mapping[str, Any]) -> Recipe:
    """The run's recipe, with the options that are given now in place of its own."""
    reading = _overridden(earlier.recipe.reading, given)
    rules = without_overridden(earlier.recipe.rules, given)
    stated = {kind for option in given for kind in _STATED_BY.get(option, ())}
    inherited = _only(earlier.recipe.inherited, _kinds(earlier.recipe.inherited) - stated)
    recipe = replace(earlier.recipe, reading=reading, rules=rules, inherited=inherited)
    recipe = _fitted(earlier, source, recipe, given)
    lost = _lost(earlier, source, recipe, given)
    kinds = _kinds(lost) - stated
    if kinds and given:
        # What the run's own options would still give was lifted on purpose, by the new ones.
        with suppress(InputError):
            as_before = _fitted(earlier, source, earlier.recipe, {})
            kinds &= _kinds(_lost(earlier, source, as_before, given))
    return replace(recipe, inherited=both(recipe.inherited, _only(lost, kinds)))


def notes_on(earlier: Earlier, recipe: Recipe, given: Mapping[str, Any]) -> list[str]:
    """The rules that come or go though no option of this command says so."""
    run, before = earlier.run.id, earlier.recipe.reading
    replaced = [
        f"{flag(name)} replaces the table that run {run} had"
        for name in SIDE_FILES
        if name not in ("late", "layout") and name in given and name in before
    ]
    if "priority" in given and set(texts(before.get("priority"))) - set(texts(given["priority"])):
        order = ", ".join(map(quote, texts(before["priority"])))
        replaced.append(f"--priority replaces the order that run {run} had, {order}")
    kept = ", ".join(kinds_in_words(recipe.inherited))
    return [*replaced, *[f"kept from run {run}, as this input lacks them: {kept}"] * bool(kept)]


def _overridden(earlier: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    reading = dict(earlier)
    for ranged, upper in _UPPER_ENDS.items():
        if ranged in given:
            reading.pop(upper, None)
        elif upper in given and (span := whole_range(reading.pop(ranged, None))) and given[upper]:
            reading[ranged] = f"{min(span[0], int(given[upper]))}..{int(given[upper])}"
    added = {n: [v] if isinstance(v, str) else v for n, v in given.items() if n in _ADD_UP}
    reading = with_answer(reading, added) | {n: v for n, v in given.items() if n not in added}
    return reading | _comings_and_goings(earlier, given)


def _comings_and_goings(earlier: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Those who came late stay. Those who left stay away, until they send wishes again."""
    changed: dict[str, Any] = {}
    if "late" in earlier and "late" in given:
        changed["late"] = one_after_another(earlier["late"], given["late"])
    if gone := texts(earlier.get("without")):
        late = names_in(given["late"], ReadOptions.of(given)) if "late" in given else []
        back = set(map(loose, late))
        gone = [name for name in gone if loose(name) not in back]
        changed["without"] = list(dict.fromkeys([*gone, *texts(given.get("without"))]))
    return changed


def _fitted(earlier: Earlier, source: Source, recipe: Recipe, given: Mapping[str, Any]) -> Recipe:
    """For the new input, from which those who left earlier may have been deleted by now."""
    recipe = with_layout_of(earlier.run.instance, source, recipe)
    if not earlier.recipe.reading.get("without"):
        return recipe
    for doubt in unedited(source, recipe).reading.doubts:
        if doubt.kind == NOT_THERE:
            names = [*doubt.answers[0].options["without"], *texts(given.get("without"))]
            return replace(recipe, reading=recipe.reading | {"without": list(dict.fromkeys(names))})
    return recipe


def _lost(earlier: Earlier, source: Source, recipe: Recipe, given: Mapping[str, Any]) -> Terms:
    if earlier.unedited:  # one typed capacity would hide that the new file lacks all the others
        return lost_rules(earlier.unedited, unedited(source, recipe), given)
    return lost_rules(earlier.run.instance, build(source, recipe), given)


def _side(key: str) -> str:
    return side if (side := key.removeprefix("all ")) in _SIDES else ""


def _kinds(terms: Terms) -> set[Kind]:
    kinds = {("", key) for key in terms if not _side(key)}
    for side in _SIDES:
        bodies = [terms.get(f"all {side}", {}), *terms.get(side, {}).values()]
        kinds |= {(side, key) for body in bodies for key in body}
    return kinds


def _only(terms: Terms, kinds: Collection[Kind]) -> Terms:
    def body(side: str, stated: Terms) -> Terms:
        return {key: value for key, value in stated.items() if (side, key) in kinds}

    left = body("", terms)
    for side in _SIDES:
        left[f"all {side}"] = body(side, terms.get(f"all {side}", {}))
        left[side] = {
            n: kept for n, row in terms.get(side, {}).items() if (kept := body(side, row))
        }
    return {key: value for key, value in left.items() if value}
