"""The logarithm of a clause's value as linear columns, of which an agent picks one.

Values with few levels get a column for each *pattern* of counts, with its exact logarithm. Others
get the corners of a curve: chords where totals move in steps, and else tangents.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nswxos.search.methods.program.linear import Builder, Kind
from nswxos.search.params import PROGRAM
from nswxos.support.arrays import Flags, Floats, Ints, common_step, ints

_SCALE = 1000.0
"""The highest total in a curve's row, which keeps the solver's tolerances small beside it."""
_WIDE = 1e4


@dataclass(frozen=True)
class Clause:
    carriers: Ints
    """The columns that count its goods' copies."""
    values: Floats
    most: Ints
    """The upper bound of each carrier."""
    room: int
    """The most copies in all."""
    choice_row: int
    """The row in which its columns add up to 1 if the clause is chosen."""
    costs: Floats
    budget: float
    """What one copy of each good costs, which is 0 without a budget; and the most in all."""
    groups: Flags | None
    """Whether each good is in each clash group; None where that would not help."""


class Choices(NamedTuple):
    columns: Ints
    heights: Floats
    """The logarithm of the value that each stands for."""


@dataclass(frozen=True)
class Detail:
    """How many columns a clause may have."""

    patterns: int
    points: int


def add_log_value(builder: Builder, clause: Clause, detail: Detail) -> tuple[Choices, bool]:
    """Also whether the columns are corners of a curve, which an allocation may lie between."""
    values, value = np.unique(-clause.values, return_inverse=True)
    costs, cost = np.unique(clause.costs, return_inverse=True)
    levels, level = np.unique(value * len(costs) + cost, return_inverse=True)
    caps = np.minimum(ints(np.bincount(level, clause.most)), clause.room)
    if clause.groups is not None:  # of a level's goods in one clash group, only one can be held
        shared = np.zeros((len(levels), clause.groups.shape[1]), np.int64)
        np.add.at(shared, level, clause.groups)
        caps = np.minimum(caps, np.bincount(level) + 1 - shared.max(axis=1, initial=1))
    terms = (
        tuple(caps.tolist()),
        tuple(costs[levels % len(costs)].tolist()),
        clause.room,
        clause.budget,
    )
    counts = _patterns(*terms, detail.patterns) if len(levels) <= detail.patterns else None
    if counts is None:
        return _add_curve(builder, clause, detail.points)
    rows = builder.rows(len(levels), 0, 0)
    builder.add(rows[level], clause.carriers)
    choices = _add_choices(
        builder, clause, np.log(counts @ -values[levels // len(costs)]), Kind.COUNT
    )
    pattern, at = counts.nonzero()
    builder.add(rows[at], choices.columns[pattern], -counts[pattern, at])
    return choices, False


def add_bundles(builder: Builder, clause: Clause, bundles: Ints) -> Choices:
    """Patterns with a level for each good. `bundles` has positions, padded with -1."""
    rows = builder.rows(len(clause.carriers), 0, 0)
    builder.add(rows, clause.carriers)
    choices = _add_choices(
        builder, clause, np.log(np.r_[clause.values, 0][bundles].sum(axis=1)), Kind.COUNT
    )
    bundle, place = (bundles >= 0).nonzero()
    builder.add(rows[bundles[bundle, place]], choices.columns[bundle], -1.0)
    return choices


@lru_cache(4096)
def _patterns(
    caps: tuple[int, ...], costs: tuple[float, ...], room: int, budget: float, most: int
) -> Ints | None:
    """Every count for each level that fits, but all zeros; None if there are too many."""
    sizes, spent, steps = np.zeros(1, np.int64), np.zeros(1), []
    for cap, cost in zip(caps, costs, strict=True):
        options = np.minimum(cap, room - sizes) + 1
        if cost:
            options = ints(np.minimum(options, np.maximum(budget - spent, 0) // cost + 1))
        if options.sum() > most + 1:
            return None
        parent = np.repeat(np.arange(len(sizes)), options)
        taken = np.arange(len(parent)) - np.repeat(np.cumsum(options) - options, options)
        sizes, spent = sizes[parent] + taken, spent[parent] + taken * cost
        steps.append((parent, taken))
    counts, at = np.zeros((len(sizes), len(caps)), np.int64), np.arange(len(sizes))
    for level, (parent, taken) in reversed(list(enumerate(steps))):
        counts[:, level], at = taken[at], parent[at]
    return counts[1:]


def _add_choices(builder: Builder, clause: Clause, heights: Floats, kind: Kind) -> Choices:
    by_height, opening = np.argsort(heights, kind="stable"), np.zeros(len(heights), bool)
    spread = np.geomspace(1, len(heights), PROGRAM.opening_columns).astype(int)
    opening[by_height[-spread]] = opening[by_height[spread - 1][::3]] = True
    columns = builder.columns(np.ones(len(heights)), kind, builder.width, opening)
    builder.add(clause.choice_row, columns)
    return Choices(columns, heights)


def _add_curve(builder: Builder, clause: Clause, most: int) -> tuple[Choices, bool]:
    def highest(values: Floats) -> float:
        order = np.argsort(-values, kind="stable")
        left = np.maximum(clause.room - (np.cumsum(clause.most[order]) - clause.most[order]), 0)
        return float(values[order] @ np.minimum(clause.most[order], left))

    # Rounding small values up keeps every bound true.
    values = np.maximum(clause.values, highest(clause.values) / PROGRAM.value_range / clause.most)
    low, top, step = float(values.min()), highest(values), common_step(values)
    tangents = int(math.log(top / low) / PROGRAM.finest_spacing)
    if step and (top - low) / step < min(most, max(PROGRAM.exact_curve_points, tangents)):
        points = np.arange(round(low / step), round(top / step) + 1) * step
        heights, unit, kind = np.log(points), step, Kind.IMPLIED
    else:
        size = 2 + min(most, tangents)
        touch = np.geomspace(low, top * (1 + 1e-9), size)
        meet = touch[:-1] * touch[1:] * np.log(touch[1:] / touch[:-1]) / np.diff(touch)
        points = np.r_[low, meet, touch[-1]]
        heights = np.r_[
            math.log(low), np.log(touch[:-1]) + meet / touch[:-1] - 1, math.log(touch[-1])
        ]
        unit, kind = (
            max(top / _SCALE / math.sqrt(max(1, top / low / PROGRAM.value_range)), 0),
            Kind.CURVE,
        )
    [row] = builder.rows(1, 0, 0, whole=kind == Kind.IMPLIED)
    columns = _add_choices(builder, clause, heights, kind).columns
    exact = np.rint if kind == Kind.IMPLIED else np.asarray
    builder.add(row, clause.carriers, exact(values / unit))
    builder.add(row, columns, -exact(points / unit))
    if top > _WIDE * low:  # within its tolerances, a solver could serve an agent with nothing
        [row] = builder.rows(1, -np.inf, 0)
        builder.add(row, columns)
        builder.add(row, clause.carriers, -1.0)
    return Choices(columns, heights), kind == Kind.CURVE
