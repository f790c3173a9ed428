"""An instance as flat arrays for the kernels, and their working memory."""

from typing import NamedTuple

import numpy as np

from nswxos.model.instance import Instance
from nswxos.support.arrays import (
    Flags,
    Floats,
    Ints,
    Ragged,
    common_step,
    ints,
    row_of,
    spans,
    starts,
    sums_by,
)
from nswxos.support.limits import ROUNDING, SAME

MONEY_CELLS = 64
"""The width of the table that bounds what some money can still buy."""


class Market(NamedTuple):
    first_clause: Ints
    first_entry: Ints
    good: Ints
    value: Floats
    weight: Floats
    room: Ints
    copies: Ints
    slot: Ints
    """`Clashes.slots`; empty if nothing clashes."""
    first_group: Ints
    group: Ints
    """The clash groups of each good."""
    expense: Floats
    budget: Floats
    """What each good costs against each agent's budget; the first is empty if none has one."""
    grid: Floats
    """For each agent, the unit in which a table counts its money: exact where costs allow."""
    surcharge: Floats
    """What rules add to the price of each entry; empty if there are none."""
    good_least: Ints
    agent_least: Ints
    """How many goods the annealer tries to leave each agent. The prices do not see it."""
    lowest_price: Floats
    """For each good; below 0 only where it has a least."""

    @classmethod
    def of(cls, instance: Instance) -> "Market":
        clashes = instance.clashes
        arrays = (
            instance.first_clause,
            instance.entries.start,
            instance.entries.items,
            instance.entry_values,
            instance.weights,
            instance.affordable,
            instance.copies,
            clashes.slots if clashes else ints([]),
            clashes.by_good.start,
            clashes.by_good.items,
            instance.copy_costs if instance.has_budgets else np.zeros(0),
            instance.budgets * (1 + SAME),
            _grid(instance),
            np.zeros(0),
            ints(instance.demands[0].least),
            np.zeros(instance.n, np.int64),
            np.zeros(instance.m),
        )
        # Numba would compile anew for read-only or strided arrays.
        return cls._make(np.require(array, requirements=["C", "W"]) for array in arrays)

    def keeping(self, entries: Flags) -> "Market":
        """The same agents and clauses with only some of the entries."""
        return self._replace(
            first_entry=starts(entries)[self.first_entry],
            good=self.good[entries],
            value=self.value[entries],
            surcharge=self.surcharge[entries] if len(self.surcharge) else self.surcharge,
        )

    def clause_totals(self) -> Floats:
        return sums_by(row_of(self.first_entry), self.value, len(self.first_entry) - 1)


def _grid(instance: Instance) -> Floats:
    paid = instance.copy_costs[instance.copy_costs > 0]
    step = common_step(paid) if instance.has_budgets and len(paid) else 0.0
    coarsest = instance.budgets * (1 + SAME) / (MONEY_CELLS - 1)
    return np.where(step >= coarsest, step, coarsest) * (1 - ROUNDING) + np.finfo(float).tiny


class Scratch(NamedTuple):
    """Working memory for pricing one clause; one for each thread."""

    cost: Floats
    gain: Floats
    gain_sum: Floats
    value_sum: Floats
    cost_sum: Floats
    spent: Floats
    item: Ints
    needs: Ints
    cursor: Ints
    taken: Ints
    slot_at: Ints
    group_taken: Ints
    forced: Ints
    bought: Floats

    @classmethod
    def of(cls, market: Market) -> "Scratch":
        size = int(np.diff(market.first_entry).max(initial=0)) + 2
        floats = (np.zeros(size) for _ in range(6))
        whole = (np.zeros(size, np.int64) for _ in range(4))
        groups = np.zeros(market.group.max(initial=0) + 1, np.int64)
        arrays = (
            *floats,
            *whole,
            np.full(len(market.copies), -1),
            groups,
            np.zeros(12, int),
            np.zeros((size if len(market.expense) else 0, MONEY_CELLS)),
        )
        return cls._make(arrays)


class Response(NamedTuple):
    """What the agents want at some prices."""

    surplus: Floats
    """For each agent, at least max over bundles S of w log v(S) - p(S)."""
    choice: Ints
    """For each agent, the clause of the best bundle found."""
    ceiling: Floats
    """For each clause, at least the surplus that it can give."""
    rate: Floats
    """For each clause, the price per unit of value that it pays at the margin."""
    cutoff: Floats
    """For each clause at its limit, the gain of the last good that it takes."""
    use: Floats
    """For each good, how many of the best bundles hold it."""
    first: Ints
    size: Ints
    bundle: Ints
    """Agent i's best bundle is the `size[i]` goods from `first[i]` on."""
    worth: Floats
    """For each agent, the value of that bundle."""

    @classmethod
    def of(cls, market: Market) -> "Response":
        totals = market.clause_totals()
        rate = market.weight[row_of(market.first_clause)] / np.where(totals > 0, totals, 1)
        n = len(market.weight)
        first = starts(np.minimum(market.room, np.diff(market.first_entry[market.first_clause])))
        return cls(
            surplus=np.zeros(n),
            choice=market.first_clause[:-1].copy(),
            ceiling=np.zeros(len(totals)),
            rate=rate,
            cutoff=np.zeros(len(totals)),
            use=np.zeros(len(market.copies)),
            first=first,
            size=np.zeros(n, np.int64),
            bundle=np.zeros(first[-1], np.int64),
            worth=np.zeros(n),
        )

    def bundles(self) -> Ragged:
        return Ragged(starts(self.size), self.bundle[spans(self.first[:-1], self.size)])


def opening_prices(market: Market) -> Floats:
    """A guess: agents spend their weights in proportion to the value that they get."""
    n, m = len(market.weight), len(market.copies)
    agent = row_of(market.first_clause)[row_of(market.first_entry)]
    worth, prices = market.value, np.zeros(m)
    for _ in range(4):
        bids = worth / np.bincount(agent, worth, n)[agent] * market.weight[agent]
        prices = np.bincount(market.good, bids, m) / np.maximum(market.copies, 1)
        worth = market.value * np.clip(bids / (prices[market.good] + 1e-300), 1e-6, 1)
    return prices
