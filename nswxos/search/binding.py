"""Rules that cannot bind are set aside before the search, so that they change nothing in it."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from nswxos.model.constraints import Constraint, Pairs
from nswxos.model.instance import Instance
from nswxos.model.usability import supply
from nswxos.search.params import SCHEDULE
from nswxos.support.arrays import distinct, sums_by


def without(instance: Instance, names: Collection[str]) -> Instance:
    """The instance without some families. Without "goods", the supply loses its leasts."""
    if not names:
        return instance
    goods, *others = instance.demands
    goods = supply(instance, np.zeros(instance.m)) if goods.name in names else goods
    budgets = np.full(instance.n, np.inf) if "budget" in names else instance.budgets
    imposed = (goods, *(family for family in others if family.name not in names))
    return replace(instance, imposed=imposed, budgets=budgets)


def binding(instance: Instance) -> Instance:
    """Where no rule has a floor, no pair worth 0 is ever needed, so only the others can count."""
    floors, m = any(family.has_floor for family in instance.demands), instance.m
    ceilings = [family for family in instance.demands[1:] if not family.has_floor]
    if not ceilings:
        return instance
    size, pairs = instance.n * m if floors else len(instance.valued_keys), None
    if size * len(ceilings) <= SCHEDULE.binding_work:
        pairs = Pairs.from_keys(np.arange(size) if floors else instance.valued_keys, m)
    return without(instance, {f.name for f in ceilings if _is_slack(instance, f, pairs)})


def _is_slack(instance: Instance, family: Constraint, pairs: Pairs | None) -> bool:
    """Whether no row can pass its most, by the agents' limits or by the goods' copies."""
    n, m, size = instance.n, instance.m, len(family.most)
    if family.measure == "open goods":
        everything = Pairs(np.zeros(m, np.int64), np.arange(m))
        return bool((family.counts(everything, instance.copies) <= family.most).all())
    if pairs is None:
        loads = instance.room.sum() if family.agent is None else instance.room[family.agent]
        fills = instance.copies.sum() if family.good is None else instance.copies[family.good]
        plain = family.by_class and family.measure == "pairs" and not family.coefficients
        return plain and bool((np.minimum(loads, fills) <= family.most).all())
    at, rows, coefficients = family.terms(pairs)
    if family.measure == "copies":
        coefficients = coefficients * instance.each[pairs.good[at]]
    largest, most = np.zeros(size), sums_by(rows, coefficients, size)
    np.maximum.at(largest, rows, coefficients)
    for side, width, room in ((pairs.agent, n, instance.room), (pairs.good, m, instance.copies)):
        keys = np.sort(rows * width + side[at])
        groups = distinct(keys)
        counts = np.minimum(
            np.diff(np.searchsorted(keys, groups), append=len(keys)), room[groups % width]
        )
        most = np.minimum(most, largest * sums_by(groups // max(width, 1), counts, size))
    return bool((most <= family.most).all())
