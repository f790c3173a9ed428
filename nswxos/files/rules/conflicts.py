"""Conflicts that stand in a column beside the preferences."""

from nswxos.files.cells import headings
from nswxos.files.rules.columns import Job
from nswxos.files.rules.marks import is_marked
from nswxos.model.reading import Answer
from nswxos.support.errors import count, quote, typed


def forbid_listed(job: Job) -> None:
    """A column such as `Conflicts` lists what its row's agent, or good, must be kept from."""
    stated = set(map(headings.folded, job.options.roles()))
    for side in ("agent", "good"):
        for head in job.headings(side):
            if headings.heads_conflicts(head) and headings.folded(head) not in stated:
                cells = {name: about.get(head, "") for name, about in job.attributes(side).items()}
                _forbid(job, head, cells, side == "agent")
                job.settled.add(headings.folded(head))


def _forbid(job: Job, head: str, cells: dict[str, str], of_agents: bool) -> None:
    draft, goods = job.draft, job.names("good")
    names = goods if of_agents else job.names("agent")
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
        draft.agents[agent].forbid(goods.indices(good, head))
    draft.notes += [f"{count(len(found), 'pair')} forbidden by {quote(head)}"] * bool(found)
    if stranger := next((name for _, name in listed if not names.exact(name)), None):
        draft.doubt(
            f"The column {quote(head)} names {quote(stranger)}, which is not in the preferences, "
            "so that forbids nothing. Correct it, or delete it, in the file"
        )
