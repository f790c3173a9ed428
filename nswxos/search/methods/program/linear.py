"""A linear program as sparse arrays, of which a solver sees only the part that matters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from nswxos.support.arrays import Flags, Floats, Ints, starts


class Kind(IntEnum):
    PAIR = 0
    """Whole in an allocation. Where the rules are a network, it follows from the counts."""
    COUNT = 1
    """Whole, and to be branched on."""
    IMPLIED = 2
    """Whole once the others are."""
    CURVE = 3
    """A corner of a curve; an allocation may lie between two neighbours."""
    ELASTIC = 4
    """How far a row is broken. It keeps the LP feasible, and is 0 in an allocation."""


@dataclass
class LinearProgram:
    """Maximise profit . x with low <= matrix x <= high and lower <= x <= upper."""

    matrix: csc_array
    low: Floats
    high: Floats
    lazy_row: Flags
    whole_row: Flags
    """Its activity is a whole number in an allocation."""
    profit: Floats
    lower: Floats
    upper: Floats
    kind: Ints
    group: Ints
    """Only the best few columns of a group enter the LP at once."""
    opening: Flags
    """The columns that the LP starts with."""

    def with_rows(
        self,
        rows: Sequence[tuple[Ints, Floats]],
        low: float,
        high: Floats | float,
        whole: bool = False,
    ) -> "LinearProgram":
        """With more rows, each given by its columns and entries. The LP may pay to break them."""
        if not rows:
            return self
        size, (height, width) = len(rows), self.matrix.shape
        columns, entries = map(np.concatenate, zip(*rows, strict=True))
        block = csc_array(
            (entries, columns, starts([len(row) for row, _ in rows])), (width, size)
        ).T
        signs = np.repeat([1.0] * (low > -np.inf) + [-1.0] * bool(np.all(high < np.inf)), size)
        at = height + np.arange(len(signs)) % size, np.arange(len(signs))
        elastic = csc_array((signs, at), (height + size, len(signs)))
        more: dict[str, Any] = {"low": low, "high": high, "lazy_row": False, "whole_row": whole}
        grown = {
            name: np.r_[getattr(self, name), np.full(size, value)] for name, value in more.items()
        }
        reach = float(np.abs(entries) @ self.upper[columns]) + (abs(low) if low > -np.inf else 0)
        more = {
            "profit": 0.0,
            "lower": 0.0,
            "upper": reach,
            "kind": Kind.ELASTIC,
            "group": -1,
            "opening": True,
        }
        grown |= {
            name: np.r_[getattr(self, name), np.full(len(signs), value)]
            for name, value in more.items()
        }
        return replace(
            self, matrix=hstack([vstack([self.matrix, block], "csc"), elastic], "csc"), **grown
        )

    def dual_bound(self, duals: Floats, elastic: bool) -> tuple[float, Floats, Floats]:
        """A bound that holds for any duals, those duals made valid, and the reduced profits."""
        duals = np.clip(
            duals, np.where(self.low > -np.inf, -np.inf, 0), np.where(self.high < np.inf, np.inf, 0)
        )
        reduced, used = self.profit - self.matrix.T @ duals, duals != 0
        gains = reduced * np.where(reduced > 0, self.upper, self.lower)
        gains = gains[(gains != 0) & (elastic | (self.kind != Kind.ELASTIC))]
        sides = np.where(duals > 0, self.high, self.low)
        return math.fsum(duals[used] * sides[used]) + math.fsum(gains), duals, reduced


class Builder:
    def __init__(self) -> None:
        self._columns: list[tuple[Any, ...]] = []
        self._rows: list[tuple[Any, ...]] = []
        self._entries: list[tuple[Any, ...]] = []
        self.width = self.height = 0

    def columns(self, upper: Any, kind: Kind, group: Any = -1, opening: Any = True) -> Ints:
        """A column for each upper bound."""
        self._columns.append(tuple(np.broadcast_arrays(upper, int(kind), group, opening)))
        self.width += len(upper)
        return np.arange(self.width - len(upper), self.width)

    def upper(self, columns: Ints) -> Floats:
        return np.concatenate([part[0] for part in self._columns])[columns]

    def rows(self, size: int, low: Any, high: Any, lazy: bool = False, whole: bool = True) -> Ints:
        self._rows.append(tuple(np.broadcast_to(x, size) for x in (low, high, lazy, whole)))
        self.height += size
        return np.arange(self.height - size, self.height)

    def add(self, rows: Any, columns: Any, entry: Any = 1.0) -> None:
        self._entries.append(tuple(np.broadcast_arrays(rows, columns, entry)))

    def elastic(self, rows: Ints, most: Any, sign: float = 1.0) -> Ints:
        """Let these rows be broken by up to `most`."""
        columns = self.columns(np.broadcast_to(most, len(rows)), Kind.ELASTIC)
        self.add(rows, columns, sign)
        return columns

    def build(self) -> LinearProgram:
        def joined(parts: list[tuple[Any, ...]], *types: Any) -> list[Any]:
            fields = zip(zip(*parts, strict=True), types, strict=True)
            return [
                np.concatenate([np.ravel(a) for a in arrays]).astype(kind, copy=False)
                for arrays, kind in fields
            ]

        rows, columns, entries = joined(self._entries, np.int32, np.int32, float)
        matrix = csc_array((entries, (rows, columns)), shape=(self.height, self.width))
        matrix.eliminate_zeros()
        return LinearProgram(
            matrix,
            *joined(self._rows, float, float, bool, bool),
            *np.zeros((2, self.width)),
            *joined(self._columns, float, np.int64, np.int64, bool),
        )
