"""Tables with one value to a row."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.by_column import Coded, by_column
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import is_number
from nswxos.files.cells.times import latest
from nswxos.files.options import FORBID
from nswxos.files.rules.conflicts import is_marked
from nswxos.files.rules.terms import set_agent_term, set_good_term
from nswxos.files.tables.long_columns import LongLayout
from nswxos.files.tables.scoring import Scorer
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer, Column
from nswxos.support import checks, limits
from nswxos.support.arrays import Floats, Ints, ints
from nswxos.support.errors import InputError, count, quote, typed

_OTHERS = {"clause": "clause", "time": "time", "conflict": "attribute", "last_name": "attribute"}
"""The further columns that are read, and the role that is shown for each."""


def read_long(table: Table, layout: LongLayout, scorer: Scorer, draft: Draft) -> None:
    options = scorer.options
    limits.at_most(table.grid.cells / table.width - 1, limits.MAX_VALUES, "values")
    if options.transpose:
        if layout.clause is not None:
            raise InputError("--transpose cannot be used with a clause column")
        layout = replace(
            layout,
            agent=layout.good,
            good=layout.agent,
            about_agents=layout.about_goods,
            about_goods=layout.about_agents,
        )
    scorer.ranks |= layout.ranks and options.cells is None
    _LongTable(table, layout, scorer, draft).read()
    _suspect_costs(label(table.heads[layout.value]) * layout.header, scorer, draft)
    if layout.rival is not None and options.values is None:
        _suspect_rival(label(table.heads[layout.value]), label(table.heads[layout.rival]), draft)
    heads = [label(h) if layout.header else str(j + 1) for j, h in enumerate(table.heads)]
    roles = dict.fromkeys(layout.about_agents + layout.about_goods, "attribute")
    roles |= {layout.agent: "agent", layout.good: "good", layout.value: "value"}
    roles |= {j: _OTHERS[role] for role in _OTHERS if (j := getattr(layout, role)) is not None}
    columns = tuple(Column(head, roles.get(j, "skip")) for j, head in enumerate(heads))
    draft.reading = replace(draft.reading, columns=columns)
    taken = (
        f"{s}s from column {quote(heads[getattr(layout, s)])}" for s in ("agent", "good", "value")
    )
    draft.notes.insert(0, ", ".join(taken))
    if skipped := [quote(column.heading) for column in columns if column.role == "skip"]:
        draft.notes.append(f"not read: {', '.join(skipped[:6])}")


def _suspect_rival(taken: str, rival: str, draft: Draft) -> None:
    draft.doubt(
        f"The column {quote(taken)} was read as the preferences, and {quote(rival)} was not. "
        f"Choose with --values {typed(taken)} or --values {typed(rival)}",
        *(Answer(f"Read {quote(head)}", {"values": head}) for head in (taken, rival)),
    )


def _suspect_costs(head: str, scorer: Scorer, draft: Draft) -> None:
    if headings.says("cost", head) and not (scorer.options.cells or draft.scored):
        draft.doubt(
            f"The numbers under {quote(head)} were read as values, where the highest is best. If "
            "the lowest is best, pass --cells ranks, which takes numbers from 1 up and keeps only "
            "their order; if not, --cells values",
            Answer("The highest is best", {"cells": "values"}),
            Answer("The lowest is best", {"cells": "ranks"}),
        )


class _LongTable:
    def __init__(self, table: Table, layout: LongLayout, scorer: Scorer, draft: Draft) -> None:
        self.table, self.layout, self.scorer, self.draft = table, layout, scorer, draft
        wanted = [
            layout.agent,
            layout.good,
            layout.value,
            *layout.about_agents,
            *layout.about_goods,
        ]
        wanted += [j for role in _OTHERS if (j := getattr(layout, role)) is not None]
        # Only where commas or tabs separate cells is a point sure to be the decimal mark.
        plain = table.grid.delimiter in ",\t" and scorer.options.decimal != "comma"
        self.lines, self.columns = by_column(
            table, layout.header, wanted, layout.value if plain else None
        )
        if layout.last_name is not None:
            j = layout.good if scorer.options.transpose else layout.agent
            self.columns[j] = self.columns[j].joined(self.columns[layout.last_name])

    def place(self, column: int, rows: Sequence[int] | Ints, j: int) -> str:
        return self.table.place(self.lines[rows[j]], column)

    def read(self) -> None:
        layout, draft = self.layout, self.draft
        rows = self._without_totals()
        owner, names = self._named(layout.agent, rows)
        agents = [draft.add_agent(name, place) for name, (_, place) in names.items()]
        self._describe(agents, [row for row, _ in names.values()], layout.about_agents)
        good, names = self._named(layout.good, rows)
        for name, (_, place) in names.items():
            draft.add_good(name, place)
        self._describe(draft.terms, [row for row, _ in names.values()], layout.about_goods)
        if layout.clause is not None:
            labels = self.columns[layout.clause]
            keys = ints(owner) * len(labels.cells) + labels.codes[rows]
            distinct, first, owner = np.unique(keys, return_index=True, return_inverse=True)
            by_appearance = np.argsort(first)
            owner = np.argsort(by_appearance)[owner]
            agents = [agents[key // len(labels.cells)] for key in distinct[by_appearance]]
            limits.at_most(len(agents), limits.MAX_CLAUSES, "clauses")
        values = self._values()
        if layout.conflict is not None:
            marks = self.columns[layout.conflict]
            values = np.where(
                np.array(list(map(is_marked, marks.cells)))[marks.codes], FORBID, values
            )
        order = self._in_order(ints(owner) * len(draft.goods) + good, rows)
        edges = np.searchsorted(owner[order], np.arange(len(agents) + 1))
        good, order = good[order], order if isinstance(rows, slice) else rows[order]
        answers = [
            (
                agent,
                ints(good[a:b]),
                values[order[a:b]],
                partial(self.place, layout.value, order[a:b]),
            )
            for agent, (a, b) in zip(agents, pairwise(edges), strict=True)
        ]
        del values, good, owner
        self.columns.clear()
        self.scorer.fill(draft, answers)

    def _without_totals(self) -> Ints | slice:
        keep = np.ones(len(self.lines), bool)
        for j in (self.layout.agent, self.layout.good) * (self.scorer.options.totals != "keep"):
            column = self.columns[j]
            totals = np.array([headings.says("total", cell) for cell in column.cells], bool)
            keep &= ~totals[column.codes]
        if keep.all():
            return slice(None)
        self.draft.notes.append(f"skipped {count(int((~keep).sum()), 'row')} of totals")
        return keep.nonzero()[0]

    def _named(self, j: int, rows: Ints | slice) -> tuple[Any, dict[str, tuple[int, str]]]:
        """Each row's index among a column's names, and each name's first row and its place."""
        column, names = self.columns[j], dict[str, tuple[int, str]]()
        codes, first = column.codes[rows], column.first_rows()
        index, position = np.zeros(len(column.cells), np.int32), dict[str, int]()
        for code in np.bincount(codes, minlength=len(index)).nonzero()[0].tolist():
            place = self.place(j, first, code)
            name = checks.name(label(column.cells[code]), place)
            names.setdefault(name, (int(first[code]), place))
            index[code] = position.setdefault(name, len(position))
        return index[codes], names

    def _describe(self, owners: Sequence[object], rows: list[int], about: list[int]) -> None:
        for j in about:
            head, column = label(self.table.heads[j]), self.columns[j]
            role = self.scorer.options.roles().get(head) or headings.role(head)
            numeric = all(is_number(cell) or cell == "" for cell in column.cells)
            is_agent = j in self.layout.about_agents
            counts = ("capacity", "limit", "least", "weight" if is_agent else "copies")
            if numeric and role in counts:
                side = "agent" if is_agent else "good"
                self.draft.notes.append(f"{quote(head)} read as each {side}'s {role}")
            for k, (owner, row) in enumerate(zip(owners, rows, strict=True)):
                cell, place = column.at(row), partial(self.place, j, rows)
                if numeric and cell != "" and role in counts:
                    set_term: Any = set_agent_term if is_agent else set_good_term
                    set_term(owner, role, self.scorer.numbers.cell(cell, place, k), place(k))
                else:
                    owner.attributes[head] = label(cell)  # type: ignore[attr-defined]

    def _values(self) -> Floats:
        column: Coded = self.columns[self.layout.value]
        if column.numbers is not None:
            return column.numbers
        place = partial(self.place, self.layout.value, column.first_rows())
        return self.scorer.row(column.cells, place)[column.codes]

    def _in_order(self, keys: Ints, rows: Ints | slice) -> Ints:
        """The rows by clause and good. Of a pair that stands twice, the latest counts."""
        order = np.argsort(keys, kind="stable")
        keys.sort()
        again = np.r_[False, keys[1:] == keys[:-1]]
        if not again.any():
            return order
        layout, source = self.layout, np.arange(len(self.lines))[rows][order]
        if layout.time is None:
            row = int(source[again].min())
            agent, good = (
                quote(label(self.columns[j].at(row))) for j in (layout.agent, layout.good)
            )
            raise InputError(
                f"{self.place(layout.good, [row], 0)}: duplicate value of agent {agent} for "
                f"good {good}"
            )
        involved = (again | np.r_[again[1:], False]).nonzero()[0]
        groups = np.split(np.arange(len(involved)), (~again[involved]).nonzero()[0][1:])
        times = [self.columns[layout.time].at(row) for row in source[involved]]
        place = partial(self.place, layout.time, source[involved])
        kept = latest([group.tolist() for group in groups], times, place)
        self.draft.notes.append(f"{count(len(groups), 'pair')} answered twice; the latest counts")
        return np.delete(order, np.delete(involved, kept))
