"""Columns that are unlike their neighbours, and unused columns that are like the wishes."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from nswxos.files.cells import headings
from nswxos.files.doubts import doubt
from nswxos.files.tables.guess.rows import ROW_ROLES
from nswxos.files.tables.profile import Profile, named_by_row
from nswxos.files.tables.sense.applied import Applied, role_doubt
from nswxos.files.tables.strays import ENOUGH_ROWS, strays
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import quote

_QUESTION = re.compile(r".*\?|I .*", re.DOTALL)
_FULL, _ECHOING, _LONG_SERIES = 0.8, 0.25, 6
"""The share that counts as nearly all; the share of a column's cells that may repeat an earlier
choice; and the fewest numbered headings that make a series."""
_COUNTS = {"capacity": "limit", "copies": "limit", "least": "least"}


def odd_columns(read: Applied) -> Iterator[Doubt]:
    turned, questions = (
        read.layout.transpose,
        [p for p in read.wishes if _QUESTION.fullmatch(p.heading)],
    )
    odd = [] if turned else strays(read.wishes, read.layout.cells == "ranks")
    odd += questions if 2 * len(questions) <= len(read.wishes) else []
    odd += _blank_at_an_end(read.wishes) + _unnumbered_at_an_end(read.wishes)
    plain, noun = ("agent", "person") if turned else ("good", "good")
    alike = len(read.wishes) > 2 and len({p.hint for p in read.wishes}) == 1  # "How many points"
    for p in read.unsaid("wish"):
        by_heading = None if alike and p.hint else _sounds_like(p, turned)
        if other := by_heading or (p in odd and "skip"):
            question = f"{quote(read.title(p))} was read as a {noun}. What is it?"
            yield role_doubt("column", question, read.title(p), plain, other)


def _blank_at_an_end(columns: list[Profile]) -> list[Profile]:
    """Where everyone scores every good, an empty column at an end is likely the organiser's own."""
    used = [p for p in columns if p.said]
    if not used or len(used[0].cells) < ENOUGH_ROWS or min(p.filled for p in used) < _FULL:
        return []
    return _outside(used, columns)


def _unnumbered_at_an_end(columns: list[Profile]) -> list[Profile]:
    """Many headings such as `Mo 19` or `P7` are one series, and a word beside them is not of it."""
    series = [p for p in columns if p.serial is not None]
    if len(series) < max(_LONG_SERIES, _FULL * len(columns)):
        return []
    outside = _outside(series, columns)
    return outside if len(outside) + len(series) == len(columns) else []


def _outside(span: list[Profile], columns: list[Profile]) -> list[Profile]:
    return [p for p in columns if not span[0].j <= p.j <= span[-1].j]


def _sounds_like(column: Profile, turned: bool) -> str | None:
    described = any(headings.says(kind, column.heading) for kind in ("summary", "size"))
    if described or column.hint in ("threshold", "personal"):
        return "skip"
    if headings.says("entitlement", column.heading):
        return "weight" if (column.numbers > 0).all() else None
    return (ROW_ROLES if turned else _COUNTS).get(column.hint or "") if column.whole else None


def repeated_headings(read: Applied) -> Iterator[Doubt]:
    """One heading over two columns, or a second grid, which may ask about something else."""
    wishes = read.unsaid("wish")
    for name, times in Counter(p.heading for p in wishes if p.heading).items():
        if times > 1:
            question = f"{quote(name)} heads {times} columns, which count as {times}. What is each?"
            yield role_doubt("column", question, name, "agent" if read.layout.transpose else "good")
    first, *grids = list(dict.fromkeys(p.grid[0] for p in read.wishes if p.grid)) or [""]
    for name in grids if read.sheet.is_form else ():
        own = [p.heading for p in wishes if p.grid and p.grid[0] == name]
        if own[1:] or (own and own[0].endswith("]")):  # one `Firm - Project` is no grid
            question = (
                f"The grid {quote(name)} was read with {quote(first)}. What is each of its rows?"
            )
            yield role_doubt("column", question, name, "good", "skip")


def unused_scores(read: Applied) -> Iterator[Doubt]:
    """Beside a grid, unless that is a form's, whose columns are known by their question."""
    if read.layout.system or any(p.grid for p in read.wishes):
        return
    words = {word for p in read.wishes if p.kind == "text" for word in p.counts}
    for p in _unused(read):
        numbers = p.kind == "number" and p.hint not in ("id", "appraisal", "name")
        if p.j and p.kind and (p.counts.keys() <= words if words else numbers):
            question = f"{quote(read.title(p))} is like the goods, but was not used. What is it?"
            yield role_doubt("column", question, read.title(p), "attribute", "good")


def unused_choices(read: Applied) -> Iterator[Doubt]:
    goods = {name for p in read.wishes for name in p.names}
    for p in _unused(read):
        known = 2 * sum(p.names[name] for name in goods) > p.names.total()
        if p.kind == "text" and (known or (p.stem and p.stem == read.wishes[-1].stem)):
            question = f"{quote(read.title(p))} names goods, but was not used. What is each cell?"
            yield role_doubt(
                "column", question, read.title(p), "attribute", "good", "conflict", "required"
            )


def echoing_choices(read: Applied) -> Iterator[Doubt]:
    """A column that often names a row's earlier choice again asks something else about it."""
    columns = [read.layout.columns[p.j] for p in read.wishes]
    if len(read.sheet.body) < ENOUGH_ROWS or any(c.name or c.period for c in columns):
        return
    for k, p in enumerate(read.wishes):
        if k and not p.place and p in read.unsaid("wish") and not p.stem:
            rows = zip(p.lists, named_by_row(read.wishes[:k]), strict=True)
            again = sum(not set(own).isdisjoint(earlier) for own, earlier in rows)
            if again > max(2, _ECHOING * len(p.said)):
                question = (
                    f"{quote(read.title(p))} often repeats an earlier choice. What is each cell?"
                )
                yield role_doubt("column", question, read.title(p), "good", "attribute")


def _unused(read: Applied) -> list[Profile]:
    return [p for p in read.unsaid("attribute") if not headings.heads_conflicts(p.heading)]


def table_beside(read: Applied) -> Iterator[Doubt]:
    """After an empty column, goods with their places are a table of their own."""
    numbers = read.sheet.table.columns
    for p, after in pairwise(read.sheet.profiles[1:]):
        apart = numbers[p.j] > numbers[p.j - 1] + 1 and headings.side(p.heading) == "good"
        if apart and after.hint in ("copies", "capacity") and p in read.unsaid("attribute"):
            question = f"{quote(p.heading)} begins a second table, which needs a sheet or a file."
            skip = Answer("Yes", {"skip": [p.heading, after.heading]})
            yield doubt("column", f"{question} Go on without it?", skip)


def unheaded_sides(read: Applied) -> Iterator[Doubt]:
    """A long table looks the same from both sides. Only its headings say who the people are."""
    options = read.sheet.options
    if any((read.layout.system, options.agents, options.goods, options.transpose, options.format)):
        return
    for name, good in zip(read.unsaid("name")[:1], read.unsaid("good"), strict=False):
        if not any(
            (
                name.hint,
                headings.side(name.heading),
                headings.side(good.heading),
                good.kind == "time",
            )
        ):
            sides = read.title(name), read.title(good)
            answers = (Answer(quote(a), {"agents": a, "goods": g}) for a, g in (sides, sides[::-1]))
            yield doubt("turned", "Which column names the people?", *answers)
