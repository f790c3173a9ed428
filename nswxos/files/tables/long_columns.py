"""The columns of a long table, and what those beside agent, good and value are about."""

from dataclasses import dataclass, field

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table
from nswxos.files.cells.numbers import Cell


@dataclass
class LongLayout:
    kind: str
    agent: int
    good: int
    value: int
    header: bool = True
    clause: int | None = None
    time: int | None = None
    conflict: int | None = None
    last_name: int | None = None
    """Where the agents' column has only their first names."""
    rival: int | None = None
    """Another column that may hold the values."""
    ranks: bool = False
    about_agents: list[int] = field(default_factory=list)
    about_goods: list[int] = field(default_factory=list)


def follows(body: list[list[Cell]], column: int, *keys: int) -> bool:
    """Whether a column never changes while one of these does not, and so is about it."""
    return any(
        len({(cells[key], cells[column]) for cells in body}) == len({cells[key] for cells in body})
        for key in keys
    )


def _about_goods_first(head: Cell) -> bool:
    """For a column that is the same everywhere. `Max students` is a good's, `Max papers` not."""
    role, words = headings.role(head), headings.keyword(head).split()
    if role not in ("capacity", "least"):
        return headings.side(head) == "good" or role in ("copies", "remark")
    if side := headings.side(words[0]):
        return side == "good"
    return headings.side(words[-1]) == "agent" or words == ["capacity"]


def add_other_columns(table: Table, layout: LongLayout, among: list[int]) -> None:
    """A column that never changes within an agent, or within a good, is about it."""
    body = [cells for _, cells in table.sample[layout.header :]]
    by_first_name = headings.role(table.heads[layout.agent]) == "first_name"
    for j in among if layout.header else ():
        head, role = table.heads[j], headings.role(table.heads[j])
        if j in (layout.agent, layout.good, layout.value):
            continue
        if role in ("clause", "time") or (role == "last_name" and by_first_name):
            setattr(layout, str(role), j)
            continue
        if headings.word_meaning(head) == "conflict":
            layout.conflict = j
            continue
        owners = [(layout.agent, layout.about_agents), (layout.good, layout.about_goods)]
        for key, about in owners[::-1] if _about_goods_first(head) else owners:
            if follows(body, j, key):
                about.append(j)
                break
        else:
            layout.rival = j if headings.side(head) in ("value", "rank") else layout.rival
