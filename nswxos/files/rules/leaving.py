"""`--without`: agents and goods that drop out. Rules that name them hold for the rest."""

from nswxos.files.names import agent_names
from nswxos.files.options import texts
from nswxos.files.rules.columns import Job
from nswxos.files.rules.offers import GoodNames
from nswxos.files.rules.renumber import Successor, remove_agents, replace_goods
from nswxos.support.errors import count, unknown


def leave_out(job: Job) -> None:
    """A name that both an agent and a good have means the agent."""
    draft, listed = job.draft, texts(job.options.without)
    if not listed:
        return
    agent_of, good_of = agent_names(draft), GoodNames(draft)
    agents, goods = set[str](), set[int]()
    for name in listed:
        if agent := agent_of.exact(name):
            agents.add(agent)
        elif good := good_of.exact(name):
            goods.update(good_of.goods[good])
        else:
            cause = unknown("agent or good", name, [*draft.agents, *good_of.goods])
            draft.doubt(f"--without leaves nothing out for one of its names: {cause.rstrip('?')}")
    remove_agents(draft, agents)
    if goods:
        kept = [(name, good) for name, good in draft.goods.items() if good not in goods]
        replace_goods(draft, [Successor(name, good, draft.terms[good]) for name, good in kept])
    gone = [count(len(side), noun) for side, noun in ((agents, "agent"), (goods, "good")) if side]
    draft.notes += [f"left out {' and '.join(gone)}"] * bool(gone)
