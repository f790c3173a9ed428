"""When each good takes place, where the input says so."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from nswxos.model.instance import Instance

_WEEK = {day: k for k, day in enumerate(("mon", "tue", "wed", "thu", "fri", "sat", "sun"))}
_DAY_FIRST = re.compile(r"[0-9]{1,2}[./][0-9]")
_IN_PERIOD = re.compile(r"(.+) \(([^()]+)\)", re.DOTALL)


@dataclass(frozen=True)
class Timetable:
    activity: list[str]
    """Each good's name without its period."""
    when: list[str]
    """Each good's period, or its day and hours; empty if it has neither."""
    times: list[str]
    """The different times, in order."""
    in_periods: bool
    """The times are periods, so no one has two goods at one of them."""


def timetable_of(instance: Instance) -> Timetable | None:
    """From the goods' attributes, or else from names such as `Pottery (Mon)`."""
    about, names = instance.reading.good_attributes, list(instance.goods)
    if any(about.get("period", ())):
        activities = [a or g for a, g in zip(about.get("activity", names), names, strict=True)]
        return _in_periods(activities, about["period"])
    if any(about.get("start", ())):
        return _by_the_clock(names, about)
    found = [_IN_PERIOD.fullmatch(name) for name in names] if instance.clashes else [None]
    matches = [match for match in found if match]
    if not matches or len(matches) < len(found):
        return None
    table = _in_periods([match[1] for match in matches], [match[2] for match in matches])
    return table if _periods_clash(instance, table) else None


def natural_order(text: str) -> list[tuple[float, str]]:
    """A sort key that puts 9b before 10a, and 9:00 before 10:00."""
    return [
        (len(digits.lstrip("0")), digits.lstrip("0")) if digits else (math.inf, letters)
        for digits, letters in re.findall(r"([0-9]+)|([^0-9]+)", text)
    ]


def _in_periods(activities: list[str], periods: list[str]) -> Timetable:
    """The activity with the most sessions shows the periods' order best."""
    sessions = Counter(activities)
    fullest = sorted(zip(activities, periods, strict=True), key=lambda pair: -sessions[pair[0]])
    return Timetable(activities, periods, list(dict.fromkeys(p for _, p in fullest if p)), True)


def _periods_clash(instance: Instance, table: Timetable) -> bool:
    """Brackets hold a period only if the goods that share it are one clash group."""
    members: dict[str, set[int]] = {}
    for good, period in enumerate(table.when):
        members.setdefault(period, set()).add(good)
    groups = {
        frozenset(instance.clash_groups[k].tolist()) for k in range(len(instance.clash_groups))
    }
    return len(members) > 1 and all(frozenset(goods) in groups for goods in members.values())


def _by_the_clock(names: list[str], about: dict[str, list[str]]) -> Timetable:
    """A good with several meetings stands at its first."""
    columns = (about.get(key, [""] * len(names)) for key in ("day", "start", "end"))
    meetings = [_meetings(*cells) for cells in zip(*columns, strict=True)]
    when = [
        "; ".join(f"{day} {start}{'–' * bool(end)}{end}".strip() for day, start, end in each)
        for each in meetings
    ]
    days = {day: k for k, day in enumerate(_in_order(each[0][0] for each in meetings))}
    order = sorted(
        range(len(names)), key=lambda g: (days[meetings[g][0][0]], natural_order(when[g]))
    )
    return Timetable(names, when, list(dict.fromkeys(when[g] for g in order if when[g])), False)


def _meetings(*cells: str) -> list[tuple[str, ...]]:
    """Each cell has a part for every meeting, or one for them all."""
    parts = [cell.split("; ") for cell in cells]
    return [tuple(p[min(k, len(p) - 1)] for p in parts) for k in range(max(map(len, parts)))]


def _in_order(labels: Iterable[str]) -> list[str]:
    """Weekdays and numbered labels, dates too, have an order. Others stay as the input has them."""
    seen = list(dict.fromkeys(labels))
    named = [label.casefold() for label in seen if label]
    if all(label[:3] in _WEEK and label.isalpha() for label in named):
        return sorted(seen, key=lambda label: _WEEK.get(label.casefold()[:3], len(_WEEK)))
    numbered = len({re.sub(r"[0-9]+", "0", label) for label in named}) == 1
    return sorted(seen, key=natural_order) if numbered and not _DAY_FIRST.match(named[0]) else seen
