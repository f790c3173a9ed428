"""A grid: each heading is a good, and each cell scores it with a number or a word."""

from collections import Counter

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.tables.profile import SLOT, Profile
from nswxos.files.tables.propose.proposal import MOST_SCALE_WORDS, Group, Proposal, largest_family
from nswxos.files.tables.rankings import ranking_share
from nswxos.files.tables.sheet import Sheet
from nswxos.files.tables.strays import ENOUGH_ROWS, are_ids, strays

_PLACE, _WORD, _FLAG, _LONE = 3.0, 0.8, 0.45, 0.2
"""What a column explains if it holds `1st choice`, other words, only two words, or stands alone.
One of numbers explains 1."""
_MANY_ALIKE, _SLOTS_SHARE, _RATINGS = 5, 0.4, 5
"""Beside so many days or hours that make this share of a grid, or so many columns of ratings up to
this number, a column of another kind is no good."""
_MAIN, _FEW = 0.55, 0.1
"""A block of columns is the grid if it has more than this share of them, and no other block has
more than two, or more than this share of its own."""
_SPREAD = 0.6
"""A grid of words explains less if they are spread over less than this share of it."""
_IN_A_FORMS_GRID, _SCORED_BY_THE_USER = 2.0, 5.0
"""Factors on a grid's score."""


def completed(sheet: Sheet, group: Group, free: Group) -> Group:
    """A grid takes in the goods that no one wants, and leaves out a form's other questions."""
    if _is_forms_grid(sheet, gridded := [p for p in group if p.grid]):
        questions = {p.grid[0] for p in gridded if p.grid}
        return [p for p in free if p.grid and p.grid[0] in questions]
    if sheet.is_form or sheet.options.cells == "ranks":
        family = largest_family(group, lambda p: p.stem != "#" and p.stem) or group
        group = group if _ranks_share(group) > _ranks_share(family) else family
    group = _main_block(sheet, group)
    kept = set(group) - set(_set_aside(sheet, group, free)) or set(group)
    return [p for p in free if p in kept or (p not in group and _belongs(sheet, group, p))]


def _ranks_share(group: Group) -> float:
    """Rankings have gaps if a good's column is left out, and ties if another column is let in."""
    return ranking_share(np.array([p.numbers for p in group]).T)


def _belongs(sheet: Sheet, group: Group, column: Profile) -> bool:
    """A column with too few cells to tell by goes by where it stands."""
    inside = group[0].j < column.j < group[-1].j
    if column.hint in ("remark", "name", "id"):
        return False
    if not column.kind:
        named = bool(column.heading or column.said) or not sheet.header_rows
        return named and (inside or not (sheet.is_form or _parted(sheet, group, column)))
    few_words = column.kind == "text" and len(column.counts) <= 2
    return inside and (len(column.stated) > 0 if group[0].kind == "number" else few_words)


def _parted(sheet: Sheet, group: Group, column: Profile) -> bool:
    """Whether a column of something else stands between this one and the group."""
    low, high = (group[-1].j, column.j) if column.j > group[-1].j else (column.j, group[0].j)
    between = sheet.profiles[low + 1 : high] if len(sheet.profiles) == sheet.table.width else []
    unlike = (p for p in between if p.kind and (p.kind != group[0].kind or len(p.counts) > 2))
    return any(p.hint != "remark" for p in unlike)


def _main_block(sheet: Sheet, group: Group) -> Group:
    """A grid's columns stand together. A few like them, further off, ask other things."""
    blocks = [[group[0]]]
    for p in group[1:]:
        blocks += [[]] if _parted(sheet, blocks[-1], p) else []
        blocks[-1].append(p)
    main, *others = sorted(blocks, key=len, reverse=True)
    few = max([0, *map(len, others)]) <= max(2, _FEW * len(main))
    return main if few and len(main) > max(2, _MAIN * len(group)) else group


def _set_aside(sheet: Sheet, group: Group, free: Group) -> Group:
    """Columns that are plainly no goods."""
    if len(sheet.body) < ENOUGH_ROWS or sheet.options.transpose:
        return []
    aside = [p for p in group if sheet.header_rows and not p.heading and p.filled < 0.5]
    slots = [p.j for p in group if SLOT.search(p.heading)]
    if len(slots) >= max(_MANY_ALIKE, _SLOTS_SHARE * len(group)):
        aside += [p for p in group if not slots[0] <= p.j <= slots[-1]]
    return aside + (_other_numbers(sheet, group, free) if group[0].kind == "number" else [])


def _other_numbers(sheet: Sheet, group: Group, free: Group) -> Group:
    """In a plain table of values a house may dwarf the rest, so it takes more than that."""
    ranked = sheet.options.cells == "ranks"
    odd = strays(group, ranked)
    if ranked or sheet.is_form or "text" in (p.kind for p in free):
        return odd + [p for p in group if p.hint in ("personal", "name", "id")]
    rated = sum(p.stated.max(initial=0) <= _RATINGS for p in group) > _MANY_ALIKE
    return [p for p in odd if rated or p.hint or are_ids(p, 1)]


def _is_forms_grid(sheet: Sheet, group: Group) -> bool:
    """In a plain table of numbers, `Chair [oak]` is just a good's name."""
    worded = any(p.kind == "text" for p in group)
    ranked = all(headings.asks_ranks(p.heading) for p in group)
    questions = {p.grid and p.grid[0] for p in group}
    shared = None not in questions and 0 < len(questions) <= (len(group) + 1) / 2 < len(group)
    return shared and (worded or ranked or sheet.is_form)


def as_grid(sheet: Sheet, group: Group) -> Proposal:
    filled = [p for p in group if p.kind]
    score = _explains(filled) * max(len(filled), 0.5)
    score *= _SCORED_BY_THE_USER if any(p.scale == "given" for p in filled) else 1
    columns, ranked = {p.j: {"role": "wish"} for p in group}, False
    if _is_forms_grid(sheet, group):
        score *= _IN_A_FORMS_GRID
        rows = {p.j: p.grid[1] for p in group if p.grid}
        if len(set(rows.values())) == len(group):
            columns = {j: {"role": "wish", "name": row} for j, row in rows.items()}
        ranked = all(
            p.kind == "number" and p.grid and headings.asks_ranks(p.grid[0]) for p in filled
        )
    elif question := _question_above(sheet, group):
        columns = {p.j: {"role": "wish", "name": p.heading[len(question) :]} for p in group}
    return Proposal("wide", "ranks" if ranked else "values", score, columns, group)


def _question_above(sheet: Sheet, group: Group) -> str:
    """What the upper rows of headings add to all these columns alike, which names no good."""
    if sheet.header_rows < 2 or len(group) < 2:
        return ""
    _, lowest = sheet.table.sample[sheet.header_rows - 1]
    [upper, *others] = {p.heading.removesuffix(label(lowest[p.j])) for p in group}
    return "" if others or not upper.endswith(" ") else upper


def _explains(columns: Group) -> float:
    if len(columns) < 2:
        return _LONE * (1 + any(p.scale in ("bid", "given") or p.kind == "number" for p in columns))
    if columns[0].kind == "number":
        return max(_FLAG, _share_alike(columns))
    if columns[0].scale == "place":
        return _PLACE
    words = len({name for p in columns for name in p.counts})
    each = _FLAG if words <= 2 else _WORD if words <= 2 * MOST_SCALE_WORDS else _LONE
    return each * _evenness(columns) * min(1, _spread(columns) / _SPREAD)


def _spread(columns: Group) -> float:
    """The share of the columns in which a cell's word stands. A scale's words are in most."""
    uses = Counter(word for p in columns for word in p.counts)
    times = sum((p.counts for p in columns), Counter[str]())
    return sum(n * uses[word] for word, n in times.items()) / (times.total() * len(columns))


def _evenness(columns: Group) -> float:
    """1 if the columns stand at even steps. A form's yes-or-no questions are scattered over it."""
    steps = np.diff([p.j for p in columns])
    return float(np.mean(steps <= np.median(steps)))


def _share_alike(columns: Group) -> float:
    """The share of columns whose range of numbers meets the usual one."""
    spans = np.array(
        [(p.stated.min(), p.stated.max()) for p in columns if len(p.stated)] or [(0, 0)]
    )
    low, high = np.median(spans, axis=0)
    return float(((spans[:, 0] <= high) & (spans[:, 1] >= low)).mean())
