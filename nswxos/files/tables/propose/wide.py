"""Which columns of a wide table belong together.

Columns form a group if they draw on one set of words, or all hold numbers. A group is either a
grid, with a good in each heading and a score in each cell, or choices, whose cells name goods.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from nswxos.files.tables.profile import Profile, counts_up
from nswxos.files.tables.propose.choice_columns import placed_columns
from nswxos.files.tables.propose.choices import as_choices, belief_in_choices
from nswxos.files.tables.propose.grid import as_grid, completed
from nswxos.files.tables.propose.proposal import Group, Proposal
from nswxos.files.tables.sheet import FEW_ROWS, Sheet

_LINKED, _MEMBER = 0.2, 0.25
"""Two columns are linked by this share of common words; a member shares this much with the rest."""
_VARIED = 0.4
"""In a short table, a column with this many different cells for each row may name goods."""
_COMPARED = 30
"""A column is compared with so many of a group's."""


def wide_proposals(sheet: Sheet, free: Group, exact: bool, people: set[str]) -> Iterator[Proposal]:
    """`free` may hold wishes, and with `exact` they all do. `people` are the rows' likely names."""
    cells = sheet.options.cells
    placed = [] if sheet.options.transpose or cells in ("values", "ranks") else placed_columns(free)
    agreed = cells == "choices" and len(placed) > 1  # by the user and the headings
    for group in filter(None, [free] if exact else [placed] if agreed else _groups(free, placed)):
        asked = not set(group).isdisjoint(placed)
        if sheet.options.transpose or any(p.scale == "given" for p in group):
            belief = 0.0
        elif cells:
            belief = cells == "choices" or all(p.separator for p in group)
        else:
            belief = belief_in_choices(group, asked)
        both = {}
        if belief > 0:
            both[belief] = as_choices(sheet, group, asked, exact, people)
        if belief < 1:
            both[1 - belief] = as_grid(sheet, group if exact else completed(sheet, group, free))
        explained = both[max(both)].score  # the belief alone decides between the two
        yield from (replace(one, score=share * explained) for share, one in both.items())


def _groups(free: Group, placed: Group) -> Iterator[Group]:
    rest = [p for p in free if p.kind and p not in placed]
    numbers = [p for p in rest if p.kind == "number" and not p.separator]
    if any(p.scorer.kind(cell) == "given" for p in numbers for cell in p.said):
        numbers = [p for p in rest if p in numbers or p.scale == "given"]
    yield placed
    yield numbers
    worded = list(map(_members, _connected([p for p in rest if p not in numbers])))
    lists = [g for g in worded if _is_a_numbered_list(g)]
    if len(lists) > 1 and len(set(map(len, lists))) == 1:  # one for each period, with its own goods
        worded = [[p for group in lists for p in group], *(g for g in worded if g not in lists)]
    yield from worded


def _is_a_numbered_list(group: Group) -> bool:
    numbered = counts_up([str(p.serial) for p in group])
    return (
        numbered and all(p.distinct < 0.5 for p in group) and belief_in_choices(group, False) > 0.5
    )


def _connected(columns: Group) -> list[Group]:
    groups: list[Group] = []
    for column in columns:
        near = [g for g in groups if any(_linked(column, other) for other in g[-_COMPARED:])]
        groups = [g for g in groups if g not in near]
        groups.append(sorted([column, *(p for g in near for p in g)], key=lambda p: p.j))
    return groups


def _linked(a: Profile, b: Profile) -> bool:
    """By their words, by their kind of score, or as `Club 1` and `Club 2`."""
    if a.scale or b.scale:
        return a.scale == b.scale or bool(a.names.keys() & b.names.keys())
    common = len(a.names.keys() & b.names.keys())
    return _in_series(a, b) or common >= max(1, _LINKED * min(len(a.names), len(b.names)))


def _in_series(a: Profile, b: Profile) -> bool:
    """Where the cells are too few to share many words, the headings decide."""
    least, most = sorted((a.distinct, b.distinct))
    sparse = most >= _VARIED if len(a.cells) < 2 * FEW_ROWS else least == 1
    return sparse and bool(a.stem) and a.stem == b.stem and abs(a.j - b.j) == 1


def _members(group: Group) -> Group:
    """Less the columns that share only a word or two, such as a "No" among remarks."""
    uses = Counter(name for p in group for name in p.names)
    known = 2 * sum(bool(p.scale) for p in group) > len(group)

    def belongs(p: Profile) -> bool:
        shared = sum(times for name, times in p.names.items() if uses[name] > 1)
        if known:
            return bool(p.scale) or 2 * shared > p.names.total()
        return shared >= _MEMBER * p.names.total() or any(_in_series(p, q) for q in group)

    return [p for p in group if belongs(p)] if len(group) > 2 else group
