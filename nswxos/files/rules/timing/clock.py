"""Times of day as people write them: 9:30, 9.30, 0930, 9h30, 2pm, noon."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

HOUR, DAY = 60, 24 * 60
"""In minutes, the unit of all times here."""
Fractions = Literal["minutes", "hours", "days"]
"""What follows the point in a bare number: 9.30, 9.5 and 0.3958 can all be half past nine."""

_CLOCK = re.compile(
    r"(?<![\w.:])(?:(?P<noon>(?:12 ?)?(?:noon|midday))|(?P<midnight>(?:12 ?)?midnight)"
    r"|(?:(?P<packed>\d{3,4})|(?P<hour>\d\d?)"
    r"(?:(?: ?[:hu] ?(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?)|[.,](?P<fraction>\d+))?)"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\b\.?|\b)|(?:h|hrs?|u|uhr|uur|o'?clock)\b)?)(?![\w:])"
)
_BARE = re.compile(r"(\d\d?)[.,](\d+)")
_NUMBER = r"\d{1,6}(?:\.\d+)?"
_LENGTH = re.compile(
    rf"(?P<bare>{_NUMBER})|(?:(?P<hours>{_NUMBER}) ?(?::|h[a-z]*|std)\.? ?)?"
    r"(?:(?P<minutes>\d{1,6})(?::00)? ?(?:m[a-z]*\.?)?)?"
)
_LATEST_HOUR = 47
"""Timetables write the small hours of a long night as 25:00 and so on."""


class Clock(NamedTuple):
    minutes: float
    half: str = ""
    """"a" or "p" where the text says am or pm."""

    def in_half(self, half: str) -> float:
        """Its minutes if it is on a 12-hour clock, in this half of the day."""
        return self.minutes % (DAY / 2) + DAY / 2 * (half == "p")


def fractions_in(texts: Iterable[str]) -> Fractions:
    """By all the cells of a timetable. Minutes end at .59, and have two digits at most."""
    bare = [match for text in texts if (match := _BARE.fullmatch(text))]
    if bare and all(int(m[1]) < 2 for m in bare) and any(len(m[2]) > 2 for m in bare):
        return "days"
    return "hours" if any(len(m[2]) > 2 or m[2].ljust(2, "0") >= "60" for m in bare) else "minutes"


def halves_unclear(texts: Iterable[str]) -> str | None:
    """A cell such as 9.5, where no other tells whether that is 9:30 or a spreadsheet's 9.50."""
    bare = [match for text in texts if (match := _BARE.fullmatch(text)) and int(match[2])]
    return bare[0][0] if bare and all(match[2] == "5" for match in bare) else None


def take_clocks(text: str, fractions: Fractions) -> tuple[list[Clock], str]:
    """The times in a text in lower case, and the rest of it. An impossible time stays there."""
    found = []

    def taken(match: re.Match[str]) -> str:
        if (clock := _clock(match, fractions)) is None:
            return match[0]
        found.append(clock)
        return " "

    return found, _CLOCK.sub(taken, text)


def _clock(match: re.Match[str], fractions: Fractions) -> Clock | None:
    if match["noon"] or match["midnight"]:
        return Clock(DAY / 2, "p") if match["noon"] else Clock(0, "a")
    if match["fraction"] and fractions != "minutes" and not match["half"]:
        number = float(f"{match['hour']}.{match['fraction']}")
        return Clock(round(number * (HOUR if fractions == "hours" else DAY)))
    if match["packed"]:
        hour, minute = divmod(int(match["packed"]), 100)
    else:
        hour, minute = (
            int(match["hour"]),
            int(match["minute"] or (match["fraction"] or "").ljust(2, "0")),
        )
    if minute >= HOUR or hour > _LATEST_HOUR:
        return None
    clock = Clock(hour * HOUR + minute + int(match["second"] or 0) / 60, match["half"] or "")
    return clock._replace(minutes=clock.in_half(clock.half)) if clock.half and hour <= 12 else clock


def span(start: Clock, end: Clock) -> tuple[float, float]:
    """Minutes from midnight. In `2-4pm` and `2pm-4`, one end's am or pm serves for both."""
    first, last = start.minutes, end.minutes
    if end.half and not start.half and HOUR <= first < DAY / 2:
        other = "a" if end.half == "p" else "p"
        first = start.in_half(end.half if start.in_half(end.half) < last else other)
    if start.half and not end.half and last <= first < last + DAY / 2 < DAY + HOUR:
        last += DAY / 2
    return first, last


def length(text: str, unit: float) -> float | None:
    """A duration in minutes, of which a bare number has `unit` each."""
    match = _LENGTH.fullmatch(text.lower().replace(",", "."))
    if not match:
        return None
    part = {name: float(digits or 0) for name, digits in match.groupdict().items()}
    return part["bare"] * unit + part["hours"] * HOUR + part["minutes"]


def written(minutes: float) -> str:
    hour, minute = divmod(round(minutes) % DAY, HOUR)
    return f"{hour:02}:{minute:02}"
