"""Array types, and rows of uneven length stored end to end."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bundles = tuple[tuple[int, ...], ...]
"""For each agent, the indices of its goods in order; a good repeats once for each copy."""


def ints(values: Any) -> Ints:
    return np.asarray(values, dtype=np.int64)


def starts(lengths: Any) -> Ints:
    """Where each row begins, followed by where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def row_of(start: Ints) -> Ints:
    """The row of every item, given the rows' starts."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def spans(first: Ints, lengths: Ints) -> Ints:
    """The ranges `first[i] .. first[i] + lengths[i]`, end to end."""
    start = starts(lengths)
    return np.arange(start[-1]) + np.repeat(first - start[:-1], lengths)


def sums_by(rows: Ints, amounts: Floats, size: int) -> Floats:
    return np.bincount(rows, amounts, size).astype(float, copy=False)


def distinct(keys: Ints) -> Ints:
    """In order. On millions of integers this is many times quicker than `np.unique`."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=keys[:1] - 1) != 0]


def positions_in(ordered: Ints, keys: Ints) -> Ints:
    """Where each key stands in an ordered array, or -1."""
    if not len(ordered):
        return np.full(len(keys), -1)
    at = np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)
    return np.where(ordered[at] == keys, at, -1)


def ranks_within(groups: Ints) -> Ints:
    """0, 1, 2... within each run of equal numbers in an ordered array."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)


def bundles_of(agent: Ints, good: Ints, n: int) -> Bundles:
    """From a pair for each copy held."""
    goods = good[np.lexsort((good, agent))].tolist()
    start = starts(np.bincount(agent, minlength=n)).tolist()
    return tuple(tuple(goods[start[i] : start[i + 1]]) for i in range(n))


def joined(first: Bundles, second: Iterable[Sequence[int]]) -> Bundles:
    return tuple(tuple(sorted((*a, *b))) if b else a for a, b in zip(first, second, strict=True))


def freeze(bundles: Iterable[Iterable[int]]) -> Bundles:
    return tuple(
        tuple(np.sort(b).tolist() if isinstance(b, np.ndarray) else sorted(map(int, b)))
        for b in bundles
    )


@dataclass(frozen=True, eq=False)
class Ragged:
    """Rows of integers; row i is `items[start[i]:start[i + 1]]`."""

    start: Ints
    items: Ints

    @classmethod
    def of(cls, rows: Sequence[Sequence[int]]) -> "Ragged":
        return cls(starts([len(r) for r in rows]), np.fromiter(chain.from_iterable(rows), np.int64))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, row: int) -> Ints:
        return self.items[self.start[row] : self.start[row + 1]]

    def inverted(self, size: int) -> "Ragged":
        """For each item below `size`, the rows that hold it."""
        rows = row_of(self.start)[np.argsort(self.items, kind="stable")]
        return Ragged(starts(np.bincount(self.items, minlength=size)), rows)


def highest(merits: Floats, most: int, rng: np.random.Generator) -> Ints:
    """The places of so many highest merits, with ties by lot.

    `argpartition` would order them, and settle ties, differently on each kind of processor.
    """
    if most >= len(merits):
        return np.arange(len(merits))
    cut = np.partition(merits, -most)[-most]
    above, level = (merits > cut).nonzero()[0], (merits == cut).nonzero()[0]
    return np.r_[above, rng.choice(level, most - len(above), replace=False)]


def plain_number(value: float) -> float | int:
    """70.0 as 70, which is how people write it."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else value


def common_step(values: Floats) -> float:
    """The greatest common divisor of positive values with few decimals, and else 0."""
    for scale in (1, 100, 10_000):
        whole = np.rint(values * scale)
        if (
            whole.min() > 0
            and whole.max() < 2**40
            and (abs(values * scale - whole) <= 1e-13 * whole).all()
        ):
            return int(np.gcd.reduce(ints(whole))) / scale
    return 0.0


def scrambled(keys: Ints) -> Floats:
    """A fixed number from 0 to 1 for each key, by Knuth's multiplicative hash. It breaks ties."""
    return keys * 2654435761 % 2**32 / 2**32
