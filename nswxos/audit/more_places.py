"""Which good would do most with a few more copies, found by solving again with them."""

from dataclasses import replace
from functools import cmp_to_key
from typing import Any

from nswxos.model.instance import Instance
from nswxos.model.nouns import Nouns
from nswxos.outcome.words import joined
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result
from nswxos.pipeline.what_if import WhatIf
from nswxos.support import checks
from nswxos.support.errors import InputError, count
from nswxos.support.limits import SAME
from nswxos.support.watcher import Watcher

TRIED = 10
"""So many full goods are tried: those for which most wait with nothing, then most wait at all."""


def more_places(
    instance: Instance,
    result: Result,
    options: Options,
    extra: int = 3,
    seconds: float | None = None,
    watcher: Watcher | None = None,
) -> list[dict[str, Any]]:
    """The goods that gain from `extra` more copies, best first by the job's own aims."""
    if not checks.copies(extra, "--more-places"):
        raise InputError("--more-places must be 1 or more")
    options = replace(options, time_limit=seconds or options.time_limit)
    what_if, tried = WhatIf(instance, result, options, watcher), list[tuple[str, Result]]()

    def order(first: tuple[str, Result], second: tuple[str, Result]) -> int:
        found = what_if.compare(second[1], first[1])
        return 0 if found is None else -1 if found.gained else 1

    for good in _candidates(instance, result):
        copies = instance.copies.copy()
        copies[instance.good_index[good]] += extra
        after = what_if.solve(replace(instance, copies=copies))
        if after and order((good, after), (good, result)) < 0:
            tried.append((good, after))
    tried.sort(key=cmp_to_key(order))
    return [_advice(good, extra, result, after, instance.reading.nouns) for good, after in tried]


def _candidates(instance: Instance, result: Result) -> list[str]:
    """A divided good is left out, since more parts of it would each be smaller."""
    waiting, unserved = result.waiting or {}, result.unserved or {}
    whole = [good for good in waiting if instance.parts[instance.good_index[good]] == 1]
    whole.sort(key=lambda g: (-sum(a in unserved for a in waiting[g]), -len(waiting[g])))
    return whole[:TRIED]


def _advice(good: str, extra: int, before: Result, after: Result, nouns: Nouns) -> dict[str, Any]:
    pairs = list(zip((before.values or {}).values(), (after.values or {}).values(), strict=True))
    served = (after.served or 0) - (before.served or 0)
    favourites = (after.summary or {})["favourite"] - (before.summary or {})["favourite"]
    better = sum(new > old * (1 + SAME) for old, new in pairs)
    worse = sum(old > new * (1 + SAME) for old, new in pairs)
    effect = _effect(served, favourites, better, worse, nouns)
    return {
        "good": good,
        "extra": extra,
        "served": served,
        "favourites": favourites,
        "better_off": better,
        "worse_off": worse,
        "nsw_served": after.nsw_served,
        "proved": bool(before.optimal and after.optimal),
        "sentence": f"With {count(extra, 'more place')} in {good}, {effect}.",
    }


def _effect(served: int, favourites: int, better: int, worse: int, nouns: Nouns) -> str:
    """Net figures are said if they show a gain: which of several equals gains is up to the draw."""
    outcomes = {"something that they want": served, "their favourite": favourites}
    effects = [
        f"{abs(net):,} {'more' if net > 0 else 'fewer'} "
        f"{nouns.agent if abs(net) == 1 else nouns.agents} would get {what}"
        for what, net in outcomes.items()
        if net
    ]
    if max(served, favourites) > 0:
        return joined(effects)
    if better:
        gain = f"{nouns.of_agents(better)} would get something that they like better"
        loss = [f"{worse:,} would get something that they like less"] * bool(worse)
        return joined([gain, *loss, *effects])
    return joined(["an aim that comes first would be met better", *effects])
