"""A change by hand to a result that people may have been told, and whom it would affect.

A change becomes rules of the job (a move is a fixed pair), and the job is then solved again as a
repair of the standing result. There is often more than one sensible way to make room, so each is
worked out in memory and shown, and the organiser picks.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Protocol

from nswxos.jobs import checking
from nswxos.jobs.building import activities, build
from nswxos.jobs.job import Job
from nswxos.jobs.recipe import Recipe
from nswxos.jobs.sentences import with_rule
from nswxos.model.document import as_list, as_mapping
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError, RulesCannotHold, count, quote

Pair = tuple[str, str]
Holdings = dict[str, Counter[str]]

_FURTHER_MOVES = (1, 2, 4)
"""How many more pairs may be broken, in turn, to place someone who would have nothing."""


class Outcome(Protocol):
    """What is needed of a result."""

    @property
    def allocation(self) -> dict[str, list[str]] | None: ...
    @property
    def amounts(self) -> dict[str, dict[str, int]] | None: ...
    @property
    def changed(self) -> dict[str, list[list[str]]] | None: ...


def holdings(outcome: Outcome) -> Holdings:
    amounts = outcome.amounts or {}
    return {
        agent: Counter(goods) | Counter(amounts.get(agent, {}))
        for agent, goods in (outcome.allocation or {}).items()
    }


@dataclass(frozen=True)
class Change:
    """With nothing set, the result is only brought in line with the job's rules."""

    give: tuple[Pair, ...] = ()
    """Pairs that are fixed from now on."""
    take: tuple[Pair, ...] = ()
    """Pairs that end."""
    unpin: tuple[Pair, ...] = ()
    remove: str = ""
    add: str = ""
    wishes: tuple[tuple[str, float | None], ...] = ()
    """Of the one who is added: goods from the best down, or each with its value."""
    about: tuple[tuple[str, str], ...] = ()
    grow: str = ""
    extra: int = 0
    """The good in `grow` gets so many more places."""
    more: int = 0
    """So many pairs may be broken beyond the fewest, where that makes the result better."""

    @staticmethod
    def of(raw: object) -> "Change":
        given = as_mapping(raw or {}, "the change", vars(Change()))
        wishes = [as_mapping(w, "a wish") for w in as_list(given.get("wishes", []), "wishes")]
        about = as_mapping(given.get("about", {}), "about").items()
        return Change(
            give=_pairs(given.get("give", [])),
            take=_pairs(given.get("take", [])),
            unpin=_pairs(given.get("unpin", [])),
            remove=checking.text(given.get("remove"), "the name"),
            add=checking.text(given.get("add"), "the name"),
            wishes=tuple(
                (
                    checking.name(wish.get("good"), "a wish"),
                    checking.number(wish["value"], "a value") if "value" in wish else None,
                )
                for wish in wishes
            ),
            about=tuple((checking.name(k, "a heading"), checking.text(v, k)) for k, v in about),
            grow=checking.text(given.get("grow"), "the name"),
            extra=checking.whole(given.get("extra") or 0, "the number of places"),
            more=checking.whole(given.get("more") or 0, "the number of moves"),
        )

    def title(self, held: Holdings) -> str:
        if self.add or self.remove:
            return f"Add {self.add}" if self.add else f"Remove {self.remove}"
        if self.grow:
            return f"Add {count(self.extra, 'place')} to {self.grow}"
        if len(self.give) > 1:
            return "Swap " + " and ".join(agent for agent, _ in self.give)
        for agent, good in self.give:
            if good in held.get(agent, ()) and not self.take:
                return f"Pin {agent} to {good}"
            moves = all(agent == other for other, _ in self.take)
            return f"Move {agent} to {good}" if moves else f"Give {good} to {agent}"
        titles = [f"Take {good} from {agent}" for agent, good in self.take]
        titles += [f"Unpin {agent} from {good}" for agent, good in self.unpin]
        return titles[0] if titles else "Update the result"


def _pairs(raw: object) -> tuple[Pair, ...]:
    rows = [as_list(pair, "a pair") for pair in as_list(raw, "pairs")]
    if any(len(row) != 2 for row in rows):
        raise InputError("a pair has two names")
    return tuple((checking.name(a, "a name"), checking.name(g, "a name")) for a, g in rows)


@dataclass(frozen=True)
class Way:
    kind: str
    """`fewest` moves fewest; `further` and `freed` move more; `place` adds one."""
    recipe: Recipe
    instance: Instance
    outcome: Any

    @property
    def broken(self) -> int:
        return len((self.outcome.changed or {}).get("broken", ()))


def _pair_rule(kind: str, pair: Pair) -> dict[str, str]:
    return {"kind": kind, "agent": pair[0], "good": pair[1]}


def _with_change(job: Job, change: Change) -> Recipe:
    recipe, instance = job.recipe, job.instance()
    activity = dict(zip(instance.goods, activities(instance), strict=True))
    ended = [
        _pair_rule(kind, (agent, name))
        for kind, pairs in (("required", change.take + change.unpin), ("forbidden", change.give))
        for agent, good in pairs
        for name in (good, activity.get(good, good))
    ]
    rules = [rule for rule in recipe.rules if rule not in ended]
    if change.unpin and rules == recipe.rules:
        raise InputError("that pair is fixed in a file, so it can only be changed there")
    for agent, good in change.give:
        if agent not in instance.agents or good not in instance.goods:
            raise InputError(f"{quote(agent)} or {quote(good)} is no longer part of this job")
        rules = with_rule(rules, _pair_rule("required", (agent, good)))
    recipe = replace(
        recipe, rules=rules, removed=recipe.removed + [change.remove] * bool(change.remove)
    )
    if change.grow:
        if change.grow not in instance.goods:
            raise InputError(f"{quote(change.grow)} is no longer part of this job")
        places = instance.copies[instance.good_index[change.grow]] + change.extra
        recipe = _with_places(recipe, change.grow, places)
    return _with_newcomer(job, recipe, change) if change.add else recipe


def _with_places(recipe: Recipe, good: str, places: int) -> Recipe:
    typed = recipe.goods.get(good, {}) | {"copies": str(places)}
    return replace(recipe, goods=recipe.goods | {good: typed})


def _with_newcomer(job: Job, recipe: Recipe, change: Change) -> Recipe:
    """Someone who was added and removed can be added anew, as to correct their wishes."""
    instance = job.instance()
    if change.add in recipe.late and change.add not in job.unedited().agents:
        recipe = replace(recipe, removed=[name for name in recipe.removed if name != change.add])
    if change.add in recipe.removed:
        raise InputError(
            f"{quote(change.add)} was left out of this job, and can be brought back under Rules"
        )
    if change.add in instance.agents:
        raise InputError(
            f"this job has someone named {quote(change.add)}; add a class or an initial"
        )
    for good, _ in change.wishes:
        if good not in (*instance.goods, *activities(instance)):
            raise InputError(f"{quote(good)} is not on offer")
    valued = {good: value for good, value in change.wishes if value is not None}
    wishes = valued or list(dict.fromkeys(good for good, _ in change.wishes))
    about = {heading: cell for heading, cell in change.about if cell}
    return replace(
        recipe, late=recipe.late | {change.add: wishes}, agents=recipe.agents | {change.add: about}
    )


class Repair:
    """The ways in which one change can be made to one standing result."""

    def __init__(
        self, job: Job, held: Holdings, change: Change, solve: Callable[[Instance], Outcome]
    ) -> None:
        self._job, self._held, self._change, self._solve = job, held, change, solve
        now = job.instance()
        self._told = {
            agent: [
                good
                for good in held.get(agent, ())
                if good in now.good_index and (agent, good) not in change.take
            ]
            for agent in now.agents
        }

    def ways(self) -> list[Way]:
        """The one to suggest comes first. Raises `RulesCannotHold` if there is none."""
        recipe = _with_change(self._job, self._change)
        instance = build(self._job.source, recipe, keep=self._told)
        try:
            fewest = self._fewest(recipe, instance)
        except RulesCannotHold:
            if found := list(self._with_more_places(recipe, instance)):
                return found
            raise
        grown = self._with_more_places(fewest.recipe, fewest.instance) if fewest.broken else ()
        return [*self._further(fewest), fewest, *grown, *self._with_freed_places(fewest)]

    def _fewest(self, recipe: Recipe, instance: Instance) -> Way:
        """A pair that was taken and would come straight back is forbidden."""
        way = Way("fewest", recipe, instance, self._solve(instance))
        barred = [_pair_rule("forbidden", pair) for pair in self._given_back(way)]
        if all(rule in recipe.rules for rule in barred):
            return way
        recipe = replace(recipe, rules=recipe.rules + barred)
        return self._fewest(recipe, build(self._job.source, recipe, keep=self._told))

    def _given_back(self, way: Way) -> list[Pair]:
        now = way.outcome.allocation
        return [pair for pair in self._change.take if pair[1] in now.get(pair[0], ())]

    def _stranded(self, way: Way) -> int:
        """How many lose a good and get none for it, or are new and get nothing."""
        now = way.outcome.allocation.items()
        due = {agent: len(self._told.get(agent, ())) or agent not in self._held for agent, _ in now}
        return sum(len(goods) < due[agent] for agent, goods in now)

    def _further(self, fewest: Way) -> Iterator[Way]:
        """Breaking the fewest pairs can strand someone, where one more move would place them."""
        asked, stranded = self._change.more, self._stranded(fewest)
        for more in [asked] if asked else _FURTHER_MOVES * bool(stranded):
            way = self._moving_more("further", fewest, more)
            if way and (asked or self._stranded(way) < stranded):
                yield way
                return

    def _with_freed_places(self, fewest: Way) -> Iterator[Way]:
        """Someone may move into each place of the one who leaves."""
        freed = len(self._held.get(self._change.remove, ())) * (not self._change.more)
        if freed and (way := self._moving_more("freed", fewest, freed)):
            yield way

    def _moving_more(self, kind: str, fewest: Way, more: int) -> Way | None:
        """None if that changes nothing, or takes the change itself back."""
        rules = replace(fewest.instance.rules, changes=fewest.broken + more)
        instance = replace(fewest.instance, rules=rules)
        way = Way(kind, fewest.recipe, instance, self._solve(instance))
        differs = way.outcome.allocation != fewest.outcome.allocation
        return way if differs and not self._given_back(way) else None

    def _with_more_places(self, recipe: Recipe, instance: Instance) -> Iterator[Way]:
        """More places where a move goes, for the mover and any partners.

        A thing of which there is one cannot be doubled, and neither can one that is cut in parts.
        """
        if len(self._change.give) != 1:
            return
        [(agent, good)], copies = self._change.give, instance.copies.copy()
        g, mover = instance.good_index[good], instance.agents.index(agent)
        party = max((len(p) for p in instance.rules.together if mover in p), default=1)
        needed = party + sum(held[good] for held in self._held.values())
        if needed > copies[g] > 1 and instance.parts[g] == 1:
            copies[g] = needed
            grown = replace(instance, copies=copies)
            with suppress(InputError):
                way = Way("place", _with_places(recipe, good, needed), grown, self._solve(grown))
                yield from [way] * (not self._given_back(way))


def differences(before: Mapping[str, Counter[str]], after: Mapping[str, Counter[str]]) -> list[str]:
    """Everyone who comes, goes, or holds something else."""
    return [agent for agent in {**before, **after} if before.get(agent) != after.get(agent)]
