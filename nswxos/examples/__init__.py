"""Small made-up instances that come with the package."""

from pathlib import Path
from typing import Literal

from nswxos.support.errors import InputError, unknown

Example = Literal["estate", "timetable", "machines", "bids"]
EXAMPLES = {
    "estate": ("estate.csv", "Three heirs, one with a double share, divide a household."),
    "timetable": ("timetable.json", "Students share course seats; some lectures clash."),
    "machines": ("machines.json", "Teams share hardware; each can use one of several set-ups."),
    "bids": ("bids.cat", "Reviewers' bids on papers, in PrefLib's format."),
}


def example_path(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(unknown("example", name, EXAMPLES))
    return Path(__file__).with_name(EXAMPLES[name][0])
