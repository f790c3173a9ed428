"""Envy, EF1, EFX and proportionality of an allocation of usable bundles, with witnesses.

Agent i envies j when v_i(A_j) / w_j exceeds v_i(A_i) / w_i. EF1 asks that removing some good
from A_j ends the envy, and EFX that removing any good that i values does.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.welfare import bundle_values
from nswxos.support.arrays import Bundles, Floats, Ints, Ragged, ints, row_of, spans, starts
from nswxos.support.limits import ROUNDING

_BLOCK = 4_000_000


class _Views(NamedTuple):
    """Some other agents' bundles, as one agent sees them."""

    other: Ints
    value: Floats
    without: Floats
    """The value without each of the bundle's goods; NaN for a good that it does not value."""


class _Judge:
    def __init__(self, instance: Instance, bundles: Bundles) -> None:
        self.instance, self.bundles = instance, bundles
        self.values = bundle_values(instance.oracles, bundles)
        self.rows = Ragged.of(bundles)
        self.sizes, self.owner = np.diff(self.rows.start), row_of(self.rows.start)
        self.by_good = np.argsort(self.rows.items, kind="stable")
        self.holders = np.bincount(self.rows.items, minlength=instance.m)
        self.first_holder = starts(self.holders)
        self.total_weight = float(instance.weights.sum())

    def verdict(self, agent: int) -> dict[str, Any]:
        instance, value = self.instance, float(self.values[agent])
        oracle, weights = instance.oracles[agent], instance.weights
        share = oracle.value(oracle.singles()[0]) * float(weights[agent]) / self.total_weight
        due = value / weights[agent] * (1 + 10 * ROUNDING)  # the most value for each unit of weight
        worst = dict.fromkeys(("envy", "ef1", "efx"), due)
        found: dict[str, Any] = dict.fromkeys(worst)
        envied = 0
        look = self._asked if agent in instance.plugins else self._computed
        for views in look(agent, due):
            weight = weights[views.other]
            envied += int((views.value / weight > due).sum())
            least, most = np.nanargmin(views.without, axis=1), np.nanargmax(views.without, axis=1)
            every = np.arange(len(weight))
            for kind, goods, left in (
                ("envy", least, views.value),
                ("ef1", least, views.without[every, least]),
                ("efx", most, views.without[every, most]),
            ):
                k = int(np.argmax(left / weight))
                if left[k] / weight[k] > worst[kind]:
                    worst[kind], other = left[k] / weight[k], views.other[k]
                    found[kind] = {
                        "agent": instance.agents[other],
                        "value": float(views.value[k]),
                        "good": instance.goods[self.bundles[other][goods[k]]],
                        "value_without": float(views.without[k, goods[k]]),
                    }
        return {
            "envied": envied,
            "envy_free": not found["envy"],
            "ef1": not found["ef1"],
            "efx": not found["efx"],
            "proportional": value >= share * (1 - 10 * ROUNDING),
            "proportional_share": share,
            "witnesses": {kind: witness for kind, witness in found.items() if witness},
        }

    def _asked(self, agent: int, due: float) -> Iterator[_Views]:
        oracle = self.instance.oracles[agent]
        valued = set(oracle.singles()[0].tolist())
        for other, bundle in enumerate(self.bundles):
            value = oracle.value(bundle)
            if other != agent and value / self.instance.weights[other] > due:
                without = [
                    oracle.value(bundle[:k] + bundle[k + 1 :]) if good in valued else np.nan
                    for k, good in enumerate(bundle)
                ]
                yield _Views(ints([other]), np.array([value]), np.array([without]))

    def _computed(self, agent: int, due: float) -> Iterator[_Views]:
        """Other bundles hold no clash, so a clause gives them the sum of its highest values."""
        instance = self.instance
        low, high = instance.first_clause[agent : agent + 2]
        start = instance.entries.start[low : high + 1]
        goods, clauses = instance.entries.items[start[0] : start[-1]], len(start) - 1
        held = self.by_good[spans(self.first_holder[goods], self.holders[goods])]
        clause = np.repeat(row_of(start), self.holders[goods])
        value = np.repeat(instance.entry_values[start[0] : start[-1]], self.holders[goods])
        others, row = np.unique(self.owner[held], return_inverse=True)
        sums = np.bincount(row * clauses + clause, value, len(others) * clauses)
        ceiling = sums.reshape(len(others), clauses).max(axis=1, initial=0)
        tempting = ((ceiling / instance.weights[others] > due) & (others != agent)).nonzero()[0]
        if not len(tempting):
            return
        width = int(self.sizes[others[tempting]].max())
        step = max(1, _BLOCK // (clauses * width))
        for first in range(0, len(tempting), step):
            rows = tempting[first : first + step]
            mine = np.isin(row, rows)
            block = np.zeros((len(rows), clauses, width + 1))
            place = held[mine] - self.rows.start[self.owner[held[mine]]]
            block[np.searchsorted(rows, row[mine]), clause[mine], place] = value[mine]
            yield _Views(others[rows], *_leave_one_out(block, min(width, instance.room[agent])))


def _leave_one_out(block: Floats, room: int) -> tuple[Floats, Floats]:
    """Sums from both ends, since subtracting a large value would lose the small ones."""
    order = np.argsort(-block, axis=2, kind="stable")
    top = np.take_along_axis(block, order[..., : room + 1], axis=2)
    before = np.cumsum(top, axis=2)
    without = np.broadcast_to(before[..., room - 1 : room], block.shape).copy()
    after = np.cumsum(top[..., :0:-1], axis=2)[..., ::-1]
    after[..., 1:] += before[..., : room - 1]
    np.put_along_axis(without, order[..., :room], after, axis=2)
    return before[..., room - 1].max(axis=1), np.where(
        block.any(axis=1), without.max(axis=1), np.nan
    )


def fairness(instance: Instance, bundles: Bundles) -> dict[str, Any]:
    """Whether each property holds for everyone, and for each agent."""
    judge = _Judge(instance, bundles)
    agents = {name: judge.verdict(agent) for agent, name in enumerate(instance.agents)}
    kinds = ("envy_free", "ef1", "efx", "proportional")
    return {kind: all(a[kind] for a in agents.values()) for kind in kinds} | {"agents": agents}
