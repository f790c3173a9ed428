"""Apply a layout to a wide table: a row for each agent, and a column for each good or choice."""

from collections import Counter, defaultdict
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from nswxos.files.cells.grid import label
from nswxos.files.cells.headings import folded
from nswxos.files.cells.numbers import Cell
from nswxos.files.formats import moodle
from nswxos.files.options import FORBID
from nswxos.files.rules.offers import add_offer
from nswxos.files.tables.describing import Owner, describe
from nswxos.files.tables.layout import Column, Layout
from nswxos.files.tables.people import People
from nswxos.files.tables.profile import names_in, spelling
from nswxos.files.tables.scoring import Answers
from nswxos.files.tables.sheet import Sheet
from nswxos.files.tables.totals import without_totals
from nswxos.model.draft import Draft
from nswxos.support import checks, limits
from nswxos.support.arrays import Floats, ints
from nswxos.support.errors import InputError, count, quote


class WideTable:
    def __init__(self, sheet: Sheet, layout: Layout, draft: Draft) -> None:
        self.table, self.layout, self.scorer, self.draft = sheet.table, layout, sheet.scorer, draft
        self.wishes = layout.having("wish")
        about = [j for j, c in enumerate(layout.columns) if c.role not in ("wish", "skip")]
        self.people = People(self.table, layout, [], {j: [] for j in about}, draft)
        self.answers: list[Any] = []
        """For each row, its scores as numbers, or its choices as they stand."""
        self.described: list[tuple[int, str, str, list[Cell]]] = []
        """The rows about the columns: each one's number, label, role and cells."""
        self.met: set[str] = set()
        """The labels of `layout.rows` that the table has, folded."""
        self._roles = {folded(name): role for name, role in layout.rows.items()}
        self._same = {spelling(other): name for other, name in layout.same.items()}
        self._labelling = layout.having("name", "id")

    def read(self, sure_of_ids: bool) -> None:
        self._check_size()
        self._take_rows()
        self.draft.scored = self.scorer.has_words
        if self.layout.cells == "choices":
            answers = self._choices(sure_of_ids)
        else:
            answers = self._grid(sure_of_ids)
        self.scorer.fill(self.draft, answers)

    def _check_size(self) -> None:
        """Refuse a table past the limits before any cell is scored."""
        table, layout = self.table, self.layout
        if layout.transpose and (layout.having("clause") or layout.cells == "choices"):
            raise InputError("--transpose cannot be used with a clause column, or with choices")
        limits.at_most(
            table.grid.cells * len(self.wishes) / table.width, limits.MAX_VALUES, "values"
        )
        sides = [(limits.MAX_AGENTS, "agents"), (limits.MAX_GOODS, "goods")]
        rows, columns = sides[::-1] if layout.transpose else sides
        rows = (limits.MAX_CLAUSES, "clauses") if layout.having("clause") else rows
        limits.at_most(len(self.wishes), columns[0], f"{columns[1]} (columns)")
        if not 0 < table.grid.cells / table.width < rows[0] and len(table.sample) > 1000:
            others = layout.title_rows + layout.header_rows + len(layout.rows)
            limits.at_most(sum(1 for _ in table.grid.rows()) - others, rows[0], f"{rows[1]} (rows)")

    def _take_rows(self) -> None:
        layout, people, wishes = self.layout, self.people, self.wishes
        choosing, first = layout.cells == "choices", wishes[0] if wishes else self.table.width
        unbroken = wishes == list(range(first, self.table.width))
        groups = moodle.Groups(first - 1) if layout.system == "moodle" else None
        for line, row in islice(self.table.rows(short=choosing), layout.header_rows, None):
            cells = row[first:] if unbroken else [row[j] for j in wishes]
            title = next((label(row[j]) for j in people.about if row[j] != ""), "")
            role = self._role(title or f"row {line}", row) if self._roles else "answer"
            if groups and not title:
                groups.restrict(cells)
            elif role != "answer":
                self.described.append((line, title or f"row {line}", role, cells))
            elif (
                any(row[j] != "" for j in self._labelling)
                or any(c != "" for c in cells)
                or (title and not self._labelling)
            ):
                cells = groups.allowed(row, cells) if groups else cells
                self.answers.append(
                    cells if choosing else self.scorer.row(cells, partial(self._place, line))
                )
                people.lines.append(line)
                for j, column in people.about.items():
                    column.append(row[j])
        if not people.lines:
            raise InputError(f"row {self.table.top} is a header, and no agents follow it")

    def _role(self, title: str, row: list[Cell]) -> str:
        names = [label(row[j]) for j in self._labelling]
        labels = {folded(text) for text in (title, " ".join(names), *names)} & self._roles.keys()
        self.met |= labels
        return self._roles[min(labels)] if labels else "answer"

    def _place(self, line: int, k: int) -> str:
        heading = self.layout.columns[self.wishes[k]].heading
        return self.table.place(line, self.wishes[k]) + f" ({quote(heading)})" * bool(heading)

    def _owners(self, rows: list[int], sure_of_ids: bool) -> dict[int, Any]:
        """Add the agent, or the good if the table is turned, of each row that counts."""
        people, columns, draft = self.people, self.layout.columns, self.draft
        clauses = bool(self.layout.having("clause"))
        names = self._of_clauses(rows) if clauses else people.named(rows, sure_of_ids)
        naming, owners = self.layout.having("name"), dict[int, Owner]()
        for i, name in names.items():
            place = partial(self.table.place, people.lines[i])
            known = draft.agents.get(name) if clauses else None
            owners[i] = known or self._add(
                name, place(naming[0] if naming else 0), self.layout.transpose
            )
            for j, cells in people.about.items():
                if (
                    (j not in naming or len(naming) > 1)
                    and columns[j].role != "clause"
                    and (cells[i] != "" or not known)
                ):
                    describe(
                        owners[i],
                        columns[j].title,
                        columns[j].role,
                        cells[i],
                        self.scorer.numbers,
                        partial(self._about, people.lines[i], j),
                    )
        return owners

    def _about(self, line: int, j: int) -> str:
        return f"{self.table.place(line, j)} ({quote(self.layout.columns[j].title)})"

    def _of_clauses(self, rows: list[int]) -> dict[int, str]:
        """An agent has a row for each clause, and need not repeat its name."""
        people, names, seen = self.people, dict[int, str](), dict[tuple[str, ...], Cell]()
        spelt, clauses, name = people.spelt("name"), people.spelt("clause"), ""
        for i in rows:
            place = self.table.place(people.lines[i], 0)
            names[i] = name = checks.name(spelt[i] or name, place)
            if seen.setdefault((name, "clause", clauses[i]), i) != i:
                raise InputError(f"{place}: duplicate clause of agent {quote(name)}")
            for j in self.layout.having("weight", "limit", "least"):
                cell, role = people.about[j][i], self.layout.columns[j].role
                if cell != "" and seen.setdefault((name, role), spelling(label(cell))) != spelling(
                    label(cell)
                ):
                    raise InputError(
                        f"{self._about(people.lines[i], j)}: agent {quote(name)} has two {role}s"
                    )
        return names

    def _add(self, name: str, place: str, as_good: bool) -> Owner:
        if as_good:
            return self.draft.terms[self.draft.add_good(name, place)]
        return self.draft.add_agent(name, place)

    def _grid(self, sure_of_ids: bool) -> Answers:
        layout, lines, turned = self.layout, self.people.lines, self.layout.transpose
        values = np.array(self.answers).reshape(len(lines), len(self.wishes))
        self.answers.clear()
        self.scorer.check_words()
        if layout.system == "moodle":
            values[values == moodle.NEVER] = FORBID
        heads = [
            c.name or c.heading if layout.header_rows else None
            for c in (layout.columns[j] for j in self.wishes)
        ]
        counted, columns = self._without_totals(values, heads)
        across = self._columns(columns, heads)
        down = self._owners(counted, sure_of_ids)
        rows, kept = ints(list(down)), ints(columns)

        def place(own: int, k: int) -> str:
            return self._place(lines[rows[k]], own) if turned else self._place(lines[own], kept[k])

        if turned:
            goods = np.arange(len(rows))
            return [
                (a, goods, values[rows, k], partial(place, k))
                for k, a in zip(kept, across, strict=True)
            ]
        goods = np.arange(len(kept))
        return [(a, goods, values[i, kept], partial(place, i)) for i, a in down.items()]

    def _without_totals(
        self, values: Floats, heads: list[str | None]
    ) -> tuple[list[int], list[int]]:
        layout, lines = self.layout, self.people.lines
        names = self.people.spelt("name") if layout.having("name") else [None] * len(lines)
        if layout.totals == "keep" or self.scorer.ranks or not values.size:
            return list(range(len(lines))), list(range(len(heads)))
        rows = list(range(len(lines)))
        columns = without_totals(
            values.T, heads, rows, layout, self.draft, lambda k: self._place(lines[0], k)
        )
        rows = without_totals(
            values, names, columns, layout, self.draft, lambda i: self._place(lines[i], 0)
        )
        return rows, columns

    def _columns(self, kept: list[int], heads: list[str | None]) -> list[Any]:
        """Add the good, or the agent if the table is turned, of each column of wishes."""
        turned, owners, seen = self.layout.transpose, [], Counter[str]()
        kind = "agent" if turned else "good"
        for number, k in enumerate(kept, 1):
            name = f"{kind} {number}" if heads[k] is None else self._respelt(str(heads[k]))
            seen[name] += 1
            place = self.table.place(self.table.top, self.wishes[k])
            if name and seen[name] > 1 and 2 * len(set(heads)) > len(heads):
                name += f" ({seen[name]})"
            owners.append(self._add(name, place, not turned))
            for line, title, role, cells in self.described:
                if role != "skip":
                    describe(
                        owners[-1],
                        title,
                        role,
                        cells[k],
                        self.scorer.numbers,
                        partial(self._place, line, k),
                    )
        return owners

    def _respelt(self, name: str) -> str:
        if self._same and spelling(name) in self._same:
            self.met.add("=" + spelling(name))
            return self._same[spelling(name)]
        return name

    def _choices(self, sure_of_ids: bool) -> Answers:
        """A good that someone names twice counts at its best place."""
        self.scorer.ranks = self.scorer.literal_places = True
        columns, places = [self.layout.columns[j] for j in self.wishes], [0]
        for column in columns:
            places.append(column.place or places[-1] + 1)
        barring = self.layout.having("conflict")
        first_spelling, merged, answers = dict[str, str](), dict[str, str](), []
        for i, agent in self._owners(list(range(len(self.answers))), sure_of_ids).items():
            line, best = self.people.lines[i], defaultdict[int, float](lambda: 10**6)
            for k, column in enumerate(columns):
                for later, typed in enumerate(self._goods_in(self.answers[i][k], column)):
                    name = first_spelling.setdefault(spelling(typed), typed)
                    merged |= {typed: name} if typed != name else {}
                    good = self._good(f"{column.name} {name}".lstrip(), column.period, line, k)
                    best[good] = min(best[good], places[k + 1] + later * column.ordered)
            for j in barring:
                cell, column = self.people.about[j][i], self.layout.columns[j]
                for typed in self._goods_in(cell, column):
                    name = first_spelling.setdefault(spelling(typed), typed)
                    best[self._good(name, "", line, 0)] = FORBID
            answers.append(
                (
                    agent,
                    ints(list(best)),
                    np.array(list(best.values()), float),
                    partial(self._first_choice, line),
                )
            )
        for typed, name in list(merged.items())[:1]:
            example = f"such as {quote(typed)} into {quote(name)}"
            self.draft.notes.append(f"{count(len(merged), 'spelling')} merged, {example}")
        return answers

    def _first_choice(self, line: int, _: int) -> str:
        return self._place(line, 0)

    def _goods_in(self, cell: Cell, column: Column) -> list[str]:
        names = names_in(cell, column.separator, column.joined)
        self.met |= set(map(folded, names)) & self._roles.keys() if self._roles else set()
        return [
            self._respelt(n)
            for n in names
            if not self._roles or self._roles.get(folded(n)) != "skip"
        ]

    def _good(self, name: str, period: str, line: int, k: int) -> int:
        if period:
            return add_offer(self.draft, name, period, self._place(line, k))
        known = self.draft.goods.get(name)
        return self.draft.add_good(name, self._place(line, k)) if known is None else known
