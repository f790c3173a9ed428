"""Two quick proofs about a pair, which hold under any rules because they look only at rows.

A pair is impossible if, beside the required pairs alone, it already overfills some row. It lost a
tie if its agent and one of the good's holders could swap their bundles, with every rule kept and
each then as well off as the other was. Many pairs are tried at once, each as one *trial*.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from nswxos.model.constraints import Constraint, Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.outcome.choices import Choices, top_values
from nswxos.support.arrays import Bundles, Floats, Ints, ints, positions_in, sums_by
from nswxos.support.limits import SAME
from nswxos.support.pulse import pulse

_LOOKED_AT, _TRIED = 100, 4
"""So many of a good's holders are looked at for a swap, and so many swaps checked by the rules."""


class Edits(NamedTuple):
    """Copies that each trial adds to pairs, or takes from them if negative."""

    trial: Ints
    pairs: Pairs
    copies: Ints

    @classmethod
    def of(cls, rows: list[tuple[int, int, int, int]]) -> "Edits":
        trial, agent, good, copies = ints(rows).reshape(-1, 4).T
        return cls(trial, Pairs(agent, good), copies)


def _touched(
    family: Constraint, held: tuple[Pairs, Ints], edits: Edits
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each trial and row that it changes, with the row's sum before and after."""
    pulse()
    at, rows, coefficients = family.terms(edits.pairs)
    copies = edits.copies[at] if family.measure == "copies" else np.sign(edits.copies[at])
    size = max(1, len(family.least))
    keys, position = np.unique(edits.trial[at] * size + rows, return_inverse=True)
    trial, rows = np.divmod(keys, size)
    held_rows, addends = family.addends(*held)
    held_rows, held_at = np.unique(held_rows, return_inverse=True)
    before = np.r_[sums_by(held_at, addends, len(held_rows)), 0][positions_in(held_rows, rows)]
    return trial, rows, before, before + sums_by(position, coefficients * copies, len(keys))


def _counting_pairs(instance: Instance) -> Iterator[Constraint]:
    return (family for family in instance.constraints if family.measure != "open goods")


def ruled_out(instance: Instance, pairs: Pairs) -> dict[int, str]:
    """By position, the pairs that one rule forbids whatever the others get, with its words."""
    required = Pairs.of(instance.rules.required)
    fixed = set(zip(*(side.tolist() for side in required), strict=True))
    party = {agent: members for members in instance.rules.together for agent in members}
    edits = Edits.of(
        [
            (trial, member, good, 1)
            for trial, (agent, good) in enumerate(zip(*(p.tolist() for p in pairs), strict=True))
            for member in party.get(agent, (agent,))
            if (member, good) not in fixed
        ]
    )
    found: dict[int, str] = {}
    for family in _counting_pairs(instance):
        if family.signed:
            continue
        trial, row, before, after = _touched(family, (required, np.ones_like(required.good)), edits)
        for k in (after > family.most[row] * (1 + SAME)).nonzero()[0]:
            if trial[k] not in found:
                size = len(party.get(pairs.agent[trial[k]], ()))
                found[int(trial[k])] = (
                    f"a party of {size:,} must stay together, but " * bool(size)
                    + family.demand(row[k], True)
                    + f", and the organiser has fixed {before[k]:,.10g} already" * bool(before[k])
                )
    return found


class Swaps:
    def __init__(self, instance: Instance, bundles: Bundles, tiers: Ints) -> None:
        self._instance, self._bundles, self._choices = instance, bundles, Choices(instance)
        self._held = holdings(bundles, instance.m)
        tops = top_values(instance) if instance.first == "favourites" else np.zeros(instance.n)
        self._terms = list(
            zip(tiers.tolist(), instance.weights.tolist(), tops.tolist(), strict=True)
        )
        self._holders: dict[int, dict[object, list[int]]] = {}

    def ties(self, pairs: Pairs) -> set[int]:
        """The positions of the pairs that a swap would give, with every aim as it is."""
        owners, rows = list[int](), list[tuple[int, int, int, int]]()
        for position, (agent, good) in enumerate(zip(*(p.tolist() for p in pairs), strict=True)):
            pulse()
            for other in islice(self._equals(agent, good), _TRIED):
                rows += [(len(owners), *edit) for edit in self._swap(agent, other)]
                owners.append(position)
        edits, allowed = Edits.of(rows), np.ones(len(owners), bool)
        for family in _counting_pairs(self._instance) if owners else ():
            trial, row, before, after = _touched(family, self._held, edits)
            least = family.least[row] if family.private else family.least_for(self._held[0])[row]
            short = (after < before - SAME) & (after < least - SAME * np.abs(least))
            allowed[trial[short | (after > family.most[row] * (1 + SAME))]] = False
        return set(ints(owners)[allowed].tolist())

    def _swap(self, agent: int, other: int) -> Iterator[tuple[int, int, int]]:
        for giver, taker in ((agent, other), (other, agent)):
            for good in set(bundle := self._bundles[giver]):
                yield giver, good, -bundle.count(good)
                yield taker, good, bundle.count(good)

    def _equals(self, agent: int, good: int) -> Iterator[int]:
        """The holders of a good who are entitled as the agent is, and value both bundles alike."""
        worth, oracles = self._choices.worth, self._instance.oracles
        if good not in self._holders:
            self._holders[good] = defaultdict(list)
            for holder in self._held[0].agent[self._held[0].good == good].tolist():
                self._holders[good][self._claim(holder, good)].append(holder)
        mine = worth(agent)
        for other in self._holders[good].get(self._claim(agent, good), [])[:_LOOKED_AT]:
            theirs, both = worth(other), (self._bundles[agent], self._bundles[other])
            if all(mine.get(g) == theirs.get(g) for bundle in both for g in bundle) and (
                self._instance.additive
                or all(oracles[agent].value(b) == oracles[other].value(b) for b in both)
            ):
                yield other

    def _claim(self, agent: int, good: int) -> object:
        return self._terms[agent], self._choices.worth(agent).get(good)
