"""Numbers that were read as values may be ranks, and then the reading is upside down."""

from collections.abc import Iterator

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.doubts import doubt
from nswxos.files.tables.profile import counts_up
from nswxos.files.tables.rankings import look_like_ranks, mostly_last
from nswxos.files.tables.sense.applied import Applied
from nswxos.files.tables.strays import strays
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import quote

Sign = tuple[str, dict[str, object]]
"""Why they may be ranks, and the further options that reading them so needs."""

_MOST_COMPARED = 50


def ranks_as_values(read: Applied) -> Iterator[Doubt]:
    if read.sheet.options.cells or read.draft.scored:
        return
    for why, options in _signs_of_ranks(read):
        answers = [
            Answer("Values, where the highest is best", {"cells": "values"}),
            Answer("Ranks, where 1 is best", {"cells": "ranks"} | options),
        ]
        if _may_be_places(read):
            answers.append(Answer("The numbers of goods, best first", {"cells": "choices"}))
        yield doubt(
            "scale", f"The numbers were read as values, but {why}. What are they?", *answers
        )
        return


def _may_be_places(read: Applied) -> bool:
    """Under `no1`, `no2`, `no3`, a full order of goods 1 to 3 looks just like their ranks."""
    return read.layout.shape == "wide" and counts_up([str(p.serial) for p in read.wishes])


def _signs_of_ranks(read: Applied) -> Iterator[Sign]:
    for text in _texts_about_ranks(read):
        yield f"the table says {quote(text)}", {}
    rows = [values for agent in read.draft.agents.values() for _, values in agent.clauses]
    if look_like_ranks(rows):
        yield "they run 1, 2, 3 for each person", {}
    if mostly_last(rows):
        yield "most cells hold the highest number, as if it meant last place", {}
    if read.layout.shape == "long" and not read.wishes:
        yield "each row only names a wish, and the rows' order may rank them", {}
    elif read.layout.shape == "wide" and len(read.wishes) > 1:
        yield from _hidden_ranks(read)


def _texts_about_ranks(read: Applied) -> list[str]:
    """One column called Rank may be a good. A title speaks for them all."""
    heads = [p.heading for p in read.wishes]
    titles = [label(cell) for row in read.sheet.table.above for cell in row] + read.sheet.headings[
        :1
    ]
    told = [title for title in titles if headings.says("one_is_best", title)]
    costs = [head for head in heads if read.layout.shape == "long" and headings.says("cost", head)]
    return told + list(filter(headings.asks_ranks, heads))[1:] + costs


def _hidden_ranks(read: Applied) -> Iterator[Sign]:
    """Those beside other numbers, and those that the other side gave."""
    turned = read.layout.transpose
    odd = [] if turned else strays(read.wishes, ranked=True)
    if odd and look_like_ranks(list(np.array([p.numbers for p in read.wishes if p not in odd]).T)):
        skipped = list(map(read.title, odd))
        yield f"apart from {quote(skipped[0])} they run 1, 2, 3", {"skip": skipped}
    lines = np.array([p.numbers for p in read.wishes[:_MOST_COMPARED]])
    if len(read.draft.agents) > 2 and look_like_ranks(list(lines.T if turned else lines)):
        yield "they run 1, 2, 3 for each good", {"transpose": not turned}
