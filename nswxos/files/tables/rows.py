"""The rows of a wide table that are no one's answer, and the texts that are no one's choice."""

from collections import Counter
from itertools import pairwise

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import is_number
from nswxos.files.tables.layout import Layout
from nswxos.files.tables.profile import SLOT, Profile, named_by_row, spelling
from nswxos.files.tables.sheet import Sheet

ROW_ROLES = {"copies": "copies", "capacity": "copies", "least": "least", "appraisal": "attribute"}
"""What a heading's role makes of a row."""
_NAME_LIKE = ("max", "min", "price", "maximo", "cap", "most")
_EDGE_ROWS = 5
"""Rows about the goods stand among so many at the top or at the bottom."""


def labelled_role(name: str) -> str | None:
    """What a label alone says of its row. Max, Min Chen and Price are people's names too."""
    role, (first, *rest) = headings.role(name), headings.keyword(name).split() or [""]
    counted = any(headings.side(w) or headings.role(w) or w in ("size", "per") for w in rest)
    if first in _NAME_LIKE and not counted:
        return None
    if first.removesuffix("s") in ("limit", "weight") and not rest:
        return first.removesuffix("s")
    return ROW_ROLES.get(role or "")


def row_roles(sheet: Sheet, layout: Layout) -> dict[str, str]:
    """By a row's label, or by its being unlike the other rows at either end of the table."""
    wishes = [p for p in sheet.profiles if layout.columns[p.j].role == "wish"]
    about = [p for p in sheet.profiles if layout.columns[p.j].role not in ("wish", "skip")]
    uses = sum((p.counts for p in wishes if p.kind == "text"), Counter[str]())
    found: dict[str, str] = {}
    role_before = None
    for i, (number, _) in enumerate(sheet.body):
        name = next((label(p.cells[i]) for p in about if p.cells[i] != ""), "")
        at_an_end = not _EDGE_ROWS <= i < len(sheet.body) - _EDGE_ROWS
        meant = ROW_ROLES.get(headings.role(name) or "")
        if _repeats_the_headings(wishes, i):
            role: str | None = "skip"
        elif (
            (
                role_before
                or (
                    sheet.options.transpose
                    and i == len(sheet.body) - 1
                    and SLOT.search(label(about[0].cells[0]) if about else "")
                    and not SLOT.search(name)
                )
            )
            and at_an_end
            and not any(p.cells[i] != "" for p in wishes)
            and i > len(sheet.body) / 2
        ):
            role = "skip"  # a footnote below the totals
        elif uses and headings.says("total", name) and (at_an_end or layout.cells != "choices"):
            role = "skip"
        elif layout.cells == "choices":
            role = None
        elif at_an_end and not layout.system and (odd := _unlike(wishes, i, uses)):
            role = (meant or "skip") if odd == "numbers" else "attribute"
        else:
            lacks = meant and any(
                p.cells[i] == "" and len(p.said) == len(p.cells) - 1 > 0 for p in about
            )
            role = labelled_role(name) or (meant if lacks and not sheet.options.transpose else None)
        role_before = role
        found |= {name or f"row {number}": role} if role else {}
    return found | (
        _fillers(wishes, layout)
        if layout.cells == "choices" and not any(c.name for c in layout.columns)
        else {}
    )


def _repeats_the_headings(wishes: list[Profile], i: int) -> bool:
    same = all(p.heading and p.cells[i] == p.heading for p in wishes)
    return same and len(wishes) > 1 and not is_number(wishes[0].heading)


def _unlike(wishes: list[Profile], i: int, uses: Counter[str]) -> str | None:
    """`numbers` for a row of figures among words, and `words` for one of words among numbers."""
    own = [p.cells[i] for p in wishes if p.cells[i] != ""]
    if len(own) < 2 or len(wishes[0].cells) < 3 or any(map(wishes[0].scorer.knows, own)):
        return None
    if 2 * sum(p.kind == "text" for p in wishes) <= len(wishes):
        return None if any(map(is_number, own)) else "words"
    texts = Counter(spelling(label(cell)) for cell in own)
    if not all(uses[text] <= n and any(map(str.isdecimal, text)) for text, n in texts.items()):
        return None
    return "words" if any(map(str.isalpha, "".join(texts))) else "numbers"


def _fillers(wishes: list[Profile], layout: Layout) -> dict[str, str]:
    """A form that demands every choice needs a text for none, which people repeat to the end."""
    rows = [Counter(row) for row in named_by_row(wishes)]
    periods = len({layout.columns[p.j].period for p in wishes})
    again = Counter(name for row in rows for name, times in row.items() if times > periods)
    naming = Counter(name for row in rows for name in row)
    lists = named_by_row(wishes) if periods == 1 else []
    followed = Counter(a for row in lists for a, b in pairwise(row) if a != b)
    found = {
        name
        for name, n in again.items()
        if n > max(1, 10 * followed[name], 2 * wishes[0].names[name])
    }
    found |= {"0"} if naming["0"] > 2 and not wishes[0].names["0"] else set()
    typed = (label(cell) for p in wishes for cell in p.said) if found else ()
    return {name: "skip" for name in typed if spelling(name) in found}
