"""Choices: columns whose cells name goods.

People hardly ever name one good twice, though they give two goods the same score as often as chance
has it. That tells choices from scores in any language.
"""

import math
from collections import Counter
from itertools import takewhile

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.tables.profile import Profile, counts_up, named_by_row, repeats_in_rows
from nswxos.files.tables.propose.choice_columns import choice_fields
from nswxos.files.tables.propose.proposal import MOST_SCALE_WORDS, Group, Proposal, largest_family
from nswxos.files.tables.rankings import look_like_ranks
from nswxos.files.tables.sheet import FEW_ROWS, Sheet

_ASKED, _UNASKED, _LONE = 3.0, 1.5, 0.4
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


def belief_in_choices(group: Group, asked: bool) -> float:
    """From 0 if the cells are surely scores to 1 if they surely name goods."""
    group = [p for p in group if p.kind]
    if not 2 * sum(bool(p.scale) for p in group) <= len(group) <= _MOST_CHOICES or not group:
        return 0
    if _are_numbers(group):
        return _belief_in_numbers(largest_family(group, _family) or group, asked)
    if asked or any(p.separator for p in group):
        return 1
    period = [p for p in group if p.stem == group[0].stem]
    return (
        _belief_in_words(period if _are_numbered(period) else group)
        if group[1:]
        else _belief_alone(group[0])
    )


def _belief_alone(column: Profile) -> float:
    if len(column.names) > MOST_SCALE_WORDS:
        return column.distinct < 1
    return _LIKELY if _asks(column) or len(column.cells) > 2 * FEW_ROWS else _POSSIBLE


def _belief_in_words(group: Group) -> float:
    rows = named_by_row(group)
    names, (seen, chance) = list(set().union(*rows)), repeats_in_rows(rows)
    if len(names) > MOST_SCALE_WORDS and sum(map(len, map(set, rows))) > _FRESH * sum(
        map(len, rows)
    ):
        return 1
    if 2 < len(names) <= len(group) and group[0].heading and not _are_numbered(group):
        return (1 - _POSSIBLE) * (4 * seen < chance and not _look_alike(names))
    odds = chance - _REPEAT_WEIGHT * seen + _are_numbered(group) - _EVIDENCE_NEEDED
    return 1 / (1 + math.exp(-np.clip(odds, -30, 30)))


def _look_alike(names: list[str]) -> bool:
    """Words for first, second and third never repeat in a row either, but share half their text."""
    ends = (zip(*(name[::step] for name in names), strict=False) for step in (1, -1))
    shared = sum(len(list(takewhile(lambda own: len(set(own)) == 1, end))) for end in ends)
    return 2 * shared >= min(map(len, names))


def _belief_in_numbers(group: Group, asked: bool) -> float:
    """Plain numbers stay values unless the headings ask for choices. Points have a fixed sum."""
    rows, block = named_by_row(group), np.nan_to_num([p.numbers for p in group]).T
    names, cells = len(set().union(*rows)), sum(map(len, rows))
    if not all(p.whole for p in group) or sum(len(set(r)) == len(r) for r in rows) < _FRESH * len(
        rows
    ):
        return 0
    if not asked:
        return _POSSIBLE * (
            _may_be_numbered_goods(group, rows) and not look_like_ranks(list(block))
        )
    points = len(rows) > 2 and np.ptp(block.sum(axis=1)) == 0 and names > len(group)
    return 0 if points else _LIKELY if names < cells else _POSSIBLE


def _may_be_numbered_goods(group: Group, rows: list[list[str]]) -> bool:
    """Under 1, 2, 3 it is enough that the numbers recur. Goods too are called `Topic 1`, though."""
    names, cells, (seen, chance) = (
        len(set().union(*rows)),
        sum(map(len, rows)),
        repeats_in_rows(rows),
    )
    bare = all(p.heading.isdecimal() or p.place for p in group) and 3 * names <= 2 * cells
    unlikely = chance > 1.5 + 9 * seen or _few_rows_repeat(rows, chance)
    return _are_numbered(group) and (bare or (unlikely and len(group) < names <= cells / 2))


def _few_rows_repeat(rows: list[list[str]], chance: float) -> bool:
    """Someone who fills a long list up with one good makes many repeats, but is only one row."""
    expected = len(rows) * -math.expm1(-chance / len(rows))
    return expected > 2 * FEW_ROWS + 3 * sum(len(set(row)) < len(row) for row in rows)


def _are_numbers(group: Group) -> bool:
    return all(p.kind in ("number", "") and not p.separator for p in group)


def _are_numbered(group: Group) -> bool:
    return counts_up([str(p.place or p.serial) for p in group])


def _family(column: Profile) -> str:
    return "place" if column.place else column.stem


def _asks(column: Profile) -> bool:
    return column.kind == "text" and headings.says("choice", column.heading)


def as_choices(sheet: Sheet, group: Group, asked: bool, exact: bool, people: set[str]) -> Proposal:
    others = [p for p in group[1:] if p.place is None and p.stem != (group[0].stem or None)]
    barring = [p for p in others if headings.says("refusal", p.heading)]
    group = [p for p in group if p not in barring]
    if _are_numbers(group) and not (asked or exact):
        group = largest_family(group, _family) or group
    columns = choice_fields(group, sheet.options.cells)
    columns |= {p.j: {"role": "conflict", "separator": p.separator} for p in barring}
    return Proposal("wide", "choices", _score(group, asked, people), columns, group)


def _score(group: Group, asked: bool, people: set[str]) -> float:
    rows, first = named_by_row(group), group[0]
    size = sum(np.clip(p.names.total() / max(1, len(p.said)), 1, _TELLING_NAMES) for p in group)
    if asked or (size == 1 and _asks(first)):
        each = _ASKED
    else:  # a lone choice has more answers than a class or a flag, but people share them
        variety = (1.01 - first.distinct) * min(1, len(first.names) / MOST_SCALE_WORDS)
        each = _UNASKED if size > 1 else _LONE * variety
    among_people = Counter(name in people for row in rows for name in row)
    each *= _AMONG_PEOPLE if among_people[True] > among_people[False] else 1
    return float(each * size * np.mean(list(map(bool, rows))))
