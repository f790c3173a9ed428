"""The role of each column of a wide table, worked out once from its heading and its cells."""

import re
from dataclasses import dataclass, field

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.formats import moodle
from nswxos.files.names import ID_DIGITS
from nswxos.files.options import ReadOptions
from nswxos.files.tables.asides import (
    choice_asides,
    holds_phones,
    lists_conflicts,
    number_asides,
    text_asides,
)
from nswxos.files.tables.layout import counts_up, first_column_names, has_header
from nswxos.files.tables.scoring import Scorer
from nswxos.model.draft import Draft
from nswxos.support.errors import InputError, quote, unknown

IDENTIFYING = ("name", "id", "email", "first_name", "last_name")
TERMS = ("weight", "capacity", "limit", "copies", "least")
"""The roles of numbers that are about an agent or a good, and are no preferences."""
_GRID_HEADING = re.compile(r"(.*?)\s*\[(.+)\]", re.DOTALL)
_DATE = re.compile(r"\d{1,4}[./-]\d{1,2}[./-]\d{1,4}[ T,]+\d{1,2}[:.]\d\d.*")


def find_column(heads: list[Cell], wanted: str | int, option: str) -> int:
    """By heading, or by number from 1."""
    text, names = str(wanted).strip(), [label(head) for head in heads]
    for same in (str, headings.folded):
        if same(text) in (spelt := list(map(same, names))):
            return spelt.index(same(text))
    if text.isdecimal() and 1 <= int(text) <= len(heads):
        return int(text) - 1
    raise InputError(f"{option}: {unknown('column', text, names)}")


class Wishes:
    """What `--skip` and `--role` say of columns and rows. A name that fits none is an error."""

    def __init__(self, options: ReadOptions) -> None:
        self._roles = options.roles() | dict.fromkeys(options.skipped(), "skip")
        self._by_key = {headings.folded(name): name for name in self._roles}
        self._unused, self._seen = set(self._roles), list[str]()

    def role(self, *spellings: str) -> str | None:
        if not self._roles:
            return None
        self._seen.append(spellings[0])
        name = next(filter(None, (self._by_key.get(headings.folded(s)) for s in spellings)), "")
        self._unused.discard(name)
        return self._roles.get(name)

    def check_used(self, draft: Draft) -> None:
        """A role may still be meant for a second table."""
        for name in sorted(self._unused):
            cause = unknown("column or row", name, self._seen)
            if self._roles[name] == "skip":
                raise InputError(f"--skip: {cause}")
            draft.unused_roles[headings.folded(name)] = f"--role: {cause}"


@dataclass
class Roles:
    header: bool
    heads: list[str]
    """A heading for each column; for a form's grid, the row of that grid."""
    role: list[str]
    """`cells`, `choice`, `clause`, `time`, `attribute`, `skip`, or one that identifies."""
    stated: dict[int, str] = field(default_factory=dict)
    """The roles that the user gave to columns of numbers."""
    label: int | None = None
    """The column that names the rows, where the user or its place says so."""
    chosen: bool = False
    """The user named that column."""
    places: dict[int, int] = field(default_factory=dict)
    """For each column of choices, its place."""
    ranking: bool = False
    """The headings ask for ranks."""
    questions: list[str] = field(default_factory=list)
    """Those of a form's grids, less any later one that the user vouched for."""

    def having(self, *roles: str) -> list[int]:
        return [j for j, role in enumerate(self.role) if role in roles]


def roles_of(table: Table, options: ReadOptions, scorer: Scorer, wishes: Wishes) -> Roles:
    header = has_header(table, options, scorer.knows)
    heads = [label(head) if header else "" for head in table.heads]
    below = [table.below(j, header) for j in range(table.width)]
    roles = Roles(header, heads, [_by_heading(*pair) for pair in zip(heads, below, strict=True)])
    _find_times(roles, below, options)
    if options.format == "moodle" or moodle.is_export(heads):
        echoes = moodle.echo_columns(heads)
        for j in roles.having("cells"):
            roles.role[j] = "attribute" if echoes and j < echoes[0] - 1 else "cells"
        for j in echoes:
            roles.role[j] = "skip"
    _set_shared_aside(roles, below)
    _apply_wishes(roles, wishes)
    _find_label(table, options, roles)
    _open_grid(roles, below)
    _find_choices(roles, below, options)
    if not roles.places:
        _set_aside(roles, below, scorer)
    return roles


def _by_heading(head: str, cells: list[Cell]) -> str:
    role, numeric = headings.role(head), any(map(is_number, cells))
    if role in ("clause", "time"):
        return str(role)
    if not cells and headings.says("quiz", head):
        return "attribute"
    if headings.place_in(head) or not cells:
        return (
            role
            if role in ("email", "first_name", "last_name") and role
            else ("attribute" if role in ("remark", "name", "id") else "cells")
        )
    if holds_phones(head, cells) or lists_conflicts(head, cells):
        return "attribute"
    if role == "id":
        long = all(not is_number(c) or len(label(c)) >= ID_DIGITS for c in cells)
        plain = headings.side(head) or re.search(
            r"\b(id|#)$|^(no|nr|index)$", headings.keyword(head)
        )
        return "id" if long or plain else "cells"
    if numeric:
        return "attribute" if role == "remark" and not all(map(is_number, cells)) else "cells"
    if role in IDENTIFYING or all("@" in str(cell) for cell in cells):
        return role if role in IDENTIFYING and role else "email"
    if headings.side(head) == "agent":
        return "name"
    return "attribute" if role == "remark" else "cells"


def _find_times(roles: Roles, below: list[list[Cell]], options: ReadOptions) -> None:
    """Dates with hours say when an answer came, unless they are the goods, as appointments are."""
    dated = [
        j for j, cells in enumerate(below) if cells and all(_DATE.fullmatch(str(c)) for c in cells)
    ]
    for j in dated:
        head = roles.heads[j]
        if options.transpose and j == 0 and roles.role[j] != "time":
            roles.role[j] = "name"
        elif not headings.place_in(head) and not (
            options.cells == "choices" and head[-1:].isdecimal()
        ):
            roles.role[j] = "time"


def _set_shared_aside(roles: Roles, below: list[list[Cell]]) -> None:
    """A group's id or a teacher's name is no person's, if another column tells more apart."""
    sizes = {j: len(set(below[j])) for j in roles.having(*IDENTIFYING)}
    for j, size in sizes.items():
        if size < max(sizes.values()) and headings.mentions("shared", roles.heads[j]):
            roles.role[j] = "attribute"


def _apply_wishes(roles: Roles, wishes: Wishes) -> None:
    for j, head in enumerate(roles.heads):
        inner = _GRID_HEADING.fullmatch(head)
        wish = wishes.role(head or str(j + 1), *((inner[2], inner[1]) if inner else ()))
        if wish in ("skip", "attribute", "time"):
            roles.role[j] = str(wish)
        elif wish:
            roles.role[j] = "cells"
            roles.stated[j] = wish


def _find_label(table: Table, options: ReadOptions, roles: Roles) -> None:
    wanted = options.goods if options.transpose and options.goods else options.agents
    stated = [j for j, role in roles.stated.items() if role == "agent" and not options.transpose]
    if wanted is not None or stated:
        roles.label = stated[0] if wanted is None else find_column(table.heads, wanted, "--agents")
        roles.chosen = True
    elif options.agent_column is False:
        roles.role[0] = "cells"
    elif not options.agent_column and options.transpose and (found := _column_of_goods(table)):
        roles.label = found
    elif not options.agent_column and _opens_a_series(roles.heads):
        return
    elif options.agent_column or (
        roles.role[0] in (*IDENTIFYING, "cells") and 0 not in roles.stated
    ):
        first_is_number = any(map(is_number, table.below(0, roles.header)))
        named_later = first_is_number and [j for j in roles.having("name") if j]
        if named_later and not options.agent_column:
            is_id = headings.names_rows(table.heads[0]) or roles.role[0] == "id"
            roles.role[0] = "id" if is_id else roles.role[0]
        elif roles.role[0] in IDENTIFYING or first_column_names(table, options, roles.header):
            roles.label = 0
    elif roles.role[0] == "clause":
        raise InputError(
            f"{table.place(table.top, 0)}: put the agents' names before the clause column"
        )
    elif not roles.having(*IDENTIFYING):
        roles.label = _first_of_names(table, roles)
    if roles.label is not None and roles.role[roles.label] not in IDENTIFYING:
        roles.role[roles.label] = "name"


def _column_of_goods(table: Table) -> int | None:
    """After a first column that repeats, such as the rooms, one that names a good in each row."""
    for j, head in enumerate(
        table.heads if len(set(table.below(0))) < len(table.sample) - 1 else ()
    ):
        if headings.side(head) == "good" and not any(map(is_number, table.below(j))):
            return j
    return None


def _opens_a_series(heads: list[str]) -> bool:
    """Whether the first column is one of several choices, or of a form's grid, and so no names."""
    kinds = (headings.place_in, _GRID_HEADING.fullmatch)
    return any(kind(heads[0]) and any(map(kind, heads[1:])) for kind in kinds) and (
        not headings.names_rows(heads[0]) and " " in headings.keyword(heads[0])
    )


def _first_of_names(table: Table, roles: Roles) -> int | None:
    """After the times, a column of text that says something else in nearly every row."""
    for j in roles.having("cells")[:1]:
        cells, head = table.below(j, roles.header), roles.heads[j]
        texts = cells and not any(
            is_number(c) or headings.word_meaning(c) or headings.place_in(c) for c in cells
        )
        if texts and not headings.place_in(head) and not _GRID_HEADING.fullmatch(head):
            return j
    return 0 if roles.role[0] == "attribute" else None


def _open_grid(roles: Roles, below: list[list[Cell]]) -> None:
    """In a form, `Question [Row]` stands for Row, and the other questions are no preferences."""
    found = {j: m for j in roles.having("cells") if (m := _GRID_HEADING.fullmatch(roles.heads[j]))}
    worded = any(not is_number(cell) for j in found for cell in below[j])
    asks_ranks = all(headings.asks_ranks(match[1]) for match in found.values())
    if len(found) < 2 or not (roles.having("time") or worded or asks_ranks):
        return
    roles.ranking = asks_ranks
    unsettled = {match[1] for j, match in found.items() if j not in roles.stated}
    first, *others = dict.fromkeys(match[1] for match in found.values())
    roles.questions = [first, *(question for question in others if question in unsettled)]
    if len({match[2] for match in found.values()}) == len(found):
        for j, match in found.items():
            roles.heads[j] = match[2].strip()
    for j in roles.having("cells"):
        if j not in found and j not in roles.stated:
            _no_preference(roles, j, below[j])


def _find_choices(roles: Roles, below: list[list[Cell]], options: ReadOptions) -> None:
    if options.cells in ("values", "ranks") or options.transpose:
        return
    unsettled = [j for j in roles.having("cells") if roles.stated.get(j, "good") == "good"]
    columns = [j for j in unsettled if not _is_term(roles.heads[j], below[j])]
    places = {j: place for j in columns if (place := headings.place_in(roles.heads[j])) is not None}
    for j in choice_asides(places, roles.heads):
        if j not in roles.stated:
            del places[j]
    named = [j for j in columns if below[j] and not any(map(_is_score, below[j]))]
    counted = [j for j in columns if roles.heads[j].isdecimal()]
    if len(places) < 2 and not set(places) & set(named):
        places = {}
    words = (word for j in places for word in headings.keyword(roles.heads[j]).split())
    if options.cells != "choices" and not any(
        headings.says("choice", w) or len(w) > 7 for w in words
    ):
        places = places if set(places) & set(named) else {}  # goods may be called First and Second
    if not places and counts_up([roles.heads[j] for j in counted]) and counted[0] in named:
        scored = options.word_scores() or all(map(headings.place_in, below[counted[0]]))
        places = {} if scored else {j: int(roles.heads[j]) for j in counted}
    lists = [j for j in named if all(str(cell).endswith(";") for cell in below[j])]
    if not places and (options.cells == "choices" or len(lists) == 1):
        places = {j: k for k, j in enumerate(lists if len(lists) == 1 else counted or columns)}
    for j in named if places else ():
        chosen = {cell for k in places for cell in below[k]}
        if j not in places and headings.says("reserve", roles.heads[j]) and chosen & set(below[j]):
            places[j] = max(places.values()) + 1
    order = {place: k for k, place in enumerate(sorted(set(places.values())), 1)}
    roles.places = {j: order[place] for j, place in places.items()}
    for j in unsettled if places else ():
        if j in places:
            roles.role[j] = "choice"
        else:
            _no_preference(roles, j, below[j])


def _is_score(cell: Cell) -> bool:
    meaning = headings.word_meaning(cell)
    return is_number(cell) or meaning not in (None, "true", "false", "missing")


def _set_aside(roles: Roles, below: list[list[Cell]], scorer: Scorer) -> None:
    for j in text_asides({j: below[j] for j in roles.having("cells")}, roles.heads, scorer):
        if j not in roles.stated:
            roles.role[j] = "attribute"
    for j in number_asides({j: below[j] for j in roles.having("cells")}):
        if j not in roles.stated:
            _no_preference(roles, j, below[j])


def _is_term(head: str, cells: list[Cell]) -> bool:
    """`Transport needed` is none where it holds words."""
    return headings.role(head) in TERMS and (not cells or any(map(is_number, cells)))


def _no_preference(roles: Roles, j: int, cells: list[Cell]) -> None:
    """For a column that cannot be a good. If it counts places, they are the row's."""
    if not _is_term(roles.heads[j], cells):
        roles.role[j] = "attribute"
    elif headings.role(roles.heads[j]) == "copies":
        roles.stated[j] = "limit"


def describe(roles: Roles, named_by: int | None) -> list[str]:
    unread = [j for j in roles.having("attribute", "skip", "id", "email") if j != named_by]
    skipped = [roles.heads[j] or f"column {j + 1}" for j in unread]
    more = f" and {len(skipped) - 6} more" * (len(skipped) > 6)
    return [f"not read as preferences: {', '.join(map(quote, skipped[:6]))}{more}"] * bool(skipped)
