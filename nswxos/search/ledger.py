"""Single moves that keep every rule: dropping needless pairs, and handing out spare copies."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.support.arrays import Bundles, Ints, freeze, ints, positions_in
from nswxos.support.pulse import pulse

Row = tuple[int, int]
"""A family of constraints, and one of its rows."""
Move = tuple[int, int, list[Row], int]
"""An agent, a good, the rows that their pair counts in, and a change in the copies held."""
_BLOCK = 20_000


class Ledger:
    """An allocation with the count of every row. No move makes a row worse than it is."""

    def __init__(self, instance: Instance, bundles: Bundles) -> None:
        self.instance, self.families = instance, instance.constraints
        self.held = [Counter(bundle) for bundle in bundles]
        self.counts: dict[Row, int] = defaultdict(int)
        pairs, amounts = holdings(bundles, instance.m)
        for k, family in enumerate(self.families):
            at, rows = family.rows(pairs)
            used, position = np.unique(rows, return_inverse=True)
            counts = ints(np.bincount(position, amounts[at] if family.in_copies else None))
            self.counts.update(
                zip(((k, row) for row in used.tolist()), counts.tolist(), strict=True)
            )

    def bundles(self) -> Bundles:
        return freeze(
            np.repeat(ints(list(held)), list(held.values())) if held else () for held in self.held
        )

    def spare(self) -> Ints:
        return self.instance.copies - ints(
            [self.counts[0, good] for good in range(self.instance.m)]
        )

    def with_rows(self, pairs: Pairs) -> Iterator[tuple[int, int, list[Row]]]:
        rows: list[list[Row]] = [[] for _ in pairs.agent]
        for k, family in enumerate(self.families):
            for at, row in zip(*(side.tolist() for side in family.rows(pairs)), strict=True):
                rows[at].append((k, row))
        return zip(pairs.agent.tolist(), pairs.good.tolist(), rows, strict=True)

    def move(self, moves: list[Move]) -> bool:
        """Change the copies that some agents hold of some goods, if the rules allow all of it."""
        change: dict[Row, int] = defaultdict(int)
        for agent, good, rows, by in moves:
            before = self.held[agent][good]
            for row in rows:
                change[row] += (
                    by if self.families[row[0]].in_copies else (before + by > 0) - (before > 0)
                )
        if not all(self.allows(row, by) for row, by in change.items() if by):
            return False
        for row, by in change.items():
            self.counts[row] += by
        for agent, good, _, by in moves:
            self.held[agent][good] += by
            if not self.held[agent][good]:
                del self.held[agent][good]
        return True

    def allows(self, row: Row, by: int) -> bool:
        family, after = self.families[row[0]], self.counts[row] + by
        if family.optional is not None and family.optional[row[1]]:
            return not after or bool(family.least[row[1]] <= after <= family.most[row[1]])
        if family.name == "previous" and self.instance.rules.changes is None:
            return by > 0
        return bool(after <= family.most[row[1]] if by > 0 else after >= family.least[row[1]])

    def most_addable(self, agent: int, good: int) -> int:
        instance = self.instance
        return int(
            min(
                instance.copies[good] - self.counts[0, good],
                instance.each[good] - self.held[agent][good],
            )
        )


def drop_needless(ledger: Ledger) -> None:
    """A pair that adds nothing stays only where a rule needs it."""
    instance, bundles = ledger.instance, ledger.bundles()
    pairs, _ = holdings(bundles, instance.m)
    useful = instance.valued_keys
    if not instance.additive:
        useful = holdings(
            freeze(o.xos(b)[0] for o, b in zip(instance.oracles, bundles, strict=True)), instance.m
        )[0].keys(instance.m)
    idle = list(ledger.with_rows(pairs.where(positions_in(useful, pairs.keys(instance.m)) < 0)))
    by_good = defaultdict(list)
    for agent, good, rows in idle:
        by_good[good].append((agent, good, rows, -ledger.held[agent][good]))
    for moves in by_good.values():
        pulse()
        if ledger.move(moves):  # an optional good can only close all at once
            continue
        for agent, good, rows, by in moves:
            above = ledger.counts[0, good] - int(instance.rules.good_least[good])
            if not ledger.move([(agent, good, rows, by)]) and above > 0:
                ledger.move([(agent, good, rows, -min(above, -by - 1))])


def add_useful(ledger: Ledger) -> None:
    """Agents take spare copies that they value, the unserved and the largest gains first."""
    instance, spare = ledger.instance, ledger.spare()
    bundles, sizes = ledger.bundles(), ints([len(held) for held in ledger.held])
    agent, good = instance.entry_agents, instance.entries.items
    at = (
        (spare[good] > 0) & ((sizes[agent] < instance.room[agent]) | (instance.each[good] > 1))
    ).nonzero()[0]
    gain = instance.entry_values[at] / (
        instance.values_of(bundles)[agent[at]] + instance.entry_values[at]
    )
    at = at[np.argsort(-gain, kind="stable")]
    for block in np.array_split(at, 1 + len(at) // _BLOCK):
        pulse()
        block = block[
            (ledger.spare()[good[block]] > 0)
            & (
                (ints([len(h) for h in ledger.held]) < instance.room)[agent[block]]
                | (instance.each[good[block]] > 1)
            )
        ]
        for taker, wanted, rows in ledger.with_rows(Pairs(agent[block], good[block])):
            amount = ledger.most_addable(taker, wanted)
            if amount > 0 and (instance.additive or _gains(ledger, taker, wanted, amount)):
                ledger.move([(taker, wanted, rows, amount)])


def _gains(ledger: Ledger, agent: int, good: int, amount: int) -> bool:
    oracle, held = ledger.instance.oracles[agent], list(ledger.held[agent].elements())
    return oracle.value(held + [good] * amount) > oracle.value(held)


def hand_out_rest(instance: Instance, bundles: Bundles) -> Bundles:
    """Give each spare copy to the agent with the fewest goods that the rules let take it."""
    ledger = Ledger(instance, bundles)
    sizes = ints([len(held) for held in ledger.held])
    for good in ledger.spare().nonzero()[0].tolist():
        pulse()
        agents = ((sizes < instance.room) | (instance.each[good] > 1)).nonzero()[0]
        agents = agents[np.argsort(sizes[agents], kind="stable")]
        opening: list[Move] = []
        for block in np.array_split(agents, 1 + len(agents) // max(50, int(instance.copies[good]))):
            if ledger.counts[0, good] == instance.copies[good]:
                break
            for agent, _, rows in ledger.with_rows(Pairs(block, np.full(len(block), good))):
                move = (agent, good, rows, ledger.most_addable(agent, good))
                if move[3] > 0 and not ledger.move([move]) and not ledger.counts[0, good]:
                    opening = _try_opening(ledger, opening, move)
        sizes[agents] = [len(ledger.held[agent]) for agent in agents]
    return ledger.bundles()


def _try_opening(ledger: Ledger, waiting: list[Move], move: Move) -> list[Move]:
    """A closed good opens once enough agents could take it. Returns those who still wait."""
    agent, good, rows, amount = move
    amount = min(amount, int(ledger.instance.copies[good]) - sum(by for *_, by in waiting))
    if amount <= 0 or not all(ledger.allows(row, 1) for row in rows[1:]):
        return waiting
    waiting = [*waiting, (agent, good, rows, amount)]
    return [] if ledger.move(waiting) else waiting
