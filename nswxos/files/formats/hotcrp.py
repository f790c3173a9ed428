"""HotCRP's review preferences, and its file of assignments."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.headings import keyword
from nswxos.files.options import ReadOptions
from nswxos.model.draft import Draft
from nswxos.support import checks
from nswxos.support.arrays import ints
from nswxos.support.errors import InputError, count, quote

CONFLICT = -100
"""A preference of this or less is a conflict."""
NEUTRAL = 1.0
_NEEDED = ("paper", "email", "preference")
_NAMES = ("given name", "family name", "first", "last")


def is_export(table: Table) -> bool:
    return set(_NEEDED) <= set(map(keyword, table.heads))


def worth(preference: float) -> float:
    """Values cannot be negative, so +3 is four times a neutral paper, and -3 a quarter of one."""
    return NEUTRAL + preference if preference >= 0 else NEUTRAL / (1 - preference)


def read_preferences(table: Table, options: ReadOptions, draft: Draft) -> None:
    at = {keyword(head): j for j, head in enumerate(table.heads)}
    if not is_export(table):
        raise InputError(f"HotCRP's preferences have the columns {', '.join(_NEEDED)}")
    draft.missing = NEUTRAL if options.missing is None else options.missing
    draft.partial = True
    stated: dict[str, dict[int, float | None]] = {}
    for line, row in islice(table.rows(), 1, None):
        cell, place = (
            {word: label(row[j]) for word, j in at.items()},
            table.place(line, at["email"]),
        )
        reviewer = (
            checks.name(cell["email"], place),
            {"name": " ".join(cell[w] for w in _NAMES if w in cell)},
        )
        paper = checks.name(cell["paper"], place), {"title": cell.get("title", "")}
        (agent, about_agent), (good, about_good) = (
            (paper, reviewer) if options.transpose else (reviewer, paper)
        )
        if agent not in stated:
            draft.add_agent(agent, place).attributes = about_agent
        index, mine = draft.find_good(good, place, add=True), stated.setdefault(agent, {})
        draft.terms[index].attributes = about_good
        if index in mine:
            raise InputError(
                f"{place}: duplicate value of agent {quote(agent)} for good {quote(good)}"
            )
        preference = _preference(cell["preference"], table.place(line, at["preference"]))
        conflict = cell.get("conflict", "").lower() not in ("", "0", "no", "none", "n")
        mine[index] = None if conflict or preference <= CONFLICT else worth(preference)
    for name, mine in stated.items():
        values = {good: value for good, value in mine.items() if value is not None}
        draft.agents[name].forbid(mine.keys() - values.keys())
        draft.add_clause(
            draft.agents[name], ints(list(values)), np.array(list(values.values())), str
        )
    conflicts = sum(len(agent.forbidden) for agent in draft.agents.values())
    draft.notes += [
        f"a preference p is worth 1 + p, or 1 / (1 - p) if negative, and none is {draft.missing:g}",
        f"{count(conflicts, 'conflict')} forbidden",
    ]
    draft.notes += [f"not read: {word}" for word in ("expertise", "topic score") if word in at]


def _preference(text: str, place: str) -> float:
    """It may end in a letter for expertise, as in 10X."""
    try:
        return checks.number(float(text.replace("−", "-").rstrip("XYZxyz ") or 0), place, "it")
    except ValueError:
        raise InputError(f"{place}: {quote(text)} is not a preference") from None


def assignment_rows(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, ...]]:
    """From pairs of email and paper."""
    return [("paper", "action", "email"), *((paper, "primary", email) for email, paper in pairs)]
