"""When a good meets, from its cells for the day, the start and the end."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from nswxos.files.rules.columns import Entry
from nswxos.files.rules.places import fault
from nswxos.files.rules.timing.clock import DAY, Clock, fractions_in, span, take_clocks, written
from nswxos.files.rules.timing.days import WEEK, Calendar, Day, is_range
from nswxos.support.errors import quote

LONGEST_NIGHT = DAY / 2
"""An end before its start is on the next day if that makes the good no longer than this."""
_MEETINGS = re.compile(r"\s*[;\n|]\s*")
_NEXT_MEETING = re.compile(r"(?<=[\dmh])\s*(?:,|&| and )\s*(?=[^\W\d])|, ", re.IGNORECASE)
_DAYS_LATER = re.compile(r"\(?\+ ?(\d)\)?$|^(\d) days?,")
_HAS_CLOCK = re.compile(r"\d ?(?::\d|[ap]\.?m\b)|[^\W\d] \d[\d.]* ?[-–] ?\d")


class Meeting(NamedTuple):
    day: Day | None
    start: float
    end: float
    """Both in minutes from the day's beginning, so an end may be past 24 hours."""
    whole_days: bool = False


class _When(NamedTuple):
    """What a cell says of one meeting."""

    days: list[Day]
    clocks: list[Clock]
    entry: Entry | None = None
    later: int = 0
    """The days that a mark such as +1 adds."""


_NOTHING, _MIDNIGHT = _When([], []), Clock(0, "a")


class MeetingReader:
    """Reads a timetable's cells. Any of them may hold a day, and a start may hold its end."""

    def __init__(self, days: Sequence[str], times: Sequence[str]) -> None:
        parts = [part for text in (*days, *times) for part in _MEETINGS.split(text)]
        self.calendar, self.fractions = Calendar(parts), fractions_in(times)

    def meetings(
        self, day: Entry | None, start: Entry | None, end: Entry | None, duration: float | None
    ) -> list[Meeting]:
        """Cells may list several meetings between semicolons. A single value holds for all."""
        lists = [self._cell(day, of_days=True), self._cell(start), self._cell(end)]
        most = max(map(len, lists))
        for whens in lists:
            if len(whens) not in (1, most) and (entry := whens[0].entry):
                raise fault(entry.place, f"it lists {len(whens)} meetings, and another cell {most}")
        days, starts, ends = (whens * (most // len(whens)) for whens in lists)
        rows = zip(days, starts, ends, strict=True)
        return [meeting for row in rows for meeting in _meetings(*row, duration)]

    def day_named(self, text: str) -> Day | None:
        """The one day that a period's name stands for, if it does."""
        when = self._when(text, of_days=True)
        days = when.days if when and not when.clocks else []
        return days[0] if len(days) == 1 and days[0].kind != "label" else None

    def is_date(self, text: str) -> bool:
        when = self._when(text, of_days=True)
        return bool(when and not when.clocks and [day.kind for day in when.days] == ["date"])

    def is_time(self, text: str) -> bool:
        return all((when := self._when(part)) and when.clocks for part in self._parts(text))

    def _parts(self, text: str, of_days: bool = False) -> list[str]:
        parts = list(filter(None, _MEETINGS.split(text)))
        if len(parts) == 1 and len((self._when(text, of_days) or _NOTHING).clocks) > 2:
            return _NEXT_MEETING.split(text)
        return parts

    def _cell(self, entry: Entry | None, of_days: bool = False) -> list[_When]:
        if entry is None:
            return [_NOTHING]
        found = []
        for part in self._parts(entry.text, of_days) or [entry.text]:
            when = self._when(part, of_days)
            if when is None or len(when.clocks) > 2:
                like = (
                    "a date or a weekday" if of_days else "a time, such as 9:30, 2pm or Mon 14:00"
                )
                raise fault(entry.place, f"{quote(part)} is not {like}")
            found.append(when._replace(entry=entry))
        return found

    def _when(self, text: str, of_days: bool = False) -> _When | None:
        """In a column of days, a bare number is no hour, and any other text is a day's label."""
        plain = self.calendar.plain(text)
        mark = _DAYS_LATER.search(plain)
        try:
            days, rest = self.calendar.take_dates(_DAYS_LATER.sub("", plain))
        except ValueError:
            return None
        clocks: list[Clock] = []
        if not of_days or _HAS_CLOCK.search(rest):
            clocks, rest = take_clocks(rest, self.fractions)
        if of_days and days and [clock.minutes for clock in clocks] == [0]:
            clocks = []  # a spreadsheet's date is a moment at midnight
        if len(days) == 2 and len(clocks) != 2 and is_range(rest) and days[0].kind == days[1].kind:
            days = _through(*days)
        weekdays = self.calendar.weekdays(rest)
        if weekdays is not None and (days or weekdays or clocks):
            return _When(days or weekdays, clocks, later=int(mark[1] or mark[2]) if mark else 0)
        if not of_days or clocks:
            return None
        if plain.isdecimal() and len(plain) < 4:
            return _When([Day("number", int(plain), text)], [])
        return _When([Day("label", 0, name.strip()) for name in text.split(",")], [])


def _through(first: Day, last: Day) -> list[Day]:
    numbers = range(first.number + 1, min(last.number, first.number + 366))
    return [first, *(first._replace(number=number, text="") for number in numbers), last]


def _meetings(day: _When, start: _When, end: _When, duration: float | None) -> list[Meeting]:
    clocks, entry = start.clocks or day.clocks, end.entry or start.entry or day.entry
    assert entry is not None
    days, last_days = _first_and_last_days(day, start, end)
    if not clocks and (not days or (end.clocks and not start.days)):
        raise fault(entry.place, "it has an end, but no start")
    if not clocks and not end.clocks:
        spans = ((one, _days_until(one, last_days, entry) + 1) for one in days)
        return [Meeting(one, 0, length * DAY, whole_days=True) for one, length in spans]
    opening, closing = (clocks or [_MIDNIGHT])[0], end.clocks or clocks[1:]
    each: Sequence[Day | None] = days or (None,)
    if not closing and duration:
        return [Meeting(one, opening.minutes, opening.minutes + duration) for one in each]
    if not closing and not last_days:
        remedy = "name the column of ends with --role NAME=end or --role NAME=duration"
        raise fault(entry.place, "it has a start, but no end", remedy * (not end.entry))
    first, last = span(opening, (closing or [_MIDNIGHT])[-1])
    later = [end.later + (_days_until(one, last_days, entry) if one else 0) for one in each]
    ends = (_end(first, last + k * DAY, entry) for k in later)
    return [Meeting(one, first, minutes) for one, minutes in zip(each, ends, strict=True)]


def _first_and_last_days(day: _When, start: _When, end: _When) -> tuple[list[Day], list[Day]]:
    """The days on which a meeting starts, and that on which it ends if a cell says so."""
    if weekly := _weekly_dates(day, start, end):
        return weekly, []
    days = start.days if _is_dated(start) else day.days or start.days
    if len(days) == len(start.clocks) == 2 and _is_dated(start) and not end.days:
        return days[:1], days[1:]  # one cell holds both moments
    return days, end.days


def _is_dated(when: _When) -> bool:
    return bool(when.days) and when.days[0].kind == "date"


def _weekly_dates(day: _When, start: _When, end: _When) -> list[Day]:
    """Weekdays between a first and a last date, as in a course that runs for a term."""
    weekdays = {d.number for d in day.days if d.kind == "weekday"}
    if not (weekdays and _is_dated(start) and _is_dated(end)):
        return []
    if end.days[0].number - start.days[0].number < WEEK:
        return []
    return [d for d in _through(start.days[0], end.days[0]) if (d.number - 1) % WEEK in weekdays]


def _days_until(day: Day, last_days: list[Day], entry: Entry) -> int:
    if not last_days:
        return 0
    last = last_days[0]
    if last.kind == "weekday" and day.kind in ("weekday", "date"):
        return (last.number - day.number + (day.kind == "date")) % WEEK
    if last.kind != day.kind:
        raise fault(entry.place, "its start and its end name their days in different ways")
    if last.number < day.number:
        raise fault(entry.place, f"it ends on {last.text}, before its start on {day.text}")
    return last.number - day.number


def _end(start: float, end: float, entry: Entry) -> float:
    if end > start:
        return end
    if start < end + DAY <= start + LONGEST_NIGHT:
        return end + DAY
    raise fault(
        entry.place,
        f"it ends at {written(end)}, which is not after its start at {written(start)}. Write an "
        f"afternoon as 13:00 or 1pm, and the next day as '{written(end)} +1'",
    )
