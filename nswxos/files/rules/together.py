"""Parties: agents who get the same goods."""

from nswxos.files.rules.columns import Job
from nswxos.files.rules.company import Company, companies
from nswxos.files.rules.lists import name_lists
from nswxos.files.rules.sources import Source
from nswxos.model.parties import merged
from nswxos.support.errors import count


def apply_together(source: Source, job: Job) -> None:
    _add(job, name_lists(source, job.names("agent")))


def together_by_column(job: Job) -> None:
    _add(job, companies(job, "together"))


def _add(job: Job, found: list[Company]) -> None:
    """An agent who takes nothing is in no party, as it would hold the others back."""
    if not found:
        return
    draft = job.draft
    index = {name: k for k, (name, agent) in enumerate(draft.agents.items()) if not agent.absent}
    lists = [[index[name] for name in names if name in index] for names, _ in found]
    draft.together = merged([*draft.together, *lists], len(draft.agents))
    if draft.together:
        parties, largest = (
            count(len(draft.together), "party", "parties"),
            max(map(len, draft.together)),
        )
        draft.notes.append(f"{parties} kept together, the largest of {largest}")
