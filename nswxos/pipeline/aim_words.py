"""A result's aims and methods in words. They hold no name from the input."""

import math
from collections.abc import Mapping
from itertools import islice
from typing import Any

from nswxos.model.nouns import Nouns, capital
from nswxos.outcome.words import figure, joined, percent
from nswxos.pipeline.result import Result
from nswxos.support.limits import SAME

_SHOWN = 40
"""A lottery has aims for each agent, and a table shows only so many rows."""
_MEASURES = {
    "shortfall": "the shortfall in the minimums",
    "changes": "the number of announced places that are taken back",
    "served": "the number of {agents} who get something that they want",
    "weight": "the total weight of the {agents} who are served",
    "worst": "the value of the served {agent} who does worst",
    "favourites": "the number of {agents} who get their favourite",
    "welfare": "Nash welfare",
}
_TASKS = {
    "shortfall": "misses the minimums by as little as it can",
    "changes": "changes as little as it can of what was already announced",
    "served": "gives as many {agents} as it can something that they want",
    "weight": "prefers those with a greater weight if some must go without",
    "worst": "does as well as it can for whoever does worst",
    "favourites": "gives as many as it can their favourite",
    "welfare": "meets everyone's wishes as well as it can, counting a gain for more when it goes "
    "to someone who has little",
}


def aim_words(name: str, priority: float | None, nouns: Nouns, lottery: bool) -> str:
    """What an aim measures, as the subject of a sentence."""
    measure = capital(_MEASURES.get(name, name).format(**vars(nouns)))
    if priority is None:
        return measure
    if lottery:
        return f"{measure} in turn {figure(priority)} of the lottery"
    whose = "without a priority" if math.isinf(priority) else f"of priority {figure(priority)}"
    return f"{measure} among those {whose}"


def has_tiers(result: Result) -> bool:
    return any("priority" in aim for aim in result.aims or ())


def is_lottery(result: Result) -> bool:
    return bool(result.summary and result.summary["lottery"])


def pursues(result: Result, name: str) -> bool:
    return any(aim["name"] == name for aim in _aims(result))


def _aims(result: Result) -> list[dict[str, Any]]:
    """An aim that another one implies decided nothing."""
    return [aim for aim in result.aims or () if not aim.get("implied")]


def aims_in_words(result: Result) -> str:
    """How the allocation was chosen, for those who get a share of it."""
    matters = {"shortfall": bool(result.shortfalls), "served": True, "welfare": True}
    matters["weight"] = pursues(result, "weight") and bool(result.unserved)
    tasks = {
        name: task.format(**result.nouns)
        for name, task in _TASKS.items()
        if matters.get(name, pursues(result, name))
    }
    before = [tasks.pop(name) for name in ("shortfall", "changes") if name in tasks]
    order = "the order that a lottery gave them" if is_lottery(result) else "order of priority"
    turns = f"It takes the {result.nouns['agents']} in {order}, and no turn harms an earlier one."
    first, *rest = tasks.values()
    return " ".join(
        [
            "The allocation " + joined(["keeps the organiser's rules", *before]) + ".",
            *[turns] * has_tiers(result),
            f"{'In each turn it' if has_tiers(result) else 'It'} {first}.",
            *(f"Next it {task}." for task in rest),
        ]
    )


def aim_rows(result: Result) -> list[dict[str, str]]:
    """Each aim in its order. "Proved" is never said without a doubt that the result has."""
    aims, nouns = _aims(result), Nouns(**result.nouns)
    best = "proved best" + " for this reading" * bool(result.doubts)

    def row(aim: Mapping[str, Any]) -> dict[str, str]:
        priority = math.inf if aim.get("priority", 0) is None else aim.get("priority")
        return {
            "aim": aim_words(aim["name"], priority, nouns, is_lottery(result)),
            "reached": figure(aim["reached"]),
            "proof": best if aim["proved"] else "not proved",
        }

    rows, rest = [row(aim) for aim in islice(aims, _SHOWN)], aims[_SHOWN:]
    if rest:
        proved = f"{sum(aim['proved'] for aim in rest):,} {best}"
        rows.append({"aim": f"{len(rest):,} more aims", "reached": "", "proof": proved})
    return rows


def method_rows(result: Result) -> list[dict[str, str]]:
    """What ran, for how long, and what it gained over the method before it."""
    rows, welfare, bound = [], None, None
    for method in result.methods or ():
        gains = [
            _change("welfare", "a first allocation", welfare, method["welfare"]),
            _change("bound", "a first bound", bound, method["bound"]),
        ]
        welfare, bound = method["welfare"], method["bound"]
        rows.append(
            {
                "method": method["name"],
                "seconds": "" if method["seconds"] is None else f"{method['seconds']:.2f}",
                "welfare": figure(welfare),
                "bound": figure(bound),
                "gained": ", ".join(filter(None, gains)) or "no change in either",
            }
        )
    return rows


def _change(name: str, first: str, old: float | None, new: float | None) -> str:
    if not new or (old and math.isclose(old, new, rel_tol=SAME)):
        return ""
    if not old:
        return first
    share = abs(new / old - 1)
    return (
        f"{name} {'up' if new > old else 'down'} {percent(share) if share < 1 else f'{share:,.0%}'}"
    )
