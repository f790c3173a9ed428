"""Which way a grid runs. Rosters and polls often have the people across the top."""

import re

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.doubts import doubt
from nswxos.files.tables.naming import NAME_HINTS
from nswxos.files.tables.profile import SLOT, Profile
from nswxos.files.tables.sheet import Sheet
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import quote

_STAMP = re.compile(r"\d:\d\d:(?!00)|\d:\d[1-46-9]")
"""No shift begins at 9:13."""
_FULL_NAME = re.compile(r"[^\W\d_]+ [^\W\d_]+")
_MOST = 0.6


def runs_across(sheet: Sheet) -> tuple[bool, list[Doubt]]:
    """Whether the people head the columns. It is taken so only if the rows can hardly be people."""
    options, (first, *rest) = sheet.options, sheet.profiles
    settled = options.transpose or options.agent_column is not None or options.cells == "choices"
    told = any(
        x is not None for x in (options.agents, options.goods, options.values, options.format)
    )
    if settled or told or not (sheet.header_rows and first.said) or len(rest) < 2:
        return False, []
    if (
        first.hint == "time"
        or headings.side(first.heading) == "agent"
        or any(map(_is_peoples, rest))
    ):
        return False, []
    rows, heads = [label(cell) for cell in first.said], [p.heading for p in rest if p.heading]
    slots = _most(rows, SLOT) or headings.says("when", first.heading)
    counted = sum(headings.side(p.stem.strip("#_ ")) == "agent" for p in rest) > _MOST * len(rest)
    turned = counted or (slots and not _most(heads, SLOT) and not any(map(_STAMP.search, rows)))
    things = headings.side(first.heading) == "good" and not headings.mentions(
        "papers", first.heading
    )
    people = [all(map(str.istitle, side)) and _most(side, _FULL_NAME) for side in (heads, rows)]
    if not (turned or things or (people == [True, False] and not headings.role(first.heading))):
        return False, []
    answers = [
        Answer("People", {"agent_column": True}),
        Answer("What is given out", {"transpose": True}),
    ]
    question = f"What are the rows, such as {quote(rows[0])}?"
    return turned, [doubt("turned", question, *answers[:: -1 if turned else 1])]


def _is_peoples(column: Profile) -> bool:
    """Whether it is a column that only a table with a row for each person has."""
    named = column.hint in NAME_HINTS or headings.side(column.heading) == "agent"
    texts = column.kind == "text" and min(column.distinct, column.filled) > 0.9 and column.j == 1
    return bool(
        named
        or column.place
        or column.grid
        or column.kind == "email"
        or (texts and len(column.said) > 9)
    )


def _most(texts: list[str], pattern: re.Pattern[str]) -> bool:
    return sum(bool(pattern.search(text)) for text in texts) > _MOST * len(texts)
