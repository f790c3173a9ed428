"""HotCRP's review preferences, and its file of assignments."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from nswxos.files.cells.grid import Grid, Table, label
from nswxos.files.cells.headings import keyword
from nswxos.files.doubts import doubt
from nswxos.files.options import ReadOptions
from nswxos.model.draft import Draft
from nswxos.support import checks
from nswxos.support.arrays import ints
from nswxos.support.errors import InputError, count, quote

CONFLICT = -100
"""A preference of this or less is a conflict."""
NEUTRAL = 1.0
_NEEDED = ("paper", "email", "preference")
_MOST_TITLES, _MOST_COLUMNS = 3, 50
_NAMES = ("given name", "family name", "first", "last")


def is_export(grid: Grid) -> bool:
    tops = (cells[:_MOST_COLUMNS] for _, cells in islice(grid.rows(), _MOST_TITLES))
    return any(set(_NEEDED) <= set(map(keyword, cells)) for cells in tops)


def worth(preference: float) -> float:
    """Values cannot be negative, so +3 is four times a neutral paper, and -3 a quarter of one."""
    return NEUTRAL + preference if preference >= 0 else NEUTRAL / (1 - preference)


def read_preferences(table: Table, options: ReadOptions, draft: Draft) -> None:
    at = {keyword(head): j for j, head in enumerate(table.heads)}
    if not set(_NEEDED) <= at.keys():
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
        conflict |= cell.get("notes", "").lower() == "conflict"  # in one reviewer's own export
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
    _suspect_absent_papers(options, draft)


def _suspect_absent_papers(options: ReadOptions, draft: Draft) -> None:
    """HotCRP writes no row for a neutral pair, so a paper that no one bid on is not in the file."""
    papers, side = (draft.agents, "agents") if options.transpose else (draft.goods, "goods")
    numbers = sorted(int(paper) for paper in papers if paper.isdecimal() and len(paper) < 10)
    gaps = [a + 1 for a, b in pairwise(numbers) if b > a + 1]
    needs = options.per_agent if options.transpose else options.per_good
    if gaps and needs and getattr(options, f"{side}_table") is None:
        question = (
            f"There is no paper {gaps[0]} in the file. HotCRP leaves out a paper that no one bid "
            "on, which then gets no reviewers. Add a table that lists all the papers"
        )
        asked = replace(doubt("goods", question), text=f"{question}, with --{side}-table")
        draft.reading = draft.reading.doubting(asked)


def _preference(text: str, place: str) -> float:
    """It may end in a letter for expertise, as in 10X."""
    try:
        return checks.number(float(text.replace("−", "-").rstrip("XYZxyz ") or 0), place, "it")
    except ValueError:
        raise InputError(f"{place}: {quote(text)} is not a preference") from None


def assignment_rows(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, ...]]:
    """From pairs of email and paper."""
    return [("paper", "action", "email"), *((paper, "primary", email) for email, paper in pairs)]
