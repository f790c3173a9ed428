"""Goods that happen at times. Those that overlap, or leave too little rest between them, clash."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from nswxos.files.cells.headings import folded
from nswxos.files.cells.numbers import is_number
from nswxos.files.rules.clashes import add_clashes
from nswxos.files.rules.columns import Entry, Job
from nswxos.files.rules.offers import offers_of
from nswxos.files.rules.places import fault, option_fault
from nswxos.files.rules.timing.clock import DAY, HOUR, halves_unclear, length, written
from nswxos.files.rules.timing.days import WEEK
from nswxos.files.rules.timing.meetings import Meeting, MeetingReader
from nswxos.support.errors import count, quote

ROLES = ("day", "start", "end")
"""They are also the attributes in which timetables find a good's times."""
_MOST_HOURS = 12
_Column = dict[str, Entry]
Timetable = dict[int, list[Meeting]]
Interval = tuple[float, float, int]
"""A start, an end and a good."""


def apply_times(job: Job) -> None:
    draft, rest = job.draft, job.options.rest
    if not any(job.roles.get(role) for role in ROLES):
        if rest or job.roles.get("duration"):
            remedy = "name their columns with --role NAME=start and --role NAME=end"
            raise option_fault("rest" if rest else "role", "the goods have no times", remedy)
        return
    timetable, reader = _read(job)
    scope = _scopes(job, timetable, reader)
    _check_days(job, timetable, reader)
    lines = _timelines(timetable, scope, float(rest or 0))
    groups = add_clashes(draft, (group for line in lines for group in overlapping(line)))
    for good, meetings in timetable.items():
        job.settled |= _describe(draft.terms[good].attributes, meetings)
    untimed = len(draft.goods) - len(timetable)
    draft.notes.append(
        f"times of {count(len(timetable), 'good')}"
        + (f" with {rest:g} minutes of rest" if rest else "")
        + ", compared within each period" * bool(scope)
        + f": {count(groups, 'group that overlaps', 'groups that overlap')}"
        + f"; {untimed:,} with no time" * bool(untimed)
    )


def overlapping(intervals: list[Interval]) -> Iterator[set[int]]:
    """The largest sets of goods that are all under way at one moment.

    Sweep through the starts and the ends. The goods under way make such a set just when an end
    follows a start. One good may begin at the very minute at which another ends.
    """
    events = sorted(
        (t, begins, good) for *ends, good in intervals for begins, t in enumerate(ends[::-1])
    )
    under_way, grown = defaultdict[int, int](int), False
    for _, begins, good in events:
        if grown and not begins:
            yield set(under_way)
        grown = bool(begins)
        under_way[good] += 1 if begins else -1
        if not under_way[good]:
            del under_way[good]


def _read(job: Job) -> tuple[Timetable, MeetingReader]:
    """With several columns of one role, the first of each make one meeting, and so on."""
    stated = [[{e.owner: e for e in column} for column in job.columns(role)] for role in ROLES]
    days, starts, ends = ([e.text for cells in role for e in cells.values()] for role in stated)
    reader = MeetingReader([*days, *job.periods], starts + ends)
    if unclear := halves_unclear(starts + ends):
        job.draft.doubt(
            f"The time {quote(unclear)} was read as 50 minutes past the hour. Write the times as "
            "9:30 or 9:50 in the file to settle it"
        )
    columns = [_with_dates_joined(role, reader) for role in stated]
    lengths, timetable = _durations(job), defaultdict[int, list[Meeting]](list)
    for k in range(max(map(len, columns))):
        own = [role[k] if k < len(role) else {} for role in columns]
        for name in dict.fromkeys(name for cells in own for name in cells):
            day, start, end = (
                (role[0] if len(role) == 1 else cells).get(name)  # a lone column serves for all
                for role, cells in zip(columns, own, strict=True)
            )
            timetable[job.draft.goods[name]] += reader.meetings(day, start, end, lengths.get(name))
    return dict(timetable), reader


def _with_dates_joined(columns: list[_Column], reader: MeetingReader) -> list[_Column]:
    """`Start date` and `Start time` are one moment, and not two meetings."""
    dated = [
        cells for cells in columns if cells and all(reader.is_date(e.text) for e in cells.values())
    ]
    if len(columns) != 2 or len(dated) != 1:
        return columns
    dates, others = dated[0], columns[columns[0] is dated[0]]
    both = {
        name: entry._replace(cell=f"{reader.calendar.plain(dates[name].text)} {entry.text}")
        for name, entry in others.items()
        if name in dates
    }
    return [dates | others | both]


def _durations(job: Job) -> dict[str, float]:
    """In minutes. Bare numbers count hours if none of them is above `_MOST_HOURS`."""
    entries = job.only_column("duration")
    bare = [length(e.text, 1) or 0 for e in entries if is_number(e.cell)]
    unit, found = HOUR if max(bare, default=0) <= _MOST_HOURS else 1, {}
    for entry in entries:
        if not (minutes := length(entry.text, unit)):
            what = f"{quote(entry.text)} is not a duration, such as 90 min, 1:30 or 1.5h"
            raise fault(entry.place, what)
        found[entry.owner] = minutes
    return found


def _scopes(job: Job, timetable: Timetable, reader: MeetingReader) -> dict[int, str]:
    """The period of each good whose times are compared only with that period's.

    A period that is named as a day gives its goods their day. Other periods are taken to lie on
    different days or weeks if an agent may have several goods in one, or if one activity has the
    same times in two of them.
    """
    offers = offers_of(job.draft)
    period_of = {g: p for periods in offers.values() for p, g in periods.items() if g in timetable}
    days = {period: reader.day_named(period) for period in set(period_of.values())}
    if all(days.values()):
        for good, period in period_of.items():
            timetable[good] = [m._replace(day=m.day or days[period]) for m in timetable[good]]
    times = [
        [tuple(timetable[good]) for good in periods.values() if good in timetable]
        for periods in offers.values()
    ]
    repeated = any(len(set(listed)) < len(listed) for listed in times)
    several = (job.options.range("per_period") or (0, 1))[1] > 1 and not all(days.values())
    dated = all(m.day and m.day.kind == "date" for ms in timetable.values() for m in ms)
    return period_of if repeated or (several and not dated) else {}


def _check_days(job: Job, timetable: Timetable, reader: MeetingReader) -> None:
    """Refuse days that cannot be compared, as their goods would silently never clash."""
    first: dict[str | None, int] = {}
    for good, meetings in timetable.items():
        for meeting in meetings:
            first.setdefault(meeting.day and meeting.day.kind, good)
    kinds = set(first)
    comparable = [{"number", "label"}] + [{"date", "weekday"}] * reader.calendar.has_years
    if len(kinds) < 2 or kinds in comparable:
        return
    odd = next(kind for kind in (None, "label", "number", "weekday") if kind in kinds)
    names, heading = list(job.draft.goods), (job.roles.get("day") or job.roles["start"])[0]
    other = next(good for kind, good in first.items() if kind != odd)
    what = "it has a time but no day" if odd is None else "its day is not written as the others are"
    days = ", ".join(m.day.text for m in timetable[other] if m.day and m.day.text)
    raise fault(job.place("good", names[first[odd]], heading), f"{what}, such as {quote(days)}")


def _timelines(timetable: Timetable, scope: Mapping[int, str], rest: float) -> list[list[Interval]]:
    """The meetings on lines of time. Meetings on different lines never overlap.

    Weekly and daily meetings are laid out more than once, so that a late night meets the next
    morning. Among dates, a weekly one comes in every week that has a date.
    """
    meetings = [(good, meeting) for good, listed in timetable.items() for meeting in listed]
    weeks = {
        (m.day.number - 1) // WEEK + k
        for _, m in meetings
        if m.day and m.day.kind == "date"
        for k in range(-1, int(m.end + rest) // (WEEK * DAY) + 2)
    } or {0, 1}
    overnight = any(meeting.end > DAY for _, meeting in meetings)
    periods = set(scope.values()) or {""}
    lines = defaultdict[tuple[str, str], list[Interval]](list)
    for good, (day, start, end, whole_days) in meetings:
        if day is None:
            numbers = [0, 1] if overnight else [0]
        elif day.kind == "weekday":
            numbers = [week * WEEK + 1 + day.number for week in weeks]
        else:
            numbers = [day.number]
        line = folded(day.text) if day and day.kind == "label" else ""
        for period in [scope[good]] if good in scope else periods:
            pause = 0 if whole_days else rest
            lines[period, line] += [(n * DAY + start, n * DAY + end + pause, good) for n in numbers]
    return list(lines.values())


def _describe(attributes: dict[str, str], meetings: list[Meeting]) -> set[str]:
    """Write the times in one form, and return the headings. Timetables look for those."""
    shown = [meeting for meeting in meetings if meeting.day is None or meeting.day.text]
    cells = {
        "day": [meeting.day.text if meeting.day else "" for meeting in shown],
        "start": ["" if m.whole_days else written(m.start) for m in shown],
        "end": ["" if m.whole_days else written(m.end) for m in shown],
    }
    for role, listed in cells.items():
        if any(listed):
            for heading in [head for head in attributes if folded(head) == role]:
                del attributes[heading]
            attributes[role] = "; ".join(listed if len(set(listed)) > 1 else listed[:1])
    return {role for role, listed in cells.items() if any(listed)}
