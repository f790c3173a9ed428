"""Lagrange multipliers on the rules, and the bound that they give with the agents' surpluses."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nswxos.model.constraints import NO_MOST, Constraint, Pairs
from nswxos.model.instance import Instance
from nswxos.model.welfare import Terms
from nswxos.support.arrays import (
    Floats,
    Ints,
    distinct,
    ints,
    positions_in,
    ranks_within,
    spans,
    sums_by,
)
from nswxos.support.limits import LEVEL_STEP, ROUNDING
from nswxos.support.pulse import pulse

NOTHING = 1e-13
"""In a bound, a good worth 0 counts as this share of its clause's least value."""
_HIGHEST_LEVEL = 700.0
"""Above the logarithm of any value, and safe to exponentiate."""
_BLOCK = 2_000_000
"""The pairs that are priced at once."""


@dataclass(frozen=True)
class Multipliers:
    """A positive one is the price of a row's most, and a negative one of its least."""

    prices: Floats
    others: dict[str, Floats] = field(default_factory=dict)
    """By the name of their family of constraints."""

    def priced(self, instance: Instance) -> list[tuple[Constraint, Floats]]:
        """The families other than the supply that have a multiplier which is not 0."""
        found = ((family, self.others.get(family.name)) for family in instance.demands[1:])
        return [(family, row) for family, row in found if row is not None and row.any()]

    def charges(self, instance: Instance, pairs: Pairs) -> tuple[Floats, Floats]:
        """What the rules add to a good's price: for each copy, and once for each pair."""
        totals = {measure: np.zeros(len(pairs.agent)) for measure in ("copies", "pairs")}
        for family, row in self.priced(instance):
            if family.measure in totals:
                at, rows, coefficients = family.terms(pairs)
                totals[family.measure] += sums_by(at, row[rows] * coefficients, len(pairs.agent))
        return totals["copies"], totals["pairs"]

    def surcharges(self, instance: Instance, pairs: Pairs) -> Floats:
        """What each pair costs beyond its good's price, if it is one copy."""
        return np.add(*self.charges(instance, pairs))

    def dearest(self, instance: Instance, terms: Terms) -> Floats:
        """Addends whose sum is the most that an allocation within the rules can cost.

        A row costs its multiplier times the side that it prices. Some rows depend on which goods
        are open, so each good counts as open or as closed, whichever is dearer.
        """
        supply, m = instance.demands[0], instance.m
        addends, opening, steepest = [], np.zeros(m), {"shortfall": 0.0, "changes": 0.0}
        for family, row in ((supply, self.prices), *self.priced(instance)):
            addends.append(row * np.where(row > 0, family.most, family.firm_least))
            if family.if_open is not None:
                opening += sums_by(family.if_open, np.minimum(row, 0) * family.least, m)
            if family.measure == "open goods":
                at, rows, coefficients = family.terms(Pairs(np.zeros(m, np.int64), np.arange(m)))
                opening -= sums_by(at, row[rows] * coefficients, m)
            if aim := family.missed_in:
                steepest[aim] = max(steepest[aim], -row[family.least > 0].min(initial=0))
        addends[0] = np.maximum(addends[0] + opening, np.minimum(addends[0], 0))
        misses = [slope * getattr(terms, aim) for aim, slope in steepest.items()]
        return np.concatenate([*addends, misses])

    def signed(self, instance: Instance) -> "Multipliers":
        """Without the signs that no side of a row supports, which are a solver's noise."""

        def cut(row: Floats, family: Constraint) -> Floats:
            lowest = np.where((family.least > 0) | family.signed, -np.inf, 0)
            return np.clip(row, lowest, np.where(family.most < NO_MOST, np.inf, 0)) + 0.0

        named = {family.name: family for family in instance.demands}
        others = {name: cut(row, named[name]) for name, row in self.others.items()}
        return Multipliers(cut(self.prices, named["goods"]), others)


class Surpluses(NamedTuple):
    served: Floats
    """For each agent, at least the most of w log v(S) - c(S); minus infinity if v is always 0."""
    unserved: Floats
    """At least the most of -c(S) over the bundles that are worth nothing to it."""


def log_mean_bound(
    instance: Instance, multipliers: Multipliers, surpluses: Surpluses, terms: Terms
) -> float:
    """The highest ratio of the bound on a set T's sum of w log v to its weight, by Dinkelbach."""
    if not terms.served:
        return -math.inf
    weights, addends = instance.weights, multipliers.dearest(instance, terms)
    cost, size = math.fsum(addends), np.abs(addends).sum() + surpluses.unserved.sum()
    level, guess = -math.inf, 0.0
    while True:
        order = np.argsort(weights * guess - (surpluses.served - surpluses.unserved), kind="stable")
        top, rest = order[: terms.served], order[terms.served :]
        margin = ROUNDING / 100 * (size + np.abs(surpluses.served[top]).sum())
        total = math.fsum([cost, margin, *surpluses.served[top], *surpluses.unserved[rest]])
        ratio = total / math.fsum(weights[top])
        if not ratio > level:
            return math.nan if math.isnan(ratio) else min(level, _HIGHEST_LEVEL)
        # Just above the level, a heavy agent's rounding cannot hide a better set of light ones.
        level, guess = ratio, ratio + LEVEL_STEP * (1 + abs(ratio))


def paying_pairs(instance: Instance, multipliers: Multipliers, most: Ints) -> tuple[Pairs, Floats]:
    """For each agent, its `most` cheapest pairs that are worth 0 and cost less, and their costs.

    They come by agent and cost. The pairs are never all listed at once. Where all agents find the
    same goods cheapest, each looks only at the first few.
    """
    n, m, prices = instance.n, instance.m, multipliers.prices
    families = [family for family, _ in multipliers.priced(instance)]
    listed = distinct(
        np.concatenate([ints([]), *(f.listed for f in families if f.listed is not None)])
    )
    by_price, widths = np.argsort(prices, kind="stable"), np.full(n, m)
    if m and all(family.listed is not None or _by_agent_alone(family) for family in families):
        own = {f.name: multipliers.others[f.name] for f in families if f.listed is None}
        fees = Multipliers(prices, own).surcharges(
            instance, Pairs(np.arange(n), np.zeros(n, np.int64))
        )
        widths = np.searchsorted(prices[by_price], -fees)
        if not instance.has_budgets and all(f.only is None for f in instance.demands):
            passed = np.r_[instance.valued_keys, instance.forbidden_keys, listed] // m
            gone = (instance.copies == 0).sum()
            widths = np.minimum(widths, most + np.bincount(passed, minlength=n) + gone)
    found = [(ints([]), np.zeros(0))]
    for agents in np.array_split(np.arange(n), 1 + widths.sum() // _BLOCK):
        pulse()
        places = spans(np.zeros(len(agents), np.int64), widths[agents])
        pairs = Pairs(np.repeat(agents, widths[agents]), by_price[places])
        if len(listed):
            keys = np.r_[pairs.keys(m), listed[np.isin(listed // m, agents)]]
            pairs = Pairs.from_keys(distinct(keys), m)
        costs = prices[pairs.good] + multipliers.surcharges(instance, pairs)
        at = (costs < 0).nonzero()[0]
        at = at[positions_in(instance.valued_keys, pairs.where(at).keys(m)) < 0]
        at = at[instance.allows(pairs.where(at))]
        if ((np.diff(costs[at]) < 0) & (np.diff(pairs.agent[at]) == 0)).any():
            at = at[np.lexsort((costs[at], pairs.agent[at]))]
        at = at[ranks_within(pairs.agent[at]) < most[pairs.agent[at]]]
        found.append((pairs.where(at).keys(m), costs[at]))
    keys, costs = map(np.concatenate, zip(*found, strict=True))
    return Pairs.from_keys(keys, m), costs


def _by_agent_alone(family: Constraint) -> bool:
    """Whether it charges an agent the same for every good."""
    alike = family.good is None and family.good_class is None
    return family.measure == "open goods" or (family.by_class and alike)
