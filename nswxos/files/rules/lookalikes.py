"""Columns that look like rules. Without a role they stay attributes, so each raises a doubt."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from nswxos.files.cells import headings
from nswxos.files.cells.numbers import is_number
from nswxos.files.doubts import doubt
from nswxos.files.names import Names, agent_names
from nswxos.files.rules.columns import Entry, Job
from nswxos.files.rules.company import has_label_word
from nswxos.files.rules.marks import is_tick, says_no
from nswxos.files.rules.timing.meetings import MeetingReader
from nswxos.model.reading import Answer
from nswxos.support.errors import quote

_COST = "ects|credits?|credit (?:points|hours)|units|cp|lp|sws|hours|workload|stunden|creditos"
_HEADINGS = {
    "good": {
        "duration": "duration|length|minutes|mins|dauer|duree|duracion|durata",
        "cost": f"{_COST}|costs?|price|kosten|preis|prix|precio",
        "end": "ends?|finish|to|until|ende|bis|fin|fine",
        "start": "starts?|begins?|from|beginn|von|debut|inicio|inizio",
        "sessions": "sessions|runs|repeats",
        "period": "periods?|slot|block|session|round|zeitraum|schiene|creneau|periode",
        "day": "(?:week)?days?|dates?|tag|wochentag|datum|jour|dia|fecha|giorno|dag",
        "host": "hosts?|drivers?|leaders?|led by|game ?master|gm|fahrer|leitung",
    },
    "agent": {
        "least_cost": f"least cost|min(?:imum)? (?:{_COST}|cost|budget)",
        "budget": f"budget|max(?:imum)? (?:{_COST}|cost)|(?:credit|hours?) (?:limit|cap)",
        "apart": "apart|not with|avoid|separate|getrennt|nicht mit",
        "together": "together|partners?|friends?|buddy|party|zusammen|freund(?:in)?",
        "priority": "priority|seniority|prioritat|priorite|prioridad",
        "weight": "shares?|entitlement|anteil|erbteil|erbquote|quote part|cuota|aandeel",
        "required": "required|promised|fixed|pre ?assigned|gesetzt",
    },
}
"""For each role, words that suggest it anywhere in a heading. The cells must fit the role too."""
_MEANINGS = {
    "cost": "It is what each one costs",
    "period": "It says in which period each one runs",
    "sessions": "It says how often each one may run",
    "host": "Each one runs only with that person in it",
    "least_cost": "It is the least that each person's share must cost",
    "budget": "It is the most that each person's share may cost",
    "apart": "These people are kept apart",
    "together": "These people stay together",
    "priority": "Those with lower numbers are served first",
    "weight": "It says how much each person counts",
    "required": "It names what each person was promised",
}
_COUNTS = {"cost": "copies", "budget": "limit", "least_cost": "least"}
"""What else a column of hours or units may be."""
_TIME_ROLES = ("day", "start", "end", "duration")
_AMOUNTS = ("duration", "cost", "sessions", "least_cost", "budget", "weight")
_AMOUNT = re.compile(r"\D{0,4}\d[\d\W]*\D{0,8}")
_RANGE = re.compile(r"\d\D{0,6}(?:[-–—]|to|bis)\D{0,6}\d\d?(?:[:.h]\d\d)?\D{0,6}$")
_Way = tuple[str, dict[str, list[str]]]
"""An answer's label and its options."""
_FEWEST_PARTIES, _LARGEST_PARTY = 4, 6
_SAMPLE = 200
_CLOCK = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b|\dh\d\d", re.IGNORECASE)


class _Known(NamedTuple):
    agents: Names
    goods: Names


def by_heading(side: str, heading: str) -> str | None:
    """The role that a heading suggests."""
    text = headings.keyword(heading)
    return next((r for r, w in _HEADINGS[side].items() if re.search(rf"\b(?:{w})\b", text)), None)


def suspect_rules(job: Job) -> None:
    open_heads = {
        side: [head for head in job.headings(side) if headings.folded(head) not in job.settled]
        for side in _HEADINGS
    }
    if not any(open_heads.values()):
        return
    of_others = {headings.folded(head) for head in open_heads["agent"] if by_heading("agent", head)}
    known = _Known(agent_names(job.draft, of_others), job.names("good"))
    found = {
        head: role
        for side, heads in open_heads.items()
        for head in heads
        if (role := _role(side, head, islice(job.entries(side, [head]), _SAMPLE), known))
    }
    several = any(agent.limit != 1 and not agent.absent for agent in job.draft.agents.values())
    times = _times(job, found)
    timed = "start" in times.values() or job.roles.get("start")
    if several and times:
        way = "No one gets two that overlap", {"role": _stated(times)}
        _ask(job, times, *[way] * _is_complete(job, times))
    for heading, role in found.items():
        if role not in _TIME_ROLES and (role != "period" or (several and not timed)):
            _ask(job, {heading: role}, *_ways(job, heading, found))


def _times(job: Job, found: dict[str, str]) -> dict[str, str]:
    """A duration counts only beside a start that has no end."""
    roles = {*found.values(), *(role for role, named in job.roles.items() if named)}
    wanted = _TIME_ROLES if "start" in roles and "end" not in roles else _TIME_ROLES[:-1]
    return {heading: role for heading, role in found.items() if role in wanted}


def _is_complete(job: Job, times: dict[str, str]) -> bool:
    """A start needs an end, in a column of its own or in the same cell."""
    roles = {*times.values(), *(role for role, named in job.roles.items() if named)}
    starts = [head for head, role in times.items() if role == "start"]
    if not starts or roles & {"end", "duration"}:
        return "end" not in roles or "start" in roles
    return all(_RANGE.search(entry.text) for entry in job.entries("good", starts))


def _ways(job: Job, heading: str, found: dict[str, str]) -> list[_Way]:
    """What the column may mean. A budget is offered only with costs, and sessions with periods."""
    role, also = found[heading], {}
    possible = role != "sessions" or bool(job.periods)
    if role in ("budget", "least_cost") and all(terms.cost is None for terms in job.draft.terms):
        also = dict([(head, other) for head, other in found.items() if other == "cost"][:1])
        possible = bool(also)
    ways = [(_MEANINGS[role], {"role": _stated({heading: role} | also)})] * possible
    if role == "together" and not by_heading("agent", heading):
        ways.append((_MEANINGS["apart"], {"role": [f"{heading}=apart"]}))
    if role in _COUNTS:
        ways.append(("It counts places", {"role": [f"{heading}={_COUNTS[role]}"]}))
    if role == "priority":
        ways.append(("Those with higher ones are", {"priority": [f"{heading}:high"]}))
    return ways


def _stated(roles: dict[str, str]) -> list[str]:
    return [f"{heading}={role}" for heading, role in roles.items()]


def _ask(job: Job, roles: dict[str, str], *ways: _Way) -> None:
    *first, last = map(quote, roles)
    question = (
        f"The columns {', '.join(first)} and {last} look like times, but were not used. Are they?"
        if first
        else f"The column {last} looks like a rule, but was not used. Is it one?"
    )
    no = Answer("No, go on without", {"role": _stated(dict.fromkeys(roles, "attribute"))})
    asked = doubt("column", question, no, *(Answer(*way) for way in ways))
    job.draft.reading = job.draft.reading.doubting(asked)


def _role(side: str, heading: str, cells: Iterable[Entry], known: _Known) -> str | None:
    """By its heading, if its cells fit that; else by its cells alone."""
    entries, (agents, goods) = [entry for entry in cells if not says_no(entry.cell)], known
    if not entries:
        return None
    role = by_heading(side, heading)
    if role in _AMOUNTS:
        return role if _mostly(entries, lambda e: _AMOUNT.fullmatch(e.text)) else None
    if role == "required":
        return role if _mostly(entries, lambda e: goods.exact(goods.several(e.cell)[0])) else None
    if role in ("together", "apart"):
        return role if _may_be_company(agents, entries) else None
    if side == "agent" and not role and has_label_word(heading):
        return "together" if _are_small_groups(entries) else None
    if side == "good" and (timed := _time_role(role, entries)):
        return "period" if role == "period" else timed
    if role in ("priority", "period"):
        return role
    others = "host" if side == "good" else "together"
    return others if _names_others(agents, entries, role == "host") else None


def _mostly(entries: list[Entry], fits: Callable[[Entry], object]) -> bool:
    return 2 * sum(bool(fits(entry)) for entry in entries) > len(entries)


def _time_role(suggested: str | None, entries: list[Entry]) -> str | None:
    texts = [entry.text for entry in entries]
    reader = MeetingReader([], texts)
    if suggested in ("start", "end"):
        timed = _mostly(entries, lambda e: reader.is_time(e.text) or reader.day_named(e.text))
        return suggested if timed else None
    if _mostly(entries, lambda e: _CLOCK.search(e.text) and reader.is_time(e.text)):
        return suggested if suggested == "day" else "start"
    named = _mostly(
        entries, lambda e: len(e.text) > 2 and not is_number(e.cell) and reader.day_named(e.text)
    )
    return "day" if suggested == "day" or named else None


def _may_be_company(agents: Names, entries: list[Entry]) -> bool:
    """Some cell names an agent, or is a label that several share. A yes is neither."""
    labels = [entry.text for entry in entries if not is_tick(entry.cell)]
    named = (name for entry in entries for name in agents.as_written(entry.cell))
    return len(set(labels)) < len(labels) or any(map(agents.meant, named))


def _are_small_groups(entries: list[Entry]) -> bool:
    """Many labels that a few share each, unlike a school's classes."""
    sizes = [size for size in Counter(entry.text for entry in entries).values() if size > 1]
    return len(sizes) >= _FEWEST_PARTIES and max(sizes) <= _LARGEST_PARTY


def _names_others(agents: Names, entries: list[Entry], suggested: bool) -> bool:
    """Whether the cells name agents other than their own. Numbers may do that by chance."""

    def names_another(entry: Entry) -> bool:
        found = agents.exact(agents.several(entry.cell)[0])
        return found not in (None, entry.owner) and (suggested or not is_number(entry.cell))

    return any(map(names_another, entries)) if suggested else _mostly(entries, names_another)
