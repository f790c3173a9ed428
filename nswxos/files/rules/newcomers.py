"""Agents who came late join the quotas of their class, and are doubted if they escape a rule."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice

from nswxos.files.doubts import doubt
from nswxos.files.rules.columns import Job
from nswxos.model.draft import AgentDraft, Draft
from nswxos.support.arrays import ints
from nswxos.support.errors import quote

_TERMS: dict[str, Callable[[AgentDraft], object]] = {
    "limit": lambda agent: agent.limit,
    "minimum": lambda agent: agent.least or agent.least_cost,
    "budget": lambda agent: agent.budget is not None,
    "priority": lambda agent: agent.priority is not None,
}
"""Whether an agent has each of the terms that are rules."""


def suspect_newcomers(job: Job) -> None:
    """A row of late wishes has no columns for rules, so its agent could slip out of them."""
    agents = job.draft.agents
    new = [name for name in job.newcomers if name in agents]
    others = [a for name, a in agents.items() if name not in job.newcomers and not a.absent]
    if not new or not others:
        return
    _join_quotas(job.draft, new)
    terms = dict(_TERMS)
    for head, counted in _groups_by_name(job.draft).items():
        terms[f"{quote(head)} for the quotas"] = partial(_is_among, counted)
    for head in job.counted_by:
        terms[f"{quote(head)} for the quotas"] = partial(_cell, head)
    usual = {words: has for words, has in terms.items() if all(map(has, others))}
    lacking = {n: found for n in new if (found := [w for w in usual if not usual[w](agents[n])])}
    for name, found in islice(lacking.items(), 1):
        more = f" (and {len(lacking) - 1:,} more)" * (len(lacking) > 1)
        question = (
            f"{quote(name)}{more} came late and has no {' and no '.join(found)}, unlike everyone "
            f"else. {_remedy(found, job.newcomers[name])}"
        )
        job.draft.reading = job.draft.reading.doubting(doubt("row", question))


def _remedy(lacking: list[str], was_typed: bool) -> str:
    in_quotas = any("quota" in words for words in lacking)
    if not was_typed:
        row = "Give them a row in --agents-table, where an empty cell means none"
        return row + ", and add them to any quota that lists names" * in_quotas
    if in_quotas or "priority" in lacking:
        return "Remove them, and add them again with that filled in"
    return "Type it in under Places and rules, in the table of shares and limits"


def _join_quotas(draft: Draft, newcomers: list[str]) -> None:
    """A stored quota on `Class=7a` is a list of names, which a newcomer in 7a must join."""
    number = {name: k for k, name in enumerate(draft.agents)}
    for q, quota in enumerate(draft.quotas):
        if quota.agents is None:
            continue
        joining = [number[n] for n in newcomers if _is_named(draft.agents[n], quota.name)]
        if joining:
            members = ints(sorted({*quota.agents.tolist(), *joining}))
            draft.quotas[q] = replace(quota, agents=members)


def _is_named(agent: AgentDraft, quota: str) -> bool:
    """A quota's name is its group, as in `Class=7a`, `Mix: Class=7a` or `Class=7a, Chess`."""
    groups = (re.escape(f"{head}={cell}") for head, cell in agent.attributes.items() if cell)
    return any(re.search(f"(^|: ){group}(, |$)", quota, re.IGNORECASE) for group in groups)


def _groups_by_name(draft: Draft) -> dict[str, set[int]]:
    """`convert` writes the quotas of `Class=*` as lists of names, called `Class=7a` and so on.

    For each such column, the identities of the agents that are listed.
    """
    agents, found = list(draft.agents.values()), defaultdict[str, set[int]](set)
    for quota in draft.quotas:
        if "=" in quota.name and quota.agents is not None:
            found[quota.name.partition("=")[0]].update(id(agents[k]) for k in quota.agents)
    return found


def _is_among(identities: set[int], agent: AgentDraft) -> bool:
    return id(agent) in identities


def _cell(heading: str, agent: AgentDraft) -> str:
    return agent.attributes.get(heading, "")
