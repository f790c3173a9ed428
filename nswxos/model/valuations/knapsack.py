"""The exact best bundle within a budget: a knapsack with a limit, clashes and several copies.

It is a depth-first branch and bound over the items in order of gain for their cost. Where costs
are small whole numbers of one step, as credits are, a table from dynamic programming bounds what
the remaining items can add. Else the fractional knapsack does.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nswxos.model.clashes import Clashes
from nswxos.support.arrays import Floats, Ints, common_step, starts
from nswxos.support.limits import ROUNDING, SAME
from nswxos.support.pulse import pulse

_TABLE_CELLS = 200_000
_NODES_PER_PULSE = 4096

Ahead = Callable[[int, float], float]
"""From a first item and the money left, at least what the items from there on can gain."""


class Items(NamedTuple):
    """Up to `most` copies of each, with a positive gain. One good may make several items."""

    good: Ints
    gain: Floats
    cost: Floats
    most: Ints


def best_amounts(items: Items, budget: float, room: int, clashes: Clashes) -> Ints:
    """The copies to take of each item. At most `room` different goods are taken."""
    budget *= 1 + SAME
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        order = np.lexsort((-items.gain, -items.gain / items.cost))
        affordable = np.where(items.cost > 0, np.floor(budget / items.cost), np.inf)
    most = np.minimum(items.most, affordable).astype(np.int64)
    ordered = Items(items.good[order], items.gain[order], items.cost[order], most[order])
    amounts = np.zeros(len(order), np.int64)
    for item, amount in _Search(ordered, budget, room, clashes).run():
        amounts[order[item]] = amount
    return amounts


class _Search:
    def __init__(self, items: Items, budget: float, room: int, clashes: Clashes) -> None:
        self.budget, self.room = budget, room
        self.goods, self.gains, self.costs, self.most = (array.tolist() for array in items)
        self.groups = [clashes.groups_of[good] if clashes else [] for good in self.goods]
        self.fractional = _fractional(items)
        self.ahead = _tabled(items, budget) or self.fractional
        by_good = np.bincount(items.good, items.gain * items.most)[items.good]
        self.richest = np.maximum.accumulate(by_good[::-1])[::-1].tolist()
        self.repeats = len(set(self.goods)) < len(self.goods)
        self.held: Counter[int] = Counter()
        self.busy: set[int] = set()

    def run(self) -> list[tuple[int, int]]:
        """The path has each item taken, its amount, and the gain and money before it."""
        path: list[tuple[int, int, float, float]] = []
        best, best_gain, item, gain, money, nodes = (
            list[tuple[int, int]](),
            0.0,
            0,
            0.0,
            self.budget,
            0,
        )
        while True:
            if (nodes := nodes + 1) % _NODES_PER_PULSE == 0:
                pulse()
            if item < len(self.goods) and gain + self._hope(item, money) > best_gain * (
                1 + ROUNDING
            ):
                if amount := self._most_of(item, money):
                    path.append((item, amount, gain, money))
                    self._mark(item, 1)
                    gain, money = (
                        gain + amount * self.gains[item],
                        money - amount * self.costs[item],
                    )
                    if gain > best_gain:
                        best, best_gain = [step[:2] for step in path], gain
                item += 1
                continue
            if not path:
                return best
            item, amount, gain, money = path.pop()
            less_gain, more_money = (
                gain + (amount - 1) * self.gains[item],
                money - (amount - 1) * self.costs[item],
            )
            # The fractional bound only falls with still fewer copies.
            if amount > 1 and less_gain + self.fractional(item + 1, more_money) > best_gain * (
                1 + ROUNDING
            ):
                path.append((item, amount - 1, gain, money))
                gain, money = less_gain, more_money
            else:
                self._mark(item, -1)
            item += 1

    def _hope(self, item: int, money: float) -> float:
        places = self.room - len(self.held) * (not self.repeats)
        return min(self.ahead(item, money), places * self.richest[item])

    def _most_of(self, item: int, money: float) -> int:
        full = len(self.held) == self.room or not self.busy.isdisjoint(self.groups[item])
        if full and self.goods[item] not in self.held:
            return 0
        cost = self.costs[item]
        return int(min(self.most[item], max(money, 0) // cost) if cost else self.most[item])

    def _mark(self, item: int, by: int) -> None:
        good = self.goods[item]
        self.held[good] += by
        if self.held[good]:
            self.busy.update(self.groups[item])
        else:
            del self.held[good]
            self.busy.difference_update(self.groups[item])


def _fractional(items: Items) -> Ahead:
    spent = np.r_[0, np.cumsum(items.cost * items.most)].tolist()
    # Summed from the end, so that a large gain before them cannot round small ones away.
    left = np.r_[np.cumsum((items.gain * items.most)[::-1])[::-1], 0].tolist()
    gains, costs = items.gain.tolist(), items.cost.tolist()

    def ahead(item: int, money: float) -> float:
        last = max(item, bisect_right(spent, spent[item] + money) - 1)
        if last >= len(gains):
            return float(left[item])
        part = (money - (spent[last] - spent[item])) / costs[last] if costs[last] else 1
        return float(left[item] * (1 + ROUNDING / 10) - left[last] + max(part, 0) * gains[last])

    return ahead


def _tabled(items: Items, budget: float) -> Ahead | None:
    paid = items.cost[items.cost > 0]
    step = common_step(paid) if len(paid) else 0
    if not step or starts(items.most + 1)[-1] * (budget / step + 1) > _TABLE_CELLS:
        return None
    width = math.floor(budget / step) + 1
    table = np.zeros((len(items.good) + 1, width))
    for item in reversed(range(len(items.good))):
        table[item], cost = table[item + 1], round(items.cost[item] / step)
        for amount in range(1, items.most[item] + 1):
            row, used = table[item, amount * cost :], amount * cost
            np.maximum(row, table[item + 1, : width - used] + amount * items.gain[item], out=row)
    rows = table.tolist()
    return lambda item, money: float(rows[item][int(money / step)])
