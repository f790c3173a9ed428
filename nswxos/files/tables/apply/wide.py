"""A wide table: a row for each agent, and a column for each good or choice."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from nswxos.files.formats import moodle
from nswxos.files.options import FORBID
from nswxos.files.tables.apply.choices import Choices
from nswxos.files.tables.apply.describing import Owner, describe
from nswxos.files.tables.apply.gathered import Gathered
from nswxos.files.tables.apply.people import People
from nswxos.files.tables.apply.totals import without_totals
from nswxos.files.tables.scoring import Answers
from nswxos.model.draft import Draft
from nswxos.support.arrays import Floats, ints
from nswxos.support.errors import InputError


class WideTable:
    def __init__(self, rows: Gathered, draft: Draft, sure_of_ids: bool) -> None:
        self.rows, self.layout, self.draft = rows, rows.layout, draft
        self.people = People(rows, draft, sure_of_ids)

    def read(self) -> None:
        rows, layout = self.rows, self.layout
        if layout.transpose and (layout.having("clause") or layout.cells == "choices"):
            raise InputError("--transpose cannot be used with a clause column, or with choices")
        if layout.cells == "choices":
            answers = Choices(rows, self.draft).answers(self._down(list(range(len(rows.lines)))))
        else:
            answers = self._grid()
        rows.scorer.fill(self.draft, answers)

    def _add(self, name: str, place: str, as_good: bool) -> Owner:
        if as_good:
            return self.draft.terms[self.draft.add_good(name, place)]
        return self.draft.add_agent(name, place)

    def _down(self, counted: list[int]) -> dict[int, Any]:
        """Add the agent of each row that counts, or its good if the table is turned."""
        rows, layout, owners = self.rows, self.layout, dict[int, Owner]()
        clauses, (first, *parts) = layout.having("clause"), layout.having("name") or [0]
        unread = clauses + [first] * (not parts and bool(layout.having("name")))
        about = [
            (j, layout.columns[j], cells) for j, cells in rows.about.items() if j not in unread
        ]
        for i, name in self.people.named(counted).items():
            known = self.draft.agents.get(name) if clauses else None
            line = rows.lines[i]
            owners[i] = known or self._add(name, rows.table.place(line, first), layout.transpose)
            for j, column, cells in about:
                if cells[i] != "" or not known:
                    place = partial(rows.place, line, j)
                    describe(owners[i], column.title, column.role, cells[i], rows.scorer, place)
        return owners

    def _across(self, kept: list[int], heads: list[str | None]) -> list[Any]:
        """Add the good of each column of wishes, or its agent if the table is turned."""
        rows, turned, owners, seen = self.rows, self.layout.transpose, [], Counter[str]()
        renamable = 2 * len(set(heads)) > len(heads)  # else a row of headings is missing
        for number, k in enumerate(kept, 1):
            head = heads[k]
            name = (
                f"{'agent' if turned else 'good'} {number}" if head is None else rows.respelt(head)
            )
            seen[name] += 1
            name += f" ({seen[name]})" * bool(name and seen[name] > 1 and renamable)
            owners.append(
                self._add(name, rows.table.place(rows.table.top, rows.wishes[k]), not turned)
            )
            for line, title, role, cells in rows.described:
                describe(
                    owners[-1],
                    title,
                    role,
                    cells[k],
                    rows.scorer,
                    partial(rows.wish_place, line, k),
                )
        return owners

    def _grid(self) -> Answers:
        rows, layout = self.rows, self.layout
        values = np.array(rows.answers).reshape(len(rows.lines), len(rows.wishes))
        rows.answers.clear()
        rows.scorer.check_words()
        if layout.system == "moodle":
            values[values == moodle.NEVER] = FORBID
        wishes = (layout.columns[j] for j in rows.wishes)
        heads = [(c.name or c.heading) if layout.header_rows else None for c in wishes]
        counted, columns = self._without_totals(values, heads)
        across, down = self._across(columns, heads), self._down(counted)
        lines, kept = ints(list(down)), ints(columns)

        def place(own: int, at: int) -> str:
            i, k = (lines[at], own) if layout.transpose else (own, kept[at])
            return rows.wish_place(rows.lines[i], k)

        if layout.transpose:
            goods, agents = np.arange(len(lines)), zip(columns, across, strict=True)
            return [(agent, goods, values[lines, k], partial(place, k)) for k, agent in agents]
        goods = np.arange(len(kept))
        return [(agent, goods, values[i, kept], partial(place, i)) for i, agent in down.items()]

    def _without_totals(
        self, values: Floats, heads: list[str | None]
    ) -> tuple[list[int], list[int]]:
        """The rows and the columns that count."""
        layout, lines, place = self.layout, self.rows.lines, self.rows.wish_place
        everyone = list(range(len(lines)))
        if layout.totals == "keep" or self.rows.scorer.ranks or not values.size:
            return everyone, list(range(len(heads)))
        names = self.people.spelt("name") if layout.having("name") else [None] * len(lines)
        less = partial(without_totals, layout=layout, draft=self.draft)
        columns = less(values.T, heads, everyone, place=lambda k: place(lines[0], k))
        return less(values, names, columns, place=lambda i: place(lines[i], 0)), columns
