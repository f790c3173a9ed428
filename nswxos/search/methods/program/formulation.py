"""The rules as the rows of a linear program. docs/algorithm.md writes it out.

Each row of each constraint becomes a row here, unless it cannot bind. The program knows no rule by
name: a constraint says what counts in its rows, and by how much.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.model.constraints import Constraint, Pairs
from nswxos.search.methods.program.candidates import Candidates
from nswxos.search.methods.program.columns import Columns
from nswxos.search.methods.program.hubs import Hubs
from nswxos.search.methods.program.linear import Builder, Kind
from nswxos.search.methods.program.listing import is_kept
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Floats,
    Ints,
    bundles_of,
    common_step,
    distinct,
    ints,
    sums_by,
)
from nswxos.support.limits import SAME


@dataclass(frozen=True)
class _Sums:
    """A family's rows that matter, as sums of columns, counted in a `unit`."""

    family: Constraint
    used: Ints
    """Their numbers in the family."""
    row: Ints
    column: Ints
    entry: Floats
    unit: float
    whole: bool
    least: Floats
    most: Floats
    highest: Floats
    """The most that each sum can be."""


class Formulation:
    def __init__(self, candidates: Candidates, soft: bool, valued: bool) -> None:
        """`soft` lets the leasts that count in the shortfall be missed. Unless it is to be
        `valued`, only parties have their bundles listed."""
        self.instance = instance = candidates.instance
        self.soft, self.builder = soft, Builder()
        self.columns = Columns(self.builder, candidates, valued)
        self.keys, self.pairs = self.columns.keys, self.columns.pairs
        self.rows: dict[str, list[tuple[Ints, Ints, float]]] = defaultdict(list)
        """For each family: some of its rows, the program's rows for them, and the unit there."""
        self.missed = {"shortfall": ints([]), "changes": ints([])}
        """For each of these aims, the columns that say how far a least is missed."""
        self.hubs = None if candidates.complete else Hubs(self.builder, instance, self.keys)
        self._every_good = Pairs(np.zeros(instance.m, np.int64), np.arange(instance.m))
        self._add_switches()
        self._add_supply(self._sums(instance.constraints[0]))
        for family in instance.constraints[1:]:
            self._add_rule(self._sums(family))
        wanting = np.bincount(self.pairs.agent[self.columns.worth > 0], minlength=instance.n) > 0
        self.idle = np.full(instance.n, -1)
        """For each agent that values a pair here, a column that is 1 if it is not served."""
        self.idle[wanting] = self.builder.columns(np.ones(wanting.sum()), Kind.COUNT)

    @property
    def width(self) -> int:
        return self.builder.width

    def bundles(self, x: Floats) -> Bundles:
        held = self.columns.held(x)
        return bundles_of(*(self.hubs.place(x, held) if self.hubs else held), self.instance.n)

    def multipliers(self, duals: Floats, unit: float) -> Multipliers:
        priced = {
            f.name: self.duals_of(f, duals) * unit for f in self.instance.demands if not f.private
        }
        return Multipliers(priced.pop("goods"), priced).signed(self.instance)

    def duals_of(self, family: Constraint, duals: Floats) -> Floats:
        found = np.zeros(len(family.least))
        for stated, rows, unit in self.rows.get(family.name, ()):
            found[stated] += duals[rows] / unit
        return found

    def cover(self, chosen: Flags, columns: Ints, sign: float) -> None:
        """A row for each agent with a column. With `sign` 1, the column is 1 unless the agent holds
        a chosen pair. With -1, it can be 1 only if the agent holds one."""
        b, rows = self.builder, np.full(self.instance.n, -1)
        rows[columns >= 0] = b.rows((columns >= 0).sum(), max(sign, 0), np.inf)
        b.add(rows[columns >= 0], columns[columns >= 0], sign)
        pairs = (chosen & (rows[self.pairs.agent] >= 0)).nonzero()[0]
        at, holders = self.columns.holders(pairs)
        b.add(
            *np.divmod(
                distinct(rows[self.pairs.agent[pairs[at]]] * b.width + holders), max(b.width, 1)
            )
        )

    def _add_switches(self) -> None:
        """A good whose being open matters to a rule gets a column that says whether it is.

        The supply's row ties it to the pairs. A link for each pair makes the LP tighter where a
        least depends on the switch. Where only so many goods may be open, they would slow it.
        """
        b, m = self.builder, self.instance.m
        linked, counted, self._must_be_held = np.zeros((3, m), bool)
        for family in self.instance.demands:
            if family.if_open is not None:
                linked[family.if_open] = True
            if family.measure == "open goods":
                goods = family.rows(self._every_good)[0]
                counted[goods] = True
                self._must_be_held[goods] |= family.has_floor
        self.switch = np.full(m, -1)
        self.switch[linked | counted] = b.columns(np.ones((linked | counted).sum()), Kind.COUNT)
        pairs = (linked & ~counted)[self.pairs.good].nonzero()[0]
        links, (at, holders) = (
            b.rows(len(pairs), -np.inf, 0, lazy=True),
            self.columns.holders(pairs),
        )
        b.add(links[at], holders)
        b.add(links, self.switch[self.pairs.good[pairs]], -1.0)

    def _terms(self, family: Constraint) -> tuple[Ints, Ints, Floats]:
        """The columns that count in a family, their rows there, and their coefficients."""
        if family.measure == "open goods":
            at, rows, much = family.terms(self._every_good)
            return self.switch[at], rows, much
        own = self.columns
        pairs = (~own.is_listed[self.pairs.agent] | (not is_kept(family))).nonzero()[0]
        at, rows, much = family.terms(self.pairs.where(pairs))
        at, holders = own.holders(pairs[at])
        found = [(holders, rows[at], much[at])]
        others = [(own.extra, self.pairs.where(own.several))] * (family.measure == "copies")
        others += [self.hubs.columns_for(family)] if self.hubs and family.by_class else []
        for columns, stand_ins in others:
            at, rows, much = family.terms(stand_ins)
            found.append((columns[at], rows, much))
        columns, rows, much = map(np.concatenate, zip(*found, strict=True))
        return columns, rows, much

    def _sums(self, family: Constraint) -> _Sums:
        """Where the coefficients have a common step, sums are whole and ranges are rounded."""
        column, row, much = self._terms(family)
        sizes = np.abs(much[much != 0])
        step = common_step(sizes) if family.coefficients and len(sizes) else 1.0
        unit, floors = (
            step or float(sizes.max()),
            (family.least > 0).nonzero()[0] if family.has_floor else row[:0],
        )
        used, row = np.unique(np.r_[row, floors], return_inverse=True)
        row, entry = row[: len(column)], much / unit
        least, most = family.least[used] * (1 - SAME) / unit, family.most[used] * (1 + SAME) / unit
        if step:
            entry, least, most = np.rint(entry), np.ceil(least), np.floor(most)
        highest = sums_by(row, np.maximum(entry, 0) * self.builder.upper(column), len(used))
        return _Sums(family, used, row, column, entry, unit, bool(step), least, most, highest)

    def _add_rows(
        self,
        sums: _Sums,
        chosen: Flags,
        low: Floats | float,
        high: Floats | float,
        priced: bool = True,
    ) -> Ints:
        """Add the chosen sums with these sides. Returns the program's row for each sum, or -1."""
        b, rows, lazy = (
            self.builder,
            np.full(len(chosen), -1),
            sums.family.private and not sums.family.by_class,
        )
        lows, highs = (np.broadcast_to(side, len(chosen))[chosen] for side in (low, high))
        rows[chosen] = b.rows(chosen.sum(), lows, highs, lazy=lazy, whole=sums.whole)
        at = chosen[sums.row]
        b.add(rows[sums.row[at]], sums.column[at], sums.entry[at])
        if priced and not lazy:
            self.rows[sums.family.name].append((sums.used[chosen], rows[chosen], sums.unit))
        return rows

    def _add_supply(self, sums: _Sums) -> None:
        switch = self.switch[sums.used]
        self._add_range(sums, switch < 0)
        rows = self._add_rows(sums, switch >= 0, -np.inf, 0)
        self.builder.add(
            rows[switch >= 0],
            switch[switch >= 0],
            -np.minimum(sums.most, sums.highest)[switch >= 0],
        )
        self._let_miss(
            sums, self._add_rows(sums, (switch >= 0) & (sums.least > 0), sums.least, np.inf)
        )
        # Where open goods must be many, a switch may only be on if someone holds its good.
        held = self._must_be_held[sums.used]
        self.builder.add(
            self._add_rows(sums, held, 0, np.inf, priced=False)[held], switch[held], -1.0
        )
        unheld = np.setdiff1d(self._must_be_held.nonzero()[0], sums.used)
        self.builder.add(self.builder.rows(len(unheld), -np.inf, 0), self.switch[unheld])

    def _add_rule(self, sums: _Sums) -> None:
        if sums.family.if_open is None:
            self._add_range(sums, np.ones(len(sums.used), bool))
            return
        self._add_rows(sums, sums.highest > sums.most, -np.inf, sums.most)
        rows = self._add_rows(sums, floors := sums.least > 0, 0, np.inf)
        self.builder.add(
            rows[floors], self.switch[sums.family.if_open[sums.used[floors]]], -sums.least[floors]
        )
        self._let_miss(sums, rows)

    def _add_range(self, sums: _Sums, chosen: Flags) -> None:
        """A least above its most has a row of its own, as it can still be missed."""
        floors, apart = (sums.least > 0) | sums.family.signed, chosen & (sums.least > sums.most)
        low = np.where(floors & ~apart, sums.least, -np.inf)
        rows = self._add_rows(sums, chosen & (floors | (sums.highest > sums.most)), low, sums.most)
        self._let_miss(sums, np.where(apart, self._add_rows(sums, apart, sums.least, np.inf), rows))

    def _let_miss(self, sums: _Sums, rows: Ints) -> None:
        aim, floors = sums.family.missed_in, (rows >= 0) & (sums.least > 0)
        if aim == "changes" or (aim and self.soft):
            missed = self.builder.columns(sums.least[floors], Kind.IMPLIED)
            self.builder.add(rows[floors], missed)
            self.missed[aim] = np.r_[self.missed[aim], missed]
        elif sums.family.if_open is None:
            self.builder.elastic(rows[floors], sums.least[floors])
