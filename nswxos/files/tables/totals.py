"""Rows and columns of totals, which must not become agents or goods."""

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.options import ReadOptions
from nswxos.files.tables.matrix import Matrix
from nswxos.files.tables.scoring import BLANK
from nswxos.support.arrays import Floats
from nswxos.support.errors import InputError, quote


def without_totals(
    matrix: Matrix,
    rows: list[int],
    columns: list[int],
    kind: str,
    options: ReadOptions,
    notes: list[str],
) -> list[int]:
    """Drop a row whose label and numbers both say that it is a total; stop if only one does."""
    if not columns:
        return rows
    totals = [i for i in rows if headings.says("total", matrix.rows.labels[i] or "")]
    with np.errstate(all="ignore"):
        if totals:
            sums = _block(matrix, sorted(set(rows) - set(totals)), columns).sum(axis=0)
            doubtful = [i for i in totals if not _shows(matrix, i, columns, sums)]
            why = "it is labelled as a total, but is not the sum"
        else:
            totals = _summing_row(matrix, rows, columns)
            doubtful = [i for i in totals if matrix.rows.labels[i] != ""]
            why = "it is not labelled as a total, but is the sum"
    if doubtful and options.totals != "drop":
        raise InputError(
            f"{matrix.place(doubtful[0], columns[0])}: this line of numbers is ambiguous: {why} of "
            f"the other {kind}; settle it with --totals drop or --totals keep"
        )
    for i in totals[:5]:
        notes.append(
            f"skipped totals among the {kind} ({quote(matrix.rows.labels[i] or 'no label')})"
        )
    return sorted(set(rows) - set(totals))


def _shows(matrix: Matrix, row: int, columns: list[int], sums: Floats) -> bool:
    """The values may have been rounded for display. A bad value gets its own message later."""
    near = np.isclose(matrix.values[row, columns], sums, rtol=0.02, atol=0)
    return bool((near | ~matrix.given[row, columns] | ~np.isfinite(sums)).all())


def _summing_row(matrix: Matrix, rows: list[int], columns: list[int]) -> list[int]:
    if len(rows) < 2:
        return []
    block = _block(matrix, rows, columns)
    sums = block.sum(axis=0)
    # A match in few places, with small numbers or with no real addition, happens by chance.
    unlikely = ((block != 0).sum(axis=0) > 2).sum() >= (2 if sums.max() > 40 else 3)
    for at in (-1, 0):
        if np.allclose(2 * block[at], sums, rtol=1e-6, atol=0) and (
            unlikely or matrix.rows.labels[rows[at]] == ""
        ):
            return [rows[at]]
    return []


def _block(matrix: Matrix, rows: list[int], columns: list[int]) -> Floats:
    block = matrix.values[np.ix_(rows, columns)]
    block[block <= BLANK] = 0
    return block
