"""A table's numbers with their labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from nswxos.files.tables.scoring import BLANK
from nswxos.support.arrays import Flags, Floats
from nswxos.support.errors import InputError


@dataclass(frozen=True)
class Lines:
    """The rows or the columns of a matrix."""

    labels: Sequence[str | None]
    """None where the input has no labels."""
    roles: dict[int, str] = field(default_factory=dict)
    """The roles that the user gave, or that the table leaves no doubt of."""
    attributes: Callable[[int], dict[str, str]] = lambda _: {}


@dataclass(frozen=True)
class Matrix:
    values: Floats
    rows: Lines
    columns: Lines
    place: Callable[[int, int], str]
    """Where a cell stands in the input; -1 is the place of the labels."""
    clauses: Sequence[str] | None = None
    """Each row's clause label, if agents may have several rows."""

    @cached_property
    def given(self) -> Flags:
        return self.values != BLANK

    def transposed(self) -> "Matrix":
        if self.clauses is not None:
            raise InputError("--transpose cannot be used with a clause column")
        place = self.place
        return Matrix(self.values.T, self.columns, self.rows, lambda i, j: place(j, i))
