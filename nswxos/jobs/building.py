"""From an input and a recipe to an instance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from nswxos.files.options import Attached, ReadOptions
from nswxos.files.reader import as_instance, read_data
from nswxos.files.rules.offers import ACTIVITY
from nswxos.jobs.inheriting import with_inherited, without_capacity_doubt
from nswxos.jobs.recipe import Recipe
from nswxos.jobs.roles import renumbered
from nswxos.jobs.sentences import SENTENCES, among, joined
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError

_REMEMBERED = 4
"""A page asks for the same reading again and again; so many are kept in memory."""


@dataclass(frozen=True, eq=False)
class Source:
    content: Any
    """An `Attached` file, or whatever else `nswxos.solve` takes."""
    is_read: bool = False
    """It is a run's instance, to which the recipe's input options were applied already."""

    def read(self, options: Mapping[str, Any]) -> Instance:
        chosen = ReadOptions.of(options)
        if isinstance(self.content, Attached):
            return read_data(self.content.data, self.content.name, chosen)
        if not isinstance(self.content, Instance) or not options:
            return as_instance(self.content, chosen)
        # The first reading has asked about short lists. Capacities are checked anew.
        chosen = replace(chosen, short_lists=chosen.short_lists or "keep")
        return as_instance(without_capacity_doubt(self.content), chosen)

    def options(self, recipe: Recipe) -> dict[str, Any]:
        return _wording(recipe) if self.is_read else recipe.reading


def _wording(recipe: Recipe) -> dict[str, Any]:
    return {name: value for name, value in recipe.reading.items() if name == "nouns"}


def unedited(source: Source, recipe: Recipe) -> Instance:
    """The instance before anything was typed in. It has the names that typed rules may use."""
    return _unedited(source, Recipe(source.options(recipe), inherited=recipe.inherited))


@lru_cache(_REMEMBERED)
def _unedited(source: Source, recipe: Recipe) -> Instance:
    instance = source.read(recipe.reading)
    return with_inherited(instance, recipe.inherited) if recipe.inherited else instance


def forget() -> None:
    _unedited.cache_clear()


def activities(instance: Instance) -> list[str]:
    """For each good, its name without its period."""
    named = instance.reading.good_attributes.get(ACTIVITY, instance.goods)
    return [activity or good for activity, good in zip(named, instance.goods, strict=True)]


class _Goods(set[str]):
    """Holds `Chess (Mon)` if it holds `Chess`, as periods may be added after the input is read."""

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or super().__contains__(str(name).rpartition(" (")[0])


@dataclass(frozen=True)
class Names:
    """Those whom typed rules can be about."""

    agents: set[str]
    goods: set[str]

    @staticmethod
    def of(plain: Instance, recipe: Recipe) -> "Names":
        goods = _Goods((*plain.goods, *activities(plain), *recipe.goods))
        return Names({*plain.agents, *recipe.late}, goods)


def typed_options(options: Mapping[str, Any], plain: Instance, recipe: Recipe) -> dict[str, Any]:
    """Input options with the recipe's edits added.

    An edit about someone who has left the input waits, unused, in case they come back. Someone
    who was added by hand and now stands in the input has the input's wishes and class.
    """
    names, stated = Names.of(plain, recipe), set(plain.agents)
    overtaken = dict.fromkeys(stated & recipe.late.keys(), plain.reading.agent_attributes)
    rows = {
        "goods": [{"good": name, **cells} for name, cells in recipe.goods.items()],
        "agents": [
            {"agent": name, **{k: v for k, v in row.items() if k not in overtaken.get(name, ())}}
            for name, row in recipe.agents.items()
            if name in names.agents
        ],
        "late": _late_rows({n: w for n, w in recipe.late.items() if n not in stated}, names),
    }
    merged = joined(options, {"typed": {sheet: given for sheet, given in rows.items() if given}})
    for rule in recipe.rules:
        if left := among(rule, names.agents, names.goods):
            merged = joined(merged, SENTENCES[rule["kind"]].options(left))
    if gone := [name for name in recipe.removed if name in names.agents or name in names.goods]:
        before = merged.get("without") or []
        merged["without"] = [*([before] if isinstance(before, str) else before), *gone]
    return merged


def _late_rows(late: Mapping[str, Any], names: Names) -> dict[str, Any]:
    return {
        name: {good: value for good, value in wishes.items() if good in names.goods}
        if isinstance(wishes, dict)
        else [good for good in wishes if good in names.goods]
        for name, wishes in late.items()
    }


def build(source: Source, recipe: Recipe, **repair: Any) -> Instance:
    """`repair` may have the options `keep` and `changes`, which belong to one run alone."""
    options = source.options(recipe)
    if not recipe.has_edits and not recipe.inherited:
        return source.read(options | repair)
    plain = unedited(source, recipe)
    if source.is_read or recipe.inherited:
        source, options = Source(plain), _wording(recipe)
    return source.read(typed_options(options, plain, recipe) | repair)


def options_for(file: Attached, earlier: Instance, recipe: Recipe) -> dict[str, Any]:
    """The recipe's input options, for a file that takes the place of the earlier input."""
    return renumbered(recipe.reading, (earlier.reading.layout or {}).get("columns", ()), file)


def with_layout_of(earlier: Instance, source: Source, recipe: Recipe) -> Recipe:
    """The recipe for a new input, which is read as the earlier one was if that fits it."""
    if isinstance(source.content, Attached):
        recipe = replace(recipe, reading=options_for(source.content, earlier, recipe))
    if not earlier.reading.layout or "layout" in recipe.reading:
        return recipe
    laid_out = replace(recipe, reading=recipe.reading | {"layout": earlier.reading.layout})
    return laid_out if _fits(source, laid_out) else recipe


def _fits(source: Source, recipe: Recipe) -> bool:
    try:
        return isinstance(source.content, Attached) and bool(unedited(source, recipe).n)
    except InputError:
        return False
