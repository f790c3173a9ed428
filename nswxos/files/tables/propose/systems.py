"""Unheaded bids: OpenReview has paper, reviewer, number; EasyChair reviewer, paper, word."""

from nswxos.files.cells.grid import label
from nswxos.files.doubts import unclear
from nswxos.files.tables.layout import System
from nswxos.files.tables.profile import Profile
from nswxos.files.tables.propose.proposal import Proposal
from nswxos.files.tables.said import Said
from nswxos.files.tables.sheet import FEW_ROWS, Sheet
from nswxos.model.reading import Answer
from nswxos.support.errors import InputError

NO_CHANCE = 20
"""Two columns of plain numbers are ids if chance would have repeated so many of their pairs."""


def pairs_by_chance(one: Profile, other: Profile) -> float:
    """How many pairs of rows would agree in both columns if those were unrelated; 0 if any does."""
    rows = len(one.cells)
    same = [sum(n * (n - 1) for n in p.counts.values()) for p in (one, other)]
    apart = len(set(zip(one.cells, other.cells, strict=True))) == rows
    return apart * same[0] * same[1] / max(1, 2 * rows * (rows - 1))


def of_a_system(sheet: Sheet, said: Said) -> Proposal | None:
    kind, three = sheet.options.format, sheet.table.width == 3
    if kind == "openreview" and not three:
        raise InputError("OpenReview scores have three columns: paper, reviewer and score")
    plain = three and not sheet.header_rows and said.goods is None and said.values is None
    system = "openreview" if kind == "openreview" else _system(sheet) if plain else None
    if system is None:
        return None
    roles = ("good", "name", "wish") if system == "openreview" else ("name", "good", "wish")
    columns = {j: {"role": role} for j, role in enumerate(roles)}
    return Proposal("long", "values", float("inf"), columns, sheet.profiles[2:], system)


def _system(sheet: Sheet) -> System | None:
    first, second, third = sheet.profiles
    if third.scale and not second.scale:
        return "easychair"
    if sheet.options.format == "long":
        return ""
    named = second.kind not in ("number", "")
    return (
        "openreview"
        if third.kind == "number" and (named or _are_ids(first, second, third))
        else None
    )


def _are_ids(papers: Profile, reviewers: Profile, scores: Profile) -> bool:
    """Whether two columns pair up as ids do, and no values would."""
    ids = list(map(label, reviewers.cells))
    apart = len(set(zip(papers.cells, ids, strict=True))) == len(ids)
    if not (apart and papers.whole and all(map(str.isdecimal, ids))):
        return False
    if papers.kind != "number":
        return papers.distinct < 1
    widest = max(2, *(len(label(cell).split(".")[0]) for cell in scores.cells))
    if min(map(len, ids)) > widest and min(papers.distinct, reviewers.distinct) < 1:
        return True
    if max(papers.distinct, reviewers.distinct) > 0.5 or len(ids) < FEW_ROWS:
        return False
    if scores.whole and pairs_by_chance(papers, reviewers) < NO_CHANCE:
        answers = Answer("Ids", {"format": "openreview"}), Answer("Values", {"format": "wide"})
        raise unclear("layout", "What do the first two columns hold?", *answers)
    return True
