"""Clash groups, and the exact heaviest set of goods that respects them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from nswxos.support.arrays import Ints, Ragged


class Clashes:
    """Groups of goods, of which an agent can use one each."""

    def __init__(self, groups: Ragged, goods: int) -> None:
        self.groups = groups
        self.by_good = groups.inverted(goods)

    def __bool__(self) -> bool:
        return len(self.groups) > 0

    @cached_property
    def groups_of(self) -> list[list[int]]:
        return [self.by_good[good].tolist() for good in range(len(self.by_good))]

    @cached_property
    def slots(self) -> Ints:
        """A label for each good, such that goods with one label all clash with each other.

        "One good for each label" is a relaxation of the clashes that a greedy pass solves.
        """
        slots = np.arange(len(self.by_good))
        free = np.ones(len(slots), bool)
        for group in np.argsort(-np.diff(self.groups.start), kind="stable"):
            members = self.groups[group][free[self.groups[group]]]
            if len(members) > 1:
                slots[members] = members[0]
                free[members] = False
        return slots

    def allow(self, goods: Iterable[int]) -> bool:
        """Whether no two of these distinct goods clash."""
        if not self:
            return True
        groups = [group for good in goods for group in self.groups_of[good]]
        return len(groups) == len(set(groups))

    def heaviest(self, goods: Sequence[int], gains: Sequence[float], room: int) -> list[int]:
        """The positions of at most `room` clash-free goods with the highest total gain.

        The gains are positive and in falling order.
        """
        members: dict[int, int] = defaultdict(int)
        for position, good in enumerate(goods):
            for group in self.groups_of[good]:
                members[group] |= 1 << position
        rivals = [1 << position for position in range(len(goods))]
        for position, good in enumerate(goods):
            for group in self.groups_of[good]:
                rivals[position] |= members[group]
        everything = (1 << len(goods)) - 1
        parts = list(_components(rivals, everything))
        if len(parts) <= room:
            # Without the limit, separate components are separate and much smaller problems.
            chosen = sum(_branch(rivals, gains, part, room) for part in parts)
            if chosen.bit_count() <= room:
                return list(_bits(chosen))
        return list(_bits(_branch(rivals, gains, everything, room)))


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield _lowest(mask)
        mask &= mask - 1


def _lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def _components(rivals: list[int], left: int) -> Iterator[int]:
    while left:
        part, frontier = 0, left & -left
        while frontier:
            part |= frontier & -frontier
            frontier = (frontier | rivals[_lowest(frontier)]) & ~part
        left &= ~part
        yield part


def _cover(rivals: list[int], gains: Sequence[float], left: int, room: int) -> float:
    """Bound the gain of `left`: cover it with cliques, and count the best good of each."""
    total = 0.0
    while left and room:
        total += gains[_lowest(left)]
        room -= 1
        clique = left
        while clique:
            bit = clique & -clique
            left ^= bit
            clique &= rivals[bit.bit_length() - 1] ^ bit
    return total


def _branch(rivals: list[int], gains: Sequence[float], candidates: int, room: int) -> int:
    best, best_gain = 0, 0.0
    stack = [(candidates, 0, 0.0, room)]
    while stack:
        left, chosen, gain, room = stack.pop()
        if gain >= best_gain:
            best, best_gain = chosen, gain
        if left and room and gain + _cover(rivals, gains, left, room) > best_gain:
            top = _lowest(left)
            if rivals[top] & left != 1 << top:  # the best good is a safe pick if it has no rival
                stack.append((left ^ 1 << top, chosen, gain, room))
            stack.append((left & ~rivals[top], chosen | 1 << top, gain + gains[top], room - 1))
    return best
