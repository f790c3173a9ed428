"""The aims, in their order. No aim gives up anything that an earlier one reached.

First come the minimums that are missed and the earlier pairs that are broken. Then each *tier*,
the agents of one priority, has its turn: serve as many as possible, serve as much weight as
possible, pursue the aim that `first` names, and raise the Nash welfare of the served.
"""

import math
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from nswxos.model.constraints import holdings, missed
from nswxos.model.draw import turns
from nswxos.model.instance import Instance
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Floats,
    Ints,
    Ragged,
    ints,
    plain_number,
    positions_in,
)
from nswxos.support.limits import CLOSED_GAP, SAME

Name = Literal["shortfall", "changes", "served", "weight", "worst", "favourites", "welfare"]
MISSES: tuple[Name, ...] = ("shortfall", "changes")
LOGARITHMS = ("worst", "welfare")
_WEIGHT_ROUNDING = 2 * float(np.finfo(float).eps)
"""Sums of weights tie only within their rounding, so that 0.1 + 0.2 is 0.3."""
WORDS: dict[str, tuple[str, str]] = {
    "shortfall": ("miss few minimums", "misses fewer minimums"),
    "changes": ("break few earlier pairs", "changes fewer pairs"),
    "served": ("serve as many as possible", "serves more agents"),
    "weight": ("serve as much weight as possible", "serves more weight"),
    "worst": ("raise the lowest value", "does better for the worst off"),
    "favourites": ("give as many as possible a favourite", "gives more agents a favourite"),
    "welfare": ("raise the Nash welfare", "has a higher Nash welfare"),
}
"""Each aim as a task, and as what a better allocation would do."""


class Aim(NamedTuple):
    name: Name
    tier: int = -1
    """-1 for the aims that are about everyone."""


class Reached(NamedTuple):
    name: Name
    priority: float | None
    """The tier's priority or place in the lottery. Infinite for the agents without one."""
    figure: float
    """As the result shows it. For `shortfall` and `changes` less is better."""
    words: str
    score: float
    """Higher is better."""


class Aims:
    """An allocation's *figures* have a number for each aim, and more is always better.

    So misses count as negative, and values as their logarithms. An aim that cannot tell two
    allocations apart, such as the weight in a tier of equal weights, is left out.
    """

    def __init__(self, instance: Instance, seed: int = 0, allow_shortfall: bool = True) -> None:
        self.instance = instance
        self.priorities, tier = np.unique(turns(instance, seed), return_inverse=True)
        self.tier: Ints = ints(tier)
        self.members = Ragged(np.arange(instance.n + 1), self.tier).inverted(len(self.priorities))
        missable = {family.missed_in for family in instance.demands if family.has_floor}
        missable -= set() if allow_shortfall else {"shortfall"}
        self.all = [Aim(name) for name in MISSES if name in missable]
        for number in range(len(self.members)):
            self.all += [Aim(name, number) for name in self._names(self.members[number])]
        self.names = np.array([aim.name for aim in self.all])
        self._tiers = ints([aim.tier for aim in self.all])
        starts = np.where(np.isin(self.names, ("served", *MISSES)), np.arange(len(self.all)), 0)
        self.served_aim: Ints = np.maximum.accumulate(starts)
        """For each aim of a tier, that tier's first aim, which is to serve."""
        self._weighs: Flags = self.names == "weight"
        self.logarithmic: Flags = np.isin(self.names, LOGARITHMS)

    def _names(self, members: Ints) -> list[Name]:
        weights, first = self.instance.weights[members], self.instance.first
        names: list[Name] = ["served"]
        if len(members) > 1 and np.ptp(weights):
            names.append("weight")
        if first == "favourites" or (first and len(members) > 1):
            names.append(first)
        return [*names, "welfare"]

    def __len__(self) -> int:
        return len(self.all)

    def __getitem__(self, number: int) -> Aim:
        return self.all[number]

    @property
    def plain(self) -> bool:
        """Whether there is one tier and no `first`."""
        return len(self.members) == 1 and not self.instance.first

    @cached_property
    def favourite_keys(self) -> Ints:
        """The ordered keys of the pairs in which an agent gets a good that it values most."""
        p, top = self.instance, np.zeros(self.instance.n)
        np.maximum.at(top, p.entry_agents, p.stated_values)
        keys = p.entry_agents * p.m + p.entries.items
        return np.unique(keys[p.stated_values == top[p.entry_agents]])

    def figures(self, bundles: Bundles, values: Floats | None = None) -> Floats:
        instance, figures = self.instance, np.zeros(len(self))
        values = instance.values_of(bundles) if values is None else values
        served = values > 0
        logs, weights = np.log(np.where(served, values, 1)), instance.weights * served
        weight = self.sums(weights)
        by_tier = {"served": self.sums(served), "weight": weight}
        by_tier["welfare"] = self.sums(weights * logs) / np.where(weight > 0, weight, 1)
        if instance.first == "worst":
            lowest = np.minimum.reduceat(
                np.where(served, logs, np.inf)[self.members.items], self.members.start[:-1]
            )
            by_tier["worst"] = np.where(weight > 0, lowest, 0)
        if instance.first == "favourites" or self[0].name in MISSES:
            pairs, amounts = holdings(bundles, instance.m)
            for number in (self._tiers < 0).nonzero()[0]:
                figures[number] = -missed(instance.demands, self.names[number], pairs, amounts)
        if instance.first == "favourites":
            lucky = pairs.agent[positions_in(self.favourite_keys, pairs.keys(instance.m)) >= 0]
            by_tier["favourites"] = self.sums(np.isin(np.arange(instance.n), lucky))
        for name, row in by_tier.items():
            figures[self.names == name] = row[self._tiers[self.names == name]]
        return figures

    def sums(self, amounts: Floats | Flags) -> Floats:
        """The exactly rounded sum of each tier's amounts."""
        ordered, start = amounts[self.members.items].tolist(), self.members.start.tolist()
        return np.array(
            [math.fsum(ordered[start[k] : start[k + 1]]) for k in range(len(self.members))]
        )

    def ties(self, figures: Floats) -> Floats:
        """How far from each figure another counts as the same."""
        rounding = np.where(self._weighs, _WEIGHT_ROUNDING * np.abs(figures), 0)
        return np.where(self.logarithmic, SAME, rounding)

    def proved(self, figures: Floats, bounds: Floats) -> Flags:
        return bounds - figures <= np.where(self.logarithmic, CLOSED_GAP, self.ties(figures))

    def first_difference(self, ours: Floats, theirs: Floats) -> int:
        """The first aim in which two allocations differ; the last aim, if none does."""
        differs = np.abs(ours - theirs) > self.ties(ours)
        return int(differs.argmax()) if differs.any() else len(self) - 1

    def beats(self, ours: Floats, theirs: Floats) -> bool:
        number = self.first_difference(ours, theirs)
        return bool(ours[number] > theirs[number])

    def reached(self, figures: Floats) -> list[Reached]:
        found, served = [], 0.0
        for (name, tier), score in zip(self.all, figures.tolist(), strict=True):
            served = score if name == "served" else served
            figure = math.exp(score) * bool(served) if name in LOGARITHMS else abs(score)
            priority = float(self.priorities[tier]) if tier >= 0 and len(self.members) > 1 else None
            words = WORDS[name][0] + tier_words(priority)
            found.append(Reached(name, priority, plain_number(figure), words, score))
        return found


def tier_words(priority: float | None) -> str:
    if priority is None:
        return ""
    if math.isinf(priority):
        return " among the agents without a priority"
    return f" among the agents of priority {plain_number(priority)}"


def standing(
    instance: Instance, bundles: Bundles, seed: int = 0, allow_shortfall: bool = True
) -> list[Reached]:
    """Every aim in its order, with what an allocation reaches in it."""
    aims = Aims(instance, seed, allow_shortfall)
    return aims.reached(aims.figures(bundles))


def listed(
    instance: Instance, bundles: Bundles, seed: int, proved: list[bool]
) -> list[dict[str, Any]]:
    """The result's `aims`. It has the aims that `Aims` leaves out too, marked as `implied`.

    `proved` is about the others, and lacks the shortfall unless the run allowed one.
    """
    aims, values = Aims(instance, seed), instance.values_of(bundles)
    found, weights = (
        aims.reached(aims.figures(bundles, values)),
        aims.sums(instance.weights * (values > 0)),
    )
    rows: list[dict[str, Any]] = []
    for number, sure in enumerate(proved, len(aims) - len(proved)):
        (name, tier), aim = aims[number], found[number]
        row: dict[str, Any] = {"name": name, "reached": aim.figure, "proved": sure}
        if aim.priority is not None:
            row["priority"] = plain_number(aim.priority) if aim.priority < math.inf else None
        if name == "welfare" and instance.first == "worst" and rows[-1]["name"] != "worst":
            rows.append(row | {"name": "worst", "implied": True})
        rows.append(row)
        if name == "served" and aims[number + 1].name != "weight":
            rows.append(
                row
                | {"name": "weight", "reached": plain_number(float(weights[tier])), "implied": True}
            )
    return rows
