"""Lists of unequal length. Naming fewer goods must not be a way to win them."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nswxos.files.doubts import doubt
from nswxos.files.options import ReadOptions
from nswxos.files.rules.offers import PERIOD, AskedOffer, GoodNames
from nswxos.model.draft import AgentDraft, Draft
from nswxos.model.nouns import Nouns
from nswxos.model.reading import Answer
from nswxos.support import limits
from nswxos.support.arrays import Flags, Floats, ints
from nswxos.support.errors import InputError, count, quote


def treat_short_lists(draft: Draft, options: ReadOptions) -> None:
    """Fill the short lists, or ask whether to.

    Nash welfare serves first those who would else get nothing. Someone who names one good has no
    other way to be served, and so nearly always wins it. Filling removes that edge: all the goods
    that they did not name tie for their next place.
    """
    if not draft.reading.ranked or not draft.agents:
        if options.short_lists == "fill":
            raise InputError("--short-lists fill is for ranks and choices, and these are neither")
        return
    if options.short_lists == "keep" or (draft.missing and not options.short_lists):
        return
    scores, periods = [score for _, score in draft.reading.levels], _periods(draft)
    longest = [
        max(len(_named(agent, goods)) for agent in draft.agents.values()) for goods in periods
    ]
    short = {
        name: lists
        for name, agent in draft.agents.items()
        if (lists := _short_lists(agent, periods, [min(n, len(scores)) for n in longest]))
    }
    if options.short_lists == "fill":
        _fill(draft, short, scores)
    elif answered := [name for name in short if len(draft.agents[name].clauses[0][0])]:
        nouns = draft.reading.nouns if options.nouns is None else Nouns.parse(options.nouns)
        draft.reading = draft.reading.doubting(
            doubt(
                "short_lists",
                f"{nouns.of_agents(len(answered))} named fewer choices than others, such "
                f"as {quote(answered[0])}, and a short list nearly always wins its choice. Would "
                "they rather have something else than nothing?",
                Answer("No, they want only what they named", {"short_lists": "keep"}),
                Answer("Yes, the rest are their next choice", {"short_lists": "fill"}),
            )
        )


class _List(NamedTuple):
    """Masks over the goods that one list of wishes is about."""

    goods: Flags
    counted: Flags
    """A wish for a good that runs in several periods counts once."""


def _periods(draft: Draft) -> list[_List]:
    """A list for each period that has wishes of its own, or one for all the goods."""
    members, every = defaultdict[str, dict[int, str]](dict), np.arange(len(draft.terms))
    names = GoodNames(draft)
    for name, good in draft.goods.items():
        terms = draft.terms[good]
        period = terms.attributes[PERIOD] if isinstance(terms, AskedOffer) else ""
        members[period][good] = names.activity(name)
    return [
        _List(
            np.isin(every, list(goods)),
            np.isin(every, list({a: g for g, a in goods.items()}.values())),
        )
        for goods in members.values()
    ]


def _named(agent: AgentDraft, among: _List) -> Floats:
    goods, values = agent.clauses[0]
    return values[among.counted[goods] & (values > 0)]


def _short_lists(agent: AgentDraft, periods: list[_List], full: list[int]) -> list[_List]:
    """The periods in which an agent names fewer goods than it could."""
    if len(agent.clauses) != 1 or agent.absent:
        return []
    allowed = (int(counted.sum() - counted[agent.forbidden].sum()) for _, counted in periods)
    return [
        among
        for among, most, free in zip(periods, full, allowed, strict=True)
        if len(_named(agent, among)) < min(most, free)
    ]


def _fill(draft: Draft, short: dict[str, list[_List]], scores: list[float]) -> None:
    limits.at_most(
        len(short) * len(draft.goods), limits.MAX_VALUES, "values after --short-lists fill"
    )
    names, named = list(draft.goods), {}
    for name, lists in short.items():
        agent = draft.agents[name]
        goods, values = agent.clauses[0]
        named[name] = [names[good] for good in goods[values > 0]]
        worth = np.zeros(len(names))
        for among in lists:
            own = _named(agent, among)
            worth[among.goods] = min(scores[len(own)], own.min(initial=np.inf))
        worth[goods[values > 0]] = values[values > 0]
        agent.clauses[0] = ints(worth.nonzero()[0]), worth[worth > 0]
    draft.reading = replace(draft.reading, named=named)
    draft.notes.append(f"{count(len(named), 'short list')} filled")
