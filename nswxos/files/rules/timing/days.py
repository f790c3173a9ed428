"""Days as people write them: dates, weekdays in several languages, or labels such as `Day 2`."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Literal, NamedTuple

from nswxos.files.cells.headings import folded
from nswxos.files.rules.timing.clock import DAY, take_clocks

WEEK = 7
_WEEKDAYS = [
    names.split()
    for names in (
        "monday tuesday wednesday thursday friday saturday sunday",
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "lunes martes miercoles jueves viernes sabado domingo",
        "lunedi martedi mercoledi giovedi venerdi sabato domenica",
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
        "segunda terca quarta quinta sexta sabado domingo",
        "poniedziałek wtorek sroda czwartek piatek sobota niedziela",
        "pondeli utery streda ctvrtek patek sobota nedele",
        "mandag tisdag onsdag torsdag fredag lordag sondag",
        "mandag tirsdag onsdag torsdag fredag lørdag søndag",
        "maanantai tiistai keskiviikko torstai perjantai lauantai sunnuntai",
    )
]
_LETTERS = {
    letters: day
    for day, names in enumerate(("m", "t tu", "w", "r h th", "f", "s sa", "u su"))
    for letters in names.split()
}
"""American timetables run these together, as in MWF and TuTh."""
_LETTER = re.compile("|".join(sorted(_LETTERS, key=len, reverse=True)))
_MONTHS = [
    "jan|ene|gen", "feb|fev", "mar(?!t|di)|maa(?=rt)|mrz|mrt", "apr|avr|abr", "may|mai|mei|mag|maj",
    "jun|juin|giu", "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov",
    "dec|dez|dic",
]  # fmt: skip
_MONTH = rf"(?P<name>(?:{'|'.join(_MONTHS)})[a-z]*)\b\.?"
_YEAR = r"(?:,? (?:de )?(?P<year>(?:19|20)\d\d)(?![\d:]))?"
_DATES = [
    re.compile(rf"(?<![\w.:/]){pattern}")
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?:t|(?!\d))",
        r"(?P<a>\d\d?)(?P<sign>[-/.])(?P<b>\d\d?)(?P=sign)(?P<year>\d{4}|\d\d)(?![\d:.])",
        r"(?P<a>\d\d?)(?P<sign>/)(?P<b>\d\d?)(?![\d:.])",
        r"(?P<a>\d\d?)(?P<sign>\.)(?P<b>\d\d?)\.(?!\d)",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?[ -]?(?:of |de )?{_MONTH}{_YEAR}",
        rf"{_MONTH} (?P<day>\d\d?)(?:st|nd|rd|th)?(?![\d:]|\.\d| ?[ap]\.?m| ?- ?\d\d?\b){_YEAR}",
    )
]
_ZONED = re.compile(r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]* ?(?:Z|[-+]\d\d:?\d\d)")
_ZONE_NAME = re.compile(
    r"\b(?:gmt|utc)(?:[-+]\d\d?(?::?\d\d)?)?|\b(?:[ecmpw]e?[sd]?t|bst|mesz|mez)$"
)
_SERIAL = re.compile(r"[3-6]\d{4}(?:\.\d+)?")
_SERIAL_ZERO = datetime(1899, 12, 30)
"""A spreadsheet's dates count the days from here."""
_NUMBERED = re.compile(r"\b(?:day|tag|jour|dia|giorno|dag) ?(\d{1,3})\b(?![:.]\d)")
_THROUGH = re.compile(r"\s*(?:[-–—]|\b(?:to|bis|au|t/m)\b)\s*")
_FILLER = re.compile(
    r"\b(?:and|und|et|en|at|from|to|until|till|on|von|bis|um|de|a|kl|klo|feira|every)\b"
)
_DAILY = re.compile(r"daily|every ?day|taglich|tous les jours")
_LEAP_YEAR = 2000
"""Stands in where no date has a year."""


class Day(NamedTuple):
    kind: Literal["date", "weekday", "number", "label"]
    number: int
    """A date's ordinal, a weekday from 0, or the number in a label."""
    text: str


class Calendar:
    """Reads the days of one timetable, whose cells together settle what each leaves open.

    They tell whether the day or the month comes first, the year, and the weekdays' language.
    """

    def __init__(self, texts: Sequence[str]) -> None:
        zoned = (_zoned(text) for text in texts)
        self._zone = next((moment.tzinfo for moment in zoned if moment), UTC)
        plain = [self.plain(text) for text in dict.fromkeys(texts)]
        dates = [match for text in plain for match in _date_matches(text)[0]]
        years = [_year(match["year"]) for match in dates if match.groupdict().get("year")]
        self.has_years = bool(years)
        self._year, self._new_year = min(years, default=_LEAP_YEAR), False
        dotted = any(match.groupdict().get("sign") == "." for match in dates)
        self._day_first = dotted or self._spread(dates, True) <= self._spread(dates, False)
        months = {day.month for match in dates if (day := self._date(match, self._day_first))}
        self._new_year = {1, 12} <= months
        words = {word for text in plain for word in _words(_date_matches(text)[1])}
        self._weekdays = max(
            _WEEKDAYS, key=lambda names: sum(bool(_weekday(w, names)) for w in words)
        )

    def plain(self, text: str) -> str:
        """In lower case, and with a moment that a machine wrote in the first one's time zone."""
        if moment := _zoned(text):
            return f"{moment.astimezone(self._zone):%Y-%m-%d %H:%M:%S}"
        if _SERIAL.fullmatch(text):
            moment = _SERIAL_ZERO + timedelta(seconds=round(float(text) * DAY * 60))
            return f"{moment:%Y-%m-%d %H:%M:%S}" if "." in text else f"{moment:%Y-%m-%d}"
        return _ZONE_NAME.sub("", folded(text)).strip()

    def _spread(self, dates: list[re.Match[str]], day_first: bool) -> tuple[int, int]:
        """The impossible dates under this order, and the days that the others span."""
        days = [day.toordinal() for match in dates if (day := self._date(match, day_first))]
        return len(dates) - len(days), max(days, default=0) - min(days, default=0)

    def _date(self, match: re.Match[str], day_first: bool) -> date | None:
        part = match.groupdict()
        if "a" in part:
            day, month = map(int, (part["a"], part["b"])[:: 1 if day_first else -1])
        elif "name" in part:
            day = int(part["day"])
            month = next(k for k, stem in enumerate(_MONTHS, 1) if re.match(stem, part["name"]))
        else:
            day, month = int(part["day"]), int(part["month"])
        year = (
            _year(part["year"]) if part.get("year") else self._year + (self._new_year and month < 7)
        )
        try:
            return date(year, month, day)
        except ValueError:
            return None

    def take_dates(self, text: str) -> tuple[list[Day], str]:
        """The dates and numbered days in a plain text, and the rest of it."""
        matches, rest = _date_matches(text)
        dates = [self._date(match, self._day_first) for match in matches]
        if None in dates:
            raise ValueError("no such date")
        shown = "%Y-%m-%d" if self.has_years else "%d %b"
        days = [Day("date", day.toordinal(), day.strftime(shown)) for day in dates if day]
        days += [Day("number", int(m[1]), m[0].capitalize()) for m in _NUMBERED.finditer(rest)]
        return days, _NUMBERED.sub(" ", rest)

    def weekdays(self, text: str) -> list[Day] | None:
        """Those in a plain text such as `Mon, Wed`, `Mon-Fri` or `MWF`. None if it says more."""
        numbers = list(range(WEEK)) if _DAILY.search(text) else []
        for k, part in enumerate(_THROUGH.split(_DAILY.sub("", text))):
            found = [_weekday(word, self._weekdays) or _run_together(word) for word in _words(part)]
            if not all(found) or any(map(str.isdecimal, part)):
                return None
            days = [day for listed in found for day in listed]
            if k and days and numbers:
                numbers += [(numbers[-1] + d) % WEEK for d in range((days[0] - numbers[-1]) % WEEK)]
            numbers += days
        return [Day("weekday", n, self._weekdays[n].capitalize()) for n in dict.fromkeys(numbers)]


def is_range(rest: str) -> bool:
    """Whether what stood between two dates makes them the ends of a range."""
    return bool(_THROUGH.search(rest))


def _zoned(text: str) -> datetime | None:
    try:
        return (
            datetime.fromisoformat(re.sub(r" (?=[-+Z])", "", text))
            if _ZONED.fullmatch(text)
            else None
        )
    except ValueError:
        return None


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _date_matches(text: str) -> tuple[list[re.Match[str]], str]:
    found: list[re.Match[str]] = []
    for pattern in _DATES:
        found += pattern.finditer(text)
        text = pattern.sub(lambda match: " " * len(match[0]), text)
    return sorted(found, key=lambda match: match.start()), text


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", _FILLER.sub(" ", text))


def _weekday(word: str, names: list[str]) -> list[int]:
    """The one weekday that a word names or abbreviates, in a list. `Mondays` and `Weds` do too."""
    for stem in (word, word.removesuffix("s")):
        if (
            len(stem) > 1
            and len(found := [k for k, n in enumerate(names) if n.startswith(stem)]) == 1
        ):
            return found
    return []


def _run_together(word: str) -> list[int]:
    for parts in (_LETTER.findall(word), re.findall("..", word)):
        days = [
            _LETTERS.get(p, -1) if p in _LETTERS else [*_weekday(p, _WEEKDAYS[0]), -1][0]
            for p in parts
        ]
        if "".join(parts) == word and -1 not in days and days == sorted(set(days)):
            return days
    return []


def instants(texts: Sequence[str]) -> list[float | None]:
    """Dates and times as minutes, to put them in order. None for a text that is neither."""
    calendar = Calendar(texts)

    def instant(text: str) -> float | None:
        try:
            days, rest = calendar.take_dates(calendar.plain(text))
        except ValueError:
            return None
        clocks, rest = take_clocks(rest, "minutes")
        if (
            len(days) > 1
            or len(clocks) > 1
            or not (days or clocks)
            or calendar.weekdays(rest) is None
        ):
            return None
        return sum(day.number * DAY for day in days) + sum(clock.minutes for clock in clocks)

    return list(map(instant, texts))
