"""A workbook's sheet `settings`, with a row for each option, so that one file holds a whole job."""

from collections import defaultdict
from dataclasses import fields, replace
from typing import Any

from nswxos.files.cells.grid import Grid, label
from nswxos.files.cells.headings import keyword
from nswxos.files.cells.numbers import Cell, Numbers
from nswxos.files.cells.workbook import Workbook
from nswxos.files.options import SIDE_FILES, ReadOptions, texts
from nswxos.files.rules.places import Place, at, fault, inside, stranger
from nswxos.files.rules.terms import is_yes
from nswxos.model.to_document import plain_number
from nswxos.support.errors import quote

SHEET, HEADINGS = "settings", ("option", "value")
_OF_THE_FILE = ("format", "encoding", "sheet", "hidden", "merged", "typed", *SIDE_FILES)
"""A workbook cannot say how it is itself opened, and never names another file."""
_DEFAULTS = {f.name: f.default for f in fields(ReadOptions) if f.name not in _OF_THE_FILE}
_RIVALS = {"copies": "per_good", "per_good": "copies", "limit": "per_agent", "per_agent": "limit"}
_REPEATED = ("role", "skip", "same", "priority", "without")
_ADDED_TO = ("role", "skip", "same", "without")
_SWITCHES = ("transpose", "header", "agent_column", "only_wanted")
_NUMBERS = ("copies", "limit", "missing", "changes", "header_rows", "rooms", "rest")


def settings_sheet(book: Workbook) -> str | None:
    """Only a job's workbook has one, and only under its headings: the name is a common one."""
    name = book.named(SHEET)
    _, heads = (
        next(book.grid(name, []).rows(), (0, [])) if name and book.named("values") else (0, [])
    )
    return name if tuple(keyword(head) for head in heads if head != "")[:2] == HEADINGS else None


def with_settings(options: ReadOptions, book: Workbook) -> ReadOptions:
    """The options that were given override the sheet's, or add to its lists."""
    name = settings_sheet(book)
    if name is None or options.sheet not in (None, book.named("values")):
        return options
    with inside(f"sheet {quote(name)}"):
        found = _settings(book.grid(name, []))
    kept = {
        option: value
        for option, value in found.items()
        if getattr(options, option) == _DEFAULTS[option]
        and getattr(options, _RIVALS.get(option, option)) == _DEFAULTS[option]
    }
    added: dict[str, Any] = {
        n: [*found[n], *texts(getattr(options, n))] for n in _ADDED_TO if n in found
    }
    return replace(options, **(kept | added))


def _settings(grid: Grid) -> dict[str, Any]:
    found: dict[str, Any] = defaultdict(list)
    (_, heads), *rows = grid.rows()
    left = next(j for j, head in enumerate(heads) if head != "")
    for line, cells in rows:
        name, cell = [*cells[left:], "", ""][:2]
        option, place = keyword(name).replace(" ", "_"), Place(f"row {line}", row=line)
        if cell == "":
            continue
        if option not in _DEFAULTS:
            raise stranger(place, "option", label(name), _DEFAULTS)
        if option in found and option not in _REPEATED:
            raise fault(place, f"the option {option} is given twice")
        with at(place):
            value = _value(option, cell, place)
            ReadOptions(**{option: value})
        found[option] = [*found[option], value] if option in _REPEATED else value
    return found


def _value(option: str, cell: Cell, place: Place) -> Any:
    if option in _SWITCHES:
        return is_yes(cell, place, option)
    if option in _NUMBERS:
        return plain_number(Numbers(None, "").cell(cell, lambda _: place, 0))
    return label(cell)
