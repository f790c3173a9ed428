"""The counts and weights that a table may give each agent and good."""

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell
from nswxos.files.rules.places import fault
from nswxos.model.draft import AgentDraft, GoodDraft
from nswxos.support import checks
from nswxos.support.errors import quote


def set_agent_term(agent: AgentDraft, role: str, value: float, place: str) -> None:
    if role == "weight":
        agent.weight = checks.weight(value, place)
    elif role == "least":
        agent.least = 0 if agent.absent else checks.least(value, place)
    else:
        agent.set_capacity(checks.whole(value, place, "a limit", least=0))


def set_good_term(good: GoodDraft, role: str, value: float, place: str) -> None:
    if role == "least":
        good.least = checks.least(value, place)
    elif role == "each":
        good.each = checks.copies(value, place)
    elif role == "parts":
        good.parts = checks.copies(value, place)
    else:
        good.copies = checks.copies(value, place, least=0)
        good.least = good.least if good.copies else 0


def is_yes(cell: Cell, place: str, key: str) -> bool:
    meaning = headings.word_meaning(cell)
    if meaning not in ("yes", "true", "no", "false", "missing"):
        raise fault(place, f"{quote(key)} is yes or no, not {quote(label(cell))}")
    return meaning in ("yes", "true")
