"""Every bundle whose regret, its distance from the agent's best surplus, is small."""

from typing import NamedTuple

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.search.params import BUNDLES
from nswxos.support.arrays import Floats, Ints, distinct, spans
from nswxos.support.limits import SAME


class Shortlist(NamedTuple):
    bundles: Ints | None
    """The valued part of each bundle, as a row padded with -1. None if there are too many."""
    goods: Ints
    """In order, the goods in those bundles, and those worth 0 that may join them."""


class Wanted(NamedTuple):
    """An agent's bundles with a surplus within `slack` of the `best`, whose value is `value`."""

    agent: int
    best: float
    slack: float
    value: float


def near_best(instance: Instance, multipliers: Multipliers, wanted: Wanted) -> Shortlist:
    few, many = BUNDLES.partial_bundles
    found = _listing(instance, multipliers, wanted, BUNDLES.tangents, few)
    if found.bundles is None:
        found = _listing(instance, multipliers, wanted, BUNDLES.fine_tangents, many)
    too_long = found.bundles is not None and len(found.bundles) > BUNDLES.longest_list
    return found._replace(bundles=None) if too_long else found


def goods_alone(instance: Instance, multipliers: Multipliers, wanted: Wanted) -> Shortlist:
    """For an agent that had too many bundles within a smaller slack already."""
    return _listing(instance, multipliers, wanted, BUNDLES.fine_tangents, 0)._replace(bundles=None)


def _listing(
    instance: Instance,
    multipliers: Multipliers,
    wanted: Wanted,
    tangents: tuple[float, ...],
    most_partial: int,
) -> Shortlist:
    """Bundles grow one good at a time. Each tangent of the logarithm bounds what can be added."""
    agent, best, slack, value = wanted
    weight, room = float(instance.weights[agent]), int(instance.affordable[agent])
    goods = np.arange(instance.m)
    [(valued, worth)] = instance.clauses(agent)
    values = np.zeros(instance.m)
    values[valued] = worth
    costs = multipliers.prices + multipliers.surcharges(
        instance, Pairs(np.full(instance.m, agent), goods)
    )
    allowed = ((values > 0) | bool(instance.kinds)) & (instance.copies > 0)
    allowed[instance.forbidden[agent]] = False
    rates = weight / value * np.exp(np.array(tangents))
    base = weight * (np.log(weight / rates) - 1)
    least, idle = best - slack, goods[allowed & (values == 0) & (costs <= slack)]
    goods = goods[allowed & ((values > 0) | (costs < 0))]
    rivals = instance.clashes.matrix if instance.clashes else None
    gains = rates[:, None] * values[goods] - costs[goods]
    others = np.sort(np.maximum(gains, 0), axis=1)[:, ::-1][:, : room - 1].sum(axis=1)
    goods = goods[((base + others)[:, None] + gains).min(axis=0) >= least]
    goods = goods[np.argsort(-values[goods], kind="stable")]
    values, costs, room = values[goods], costs[goods], min(room, len(goods), BUNDLES.longest)
    ahead = _gains_ahead(rates[:, None] * values - costs, room)
    chosen, totals, found = np.zeros((1, 0), np.int64), np.zeros((1, 3)), []
    for size in range(1, room + 1):
        first = chosen[:, -1] + 1 if size > 1 else np.zeros(1, np.int64)
        if (len(goods) - first).sum() > most_partial:
            return Shortlist(None, distinct(np.r_[goods, idle]))
        parent, item = (
            np.repeat(np.arange(len(first)), len(goods) - first),
            spans(first, len(goods) - first),
        )
        left = room - size if room < BUNDLES.longest or room == instance.affordable[agent] else room
        totals = totals[parent] + np.c_[values[item], costs[item], instance.copy_costs[goods[item]]]
        alive = (totals[:, 2] <= instance.budgets[agent] * (1 + SAME)).nonzero()[0]
        if rivals is not None:
            alive = alive[
                ~rivals[goods[chosen[parent[alive]]], goods[item[alive], None]].any(axis=1)
            ]
        for k in range(len(rates)):
            hope = (
                base[k]
                + rates[k] * totals[alive, 0]
                - totals[alive, 1]
                + ahead[left, k, item[alive] + 1]
            )
            alive = alive[hope >= least]
        chosen, totals = np.c_[chosen[parent[alive]], item[alive]], totals[alive]
        with np.errstate(divide="ignore"):
            good_enough = weight * np.log(totals[:, 0]) - totals[:, 1] >= least
        found.append(
            np.pad(
                np.where(values > 0, goods, -1)[chosen[good_enough]],
                ((0, 0), (0, room - size)),
                constant_values=-1,
            )
        )
        if not len(chosen):
            break
    if len(chosen) and room < min(instance.affordable[agent], len(goods)):
        return Shortlist(None, distinct(np.r_[goods, idle]))
    bundles = np.concatenate(found) if found else np.zeros((0, 1), np.int64)
    bundles = bundles if values.all() else np.unique(bundles, axis=0)
    has_room = ((bundles >= 0).sum(axis=1) < instance.affordable[agent]).any()
    return Shortlist(bundles, distinct(np.r_[bundles[bundles >= 0], idle[: len(idle) * has_room]]))


def _gains_ahead(gains: Floats, room: int) -> Floats:
    """For each number of goods, rate and place: the most that goods from that place on can add.

    The last number stands for any number.
    """
    ahead = np.zeros((room + 1, len(gains), gains.shape[1] + 1))
    for count in range(1, room):
        best = np.maximum(gains + ahead[count - 1, :, 1:], 0)
        ahead[count, :, :-1] = np.maximum.accumulate(best[:, ::-1], axis=1)[:, ::-1]
    ahead[room, :, :-1] = np.cumsum(np.maximum(gains, 0)[:, ::-1], axis=1)[:, ::-1]
    return ahead
