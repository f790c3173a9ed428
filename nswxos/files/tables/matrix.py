"""A table's numbers with their labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nswxos.support.arrays import Flags, Floats
from nswxos.support.errors import InputError


@dataclass(frozen=True)
class Matrix:
    """Numbers with labels. A label is None where the input has none."""

    values: Floats
    given: Flags
    """Whether a cell was filled."""
    rows: Sequence[str | None]
    columns: Sequence[str | None]
    place: Callable[[int, int], str]
    """Where a cell stands in the input; -1 is the place of the labels."""
    clauses: Sequence[str] | None = None
    """Each row's clause label, if agents may have several rows."""

    def transposed(self) -> "Matrix":
        if self.clauses is not None:
            raise InputError("--transpose cannot be used with a clause column")
        place = self.place
        return Matrix(
            self.values.T, self.given.T, self.columns, self.rows, lambda i, j: place(j, i)
        )
