"""The pairs and the rules as a linear program. docs/algorithm.md writes it out.

There is a column for each pair that may be given, and a row for each row of each constraint. The
program knows no rule by name: a constraint says what counts in its rows, and by how much.
"""

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.model.constraints import Constraint, Pairs
from nswxos.search.methods.program.candidates import Candidates
from nswxos.search.methods.program.hubs import Hubs
from nswxos.search.methods.program.linear import Builder, Kind
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Floats,
    Ints,
    bundles_of,
    common_step,
    ints,
    positions_in,
    ranks_within,
    scrambled,
)
from nswxos.support.limits import SAME

_PAIR_GROUPS = 2**40
"""An agent's pairs are the group with this number plus its own, beyond any clause's group."""


class Formulation:
    def __init__(self, candidates: Candidates, soft: bool) -> None:
        """`soft` lets the leasts that count in the shortfall be missed."""
        self.instance = instance = candidates.instance
        self.keys, self.soft, self.builder = candidates.keys, soft, Builder()
        self.pairs = Pairs.from_keys(self.keys, instance.m)
        self.rows: dict[str, tuple[Ints, float]] = {}
        """For each family, the program's row for each of its rows or -1, and the unit there."""
        self.missed = {"shortfall": ints([]), "changes": ints([])}
        """For each of these aims, the columns that say how far a least is missed."""
        self.entry_pair = positions_in(
            self.keys, instance.entry_agents * instance.m + instance.entries.items
        )
        self.worth, listed = np.zeros(len(self.keys)), self.entry_pair >= 0
        """The most that a clause gives each pair."""
        np.maximum.at(self.worth, self.entry_pair[listed], instance.entry_values[listed])
        self._add_pairs()
        self.hubs = None if candidates.complete else Hubs(self.builder, instance, self.keys)
        self._add_switches()
        for family in instance.constraints:
            self._add_family(family)
        self._add_idle()

    @property
    def width(self) -> int:
        return self.builder.width

    def bundles(self, x: Floats) -> Bundles:
        amounts = np.rint(x[self.x]).astype(np.int64)
        amounts[self.several] += np.rint(x[self.extra]).astype(np.int64)
        held = self.pairs.where(np.arange(len(amounts)).repeat(amounts))
        return bundles_of(*(self.hubs.place(x, held) if self.hubs else held), self.instance.n)

    def multipliers(self, duals: Floats, unit: float) -> Multipliers:
        padded = np.r_[duals * unit, 0.0]
        priced = {f.name: self.duals_of(f, padded) for f in self.instance.demands if not f.private}
        return Multipliers(priced.pop("goods"), priced).signed(self.instance)

    def duals_of(self, family: Constraint, padded: Floats) -> Floats:
        """From the program's duals followed by a 0, those of a family's rows."""
        parts = (self.rows.get(family.name + side) for side in ("", " least"))
        found = (padded[part[0]] / part[1] for part in parts if part)
        return sum(found, np.zeros(len(family.least)))

    def _add_pairs(self) -> None:
        b, each = self.builder, self.instance.each[self.pairs.good]
        self.x = b.columns(
            np.ones(len(each)), Kind.PAIR, _PAIR_GROUPS + self.pairs.agent, self._promising()
        )
        self.several = (each > 1).nonzero()[0]
        self.extra = b.columns(each[self.several] - 1, Kind.COUNT)
        """The copies beyond the first, of the pairs that may have several."""
        rows = b.rows(len(self.several), -np.inf, 0)
        b.add(rows, self.extra)
        b.add(rows, self.x[self.several], 1.0 - each[self.several])

    def _promising(self) -> Flags:
        """The pairs that the LP starts with: the best few of each agent, and of each good."""
        instance, (agent, good) = self.instance, self.pairs
        best = np.full(instance.n, 1e-300)
        np.maximum.at(best, agent, self.worth)
        places = np.minimum(instance.copies, instance.n)
        load = np.minimum(instance.room, 1 + places.sum() // instance.n)
        fill = np.minimum(places, 1 + instance.room.sum() // max(1, instance.m))
        order = -self.worth / best[agent] + 1e-7 * scrambled(self.keys)
        chosen = instance.each[good] > 1
        for side, wanted in ((agent, 2 * load + 2), (good, fill + 2)):
            ranked = np.argsort(side + (order + 1) / 2, kind="stable")
            chosen[ranked[ranks_within(side[ranked]) < wanted[side[ranked]]]] = True
        for family in instance.demands:
            if family.listed is not None and not family.signed:
                chosen |= positions_in(family.listed, self.keys) >= 0
        return chosen

    def _add_switches(self) -> None:
        """A good whose being open matters to a rule gets a column that says whether it is."""
        b, m = self.builder, self.instance.m
        needed, self._counted_open = np.zeros(m, bool), np.zeros(m, bool)
        for family in self.instance.demands:
            if family.if_open is not None:
                needed[family.if_open] = True
            if family.measure == "open goods":
                goods = family.rows(Pairs(np.zeros(m, np.int64), np.arange(m)))[0]
                needed[goods] = True
                self._counted_open[goods] |= family.has_floor
        self.switch = np.full(m, -1)
        self.switch[needed] = b.columns(np.ones(needed.sum()), Kind.COUNT)
        at = needed[self.pairs.good].nonzero()[0]
        links = b.rows(len(at), -np.inf, 0, lazy=True)
        b.add(links, self.x[at])
        b.add(links, self.switch[self.pairs.good[at]], -1.0)

    def _terms(self, family: Constraint) -> tuple[Ints, Ints, Floats]:
        """The columns that count in a family, their rows there, and their coefficients."""
        if family.measure == "open goods":
            m = self.instance.m
            at, rows, much = family.terms(Pairs(np.zeros(m, np.int64), np.arange(m)))
            return self.switch[at], rows, much
        sources = [(self.x, self.pairs)]
        if family.measure == "copies":
            sources.append((self.extra, self.pairs.where(self.several)))
        if self.hubs and family.by_class:
            sources.append(self.hubs.columns_for(family))
        found = [
            (columns[at], *rest)
            for columns, pairs in sources
            for at, *rest in [family.terms(pairs)]
        ]
        columns, rows, much = map(np.concatenate, zip(*found, strict=True))
        return columns, rows, much

    def _add_family(self, family: Constraint) -> None:
        """Only the rows that can bind are added. Sums are counted in their common step."""
        b, (columns, row, much) = self.builder, self._terms(family)
        sizes = np.abs(much[much != 0])
        step = common_step(sizes) if family.coefficients and len(sizes) else 1.0
        unit = step or float(sizes.max())
        used, row = np.unique(
            np.r_[row, (family.least > 0).nonzero()[0] if family.has_floor else row[:0]],
            return_inverse=True,
        )
        row, much = row[: len(columns)], np.rint(much / unit) if step else much / unit
        least, most = family.least[used] * (1 - SAME) / unit, family.most[used] * (1 + SAME) / unit
        least, most = (np.ceil(least), np.floor(most)) if step else (least, most)
        highest = np.bincount(row, much * b.upper(columns), len(used))
        supply = family is self.instance.demands[0]
        tops = (
            (highest > most)
            | family.signed
            | (supply & (self.switch[used] >= 0) if supply else False)
        )
        floors = (least > 0) | family.signed
        # A least that may be missed, or that depends on a switch, cannot share a row with the most.
        apart = floors & (family.if_open is not None or (supply and self.switch[used] >= 0)) | (
            least > most
        )
        apart |= floors & (supply & self._counted_open[used] if supply else False)

        def add(name: str, chosen: Flags, low: Floats, high: Floats) -> Ints:
            rows = np.full(len(used), -1)
            lazy = family.private and not family.by_class
            rows[chosen] = b.rows(chosen.sum(), low[chosen], high[chosen], lazy, whole=bool(step))
            b.add(rows[row[chosen[row]]], columns[chosen[row]], much[chosen[row]])
            if not lazy:
                self.rows[name] = np.full(len(family.least), -1), unit
                self.rows[name][0][used] = rows
            return rows

        switch = self.switch[used] if supply else np.full(len(used), -1)
        low = np.where(floors & ~apart, least, -np.inf)
        rows = add(family.name, tops | (floors & ~apart), low, np.where(switch >= 0, 0, most))
        b.add(rows[switch >= 0], switch[switch >= 0], -np.minimum(most, highest)[switch >= 0])
        if supply and (counted := self._counted_open).any():
            self._add_openness(counted, columns, used[row])
        if apart.any():
            low = least if family.if_open is None else np.zeros(len(used))
            rows = np.where(
                apart, add(family.name + " least", apart, low, np.full(len(used), np.inf)), rows
            )
            if family.if_open is not None:
                b.add(rows[apart], self.switch[family.if_open[used[apart]]], -least[apart])
        self._let_miss(family, rows[least > 0], least[least > 0])

    def _add_openness(self, goods: Flags, columns: Ints, good: Ints) -> None:
        """Where open goods must be many, a switch may only be on if someone holds its good."""
        b, rows = self.builder, np.full(len(goods), -1)
        rows[goods] = b.rows(goods.sum(), 0, np.inf)
        b.add(rows[good[goods[good]]], columns[goods[good]])
        b.add(rows[goods], self.switch[goods], -1.0)

    def _let_miss(self, family: Constraint, rows: Ints, least: Floats) -> None:
        aim = family.missed_in
        if aim == "changes" or (aim and self.soft):
            missed = self.builder.columns(least, Kind.IMPLIED)
            self.builder.add(rows, missed)
            self.missed[aim] = np.r_[self.missed[aim], missed]
        elif family.if_open is None:
            self.builder.elastic(rows, least)

    def _add_idle(self) -> None:
        """Each agent that values a listed pair gets a column that is 1 if it is not served."""
        wanting = np.bincount(self.pairs.agent[self.worth > 0], minlength=self.instance.n) > 0
        self.idle = np.full(self.instance.n, -1)
        self.idle[wanting] = self.builder.columns(np.ones(wanting.sum()), Kind.COUNT)

    def cover(self, chosen: Flags, columns: Ints, sign: float) -> None:
        """A row for each agent with a column. With `sign` 1, the column is 1 unless the agent holds
        a chosen pair. With -1, it can be 1 only if the agent holds one."""
        b, rows = self.builder, np.full(self.instance.n, -1)
        rows[columns >= 0] = b.rows((columns >= 0).sum(), max(sign, 0), np.inf)
        b.add(rows[columns >= 0], columns[columns >= 0], sign)
        at = (chosen & (rows[self.pairs.agent] >= 0)).nonzero()[0]
        b.add(rows[self.pairs.agent[at]], self.x[at])
