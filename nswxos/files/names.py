"""Finding the agent or good that another file means."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cache, cached_property
from typing import Self

from nswxos.files.cells.grid import label
from nswxos.files.cells.headings import folded, role
from nswxos.files.rules.places import fault, stranger
from nswxos.model.draft import Draft
from nswxos.support.errors import quote

ID_DIGITS = 4
"""A number with fewer digits may be a value, even under a heading such as `Chanel No`."""
_ALIKE = 0.85
"""The share of two names' letters that match, from which one may be a slip."""
_COMPARED = 300
_FREE_JOINTS = re.compile(r"[,;&+/\n]| (?:and|und|et|y|en|och|og) ")
_MARKS = re.compile(r"\d+|\b(?:\w|[IVX]+)\b")


def _as_number(name: str) -> str:
    """Spreadsheets write the id 7 as 7.0."""
    return name.partition(".")[0] if re.fullmatch(r"\d+\.0+", name) else name


def loose(name: str) -> str:
    """A name without case, accents or spaces."""
    return folded(name).replace(" ", "")


def near_miss(names: Sequence[str], usual: Sequence[str]) -> tuple[str, str] | None:
    """A name that may be a slip for a usual one, and that one. Topic A and Topic B are two."""
    for name in names[:_COMPARED]:
        for near in get_close_matches(name, usual[:_COMPARED], cutoff=_ALIKE):
            if _MARKS.findall(near) == _MARKS.findall(name):
                return name, near
    return None


def agent_names(draft: Draft, others: Collection[str] = ()) -> "Names":
    """An agent is known by its email and its long ids too, if no one shares them.

    `others` are the folded headings of columns that name someone else, such as a friend.
    """
    owners, kind = defaultdict(set), cache(lambda head: folded(head) not in others and role(head))
    for name, agent in draft.agents.items():
        for head, cell in agent.attributes.items():
            if kind(head) in ("email", "name") or (kind(head) == "id" and len(cell) >= ID_DIGITS):
                owners[cell].add(name)
    aliases = {cell: min(names) for cell, names in owners.items() if cell and len(names) == 1}
    return Names("agent", draft.agents, aliases)


class Listed(str):
    """A cell that was a list in memory. Its names stay apart, whatever signs they hold."""

    names: list[str]

    def __new__(cls, names: Iterable[str] = ()) -> Self:
        names = list(filter(None, names))
        cell = super().__new__(cls, "; ".join(names))
        cell.names = names
        return cell


class Names:
    """The names of the agents or of the goods, in their order."""

    def __init__(
        self, kind: str, names: Collection[str], aliases: Mapping[str, str] | None = None
    ) -> None:
        self.kind, self._names = kind, {name: k for k, name in enumerate(names)}
        self._numbers = {_as_number(alias): name for alias, name in (aliases or {}).items()}
        self._numbers |= {_as_number(name): name for name in names}

    def all(self) -> list[str]:
        return list(self._names)

    def activity(self, name: str) -> str:
        """The name less its period, if it has one."""
        return name

    def plain(self) -> list[str]:
        """The names less their periods."""
        return list(dict.fromkeys(map(self.activity, self._names)))

    def exact(self, name: str) -> str | None:
        return name if name in self._names else self._numbers.get(_as_number(name))

    @cached_property
    def _loose(self) -> dict[str, str]:
        return {loose(known): known for known in self._names}

    @cached_property
    def _by_words(self) -> dict[frozenset[str], set[str]]:
        found = defaultdict(set)
        for alias, name in self._numbers.items():
            found[_word_set(alias)].add(name)
        return found

    def meant(self, name: str) -> str | None:
        """The only one that fits a name that someone else typed, in any case or order of words."""
        if found := self.exact(name):
            return found
        fitting = self._by_words.get(_word_set(name), set())
        return min(fitting) if len(fitting) == 1 else None

    def known(self, name: str, place: str) -> str | None:
        """None for a new name. One that only looks new is refused."""
        if found := self.exact(name):
            return found
        if near := self._loose.get(loose(name)):
            what = f"unknown {self.kind} {quote(name)}; did you mean {quote(near)}?"
            raise fault(place, what, name=name, nearest=near)
        return None

    def several(self, cell: str | float) -> list[str]:
        """The names in a cell, which lists some only if it is no name itself."""
        if isinstance(cell, Listed):
            return cell.names
        text = label(cell)
        joint, enough = (";", any) if ";" in text else (",", all)  # names may hold commas
        if joint not in text or self.exact(text):
            return [text]
        parts = [part.strip() for part in text.split(joint) if part.strip()]
        return parts if parts and enough(map(self.exact, parts)) else [text]

    def as_written(self, cell: str | float) -> list[str]:
        """The names in a cell that someone filled in freely, as in `Ada, Bram and Cleo`."""
        listed = []
        for text in self.several(cell):
            parts = [part for part in map(str.strip, _FREE_JOINTS.split(text)) if part]
            listed += [text] if self.meant(text) or not any(map(self.meant, parts)) else parts
        return listed

    def find(self, name: str, place: str) -> str:
        if found := self.known(name, place):
            return found
        raise stranger(place, self.kind, name, self._names)

    def indices(self, name: str, place: str) -> list[int]:
        return [self._names[self.find(name, place)]]


def _word_set(name: str) -> frozenset[str]:
    return frozenset(folded(name).replace(",", " ").split())
