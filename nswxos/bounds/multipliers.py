"""Lagrange multipliers on the rules, and the bound that they give with the agents' surpluses."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nswxos.model.constraints import NO_MOST, Constraint, Pairs
from nswxos.model.instance import Instance
from nswxos.model.welfare import Aims
from nswxos.support.arrays import Floats, Ints, ints, positions_in, ranks_within, spans, sums_by
from nswxos.support.limits import LEVEL_STEP, ROUNDING
from nswxos.support.pulse import pulse

NOTHING = 1e-13
"""In a bound, a good worth 0 counts as this share of its clause's least value."""
_HIGHEST_LEVEL = 700.0
"""Above the logarithm of any value, and safe to exponentiate."""
_BLOCK = 2_000_000
"""The pairs that are priced at once."""


def least_of(instance: Instance, family: Constraint, aims: Aims) -> Ints:
    """A family's least, once the number of changes is settled."""
    if family.name == "previous" and instance.rules.previous is not None:
        return ints([max(0, len(instance.rules.previous.items) - aims.changes)])
    return family.least


@dataclass(frozen=True)
class Multipliers:
    """A positive one is the price of a row's most, and a negative one of its least."""

    prices: Floats
    others: dict[str, Floats] = field(default_factory=dict)
    """By the name of their family of constraints."""

    def surcharges(self, instance: Instance, pairs: Pairs) -> Floats:
        """What each pair costs beyond its good's price."""
        total = np.zeros(len(pairs.agent))
        for family in instance.constraints if self.others else ():
            if family.name in self.others and self.others[family.name].any():
                at, rows = family.rows(pairs)
                total += sums_by(at, self.others[family.name][rows], len(total))
        return total

    def dearest(self, instance: Instance, aims: Aims) -> Floats:
        """Terms that add up to the most that an allocation within the rules can cost."""
        terms, steepest = [], 0.0
        for family in instance.constraints:
            row = self.prices if family.name == "goods" else self.others.get(family.name)
            if row is not None:
                least = family.firm_least if family.soft else least_of(instance, family, aims)
                terms.append(np.where(row > 0, row * family.most, row * least))
                steepest = max(steepest, -row[least > 0].min(initial=0) * family.soft)
        return np.concatenate([*terms, [steepest * aims.shortfall]])

    def signed(self, instance: Instance) -> "Multipliers":
        """Without the signs that no side of a row supports, which are a solver's noise."""

        def cut(row: Floats, family: Constraint) -> Floats:
            floor = (family.least > 0) | (family.name == "previous")
            return (
                np.clip(
                    row, np.where(floor, -np.inf, 0), np.where(family.most < NO_MOST, np.inf, 0)
                )
                + 0.0
            )

        named = {family.name: family for family in instance.constraints}
        others = {name: cut(row, named[name]) for name, row in self.others.items()}
        return Multipliers(cut(self.prices, named["goods"]), others)


class Surpluses(NamedTuple):
    served: Floats
    """For each agent, at least the most of w log v(S) - c(S); minus infinity if v is always 0."""
    unserved: Floats
    """At least the most of -c(S) over the bundles that are worth nothing to it."""


def log_mean_bound(
    instance: Instance, multipliers: Multipliers, surpluses: Surpluses, aims: Aims
) -> float:
    """The highest ratio of the bound on a set T's sum of w log v to its weight, by Dinkelbach."""
    if not aims.served:
        return -math.inf
    weights, terms = instance.weights, multipliers.dearest(instance, aims)
    cost, size = math.fsum(terms), np.abs(terms).sum() + surpluses.unserved.sum()
    level, guess = -math.inf, 0.0
    while True:
        order = np.argsort(weights * guess - (surpluses.served - surpluses.unserved), kind="stable")
        top, rest = order[: aims.served], order[aims.served :]
        margin = ROUNDING / 100 * (size + np.abs(surpluses.served[top]).sum())
        total = math.fsum([cost, margin, *surpluses.served[top], *surpluses.unserved[rest]])
        ratio = total / math.fsum(weights[top])
        if not ratio > level:
            return math.nan if math.isnan(ratio) else min(level, _HIGHEST_LEVEL)
        # Just above the level, a heavy agent's rounding cannot hide a better set of light ones.
        level, guess = ratio, ratio + LEVEL_STEP * (1 + abs(ratio))


def cheapest_pairs(
    instance: Instance, multipliers: Multipliers, skip: Ints, below: Floats, most: Ints
) -> tuple[Pairs, Floats]:
    """For each agent, up to `most` allowed pairs that cost less than `below`, and their costs.

    `skip` has the ordered keys of the pairs to leave out. The pairs are never all listed at once.
    """
    m, barred = instance.m, Pairs.of(instance.forbidden).keys(instance.m)
    prices = np.minimum(multipliers.prices, multipliers.prices * instance.each)
    by_price = np.argsort(prices, kind="stable")
    by_price = by_price[instance.copies[by_price] > 0]
    widths = np.full(instance.n, len(by_price))
    tier = np.searchsorted(prices[by_price], prices[by_price])
    if alike := set(multipliers.others) <= {"agents"}:  # every agent finds the same goods cheapest
        limit = below - multipliers.others.get("agents", 0)
        passed = np.bincount(np.r_[skip, barred] // max(m, 1), minlength=instance.n)
        widths = np.minimum(np.searchsorted(prices[by_price], limit), most + passed)
    found = [(ints([]), np.zeros(0))]
    for agents in np.array_split(np.arange(instance.n), 1 + widths.sum() // _BLOCK):
        pulse()
        places = spans(np.zeros(len(agents), np.int64), widths[agents])
        pairs = Pairs(np.repeat(agents, widths[agents]), by_price[places])
        costs = prices[pairs.good] + multipliers.surcharges(instance, pairs)
        at = (costs < below[pairs.agent]).nonzero()[0]
        keys = pairs.where(at).keys(m)
        at = at[(positions_in(skip, keys) < 0) & (positions_in(barred, keys) < 0)]
        # Agents break ties differently, so that they do not all ask for the same goods.
        agent, scramble = pairs.agent[at], (pairs.good[at] + pairs.agent[at] * 7919) % m
        if alike:  # one key that is nearly in order sorts much faster
            at = at[np.argsort((agent * m + tier[places[at]]) * m + scramble, kind="stable")]
        else:
            at = at[np.lexsort((scramble, costs[at], agent))]
        at = at[ranks_within(pairs.agent[at]) < most[pairs.agent[at]]]
        found.append((pairs.where(at).keys(m), costs[at]))
    keys, costs = map(np.concatenate, zip(*found, strict=True))
    return Pairs.from_keys(keys, m), costs
