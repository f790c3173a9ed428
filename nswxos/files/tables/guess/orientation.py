"""Which way a grid runs. Rosters and polls often have the people across the top."""

import re

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.doubts import doubt
from nswxos.files.tables.guess.naming import NAME_HINTS
from nswxos.files.tables.profile import SLOT, Profile
from nswxos.files.tables.sheet import FEW_ROWS, Sheet
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import quote

_STAMP = re.compile(r"\d:\d\d:(?!00)|\d:\d[1-46-9]")
"""No shift begins at 9:13."""
_FULL_NAME = re.compile(r"[^\W\d_]+ [^\W\d_]+")
_LONG_NAME = re.compile(r"\S+ \S+ \S*\d|\S+ [A-Z]{2,} ")
"""Such as a post's, with a number or an abbreviation among its words."""
_MOST = 0.6
_ANSWERS = (
    Answer("People", {"agent_column": True}),
    Answer("What is given out", {"transpose": True}),
)


def runs_across(sheet: Sheet) -> tuple[bool, list[Doubt]]:
    """Whether the people head the columns. It is taken so only if the rows can hardly be people."""
    first, *rest = sheet.profiles
    if _is_settled(sheet) or not first.said or len(rest) < 2:
        return False, []
    rows, heads = [label(cell) for cell in first.said], [p.heading for p in rest if p.heading]
    counted = sum(headings.side(p.stem.strip("#_ ")) == "agent" for p in rest) > _MOST * len(rest)
    described = all(
        headings.side(p.heading) == "good" and p.distinct > _MOST for p in (first, rest[0])
    )
    described &= rest[0].kind == "text"
    turned = counted or described or _are_slots(first.heading, rows, heads)
    if not (turned or _may_be_goods(first.heading, rows, heads)):
        return False, []
    question = f"What are the rows, such as {quote(rows[0])}?"
    return turned, [doubt("turned", question, *(_ANSWERS[::-1] if turned else _ANSWERS))]


def _is_settled(sheet: Sheet) -> bool:
    options, (first, *rest) = sheet.options, sheet.profiles
    named = options.agent_column, options.agents, options.goods, options.values, options.format
    told = options.transpose or options.cells == "choices" or any(x is not None for x in named)
    headed = first.hint == "time" or headings.side(first.heading) == "agent"
    return told or headed or not sheet.header_rows or any(map(_is_about_people, rest))


def _is_about_people(column: Profile) -> bool:
    """Whether it is a column that only a table with a row for each person has."""
    if (side := headings.side(column.heading)) == "good":
        return False
    named = column.hint in NAME_HINTS or side == "agent"
    apart = (
        column.j == 1
        and column.kind == "text"
        and len(column.counts) > max(2 * FEW_ROWS, 0.8 * len(column.cells))
    )
    return bool(named or apart or column.place or column.grid or column.kind == "email")


def _are_slots(corner: str, rows: list[str], heads: list[str]) -> bool:
    timed = _most(rows, SLOT) or headings.says("when", corner)
    return timed and not _most(heads, SLOT) and not any(map(_STAMP.search, rows))


def _may_be_goods(corner: str, rows: list[str], heads: list[str]) -> bool:
    """Papers are left out, as they may well be the agents."""
    things = headings.side(corner) == "good" and not headings.mentions("papers", corner)
    people = [all(map(str.istitle, side)) and _most(side, _FULL_NAME) for side in (heads, rows)]
    posts = _most(rows, _LONG_NAME) and all(
        h.istitle() and h.replace(" ", "").isalpha() for h in heads
    )
    return things or ((posts or people == [True, False]) and not headings.role(corner))


def _most(texts: list[str], pattern: re.Pattern[str]) -> bool:
    return sum(bool(pattern.search(text)) for text in texts) > _MOST * len(texts)
