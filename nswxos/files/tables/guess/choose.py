"""Take the best proposal, and complete it to a layout. A close runner-up is a doubt."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from nswxos.files.doubts import doubt
from nswxos.files.formats import moodle
from nswxos.files.tables.guess.naming import first_column_names, likely_names
from nswxos.files.tables.guess.orientation import runs_across
from nswxos.files.tables.guess.roles import other_roles, plain_roles
from nswxos.files.tables.guess.rows import OddRows
from nswxos.files.tables.layout import Layout
from nswxos.files.tables.propose.long import long_proposals
from nswxos.files.tables.propose.proposal import Proposal
from nswxos.files.tables.propose.wide import wide_proposals
from nswxos.files.tables.said import Said, as_ranges
from nswxos.files.tables.sheet import Sheet
from nswxos.model.reading import Answer, Doubt, Unclear
from nswxos.support.errors import InputError, quote

_CLOSE = 0.5
"""A runner-up with more than this share of the best score is a doubt."""
_WORTH_OFFERING = 1.0
"""This score is enough if the best cannot be read as it is, because its words have no scores."""


def guess_layout(sheet: Sheet, said: Said) -> tuple[Layout, list[Doubt]]:
    """The likeliest layout that agrees with the options. It may turn the sheet's options."""
    turned, asked = runs_across(sheet)
    with suppress(*[Unclear] * turned):  # a long table, or choices, may begin with times too
        layout, doubts = _choose(sheet, said)
        if layout.shape == "long" or (layout.cells == "choices" and not (turned and doubts)):
            return layout, doubts
    if turned:
        sheet.options = sheet.scorer.options = replace(sheet.options, transpose=True)
        layout, doubts = _choose(sheet, said)
    return layout, asked + doubts


def _choose(sheet: Sheet, said: Said) -> tuple[Layout, list[Doubt]]:
    options = sheet.options
    from_moodle = options.format == "moodle" or moodle.is_export(sheet.headings)
    claimed = plain_roles(sheet, from_moodle) | said.roles("wide", options.transpose)
    proposals = [] if from_moodle else _long_proposals(sheet, said)
    if sheet.body and not (proposals and said.asks_for_long(options)):
        proposals += _wide_proposals(sheet, said, claimed, strict=not proposals)
    best, *others = sorted(proposals, key=lambda p: -p.score) or [_no_wishes(sheet, claimed, said)]
    layout = _completed(sheet, replace(best, system="moodle") if from_moodle else best, claimed)
    least = _CLOSE * best.score
    if not options.cells and _lacks_scores(best):
        least = min(least, _WORTH_OFFERING)
    close = [best, *(other for other in others[:2] if other.score > least)]
    return said.amend(layout, sheet), [_rivalry(sheet, close)] if close[1:] else []


def _lacks_scores(proposal: Proposal) -> bool:
    """Whether it is a grid that holds only words whose worth is unknown."""
    unknown = [p.kind == "text" and not p.scale for p in proposal.wishes if p.kind]
    return proposal.cells != "choices" and bool(unknown) and all(unknown)


def _long_proposals(sheet: Sheet, said: Said) -> list[Proposal]:
    if sheet.options.format == "wide" or said.wishes:
        return []
    found = long_proposals(sheet, said)
    if sheet.options.cells == "choices":  # each row must then be one ranked wish
        return [replace(p, cells="ranks") for p in found if p.cells == "ranks" or not p.wishes]
    return found


def _wide_proposals(
    sheet: Sheet, said: Said, claimed: dict[int, str], strict: bool
) -> list[Proposal]:
    default = "wish" if said.wishes is None else "attribute"
    if (
        default == "wish"
        and 0 not in claimed
        and first_column_names(sheet, strict and "name" not in claimed.values())
    ):
        claimed[0] = "attribute"
    about = [p for p in sheet.profiles if claimed.get(p.j) in ("attribute", "name")]
    people = {name for p in likely_names(about, sheet) for name in p.counts}
    free = [p for p in sheet.profiles if claimed.get(p.j, default) == "wish"]
    return list(wide_proposals(sheet, free, said.wishes is not None, people))


def _no_wishes(sheet: Sheet, claimed: dict[int, str], said: Said) -> Proposal:
    """A table may have no goods, as one of weights alone has none."""
    if not said.wishes and any(p.kind and p.j not in claimed for p in sheet.profiles):
        raise InputError("no column holds preferences; name those that do with --wishes")
    return Proposal("wide", "values", 0, {}, [])


def _completed(sheet: Sheet, best: Proposal, claimed: dict[int, str]) -> Layout:
    frame = len(sheet.table.above), sheet.header_rows
    columns = sheet.columns("wish" if best.shape == "wide" else "skip")
    layout = Layout(best.shape, best.system, *frame, best.cells, columns).changed(best.columns)
    if best.shape == "long":
        return layout
    roles = other_roles(sheet, set(best.columns), claimed)
    layout = layout.changed({j: {"role": role} for j, role in roles.items()})
    return replace(layout, rows=OddRows(sheet, layout).roles())


def _rivalry(sheet: Sheet, rivals: list[Proposal]) -> Doubt:
    answers = ((_as_long if r.shape == "long" else _as_wide)(sheet, r, rivals) for r in rivals)
    return doubt("layout", "The table can be read in several ways. Which is meant?", *answers)


def _as_long(sheet: Sheet, proposal: Proposal, rivals: list[Proposal]) -> Answer:
    at = {c["role"]: sheet.title(j) for j, c in reversed(proposal.columns.items())}
    options = {"agents": at["name"], "goods": at["good"]} | (
        {"values": at["wish"]} if "wish" in at else {}
    )
    scored = f", scored under {quote(at['wish'])}" if "wish" in at else ""
    return Answer(f"Each row is a wish for its {quote(at['good'])}{scored}", options)


def _as_wide(sheet: Sheet, proposal: Proposal, rivals: list[Proposal]) -> Answer:
    """With the fewest options that leave this proposal alone."""
    columns, options = [p.j for p in proposal.wishes], dict[str, Any]()
    alike = [r for r in rivals if r.shape == "wide" and r.columns.keys() & columns]
    if len(alike) < len(rivals):
        options["wishes"] = as_ranges([sheet.table.columns[j] + 1 for j in columns])
    if len(alike) > 1 or proposal.cells == "choices":
        options["cells"] = proposal.cells
    span = " to ".join(quote(sheet.title(j)) for j in sorted({columns[0], columns[-1]}))
    says = "name goods" if proposal.cells == "choices" else "hold scores"
    return Answer(f"The cells under {span} {says}", options)
