"""Numbers that were read as values may be ranks, and then the reading is upside down."""

from collections.abc import Iterator

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.doubts import doubt
from nswxos.files.tables.rankings import look_like_ranks
from nswxos.files.tables.sense.applied import Applied
from nswxos.files.tables.strays import strays
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import quote

_MOST_COMPARED = 50


def ranks_as_values(read: Applied) -> Iterator[Doubt]:
    if read.sheet.options.cells or read.draft.scored:
        return
    for why, options in _signs_of_ranks(read):
        yield doubt(
            "scale",
            f"The numbers were read as values, but {why}. What are they?",
            Answer("Values, where the highest is best", {"cells": "values"}),
            Answer("Ranks, where 1 is best", {"cells": "ranks"} | options),
        )
        return


def _signs_of_ranks(read: Applied) -> Iterator[tuple[str, dict[str, object]]]:
    """Each with the further options that reading them as ranks needs."""
    layout, heads = read.layout, [p.heading for p in read.wishes]
    titles = [label(cell) for row in read.sheet.table.above for cell in row] + read.sheet.headings[
        :1
    ]
    told = [title for title in titles if headings.says("one_is_best", title)]
    told += [head for head in heads if headings.asks_ranks(head)][1:]  # one may be a good's name
    told += [head for head in heads if layout.shape == "long" and headings.says("cost", head)]
    for text in told:
        yield f"the table says {quote(text)}", {}
    if not heads and layout.shape == "long":
        yield "each row only names a wish, and the rows' order may rank them", {}
    rows = [values for agent in read.draft.agents.values() for _, values in agent.clauses]
    if look_like_ranks(rows):
        yield "they run 1, 2, 3 for each person", {}
    if layout.shape == "long" or len(heads) < 2:
        return
    odd = [] if layout.transpose else strays(read.wishes, ranked=True)
    if odd and look_like_ranks(list(np.array([p.numbers for p in read.wishes if p not in odd]).T)):
        yield (
            f"apart from {quote(read.title(odd[0]))} they run 1, 2, 3",
            {"skip": [*map(read.title, odd)]},
        )
    lines = np.array([p.numbers for p in read.wishes[:_MOST_COMPARED]])
    if len(rows) > 2 and look_like_ranks(list(lines.T if layout.transpose else lines)):
        yield "they run 1, 2, 3 for each good", {"transpose": not layout.transpose}
