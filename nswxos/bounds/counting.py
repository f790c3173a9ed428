"""Rules that cannot hold, found by counting and by flow cuts, before any work is stored."""

from collections.abc import Iterator

import numpy as np

from nswxos.model.constraints import Pairs, breaches
from nswxos.model.instance import Instance
from nswxos.network.flows import Arcs, max_flow, reachable
from nswxos.support.arrays import Flags, Ints, ints
from nswxos.support.errors import RulesCannotHold, count, quote

_ADVICE = " --allow-shortfall gives the best that can be done."
_CUT_PAIRS = 2_000_000
"""Up to so many pairs, a flow over them all looks for rules that cannot hold."""
_TRIED = 20
"""So many higher limits or supplies are tried for one that would do."""


def check_rules(instance: Instance, allow_shortfall: bool) -> None:
    if not instance.rules:
        return
    for text in _required(instance):
        raise RulesCannotHold(text)
    for find in () if allow_shortfall else (_totals, _single_rows, _cuts):
        for text in find(instance):
            raise RulesCannotHold(text + _ADVICE, [text])


def _copies(number: int) -> str:
    return count(int(number), "copy", "copies")


def _required(instance: Instance) -> Iterator[str]:
    pairs = Pairs.of(instance.rules.required)
    for breach in breaches(instance.constraints, pairs, np.ones(len(pairs.agent), np.int64)):
        family = breach.constraint
        if family.signed:  # more pairs may yet balance it
            continue
        if breach.over and family.name == "forbidden":
            yield (
                f"A pair is both required and forbidden: {family.subject(breach.row)}. Drop one "
                "of the two."
            )
        elif breach.over:
            yield (
                f"The required pairs alone give {family.amount(breach.given)} where "
                f"{family.demand(breach.row, True)}. Require fewer, or allow {breach.given:,.10g}."
            )


def _totals(instance: Instance) -> Iterator[str]:
    supply = instance.constraints[0]
    need, loads = int(supply.firm_least.sum()), int(instance.rules.agent_least.sum())
    if not instance.has_amounts and instance.limits.all() and need > instance.limits.sum():
        yield (
            f"The goods need {_copies(need)} in all, but the agents' limits add up to "
            f"{int(instance.limits.sum()):,}.{_higher_limit(instance)}"
        )
    if loads > instance.copies.sum():
        yield (
            f"The agents need {count(loads, 'good')} in all, but the goods have "
            f"{_copies(instance.copies.sum())}.{_more_copies(instance)}"
        )


def _single_rows(instance: Instance) -> Iterator[str]:
    barred = Pairs.of(instance.forbidden)
    for family in instance.constraints:
        for row in (
            () if family.private else (family.firm_least > family.most).nonzero()[0].tolist()
        ):
            yield (
                f"The range is empty: {family.demand(row, False)}, but {family.demand(row, True)}."
            )
    takers = instance.n - np.bincount(barred.good, minlength=instance.m)
    for good in (instance.constraints[0].firm_least > takers * instance.each).nonzero()[0]:
        yield (
            f"Good {quote(instance.goods[good])} needs {_copies(instance.rules.good_least[good])} "
            f"given out, but only {count(int(takers[good]), 'agent')} may take it"
            + f": it is forbidden to {instance.n - takers[good]:,}"
            * bool(takers[good] < instance.n)
            + f". A least of {takers[good] * instance.each[good]:,} for it would fit."
        )
    offered = (instance.copies > 0).sum() - np.bincount(
        barred.agent[instance.copies[barred.good] > 0], minlength=instance.n
    )
    for agent in (instance.rules.agent_least > np.minimum(offered, instance.room)).nonzero()[0]:
        most = min(offered[agent], instance.room[agent])
        why = (
            f"its limit is {most}"
            if most < offered[agent]
            else f"only {most:,} are on offer and not forbidden to it"
        )
        yield (
            f"Agent {quote(instance.agents[agent])} needs "
            f"{count(int(instance.rules.agent_least[agent]), 'good')}, but {why}. "
            f"A least of {most:,} for it would fit."
        )


def _cut(
    instance: Instance, loads: Ints, copies: Ints, from_goods: bool
) -> tuple[int, Flags, Flags] | None:
    """What the best flow lacks, and the agents and goods on the needy side; None if too large."""
    n, m = instance.n, instance.m
    if n * m > _CUT_PAIRS or instance.has_amounts:
        return None
    keys = np.setdiff1d(np.arange(n * m), Pairs.of(instance.forbidden).keys(m), assume_unique=True)
    agent, good = Pairs.from_keys(keys, m)
    arcs = Arcs.of(
        (n + m, np.arange(n), loads, 0),
        (agent, n + good, 1, 0),
        (n + np.arange(m), n + m + 1, copies, 0),
    )
    ends = (n + m, n + m + 1)
    if from_goods:
        arcs, ends = arcs._replace(tail=arcs.head, head=arcs.tail), ends[::-1]
    flow = max_flow(arcs, *ends)
    side = reachable(arcs, flow, ends[0], n + m + 2)
    return int((copies if from_goods else loads).sum() - flow[:n].sum()), side[:n], side[n : n + m]


def _named(kind: str, names: tuple[str, ...], chosen: Flags) -> str:
    at = chosen.nonzero()[0]
    more = f" and {len(at) - 4:,} more" * (len(at) > 4)
    return f"{kind}{'s' * (len(at) > 1)} {', '.join(quote(names[k]) for k in at[:4])}{more}"


def _cuts(instance: Instance) -> Iterator[str]:
    need, loads = ints(instance.constraints[0].least), instance.rules.agent_least
    barred = ", given the forbidden pairs" * bool(len(instance.forbidden.items))
    if need.any() and (cut := _cut(instance, instance.room, need, True)) and cut[0]:
        wanted = int(need[cut[2]].sum())
        yield (
            f"The {_named('good', instance.goods, cut[2] & (need > 0))} need {_copies(wanted)} in "
            f"all, but within their limits the agents can take only {wanted - cut[0]:,} of them"
            f"{barred}.{_higher_limit(instance)}"
        )
    if loads.any() and (cut := _cut(instance, loads, instance.copies, False)) and cut[0]:
        wanted = int(loads[cut[1]].sum())
        yield (
            f"The {_named('agent', instance.agents, cut[1] & (loads > 0))} need "
            f"{count(wanted, 'good')} in all, but the copies can give them only "
            f"{wanted - cut[0]:,}{barred}.{_more_copies(instance)}"
        )


def _would_do(instance: Instance, checked: bool) -> str:
    """A flow knows loads, supplies and forbidden pairs, and no other rule."""
    alone = instance.kinds <= {"agent least", "good least"} and not instance.clashes
    return "would do" if checked and alone else "would make up the numbers"


def _higher_limit(instance: Instance) -> str:
    need = ints(instance.constraints[0].least)
    limits = np.where(instance.limits > 0, instance.limits, instance.m)
    first = next(
        (k for k in range(1, instance.m + 1) if np.maximum(limits, k).sum() >= need.sum()),
        instance.m + 1,
    )
    for limit in range(first, min(instance.m + 1, first + _TRIED)):
        cut = _cut(instance, np.maximum(instance.room, limit), need, True)
        if not cut or not cut[0]:
            return f" A limit of {limit:,} {_would_do(instance, cut is not None)}."
    return ""


def _more_copies(instance: Instance) -> str:
    loads, copies = instance.rules.agent_least, instance.copies
    lacking = max(0, -((copies.sum() - loads.sum()) // max(1, instance.m)))
    for more in range(max(1, lacking), lacking + _TRIED) if instance.m else ():
        cut = _cut(instance, loads, copies + more, False)
        if not cut or not cut[0]:
            return (
                f" {count(more, 'more copy', 'more copies')} of each good "
                f"{_would_do(instance, cut is not None)}."
            )
    return ""
