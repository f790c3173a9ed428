"""Cells that are about an agent or a good: a capacity or a weight, or else an attribute."""

from collections.abc import Callable

from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell
from nswxos.files.rules.terms import set_agent_term, set_good_term
from nswxos.files.tables.layout import TERMS
from nswxos.files.tables.profile import kind_of
from nswxos.files.tables.scoring import Scorer
from nswxos.model.draft import AgentDraft, GoodDraft
from nswxos.support.errors import InputError, typed

Owner = AgentDraft | GoodDraft


def describe(
    owner: Owner, title: str, role: str, cell: Cell, scorer: Scorer, place: Callable[[], str]
) -> None:
    """`title` is the heading of the cell's column, or the label of its row."""
    if role not in TERMS:
        owner.attributes |= {} if role == "skip" else {title: label(cell)}
    elif not kind_of(cell):
        return
    elif isinstance(owner, AgentDraft):
        set_agent_term(owner, role, scorer.numbers.cell(cell, lambda _: place(), 0), place())
    elif role == "weight" or (role == "limit" and title.lower() in ("limit", "limits")):
        raise InputError(
            f"{place()}: {role}s stand among the agents; see --transpose, or pass "
            f"--role {typed(f'{title}=copies')} if they count the copies"
        )
    else:
        set_good_term(owner, role, scorer.numbers.cell(cell, lambda _: place(), 0), place())
