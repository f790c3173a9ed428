"""An offer is a good in one period, such as `Film (Morning)`. The good itself is its activity."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from nswxos.files.names import Names
from nswxos.model.draft import Draft, GoodDraft
from nswxos.model.rules import Quota
from nswxos.support.arrays import ints

ACTIVITY, PERIOD = "activity", "period"
"""The attributes that tell which good an offer is of, and when."""
_SEPARATORS = re.compile(r"[][(),;?_|*–—]|[:.-](?!\d)|(?<!\d)[:.-]")
_MARK = re.compile(r"\d+|\w|[IVX]+")


class AskedOffer(GoodDraft):
    """An offer for which a table has wishes of its own. They say nothing of its other periods."""


def offer_name(activity: str, period: str) -> str:
    return f"{activity} ({period})"


def offers_of(draft: Draft) -> dict[str, dict[str, int]]:
    """For each activity that has periods, its good in each of them."""
    offers = defaultdict[str, dict[str, int]](dict)
    for name, good in draft.goods.items():
        about = draft.terms[good].attributes
        activity, period = about.get(ACTIVITY), about.get(PERIOD)
        if activity and period and name in (activity, offer_name(activity, period)):
            offers[activity][period] = good
    return dict(offers)


class GoodNames(Names):
    """The goods' names, among which an activity stands for all of its offers."""

    def __init__(self, draft: Draft) -> None:
        offers, names = offers_of(draft), list(draft.goods)
        self._activity = {names[g]: name for name, goods in offers.items() for g in goods.values()}
        self.goods = {name: list(goods.values()) for name, goods in offers.items()}
        self.goods |= {name: [good] for name, good in draft.goods.items()}
        super().__init__("good", self.goods)

    def activity(self, name: str) -> str:
        return self._activity.get(name, name)

    def indices(self, name: str, place: str) -> list[int]:
        return self.goods[self.find(name, place)]


def require(draft: Draft, agent: int, goods: Sequence[int], name: str) -> None:
    """Require an activity of an agent, in whichever of these offers the solver likes."""
    draft.quotas.append(Quota("agent", ints([agent]), ints(goods), 1, name=f"{name} is required"))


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
