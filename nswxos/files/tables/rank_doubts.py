"""Ranks that are easy to miss: those given by the other side, and those beside other numbers."""

import numpy as np

from nswxos.files.options import ReadOptions
from nswxos.files.tables.matrix import Matrix
from nswxos.files.tables.rankings import look_like_ranks
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support.errors import quote, typed

_SAMPLE = 500
_MOST_STRAYS, _LEAST_RANKED = 3, 3
"""Up to so many columns may stand beside at least so many of ranks."""


def _strays(matrix: Matrix, rows: list[int], columns: list[int]) -> list[int]:
    """The few columns, such as a mark, in which most numbers cannot be ranks."""
    cells = matrix.values[np.ix_(rows[:_SAMPLE], columns)]
    unfit = (cells > 0) & ((cells > len(columns)) | (2 * cells % 1 != 0))
    odd = 2 * unfit.sum(axis=0) > (cells > 0).sum(axis=0)
    found = [j for j, stray in zip(columns, odd, strict=True) if stray]
    few = len(found) <= _MOST_STRAYS and len(columns) - len(found) >= _LEAST_RANKED
    named = all(matrix.columns.labels[j] and j not in matrix.columns.roles for j in found)
    return found if few and named else []


def _skipping(matrix: Matrix, strays: list[int]) -> tuple[list[str], str, str]:
    """Their names, those as a list in words, and the options that drop them."""
    names = [str(matrix.columns.labels[j]) for j in strays]
    return names, " and ".join(map(quote, names)), " ".join(f"--skip {typed(n)}" for n in names)


def suspect_strays(matrix: Matrix, rows: list[int], columns: list[int], draft: Draft) -> None:
    """In a table of ranks."""
    if strays := _strays(matrix, rows, columns):
        names, listed, skips = _skipping(matrix, strays)
        kept = [f"{name}=good" for name in names]
        draft.doubt(
            f"{listed} was read as a good, but its numbers do not look like ranks. If it "
            f"describes the people, pass {skips}; if not, "
            + " ".join(f"--role {typed(role)}" for role in kept),
            Answer("It is a good", {"role": kept}),
            Answer("It describes the people", {"skip": names}),
        )


def suspect_ranks(
    matrix: Matrix, rows: list[int], columns: list[int], draft: Draft, options: ReadOptions
) -> None:
    """In a table of values whose rows, as they stand, are no rankings."""
    values = Answer("Values: the highest is best", {"cells": "values"})
    strays = _strays(matrix, rows, columns)
    rest = [j for j in columns if j not in strays]
    if strays and look_like_ranks(list(matrix.values[np.ix_(rows[:_SAMPLE], rest)])):
        names, listed, skips = _skipping(matrix, strays)
        draft.doubt(
            f"The numbers were read as values, but apart from {listed} they look like ranks. If "
            f"1 is best, pass --cells ranks {skips}; if not, --cells values",
            values,
            Answer(f"Ranks, without {listed}", {"cells": "ranks", "skip": names}),
        )
    elif (
        len(rows) > 2
        and len(columns) > 1
        and look_like_ranks([matrix.values[rows, j] for j in columns[:50]])
    ):
        turn = "leave out --transpose and pass" if options.transpose else "pass --transpose"
        turned = {"cells": "ranks", "transpose": not options.transpose}
        draft.doubt(
            "The numbers were read as values, but they look like ranks: 1, 2, 3 for each good. "
            f"If it is they who rank, {turn} --cells ranks; if not, pass --cells values",
            values,
            Answer("Ranks, given by the other side", turned),
        )
