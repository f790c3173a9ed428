"""Rows and columns of totals, which must not become agents or goods."""

from collections.abc import Callable, Sequence

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.doubts import unclear
from nswxos.files.tables.layout import Layout
from nswxos.files.tables.scoring import BLANK
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support.arrays import Floats
from nswxos.support.errors import quote

_ROUNDED = 0.02
"""A total may be off by this share, as its values may have been rounded for display."""


def without_totals(
    values: Floats,
    labels: Sequence[str | None],
    columns: list[int],
    layout: Layout,
    draft: Draft,
    place: Callable[[int], str],
) -> list[int]:
    """The rows, less any total. Stop if a row's label and its numbers disagree on that."""
    block = values[:, columns]
    given = block > BLANK
    block[~given] = 0
    totals = [i for i, name in enumerate(labels) if name and headings.says("total", name)]
    if totals:
        sums = np.delete(block, totals, axis=0).sum(axis=0)
        fits = (
            np.isclose(block[totals], sums, rtol=_ROUNDED, atol=0)
            | ~given[totals]
            | ~np.isfinite(sums)
        )
        doubtful = [i for i, row in zip(totals, fits, strict=True) if not row.all()]
        why = "is labelled as a total, but is not the sum of the others"
    else:
        totals = _summing_row(block, labels)
        doubtful = [i for i in totals if labels[i] != ""]
        why = "is the sum of the others, but is not labelled as a total"
    if doubtful and layout.totals != "drop":
        raise unclear(
            "row",
            f"{place(doubtful[0])}: this line of numbers {why}. Is it a total?",
            Answer("Yes, leave it out", {"totals": "drop"}),
            Answer("No, read it like the others", {"totals": "keep"}),
        )
    draft.notes += [f"skipped totals ({quote(labels[i] or 'no label')})" for i in totals[:5]]
    return sorted(set(range(len(labels))) - set(totals))


def _summing_row(block: Floats, labels: Sequence[str | None]) -> list[int]:
    """A match in few places, with small numbers or with no real addition, happens by chance."""
    if len(block) < 2 or not block.size:
        return []
    sums = block.sum(axis=0)
    unlikely = ((block != 0).sum(axis=0) > 2).sum() >= (2 if sums.max() > 40 else 3)
    for at in (len(block) - 1, 0):
        if np.allclose(2 * block[at], sums, rtol=1e-6, atol=0) and (unlikely or labels[at] == ""):
            return [at]
    return []
