"""The rows of a wide table that are no one's answer, and the texts that are no one's choice."""

from collections import Counter
from functools import cached_property
from itertools import pairwise

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import is_number
from nswxos.files.tables.layout import Layout
from nswxos.files.tables.profile import SLOT, Profile, named_by_row, spelling
from nswxos.files.tables.sheet import Sheet

ROW_ROLES = {"copies": "copies", "capacity": "copies", "least": "least", "appraisal": "attribute"}
"""What a heading's role makes of a row."""
_NAME_LIKE = ("max", "min", "price", "massimo", "maximo", "cap", "most")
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


class OddRows:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self.sheet, self.layout, self.size = sheet, layout, len(sheet.body)
        roles = {p: layout.columns[p.j].role for p in sheet.profiles}
        self.wishes = [p for p, role in roles.items() if role == "wish"]
        self.about = [p for p, role in roles.items() if role not in ("wish", "skip")]
        self.words = sum((p.counts for p in self.wishes if p.kind == "text"), Counter[str]())

    def roles(self) -> dict[str, str]:
        """By a row's label, or by its being unlike the other rows at either end of the table."""
        found, role = {}, None
        for i, (number, _) in enumerate(self.sheet.body):
            name = self._label(i)
            if role := "skip" if self._is_no_answer(i, name, role) else self._describing(i, name):
                found[name or f"row {number}"] = role
        return found | dict.fromkeys(self._fillers(), "skip")

    def _label(self, i: int) -> str:
        return next((label(p.cells[i]) for p in self.about if p.cells[i] != ""), "")

    def _is_no_answer(self, i: int, name: str, role_above: str | None) -> bool:
        """The headings once more, a count of words, or a footnote below such rows or below days."""
        again = all(
            p.cells[i] == p.heading and not is_number(p.heading or "0") for p in self.wishes
        )
        counts = headings.says("total", name) or headings.says("summary", name)
        if (again and len(self.wishes) > 1) or (self.words and counts):
            return True
        empty = i > max(self.size / 2, self.size - _EDGE_ROWS) and all(
            p.cells[i] == "" for p in self.wishes
        )
        dated = not self.layout.having("time") and SLOT.search(self._label(0))
        return i in self._sections or (
            empty and bool(role_above or (dated and not SLOT.search(name)))
        )

    @cached_property
    def _sections(self) -> set[int]:
        """Rows with only a label, such as a class above its pupils. The table begins with one.

        Those who did not answer look the same, but stand anywhere, and often together.
        """
        usual = [p for p in (*self.about, *self.wishes) if p.filled > 0.5]
        rest = [*usual[1:], *self.wishes]
        lone = {i for i in range(self.size) if all(p.cells[i] == "" for p in rest)}
        leading = 0 in lone and self.size - 1 not in lone and 1 < len(lone) < self.size / 3
        return lone if leading and not any(i + 1 in lone for i in lone) else set()

    def _describing(self, i: int, name: str) -> str | None:
        if self.layout.cells == "choices":
            return None
        meant = ROW_ROLES.get(headings.role(name) or "")
        at_an_end = not _EDGE_ROWS <= i < self.size - _EDGE_ROWS
        if at_an_end and self.size > 2 and not self.layout.system and (odd := self._unlike(i)):
            return (meant or "skip") if odd == "numbers" else "attribute"
        return labelled_role(name) or (meant if meant and self._lacks_something(i) else None)

    def _lacks_something(self, i: int) -> bool:
        """Such as an email, which all other rows have."""
        alone = (p.cells[i] == "" and len(p.said) == self.size - 1 > 0 for p in self.about)
        return any(alone) and not self.sheet.options.transpose

    def _unlike(self, i: int) -> str | None:
        """`numbers` for a row of figures among words, and `words` for one with words of its own."""
        own = [p.cells[i] for p in self.wishes if p.cells[i] != ""]
        broken = any(str(cell).startswith("#") for cell in own)  # such as #REF!
        if len(own) < 2 or broken or any(map(self.sheet.scorer.knows, own)):
            return None
        if 2 * sum(p.kind == "text" for p in self.wishes) <= len(self.wishes):
            return None if any(map(is_number, own)) else "words"
        texts = Counter(spelling(label(cell)) for cell in own)
        if all(
            self.words[text] <= n and any(map(str.isdecimal, text)) for text, n in texts.items()
        ):
            return "words" if any(map(str.isalpha, "".join(texts))) else "numbers"
        return None

    def _fillers(self) -> list[str]:
        columns = [self.layout.columns[p.j] for p in self.wishes]
        if self.layout.cells != "choices" or any(c.name or c.period for c in columns):
            return []
        found = _fillers(self.wishes)
        return [text for p in self.wishes for text in map(label, p.said) if spelling(text) in found]


def _fillers(wishes: list[Profile]) -> set[str]:
    """A form that demands every choice needs a text for none, which people repeat to the end."""
    rows, firsts = named_by_row(wishes), wishes[0].names
    again = Counter(name for row in rows for name, times in Counter(row).items() if times > 1)
    followed = Counter(a for row in rows for a, b in pairwise(row) if a != b)
    found = {name for name, n in again.items() if n > max(1, 10 * followed[name], 2 * firsts[name])}
    return found | ({"0"} if sum("0" in row for row in rows) > 2 and not firsts["0"] else set())
