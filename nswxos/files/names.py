"""Finding the agent or good that another file means."""

import re
from collections.abc import Collection

from nswxos.files.cells.headings import folded
from nswxos.support.errors import InputError, quote, unknown


def _as_number(name: str) -> str:
    """Spreadsheets write the id 7 as 7.0."""
    return name.partition(".")[0] if re.fullmatch(r"\d+\.0+", name) else name


def loose(name: str) -> str:
    """A name without case, accents or spaces."""
    return folded(name).replace(" ", "")


class Names:
    def __init__(self, kind: str, names: Collection[str]) -> None:
        self._kind, self._names = kind, names
        self._numbers = {_as_number(name): name for name in names}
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

    def find(self, name: str, place: str) -> str:
        if found := self.known(name, place):
            return found
        raise InputError(f"{place}: {unknown(self._kind, name, self._names)}")
