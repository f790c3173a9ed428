"""Where each agent gets one good, the exact aim that stands between it and every other good.

To give an agent another good, a chain of others must move on, until one of them takes a spare copy
or goes without. Such a chain is a cycle in a graph with a node for each good and an arc for each
move that an agent could make. The best allocation with a given pair is the present one, changed
along the cheapest cycle through that pair's arc. So the first aim under which every such cycle
costs something is the aim that stands in the way, and a cycle that costs nothing is a tie.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.outcome.causes import DRAW, RULE, Cause, turn_of
from nswxos.outcome.choices import pair_values, top_values
from nswxos.outcome.cycles import FREE, Cycles, Undecided
from nswxos.support.arrays import Bundles, Flags, Floats, Ints, distinct, positions_in
from nswxos.support.limits import SAME

_UNDERSTOOD = {"least", "required", "previous", "only_wanted", "least_cost"}
"""Under any other rule, a chain of moves might not be allowed."""
_MOST_ARCS, _MOST_TIERS = 1_000_000, 6000
_WEIGHT_RANGE = 1e3
"""Between weights that differ more, a light agent's loss could pass for rounding."""
_NO_WAY = "the places that it would take are fixed for others"


def chains_of(instance: Instance, bundles: Bundles, tiers: Ints) -> "Chains | None":
    """None where chains do not tell the whole story. `tiers` is each agent's turn, from 0."""
    rules = instance.rules
    plain = instance.additive and not instance.has_amounts and set(rules.names()) <= _UNDERSTOOD
    even = instance.weights.max() <= _WEIGHT_RANGE * instance.weights.min()
    small = len(instance.stated_values) <= _MOST_ARCS and tiers.max() < _MOST_TIERS
    if not (plain and even and small) or rules.changes:
        return None
    try:
        return Chains(instance, bundles, tiers)
    except Undecided:
        return None


class Chains:
    """Beside the goods there are three nodes: nothing, any unwanted good, and the spare copies."""

    def __init__(self, instance: Instance, bundles: Bundles, tiers: Ints) -> None:
        self._instance, self._tiers, m = instance, tiers, instance.m
        self._nothing, self._unwanted, self._spare, self._nodes = m, m + 1, m + 2, m + 3
        self._held = holdings(bundles, m)[0]
        self._at = np.full(instance.n, self._nothing)
        self._at[self._held.agent] = self._held.good
        self._keys = self._moves()
        self._moved = Pairs.from_keys(self._keys, self._nodes)
        self._stayed = Pairs(self._moved.agent, self._at[self._moved.agent])
        tails, heads, missed = self._fixed_arcs()
        self._cycles = Cycles(
            np.r_[self._stayed.good, tails], np.r_[self._moved.good, heads], self._nodes
        )
        self._aims: list[tuple[str, int | None]] = [(RULE, None)]
        self._cycles.keep_cycles(0)
        for aim, tier, arcs, costs in self._costs(missed):
            self._cycles.charge(arcs, costs, len(self._aims))
            self._aims.append((aim, tier))

    def causes(self, pairs: Pairs) -> list[Cause | None]:
        """None for a pair that is held, unwanted or ruled out for the agent itself."""
        at = positions_in(self._keys, pairs.keys(self._nodes))
        labels = np.r_[self._cycles.fell_to, FREE][at].tolist()
        return [
            self._cause(label, tier) if arc >= 0 else None
            for arc, label, tier in zip(at, labels, self._tiers[pairs.agent].tolist(), strict=True)
        ]

    def has_contested_tie(self) -> bool:
        """Whether an equally good allocation gives someone a good that they would rather have."""
        free = self._cycles.fell_to[: len(self._keys)] == FREE
        return bool((self._worth(self._moved) > self._worth(self._stayed))[free].any())

    def _cause(self, label: int, own_tier: int) -> Cause:
        if label == FREE:
            return Cause(DRAW)
        aim, tier = self._aims[label]
        return Cause(aim, turn_of(tier, own_tier), _NO_WAY * (aim == RULE))

    def _moves(self) -> Ints:
        """agent * nodes + node, in order, for everywhere that an agent may go."""
        instance, rules, everyone = (
            self._instance,
            self._instance.rules,
            np.arange(self._instance.n),
        )
        goods = Pairs.from_keys(instance.valued_keys, instance.m)
        if rules.previous is not None:
            goods = goods.joined(Pairs.of(rules.previous))
        # An unwanted good is worth taking only to meet a minimum.
        minimums = rules.agent_least.any() or rules.good_least.any() or rules.least_cost.any()
        fills = bool(minimums and not rules.only_wanted)
        known = distinct(goods.joined(self._held).keys(instance.m)) // instance.m
        choice = np.full(instance.n, instance.m) if fills else np.bincount(known, None, instance.n)
        if (np.minimum(instance.room, choice) > 1).any():
            raise Undecided
        bound = np.diff(instance.forbidden.start) + np.isfinite(instance.budgets) + rules.least_cost
        choosy, easy = everyone[(bound > 0) & fills], everyone[(bound == 0) & fills]
        if len(choosy) * instance.m > _MOST_ARCS:
            raise Undecided
        goods = goods.joined(
            Pairs(np.repeat(choosy, instance.m), np.tile(np.arange(instance.m), len(choosy)))
        )
        moves = goods.where(self._allowed(goods))
        for agents, node in (
            (everyone[rules.least_cost == 0], self._nothing),
            (easy, self._unwanted),
        ):
            moves = moves.joined(Pairs(agents, np.full(len(agents), node)))
        movable = np.diff(rules.required.start) == 0
        moves = moves.where(movable[moves.agent] & (moves.good != self._at[moves.agent]))
        return distinct(moves.keys(self._nodes))

    def _allowed(self, pairs: Pairs) -> Flags:
        instance = self._instance
        enough = instance.costs[pairs.good] >= instance.rules.least_cost[pairs.agent] * (1 - SAME)
        return instance.allows(pairs) & enough

    def _fixed_arcs(self) -> tuple[Ints, Ints, Floats]:
        """The arcs on which no agent moves, and what each adds to the shortfall."""
        instance, goods = self._instance, np.arange(self._instance.m)
        given, least = np.bincount(self._held.good, None, instance.m), instance.rules.good_least
        roomy, used = goods[given < instance.copies], goods[given > 0]
        arcs: list[tuple[ArrayLike, ...]] = [
            (roomy, self._spare, -1.0 * (given < least)[roomy]),
            (self._spare, used, 1.0 * (given <= least)[used]),
            (self._unwanted, goods, 0.0),
            ([self._nothing, self._spare], [self._spare, self._nothing], 0.0),
        ]
        tails, heads, missed = zip(*(np.broadcast_arrays(*arc) for arc in arcs), strict=True)
        return np.concatenate(tails), np.concatenate(heads), np.concatenate(missed)

    def _worth(self, pairs: Pairs) -> Floats:
        real = pairs.good < self._instance.m
        return pair_values(self._instance, Pairs(pairs.agent, pairs.good * real)) * real

    def _costs(self, missed: Floats) -> Iterator[tuple[str, int | None, Ints, Floats]]:
        """Each aim in its order, with its tier, its arcs, and what it loses on each."""
        rules, agent = self._instance.rules, self._moved.agent
        arcs, ends = np.arange(len(agent)), (self._stayed, self._moved)
        placed = [(rules.agent_least[agent] > 0) * (p.good != self._nothing) * 1.0 for p in ends]
        shortfall = np.r_[placed[0] - placed[1], missed]
        yield "shortfall", None, np.arange(len(shortfall)), shortfall
        if rules.previous is not None:
            told = np.sort(Pairs.of(rules.previous).keys(self._nodes))
            kept = [1.0 * (positions_in(told, p.keys(self._nodes)) >= 0) for p in ends]
            yield "changes", None, arcs, kept[0] - kept[1]
        losses = self._losses(*map(self._worth, ends))
        arcs = np.argsort(self._tiers[agent], kind="stable")
        for turn in np.split(arcs, np.flatnonzero(np.diff(self._tiers[agent[arcs]])) + 1):
            for aim, loss in losses.items() if len(turn) else ():
                yield aim, int(self._tiers[agent[turn[0]]]), turn, loss[turn]

    def _losses(self, now: Floats, then: Floats) -> dict[str, Floats]:
        """What a move from one value to another takes from each aim of the agent's own tier."""
        instance, agent = self._instance, self._moved.agent
        weight = instance.weights[agent] / instance.weights.max()
        losses = {"served": 1.0 * (now > 0) - (then > 0)}
        losses["weight"] = weight * losses["served"]
        if instance.first == "worst":
            values = self._worth(Pairs(np.arange(instance.n), self._at))
            lowest = np.full(self._tiers.max() + 1, np.inf)
            np.minimum.at(lowest, self._tiers[values > 0], values[values > 0])
            lowest[np.bincount(self._tiers) == 1] = 0  # for one agent alone, that is the welfare
            losses["worst"] = 1.0 * ((then > 0) & (then < lowest[self._tiers[agent]]))
        if instance.first == "favourites":
            top = np.maximum(top_values(instance), np.finfo(float).tiny)
            losses["favourites"] = 1.0 * (now == top[agent]) - (then == top[agent])
        logs = [np.log(np.where(value > 0, value, 1)) for value in (now, then)]
        return losses | {"welfare": weight * (logs[0] - logs[1])}
