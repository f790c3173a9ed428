"""Apply a layout to a long table, which has one wish to a row."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.by_column import by_column
from nswxos.files.cells.grid import label
from nswxos.files.cells.times import latest
from nswxos.files.doubts import unclear
from nswxos.files.options import FORBID
from nswxos.files.rules.marks import is_marked
from nswxos.files.tables.apply.describing import Owner, describe
from nswxos.files.tables.layout import Layout
from nswxos.files.tables.profile import spelling
from nswxos.files.tables.sheet import Sheet
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support import checks, limits
from nswxos.support.arrays import Floats, Ints, ints
from nswxos.support.errors import InputError, count, quote

_READ_FOR_EACH_ROW = ("name", "good", "wish", "clause", "conflict", "skip")


class LongTable:
    def __init__(self, sheet: Sheet, layout: Layout, draft: Draft) -> None:
        self.table, self.layout, self.scorer, self.draft = sheet.table, layout, sheet.scorer, draft
        names, goods, values = map(layout.in_name_order, ("name", "good", "wish"))
        if not names or not goods or values[1:]:
            raise InputError("a long table needs the roles name and good, and at most one wish")
        if layout.transpose and layout.having("clause"):
            raise InputError("--transpose cannot be used with a clause column")
        limits.at_most(self.table.grid.cells / self.table.width - 1, limits.MAX_VALUES, "values")
        self.agent, self.good = (goods[0], names[0]) if layout.transpose else (names[0], goods[0])
        self.value = (values or goods)[0]
        self._load(names, goods)

    def _load(self, *joined: list[int]) -> None:
        layout = self.layout
        wanted = [j for j, column in enumerate(layout.columns) if column.role != "skip"]
        wanted.sort(key=lambda j: j != self.agent)
        # Only where commas or tabs separate cells is a point sure to be the decimal mark.
        plain = self.table.grid.delimiter in ",\t" and layout.decimal != "comma"
        numeric = self.value if plain and layout.having("wish") else None
        self.lines, self.columns = by_column(self.table, layout.header_rows, wanted, numeric)
        for first, *parts in joined:
            for j in parts:
                self.columns[first] = self.columns[first].joined(self.columns[j])

    def place(self, column: int, rows: Sequence[int] | Ints, j: int) -> str:
        return self.table.place(self.lines[rows[j]], column)

    def read(self) -> set[str]:
        """Returns the keys of `layout.same`, spelt, that the table has."""
        draft, rows = self.draft, self._without_totals()
        owner, names = self._named(self.agent, rows, {})
        agents = [draft.add_agent(name, place) for name, (_, place) in names.items()]
        self._describe(agents, [row for row, _ in names.values()], self.layout.transpose)
        good, names = self._named(self.good, rows, self.layout.same)
        for name, (_, place) in names.items():
            draft.add_good(name, place)
        self._describe(draft.terms, [row for row, _ in names.values()], not self.layout.transpose)
        for labels in (self.columns[j] for j in self.layout.having("clause")[:1]):
            keys = ints(owner) * len(labels.cells) + labels.codes[rows]
            distinct, first, owner = np.unique(keys, return_index=True, return_inverse=True)
            by_appearance = np.argsort(first)
            owner = np.argsort(by_appearance)[owner]
            agents = [agents[key // len(labels.cells)] for key in distinct[by_appearance]]
            limits.at_most(len(agents), limits.MAX_CLAUSES, "clauses")
        values = self._values() if self.layout.having("wish") else self._by_row()
        order = self._in_order(ints(owner) * len(draft.goods) + good, rows, values)
        edges = np.searchsorted(owner[order], np.arange(len(agents) + 1))
        good, order = good[order], order if isinstance(rows, slice) else rows[order]
        answers = [
            (
                agent,
                ints(good[a:b]),
                values[order[a:b]],
                partial(self.place, self.value, order[a:b]),
            )
            for agent, (a, b) in zip(agents, pairwise(edges), strict=True)
        ]
        del values, good, owner
        met = {spelling(label(cell)) for cell in self.columns[self.good].cells if self.layout.same}
        self.columns.clear()
        self.scorer.fill(draft, answers)
        return met

    def _without_totals(self) -> Ints | slice:
        keep = np.ones(len(self.lines), bool)
        for j in (self.agent, self.good) * (self.layout.totals != "keep"):
            column = self.columns[j]
            totals = np.array([headings.says("total", cell) for cell in column.cells], bool)
            keep &= ~totals[column.codes]
        if keep.all():
            return slice(None)
        self.draft.notes.append(f"skipped {count(int((~keep).sum()), 'row')} of totals")
        return keep.nonzero()[0]

    def _named(
        self, j: int, rows: Ints | slice, same: dict[str, str]
    ) -> tuple[Any, dict[str, tuple[int, str]]]:
        """Each row's index among a column's names, and each name's first row and its place."""
        column, names = self.columns[j], dict[str, tuple[int, str]]()
        same = {spelling(other): name for other, name in same.items()}
        codes, first = column.codes[rows], column.first_rows()
        index, position = np.zeros(len(column.cells), np.int32), dict[str, int]()
        for code in np.bincount(codes, minlength=len(index)).nonzero()[0].tolist():
            place = self.place(j, first, code)
            name = checks.name(label(column.cells[code]), place)
            name = same.get(spelling(name), name) if same else name
            names.setdefault(name, (int(first[code]), place))
            index[code] = position.setdefault(name, len(position))
        return index[codes], names

    def _describe(self, owners: Sequence[Owner], rows: list[int], of_goods: bool) -> None:
        """From each owner's first row. `of_goods` is the side as the layout has it."""
        for j, column in enumerate(self.layout.columns):
            if column.role not in _READ_FOR_EACH_ROW and column.of_good == of_goods:
                for k, owner in enumerate(owners):
                    cell, place = self.columns[j].at(rows[k]), partial(self.place, j, rows, k)
                    describe(owner, column.title, column.role, cell, self.scorer, place)

    def _values(self) -> Floats:
        column = self.columns[self.value]
        values = column.numbers
        if values is None:
            place = partial(self.place, self.value, column.first_rows())
            values = self.scorer.row(column.cells, place)[column.codes]
        for marks in (self.columns[j] for j in self.layout.having("conflict")):
            values = np.where(
                np.array(list(map(is_marked, marks.cells)), bool)[marks.codes], FORBID, values
            )
        return values

    def _by_row(self) -> Floats:
        """With no column of values each wish is worth 1, or is ranked by its order in the table."""
        return (
            np.arange(1.0, len(self.lines) + 1) if self.scorer.ranks else np.ones(len(self.lines))
        )

    def _in_order(self, keys: Ints, rows: Ints | slice, values: Floats) -> Ints:
        """The rows by clause and good. Of a pair that stands twice, the latest counts."""
        order = np.argsort(keys, kind="stable")
        keys.sort()
        again = np.r_[False, keys[1:] == keys[:-1]][: len(keys)]
        if not again.any():
            return order
        source = np.arange(len(self.lines))[rows][order]
        involved = (again | np.r_[again[1:], False]).nonzero()[0]
        groups = np.split(np.arange(len(involved)), (~again[involved]).nonzero()[0][1:])
        which, kept = self._kept([group.tolist() for group in groups], source[involved], values)
        self.draft.notes.append(f"{count(len(groups), 'pair')} answered twice; the {which} counts")
        dropped = np.delete(involved, kept)
        return np.delete(order, np.r_[dropped, self._replaced(source, dropped, involved[kept])])

    def _replaced(self, rows: Ints, dropped: Ints, kept: Ints) -> Ints:
        """A ranking is sent whole. If a later one replaces part of it, the rest goes too."""
        if not (self.scorer.ranks and (timed := self.layout.having("time"))):
            return ints([])
        agents, times = self.columns[self.agent], self.columns[timed[-1]]
        sent = ints(agents.codes[rows]) * len(times.cells) + times.codes[rows]
        return np.isin(sent, np.setdiff1d(sent[dropped], sent[kept])).nonzero()[0]

    def _kept(self, groups: list[list[int]], rows: Ints, values: Floats) -> tuple[str, list[int]]:
        """Which of each group of positions in `rows` counts. Among ranks it is as among choices."""
        for j in self.layout.having("time")[-1:]:
            times = [self.columns[j].at(row) for row in rows]
            last = latest(groups, times, partial(self.place, j, rows))
            if not self.scorer.ranks:
                return "latest", last
            then = [
                [k for k in g if times[k] == times[i]] for g, i in zip(groups, last, strict=True)
            ]
            return "latest", [min(group, key=lambda k: values[rows[k]]) for group in then]
        if self.layout.repeats == "last":
            return "last", [group[-1] for group in groups]
        if self.scorer.ranks:
            return "best", [min(group, key=lambda k: values[rows[k]]) for group in groups]
        row = min(int(rows[group[1]]) for group in groups)
        agent, good = (quote(label(self.columns[j].at(row))) for j in (self.agent, self.good))
        fault = (
            f"{self.place(self.good, [row], 0)}: duplicate value of agent {agent} for good {good}"
        )
        lower = Answer("The last of each such pair", {"repeats": "last"})
        raise unclear("repeats", f"{fault}. Which counts?", lower)
