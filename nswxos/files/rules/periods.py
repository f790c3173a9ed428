"""Periods: a good is offered in each, and an agent takes one good in a period and none twice.

Other tables name the offers, so `spread` makes them early. `keep_periods` adds the rules last.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from nswxos.files.cells.headings import folded
from nswxos.files.doubts import doubt
from nswxos.files.options import ReadOptions, texts
from nswxos.files.rules.clashes import add_clashes
from nswxos.files.rules.columns import Job
from nswxos.files.rules.offers import ACTIVITY, PERIOD, AskedOffer, offer_name, offers_of
from nswxos.files.rules.places import option_fault, stranger
from nswxos.files.rules.renumber import Successor, replace_goods
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.model.rules import Quota
from nswxos.support.arrays import ints
from nswxos.support.errors import count, quote

MAX_PERIODS = 1000
_PERIOD_OPTIONS = ("per_period", "sessions", "rooms")


def named_periods(options: ReadOptions) -> list[str]:
    """The periods of `--periods`. A lone number counts them."""
    given = options.periods
    parts = re.split(r"[,;\n]", given) if isinstance(given, str) else texts(given)
    names = [name for part in parts if (name := part.strip())]
    if len(names) == 1 and re.fullmatch(r"[1-9][0-9]?", names[0]):
        return [f"period {number + 1}" for number in range(int(names[0]))]
    if len(set(map(folded, names))) < len(names):
        raise option_fault("periods", f"a period is named twice in {quote(', '.join(names))}")
    if len(names) > MAX_PERIODS:
        raise option_fault("periods", f"there can be {MAX_PERIODS:,} periods at most")
    return names


def expects_periods(job: Job) -> bool:
    return bool(job.periods) or any(getattr(job.options, o) is not None for o in _PERIOD_OPTIONS)


def periods_in(text: str, place: str, job: Job) -> list[str]:
    """The periods that a cell lists, each as it was first spelt."""
    known, found = {folded(period): period for period in job.periods}, []
    closed = bool(named_periods(job.options)) or _asked(job.draft)
    for part in [text] if folded(text) in known else re.split(r"[,;\n]", text):
        if (name := part.strip()) and folded(name) not in known:
            if closed:
                raise stranger(place, "period", name, job.periods)
            job.periods.append(known.setdefault(folded(name), name))
        found += [known[folded(name)]] if name else []
    return list(dict.fromkeys(found))


def _asked(draft: Draft) -> bool:
    """Whether the main table has wishes for each period. Its offers come first."""
    return any(isinstance(terms, AskedOffer) for terms in draft.terms[:1])


def start_periods(job: Job) -> None:
    """Make the offers that `--periods` and the main table call for."""
    draft = job.draft
    asked = [t.attributes[PERIOD] for t in draft.terms if isinstance(t, AskedOffer)]
    spelt = {folded(period): period for period in asked}
    named = [spelt.get(folded(period), period) for period in named_periods(job.options)]
    if named and (lacking := [period for period in asked if period not in named]):
        raise option_fault("periods", f"the table has choices for {quote(lacking[0])} too")
    job.periods = named or list(dict.fromkeys(asked))
    if asked:
        draft.reading = replace(draft.reading, periods=tuple(dict.fromkeys(asked)))
    stated = {e.owner: periods_in(e.text, e.place, job) for e in job.only_column("period")}
    offers = offers_of(draft)
    if asked and (named or any(len(periods) > 1 for periods in offers.values())):
        stated = dict.fromkeys(offers, job.periods) | stated  # else each period has its own goods
    spread(job, stated)


def spread(job: Job, stated: Mapping[str, Sequence[str]]) -> None:
    """Offer each activity in the periods `stated` for it. A new good is offered in all of them.

    Where each good has one period by a table's word alone, the goods keep their names.
    """
    if not job.periods:
        return
    draft, offers = job.draft, offers_of(job.draft)
    job.settled |= {ACTIVITY, PERIOD}
    default = job.periods if named_periods(job.options) or _asked(draft) else []
    activities = _activities(draft, offers)
    wanted = {a: stated.get(a) or list(offers.get(a, default)) for a in activities}
    renamed = bool(default) or any(len(periods) > 1 for periods in wanted.values())
    successors = []
    for activity, first in activities.items():
        periods = sorted(wanted[activity], key=_position_in(job.periods).__getitem__)
        for period in periods:
            old = offers.get(activity, {}).get(period)
            terms = draft.terms[first if old is None else old]
            about = terms.attributes | {ACTIVITY: activity, PERIOD: period}
            name = offer_name(activity, period) if renamed else activity
            valued = old is not None or not isinstance(terms, AskedOffer)
            terms = replace(terms, attributes=about)
            successors.append(Successor(name, first if old is None else old, terms, valued))
        successors += [] if periods else [Successor(activity, first, draft.terms[first])]
    _check_distinct(successor.name for successor in successors)
    replace_goods(draft, successors)


def _position_in(periods: Sequence[str]) -> Mapping[str, int]:
    return defaultdict(int, {period: k for k, period in enumerate(periods)})


def _activities(draft: Draft, offers: Mapping[str, Mapping[str, int]]) -> dict[str, int]:
    """Every activity and plain good, with the first of its goods."""
    activity = {good: name for name, periods in offers.items() for good in periods.values()}
    found: dict[str, int] = {}
    for name, good in draft.goods.items():
        found.setdefault(activity.get(good, name), good)
    return found


def _check_distinct(names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise option_fault("periods", f"two goods would be named {quote(name)}", name=name)
        seen.add(name)


def goods_by_period(job: Job) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {period: [] for period in job.periods}
    for offers in offers_of(job.draft).values():
        for period, good in offers.items():
            found.setdefault(period, []).append(good)
    return {period: goods for period, goods in found.items() if goods}


def keep_periods(job: Job) -> None:
    draft, by_period = job.draft, goods_by_period(job)
    for option in _PERIOD_OPTIONS if not by_period else ():
        if getattr(job.options, option) is not None:
            remedy = "name them with --periods Mon,Tue, or a column with --role NAME=period"
            raise option_fault(option, "the goods have no periods", remedy)
    span = job.options.range("per_period")
    if not by_period or not (job.periods or span):
        return
    least, most = span or (0, 1)
    add_clashes(draft, [list(offers.values()) for offers in offers_of(draft).values()])
    if most == 1:
        add_clashes(draft, by_period.values())
    else:
        draft.quotas += [Quota("agent", None, ints(g), 0, most, p) for p, g in by_period.items()]
    timeless = len(draft.goods) - sum(map(len, by_period.values()))
    amount = f"{least} to {most}" if 0 < least < most else "at most " * (not least) + str(most)
    draft.notes.append(
        f"{count(len(by_period), 'period')}, in each of which an agent gets {amount}"
        + f"; {count(timeless, 'good')} in no period" * bool(timeless)
    )
    if least:
        _fill_periods(job, by_period, least, counted=least == most and not timeless)
    _suspect_unasked(job)


def _fill_periods(job: Job, by_period: dict[str, list[int]], least: int, counted: bool) -> None:
    """Give each agent `least` goods in every period that it attends.

    It attends unless all of the period's goods are forbidden to it. An agent with too low a limit
    of its own gets that many in all. Where that is `counted` by the size of the bundle alone, an
    agent's least says it, which is easier to solve than a quota for each period.
    """
    draft, options = job.draft, job.options
    for_all = (options.range("per_agent") or (0, options.limit))[1]
    if for_all and for_all < (needed := least * len(by_period)):
        what = f"that makes {needed} goods for each agent, but their limit is {for_all}"
        raise option_fault("per_period", what, "leave out --limit and --per-agent")
    bound: dict[str, list[int]] = {period: [] for period in by_period}
    excused = []
    for number, (name, agent) in enumerate(draft.agents.items()):
        barred = set(agent.forbidden.tolist())
        periods = [
            p for p, goods in by_period.items() if not (agent.absent or barred >= set(goods))
        ]
        total = least * len(periods)
        part_time = 0 < agent.limit < total
        excused += [name] * ((part_time or len(periods) < len(by_period)) and not agent.absent)
        if counted or part_time:
            agent.limit = min(agent.limit or total, total) or agent.limit
            agent.least = max(agent.least, min(agent.limit, total))
        else:
            for period in periods:
                bound[period].append(number)
    draft.quotas += [
        Quota("agent", ints(agents), ints(by_period[period]), least, None, period)
        for period, agents in bound.items()
        if agents
    ]
    if excused:
        draft.notes.append(
            f"{count(len(excused), 'agent')} excused from some periods by a limit or by forbidden "
            f"pairs, such as {quote(excused[0])}"
        )


def _suspect_unasked(job: Job) -> None:
    """A good that some periods' choices never name may not run in those periods at all."""
    draft, options = job.draft, job.options
    if not _asked(draft) or options.only_wanted or options.periods or job.roles.get("period"):
        return
    named = np.zeros(len(draft.goods), bool)
    for agent in draft.agents.values():
        for goods, _ in agent.clauses:
            named[goods] = True
    unasked = [name for name, good in draft.goods.items() if not named[good]]
    forcing = (
        draft.quotas
        or any(a.least for a in draft.agents.values())
        or any(t.least for t in draft.terms)
    )
    if unasked and forcing:
        asked = doubt(
            "goods",
            f"No one chose {quote(unasked[0])}, but a minimum may put someone there. A column of "
            "periods in the goods' table can say when each runs. Do all run in every period?",
            Answer("Yes", {"periods": ",".join(job.periods)}),
            Answer("No, put no one where they did not ask to be", {"only_wanted": True}),
        )
        draft.reading = draft.reading.doubting(asked)
