"""`--without`: agents and goods that drop out. Rules that name them hold for the rest."""

from nswxos.files.names import agent_names
from nswxos.files.options import texts
from nswxos.files.rules.columns import Job
from nswxos.files.rules.offers import GoodNames
from nswxos.files.rules.renumber import Successor, remove_agents, replace_goods
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer, Doubt
from nswxos.outcome import words
from nswxos.support.arrays import Ints
from nswxos.support.errors import quote, unknown

NOT_THERE = "without"
"""The kind of the doubt about a name that the input lacks."""
_NAMED = 5


def leave_out(job: Job) -> None:
    """A name that both an agent and a good have means the agent."""
    draft, listed = job.draft, texts(job.options.without)
    if not listed:
        return
    agent_of, good_of = agent_names(draft), GoodNames(draft)
    agents, goods, found = set[str](), set[int](), []
    for name in listed:
        if agent := agent_of.exact(name):
            agents.add(agent)
        elif good := good_of.exact(name):
            goods.update(good_of.goods[good])
        else:
            continue
        found.append(name)
    for name in (name for name in listed if name not in found):
        cause = unknown("agent or good", name, [*draft.agents, *good_of.goods])
        text = f"--without leaves nothing out for one of its names: {cause.rstrip('?')}"
        go_on = Answer("Go on without that name", {"without": found})
        draft.reading = draft.reading.doubting(Doubt(text, (go_on,), NOT_THERE))
    remove_agents(draft, agents)
    if goods:
        _remove_goods(draft, goods)
    gone = words.listed(list(map(quote, found)), _NAMED)
    draft.notes += [f"left out {gone}"] * bool(found)


def _remove_goods(draft: Draft, goods: set[int]) -> None:
    """A rule that is about these goods alone goes with them, as no one could meet its minimum."""

    def lapses(members: Ints | None) -> bool:
        return members is not None and len(members) > 0 and goods.issuperset(members.tolist())

    draft.quotas = [quota for quota in draft.quotas if not lapses(quota.goods)]
    draft.openings = [rule for rule in draft.openings if not lapses(rule.goods)]
    kept = [(name, good) for name, good in draft.goods.items() if good not in goods]
    replace_goods(draft, [Successor(name, good, draft.terms[good]) for name, good in kept])
