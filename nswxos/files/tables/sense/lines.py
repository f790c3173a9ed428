"""Rows and columns that are unlike their neighbours, or whose labels sound like something else."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.doubts import doubt
from nswxos.files.tables.profile import Profile
from nswxos.files.tables.rows import ROW_ROLES
from nswxos.files.tables.sense.applied import Applied, role_doubt
from nswxos.files.tables.sheet import FEW_ROWS
from nswxos.files.tables.strays import strays
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import quote

_FOOTNOTE = re.compile(r"^[*†]|[:=]|(?:\S+ ){6}")
_QUESTION = re.compile(r".*\?|I .*", re.DOTALL)
_COLUMN_ROLES = {"capacity": "limit", "copies": "limit", "least": "least", "personal": "skip"}
_COMPARED = 50


def odd_columns(read: Applied) -> Iterator[Doubt]:
    """In a grid."""
    turned, ranked = read.layout.transpose, read.layout.cells == "ranks"
    odd = [] if turned else strays(read.wishes, ranked)
    questions = [p for p in read.wishes if _QUESTION.fullmatch(p.heading)]
    odd += questions if 2 * len(questions) <= len(read.wishes) else []
    plain, noun = ("agent", "person") if turned else ("good", "good")
    for p in read.unsaid("wish"):
        if other := _column_sounds_like(p, turned) or (p in odd and "skip"):
            question = f"{quote(read.title(p))} was read as a {noun}. What is it?"
            yield role_doubt("column", question, read.title(p), plain, other)
    for name, times in Counter(p.heading for p in read.unsaid("wish") if p.heading).items():
        if times > 1:
            question = f"{quote(name)} heads {times} columns, which count as {times}. What is each?"
            yield role_doubt("column", question, name, plain)
    grids = list(dict.fromkeys(p.grid[0] for p in read.unsaid("wish") if p.grid))
    for name in grids[1:] if read.sheet.is_form else ():
        question = f"The rows of the question {quote(name)} were read as more goods. What is each?"
        yield role_doubt("column", question, name, "good", "skip")


def _column_sounds_like(column: Profile, turned: bool) -> str | None:
    if headings.says("summary", column.heading) or column.hint == "threshold":
        return "skip"
    if headings.says("entitlement", column.heading):
        return (
            "weight"
            if column.filled == 1 and column.stated.min(initial=0) >= 0 and column.stated.all()
            else None
        )
    if headings.says("size", column.heading):
        return "skip"
    return (
        (ROW_ROLES if turned else _COLUMN_ROLES).get(column.hint or "")
        if column.whole or column.hint == "personal"
        else None
    )


def unused_columns(read: Applied) -> Iterator[Doubt]:
    """One that names goods beside the choices, numbers that were set aside, or a second table."""
    goods, columns = {name for p in read.wishes for name in p.names}, read.layout.columns
    unused = [p for p in read.unsaid("attribute") if not headings.heads_conflicts(p.heading)]
    for p in unused if read.layout.cells == "choices" else ():
        if p.kind == "text" and 2 * sum(p.names[name] for name in goods) > p.names.total():
            question = f"{quote(read.title(p))} names goods, but was not used. What is each cell?"
            yield role_doubt(
                "column", question, read.title(p), "attribute", "good", "conflict", "required"
            )
    grid = read.layout.cells != "choices" and not any(p.grid for p in read.wishes)
    numeric = all(p.kind != "text" for p in read.wishes)
    for p in unused if grid and not read.layout.system else ():
        alike = (
            p.kind == "number" and p.hint not in ("id", "appraisal", "name")
            if numeric
            else p.kind == "text" and p.names.keys() <= goods
        )
        if alike and p.j:
            question = f"{quote(read.title(p))} is like the goods, but was not used. What is it?"
            yield role_doubt("column", question, read.title(p), "attribute", "good")
    for p, after in pairwise(unused):
        apart = p.j and columns[p.j].column > columns[p.j - 1].column + 1
        if apart and headings.side(p.heading) == "good" and after.hint in ("copies", "capacity"):
            question = f"{quote(p.heading)} begins a second table, which needs a sheet or a file."
            skip = Answer("Yes", {"skip": [p.heading, after.heading]})
            yield doubt("column", f"{question} Go on without it?", skip)


def unheaded_sides(read: Applied) -> Iterator[Doubt]:
    """A long table looks the same from both sides. Only its headings say who the people are."""
    names, goods = read.unsaid("name")[:1], read.unsaid("good")[:1]
    options = read.sheet.options
    if read.layout.system or options.agents or options.goods or options.transpose or options.format:
        return
    for name, good in zip(names, goods, strict=False):
        if not (
            name.hint
            or headings.side(name.heading)
            or headings.side(good.heading)
            or good.kind == "time"
        ):
            sides = read.title(name), read.title(good)
            answers = (Answer(quote(a), {"agents": a, "goods": g}) for a, g in (sides, sides[::-1]))
            yield doubt("turned", "Which column names the people?", *answers)


def odd_rows(read: Applied) -> Iterator[Doubt]:
    """In a grid: rows that were set aside by their cells alone, and people who may be none."""
    for name, role in read.layout.rows.items():
        labelled = any(headings.says(kind, name) for kind in ("total", "summary", "about_goods"))
        if not (
            labelled or headings.role(name) or read.is_said(name) or name in read.sheet.headings
        ):
            question = f"The row {quote(name)} is unlike the others. What is it?"
            yield role_doubt("row", question, name, role, "copies" if role == "skip" else "skip")
    names = (
        list(read.draft.agents) if read.layout.having("name") and not read.layout.transpose else []
    )
    for name in dict.fromkeys(names[:2] + names[-FEW_ROWS:]):
        if (other := _row_sounds_like(read, name, names)) and not read.is_said(name):
            question = f"{quote(name)} was read as a person. What is it?"
            yield role_doubt("row", question, name, "agent", other)


def _row_sounds_like(read: Applied, name: str, names: list[str]) -> str | None:
    """Max is a person if he has a surname like the others, or spends as many points."""
    own, *others = (read.draft.agents[n].clauses[0][1] for n in (name, *names[:_COMPARED]))
    role = headings.role(name) or ""
    if (
        headings.says("summary", name)
        or role == "threshold"
        or (not own.any() and _FOOTNOTE.search(name))
    ):
        return "skip"
    full_names = 2 * sum(" " in other for other in names[:_COMPARED]) > len(others)
    if (full_names and " " in name and name.istitle()) or name not in (names[0], *names[-2:]):
        return None
    spends_alike = np.allclose([values.sum() for values in others], own.sum())
    return None if spends_alike or (own % 1).any() else ROW_ROLES.get(role)
