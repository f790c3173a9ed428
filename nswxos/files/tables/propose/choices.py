"""Choices: columns whose cells name goods. Which place each holds, in which period, in what order.

People hardly ever name one good twice, though they give two goods the same score as often as chance
has it. That tells choices from scores in any language.
"""

import math
from collections import Counter
from itertools import combinations, pairwise
from os.path import commonprefix

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.rules.offers import choice_periods
from nswxos.files.tables.profile import Profile, counts_up, named_by_row
from nswxos.files.tables.propose.proposal import (
    MOST_SCALE_WORDS,
    Fields,
    Group,
    Proposal,
    largest_family,
)
from nswxos.files.tables.rankings import look_like_ranks
from nswxos.files.tables.sheet import FEW_ROWS, Sheet

_ASKED, _UNASKED, _LONE = 3.0, 1.5, 0.2
"""What a column explains under a heading such as `Choice 1`, under another, and on its own."""
_AMONG_PEOPLE = 0.2
"""The factor for choices among the table's own people, who are likelier partners than goods."""
_TELLING_NAMES = 4
"""A cell that lists more names than this explains no more."""
_REPEAT_WEIGHT, _EVIDENCE_NEEDED = 2.5, 0.8
"""The log-odds of choices are the repeats that chance would make, less so many for each repeat that
is there, less this much."""
_LIKELY, _POSSIBLE = 0.9, 0.4
_FRESH = 0.7
"""Among choices, at least this share of the cells are the first of their name in their row."""
_MOST_CHOICES = 60


def placed_columns(columns: Group) -> Group:
    """Those under headings such as `Choice 1`, and the further choices that follow them."""
    placed = [p for p in columns if p.place is not None and not p.scale]
    if all(p.kind in ("number", "") for p in placed):  # goods may be called First and Second
        placed = [p for p in placed if headings.mentions("choice", p.heading) or len(p.heading) > 7]
        placed = placed if len({p.place for p in placed}) > 1 else []
    placed = [p for p in placed if not _is_about_a_twin(p, placed)]
    for p in columns if placed else ():
        if p.j > placed[0].j and p.place is None and p.kind and _continues(p, placed):
            placed.append(p)
    return sorted(placed, key=lambda p: p.j)


def _is_about_a_twin(column: Profile, placed: Group) -> bool:
    """As `Why choice 1?` is about `Choice 1`."""
    twins = [p for p in placed if p is not column and p.place == column.place]
    if twins and headings.mentions("about_choice", column.heading):
        return True

    def alone(one: Profile) -> bool:
        others = {name for p in placed if p is not one for name in p.names}
        return one.distinct > 0.5 and others.isdisjoint(one.names)

    def rather(twin: Profile) -> bool:
        longer = twin.j < column.j and len(twin.heading) < len(column.heading)
        return (alone(column) and (longer or not alone(twin))) or (
            longer and twin.kind != column.kind
        )

    return bool(column.kind) and any(rather(twin) for twin in twins if twin.kind)


def _continues(column: Profile, placed: Group) -> bool:
    """It names the same goods, but not each row's own again, and not for those who chose none."""
    chosen, goods = named_by_row(placed), {name for p in placed for name in p.names}
    rows = [(own, other) for own, other in zip(column.lists, chosen, strict=True) if own]
    further = sum(bool(other) and own[0] not in other for own, other in rows)
    known = sum(own[0] in goods for own, _ in rows)
    heading = column.heading
    if headings.says("refusal", heading) or headings.mentions("about_choice", heading):
        return False
    sounds = headings.mentions("choice", heading) or headings.says("reserve", heading)
    adjoins = any(p.j == column.j - 1 and p.kind == column.kind for p in placed)
    alike = 2 * known > len(rows) or (len(rows) < FEW_ROWS and sounds)
    serial = column.serial is not None and column.kind == "text"
    return (
        adjoins
        and alike
        and 2 * further > len(rows)
        and (sounds or serial or bool(column.separator))
    )


def _repeats_in_rows(rows: list[list[str]]) -> tuple[int, float]:
    """How many pairs within a row are the same name, and how many would be so by chance."""
    counts = Counter(name for row in rows for name in row)
    cells = max(2, counts.total())
    chance = sum(n * (n - 1) for n in counts.values()) / (cells * (cells - 1))
    seen = sum(n * (n - 1) // 2 for row in rows for n in Counter(row).values())
    return seen, chance * sum(len(row) * (len(row) - 1) / 2 for row in rows)


def belief_in_choices(group: Group, asked: bool) -> float:
    """From 0 if the cells are surely scores to 1 if they surely name goods."""
    filled = [p for p in group if p.kind]
    if (
        not filled
        or len(filled) > _MOST_CHOICES
        or 2 * sum(bool(p.scale) for p in filled) > len(filled)
    ):
        return 0
    if _are_numbers(filled):
        return _belief_in_numbered_goods(largest_family(filled, _family) or filled, asked)
    if asked or any(p.separator for p in filled):
        return 1
    first = [p for p in filled if p.stem and p.stem == filled[0].stem]  # of several periods
    filled = group = first if len(first) > 1 and _are_numbered(first) else filled
    rows = named_by_row(filled)
    seen, chance = _repeats_in_rows(rows)
    fresh = sum(len(set(row)) for row in rows) > _FRESH * sum(map(len, rows))
    if fresh and len({name for row in rows for name in row}) > MOST_SCALE_WORDS:
        return float(len(filled) > 1 or filled[0].distinct < 1)
    names = list({name for row in rows for name in row})
    if 2 < len(names) <= len(filled) and filled[0].heading and not _are_numbered(group):
        # Words for first, second and third never repeat in a row either, but they look alike.
        alike = commonprefix(names) + commonprefix([name[::-1] for name in names])
        return (1 - _POSSIBLE) * (2 * len(alike) < min(map(len, names)) and 4 * seen < chance)
    odds = chance - _REPEAT_WEIGHT * seen + _are_numbered(group) - _EVIDENCE_NEEDED
    return (
        1 / (1 + math.exp(-np.clip(odds, -30, 30)))
        if len(filled) > 1
        else _LIKELY
        if headings.says("choice", filled[0].heading) or len(rows) > 2 * FEW_ROWS
        else _POSSIBLE
    )


def _are_numbers(group: Group) -> bool:
    return all(p.kind in ("number", "") and not p.separator for p in group)


def _family(column: Profile) -> str:
    return "place" if column.place else column.stem


def _are_numbered(group: Group) -> bool:
    return counts_up([str(p.place or p.serial) for p in group])


def _belief_in_numbered_goods(group: Group, asked: bool) -> float:
    """Plain numbers stay values unless the headings ask for choices. Points have a fixed sum."""
    rows, block = named_by_row(group), np.nan_to_num([p.numbers for p in group]).T
    names, cells = len({name for row in rows for name in row}), sum(map(len, rows))
    seen, chance = _repeats_in_rows(rows)
    if not all(p.whole for p in group) or sum(len(set(r)) < len(r) for r in rows) > 0.3 * len(rows):
        return 0
    if asked:
        points = len(rows) > 2 and np.ptp(block.sum(axis=1)) == 0 and names > len(group)
        return 0 if points else _LIKELY if names < cells else _POSSIBLE
    bare = all(p.heading.isdecimal() or p.place for p in group) and 3 * names <= 2 * cells
    unlikely = chance > 1.5 + 9 * seen and len(group) < names <= cells / 2
    fits = _are_numbered(group) and (bare or unlikely) and not look_like_ranks(list(block))
    return _POSSIBLE * fits


def as_choices(sheet: Sheet, group: Group, asked: bool, exact: bool, people: set[str]) -> Proposal:
    barring = [p for p in group[1:] if p.place is None and headings.says("refusal", p.heading)]
    group = [p for p in group if p not in barring]
    if _are_numbers(group) and not (asked or exact):
        group = largest_family(group, _family) or group
    names = Counter(name for p in group for name in p.names.elements())
    size = sum(np.clip(p.names.total() / max(1, len(p.said)), 1, _TELLING_NAMES) for p in group)
    each = _ASKED if asked else _UNASKED if size > 1 else _LONE * _variety(group[0])
    each = (
        _ASKED
        if size == 1 and headings.says("choice", group[0].heading) and group[0].kind == "text"
        else each
    )
    each *= _AMONG_PEOPLE if 2 * sum(names[name] for name in people) > names.total() else 1
    answered = sum(map(bool, named_by_row(group))) / max(1, len(sheet.body))
    columns = _columns(group, sheet.options.cells)
    columns |= {p.j: {"role": "conflict", "separator": p.separator} for p in barring}
    return Proposal("wide", "choices", each * size * answered, columns, group)


def _variety(column: Profile) -> float:
    """From 0 to 2. A lone choice has more answers than a class or a flag, but people share them."""
    return 2 * (1 - column.distinct) * min(1, len(column.names) / MOST_SCALE_WORDS) + 0.01


def _columns(group: Group, cells: str | None) -> dict[int, Fields]:
    places, lists = _places(group), [p for p in group if p.separator]
    columns: dict[int, Fields] = {
        p.j: {"role": "wish", "place": k} for p, k in zip(group, places, strict=True)
    }
    for p in group if 3 * len(lists) >= len(group) else ():
        columns[p.j] |= {
            "separator": lists[0].separator,
            "joined": tuple(sorted({n for q in lists for n in q.joined})),
        }
    if lists and len(group) == 1:
        columns[group[0].j]["ordered"] = cells == "ranks" or (
            cells != "values" and _is_ordered(group[0])
        )
    elif (
        lists
        and len(set(places)) == len(places)
        and not any(p.place for p in group)
        and _repeat_by_chance(group)
    ):
        for (
            p
        ) in group:  # ticked boxes under Monday, Tuesday and so on: each box of each day is a good
            columns[p.j] |= {"place": 1, "name": p.grid[1] if p.grid else p.heading}
    elif _fill_several(group, places):
        for p, period in zip(
            group, choice_periods([p.heading for p in group], places) or (), strict=False
        ):
            columns[p.j]["period"] = period
    return columns


def _repeat_by_chance(group: Group) -> bool:
    seen, chance = _repeats_in_rows(named_by_row(group))
    return 2 * seen > chance


def _places(group: Group) -> list[int]:
    """From the headings' words, else from their numbers, else from left to right."""
    told = [p.place for p in group]
    serials = [p.serial for p in group if p.serial is not None]
    if len(serials) == len(group) and None in told and len(set(serials)) > 1:
        steady = all(b in (a + 1, serials[0]) for a, b in pairwise(serials))
        told = list(serials) if steady else told
    places = [0]
    for place in told:
        places.append(places[-1] + 1 if place is None else place)
    order = sorted(set(places[1:]))
    return [1 + order.index(place) for place in places[1:]]


def _fill_several(group: Group, places: list[int]) -> bool:
    """Whether people give several first choices. A form that branches by year asks each for one."""
    firsts = [p.lists for p, place in zip(group, places, strict=True) if place == 1]
    rows = [sum(map(bool, row)) for row in zip(*firsts, strict=True)]
    return 4 * sum(n > 1 for n in rows) > len(rows)


def reversed_pairs(column: Profile) -> int:
    """How many pairs of goods stand in both orders. Ticked boxes keep the form's own order."""
    pairs = {pair for names in column.lists for pair in combinations(names[:20], 2)}
    return sum(a < b and (b, a) in pairs for a, b in pairs)


def surely_ordered(column: Profile) -> bool:
    """By its separator or its heading, or as everyone lists all the goods."""
    whole = len({frozenset(names) for names in column.lists if names}) == 1
    return whole or column.separator == ">" or headings.says("ranking", column.heading)


def _is_ordered(column: Profile) -> bool:
    alike = len({len(names) for names in column.lists if names}) == 1
    likely = alike or headings.mentions("choice", column.heading)
    return surely_ordered(column) or reversed_pairs(column) > (
        0 if likely else len(column.names) // 2
    )
