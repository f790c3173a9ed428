"""The roles of a wide table's columns that hold no wishes: times, limits, names and ids."""

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import is_number
from nswxos.files.doubts import unclear
from nswxos.files.formats import moodle
from nswxos.files.names import ID_DIGITS
from nswxos.files.tables.guess.naming import NAME_HINTS, likely_names
from nswxos.files.tables.guess.rows import labelled_role
from nswxos.files.tables.profile import Profile
from nswxos.files.tables.propose.proposal import Group
from nswxos.files.tables.sheet import Sheet
from nswxos.model.reading import Answer
from nswxos.support.errors import InputError, quote

_PERSONAL = 0.6
"""Times, emails and phone numbers that are more distinct than this are no one's wishes."""
_FILLED = 0.9
_COUNTS = {"capacity": "limit", "least": "least"}


def plain_roles(sheet: Sheet, from_moodle: bool) -> dict[int, str]:
    """The columns that plainly hold no wishes, whichever do."""
    if from_moodle and (echoes := moodle.echo_columns(sheet.headings)):
        return dict.fromkeys(range(echoes[0] - 1), "attribute") | dict.fromkeys(echoes, "skip")
    return {p.j: role for p in sheet.profiles if (role := _plain_role(p, sheet))}


def _plain_role(column: Profile, sheet: Sheet) -> str | None:
    hint = column.hint
    if hint == "clause" or (hint == "weight" and column.kind != "text"):
        return hint
    if column.place and hint not in ("name", "email"):
        return None
    if hint == "time" or (column.kind == "time" and column.distinct > _PERSONAL):
        return "name" if (sheet.options.transpose, column.j, hint) == (True, 0, None) else "time"
    return "attribute" if _describes(column) or _holds_ids(column) else _count_role(column, sheet)


def _describes(column: Profile) -> bool:
    personal = (
        column.kind in ("email", "phone") and column.distinct > _PERSONAL and not column.separator
    )
    worded = column.kind != "number" and not column.scale
    topic = headings.keyword(column.heading) == "conflict" and column.kind  # one may be called so
    conflicts = headings.heads_conflicts(column.heading) and not topic
    headed = column.hint == "appraisal" or (
        worded and column.hint in (*NAME_HINTS, "email", "remark")
    )
    return personal or conflicts or headed


def _holds_ids(column: Profile) -> bool:
    """`Chanel No` may be a good, but not if its numbers are long."""
    if column.hint != "id" or column.separator or (column.kind == "text" and column.distinct < 0.3):
        return False
    *words, last = headings.keyword(column.heading).split()
    short = any(is_number(cell) and len(label(cell)) < ID_DIGITS for cell in column.said)
    return not (short and words) or last in ("id", "#", "0") or bool(headings.side(column.heading))


def _count_role(column: Profile, sheet: Sheet) -> str | None:
    """What each row gets cannot be more than there is, so `Max Headroom` may be a good."""
    word, counts = headings.keyword(column.heading), column.kind in ("number", "") and column.whole
    if sheet.options.transpose:
        return labelled_role(column.heading) if counts else None
    if word == "copies":
        place = sheet.table.place(sheet.table.top, column.j)
        raise InputError(f"{place}: copies stand among the goods; see --transpose")
    fits = column.stated.max(initial=0) <= sheet.table.width or (" " not in word and word != "cap")
    return _COUNTS.get(column.hint or "") if (counts and fits) or word == "limit" else None


def other_roles(sheet: Sheet, wishes: set[int], claimed: dict[int, str]) -> dict[int, str]:
    """For all columns but the wishes, once those are known."""
    rest = [p for p in sheet.profiles if p.j not in wishes]
    roles = {p.j: claimed.get(p.j) or _beside_wishes(p) for p in rest}
    about = [p for p in rest if roles[p.j] in ("attribute", "name")]
    chosen, first_wish = [p for p in about if roles[p.j] == "name"], min(wishes, default=10**9)
    if sheet.options.agent_column is not None and not chosen:
        chosen, about = (
            sheet.profiles[: sheet.options.agent_column],
            about[not about or not about[0].j :],
        )
    names = chosen or likely_names(about, sheet, first_wish)
    others = [p for p in about if p not in names]
    return roles | (_identity(sheet, names, others, bool(chosen), first_wish) if names else {})


def _beside_wishes(column: Profile) -> str:
    """Where numbers cannot be wishes, a heading such as `How many?` can be believed."""
    role = _COUNTS.get("capacity" if column.hint == "copies" else column.hint or "")
    counts = column.said and all(label(cell).isdecimal() for cell in column.said)
    return role if role and counts else "attribute"


def _identity(
    sheet: Sheet, names: Group, others: Group, chosen: bool, first_wish: int
) -> dict[int, str]:
    """The roles `name` and `id`. Where names repeat, a column headed as ids replaces them."""
    roles = {p.j: "name" for p in names}
    if _has_clauses(sheet, names[0]):
        return roles
    ids = sorted(
        filter(lambda p: _identifies(p, sheet), others),
        key=lambda p: (p.hint != "id", p.kind != "email"),
    )
    if ids and ids[0].hint == "id" and not (chosen or sheet.is_timed) and _parts(ids[0], names):
        return {ids[0].j: "name"}
    if not ids and not sheet.options.repeats:
        if len(names) == 1 and not chosen and _is_a_category(names[0]):
            return {}
        ids = [p for p in others if p.j < first_wish and _is_a_class(p, sheet) and _parts(p, names)]
    return roles | {p.j: "id" for p in ids[:1]}


def _has_clauses(sheet: Sheet, names: Profile) -> bool:
    clauses = [p.j for p in sheet.profiles if p.hint == "clause"]
    if clauses and names.j > clauses[0]:
        place = sheet.table.place(sheet.table.top, 0)
        raise InputError(f"{place}: put the agents' names before the clause column")
    return bool(clauses)


def _parts(column: Profile, names: Group) -> bool:
    """Whether it differs between two rows of one name."""
    spelt = list(zip(*(p.cells for p in names), strict=True))
    return len(set(zip(spelt, column.cells, strict=True))) > len(set(spelt))


def _identifies(column: Profile, sheet: Sheet) -> bool:
    """A form numbers its answers, and that number is no person's."""
    if column.kind == "email" or column.filled < _FILLED:
        return column.filled >= _FILLED
    numbered = column.kind == "number" and column.distinct == 1
    small = not column.j or column.stated.max(initial=0) <= 10 * len(column.cells)
    headed = column.hint == "id" or (numbered and not column.j and bool(column.heading))
    shared = column.apart < 0.5 or headings.mentions("shared", column.heading)
    serial = numbered and small and (not column.j or (np.diff(column.stated) > 0).all())
    return headed and not shared and not (sheet.is_timed and serial)


def _is_a_class(column: Profile, sheet: Sheet) -> bool:
    """Someone who answers a form again may change any other answer."""
    lasting = column.hint == "personal" or not sheet.is_timed
    return lasting and column.filled == 1 and column.distinct <= 0.5


def _is_a_category(names: Profile) -> bool:
    """A column in which most rows repeat another's may be a class, and then no one has a name."""
    if len(names.said) - len(names.counts) < 3 or names.apart > 0.5:
        return False
    if names.j and not names.hint:
        return True
    [(example, _)] = names.counts.most_common(1)
    raise unclear(
        "names",
        f"Most people stand on several rows, such as {quote(example)}. (If each row is one wish, "
        "name the columns of goods and values.) Is each row a different person?",
        Answer("Yes", {"repeats": "apart"} if names.j else {"agent_column": False}),
        Answer("No, only each one's latest row counts", {"repeats": "last"}),
    )
