"""Whether rows of plain numbers look like rankings."""

from collections.abc import Callable, Sequence
from math import comb

import numpy as np

from nswxos.support.arrays import Floats

_SAMPLE = 500
_FILLERS = (99, 999)
"""What people write for a good that they do not rank."""
_RANKED_SHARE, _COUNTED_SHARE = 0.8, 0.5
"""Numbers may be ranks if so many rows are rankings, and so many count a place for each good."""
_SOME_SHARE = 0.3
"""Or if this share are strict rankings, which is far more than chance would make."""
_TIED_SHARE, _USUAL_SHARE, _CHANCE = 0.95, 0.8, 1e-4
"""Ratings from 1 to 3 read as rankings with ties. So nearly all rows must be such, though shuffled
rows are not usually, and that must be as unlikely as this."""
_ENOUGH_CELLS, _LAST_SHARE = 60, 0.5


def _is_ranking(numbers: Floats) -> bool:
    steps, counting = np.diff(numbers, prepend=0), np.arange(1, len(numbers) + 1)
    return bool(numbers[0] == 1 and ((steps == 0) | (steps == 1) | (numbers == counting)).all())


def _counts_places(numbers: Floats) -> bool:
    """1, 2, 3, or 1, 1, 3 as in a race."""
    places = np.searchsorted(numbers, numbers) + 1
    return bool((numbers == places).all() and numbers[-1] == len(numbers))


def _beats_chance(rows: list[Floats], found: int, test: Callable[[Floats], bool]) -> bool:
    """Whether so many rows would hardly pass the test if the table's numbers were shuffled."""
    many = rows * (1 + _SAMPLE // len(rows))
    shuffled = np.random.default_rng(0).permutation(np.concatenate(many))
    dealt = np.split(shuffled, np.cumsum([len(row) for row in many])[:-1])
    share = (1 + sum(test(np.sort(row)) for row in dealt)) / (2 + len(many))
    tail = sum(
        comb(len(rows), k) * share**k * (1 - share) ** (len(rows) - k)
        for k in range(found, len(rows) + 1)
    )
    return share <= _USUAL_SHARE and tail <= _CHANCE


def look_like_ranks(rows: Sequence[Floats]) -> bool:
    stated = (
        np.sort(row[(row > 0) & ~np.isin(row, _FILLERS if len(row) < min(_FILLERS) else ())])
        for row in rows[:: 1 + len(rows) // _SAMPLE]
    )
    answers = [numbers for numbers in stated if len(numbers) > 1]
    if not answers:
        return False
    ranked = sum(map(_is_ranking, answers))
    strict = [row for row in answers if len(row) > 2 and _counts_places(row) and row[-2] < row[-1]]
    if ranked < _RANKED_SHARE * len(answers):  # some people ignore the instructions
        return len(strict) >= max(3, _SOME_SHARE * len(answers)) and _beats_chance(
            answers, len(strict), _counts_places
        )
    return sum(map(_counts_places, answers)) >= _COUNTED_SHARE * len(answers) or (
        ranked >= _TIED_SHARE * len(answers) and _beats_chance(answers, ranked, _is_ranking)
    )


def mostly_last(rows: Sequence[Floats]) -> bool:
    """People single out the few goods that they want, and give all the rest one number.

    If that number is the highest and the few begin at 1, then 1 is likely the best.
    """
    numbers = np.concatenate([np.empty(0), *rows[:_SAMPLE]])
    if len(numbers) < _ENOUGH_CELLS or numbers.min() != 1 or (numbers % 1).any():
        return False
    return bool((numbers == numbers.max()).mean() > _LAST_SHARE and numbers.max() > 2)


def ranking_share(block: Floats) -> float:
    """The share of rows that count 1, 2, 3 with no tie and no gap."""
    rows = [np.sort(row[row > 0]) for row in block[:_SAMPLE]]
    counted = [bool((row == np.arange(1, len(row) + 1)).all()) for row in rows if len(row)]
    return sum(counted) / max(1, len(counted))
