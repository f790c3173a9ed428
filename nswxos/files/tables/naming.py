"""Which columns of a wide table name its rows, and which one tells namesakes apart."""

import re

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import is_number
from nswxos.files.doubts import unclear
from nswxos.files.tables.profile import Profile, look_like_ids
from nswxos.files.tables.propose.choices import placed_columns
from nswxos.files.tables.sheet import FEW_ROWS, Sheet
from nswxos.model.reading import Answer
from nswxos.support.errors import InputError, quote

NAME_HINTS = ("name", "first_name", "last_name")
_NAMING = 0.6
"""A column may name people if it has this many different cells for each row."""
_LONGEST_NAME = 45
_FULL_NAME = re.compile(r"[^\W\d_][^\d@?!:;]*[ ,][^\d@?!:;]+|[\u3040-\u9fff\uac00-\ud7af]{2,5}")
_FIRST, _HEADED, _TEXT, _EMAIL, _CODE, _OTHER_TEXT, _NUMBER = 1.05, 1, 0.75, 0.6, 0.5, 0.4, 0.3
"""How well each kind of column names people: distinct text in the first column, text under a
heading such as Name, text before the wishes, and so on."""
_SOMEONE_ELSES = 0.7
"""The factor under a heading such as `Parent name`."""
_NAMES, _NO_NAMES = {"agent_column": True}, {"agent_column": False}


def first_column_names(sheet: Sheet, named_elsewhere: bool, strict: bool) -> bool:
    """Whether the first column holds names or ids. With `strict`, stop if that is unclear."""
    options, (first, *rest) = sheet.options, sheet.profiles
    if options.agent_column is not None:
        return options.agent_column
    if not rest or first in placed_columns(sheet.profiles) or (first.grid and rest[0].grid):
        return False
    if strict and headings.says("things", first.heading) and not options.transpose:
        question = f"The rows are headed {quote(first.heading)}. What are they?"
        raise unclear(
            "names", question, Answer("Goods", {"transpose": True}), Answer("People", _NAMES)
        )
    turned = options.transpose and headings.side(first.heading) == "good"
    if sheet.header_rows and (turned or headings.names_rows(first.heading)):
        return True
    cells = [label(cell) for cell in first.said if not headings.says("total", cell)]
    if not any(map(is_number, cells)) or (first.kind != "number" and len(cells) >= FEW_ROWS):
        chosen = sum(n for name, n in first.names.items() if any(name in p.names for p in rest[:9]))
        return first.distinct > 0.9 or not (first.scale or 2 * chosen > len(cells))
    return _holds_ids(cells, sheet, strict and not named_elsewhere)


def _holds_ids(cells: list[str], sheet: Sheet, strict: bool) -> bool:
    """Numbers in the first column may be the first good's values."""
    others = [label(c) for p in sheet.profiles[1:] for c in p.said[:99] if p.kind == "number"]
    widest = max((len(cell.split(".")[0]) for cell in others), default=0)
    odd = next((f"{quote(cell)} is not a number. " for cell in cells if not is_number(cell)), "")
    if not odd and not look_like_ids(cells, 3 - bool(sheet.header_rows), widest):
        return False
    named = any(p.hint == "name" and p.kind == "text" for p in sheet.profiles[1:])
    if not strict or not others or named or (len(cells) >= 2 * FEW_ROWS and not odd):
        return True
    answers = Answer("Names or ids", _NAMES), Answer("The first good's values", _NO_NAMES)
    raise unclear("names", f"{odd}What does the first column hold?", *answers)


def _apart(column: Profile) -> float:
    return len(column.counts) / max(1, len(column.cells))


def _merit(column: Profile, sheet: Sheet, first_wish: int) -> float:
    """Names differ from row to row, are short, and stand before the wishes. 0 rules it out."""
    own_side = headings.side(column.heading) == ("good" if sheet.options.transpose else "agent")
    factor = column.filled * (_SOMEONE_ELSES if headings.mentions("shared", column.heading) else 1)
    if column.kind == "text" and not column.j and _apart(column) == 1:
        return factor * _FIRST
    if column.kind == "text" and (column.hint in NAME_HINTS or (own_side and column.hint != "id")):
        return factor * _HEADED * min(1, _apart(column) + 0.3)
    return (
        factor
        * _apart(column) ** (1 if column.kind == "email" else 3)
        * _worth_of_kind(column, first_wish)
    )


def _worth_of_kind(column: Profile, first_wish: int) -> float:
    texts = [label(cell) for cell in column.said[:99]]
    wordy = sum(map(len, texts)) > _LONGEST_NAME * len(texts) or column.hint == "remark"
    many = len(texts) >= FEW_ROWS
    if column.kind == "email":
        return _EMAIL
    if (
        column.j
        and not column.scorer.options.transpose
        and (wordy or _apart(column) < _NAMING or not column.whole)
    ):
        return 0
    if column.kind != "text":
        return (
            _CODE
            if not column.j and many
            else _NUMBER * (column.hint == "id" or not column.j or many)
        )
    if column.hint == "id":
        return _CODE
    personal = 2 * sum(bool(_FULL_NAME.fullmatch(text)) for text in texts) > len(texts)
    return _TEXT + personal / 10 if column.j < first_wish and (personal or many) else _OTHER_TEXT


def likely_names(about: list[Profile], sheet: Sheet, first_wish: int = 10**9) -> list[Profile]:
    """The best column of names, with a second if that holds the other part of each name."""
    merits = {p: round(_merit(p, sheet, first_wish), 3) for p in about}
    if not any(merits.values()):
        return []
    best = max(about, key=merits.__getitem__)
    texts = [p for p in about if p.kind == "text" and "user" not in headings.keyword(p.heading)]
    first, last = ([p for p in texts if p.hint == hint][:1] for hint in NAME_HINTS[1:])
    plain = [
        p for p in texts if p.hint == "name" and any(abs(p.j - q.j) == 1 for q in first + last)
    ]
    pair = (first or plain[:1]) + (last or plain[:1])
    if best in pair and len(set(pair)) == 2:
        return pair
    if sheet.options.transpose and best.distinct < 1:  # such as a day and an hour
        return [p for p in about if p.j < first_wish][:2]
    pair = [p for p in texts if abs(p.j - best.j) <= 1 and not p.hint and _apart(p) > _NAMING][:2]
    single = all(" " not in label(cell) for p in pair for cell in p.said[:FEW_ROWS])
    return (
        pair
        if best in pair and single and best.distinct < 1 and len(best.cells) > FEW_ROWS
        else [best]
    )


def naming_columns(
    sheet: Sheet, about: list[Profile], chosen: list[Profile], first_wish: int
) -> dict[int, str]:
    """The roles `name` and `id`. `chosen` are the columns that the options name."""
    if sheet.options.agent_column is not None and not chosen:
        chosen, about = sheet.profiles[: sheet.options.agent_column], [p for p in about if p.j]
    names = chosen or likely_names(about, sheet, first_wish)
    if clauses := [p.j for p in sheet.profiles if p.hint == "clause"]:
        if names and names[0].j > clauses[0]:
            place = sheet.table.place(sheet.table.top, 0)
            raise InputError(f"{place}: put the agents' names before the clause column")
        return {p.j: "name" for p in names}
    ids = sorted(
        (p for p in about if p not in names and _identifies(p, sheet)),
        key=lambda p: p.kind == "email",
    )
    if not names or not ids:
        settled = chosen or sheet.options.repeats or len(names) != 1
        names = [p for p in names if settled or not _is_a_category(p)]
        classes = [p for p in about if names and p.j < first_wish and _is_a_class(p, names, sheet)]
        return {p.j: "id" for p in classes[:1]} | {p.j: "name" for p in names}
    spelt = list(zip(*(p.cells for p in names), strict=True))
    namesakes = len(set(zip(spelt, ids[0].cells, strict=True))) > len(set(spelt))
    if namesakes and ids[0].hint == "id" and not chosen and not sheet.is_timed:
        return {ids[0].j: "name"}
    return {p.j: "name" for p in names} | {ids[0].j: "id"}


def _identifies(column: Profile, sheet: Sheet) -> bool:
    """A form numbers its answers, and that number is no person's."""
    if column.filled < 0.9 or _apart(column) < 0.5 or column.kind == "email":
        return column.filled >= 0.9 and column.kind == "email"
    short = not column.j or column.stated.max(initial=0) <= 10 * len(column.cells)
    serial = sheet.is_timed and column.kind == "number" and column.distinct == 1 and short
    counted = (
        not column.j and column.kind == "number" and column.distinct == 1 and bool(column.heading)
    )
    return (
        (column.hint == "id" or counted)
        and not serial
        and not headings.mentions("shared", column.heading)
    )


def _is_a_class(column: Profile, names: list[Profile], sheet: Sheet) -> bool:
    """One that parts namesakes. Someone who answers again may change any other answer."""
    spelt = list(zip(*(p.cells for p in names), strict=True))
    parts = len(set(zip(spelt, column.cells, strict=True))) > len(set(spelt))
    lasting = column.hint == "personal" or not sheet.is_timed
    return (
        parts
        and lasting
        and column.filled == 1
        and column.distinct <= 0.5
        and not sheet.options.repeats
    )


def _is_a_category(names: Profile) -> bool:
    """A column in which most rows repeat another's may be a class, and then no one has a name."""
    if len(names.said) - len(names.counts) < 3 or _apart(names) > 0.5:
        return False
    if names.j and not names.hint:
        return True
    [(example, _)] = names.counts.most_common(1)
    raise unclear(
        "names",
        f"Most people stand on several rows, such as {quote(example)}. (If each row is one wish, "
        "name the columns of goods and values.) Is each row a different person?",
        Answer("Yes", {"repeats": "apart"} if names.j else _NO_NAMES),
        Answer("No, only each one's latest row counts", {"repeats": "last"}),
    )
