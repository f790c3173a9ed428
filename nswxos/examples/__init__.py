"""Small made-up instances that come with the package."""

import csv
from pathlib import Path
from typing import Literal

from nswxos.support.errors import InputError, unknown

Example = Literal[
    "estate", "clubs", "workshops", "project-week", "hotcrp", "timetable", "machines", "bids"
]
EXAMPLES = {
    "estate": ("estate.csv", "Three heirs, one with a double share, divide a household."),
    "clubs": ("clubs.csv", "Pupils rank clubs in a form; each club has a few places."),
    "workshops": (
        "workshops.xlsx",
        "A workbook with a sheet for each kind of rule, ready to edit.",
    ),
    "project-week": (
        "project-week.xlsx",
        "Pupils take a workshop on each of three days; the solver plans what runs when.",
    ),
    "hotcrp": ("hotcrp.csv", "Reviewers' preferences, as HotCRP exports them."),
    "timetable": ("timetable.json", "Students share course seats; some lectures clash."),
    "machines": ("machines.json", "Teams share hardware; each can use one of several set-ups."),
    "bids": ("bids.cat", "Reviewers' bids on papers, in PrefLib's format."),
}
_SHEETS = ("values", "agents", "goods", "quotas", "forbidden", "required", "clashes", "settings")


def example_path(name: str) -> Path:
    """A workbook is kept as a folder of its sheets, under this name less its ending."""
    if name not in EXAMPLES:
        raise InputError(unknown("example", name, EXAMPLES))
    return Path(__file__).with_name(EXAMPLES[name][0])


def example_bytes(name: str) -> bytes:
    path = example_path(name)
    if path.suffix != ".xlsx":
        return path.read_bytes()
    from nswxos.files.writers.output import xlsx_bytes

    def rows(file: Path) -> list[list[object]]:
        lines = file.read_text("utf-8").splitlines()
        return [[int(c) if c.isdecimal() else c or None for c in row] for row in csv.reader(lines)]

    files = (path.with_suffix("") / f"{sheet}.csv" for sheet in _SHEETS)
    return xlsx_bytes({file.stem: rows(file) for file in files if file.exists()})
