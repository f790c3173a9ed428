"""Agents who share no good. Each such list is a quota of one for every good."""

from nswxos.files.rules.columns import Job
from nswxos.files.rules.company import Company, companies
from nswxos.files.rules.lists import name_lists
from nswxos.files.rules.places import fault
from nswxos.files.rules.sources import Source
from nswxos.model.rules import Quota
from nswxos.support.arrays import ints
from nswxos.support.errors import count, quote

_NAMED = 3
"""How many of its agents a rule's name lists."""


def apply_apart(source: Source, job: Job) -> None:
    _add(job, name_lists(source, job.names("agent")))


def apart_by_column(job: Job) -> None:
    _add(job, companies(job, "apart"))


def _add(job: Job, found: list[Company]) -> None:
    if not found:
        return
    draft = job.draft
    index = {name: k for k, name in enumerate(draft.agents)}
    party_of = {agent: k for k, party in enumerate(draft.together) for agent in party}
    distinct = {frozenset(names): (names, place) for names, place in found if len(names) > 1}
    for names, place in distinct.values():
        first_of: dict[int, str] = {}
        for name in (name for name in names if index[name] in party_of):
            if (other := first_of.setdefault(party_of[index[name]], name)) != name:
                raise fault(
                    place, f"{quote(other)} and {quote(name)} are kept both together and apart"
                )
        listed = ", ".join(names[:_NAMED]) + " and others" * (len(names) > _NAMED)
        agents = ints(sorted(index[name] for name in names))
        draft.quotas.append(Quota("good", agents, None, 0, 1, f"{listed} apart"))
    draft.notes.append(f"{count(len(distinct), 'list')} of agents kept apart")
