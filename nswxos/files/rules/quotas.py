"""Tables of quotas and of clashes."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from itertools import islice, product
from typing import Any, get_args

from nswxos.files.cells.grid import Grid, Table, label
from nswxos.files.cells.headings import folded, keyword
from nswxos.files.cells.numbers import Numbers
from nswxos.files.names import Names, near_miss
from nswxos.model.draft import Draft
from nswxos.model.rules import Per, Quota
from nswxos.model.rules.quotas import QUOTA_KEYS
from nswxos.support import checks
from nswxos.support.arrays import Ints, ints
from nswxos.support.errors import InputError, count, quote, unknown

_SPELLINGS = {
    **dict.fromkeys(("min", "minimum"), "least"),
    **dict.fromkeys(("max", "maximum"), "most"),
    "agent": "agents",
    "good": "goods",
}
Group = tuple[str, Ints | None]
"""A name for some agents or goods, and their indices; None is all."""
_Row = tuple[int, list[tuple[int, str]]]


def apply_quotas(grid: Grid, draft: Draft) -> None:
    table, numbers = Table(grid, draft.notes), Numbers(None, grid.delimiter)
    at = {_SPELLINGS.get(keyword(head), keyword(head)): j for j, head in enumerate(table.heads)}
    for word, j in at.items():
        if word not in (*QUOTA_KEYS, "note", "notes", "comment"):
            raise InputError(f"{table.place(table.top, j)}: {unknown('column', word, QUOTA_KEYS)}")
    if "per" not in at:
        raise InputError(f"a table of quotas has the columns {', '.join(QUOTA_KEYS)}")
    sides = {
        "agents": {name: agent.attributes for name, agent in draft.agents.items()},
        "goods": {name: t.attributes for name, t in zip(draft.goods, draft.terms, strict=True)},
    }
    before = len(draft.quotas)
    for line, cells in islice(table.rows(short=True), 1, None):
        place = partial(table.place, line)
        per: Any = keyword(cells[at["per"]]).removesuffix("s")
        if per not in get_args(Per):
            raise InputError(
                f"{place(at['per'])}: 'per' is agent, good or all, not {quote(cells[at['per']])}"
            )
        bounds = {
            key: checks.least(numbers.cell(cells[at[key]], place, at[key]), place(at[key]), key)
            for key in ("least", "most")
            if key in at and cells[at[key]] != ""
        }
        if not bounds:
            raise InputError(f"row {line}: give 'least', 'most' or both")
        groups = (
            _groups(label(cells[at[side]]), side[:-1], members, place(at[side]))
            if side in at
            else [("", None)]
            for side, members in sides.items()
        )
        for (first, agents), (second, goods) in product(*groups):
            name = ", ".join(filter(None, (first, second)))
            draft.quotas.append(
                Quota(per, agents, goods, bounds.get("least", 0), bounds.get("most"), name)
            )
    draft.notes.append(count(len(draft.quotas) - before, "quota"))


def _groups(
    text: str, side: str, members: Mapping[str, Mapping[str, str]], place: str
) -> list[Group]:
    """Empty is all. Else a name, names between semicolons, `column=value` or `column=*`."""
    if not text:
        return [("", None)]
    names, index = Names(side, members), {name: k for k, name in enumerate(members)}
    if names.exact(text) or "=" not in text:
        listed = [text] if names.exact(text) else re.split(r"\s*;\s*", text.strip("; "))
        return [(text, ints(sorted({index[names.find(name, place)] for name in listed})))]
    column, value = (part.strip() for part in text.split("=", 1))
    columns = {folded(head): head for about in members.values() for head in about}
    if folded(column) not in columns:
        raise InputError(
            f"{place}: {unknown('column', column, columns.values())} (--{side}s-table gives "
            "columns)"
        )
    found, spelling = defaultdict(list), dict[str, str]()
    for k, about in enumerate(members.values()):
        if cell := about.get(columns[folded(column)], ""):
            found[spelling.setdefault(folded(cell), cell)].append(k)
    if value != "*" and folded(value) not in spelling:
        raise InputError(f"{place}: {unknown(column, value, found)}")
    wanted = found if value == "*" else [spelling[folded(value)]]
    return [(f"{column}={cell}", ints(found[cell])) for cell in wanted]


def apply_clashes(grid: Grid, draft: Draft) -> None:
    """A row lists goods that clash. Rows with one label, first or last, are one group."""
    goods = Names("good", draft.goods)
    rows = [
        (line, [(j, label(c)) for j, c in enumerate(cells) if c != ""])
        for line, cells in grid.rows()
    ]
    top = [name for _, cells in rows[:1] for _, cell in cells for name in goods.several(cell)]
    if rows and not any(goods.known(name, f"row {rows[0][0]}") for name in top):
        rows = rows[1:]  # headings
    at = _label_place(rows, goods, list(draft.goods))
    groups = defaultdict[int | str, list[int]](list)
    for line, cells in rows:
        if at is not None and len(cells) < 2 and not goods.exact(goods.several(cells[0][1])[0]):
            continue  # a label with no goods
        group = line if at is None or len(cells) < 2 else cells.pop(at)[1]
        for j, cell in cells:
            place = f"row {line}, column {j + 1}"
            groups[group] += [draft.goods[goods.find(name, place)] for name in goods.several(cell)]
    draft.clashes += groups.values()
    draft.notes.append(f"{count(len(groups), 'group')} of goods that clash")


def _label_place(rows: list[_Row], goods: Names, known: list[str]) -> int | None:
    """The end of the rows at which no good stands, not even a misspelt one."""
    for at in (0, -1):
        ends = [(line, cells[at][1]) for line, cells in rows if len(cells) > 1]
        named = any(goods.known(x, f"row {line}") for line, end in ends for x in goods.several(end))
        if ends and not named and not near_miss([end for _, end in ends], known):
            return at
    return None
