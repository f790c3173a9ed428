"""Clash groups, and the exact heaviest set of goods that respects them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from nswxos.support.arrays import Flags, Ints, Ragged
from nswxos.support.pulse import pulse

_SHORT, _DEEPEST = 8, 300
"""Splitting into components pays past so much room, and recurses too deep past so many goods."""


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

    @cached_property
    def matrix(self) -> Flags:
        """Whether two goods clash. For instances with few goods."""
        matrix = np.zeros((len(self.by_good),) * 2, bool)
        for group in range(len(self.groups)):
            matrix[np.ix_(self.groups[group], self.groups[group])] = True
        return matrix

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
        if len(goods) <= _DEEPEST and room > min(_SHORT, len(goods)):
            # Without the limit, the goods fall apart into separate and much smaller problems.
            chosen = _Unlimited(rivals, gains).best(everything)[1]
            if chosen.bit_count() <= room:
                return list(_bits(chosen))
        parts = list(_components(rivals, everything))
        if len(parts) <= room:
            chosen = sum(_branch(rivals, gains, part, room) for part in parts)
            if chosen.bit_count() <= room:
                return list(_bits(chosen))
        return list(_bits(_branch(rivals, gains, everything, room)))


class _Unlimited:
    """Branch on the good with the most rivals, split into components, and remember each."""

    def __init__(self, rivals: list[int], gains: Sequence[float]) -> None:
        self._rivals, self._gains = rivals, gains
        self._known: dict[int, tuple[float, int]] = {}

    def best(self, left: int) -> tuple[float, int]:
        total, chosen = 0.0, 0
        while left:
            part, frontier, hub, most = 0, left & -left, 0, 0
            while frontier:
                bit = frontier & -frontier
                near = self._rivals[bit.bit_length() - 1] & left
                if (degree := near.bit_count()) > most:
                    hub, most = bit, degree
                part |= bit
                frontier = (frontier | near) & ~part
            left ^= part
            gain, mask = self._known.get(part) or self._solve(part, hub, most)
            total, chosen = total + gain, chosen | mask
        return total, chosen

    def _solve(self, part: int, hub: int, degree: int) -> tuple[float, int]:
        if part.bit_count() <= min(2, degree):
            found = self._gains[_lowest(part)], part & -part
        else:
            pulse()
            gain, mask = self.best(part & ~self._rivals[_lowest(hub)])
            found = max((gain + self._gains[_lowest(hub)], mask | hub), self.best(part ^ hub))
        self._known[part] = found
        return found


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
