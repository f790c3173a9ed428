"""Pairs of agent and good that are forbidden, required, or were given out before."""

from collections import defaultdict

from nswxos.files.names import Names
from nswxos.files.rules.columns import Job
from nswxos.files.rules.marks import says_no
from nswxos.files.rules.offers import GoodNames, require
from nswxos.files.rules.pair_lists import Pair, PairList, read_pairs
from nswxos.files.rules.places import fault
from nswxos.files.rules.sources import Source
from nswxos.model.document import keep_pairs
from nswxos.model.draft import Draft
from nswxos.support.errors import InputError, count, quote


def apply_forbidden(source: Source, job: Job) -> None:
    _apply(job, read_pairs(source, job), "forbidden")


def apply_required(source: Source, job: Job) -> None:
    _apply(job, read_pairs(source, job), "required")


def required_by_column(job: Job) -> None:
    """The role `required`: each agent's cell names the goods that it was promised."""
    for column in job.columns("required"):
        goods = job.names("good")
        pairs = [
            Pair(entry.owner, goods.meant(name) or name, entry.place, entry.place)
            for entry in column
            if goods.exact(entry.text) or not says_no(entry.cell)
            for name in goods.as_written(entry.cell)
        ]
        _apply(job, PairList(pairs), "required")


def _apply(job: Job, listed: PairList, rule: str) -> None:
    draft = job.draft
    added = _add_unbid(draft, listed, job.names("agent"), job.names("good"))
    agents, goods = job.names("agent"), GoodNames(draft)
    chosen = {kind: defaultdict[str, set[str]](set) for kind in ("forbidden", "required")}
    strangers = []
    for pair in listed.pairs:
        kind = pair.rule or rule
        agent, good = (
            agents.known(pair.agent, pair.agent_place),
            goods.known(pair.good, pair.good_place),
        )
        if listed.wider and not (agent and good):
            strangers.append((pair.good if agent else pair.agent, kind))
        elif kind in chosen:
            agent = agent or agents.find(pair.agent, pair.agent_place)
            chosen[kind][agent].add(good or goods.find(pair.good, pair.good_place))
    for name, barred in chosen["forbidden"].items():
        draft.agents[name].forbid(offer for good in barred for offer in goods.goods[good])
    for name, promised in chosen["required"].items():
        draft.agents[name].require(goods.goods[g][0] for g in promised if len(goods.goods[g]) == 1)
        for good in sorted(good for good in promised if len(goods.goods[good]) > 1):
            require(draft, agents.indices(name, "")[0], goods.goods[good], good)
    draft.notes += [
        f"{count(sum(map(len, by_agent.values())), 'pair')} {kind}"
        for kind, by_agent in chosen.items()
        if by_agent or kind == rule
    ]
    if strangers:
        forced = sum(kind == "required" for _, kind in strangers)
        draft.notes.append(
            f"skipped {count(len(strangers), 'pair')} with a name that has no score, such as "
            f"{quote(strangers[0][0])}" + f" ({forced:,} of them required)" * bool(forced)
        )
    if added:
        draft.notes.append(
            f"added {count(added, 'member or paper', 'members or papers')} with no bid"
        )


def _add_unbid(draft: Draft, listed: PairList, agents: Names, goods: Names) -> int:
    """A list of bids leaves out the papers and members, known by number, that have none."""
    before = len(draft.agents) + len(draft.goods)
    for pair in listed.pairs if draft.partial else ():
        known = bool(agents.exact(pair.agent)) or pair.agent in draft.agents
        if not known and pair.agent.isdecimal() and not listed.wider:
            known = bool(draft.add_silent_agent(pair.agent, pair.agent_place))
        if known and pair.good.isdecimal() and not goods.exact(pair.good):
            draft.find_good(pair.good, pair.good_place, add=True)
    return len(draft.agents) + len(draft.goods) - before


def apply_previous(source: Source, job: Job) -> None:
    draft, agents, goods = job.draft, job.names("agent"), GoodNames(job.draft)
    names = list(draft.goods)

    def meant(known: Names, name: str, place: str) -> str:
        escaped = name.startswith("'") and known.exact(name[1:])  # as our own CSV writes =x
        return escaped or known.known(name, place) or name

    def offer(pair: Pair) -> str:
        name = meant(goods, pair.good, pair.good_place)
        if len(found := goods.goods.get(name, [])) > 1:
            what = (
                f"{quote(name)} runs in several periods; name one, as in {quote(names[found[0]])}"
            )
            raise fault(pair.good_place, what, name=name)
        return names[found[0]] if found else name

    pairs = [
        (meant(agents, pair.agent, pair.agent_place), offer(pair))
        for pair in read_pairs(source, job, constraints=False).pairs
        if pair.agent and pair.good and pair.rule is None
    ]
    if pairs and not any(agent in draft.agents and good in draft.goods for agent, good in pairs):
        raise InputError(
            f"none of its pairs, such as {quote(pairs[0])}, is of this input's agents and goods"
        )
    keep_pairs(draft, pairs)
