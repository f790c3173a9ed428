"""An offer is a good in one period, such as `Film (Morning)`. The good itself is its activity."""

import re
from collections.abc import Sequence
from itertools import takewhile

from nswxos.model.draft import Draft, GoodDraft

ACTIVITY, PERIOD = "activity", "period"
"""The attributes that tell which good an offer is of, and when."""
_SEPARATORS = re.compile(r"[][(),;?_|*–—]|[:.-](?!\d)|(?<!\d)[:.-]")
_MARK = re.compile(r"\d+|\w|[IVX]+")


class AskedOffer(GoodDraft):
    """An offer for which a table has wishes of its own. They say nothing of its other periods."""


def offer_name(activity: str, period: str) -> str:
    return f"{activity} ({period})"


def add_offer(draft: Draft, activity: str, period: str, place: str) -> int:
    """Find or add the good for a wish that holds in one period. The rules follow later."""
    name = offer_name(activity, period)
    if name not in draft.goods:
        good = draft.add_good(name, place)
        draft.terms[good] = AskedOffer(attributes={ACTIVITY: activity, PERIOD: period})
    return draft.goods[name]


def choice_periods(labels: Sequence[str], places: Sequence[int]) -> list[str] | None:
    """The period of each column of choices, or None if the columns make one list.

    `labels` are the columns' headings, and `places` says which choice each asks for. Several
    columns that ask for the same place belong to different periods, and the words in which their
    headings differ name those. Every other column has one of these names in its heading.
    """
    words = [_SEPARATORS.sub(" ", label).split() for label in labels]
    commonest = max(places, key=places.count, default=0)
    alike = [own for own, place in zip(words, places, strict=True) if place == commonest]
    if len(alike) < 2:
        return None
    names = sorted(_differing(alike), key=len, reverse=True)
    periods = [_named_in(own, names) for own in words]
    distinct = len(set(zip(periods, places, strict=True))) == len(labels)
    return periods if distinct and all(periods) else None


def _differing(headings: list[list[str]]) -> list[list[str]]:
    """Each heading less the words with which they all begin and end. `Day 1` keeps its `Day`."""
    start = _shared_start(headings)
    end = _shared_start([words[start:][::-1] for words in headings])
    bare = all(_MARK.fullmatch(" ".join(words[start : len(words) - end])) for words in headings)
    start -= bool(bare and start)
    return [words[start : len(words) - end] for words in headings]


def _shared_start(headings: list[list[str]]) -> int:
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*headings, strict=False))))


def _named_in(heading: list[str], names: list[list[str]]) -> str:
    text = f" {' '.join(heading)} ".casefold()
    return next((" ".join(name) for name in names if f" {' '.join(name)} ".casefold() in text), "")
