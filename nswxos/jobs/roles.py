"""The roles of a sheet's columns and rows, and the input options that change one of them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from nswxos.files.cells import workbook
from nswxos.files.cells.headings import folded
from nswxos.files.options import Attached, ReadOptions, texts, with_answer
from nswxos.files.rules.settings import with_settings
from nswxos.files.sheet_view import sheet_view
from nswxos.files.tables.layout import OPTIONS
from nswxos.support.errors import InputError

Reading = Mapping[str, Any]
Columns = Sequence[Mapping[str, Any]]

_IN_THE_LAYOUT = (
    *("wishes", "agents", "goods", "values", "skip", "role", "cells"),
    *("header", "header_rows", "agent_column", "totals", "transpose", "same"),
)
"""The options whose effect a layout records, so that it takes their place."""
_AS_OPTION = {"name": "agent", "wish": "good"}
"""The roles that the option `role` has other words for."""
_BY_NUMBER = re.compile(r"column (\d+)(?:=(.+))?")


def view_of(file: Attached, reading: Reading, rows: int | None) -> dict[str, Any] | None:
    """The sheet with its roles, under the options of a workbook's own settings too."""
    with suppress(InputError):
        options = ReadOptions.of(reading)
        if workbook.is_workbook(file.data):
            options = with_settings(options, workbook.Workbook(file.data, options))
        return sheet_view(file.data, file.name, options, rows)
    return None


def sheets_of(file: Attached) -> list[str]:
    """The sheets that a workbook shows. Other files have none."""
    with suppress(InputError):
        if workbook.is_workbook(file.data):
            return workbook.Workbook(file.data, ReadOptions()).shown
    return []


def _layout(file: Attached, reading: Reading) -> dict[str, Any]:
    view = view_of(file, reading, 0)
    if not view or not view["layout"]:
        raise InputError("the columns of this input have fixed roles")
    return view["layout"] | {"columns": view["layout"].get("columns") or view["columns"]}


def _laid_out(reading: Reading, layout: dict[str, Any]) -> dict[str, Any]:
    """The options with a whole layout in place of all that corrected the guess."""
    own = {column["heading"] for column in layout["columns"]} | set(layout.get("rows", ()))
    own |= {f"column {column['column']}" for column in layout["columns"]}
    others = [f"{k}={v}" for k, v in ReadOptions.of(reading).roles().items() if k not in own]
    rest = {name: value for name, value in reading.items() if name not in _IN_THE_LAYOUT}
    return rest | {"layout": layout, "role": others or None}


def giving_way(reading: Reading, given: Reading) -> dict[str, Any]:
    """The options, less what would overrule those that are about to be set.

    A layout speaks wherever an option is silent, so it must let go of an option that is taken back.
    Corrections to one sheet, or to one set of headings, mean nothing for another.
    """
    changed = dict(reading)
    if "sheet" in given:
        gone = (*_IN_THE_LAYOUT, "layout", "scores")
        changed = {k: v for k, v in reading.items() if k not in gone}
    elif "header_rows" in given:
        changed = {k: v for k, v in reading.items() if k not in ("layout", "header")}
    elif isinstance(layout := reading.get("layout"), Mapping):
        changed["layout"] = {k: v for k, v in layout.items() if k not in given or k not in OPTIONS}
    if given.get("transpose") is False and "layout" not in changed:
        changed["agent_column"] = True  # else the guess would turn the table again
    return changed


def with_row_role(file: Attached, reading: Reading, label: str, role: str) -> dict[str, Any]:
    """Leaving out one row does not end the guessing, so the open questions stay."""
    layout = _layout(file, reading)
    if role == "skip" and "layout" not in reading:
        nudged = with_answer(reading, {"skip": [label]})
        with suppress(InputError):
            found = _layout(file, nudged)
            if found == layout | {"rows": layout.get("rows", {}) | {label: role}}:
                return nudged
    return _laid_out(reading, layout | {"rows": layout.get("rows", {}) | {label: role}})


def with_column_role(file: Attached, reading: Reading, number: int, role: str) -> dict[str, Any]:
    """A whole layout ends all guessing, and with it the doubts that no one has answered yet.

    So one more option is tried first. It is taken if it changes this column and nothing else.
    """
    layout = _layout(file, reading)
    before = {column["column"]: column["role"] for column in layout["columns"]}
    if number not in before:
        raise InputError(f"there is no column {number}")
    name = f"column {number}"
    option = (
        {"skip": [name]} if role == "skip" else {"role": [f"{name}={_AS_OPTION.get(role, role)}"]}
    )
    with suppress(InputError):
        skipped = [other for other in ReadOptions.of(reading).skipped() if other != name]
        nudged = with_answer({**reading, "skip": skipped or None}, option)
        found = _layout(file, nudged)
        same = all(
            found.get(key) == layout.get(key) for key in (*found, *layout) if key != "columns"
        )
        if same and {c["column"]: c["role"] for c in found["columns"]} == before | {number: role}:
            return with_room_made(file, reading, nudged)
    # When a column of choices comes or goes, the others count from the left again.
    recount = "wish" in (role, before[number])
    columns = [
        {key: value for key, value in column.items() if key != "place" or not recount}
        | ({"role": role} if column["column"] == number else {})
        for column in layout["columns"]
    ]
    return _laid_out(reading, layout | {"columns": columns})


def places_of(layout: Mapping[str, Any] | None) -> dict[int, int]:
    """Which choice each column holds, by its number. Empty unless each holds just one."""
    if not layout or layout.get("cells") != "choices" or layout.get("transpose"):
        return {}
    wishes, places, last = [c for c in layout["columns"] if c["role"] == "wish"], {}, 0
    for column in wishes:
        last = places[column["column"]] = column.get("place") or last + 1
    return {} if any(column.get("ordered") for column in wishes) else places


def _with_places(reading: Reading, layout: Reading, places: Mapping[int, int]) -> dict[str, Any]:
    columns = [
        column | {"place": places[column["column"]]} if column["column"] in places else column
        for column in layout["columns"]
    ]
    return _laid_out(reading, {**layout, "columns": columns})


def with_column_place(file: Attached, reading: Reading, number: int, place: int) -> dict[str, Any]:
    """Say that a column holds the first choice, or the second, and so on."""
    layout = _layout(file, reading)
    if number not in (places := places_of(layout)) or not place:
        raise InputError(f"column {number} cannot hold choice {place}")
    return _with_places(reading, layout, places | {number: place})


def with_room_made(file: Attached, before: Reading, after: Reading) -> dict[str, Any]:
    """`after`, in which a column that has become a choice pushes back the choices to its right.

    Without this, "Dream club" and "2nd choice" would both count as the first choice.
    """
    views = [view_of(file, reading, 0) or {} for reading in (before, after)]
    old, places = (places_of(view.get("layout")) for view in views)
    if not old or len(added := places.keys() - old.keys()) != 1:
        return dict(after)
    new, layout = added.pop(), views[1]["layout"]
    periods = {column["column"]: column.get("period") for column in layout["columns"]}
    later = {n: p for n, p in places.items() if n > new and periods[n] == periods[new]}
    if places[new] not in later.values():
        return dict(after)
    return _with_places(after, layout, places | {n: p + 1 for n, p in later.items()})


def renumbered(reading: Reading, earlier: Columns, file: Attached) -> dict[str, Any]:
    """The options for a newer export, in which the columns of the earlier one may have moved.

    An option such as `skip: column 5` follows its column's heading, and goes if the column went.
    One that the earlier columns do not bear out was given for the new file, and stays.
    """
    if not any(_BY_NUMBER.fullmatch(t) for n in ("skip", "role") for t in texts(reading.get(n))):
        return dict(reading)
    bare = {
        name: value for name, value in reading.items() if name not in ("skip", "role", "layout")
    }
    if not (view := view_of(file, bare, 0)):
        return dict(reading)
    moved = _moves(earlier, view["columns"])
    had = {c["column"]: (c["role"], _AS_OPTION.get(c["role"])) for c in earlier}

    def followed(text: str) -> str | None:
        found = _BY_NUMBER.fullmatch(text)
        if not found or (found[2] or "skip") not in had.get(int(found[1]), ()):
            return text
        number = moved.get(int(found[1]))
        return None if number is None else f"column {number}{text[found.end(1) :]}"

    lists = {n: [*filter(None, map(followed, texts(reading.get(n))))] for n in ("skip", "role")}
    return {name: value for name, value in {**reading, **lists}.items() if value != []}


def _moves(earlier: Columns, now: Columns) -> dict[int, int]:
    """Each earlier column's new number. One whose heading was reworded has stayed in its place."""
    free = defaultdict(list)
    for column in now:
        free[folded(column["heading"])].append(column["column"])
    moved = {c["column"]: same.pop(0) for c in earlier if (same := free[folded(c["heading"])])}
    unknown = {number for numbers in free.values() for number in numbers}
    return {c["column"]: c["column"] for c in earlier if c["column"] in unknown} | moved
