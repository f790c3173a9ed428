"""Take the best proposal, and give the other columns their roles. A close runner-up is a doubt."""

from dataclasses import replace
from typing import Any

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import is_number
from nswxos.files.doubts import doubt
from nswxos.files.formats import moodle
from nswxos.files.names import ID_DIGITS
from nswxos.files.tables.layout import Layout
from nswxos.files.tables.naming import NAME_HINTS, first_column_names, likely_names, naming_columns
from nswxos.files.tables.profile import Profile
from nswxos.files.tables.propose.long import long_proposals
from nswxos.files.tables.propose.proposal import Fields, Proposal
from nswxos.files.tables.propose.wide import wide_proposals
from nswxos.files.tables.rows import labelled_role, row_roles
from nswxos.files.tables.said import Said, as_ranges
from nswxos.files.tables.sheet import Sheet
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import InputError, quote

_CLOSE = 0.5
"""A runner-up with more than this share of the best score is a doubt."""
_PERSONAL = 0.6
"""Times, emails and phone numbers that are more distinct than this are no one's wishes."""
_COUNTS = {"capacity": "limit", "least": "least"}


def guess_layout(sheet: Sheet, said: Said) -> tuple[Layout, list[Doubt]]:
    """The likeliest layout that agrees with the options."""
    options = sheet.options
    from_moodle = options.format == "moodle" or moodle.is_export(sheet.headings)
    claimed = _claimed(sheet, from_moodle) | said.roles("wide", options.transpose)
    wide = from_moodle or options.format == "wide" or said.wishes
    proposals = [] if wide else long_proposals(sheet, said)
    if options.cells == "choices":  # unless the rows name one wish each
        proposals = [
            replace(p, cells="ranks") for p in proposals if p.cells == "ranks" or not p.wishes
        ]
    if sheet.body and not (proposals and said.asks_for_long(options)):
        proposals += _wide_proposals(sheet, said, claimed, strict=not proposals)
    best, *others = sorted(proposals, key=lambda p: -p.score) or [
        Proposal("wide", "values", 0, {}, [])
    ]
    layout = Layout(
        shape=best.shape,
        system="moodle" if from_moodle else best.system,
        title_rows=len(sheet.table.above),
        header_rows=sheet.header_rows,
        cells=best.cells,
        columns=sheet.columns("wish" if best.shape == "wide" else "skip"),
    ).changed(best.columns)
    if best.shape == "wide":
        layout = layout.changed(_other_columns(sheet, best, claimed))
        layout = replace(layout, rows=row_roles(sheet, layout))
    close = [best, *(other for other in others[:2] if other.score > _CLOSE * best.score)]
    question = "The table can be read in several ways. Which is meant?"
    asked = doubt("layout", question, *(_answer(sheet, one, close) for one in close if close[1:]))
    return said.amend(layout, sheet), [asked] if close[1:] else []


def _claimed(sheet: Sheet, from_moodle: bool) -> dict[int, str]:
    """The columns that plainly hold no wishes, with their roles."""
    if from_moodle and (echoes := moodle.echo_columns(sheet.headings)):
        return dict.fromkeys(range(echoes[0] - 1), "attribute") | dict.fromkeys(echoes, "skip")
    return {p.j: role for p in sheet.profiles if (role := _plain_role(p, sheet))}


def _plain_role(column: Profile, sheet: Sheet) -> str | None:
    hint, kind, varied = column.hint, column.kind, column.distinct > _PERSONAL
    if hint == "clause" or (hint == "weight" and kind != "text"):
        return hint
    if column.place and hint not in ("name", "email"):
        return None
    if hint == "time" or (kind == "time" and varied):
        return "name" if sheet.options.transpose and not column.j and not hint else "time"
    personal = kind in ("email", "phone") and varied and not column.separator
    worded = hint in (*NAME_HINTS, "email", "remark") and kind != "number" and not column.scale
    if personal or worded or hint == "appraisal" or _lists_conflicts(column) or _holds_ids(column):
        return "attribute"
    return _count_role(column, sheet)


def _lists_conflicts(column: Profile) -> bool:
    """One topic may be called Conflict."""
    topic = headings.keyword(column.heading) == "conflict" and column.kind
    return headings.heads_conflicts(column.heading) and not topic


def _holds_ids(column: Profile) -> bool:
    """`Chanel No` may be a good, but not if its numbers are long."""
    if column.hint != "id" or column.separator or (column.kind == "text" and column.distinct < 0.3):
        return False
    words = headings.keyword(column.heading).split()
    short = any(is_number(cell) and len(label(cell)) < ID_DIGITS for cell in column.said)
    return (
        not short
        or len(words) == 1
        or words[-1] in ("id", "#", "0")
        or bool(headings.side(column.heading))
    )


def _count_role(column: Profile, sheet: Sheet) -> str | None:
    """What each row gets cannot be more than there is, so `Max Headroom` may be a good."""
    word = headings.keyword(column.heading)
    if word == "copies" and not sheet.options.transpose:
        place = sheet.table.place(sheet.table.top, column.j)
        raise InputError(f"{place}: copies stand among the goods; see --transpose")
    if word not in ("limit", "limits") and not (column.kind in ("number", "") and column.whole):
        return None
    if sheet.options.transpose:
        return labelled_role(column.heading)
    fits = column.stated.max(initial=0) <= sheet.table.width or (" " not in word and word != "cap")
    return _COUNTS.get(column.hint or "") if fits else None


def _wide_proposals(
    sheet: Sheet, said: Said, claimed: dict[int, str], strict: bool
) -> list[Proposal]:
    if said.wishes is not None:
        wishes = [p for p in sheet.profiles if p.j in said.wishes and claimed[p.j] == "wish"]
        return list(wide_proposals(sheet, wishes, True, set()))
    if 0 not in claimed and first_column_names(sheet, "name" in claimed.values(), strict):
        claimed[0] = "attribute"
    about = [p for p in sheet.profiles if claimed.get(p.j) in ("attribute", "name")]
    people = {name for p in likely_names(about, sheet) for name in p.counts}
    free = [p for p in sheet.profiles if claimed.get(p.j, "wish") == "wish"]
    return list(wide_proposals(sheet, free, False, people))


def _other_columns(sheet: Sheet, best: Proposal, claimed: dict[int, str]) -> dict[int, Fields]:
    rest = [p for p in sheet.profiles if p.j not in best.columns]
    roles = {p.j: claimed.get(p.j) or _beside_wishes(p) for p in rest}
    if not best.columns and sheet.body and any(p.kind and p.j not in claimed for p in rest):
        raise InputError("no column holds preferences; name those that do with --wishes")
    about = [p for p in rest if roles[p.j] in ("attribute", "name")]
    first_wish = min(best.columns, default=sheet.table.width)
    roles |= naming_columns(sheet, about, [p for p in about if roles[p.j] == "name"], first_wish)
    return {j: {"role": role} for j, role in roles.items()}


def _beside_wishes(column: Profile) -> str:
    """Where numbers cannot be wishes, a heading such as `How many?` can be believed."""
    role = _COUNTS.get("capacity" if column.hint == "copies" else column.hint or "")
    counts = column.said and all(label(cell).isdecimal() for cell in column.said)
    return role if role and counts else "attribute"


def _answer(sheet: Sheet, proposal: Proposal, rivals: list[Proposal]) -> Answer:
    """The fewest options that leave this proposal alone."""
    numbers = {j: sheet.table.columns[j] + 1 for j in proposal.columns}
    titles = {j: sheet.headings[j] or f"column {number}" for j, number in numbers.items()}
    options: dict[str, Any] = {}
    if proposal.shape == "long":
        at = {column["role"]: titles[j] for j, column in reversed(proposal.columns.items())}
        if any(
            r.columns.get(j, {}).get("role") != "good"
            for r in rivals
            for j, c in proposal.columns.items()
            if c["role"] == "good"
        ):
            options = {"agents": at["name"], "goods": at["good"]}
        options |= {"values": at["wish"]} if "wish" in at else {}
        return Answer(f"Each row is one wish, under {quote(at.get('wish', at['good']))}", options)
    alike = [r for r in rivals if r.shape == "wide" and r.columns.keys() & proposal.columns.keys()]
    options |= {"wishes": as_ranges(list(numbers.values()))} if len(alike) < len(rivals) else {}
    options |= {"cells": proposal.cells} if len(alike) > 1 or proposal.cells == "choices" else {}
    span = " to ".join(quote(titles[j]) for j in sorted({min(titles), max(titles)}))
    return Answer(
        f"The cells under {span} {'name goods' if proposal.cells == 'choices' else 'hold scores'}",
        options,
    )
