"""Clashes: groups of goods, of each of which an agent can use one."""

from collections.abc import Iterable

from nswxos.files.rules.columns import Job
from nswxos.files.rules.lists import name_lists
from nswxos.files.rules.offers import GoodNames
from nswxos.files.rules.sources import Source
from nswxos.model.draft import Draft
from nswxos.support.errors import count


def apply_clashes(source: Source, job: Job) -> None:
    names = GoodNames(job.draft)
    groups = [
        [good for name in listed for good in names.goods[name]]
        for listed, _ in name_lists(source, names)
    ]
    job.draft.clashes += groups
    job.draft.notes += [f"{count(len(groups), 'group')} of goods that clash"] * bool(groups)


def add_clashes(draft: Draft, groups: Iterable[Iterable[int]]) -> int:
    """Add the groups that the draft lacks, and say how many those were."""
    known = set(map(frozenset, draft.clashes))
    new = [g for g in dict.fromkeys(map(frozenset, groups)) if len(g) > 1 and g not in known]
    draft.clashes += map(sorted, new)
    return len(new)
