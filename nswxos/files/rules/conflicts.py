"""Conflicts that stand in a column beside the preferences."""

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell
from nswxos.files.names import Names, agent_names
from nswxos.files.options import ReadOptions
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support.errors import count, quote, typed


def flag_meaning(cell: Cell) -> str | None:
    """A spreadsheet may write 1 as 1.0."""
    return headings.word_meaning(label(cell).removesuffix(".0"))


def says_no(cell: Cell) -> bool:
    return flag_meaning(cell) in ("no", "false") or headings.keyword(cell) == "none"


def is_marked(cell: Cell) -> bool:
    return not says_no(cell) and flag_meaning(cell) != "missing"


def forbid_listed(draft: Draft, options: ReadOptions) -> None:
    """A column such as `Conflicts` lists what its row's agent, or good, must be kept from."""
    stated = set(map(headings.folded, options.roles()))
    agents = {name: agent.attributes for name, agent in draft.agents.items()}
    goods = {name: draft.terms[j].attributes for name, j in draft.goods.items()}
    for rows in (agents, goods):
        for head in dict.fromkeys(head for about in rows.values() for head in about):
            if headings.heads_conflicts(head) and headings.folded(head) not in stated:
                cells = {name: about.get(head, "") for name, about in rows.items()}
                _forbid(draft, head, cells, rows is agents)


def _forbid(draft: Draft, head: str, cells: dict[str, str], of_agents: bool) -> None:
    names = Names("good", draft.goods) if of_agents else agent_names(draft)
    cells = {owner: cell for owner, cell in cells.items() if names.exact(cell) or is_marked(cell)}
    if cells and all(cell.isdecimal() for cell in cells.values()):
        draft.doubt(
            f"The column {quote(head)} forbids nothing, as its numbers may be counts. Give any "
            "conflicts as a file of forbidden pairs. If they are counts, pass "
            f"--role {typed(f'{head}=attribute')}",
            Answer("They are counts", {"role": [f"{head}=attribute"]}),
        )
        return
    listed = [(owner, name) for owner, cell in cells.items() for name in names.several(cell)]
    found = [(owner, other) for owner, name in listed if (other := names.exact(name))]
    for pair in found:
        agent, good = pair if of_agents else pair[::-1]
        draft.agents[agent].forbid([draft.goods[good]])
    draft.notes += [f"{count(len(found), 'pair')} forbidden by {quote(head)}"] * bool(found)
    if stranger := next((name for _, name in listed if not names.exact(name)), None):
        draft.doubt(
            f"The column {quote(head)} names {quote(stranger)}, which is not in the preferences, "
            "so that forbids nothing. Correct it, or delete it, in the file"
        )
