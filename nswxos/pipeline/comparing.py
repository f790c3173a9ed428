"""One job under each of the aims that an organiser can choose, side by side."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from nswxos.files.options import LOTTERY
from nswxos.model.instance import Instance
from nswxos.model.problem import First
from nswxos.model.reading import FILLED_IN
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.keeping import Request
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result
from nswxos.support.errors import InputError
from nswxos.support.watcher import Watcher

UNWANTED = "not wanted"
_NAMED_PLACES = 10
"""Where the input has no words for its values, places past this one are counted together."""
_LOWER = f"below the {_NAMED_PLACES}th choice"


class _Choice(NamedTuple):
    label: str
    first: First | None = None
    lottery: bool = False


_CHOICES = {
    "nash": _Choice("Nash welfare"),
    "worst": _Choice("Worst off first", "worst"),
    "favourites": _Choice("Most favourites", "favourites"),
    LOTTERY: _Choice("Lottery", lottery=True),
}


@dataclass(frozen=True)
class AimOutcome:
    """What one aim leads to. Its figures are None if time ran out before any allocation."""

    aim: str
    label: str
    options: dict[str, Any]
    """The input options that choose this aim."""
    served: int | None = None
    favourites: int | None = None
    """The agents who get a good that they value most."""
    levels: dict[str, int] = field(default_factory=dict)
    """How many of the goods given out are their holder's first choice, and so on."""
    lowest: float | None = None
    """The lowest value among the served."""
    nsw_served: float | None = None
    better_off: int | None = None
    worse_off: int | None = None
    changed: int | None = None
    """The agents whose value is higher than under Nash welfare, lower, and either."""
    optimal: bool = False
    gap: float | None = None
    allocation: dict[str, list[str]] | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Comparison:
    agents: int
    seed: int
    aims: list[AimOutcome]
    doubts: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def compare(
    instance: Any,
    seed: int = 0,
    *,
    effort: float = 1.0,
    time_limit: float | None = None,
    allow_shortfall: bool = False,
    **input_options: Any,
) -> Comparison:
    """Solve a job under Nash welfare, worst off first, most favourites and a lottery.

    The arguments are those of `nswxos.solve`. Nothing is stored.
    """
    options = Options(seed, effort, time_limit, allow_shortfall=allow_shortfall)
    return compare_aims(Request(input_options, None).instance(instance), options)


def compare_aims(
    instance: Instance, options: Options, watcher: Watcher | None = None
) -> Comparison:
    """Solve in memory under each aim in turn. A time limit is for each of them.

    The job's rules and priorities hold under all. Its own `first` and lottery are set aside.
    """
    if instance.plugins:
        raise InputError(
            "aims cannot be compared for a valuation that is known only by its oracles"
        )
    results = {}
    for aim, choice in _CHOICES.items():
        if watcher:
            watcher.announce(f"Solving for: {choice.label}")
        variant = replace(instance, first=choice.first, lottery=choice.lottery)
        results[aim] = solve_in_memory(variant, options, watcher=watcher)
    counts = {aim: _levels(instance, result) for aim, result in results.items()}
    order = sorted({level for found in counts.values() for level in found})
    outcomes = [
        _outcome(aim, result, {level[1]: counts[aim][level] for level in order}, results["nash"])
        for aim, result in results.items()
    ]
    return Comparison(instance.n, options.seed, outcomes, instance.doubts)


def _allocation(result: Result) -> dict[str, list[str]]:
    """The stages before the search ignore the rules, so theirs does not count."""
    return result.allocation or {} if result.summary else {}


def _outcome(aim: str, result: Result, levels: dict[str, int], usual: Result) -> AimOutcome:
    label, first, lottery = _CHOICES[aim]
    options = {"first": first} if first else {"priority": LOTTERY} if lottery else {}
    if not result.summary:
        return AimOutcome(aim, label, options)
    values, others = result.values or {}, (usual.values or {}) if usual.summary else {}
    gains = [values[n] > v for n, v in others.items() if not math.isclose(values[n], v)]
    return AimOutcome(
        aim,
        label,
        options,
        served=result.served,
        favourites=result.summary["favourite"],
        levels=levels,
        lowest=min(filter(None, values.values()), default=0.0),
        nsw_served=result.nsw_served,
        better_off=sum(gains) if others else None,
        worse_off=len(gains) - sum(gains) if others else None,
        changed=len(gains) if others else None,
        optimal=bool(result.optimal),
        gap=result.gap,
        allocation=result.allocation,
    )


def _levels(instance: Instance, result: Result) -> Counter[tuple[float, str]]:
    """The pairs by their level, each with a number that puts the levels in order, best first."""
    found, words = Counter[tuple[float, str]](), instance.reading.labels()
    for agent, (name, held) in enumerate(_allocation(result).items()):
        worth = _single_values(instance, agent)
        places = {value: k for k, value in enumerate(sorted(set(worth.values()), reverse=True), 1)}
        for good in held:
            value = worth.get(instance.good_index[good], 0.0)
            if instance.reading.is_filled_in(name, good) or not value:
                found[np.inf, FILLED_IN if value else UNWANTED] += 1
            else:
                found[(-value, words[value]) if value in words else _place(places[value])] += 1
    return found


def _single_values(instance: Instance, agent: int) -> Mapping[int, float]:
    """The most that each good is worth in any of the agent's clauses, as the input states it."""
    first, last = instance.entries.start[instance.first_clause[agent : agent + 2]]
    values = instance.stated_values[first:last]
    order = np.argsort(values)
    return dict(
        zip(instance.entries.items[first:last][order].tolist(), values[order].tolist(), strict=True)
    )


def _place(place: int) -> tuple[float, str]:
    if place > _NAMED_PLACES:
        return _NAMED_PLACES + 1, _LOWER
    return place, f"{place}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(place, 'th') } choice"
