"""Columns of numbers that are unlike their neighbours, such as an id or a mark among the scores."""

from itertools import product

import numpy as np

from nswxos.files.tables.profile import Profile
from nswxos.files.tables.rankings import ranking_share

_MOST_STRAYS, _LEAST_ALIKE = 4, 3
"""Up to so many columns may stand beside at least so many that are alike."""
_DWARFS = 1000
"""Distinct whole numbers that are so many times all the others may be ids."""
_SMALL_SCALE = 10
ENOUGH_ROWS = 8
_TRIED = 4
"""So many columns at each end are tried for spoiling the others' rankings."""
_STILL_SPOILT = 0.25
"""Without them, less than this share of the rows that were no rankings may stay so."""


def strays(columns: list[Profile], ranked: bool) -> list[Profile]:
    """`ranked` says that the columns should hold ranks."""
    columns = [p for p in columns if p.kind == "number" and len(p.stated)]
    if len(columns) < 2:
        return []
    usual = float(np.median([p.stated.max() for p in columns]))
    tops = sorted(p.stated.max() for p in columns)
    found = [p for p in columns if are_ids(p, tops[(len(tops) - 1) // 2])]
    if ranked or (usual <= _SMALL_SCALE and len(columns[0].cells) >= ENOUGH_ROWS):
        top = max(len(columns), usual) if ranked else usual + (usual > 2)
        whole = 2 * sum(p.whole for p in columns) > len(columns)
        odd = [p for p in columns if _off_scale(p, top, ranked or whole)]
        few = len(odd) <= _MOST_STRAYS and len(columns) - len(odd) >= _LEAST_ALIKE
        found += [p for p in odd if few and p not in found]
    return found or (_spoiling(columns) if ranked else [])


def are_ids(p: Profile, usual: float) -> bool:
    long = p.stated.min() >= 10**5 and p.stated.min() > _DWARFS * usual
    return bool(
        long and p.whole and p.distinct > 0.9 and len(p.stated) > 1 and (p.stated % 100).any()
    )


def _off_scale(column: Profile, top: float, stepped: bool) -> bool:
    """Whether most of its numbers are above the top, or between the halves of a stepped scale."""
    numbers = column.stated[column.stated > 0]
    off = (numbers > top) | (stepped & (2 * numbers % 1 != 0))
    filler = len(set(numbers[off])) == 1 and not off.all()  # such as 99 for "not ranked"
    return bool(2 * off.sum() > len(numbers) and not filler)


def _spoiling(columns: list[Profile]) -> list[Profile]:
    """The fewest columns near the ends without which the rows become rankings with no ties.

    A good's column is never among them, as the rankings would have gaps without it.
    """
    block, width = np.array([p.numbers for p in columns]).T, len(columns)
    spoilt = 1 - ranking_share(block)
    if spoilt * len(block) < 2:
        return []
    ends = sorted({*range(width)[:_TRIED], *range(width)[-_TRIED:]})
    trims = product(range(_MOST_STRAYS), repeat=2)
    tried = [[k] for k in ends] + [[*range(a), *range(width - b, width)] for a, b in trims]
    shares = {
        tuple(out): ranking_share(np.delete(block, out, axis=1))
        for out in sorted(tried, key=len)
        if width - len(out) >= _LEAST_ALIKE
    }
    best = max(shares, key=shares.__getitem__, default=())
    return [columns[k] for k in best if 1 - shares[best] < _STILL_SPOILT * spoilt]
