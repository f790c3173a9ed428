"""Columns of numbers that are unlike their neighbours, such as an id or a mark among the scores."""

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
    """The one column without which most rows become rankings with no ties."""
    block = np.array([p.numbers for p in columns]).T
    if len(columns) <= _LEAST_ALIKE or ranking_share(block) > 0.3:
        return []
    ends = sorted({*range(len(columns))[:_TRIED], *range(len(columns))[-_TRIED:]})
    best = max(ends, key=lambda k: ranking_share(np.delete(block, k, axis=1)))
    return [columns[best]] if ranking_share(np.delete(block, best, axis=1)) > 0.8 else []
