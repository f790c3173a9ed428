"""The columns from which rules are made.

Every table leaves the columns that it does not use as attributes of the agents or the goods. A role
picks such a column by its heading, so a rule need not know which table its cells came from.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell, Numbers
from nswxos.files.names import Names, agent_names
from nswxos.files.options import AGENT_ROLES, GOOD_ROLES, DecimalMark, ReadOptions
from nswxos.files.rules.offers import ACTIVITY, GoodNames
from nswxos.files.rules.places import Place, at, option_fault, stranger
from nswxos.files.rules.sources import Source
from nswxos.model.draft import Draft
from nswxos.support import checks
from nswxos.support.errors import quote, visible

SIDE_OF = dict.fromkeys(GOOD_ROLES, "good") | dict.fromkeys(AGENT_ROLES, "agent")
_NO_ENTRY = ("none", "nobody", "no one", "tba", "tbd", "tbc")


class Origin(NamedTuple):
    """Where a second table holds an attribute, and its cell as it was."""

    source: Source
    line: int
    cell: Cell


class Entry(NamedTuple):
    """A filled cell of a rule's column."""

    owner: str
    cell: Cell
    place: Place
    delimiter: str | None = None
    """That of its table, which may settle what 1.200 means. None where it is not known."""

    @property
    def text(self) -> str:
        return label(self.cell)


def is_blank(cell: Cell) -> bool:
    return headings.word_meaning(cell) == "missing" or headings.keyword(cell) in _NO_ENTRY


@dataclass
class Job:
    """A draft while its rules are read, with what the rules must know of one another."""

    draft: Draft
    options: ReadOptions
    roles: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The headings that have each role."""
    origins: dict[tuple[str, str, str], Origin] = field(default_factory=dict)
    """By side, name and heading."""
    settled: set[str] = field(default_factory=set)
    """The folded headings whose meaning is known, and so raise no doubt."""
    periods: list[str] = field(default_factory=list)
    """The periods that this reading gave the goods, in order."""
    has_quotas: bool = False
    """Whether quotas follow, which may give an unknown column its meaning."""
    expects_capacities: bool = False
    """Whether a table gave capacities, with no default for the goods that it leaves blank."""
    typed_goods: set[str] = field(default_factory=set)
    """The goods whose capacities are typed in, so that no file need have them."""
    second_headings: set[tuple[str, str]] = field(default_factory=set)
    """The side and folded heading of each column of a table of dicts, even an empty one."""
    newcomers: dict[str, bool] = field(default_factory=dict)
    """The late agents with no row in a table of agents, each with whether it was typed in."""
    counted_by: list[str] = field(default_factory=list)
    """The agents' columns by which quotas count."""

    def __post_init__(self) -> None:
        for name, role in self.options.stated_roles():
            self.give_role(self.heading(name), role)
        self.settled |= set(map(headings.folded, self.options.roles()))

    def heading(self, name: str) -> str:
        """A column of the main table may be named by its number, as `3` or `column 3`."""
        columns = (self.draft.reading.layout or {}).get("columns", ())
        heads = {str(column["column"]): column.get("heading") for column in columns}
        return name if name in heads.values() else heads.get(name.removeprefix("column ")) or name

    def give_role(self, heading: str, role: str) -> None:
        """A later role replaces an earlier one, unless they are for different sides' tables."""
        key = headings.folded(heading)
        for other, named in self.roles.items():
            if SIDE_OF.get(role) in (None, SIDE_OF[other]):
                named[:] = [head for head in named if headings.folded(head) != key]
        if role in SIDE_OF:
            self.roles[role].append(heading)
        self.settled.add(key)

    def role_of(self, side: str, heading: str) -> str | None:
        key = headings.folded(heading)
        for role, named in self.roles.items():
            if SIDE_OF[role] == side and key in map(headings.folded, named):
                return role
        return None

    def names(self, side: str) -> Names:
        if side == "good":
            return GoodNames(self.draft)
        others = (head for role in ("together", "apart") for head in self.roles.get(role, ()))
        return agent_names(self.draft, set(map(headings.folded, others)))

    def attributes(self, side: str) -> Mapping[str, dict[str, str]]:
        draft = self.draft
        if side == "agent":
            return {name: agent.attributes for name, agent in draft.agents.items()}
        return {name: draft.terms[good].attributes for name, good in draft.goods.items()}

    def headings(self, side: str) -> list[str]:
        rows = self.attributes(side).values()
        return list(dict.fromkeys(head for about in rows for head in about))

    def column(self, side: str, heading: str) -> list[Entry]:
        """The filled cells under a heading, whatever its case."""
        key = headings.folded(heading)
        return list(
            self.entries(side, [h for h in self.headings(side) if headings.folded(h) == key])
        )

    def entries(self, side: str, spellings: Sequence[str]) -> Iterator[Entry]:
        return (
            self._entry(side, name, filled[-1], about)
            for name, about in self.attributes(side).items()
            if (filled := [head for head in spellings if not is_blank(about.get(head, ""))])
        )

    def place(self, side: str, name: str, heading: str) -> Place:
        about, key = self.attributes(side)[name], headings.folded(heading)
        head = next((head for head in about if headings.folded(head) == key), heading)
        return self._entry(side, name, head, about).place

    def columns(self, role: str) -> list[list[Entry]]:
        return [self.column(SIDE_OF[role], heading) for heading in self.roles.get(role, ())]

    def only_column(self, role: str) -> list[Entry]:
        """The cells of a role that one column at most can have."""
        if len(named := self.roles.get(role, [])) > 1:
            both = " and ".join(map(quote, named))
            raise option_fault("role", f"{both} both give the {role}", column=named[-1])
        return [entry for column in self.columns(role) for entry in column]

    def _entry(self, side: str, name: str, head: str, about: dict[str, str]) -> Entry:
        words, origins = f"{side} {quote(name)}, column {quote(head)}", self.origins
        origin = origins.get((side, name, head)) or origins.get(
            (side, about.get(ACTIVITY, ""), head)
        )
        if origin is None:
            return Entry(
                name, about.get(head, ""), Place(words, option="role", name=name, column=head)
            )
        source, line, cell = origin
        words = f"{visible(source.name)}: row {line}, {words}"
        place = Place(words, **source.about, row=line, name=name, column=head)
        return Entry(name, cell, place, "" if source.is_data else source.content.delimiter)

    def check_column(self, side: str, heading: str, option: str) -> None:
        """Refuse a heading that no table of this side has. An empty column is fine."""
        key, other = headings.folded(heading), "agent" if side == "good" else "good"
        if (side, key) in self.second_headings or key in map(headings.folded, self.headings(side)):
            return
        if key in map(headings.folded, self.headings(other)):
            what = (
                f"{quote(heading)} describes the {other}s, but this rule needs a column of {side}s"
            )
            raise option_fault(option, what, column=heading)
        main = [column.heading for column in self.draft.reading.columns]
        if key not in map(headings.folded, main):
            place = Place(f"--{option}", option=option, column=heading)
            raise stranger(place, "column", heading, dict.fromkeys([*self.headings(side), *main]))


def numbers_in(
    entries: Sequence[Entry], mark: DecimalMark | None, what: str, delimiter: str = ";"
) -> list[float]:
    """A column's numbers. Its cells together tell whether 1,200 is more or less than 2.

    `delimiter` stands in where the table's is not known; ";" leaves both marks open.
    """
    known = next((entry.delimiter for entry in entries if entry.delimiter is not None), delimiter)
    numbers, values = Numbers(mark, known), []
    for entry in entries:
        with at(entry.place):
            value = numbers.cell(entry.cell, lambda _, place=entry.place: place, 0)  # type: ignore[misc]
            values.append(checks.number(value, entry.place, what))
    if numbers.misread:
        return numbers_in(entries, "comma", what)
    with at(Place("", option="decimal")):
        numbers.settle([])
    return values
