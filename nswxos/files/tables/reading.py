"""Tell the kinds of table apart, and read one."""

from dataclasses import replace

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Grid, Table, label
from nswxos.files.cells.numbers import Numbers
from nswxos.files.formats import hotcrp
from nswxos.files.options import ReadOptions
from nswxos.files.tables.long import read_long
from nswxos.files.tables.long_layout import long_layout
from nswxos.files.tables.scoring import Scorer
from nswxos.files.tables.wide import read_wide
from nswxos.model.draft import Draft
from nswxos.support.errors import InputError

_HEADINGS = 50


def read_table(grid: Grid, options: ReadOptions) -> Draft:
    numbers = Numbers(options.decimal, grid.delimiter)
    try:
        with np.errstate(invalid="ignore", over="ignore"):  # such cells are refused by name
            draft = _read(grid, Scorer(options, numbers), options)
    except InputError:
        if not numbers.misread:  # else the fault may be the misreading's, as in totals that differ
            raise
    if numbers.misread:
        return read_table(grid, replace(options, decimal="comma"))
    numbers.settle(draft.notes)
    return draft


def _rank_hint(table: Table) -> str:
    """One column called Rank may be anything. A title speaks for them all."""
    heads = list(map(label, table.heads[:_HEADINGS]))
    told = [text for text in (*table.titles, heads[0]) if headings.says("one_is_best", text)]
    asking = [head for head in heads[1:] if headings.asks_ranks(head)]
    return (told or (asking if len(asking) > 1 else [""]))[0]


def _refuse_qualtrics(table: Table) -> None:
    for number, cells in table.sample[2:3]:
        if str(cells[0]).startswith('{"ImportId"'):
            raise InputError(
                f"row {number} is the last of Qualtrics's three rows of headings. Keep only the "
                "second of them, and only the columns of names and preferences"
            )


def _read(grid: Grid, scorer: Scorer, options: ReadOptions) -> Draft:
    draft = Draft(options.clip)
    draft.reading = replace(draft.reading, doubts=grid.doubts)
    table = Table(grid, draft.notes)
    _refuse_qualtrics(table)
    scorer.rank_hint = _rank_hint(table)
    if options.format == "hotcrp" or (not options.format and hotcrp.is_export(table)):
        kind, reviews = "HotCRP preferences", True
        hotcrp.read_preferences(table, options, draft)
    elif layout := long_layout(table, options, scorer, draft):
        kind, reviews = layout.kind, layout.kind != "long table"
        read_long(table, layout, scorer, draft)
    else:
        kind, reviews = read_wide(table, scorer, options, draft), False
    if reviews:
        draft.notes.append(
            "papers are the agents" if options.transpose else "reviewers are the agents"
        )
    draft.notes.insert(0, f"{kind} {grid.description}")
    return draft
