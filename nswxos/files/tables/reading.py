"""Read a table: find or load its layout, apply it, and check that the reading makes sense."""

from dataclasses import replace
from itertools import islice

import numpy as np

from nswxos.files.cells.grid import Grid, Table
from nswxos.files.cells.headings import folded
from nswxos.files.cells.numbers import Numbers
from nswxos.files.doubts import with_other_layouts
from nswxos.files.formats import hotcrp
from nswxos.files.options import ReadOptions
from nswxos.files.tables.apply.gathered import Gathered
from nswxos.files.tables.apply.long import LongTable
from nswxos.files.tables.apply.wide import WideTable
from nswxos.files.tables.guess.choose import guess_layout
from nswxos.files.tables.guess.headers import find_sheet
from nswxos.files.tables.guess.rows import labelled_role
from nswxos.files.tables.layout import TERMS, Layout
from nswxos.files.tables.notes import layout_notes, reviewers_note, shown_columns
from nswxos.files.tables.profile import spelling
from nswxos.files.tables.said import Said
from nswxos.files.tables.scoring import Scorer
from nswxos.files.tables.sense import columns, goods, rows, scale
from nswxos.files.tables.sense.applied import Applied, role_doubt
from nswxos.files.tables.sheet import Sheet
from nswxos.model.draft import Draft
from nswxos.model.reading import Doubt, Unclear
from nswxos.support.errors import InputError, quote, unknown

_CHECKS = {
    "long": [scale.ranks_as_values, columns.unheaded_sides],
    "choices": [
        goods.unlike_goods,
        goods.unsure_order,
        goods.unnamed_periods,
        columns.unused_choices,
        columns.echoing_choices,
        columns.table_beside,
        rows.rows_set_aside,
        rows.nameless_rows,
    ],
    "grid": [
        *(scale.ranks_as_values, columns.odd_columns, columns.repeated_headings),
        *(columns.unused_scores, columns.table_beside, rows.rows_set_aside, rows.odd_people),
        rows.nameless_rows,
    ],
}
"""What may be wrong with a layout that was guessed."""
_OF_TYPED_GOODS = [goods.fillers, goods.lone_answers, goods.spellings]
"""What may be wrong with choices under any layout, as new answers come in."""
_MOST_ASKED = 3
"""Of the doubts that one check finds."""
_LAST_ROWS = 10


def read_table(grid: Grid, options: ReadOptions) -> Draft:
    numbers = Numbers(options.decimal, grid.delimiter)
    try:
        with np.errstate(all="ignore"):  # such cells are refused by name
            draft = _read(grid, Scorer(options, numbers))
    except InputError:
        if not numbers.misread:  # else the fault may be the misreading's, as in totals that differ
            raise
    if numbers.misread:
        return read_table(grid, replace(options, decimal="comma"))
    numbers.settle(draft.notes)
    return draft


def find_layout(grid: Grid, scorer: Scorer) -> tuple[Sheet, Said, Layout, list[Doubt]]:
    """The layout of `--layout`, or else the likeliest, as the other options change it."""
    options = scorer.options
    if options.layout is None:
        sheet, doubts = find_sheet(Table(grid, []), scorer)
        said = Said.of(sheet)
        layout, more = guess_layout(sheet, said)
        return sheet, said, layout, doubts + more
    saved = Layout.from_dict(options.layout)
    sheet = Sheet(grid, saved.title_rows, saved.header_rows, scorer)
    said, (layout, new) = Said.of(sheet), saved.fitted(sheet.columns())
    names = [layout.columns[j].title for j in new if j not in said.columns]
    question = "The layout does not know the column {}. What is it?"
    doubts = [
        role_doubt("column", question.format(quote(n)), n, "attribute", "good") for n in names
    ]
    return sheet, said, said.amend(layout, sheet), doubts


def _read(grid: Grid, scorer: Scorer) -> Draft:
    options = scorer.options
    if options.format == "hotcrp" or (not options.format and hotcrp.is_export(grid)):
        draft = Draft(options.clip)
        draft.reading = draft.reading.doubting(*grid.doubts)
        draft.notes += [f"HotCRP preferences {grid.description}", reviewers_note(options.transpose)]
        hotcrp.read_preferences(Table(grid, draft.notes), options, draft)
        return draft
    sheet, said, layout, doubts = find_layout(grid, scorer)
    try:
        draft = apply_layout(sheet, layout, said)
    except Unclear as refusal:
        raise with_other_layouts(refusal, doubts) from None
    if options.layout is None and (late := _late_rows(draft, sheet, layout)):
        layout = replace(layout, rows=layout.rows | late)
        sheet = Sheet(grid, layout.title_rows, layout.header_rows, scorer)
        draft = apply_layout(sheet, layout, said)
    doubts = [
        *grid.doubts,
        *doubts,
        *_check_sense(Applied(sheet, said, layout, draft)),
        *draft.reading.doubts,
    ]
    draft.reading = replace(
        draft.reading, doubts=tuple(doubts), layout=layout.to_dict(), columns=shown_columns(layout)
    )
    return draft


def apply_layout(sheet: Sheet, layout: Layout, said: Said) -> Draft:
    """Fill a draft from a table, with no guessing."""
    draft = Draft(sheet.options.clip)
    sheet.scorer.ranks = layout.cells != "values"
    if layout.shape == "long":
        met = LongTable(sheet, layout, draft).read()
    else:
        gathered = Gathered(sheet, layout)
        sure_of_ids = "id" in said.columns.values() or sheet.options.layout is not None
        WideTable(gathered, draft, sure_of_ids).read()
        met = gathered.met
    _check_met(sheet, said, met, draft)
    present = {name: role for name, role in layout.rows.items() if folded(name) in met}
    draft.notes[:0] = layout_notes(sheet, replace(layout, rows=present))
    return draft


def _check_met(sheet: Sheet, said: Said, met: set[str], draft: Draft) -> None:
    """A name in an option must fit something. A role may still be meant for a second table."""
    for other in sheet.options.spellings():
        if spelling(other) not in met:
            raise InputError(f"--same: {unknown('good', other, draft.goods)}")
    for name, role in said.rows.items():
        if folded(name) not in met:
            cause = unknown("column or row", name, [*sheet.headings, *draft.goods, *draft.agents])
            if role == "skip":
                raise InputError(f"--skip: {cause}")
            draft.unused_roles[folded(name)] = f"--role: {cause}"


def _late_rows(draft: Draft, sheet: Sheet, layout: Layout) -> dict[str, str]:
    """Rows such as `copies` that lay beyond the sample from which the layout was guessed."""
    if layout.shape == "long" or layout.cells == "choices" or not sheet.table.is_sampled:
        return {}
    names, stated = (
        list(draft.goods if layout.transpose else draft.agents),
        set(map(folded, layout.rows)),
    )
    likely = [name for name in names if name.lower() in TERMS] + names[-_LAST_ROWS:]
    return {n: role for n in likely if (role := labelled_role(n)) and folded(n) not in stated}


def _check_sense(read: Applied) -> list[Doubt]:
    layout = read.layout
    kind = "long" if layout.shape == "long" else "choices" if layout.cells == "choices" else "grid"
    checks = _CHECKS[kind] * (read.sheet.options.layout is None) + _OF_TYPED_GOODS * (
        kind == "choices"
    )
    return [asked for check in checks for asked in islice(check(read), _MOST_ASKED)]
