"""The envy that sums cannot show: of a lot beyond the agent's budget, or by an oracle alone."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from nswxos.model.instance import Instance
from nswxos.outcome import affordable
from nswxos.outcome.envy import EF1, EFX, ENVY, Findings, Shares
from nswxos.support.arrays import Bundles, Ints, ints, spans
from nswxos.support.pulse import pulse


def add_the_rest(instance: Instance, lots: Bundles, shares: Shares, found: Findings) -> None:
    for agent in instance.plugins:
        _ask(instance, agent, dict(enumerate(lots)), shares, found)
    short = affordable.suits(instance, max(map(len, lots)))
    for agent in found.passed_over.nonzero()[0].tolist():
        dear = _too_dear(instance, agent, shares)
        if short:
            _try_parts(instance, agent, ints(dear), shares, found)
        else:
            _ask(instance, agent, {k: lots[k] for k in dear}, shares, found)


def _too_dear(instance: Instance, agent: int, shares: Shares) -> list[int]:
    """The lots in which the goods that the agent values pass its budget, and might tempt it."""
    best = np.zeros(instance.m)
    for goods, values in instance.clauses(agent):
        best[goods] = np.maximum(best[goods], values)
    valued = best.nonzero()[0]
    sizes = np.diff(shares.first_holder)[valued]
    at, goods = spans(shares.first_holder[valued], sizes), np.repeat(valued, sizes)
    cost, worth = (
        np.bincount(
            shares.holder_lot[at], each[goods] * shares.holder_amount[at], len(shares.lot_weight)
        )
        for each in (instance.copy_costs, best)
    )
    tempting = worth / shares.lot_weight > shares.due[agent]
    return (tempting & (cost > shares.budget[agent])).nonzero()[0].tolist()


def _bars(agent: int, shares: Shares, found: Findings) -> list[float]:
    """What a lot must exceed, by unit of weight, to be the agent's worst case of each kind."""
    worst = (found.value[agent, ENVY], *found.value_without[agent, ENVY + 1 :])
    return [
        seen / shares.lot_weight[lot] if lot >= 0 else shares.due[agent]
        for seen, lot in zip(worst, found.lot[agent], strict=True)
    ]


def _try_parts(instance: Instance, agent: int, lots: Ints, shares: Shares, found: Findings) -> None:
    """Add to the findings as `_ask` does, for short lots and an additive valuation."""
    if not len(lots):
        return
    goods, alone = (
        affordable.padded(shares.first_item, shares.item_good, lots),
        np.zeros(instance.m + 1),
    )
    wanted, worth = instance.oracles[agent].singles()
    alone[wanted] = worth
    values, weights, rows = alone[goods], shares.lot_weight[lots], np.arange(len(lots))
    value, without = affordable.best_parts(instance, np.full(len(lots), agent), goods, values)
    found.envied[agent] += shares.lot_owners[lots][value / weights > shares.due[agent]].sum()
    least = np.where(values > 0, without, np.inf).argmin(axis=1)
    most = np.where(values > 0, without, -np.inf).argmax(axis=1)
    cases = {
        ENVY: (value, least),
        EF1: (without[rows, least], least),
        EFX: (without[rows, most], most),
    }
    for (kind, (seen, removed)), bar in zip(
        cases.items(), _bars(agent, shares, found), strict=True
    ):
        k = int((seen / weights).argmax())
        if seen[k] / weights[k] > bar:
            found.lot[agent, kind], found.good[agent, kind] = lots[k], goods[k, removed[k]]
            found.value[agent, kind] = value[k]
            found.value_without[agent, kind] = without[k, removed[k]]


def _ask(
    instance: Instance,
    agent: int,
    lots: Mapping[int, tuple[int, ...]],
    shares: Shares,
    found: Findings,
) -> None:
    """Add what the agent's oracle says of these lots to the findings."""
    oracle, due = instance.oracles[agent], shares.due[agent]
    valued, value_of = set(oracle.singles()[0].tolist()), cache(oracle.value)
    bars = _bars(agent, shares, found)
    for lot, whole in lots.items():
        pulse()
        bundle = whole if agent in instance.plugins else tuple(g for g in whole if g in valued)
        weight = shares.lot_weight[lot]
        if (value := value_of(bundle)) / weight <= due:
            continue
        found.envied[agent] += shares.lot_owners[lot]
        if value / weight <= min(bars):
            continue
        places = {good: k for k, good in enumerate(bundle) if good in valued}
        without = {good: value_of(bundle[:k] + bundle[k + 1 :]) for good, k in places.items()}
        for kind in range(3):
            good = (max if kind == EFX else min)(without, key=without.__getitem__)
            if (seen := (value if kind == ENVY else without[good]) / weight) > bars[kind]:
                bars[kind], found.lot[agent, kind], found.good[agent, kind] = seen, lot, good
                found.value[agent, kind], found.value_without[agent, kind] = value, without[good]
