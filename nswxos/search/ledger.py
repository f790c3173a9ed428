"""Single moves that keep every rule: dropping needless pairs, and handing out spare copies."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.support.arrays import Bundles, Flags, Ints, freeze, ints, positions_in, sums_by
from nswxos.support.limits import SAME
from nswxos.support.pulse import pulse

Row = tuple[int, int]
"""A family of constraints, and one of its rows."""
Counted = list[tuple[Row, float]]
"""The rows that something counts in, and how much."""
Move = tuple[int, int, Counted, int]
"""An agent, a good, where their pair counts, and a change in the copies held."""
_BLOCK = 20_000
_LEAST_BLOCK = 50


class Ledger:
    """An allocation with the sum of every row. No move makes a row worse than it is.

    A row whose least binds only while a good is open counts that least against the good.
    """

    def __init__(self, instance: Instance, bundles: Bundles) -> None:
        self.instance, self.families = instance, instance.constraints
        self.held = [Counter(bundle) for bundle in bundles]
        self.counts: dict[Row, float] = defaultdict(float)
        pairs, amounts = holdings(bundles, instance.m)
        for k, family in enumerate(self.families):
            rows, addends = family.addends(pairs, amounts)
            used, position = np.unique(rows, return_inverse=True)
            sums = sums_by(position, addends, len(used)).tolist()
            self.counts.update(zip(((k, row) for row in used.tolist()), sums, strict=True))

    def bundles(self) -> Bundles:
        return tuple(tuple(sorted(held.elements())) for held in self.held)

    def spare(self) -> Ints:
        return self.instance.copies - ints([self.counts[0, g] for g in range(self.instance.m)])

    def with_rows(
        self, pairs: Pairs, measures: tuple[str, ...] = ("pairs", "copies")
    ) -> Iterator[tuple[int, int, Counted]]:
        counted: list[Counted] = [[] for _ in pairs.agent]
        for k, family in enumerate(self.families):
            if family.measure in measures:
                for at, row, much in zip(*(a.tolist() for a in family.terms(pairs)), strict=True):
                    counted[at].append(((k, row), much))
        return zip(pairs.agent.tolist(), pairs.good.tolist(), counted, strict=True)

    @cached_property
    def _when_open(self) -> list[Counted]:
        """For each good, the rows that its opening counts in. Those that it makes bind count 0."""
        goods = np.arange(self.instance.m)
        found = [
            counted for *_, counted in self.with_rows(Pairs(0 * goods, goods), ("open goods",))
        ]
        for k, family in enumerate(self.families):
            for row, good in enumerate(() if family.if_open is None else family.if_open.tolist()):
                found[good].append(((k, row), 0.0))
        return found

    def taking(self, agent: int, good: int, counted: Counted) -> list[Move]:
        """The agent takes all that it may of a good, and its company a copy each."""
        instance, others = (
            self.instance,
            [] if self.held[agent][good] else self.instance.company.get(agent, []),
        )
        others = [other for other in others if other != agent]
        spare = instance.copies[good] - self.counts[0, good] - len(others)
        amount = min(spare, instance.each[good] - self.held[agent][good])
        for (k, row), much in counted:
            if self.families[k].measure == "copies" and k and much > 0 and amount > 1:
                amount = min(
                    amount, (self.families[k].most[row] * (1 + SAME) - self.counts[k, row]) / much
                )
        if amount < 1:
            return []
        rest = self.with_rows(Pairs(ints(others), np.full(len(others), good))) if others else ()
        return [(agent, good, counted, int(amount)), *((*pair, 1) for pair in rest)]

    def move(self, moves: list[Move]) -> bool:
        """Change the copies that some agents hold of one good, if the rules allow all of it."""
        change: dict[Row, float] = defaultdict(float)
        for agent, good, counted, by in moves:
            before = self.held[agent][good]
            for row, much in counted:
                in_copies = self.families[row[0]].measure == "copies"
                change[row] += much * (by if in_copies else (before + by > 0) - (before > 0))
        was, now = self.counts[0, good] > 0, self.counts[0, good] + change[0, good] > 0
        for row, much in self._when_open[good] if was != now else ():
            change[row] += much * (now - was)
        if not all(self.allows(row, by, was, now) for row, by in change.items()):
            return False
        for row, much in change.items():
            self.counts[row] += much
        for agent, good, _, by in moves:
            self.held[agent][good] += by
            if not self.held[agent][good]:
                del self.held[agent][good]
        return True

    def allows(self, row: Row, by: float, was_open: bool, is_open: bool) -> bool:
        family, before = self.families[row[0]], self.counts[row]
        least, always = family.least[row[1]] * (1 - SAME), family.if_open is None
        missed = max(0, least * (always or was_open) - before)
        fits = before + by <= family.most[row[1]] * (1 + SAME)
        return bool(fits and least * (always or is_open) - (before + by) <= missed)

    def may_take(self) -> Flags:
        return ints([len(held) for held in self.held]) < self.instance.room


def drop_needless(ledger: Ledger, wanted: Ints) -> None:
    """A pair that adds nothing, and is not `wanted` by an aim, stays only where a rule needs it."""
    instance, bundles, m = ledger.instance, ledger.bundles(), ledger.instance.m
    pairs, useful = holdings(bundles, m)[0], instance.valued_keys
    if not instance.additive:
        parts = freeze(o.xos(b)[0] for o, b in zip(instance.oracles, bundles, strict=True))
        useful = np.union1d(holdings(parts, m)[0].keys(m), wanted)
    by_good: dict[int, dict[int, Move]] = defaultdict(dict)
    for agent, good, counted in ledger.with_rows(
        pairs.where(positions_in(useful, pairs.keys(m)) < 0)
    ):
        by_good[good][agent] = agent, good, counted, -ledger.held[agent][good]
    progress = True
    while progress:  # closing one good can free another, through the openings
        pulse()
        progress = any([_drop(ledger, moves) for moves in by_good.values() if moves])  # noqa: C419


def _drop(ledger: Ledger, moves: dict[int, Move]) -> bool:
    """Drop some of one good's needless pairs. An optional good can only close all at once."""
    groups, before = (
        [list(moves), *(ledger.instance.company.get(agent, [agent]) for agent in moves)],
        len(moves),
    )
    for group in groups:
        if all(agent in moves for agent in group) and ledger.move([moves[a] for a in group]):
            for agent in group:
                del moves[agent]
    for agent, good, counted, by in list(moves.values()):
        fewer = 1 << (-by - 1).bit_length()
        while fewer := fewer // 2:
            if fewer < ledger.held[agent][good]:
                ledger.move([(agent, good, counted, -fewer)])
        moves[agent] = agent, good, counted, -ledger.held[agent][good]
    return len(moves) < before


def add_useful(ledger: Ledger) -> None:
    """Agents take spare copies that they value: the earlier tiers and the largest gains first."""
    instance, bundles = ledger.instance, ledger.bundles()
    agent, good, values = instance.entry_agents, instance.entries.items, instance.entry_values

    def open_to(at: Ints) -> Ints:
        fits = ledger.may_take()[agent[at]] | (instance.each[good[at]] > 1)
        return at[(ledger.spare()[good[at]] > 0) & fits]

    at = open_to(np.arange(len(agent)))
    gain = values[at] / (instance.values_of(bundles)[agent[at]] + values[at])
    at = at[np.lexsort((-gain, instance.priorities[agent[at]]))]
    for block in map(open_to, np.array_split(at, 1 + len(at) // _BLOCK)):
        pulse()
        for pair in ledger.with_rows(Pairs(agent[block], good[block])):
            if (moves := ledger.taking(*pair)) and (instance.additive or _gains(ledger, moves[0])):
                ledger.move(moves)


def _gains(ledger: Ledger, move: Move) -> bool:
    agent, good, _, amount = move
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
        waiting: list[Move] = []
        for block in np.array_split(
            agents, 1 + len(agents) // max(_LEAST_BLOCK, int(instance.copies[good]))
        ):
            if ledger.counts[0, good] == instance.copies[good]:
                break
            for pair in ledger.with_rows(Pairs(block, np.full(len(block), good))):
                moves = ledger.taking(*pair)
                if moves and not ledger.move(moves) and not ledger.counts[0, good]:
                    waiting = _try_opening(ledger, waiting, moves)
        sizes[agents] = [len(ledger.held[agent]) for agent in agents]
    return ledger.bundles()


def _try_opening(ledger: Ledger, waiting: list[Move], moves: list[Move]) -> list[Move]:
    """A closed good opens once enough agents could take it. Returns those who still wait."""
    (agent, good, counted, amount), *others = moves
    left = int(ledger.instance.copies[good]) - sum(by for *_, by in [*waiting, *others])
    over = (
        ledger.counts[row] + much > ledger.families[row[0]].most[row[1]]
        and not ledger.families[row[0]].signed
        for move in moves
        for row, much in move[2]
    )
    if left <= 0 or any(over) or any(move[0] == agent for move in waiting):
        return waiting
    waiting = [*waiting, (agent, good, counted, min(amount, left)), *others]
    return [] if ledger.move(waiting) else waiting
