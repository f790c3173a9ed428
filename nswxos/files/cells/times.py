"""Which of a person's answers is the latest."""

import re
import warnings
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from nswxos.files.cells.numbers import Cell
from nswxos.support.errors import InputError, quote

_DATE = re.compile(r"\s*(\d{1,2})([./-])(\d{1,2})[./-]\d{2,4}")
_YEAR_FIRST = re.compile(r"(\d{4})\D{1,3}(\d\d?)\D{1,3}(\d\d?)(?:[.日일]|(?= ))")
_HALVES = {"上午": "am", "下午": "pm", "午前": "am", "午後": "pm", "오전": "am", "오후": "pm"}
_MONTHS = 12


def _moment(cell: Cell, day_first: bool) -> float:
    from dateutil import parser

    if not isinstance(cell, str) or re.fullmatch(r"\d+(\.\d+)?", cell):
        return float(cell)  # a spreadsheet's serial number, or seconds
    # dateutil reads GMT+1 as POSIX does, an hour behind. Forms mean an hour ahead.
    text = re.sub(r"(?:GMT|UTC)([-+])(\d\d?)(?::?(\d\d))?", _offset, cell)
    if ymd := _YEAR_FIRST.match(text):  # with words between its numbers, as in 2027年 3月 5日
        text = "{}-{}-{} ".format(*ymd.groups()) + text[ymd.end() :]
    for word, half in _HALVES.items():
        text = f"{text.replace(word, '')} {half}" if word in text else text
    text = re.sub(r"([ap])\.\s?m\.", r"\1m", text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a zone's name that it does not know
        day_first = day_first and bool(_DATE.match(text))
        moment = parser.parse(text, dayfirst=day_first, default=datetime(2000, 1, 1))
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _offset(match: re.Match[str]) -> str:
    return f"{match[1]}{int(match[2]):02}:{match[3] or '00'}"


def _day_orders(cells: Sequence[Cell]) -> list[bool]:
    """Whether the day may come first, as far as the whole column tells."""
    dates = [match for cell in cells if isinstance(cell, str) and (match := _DATE.match(cell))]
    if any(int(date[1]) > _MONTHS or date[2] == "." for date in dates):
        return [True]
    return [False] if not dates or any(int(date[3]) > _MONTHS for date in dates) else [False, True]


def latest(
    groups: Sequence[Sequence[int]], times: Sequence[Cell], place: Callable[[int], str]
) -> list[int]:
    """The latest row of each group. Of equal times, the one further down counts."""

    def moment(row: int, day_first: bool) -> tuple[float, int]:
        try:
            return _moment(times[row], day_first), row
        except (ValueError, OverflowError):
            raise InputError(
                f"{place(row)}: {quote(times[row])} is not a time, and this person answered twice; "
                "delete the answer that does not count"
            ) from None

    readings = [
        [max(moment(row, order) for row in rows)[1] for rows in groups]
        for order in _day_orders(times)
    ]
    lowest = [rows[-1] for rows in groups]
    if readings[0] == readings[-1]:
        return readings[0]
    if lowest in readings:  # forms add answers at the bottom
        return lowest
    row = next(a for a, b in zip(*readings, strict=True) if a != b)
    raise InputError(
        f"{place(row)}: {quote(times[row])} may have its day or its month first, which decides "
        "whose answer is the latest; write dates as 2026-09-01"
    )
