"""Which columns of a wide table name its rows."""

import re

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import is_number
from nswxos.files.doubts import unclear
from nswxos.files.tables.profile import Profile, look_like_ids
from nswxos.files.tables.propose.choice_columns import placed_columns
from nswxos.files.tables.propose.proposal import Group
from nswxos.files.tables.sheet import FEW_ROWS, Sheet
from nswxos.model.reading import Answer
from nswxos.support.errors import quote

NAME_HINTS = ("name", "first_name", "last_name")
_NAMING = 0.6
"""A column may name people if it has this many different cells for each row."""
_LONGEST_NAME, _LOOKED_AT = 45, 100
_FULL_NAME = re.compile(r"[^\W\d_][^\d@?!:;]*[ ,][^\d@?!:;]+|[\u3040-\u9fff\uac00-\ud7af]{2,5}")
_QUANTITY = re.compile(r"(?:\d{1,4} ?[^\W\d]{1,8} ?)+")
"""Such as `3 min 20 s`."""
_FIRST, _HEADED, _TEXT, _EMAIL, _CODE, _OTHER_TEXT, _NUMBER = 1.05, 1, 0.75, 0.6, 0.5, 0.4, 0.3
"""How well each kind of column names people: distinct text in the first column, text under a
heading such as Name, text before the wishes, and so on."""
_SOMEONE_ELSES = 0.7
"""The factor under a heading such as `Parent name`."""
_NAMES = {"agent_column": True}


def first_column_names(sheet: Sheet, strict: bool) -> bool:
    """Whether the first column holds names or ids. With `strict`, stop if that is unclear."""
    options, (first, *rest) = sheet.options, sheet.profiles
    if options.agent_column is not None:
        return options.agent_column
    if not rest or first in placed_columns(sheet.profiles) or (first.grid and rest[0].grid):
        return False
    if sheet.header_rows and _is_headed_as_names(first.heading, options.transpose, strict):
        return True
    cells = [label(cell) for cell in first.said if not headings.says("total", cell)]
    worded = (first.kind != "number" and len(cells) >= FEW_ROWS) or not any(map(is_number, cells))
    return not _holds_wishes(first, rest) if worded else _holds_ids(cells, rest, strict)


def _is_headed_as_names(heading: str, turned: bool, strict: bool) -> bool:
    if strict and not turned and headings.says("things", heading):
        answers = Answer("Goods", {"transpose": True}), Answer("People", _NAMES)
        raise unclear("turned", f"The rows are headed {quote(heading)}. What are they?", *answers)
    return headings.names_rows(heading) or (turned and headings.side(heading) == "good")


def _holds_wishes(first: Profile, rest: Group) -> bool:
    """Its words repeat, and are scores or stand in the next columns too."""
    shared = sum(n for name, n in first.names.items() if any(name in p.names for p in rest[:9]))
    return first.distinct <= 0.9 and (bool(first.scale) or 2 * shared > len(first.said))


def _holds_ids(cells: list[str], rest: Group, strict: bool) -> bool:
    """Numbers in the first column may be the first good's values."""
    others = [label(c) for p in rest if p.kind == "number" for c in p.said[:_LOOKED_AT]]
    widest = max((len(cell.split(".")[0]) for cell in others), default=0)
    odd = next((f"{quote(cell)} is not a number. " for cell in cells if not is_number(cell)), "")
    if not odd and not look_like_ids(cells, 3 - bool(rest[0].heading), widest):
        return False
    named = ("name", "text") in ((p.hint, p.kind) for p in rest)
    if strict and others and not named and (odd or len(cells) < 2 * FEW_ROWS):
        answers = Answer("Names or ids", _NAMES), Answer("Values", {"agent_column": False})
        raise unclear("names", f"{odd}What does the first column hold?", *answers)
    return True


def likely_names(about: Group, sheet: Sheet, first_wish: int = 10**9) -> Group:
    """The best column of names, with a second if that holds the other part of each name."""
    merits = {p: round(_merit(p, sheet.options.transpose, first_wish), 3) for p in about}
    if not any(merits.values()):
        return []
    best = max(about, key=merits.__getitem__)
    texts = [p for p in about if p.kind == "text" and "user" not in headings.keyword(p.heading)]
    if best in (pair := _first_and_last(texts)):
        return pair
    if best.distinct == 1:
        return [best]
    if sheet.options.transpose:  # such as a day and an hour
        return [p for p in about if p.j < first_wish][:2] or [best]
    return _two_words(best, texts)


def _first_and_last(texts: Group) -> Group:
    """Beside `Prénom`, `Nom` is the surname."""
    first, last = ([p for p in texts if p.hint == hint][:1] for hint in NAME_HINTS[1:])
    beside = {p.j + step for p in first + last for step in (-1, 1)}
    plain = [p for p in texts if p.hint == "name" and p.j in beside][:1]
    pair = (first or plain) + (last or plain)
    return pair if len(set(pair)) == 2 else []


def _two_words(best: Profile, texts: Group) -> Group:
    """Under unknown headings, two columns of single words side by side are first and last names."""
    pair = [p for p in texts if abs(p.j - best.j) <= 1 and not p.hint and p.apart > _NAMING][:2]
    single = all(" " not in label(cell) for p in pair for cell in p.said[:FEW_ROWS])
    return pair if best in pair and single and len(best.cells) > FEW_ROWS else [best]


def _merit(column: Profile, turned: bool, first_wish: int) -> float:
    """Names differ from row to row, are short, and stand before the wishes. 0 rules it out."""
    factor = column.filled * (_SOMEONE_ELSES if headings.mentions("shared", column.heading) else 1)
    sided = headings.side(column.heading) == ("good" if turned else "agent") and column.hint != "id"
    if column.kind == "text" and (column.j, column.apart) == (0, 1):
        return factor * _FIRST
    if column.kind == "text" and (sided or column.hint in NAME_HINTS):
        return factor * _HEADED * min(1, column.apart + 0.3)
    if column.kind == "email":
        return factor * _EMAIL * column.apart
    possible = turned or not column.j or _may_name(column)
    return factor * possible * _worth(column, first_wish) * column.apart**3


def _may_name(column: Profile) -> bool:
    texts = list(map(label, column.said[:_LOOKED_AT]))
    wordy = sum(map(len, texts)) > _LONGEST_NAME * len(texts) or column.hint == "remark"
    return column.apart >= _NAMING and column.whole and not wordy


def _worth(column: Profile, first_wish: int) -> float:
    texts, many = list(map(label, column.said[:_LOOKED_AT])), len(column.said) >= FEW_ROWS
    if column.kind != "text":
        return (
            _CODE
            if many and not column.j
            else _NUMBER * (many or not column.j or column.hint == "id")
        )
    personal = 2 * sum(map(bool, map(_FULL_NAME.fullmatch, texts))) > len(texts)
    if column.hint == "id":
        return _CODE
    if all(map(_QUANTITY.fullmatch, texts)):
        return _NUMBER / 2
    return _TEXT + personal / 10 if column.j < first_wish and (personal or many) else _OTHER_TEXT
