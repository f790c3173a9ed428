"""The first sentence of a result: what happened to people."""

from typing import Any

from nswxos.model.nouns import Nouns, with_article
from nswxos.model.reading import FILLED_IN
from nswxos.outcome.choices import NOTHING
from nswxos.outcome.words import joined

_SHARED_SCALE = 3


def want_of_places(served: int, agents: int, goods: int, nouns: Nouns) -> str:
    """The question that comes first when capacities seem to be missing."""
    which, it = ("each", "each") if goods > 1 else ("the only", "it")
    return (
        f"Only {served:,} of {nouns.of_agents(agents)} got {with_article(nouns.good)} that they "
        f"asked for, because {which} {nouns.good} is set to one place. How many places does {it} "
        "have?"
    )


def headline(summary: dict[str, Any], served: int, agents: int, nouns: Nouns) -> str:
    levels = [level for level in summary["levels"] if level["pairs"]]
    empty, several = summary["loads"].get("0", 0), max(map(int, summary["loads"])) > 1

    def sentence(parts: list[tuple[int, str]]) -> str:
        told = [
            f"{'all' if number == agents > 1 else f'{number:,}'} got {what}"
            for number, what in (*parts, (empty, "nothing"))
            if number
        ]
        return f"Of {nouns.of_agents(agents)}, {joined(told)}."

    worded = [level for level in levels if level["value"]]
    # Bare numbers make a summary only where they are a scale that many agents share.
    scale = not several and agents > _SHARED_SCALE * len(summary["levels"])
    if not worded or len(summary["levels"]) == 1 or (_is_number(worded[0]["label"]) and not scale):
        return _by_favourites(summary["favourite"], served, agents, empty, nouns)
    by_agent = [(level["agents"], _what(level["label"], nouns)) for level in levels]
    if not several:
        return sentence(by_agent)
    by_pair = [f"{level['pairs']:,} {_kind(level['label'])}" for level in levels]
    total = sum(level["pairs"] for level in levels)
    return f"{sentence(by_agent[:1])} The {total:,} places given: {joined(by_pair)}."


def _by_favourites(favourite: int, served: int, agents: int, empty: int, nouns: Nouns) -> str:
    if not served:
        return f"Of {nouns.of_agents(agents)}, no one got anything that they asked for."
    who = f"Of {nouns.of_agents(agents)}, {'all' if served == agents > 1 else f'{served:,}'}"
    top = "all" if favourite == served > 1 else f"{favourite:,}" if favourite else "none"
    others = agents - served
    top += " of those" * (top == "all" and others > 0)
    rest = f" {others:,} got nothing{' that they asked for' * (others > empty)}." * bool(others)
    return f"{who} got something that they want, and {top} got their favourite {nouns.good}.{rest}"


def _is_number(label: str) -> bool:
    return label.startswith("value ")


def _what(label: str, nouns: Nouns) -> str:
    one = with_article(nouns.good)
    if label in (NOTHING, FILLED_IN):
        return f"{one} that they did not {'ask for' if label == NOTHING else 'name'}"
    if label.endswith(" choice"):
        return f"their {label}"
    if _is_number(label):
        return f"{one} worth {label.removeprefix('value ')} to them"
    return f"{one} that they marked '{label}'"


def _kind(label: str) -> str:
    if label in (NOTHING, FILLED_IN):
        return label
    return f"as {label}" if label.endswith(" choice") else f"marked '{label}'"
