"""Hosts: a good that runs only with a certain agent in it, such as a trip with its driver."""

import re

from nswxos.files.doubts import doubt
from nswxos.files.names import Names
from nswxos.files.rules.columns import Entry, Job
from nswxos.files.rules.places import stranger
from nswxos.model.draft import Draft
from nswxos.model.rules import Quota
from nswxos.model.rules.quotas import HOST_OF
from nswxos.support.arrays import ints
from nswxos.support.errors import count, quote

_EITHER = re.compile(r" or | ?/ ?")


def apply_hosts(job: Job) -> None:
    """Every host that a cell lists is needed, but of `Ada or Bram` one will do."""
    entries = [entry for column in job.columns("host") for entry in column]
    if not entries:
        return
    draft, agents, unwilling = job.draft, job.names("agent"), []
    for entry in entries:
        for listed in agents.several(entry.cell):
            names = [listed] if agents.exact(listed) else _EITHER.split(listed)
            hosts = [_host(name, entry, agents) for name in names]
            members = ints(sorted({k for host in hosts for k in agents.indices(host, entry.place)}))
            good, name = ints([draft.goods[entry.owner]]), HOST_OF + entry.owner
            draft.quotas.append(Quota("good", members, good, 1, None, name, if_open=True))
            if draft.only_wanted and not any(_wants(draft, host, entry.owner) for host in hosts):
                unwilling.append((entry.owner, hosts[0]))
    if unwilling:
        _suspect_unwilling(draft, unwilling)
    draft.notes.append(f"hosts of {count(len({entry.owner for entry in entries}), 'good')}")


def _host(name: str, entry: Entry, agents: Names) -> str:
    if found := agents.meant(name):
        return found
    error = stranger(entry.place, "agent", name, agents.all())
    error.what = f"a host takes a place, so it must be one of the agents: {error.what}"
    raise error


def _wants(draft: Draft, host: str, name: str) -> bool:
    agent, good = draft.agents[host], draft.goods[name]
    valued = any(values[goods == good].any() for goods, values in agent.clauses)
    return valued or bool(draft.missing) or good in agent.required


def _suspect_unwilling(draft: Draft, unwilling: list[tuple[str, str]]) -> None:
    (good, host), others = unwilling[0], len(unwilling) - 1
    question = (
        f"{quote(good)} cannot run, as its host {quote(host)} did not ask for it, and no one may "
        "be put where they did not ask to be. Add it to the host's wishes, or fix the host there"
        + f" ({others:,} more alike)"
        * bool(others)
    )
    draft.reading = draft.reading.doubting(doubt("goods", question))
