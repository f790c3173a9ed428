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


def freeze(bundles: Iterable[Iterable[int]]) -> Bundles:
    return tuple(tuple(sorted(map(int, bundle))) for bundle in bundles)


@dataclass(frozen=True, eq=False)
class Ragged:
    """Rows of integers; row i is `items[start[i]:start[i + 1]]`."""

    start: Ints
    items: Ints

    @classmethod
    def of(cls, rows: Sequence[Sequence[int]]) -> "Ragged":
        return cls(starts([len(r) for r in rows]), np.fromiter(chain(*rows), np.int64))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, row: int) -> Ints:
        return self.items[self.start[row] : self.start[row + 1]]

    def inverted(self, size: int) -> "Ragged":
        """For each item below `size`, the rows that hold it."""
        rows = row_of(self.start)[np.argsort(self.items, kind="stable")]
        return Ragged(starts(np.bincount(self.items, minlength=size)), rows)
