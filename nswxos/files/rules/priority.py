"""Priority: the order in which agents are served, from columns or from the draw."""

import math
from unicodedata import normalize

from nswxos.files.cells import headings
from nswxos.files.cells.numbers import is_number
from nswxos.files.options import LOTTERY, texts
from nswxos.files.rules.columns import Entry, Job, numbers_in
from nswxos.files.rules.places import fault
from nswxos.files.rules.timing.days import instants
from nswxos.support.errors import count, quote

_FLAGS = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}


def apply_priority(job: Job) -> None:
    """Of several columns, a later one orders those whom the earlier ones leave equal.

    One column of numbers, lowest first, is kept as it is. Any other order is numbered from 1.
    """
    draft = job.draft
    orders = [(job.heading(name), high) for name, high in job.options.priority_columns()]
    named = {headings.folded(heading) for heading, _ in orders}
    orders += [(h, False) for h in job.roles.get("priority", ()) if headings.folded(h) not in named]
    columns, plain = [], len(orders) == 1
    for heading, high in orders:
        entries = job.column("agent", heading)
        keys = _keys(entries, job, high)
        columns.append({e.owner: -k if high else k for e, k in zip(entries, keys, strict=True)})
        plain = plain and not high and all(is_number(entry.cell) for entry in entries)
    places = {
        name: tuple(column.get(name, math.inf) for column in columns)
        for name in draft.agents
        if any(name in column for column in columns)
    }
    turn = {place: number for number, place in enumerate(sorted(set(places.values())), 1)}
    for name, agent in draft.agents.items() if orders else ():
        place = places.get(name)
        agent.priority = None if place is None else place[0] if plain else turn[place]
    draft.lottery |= LOTTERY in map(str.strip, texts(job.options.priority))
    if orders:
        by = ", then ".join(
            f"{quote(h)}, {'highest' if high else 'lowest'} first" for h, high in orders
        )
        last = len(draft.agents) - len(places)
        draft.notes.append(
            f"agents served in {count(len(turn), 'turn')} by {by}"
            + f"; {last:,} with no priority come last" * bool(last)
        )
    draft.notes += ["agents served in the order of the draw"] * draft.lottery


def _keys(entries: list[Entry], job: Job, high: bool) -> list[float]:
    """Numbers for a column of numbers, of yes and no, of letters, or of times."""
    if all(is_number(normalize("NFKC", entry.text)) for entry in entries):
        return numbers_in(entries, job.options.decimal, "a priority", delimiter=",")
    meanings = [headings.word_meaning(entry.cell) or "" for entry in entries]
    if all(meaning in _FLAGS for meaning in meanings):
        if not high:
            remedy = "to serve those with a yes first, pass --priority COLUMN:high"
            raise fault(
                entries[0].place, "this column holds yes and no, of which yes is higher", remedy
            )
        return [_FLAGS[meaning] for meaning in meanings]
    if all(len(entry.text) == 1 and entry.text.isalpha() for entry in entries):
        return [float(ord(entry.text.upper()[0])) for entry in entries]
    odd = [entry for entry in entries if not is_number(entry.cell)]
    times = instants([entry.text for entry in entries])
    if None not in times:
        return [time or 0.0 for time in times]
    wrong = odd[0] if 2 * len(odd) <= len(entries) else entries[times.index(None)]
    raise fault(wrong.place, f"a priority is a number, a letter or a date, not {quote(wrong.text)}")
