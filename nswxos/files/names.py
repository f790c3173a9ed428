"""Finding the agent or good that another file means."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from nswxos.files.cells.headings import folded, role
from nswxos.model.draft import Draft
from nswxos.support.errors import InputError, quote, unknown

ID_DIGITS = 4
"""A number with fewer digits may be a value, even under a heading such as `Chanel No`."""
_ALIKE = 0.85
"""The share of two names' letters that match, from which one may be a slip."""
_COMPARED = 300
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


def agent_names(draft: Draft) -> "Names":
    """An agent is known by its email and its long ids too, if no one shares them."""
    owners = defaultdict(set)
    for name, agent in draft.agents.items():
        for head, cell in agent.attributes.items():
            if role(head) in ("email", "name") or (role(head) == "id" and len(cell) >= ID_DIGITS):
                owners[cell].add(name)
    aliases = {cell: min(names) for cell, names in owners.items() if cell and len(names) == 1}
    return Names("agent", draft.agents, aliases)


class Names:
    def __init__(
        self, kind: str, names: Collection[str], aliases: Mapping[str, str] | None = None
    ) -> None:
        self._kind, self._names = kind, names
        self._numbers = {_as_number(alias): name for alias, name in (aliases or {}).items()}
        self._numbers |= {_as_number(name): name for name in names}
        self._loose: dict[str, str] | None = None

    def exact(self, name: str) -> str | None:
        return name if name in self._names else self._numbers.get(_as_number(name))

    def known(self, name: str, place: str) -> str | None:
        """None for a new name. One that only looks new is refused."""
        if found := self.exact(name):
            return found
        if self._loose is None:
            self._loose = {loose(known): known for known in self._names}
        if near := self._loose.get(loose(name)):
            raise InputError(
                f"{place}: unknown {self._kind} {quote(name)}; did you mean {quote(near)}?"
            )
        return None

    def several(self, cell: str) -> list[str]:
        """The names in a cell, which lists some only if it is no name itself."""
        joint, enough = (";", any) if ";" in cell else (",", all)  # names may hold commas
        if joint not in cell or self.exact(cell):
            return [cell]
        parts = [part.strip() for part in cell.split(joint) if part.strip()]
        return parts if parts and enough(map(self.exact, parts)) else [cell]

    def find(self, name: str, place: str) -> str:
        if found := self.known(name, place):
            return found
        raise InputError(f"{place}: {unknown(self._kind, name, self._names)}")
