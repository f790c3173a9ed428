"""Rows that were set aside by their cells alone, and people who may be none."""

import re
from collections.abc import Iterator

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.doubts import doubt
from nswxos.files.tables.guess.rows import ROW_ROLES
from nswxos.files.tables.sense.applied import Applied, role_doubt
from nswxos.files.tables.sheet import FEW_ROWS
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import quote

_FOOTNOTE = re.compile(r"^[*†]|[:=]|(?:\S+ ){6}")
_COMPARED = 50
_NAMED = 0.6


def rows_set_aside(read: Applied) -> Iterator[Doubt]:
    for name, role in read.layout.rows.items():
        labelled = any(headings.says(kind, name) for kind in ("total", "summary", "about_goods"))
        known = headings.role(name) or read.is_said(name) or name in read.sheet.headings
        if not (labelled or known or read.is_chosen(name)):
            question = f"The row {quote(name)} is unlike the others. What is it?"
            plain = "good" if read.layout.transpose else "agent"
            other = plain if read.is_blank(name) else "copies" if role == "skip" else "skip"
            yield role_doubt("row", question, name, role, other)


def nameless_rows(read: Applied) -> Iterator[Doubt]:
    """In a sign-up sheet, one label stands for several rows, and the people are in the cells."""
    names, options = read.unsaid("name"), read.sheet.options
    told = options.agent_column is not None or options.agents is not None
    if not names or told or len(read.sheet.body) < 2 * FEW_ROWS:
        return
    if max(p.filled for p in names) < _NAMED:
        question = (
            f"Many rows have nothing under {quote(read.title(names[0]))}. Is each row one person? "
            "If not, the table needs a row for each."
        )
        yield doubt("names", question, Answer("It is", {"agents": read.title(names[0])}))


def odd_people(read: Applied) -> Iterator[Doubt]:
    if read.layout.transpose or not read.layout.having("name"):
        return
    names = list(read.draft.agents)
    for name in dict.fromkeys(names[:2] + names[-FEW_ROWS:]):
        if (other := _sounds_like(read, name, names)) and not read.is_said(name):
            question = f"{quote(name)} was read as a person. What is it?"
            yield role_doubt("row", question, name, "agent", other)


def _sounds_like(read: Applied, name: str, names: list[str]) -> str | None:
    role, values = headings.role(name) or "", read.draft.agents[name].clauses[0][1]
    footnote = not values.any() and _FOOTNOTE.search(name)
    if footnote or role == "threshold" or headings.says("summary", name):
        return "skip"
    at_an_end = name in (names[0], *names[-2:])
    counts = role in ROW_ROLES and at_an_end and not (values % 1).any()
    return ROW_ROLES[role] if counts and not _is_like(read, name, names[:_COMPARED]) else None


def _is_like(read: Applied, name: str, others: list[str]) -> bool:
    """Max is a person if he has a surname like the others, or spends as many points."""
    full_names = 2 * sum(" " in other for other in others) > len(others)
    own, *sums = (read.draft.agents[n].clauses[0][1].sum() for n in (name, *others))
    return (full_names and " " in name and name.istitle()) or np.allclose(sums, own)
