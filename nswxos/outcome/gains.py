"""What each agent would gain from one copy of a good that it lacks.

The agent may give up what the new good displaces: the goods that clash with it, or else its least
valued good if it is at its limit. Its bundle is usable as it stands, so that is the best it can do
under any one clause, and all agents can be worked out at once on arrays. Where a budget would
be passed, what to give up is a knapsack. That goes to `affordable`, or else to the oracle.
"""

from typing import NamedTuple

import numpy as np

from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.outcome import affordable
from nswxos.outcome.choices import pair_values
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Floats,
    Ints,
    distinct,
    ints,
    positions_in,
    spans,
    sums_by,
)
from nswxos.support.limits import ROUNDING, SAME
from nswxos.support.pulse import pulse


class Gains(NamedTuple):
    agent: Ints
    good: Ints
    value: Floats
    """How much more the agent's bundle would be worth. It is above 0."""

    def where(self, keep: Flags | Ints) -> "Gains":
        return Gains(self.agent[keep], self.good[keep], self.value[keep])

    def joined(self, other: "Gains") -> "Gains":
        return Gains._make(np.r_[mine, theirs] for mine, theirs in zip(self, other, strict=True))


NO_GAINS = Gains(ints([]), ints([]), np.zeros(0))


class Wishes:
    """A required good is never given up, so an agent that was placed by hand may wish in vain."""

    def __init__(self, instance: Instance, bundles: Bundles) -> None:
        self._instance, self._bundles = instance, bundles
        self.values = instance.values_of(bundles)
        self._held, self._amounts = holdings(bundles, instance.m)
        self._keys = self._held.keys(instance.m)
        self._first_held = np.searchsorted(self._held.agent, np.arange(instance.n + 1))
        required = Pairs.of(instance.rules.required).keys(instance.m)
        self._fixed = positions_in(np.sort(required), self._keys) >= 0
        self._prices = instance.copy_costs
        paid = self._prices[self._held.good] * self._amounts
        self._spent = sums_by(self._held.agent, paid, instance.n)
        self._committed = sums_by(self._held.agent, paid * self._fixed, instance.n)

    def gains(self, agents: Ints, among: Flags) -> Gains:
        """For these agents, the goods `among` those marked that they would rather have."""
        instance = self._instance
        found = self._by_clauses(agents, among)
        ceiling = instance.budgets[found.agent] * (1 + SAME) - self._prices[found.good]
        dear = self._spent[found.agent] > ceiling
        asked = found.where(dear & (self._committed[found.agent] <= ceiling))
        found, questions = found.where(~dear), [Pairs(asked.agent, asked.good)]
        if len(asked.agent) and affordable.suits(instance, np.diff(self._first_held).max() + 1):
            return found.joined(self._by_parts(questions[0]))
        for agent in instance.plugins.keys() & set(agents.tolist()):
            goods = instance.oracles[agent].singles()[0]
            goods = np.setdiff1d(goods[among[goods]], self._bundles[agent])
            questions.append(Pairs(np.full(len(goods), agent), goods))
        for pairs in questions:
            found = found.joined(self._by_oracle(pairs))
        return found

    def _by_oracle(self, pairs: Pairs) -> Gains:
        oracles, richer = self._instance.oracles, np.zeros(len(pairs.agent))
        for k, (agent, good) in enumerate(zip(*pairs, strict=True)):
            pulse()
            richer[k] = oracles[agent].value(sorted((*self._bundles[agent], good)))
        return self._gained(pairs, richer)

    def _by_parts(self, pairs: Pairs) -> Gains:
        instance = self._instance
        held = affordable.padded(self._first_held, self._held.good, pairs.agent)
        goods = np.c_[pairs.good, held]
        row, column = (goods != affordable.NONE).nonzero()
        values = np.zeros(goods.shape)
        values[row, column] = pair_values(instance, Pairs(pairs.agent[row], goods[row, column]))
        if instance.clashes:
            row, column = (held != affordable.NONE).nonzero()
            _, at = self._clashing(np.arange(len(goods)), pairs.good, row, held[row, column])
            values[row[at], column[at] + 1] = 0
        return self._gained(pairs, affordable.best_parts(instance, pairs.agent, goods, values)[0])

    def _gained(self, pairs: Pairs, richer: Floats) -> Gains:
        before = self.values[pairs.agent]
        return Gains(*pairs, richer - before).where(richer > before * (1 + ROUNDING))

    def _by_clauses(self, agents: Ints, among: Flags) -> Gains:
        instance, m = self._instance, self._instance.m
        counts = np.diff(instance.first_clause)[agents]
        clauses, owner = spans(instance.first_clause[agents], counts), np.repeat(agents, counts)
        sizes = np.diff(instance.entries.start)[clauses]
        entries = spans(instance.entries.start[clauses], sizes)
        clause, good = np.repeat(np.arange(len(clauses)), sizes), instance.entries.items[entries]
        value = instance.entry_values[entries]

        # A row for each clause and each good that its owner holds, with the clause's value for it.
        loads = np.diff(self._first_held)[owner]
        holding = spans(self._first_held[owner], loads)
        row_clause = np.repeat(np.arange(len(clauses)), loads)
        at = positions_in(clause * m + good, row_clause * m + self._held.good[holding])
        worth = np.r_[value, 0][at] * self._amounts[holding]
        total, best = sums_by(row_clause, worth, len(clauses)), np.zeros(instance.n)
        np.maximum.at(best, owner, total)
        worth[self._fixed[holding]] = np.inf
        cheapest = np.full(len(clauses), np.inf)
        np.minimum.at(cheapest, row_clause, worth)

        open_to = among[good]
        open_to[at[at >= 0]] = False
        clause, good, value = clause[open_to], good[open_to], value[open_to]
        loss = np.where(loads >= instance.room[owner], cheapest, 0)[clause]
        if instance.clashes:
            wish, row = self._clashing(clause, good, row_clause, self._held.good[holding])
            loss[wish] = sums_by(wish, worth[row], len(good))[wish]
        loss += (best[owner] - total)[clause]
        found = Gains(owner[clause], good, value - loss).where(value > loss * (1 + ROUNDING))
        return found if instance.additive else _best_of_each_pair(found, m)

    def _clashing(
        self, clause: Ints, good: Ints, row_clause: Ints, row_good: Ints
    ) -> tuple[Ints, Ints]:
        """The wishes and the rows of one clause whose goods clash, as two lists of positions."""
        by_good, groups = self._instance.clashes.by_good, len(self._instance.clash_groups)

        def slots(clauses: Ints, goods: Ints) -> tuple[Ints, Ints]:
            sizes = np.diff(by_good.start)[goods]
            at = np.repeat(np.arange(len(goods)), sizes)
            return at, clauses[at] * groups + by_good.items[spans(by_good.start[goods], sizes)]

        (row, taken), (wish, wanted) = slots(row_clause, row_good), slots(clause, good)
        order, rows = np.argsort(taken), max(1, len(row_good))
        hit = positions_in(taken[order], wanted)
        return np.divmod(distinct(wish[hit >= 0] * rows + row[order[hit[hit >= 0]]]), rows)


def _best_of_each_pair(found: Gains, m: int) -> Gains:
    keys = found.agent * m + found.good
    order = np.lexsort((-found.value, keys))
    return found.where(order[np.diff(keys[order], prepend=-1) != 0])
