"""The organiser's view of an allocation, in the input's own terms."""

import math
from collections import Counter
from typing import Any

import numpy as np

from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.model.reading import CAPACITIES, FILLED_IN
from nswxos.model.welfare import changed_pairs, shortfalls
from nswxos.outcome.choices import NOTHING, filled_in, labels_of, pair_values, top_values
from nswxos.outcome.headline import headline, want_of_places
from nswxos.outcome.periods import timetable_of
from nswxos.support.arrays import Bundles, Floats, Ints, distinct
from nswxos.support.limits import SAME

_WORST = 5
_UNNAMED = math.ulp(0.0)
"""Stands for the worth of a filled-in good: above 0, and below all that was asked for."""


def rule_outcomes(instance: Instance, bundles: Bundles) -> dict[str, Any]:
    """The result's keys `closed`, `shortfalls` and `changed`."""
    given = np.bincount(holdings(bundles, instance.m)[0].good, minlength=instance.m)

    def named(pairs: Pairs) -> list[list[str]]:
        return [[instance.agents[i], instance.goods[g]] for i, g in zip(*pairs, strict=True)]

    changed = dict(
        zip(("broken", "added"), map(named, changed_pairs(instance, bundles)), strict=True)
    )
    return {
        "closed": [
            instance.goods[g] for g in (instance.rules.optional & (given == 0)).nonzero()[0]
        ],
        "shortfalls": [
            {"on": b.constraint.subject(b.row), "wanted": b.given + b.shortfall, "given": b.given}
            for b in (shortfalls(instance, bundles) if instance.rules else ())
        ],
        "changed": None if instance.rules.previous is None else changed,
    }


def summarise(
    instance: Instance, bundles: Bundles, values: Floats, ideal: Floats
) -> dict[str, Any]:
    """`ideal` is what each agent's own pick of all goods would be worth to it."""
    pairs, amounts = holdings(bundles, instance.m)
    worth, best = pair_values(instance, pairs), np.zeros(instance.n)
    asked = np.where(filled_in(instance, pairs) & (worth > 0), _UNNAMED, worth)
    np.maximum.at(best, pairs.agent, asked)
    labels = labels_of(instance)
    loads = Counter(np.bincount(pairs.agent, minlength=instance.n).tolist())
    fills = np.bincount(pairs.good, amounts, instance.m).astype(int)
    summary = {
        "levels": _levels(labels, asked, best[distinct(pairs.agent)]),
        "favourite": int(((best == top_values(instance)) & (best > 0)).sum()),
        "loads": {str(size): loads[size] for size in sorted(loads)},
        "goods": {
            name: {"given": given, "copies": copies, "least": least}
            for name, given, copies, least in zip(
                instance.goods,
                fills.tolist(),
                instance.copies.tolist(),
                instance.rules.good_least.tolist(),
                strict=True,
            )
        },
        "left_over": int((instance.copies - fills).sum()),
        "worst_off": _worst_off(instance, values, ideal, best, labels | {_UNNAMED: FILLED_IN}),
        "periods": _periods(instance, pairs, fills),
        "costs": _costs(instance, pairs, amounts),
        "asks_for_places": _lacks_capacities(instance, values, ideal),
    }
    served, nouns = int((values > 0).sum()), instance.reading.nouns
    if summary["asks_for_places"]:
        return {"headline": want_of_places(served, instance.n, instance.m, nouns), **summary}
    return {"headline": headline(summary, served, instance.n, nouns), **summary}


def _levels(labels: dict[float, str], of_pairs: Floats, of_agents: Floats) -> list[dict[str, Any]]:
    """How many pairs are each choice or bid, and for how many agents it is their best."""
    pairs, agents = Counter(of_pairs.tolist()), Counter(of_agents.tolist())
    unasked = {v: word for v, word in ((_UNNAMED, FILLED_IN), (0.0, NOTHING)) if pairs[v]}
    return [
        {"label": word, "value": v * (v > _UNNAMED), "pairs": pairs[v], "agents": agents[v]}
        for v, word in (labels | unasked if labels else {}).items()
    ]


def _worst_off(
    instance: Instance, values: Floats, ideal: Floats, best: Floats, labels: dict[float, str]
) -> list[dict[str, Any]]:
    shares = np.where(ideal > 0, values / np.where(ideal > 0, ideal, 1), np.inf)
    return [
        {
            "agent": instance.agents[i],
            "value": float(values[i]),
            "share": float(shares[i]),
            "best": labels.get(best[i]),
        }
        for i in np.lexsort((best != _UNNAMED, shares))[:_WORST]
        if shares[i] < 1 - SAME
    ]


def _periods(instance: Instance, pairs: Pairs, fills: Ints) -> dict[str, dict[str, int]] | None:
    """For each period, how many agents have a good in it, and how many of its goods run."""
    table = timetable_of(instance)
    if not table or not table.in_periods:
        return None
    busy = Counter(when for _, when in {(i, table.when[g]) for i, g in zip(*pairs, strict=True)})
    running = Counter(table.when[g] for g in fills.nonzero()[0])
    return {when: {"agents": busy[when], "goods": running[when]} for when in table.times}


def _costs(instance: Instance, pairs: Pairs, amounts: Ints) -> dict[str, float] | None:
    """What each agent's goods cost together."""
    if not instance.costs.any():
        return None
    paid = instance.copy_costs[pairs.good] * amounts
    totals = np.bincount(pairs.agent, paid, instance.n).astype(float)
    return dict(zip(instance.agents, totals.tolist(), strict=True))


def _lacks_capacities(instance: Instance, values: Floats, ideal: Floats) -> bool:
    """Whether most of those who asked got nothing, and no good has more than one copy."""
    if any(doubt.kind == CAPACITIES for doubt in instance.reading.doubts):
        return True
    askers = int((ideal > 0).sum())
    return bool((instance.copies == 1).all()) and 2 * max(instance.m, (values > 0).sum()) < askers
