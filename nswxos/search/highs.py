"""A quiet HiGHS model that maximises, built from arrays."""

from typing import Any

import highspy
import numpy as np

from nswxos.support.arrays import Floats, Ints, Ragged, ints


class Program:
    def __init__(self, **options: Any) -> None:
        self.highs = highspy.Highs()
        self.set(output_flag=False, **options)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add_columns(
        self, profit: Any, low: Any, high: Any, rows: Ragged | None = None, entry: Any = 1.0
    ) -> Ints:
        """Add a column for each profit, and return their indices."""
        first, size = self.highs.getNumCol(), len(profit)
        rows = Ragged(np.zeros(size + 1, np.int64), ints([])) if rows is None else rows
        limits = (_spread(x, size) for x in (profit, low, high))
        self.highs.addCols(size, *limits, *_matrix(rows, entry))
        return first + np.arange(size)

    def add_rows(self, low: Any, high: Any, columns: Ragged, entry: Any = 1.0) -> None:
        size = len(columns)
        self.highs.addRows(size, _spread(low, size), _spread(high, size), *_matrix(columns, entry))

    def make_whole(self, columns: Ints) -> None:
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        self.highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)

    def solve(self) -> bool:
        """Run, and say whether the optimum was found."""
        self.highs.run()
        return bool(self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def solution(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)


def _spread(values: Any, size: int) -> Floats:
    return np.ascontiguousarray(np.broadcast_to(values, size), float)


def _matrix(rows: Ragged, entry: Any) -> tuple[Any, ...]:
    size = len(rows.items)
    return size, rows.start[:-1].astype(np.int32), rows.items.astype(np.int32), _spread(entry, size)
