"""Rows and columns of numbers that are about the data: capacities, limits, weights, appraisals."""

import re

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.tables.layout import look_like_ids
from nswxos.files.tables.matrix import Matrix
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support.errors import InputError, quote, typed

_DWARFS = 1000
"""Distinct whole numbers that are so many times all the others may be ids."""
_SAMPLE = 50
_FOOTNOTE = re.compile(r"^[*†]|[:=]|(?:\S+ ){6}")
_QUESTION = re.compile(
    r"^(?:Do|Did|Are|Have|Will|Would|Can|How many) .*\byour?\b"
    r"|^I (?:am|agree|accept|confirm|consent|have|need|understand)\b"
)


def _doubt(draft: Draft, name: str, taken: str, other: str, question: str) -> None:
    option = f"--skip {typed(name)}" if other == "skip" else f"--role {typed(f'{name}={other}')}"
    options = {"skip": [name]} if other == "skip" else {"role": [f"{name}={other}"]}
    noun = "a good" if taken == "good" else "a person"
    draft.doubt(
        f"{quote(name)} was read as {noun}. If it {question}, pass {option}; if not, "
        f"--role {typed(f'{name}={taken}')}",
        Answer(f"It is {noun}", {"role": [f"{name}={taken}"]}),
        Answer(f"It {question}", options),
    )


def terms_of_agents(matrix: Matrix, draft: Draft) -> dict[int, str]:
    """The columns that are no goods, and the role of each."""
    found: dict[int, str] = {}
    for j, name in enumerate(matrix.columns.labels):
        role = matrix.columns.roles.get(j) or _column_role(matrix, j, name or "", draft)
        role = "limit" if role == "copies" else role
        if role in found.values() and role != "attribute":
            raise InputError(f"{matrix.place(-1, j)}: a second {role} column")
        found |= {} if role in ("good", "agent") else {j: role}
    return found


def _column_role(matrix: Matrix, j: int, name: str, draft: Draft) -> str:
    role, cells = headings.role(name), matrix.values[matrix.given[:, j], j]
    word, whole = headings.keyword(name), bool((cells % 1 == 0).all())
    if word == "copies":
        raise InputError(f"{matrix.place(-1, j)}: copies stand among the goods; see --transpose")
    if role == "weight" or word in ("limit", "limits"):
        return "weight" if role == "weight" else "limit"
    if role in ("capacity", "least") and whole:
        if cells.max(initial=0) <= len(matrix.columns.labels) or (
            len(word.split()) < 2 and word != "cap"
        ):
            return "limit" if role == "capacity" else "least"
        _doubt(draft, name, "good", "limit" if role == "capacity" else "least", "counts goods")
    elif role == "appraisal":
        return "attribute"
    elif role == "copies" and whole:
        _doubt(draft, name, "good", "limit", "is the most that each row may get")
    elif (
        role in ("personal", "threshold")
        or headings.says("size", name)
        or (role == "id" and whole and len(set(cells)) == len(cells) > 2)
        or _dwarfs(matrix, j)
        or _is_other_question(matrix, name)
    ):
        _doubt(draft, name or str(j + 1), "good", "skip", "describes the people")
    elif headings.says("summary", name):
        _doubt(draft, name, "good", "skip", "sums up the other columns")
    elif (
        headings.says("entitlement", name)
        and len(cells) == len(matrix.values)
        and cells.min(initial=1) > 0
    ):
        _doubt(draft, name, "good", "weight", "says how much each person counts")
    return "good"


def _is_other_question(matrix: Matrix, name: str) -> bool:
    """A form's question or statement, among goods that are mostly none."""
    if not _QUESTION.search(name):
        return False
    labels = matrix.columns.labels[:_SAMPLE]
    return 2 * sum(bool(_QUESTION.search(other or "")) for other in labels) <= len(labels)


def _dwarfs(matrix: Matrix, j: int) -> bool:
    cells = matrix.values[:_SAMPLE, j]
    if (
        not len(cells)
        or cells.min() < 10**5
        or (
            not look_like_ids([f"{cell:.15g}" for cell in cells], 2, [])
            and len({len(f"{c:.0f}") for c in cells}) > 1
        )
    ):
        return False
    others = np.delete(matrix.values[:_SAMPLE], j, axis=1)
    ids = len(set(cells)) == len(cells) > 1 and (cells % 1 == 0).all() and (cells % 100).any()
    return bool(ids and others.size and cells.min() > _DWARFS * others.max())


def terms_of_goods(matrix: Matrix, goods: list[int], draft: Draft) -> dict[int, str]:
    """The rows that are no agents, and the role of each."""
    found: dict[int, str] = {}
    for i, name in enumerate(matrix.rows.labels):
        role = matrix.rows.roles.get(i) or _row_role(matrix, i, name or "", goods, draft)
        role = "copies" if role == "limit" else role
        if role in found.values() and role != "attribute":
            raise InputError(f"{matrix.place(i, -1)}: a second {role} row")
        found |= {} if role in ("good", "agent") else {i: role}
    return found


def _row_role(matrix: Matrix, i: int, name: str, goods: list[int], draft: Draft) -> str:
    role, word = headings.role(name), headings.keyword(name)
    if role == "weight" or word in ("limit", "limits"):
        raise InputError(
            f"{matrix.place(i, -1)}: {word.rstrip('s')}s stand among the agents; see --transpose, "
            f"or pass --role {typed(f'{name}=copies')} if this row counts the copies"
        )
    if headings.says("summary", name):
        _doubt(draft, name, "agent", "skip", "sums up the other rows")
    elif role == "threshold":
        _doubt(draft, name, "agent", "skip", "describes the goods")
    elif _FOOTNOTE.search(name) and not matrix.given[i].any():
        _doubt(draft, name, "agent", "skip", "is a remark")
    if role not in ("copies", "capacity", "least", "appraisal"):
        return "agent"
    meant = {"capacity": "copies", "appraisal": "attribute"}.get(role, role)
    if not may_be_a_person(name):
        return meant
    others = [other or "" for other in matrix.rows.labels[:_SAMPLE] if other != name]
    if " " in name and name.istitle() and 2 * sum(" " in other for other in others) > len(others):
        return "agent"  # a full name among full names
    cells, size = matrix.values[i, goods], len(matrix.values)
    sums = np.maximum(matrix.values[:, goods], 0).sum(axis=1)
    spends_alike = size > 1 and np.allclose(sums, sums[i])
    on_top = i == 0 or (i == 1 and headings.role(matrix.rows.labels[0] or ""))
    if (cells % 1 == 0).all() and (on_top or i >= size - 2) and not spends_alike:
        question = "describes the goods" if meant == "attribute" else "counts each good's places"
        _doubt(draft, name, "agent", "skip" if meant == "attribute" else meant, question)
    return "agent"


def may_be_a_person(name: str) -> bool:
    """Max, Min Chen and Price are names too."""
    first, *rest = headings.keyword(name).split() or [""]
    counted = any(
        headings.side(word) or headings.role(word) or word in ("size", "per") for word in rest
    )
    return first in ("max", "min", "price", "massimo", "maximo", "cap", "most") and not counted
