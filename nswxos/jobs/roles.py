"""The roles of a sheet's columns and rows, and the input options that change one of them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from nswxos.files.cells import workbook
from nswxos.files.options import Attached, ReadOptions, with_answer
from nswxos.files.rules.settings import with_settings
from nswxos.files.sheet_view import sheet_view
from nswxos.support.errors import InputError

Reading = Mapping[str, Any]

_IN_THE_LAYOUT = (
    *("wishes", "agents", "goods", "values", "skip", "role", "cells"),
    *("header", "header_rows", "agent_column", "totals", "transpose", "same"),
)
"""The options whose effect a layout records, so that it takes their place."""
_AS_OPTION = {"name": "agent", "wish": "good"}
"""The roles that the option `role` has other words for."""


def view_of(file: Attached, reading: Reading, rows: int | None) -> dict[str, Any] | None:
    """The sheet with its roles, under the options of a workbook's own settings too."""
    with suppress(InputError):
        options = ReadOptions.of(reading)
        if workbook.is_workbook(file.data):
            options = with_settings(options, workbook.Workbook(file.data, options))
        return sheet_view(file.data, file.name, options, rows)
    return None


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


def with_row_role(file: Attached, reading: Reading, label: str, role: str) -> dict[str, Any]:
    layout = _layout(file, reading)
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
            return nudged
    # When a column of choices comes or goes, the others count from the left again.
    recount = "wish" in (role, before[number])
    columns = [
        {key: value for key, value in column.items() if key != "place" or not recount}
        | ({"role": role} if column["column"] == number else {})
        for column in layout["columns"]
    ]
    return _laid_out(reading, layout | {"columns": columns})
