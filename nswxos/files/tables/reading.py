"""Tell the kinds of table apart, and read one."""

from dataclasses import replace

from nswxos.files.cells.grid import Grid, Table
from nswxos.files.cells.numbers import Numbers
from nswxos.files.options import ReadOptions
from nswxos.files.tables.long import OPENREVIEW, column_roles, looks_like_openreview, read_long
from nswxos.files.tables.wide import read_wide
from nswxos.files.transpose import transposed
from nswxos.model.draft import Draft
from nswxos.support.errors import InputError


def read_table(grid: Grid, options: ReadOptions) -> Draft:
    numbers = Numbers(options.decimal, grid.delimiter)
    try:
        draft = _read(grid, numbers, options)
    except InputError:
        if not numbers.misread:  # else the fault may be the misreading's, as in totals that differ
            raise
    if numbers.misread:
        return read_table(grid, replace(options, decimal="comma"))
    numbers.settle(draft.notes)
    return draft


def _read(grid: Grid, numbers: Numbers, options: ReadOptions) -> Draft:
    notes: list[str] = []
    table = Table(grid, notes)
    kind = options.format if options.format in ("wide", "long", "openreview") else None
    roles = column_roles(table, ("agent", "good", "value")) if kind != "wide" else None
    if kind == "long" and not roles and table.width != 3:
        raise InputError("a long table needs the columns agent, good and value")
    if kind == "openreview" and table.width != 3:
        raise InputError("OpenReview scores have three columns: paper, reviewer and score")
    if roles or kind == "long":
        name, header = "long table", bool(roles or options.header)
        roles = roles or {"agent": 0, "good": 1, "value": 2}
    elif kind == "openreview" or (not kind and not options.header and looks_like_openreview(table)):
        name, header, roles = "OpenReview scores", bool(options.header), OPENREVIEW
        notes.append("papers are the agents" if options.transpose else "reviewers are the agents")
    if roles:
        draft = read_long(table, roles, header, numbers, options, notes)
        draft = transposed(draft) if options.transpose else draft
    else:
        name, draft = "wide table", read_wide(table, numbers, options, notes)
    draft.notes[:0] = [f"{name} {grid.description}", *notes]
    return draft
