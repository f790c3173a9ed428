"""What a kind of rule must say of itself. `kinds` lists the kinds."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from nswxos.model.constraints import Constraint
from nswxos.model.draft import AgentDraft, Draft
from nswxos.model.problem import Problem
from nswxos.support import checks
from nswxos.support.arrays import Ints, ints
from nswxos.support.errors import InputError, quote, unknown

Document = Mapping[str, Any]
TableRow = tuple[str, int | None, int | None, int | None, int | None]
"""For the SQL view `rules`: a rule's name, an agent, a good, a least and a most."""


class Rule:
    name: ClassVar[str]
    """As `Rules.names` gives it. A new kind keeps its data under this name in `Draft.more`."""
    top_keys: ClassVar[tuple[str, ...]] = ()
    agent_keys: ClassVar[tuple[str, ...]] = ()
    good_keys: ClassVar[tuple[str, ...]] = ()
    """Its keys in the instance file."""

    def read(self, document: Document, draft: Draft) -> None:
        """Take its keys from an instance file, whose agents and goods the draft has by now."""
        raise NotImplementedError

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        """Put its keys into an instance file."""
        raise NotImplementedError

    def constraints(self, p: Problem) -> Iterable[Constraint]:
        raise NotImplementedError

    def table_rows(self, p: Problem) -> Iterable[TableRow]:
        """The audit compares a stored run's rows with these, so they must never change."""
        return [(self.name, None, None, None, None)]


def agents_with(
    key: str, document: Document, draft: Draft
) -> Iterator[tuple[AgentDraft, Any, str]]:
    """Each agent that has a key, the key's value, and the place for messages."""
    for (name, body), agent in zip(document["agents"].items(), draft.agents.values(), strict=True):
        if isinstance(body, Mapping) and body.get(key) is not None:
            yield agent, body[key], f"agent {quote(name)}"


def goods_with(key: str, document: Document) -> Iterator[tuple[int, Any, str]]:
    goods = document.get("goods")
    for good, (name, body) in enumerate(goods.items() if isinstance(goods, Mapping) else ()):
        if isinstance(body, Mapping) and key in body:
            yield good, body[key], f"good {quote(name)}"


def numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}


def members(raw: object, kind: str, index: Mapping[str, int], place: str) -> Ints:
    """The ordered indices of a list of agents' or goods' names."""
    listed = [checks.name(name, place) for name in checks.as_list(raw, f"{place}, {kind}s")]
    for name in listed:
        if name not in index:
            raise InputError(f"{place}: {unknown(kind, name, index)}")
    return np.unique(ints([index[name] for name in listed]))


def span(body: Document, place: str) -> tuple[int, int | None]:
    """The keys `least` and `most`."""
    if body.get("least") is None and body.get("most") is None:
        raise InputError(f"{place}: give 'least', 'most' or both")
    most = None if body.get("most") is None else checks.least(body["most"], place, "most")
    return checks.least(body.get("least") or 0, place), most


def named(names: tuple[str, ...], indices: Iterable[int]) -> list[str]:
    return [names[index] for index in indices]


def places(chosen: Ints | None, size: int) -> tuple[Ints, Ints]:
    """The chosen, or all; and for everyone its place among them, or -1."""
    chosen = np.arange(size) if chosen is None else chosen
    place = np.full(size, -1)
    place[chosen] = np.arange(len(chosen))
    return chosen, place
