"""Read a table: find or load its layout, apply it, and check that the reading makes sense."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from nswxos.files.cells.grid import Grid, Table
from nswxos.files.cells.headings import folded
from nswxos.files.cells.numbers import Numbers
from nswxos.files.formats import hotcrp
from nswxos.files.options import ReadOptions
from nswxos.files.tables.guess import guess_layout
from nswxos.files.tables.layout import TERMS, Layout
from nswxos.files.tables.long import LongTable
from nswxos.files.tables.orientation import runs_across
from nswxos.files.tables.profile import spelling
from nswxos.files.tables.rows import labelled_role
from nswxos.files.tables.said import Said
from nswxos.files.tables.scoring import Scorer
from nswxos.files.tables.sense import goods, lines, scale
from nswxos.files.tables.sense.applied import Applied, role_doubt
from nswxos.files.tables.sheet import Sheet, find_sheet
from nswxos.files.tables.wide import WideTable
from nswxos.model.draft import Draft
from nswxos.model.reading import Column, Doubt, Unclear
from nswxos.support.errors import InputError, quote, unknown

_SYSTEMS = {
    "moodle": "Moodle ratings",
    "openreview": "OpenReview scores",
    "easychair": "EasyChair bids",
}
_LISTED = 6
_LAST_ROWS = 10
_MOST_ASKED = 3
"""Of the doubts that one check finds."""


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
        said, (turned, asked) = Said.of(sheet), runs_across(sheet)
        layout, more = guess_layout(sheet, said) if not turned else _guess_turned(sheet, said)
        is_grid = layout.shape == "wide" and layout.cells != "choices"
        return sheet, said, layout, doubts + asked * is_grid + more
    saved = Layout.from_dict(options.layout)
    sheet = Sheet(grid, saved.title_rows, saved.header_rows, scorer)
    said, (layout, new) = Said.of(sheet), saved.fitted(sheet.columns())
    names = [layout.columns[j].title for j in new if j not in said.columns]
    question = "The layout does not know the column {}. What is it?"
    doubts = [
        role_doubt("column", question.format(quote(n)), n, "attribute", "good") for n in names
    ]
    return sheet, said, said.amend(layout, sheet), doubts[:_LISTED]


def _guess_turned(sheet: Sheet, said: Said) -> tuple[Layout, list[Doubt]]:
    """A long table or one of choices may begin with times too, so they are tried first."""
    with suppress(Unclear):
        layout, doubts = guess_layout(sheet, said)
        if layout.shape == "long" or (layout.cells == "choices" and not doubts):
            return layout, doubts
    sheet.options = sheet.scorer.options = replace(sheet.options, transpose=True)
    return guess_layout(sheet, said)


def _read(grid: Grid, scorer: Scorer) -> Draft:
    options = scorer.options
    if options.format == "hotcrp" or (not options.format and hotcrp.is_export(grid)):
        draft = Draft(options.clip)
        draft.reading = draft.reading.doubting(*grid.doubts)
        draft.notes += [f"HotCRP preferences {grid.description}", _sides(options)]
        hotcrp.read_preferences(Table(grid, draft.notes), options, draft)
        return draft
    sheet, said, layout, doubts = find_layout(grid, scorer)
    draft = apply_layout(sheet, layout, said)
    if options.layout is None and (late := _late_rows(draft, sheet, layout)):
        layout = replace(layout, rows=layout.rows | late)
        draft = apply_layout(
            Sheet(grid, layout.title_rows, layout.header_rows, scorer), layout, said
        )
    doubts += _check_sense(Applied(sheet, said, layout, draft))
    found = (*grid.doubts, *doubts, *draft.reading.doubts)
    draft.reading = replace(
        draft.reading, doubts=found, layout=layout.to_dict(), columns=_shown(layout)
    )
    return draft


def _check_sense(read: Applied) -> list[Doubt]:
    """A saved layout settles all but what people typed, which new answers may change."""
    if read.layout.cells == "choices":
        guessed, typed = (
            [goods.unlike_goods, lines.unused_columns],
            [goods.fillers, goods.lone_answers, goods.spellings],
        )
    else:
        wide = [lines.odd_columns, lines.unused_columns, lines.odd_rows]
        guessed, typed = (
            [
                scale.ranks_as_values,
                *(wide if read.layout.shape == "wide" else [lines.unheaded_sides]),
            ],
            [],
        )
    checks = guessed * (read.sheet.options.layout is None) + typed
    return [asked for check in checks for asked in islice(check(read), _MOST_ASKED)]


def apply_layout(sheet: Sheet, layout: Layout, said: Said) -> Draft:
    """Fill a draft from a table, with no guessing."""
    draft, met = Draft(sheet.options.clip), set[str]()
    draft.notes += _notes(sheet, layout)
    sheet.scorer.ranks = layout.cells != "values"
    if layout.shape == "long":
        LongTable(sheet, layout, draft).read()
    else:
        table = WideTable(sheet, layout, draft)
        table.read(sure_of_ids="id" in said.columns.values() or sheet.options.layout is not None)
        met = table.met
        draft.notes += [
            f"{quote(name)} read as {role}" if role != "skip" else f"skipped the row {quote(name)}"
            for _, name, role, _ in table.described[:_LISTED]
            if name.lower() != role
        ]
        for other in sheet.options.spellings():
            if "=" + spelling(other) not in met:
                raise InputError(f"--same: {unknown('good', other, draft.goods)}")
    for name, role in said.rows.items():
        if folded(name) not in met:
            cause = unknown("column or row", name, [*sheet.headings, *draft.agents, *draft.goods])
            if role == "skip":
                raise InputError(f"--skip: {cause}")
            draft.unused_roles[folded(name)] = f"--role: {cause}"
    return draft


def _late_rows(draft: Draft, sheet: Sheet, layout: Layout) -> dict[str, str]:
    """Rows such as `copies` that lay beyond the sample from which the layout was guessed."""
    names = list(draft.goods if layout.transpose else draft.agents)[
        len(sheet.body) - len(layout.rows) :
    ]
    if layout.shape == "long" or layout.cells == "choices":
        return {}
    likely = [name for name in names if name.lower() in TERMS] + names[-_LAST_ROWS:]
    stated = set(map(folded, layout.rows))
    return {
        name: role
        for name in likely
        if (role := labelled_role(name)) and folded(name) not in stated
    }


def _sides(options: ReadOptions) -> str:
    return "papers are the agents" if options.transpose else "reviewers are the agents"


def _notes(sheet: Sheet, layout: Layout) -> list[str]:
    """The layout in a few words, of which the first say what kind of table it is."""

    def titles(*roles: str) -> str:
        listed = [quote(layout.columns[j].title) for j in layout.having(*roles)]
        return ", ".join(listed[:_LISTED]) + f" and {len(listed) - _LISTED} more" * (
            len(listed) > _LISTED
        )

    kind = "table of choices" if layout.cells == "choices" else f"{layout.shape} table"
    notes = [f"{_SYSTEMS.get(layout.system, kind)} {sheet.table.grid.description}", *sheet.notes]
    if layout.shape == "long":
        sides = ("good", "name") if layout.transpose else ("name", "good")
        taken = zip(("agents", "goods", "values"), (*sides, "wish"), strict=True)
        notes.append(
            ", ".join(f"{side} from column {titles(role)}" for side, role in taken if titles(role))
        )
        notes += [_sides(sheet.options)] * bool(layout.system)
    elif layout.having("name") != [0]:
        notes.append(
            f"rows named by {titles('name')}"
            if titles("name")
            else "no column of names, so rows are numbered"
        )
    notes += ["no header, so columns are numbered"] * (
        not layout.header_rows and layout.shape == "wide"
    )
    for column in layout.columns:
        if column.role in TERMS and column.role != column.heading.lower():
            notes.append(f"{quote(column.title)} read as {column.role}")
        elif column.separator and column.place == 1:
            order = "best first" if column.ordered else "all as good"
            notes.append(f"a cell may name several, split at {column.separator!r}, {order}")
    unread = titles("attribute", "skip", "id")
    return notes + [f"not read as preferences: {unread}"] * bool(unread)


def _shown(layout: Layout) -> tuple[Column, ...]:
    """The columns' roles in the words of release 0.2.0."""
    rows, columns = ("good", "agent") if layout.transpose else ("agent", "good")
    wish = "value" if layout.shape == "long" else "choice" if layout.cells == "choices" else columns
    words = {
        "name": rows,
        "good": columns,
        "wish": wish,
        "id": "attribute",
        "conflict": "attribute",
    }
    return tuple(
        Column(c.heading or str(c.column), words.get(c.role, c.role)) for c in layout.columns
    )
