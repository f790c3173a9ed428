"""Prove the optimum of a small instance from a table of every bundle's value.

Column generation finds the best prices. An allocation that loses at most d to their bound uses
only bundles with regret at most d, so a search over those, with d widened step by step, is exact.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from nswxos.bounds.subsets import subset_sums, usable_subsets
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import once
from nswxos.search.methods.configuration_lp import ConfigurationLP
from nswxos.search.methods.enumeration.packing import Packing, pack
from nswxos.search.methods.scores import Scores
from nswxos.search.params import TABLES
from nswxos.search.polish import usable_parts
from nswxos.search.request import Request
from nswxos.search.shape import wanted_goods
from nswxos.support.arrays import Floats, ints, starts
from nswxos.support.limits import CLOSED_GAP, ROUNDING


@cache
def compiled_pack() -> Callable[[Packing, int, float], bool]:
    from nswxos.support.jit import kernel

    return kernel(pack)


@once
def steps(best: Incumbent, request: Request, _: np.random.Generator) -> None:
    search = SmallSearch(Scores(best, request))
    if not best.closed and search.fill_tables():
        search.find_prices()
        few = best.instance.n <= TABLES.always_agents
        search.close(math.inf if few else TABLES.pieces * request.effort)


class SmallSearch:
    def __init__(self, board: Scores) -> None:
        self.board, self.budget, self.instance = board, board.request.budget, board.instance
        self.goods = wanted_goods(self.instance)
        self.copies = np.minimum(self.instance.copies[self.goods], self.instance.n)
        self.scores = np.zeros((self.instance.n, 1 << len(self.goods)))
        """w log v of each bundle that is usable and wanted as a whole; else minus infinity."""
        self.prices, self.bound = np.zeros(len(self.goods)), math.inf
        self.plain_steps, self.pieces = TABLES.plain_steps, 0

    def fill_tables(self) -> bool:
        instance = self.instance
        for agent, table in enumerate(self.scores):
            for goods, values in instance.clauses(agent):
                bits = 1 << np.searchsorted(self.goods, goods)
                room = int(instance.room[agent])
                masks, sums = usable_subsets(goods, bits, values, room, instance.clashes)
                table[masks] = np.maximum(table[masks], sums)
            if agent in instance.plugins and not self._ask_all(agent):
                return False
            with np.errstate(divide="ignore"):
                np.log(table, out=table)
            table *= instance.weights[agent]
        return True

    def _ask_all(self, agent: int) -> bool:
        oracle, half = self.instance.oracles[agent], min(10, len(self.goods))
        lows = [self._goods_of(mask) for mask in range(1 << half)]
        for first in range(0, self.scores.shape[1], len(lows)):
            if not self.budget.tick():
                return False
            high = self._goods_of(first)
            self.scores[agent, first : first + len(lows)] = [oracle.value(b + high) for b in lows]
        return True

    def _goods_of(self, mask: int) -> tuple[int, ...]:
        return tuple(int(good) for bit, good in enumerate(self.goods) if mask >> bit & 1)

    def find_prices(self) -> None:
        instance, board = self.instance, self.board
        pool = ConfigurationLP(instance)
        pool.add_allocation(board.bundles)
        self._respond(board.prices[self.goods], pool)
        while (found := pool.solve()) and self.budget.tick():
            prices = found.prices
            # Prices between the LP's and the best so far converge much sooner than the LP's own.
            mixed = (1 - TABLES.smoothing) * prices[self.goods] + TABLES.smoothing * self.prices
            if not (self._respond(mixed, pool) or self._respond(prices[self.goods], pool)):
                board.best.offer(usable_parts(instance, pool.rounded()))
                break
        if not instance.plugins:  # a certificate for a plugin can only use demand queries
            prices = np.zeros(instance.m)
            prices[self.goods] = self.prices
            spare = float((instance.copies[self.goods] - self.copies) @ self.prices)
            board.offer_prices(prices, self.bound + spare)
        board.offer_proof(self.bound)

    def _respond(self, prices: Floats, pool: ConfigurationLP) -> int:
        """Note the bound at these prices, and pool the best bundles. Returns how many are new."""
        prices = np.where(self.copies < self.instance.n, prices, 0)
        costs, bound, columns = subset_sums(prices), float(prices @ self.copies), []
        for agent, table in enumerate(self.scores):
            mask = int(np.argmax(table - costs))
            bound += table[mask] - costs[mask]
            value = math.exp(table[mask] / self.instance.weights[agent])
            columns.append(((agent, self._goods_of(mask)), value))
        if bound < self.bound:
            self.prices, self.bound = prices, bound
        return pool.add(columns)

    def close(self, pieces: float) -> None:
        board, costs = self.board, subset_sums(self.prices)
        noise = ROUNDING * (board.total_weight + abs(self.bound)) / 10
        if self.bound - board.score <= noise or self.budget.stopped:
            return
        surplus = (self.scores - costs).max(axis=1)
        regrets = surplus[:, None] - (self.scores - costs)
        tables = _least_in_subsets(regrets[:-1]), _least_in_subsets(surplus[-1] - self.scores[-1:])
        width = CLOSED_GAP * board.total_weight / 2
        while True:
            loss = self.bound - board.score
            packing = self._packing(regrets, costs, *tables, min(width, loss) + noise)
            complete = self._run(packing, noise, pieces)
            if packing.state[2] < math.inf:
                board.best.offer(
                    usable_parts(self.instance, tuple(map(self._goods_of, packing.best)))
                )
            if complete:
                board.offer_proof(max(board.score, self.bound - packing.state[1]))
            if not complete or packing.state[2] < math.inf or width >= loss:
                return
            width *= TABLES.widening

    def _run(self, packing: Packing, noise: float, pieces: float) -> bool:
        while self.plain_steps > 0:
            self.plain_steps -= TABLES.plain_piece
            if pack(packing, TABLES.plain_piece, noise):
                self.plain_steps += TABLES.plain_piece * 4 // 5  # it ended early
                return True
        with self.budget.paused():
            from nswxos.support.jit import healing

            healing(lambda: compiled_pack()(packing, 0, noise))
        loose = CLOSED_GAP * self.board.total_weight / 2
        while self.pieces < pieces and self.budget.tick():
            margin = noise if self.pieces < TABLES.exact_pieces else loose
            best = min(packing.state[2], self.bound - self.board.score)
            packing.state[1] = min(packing.state[1], best - margin)
            if packing.state[1] < -noise or compiled_pack()(packing, TABLES.piece_steps, margin):
                return True
            self.pieces += 1
        return False

    def _packing(
        self, regrets: Floats, costs: Floats, least: Floats, last: Floats, width: float
    ) -> Packing:
        n, listed = self.instance.n, []
        for row in regrets[:-1]:
            masks = (row <= width).nonzero()[0]
            listed.append(masks[np.argsort(row[masks], kind="stable")])
        first, mask = starts([*map(len, listed), 0]), np.concatenate([ints([]), *listed])
        # The lowest digit of a state counts the agents done. A good for all needs no digit.
        digits = n * np.cumprod(np.r_[1, self.copies[:-1] + 1]) * (self.copies < n)
        key = np.ones(len(mask), np.int64)
        for bit, digit in enumerate(digits):
            key += (mask >> bit & 1) * digit
        cursor, free, unpaid = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n)
        free[0], unpaid[0] = len(costs) - 1, self.prices @ self.copies
        slots = TABLES.memory_slots[len(mask) > TABLES.many_bundles]
        return Packing(
            first=first,
            mask=mask,
            regret=regrets[np.repeat(np.arange(n), np.diff(first)), mask],
            cost=costs[mask],
            key=key,
            least_regret=least,
            last_loss=last[0],
            left=self.copies.copy(),
            cursor=cursor,
            free=free,
            regret_sum=np.zeros(n),
            unpaid=unpaid,
            key_sum=np.zeros(n, np.int64),
            seen_key=np.zeros(slots, np.int64),
            seen_regret=np.zeros(slots),
            best=np.zeros(n, np.int64),
            state=np.array([0, width, math.inf]),
        )


def _least_in_subsets(tables: Floats) -> Floats:
    """For each row and each set, the least entry over its subsets."""
    least = tables.copy()
    for bit in range(tables.shape[1].bit_length() - 1):
        halves = least.reshape(-1, 2, 1 << bit)
        np.minimum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return least
