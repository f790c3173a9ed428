"""A wide table: a row for each agent or clause, and a column for each good or choice."""

from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.formats import moodle
from nswxos.files.options import FORBID, ReadOptions
from nswxos.files.tables import terms
from nswxos.files.tables.asides import is_word
from nswxos.files.tables.choices import Choices, suspect_choices, suspect_shared_places
from nswxos.files.tables.from_matrix import fill_from_matrix
from nswxos.files.tables.matrix import Lines, Matrix
from nswxos.files.tables.people import People
from nswxos.files.tables.roles import IDENTIFYING, TERMS, Roles, Wishes, describe, roles_of
from nswxos.files.tables.scoring import Scorer
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer, Column
from nswxos.support import limits
from nswxos.support.arrays import Floats
from nswxos.support.errors import InputError, quote, typed


def read_wide(table: Table, scorer: Scorer, options: ReadOptions, draft: Draft) -> str:
    """Fill the draft, and return the kind of table."""
    wishes = Wishes(options)
    roles = roles_of(table, options, scorer, wishes)
    _refuse_table_beside(table, roles)
    if len(table.sample) > 1 and roles.having("attribute") and not roles.having("cells", "choice"):
        raise InputError(
            f"no column holds preferences; {describe(roles, roles.label)[0]}. If their cells name "
            "goods, pass --cells choices; if a heading does, --role with it, as in 'Art=good'"
        )
    reader = _Rows(table, roles, scorer, draft)
    reader.read(wishes)
    wishes.check_used(draft)
    matrix, named_by = reader.matrix()
    scorer.ranks |= roles.ranking and options.cells is None
    from_moodle = options.format == "moodle" or moodle.is_export(roles.heads)
    if from_moodle:
        matrix.values[matrix.values == moodle.NEVER] = FORBID
    if named_by is None:
        draft.notes.append("no column of names, so rows are numbered")
    elif named_by or len(roles.having(*IDENTIFYING)) > 1:
        draft.notes.append(f"rows named by the column {quote(roles.heads[named_by])}")
    draft.notes += ["no header, so columns are numbered"] * (not roles.header) + describe(
        roles, named_by
    )
    suspect_choices(matrix, options, draft)
    suspect_shared_places(roles, options, draft)
    _suspect_other_grids(roles, draft)
    if named_by is not None:
        _suspect_turned(roles.heads[named_by], options, draft)
    taken = fill_from_matrix(matrix.transposed() if options.transpose else matrix, scorer, draft)
    shown = {
        j: taken.get(k, "agent" if options.transpose else "good")
        for k, j in enumerate(reader.cells)
    }
    shown |= dict.fromkeys(roles.having(*IDENTIFYING), "attribute")
    shown |= {} if named_by is None else {named_by: "good" if options.transpose else "agent"}
    columns = (
        Column(label(h) if roles.header else str(j + 1), shown.get(j, roles.role[j]))
        for j, h in enumerate(table.heads)
    )
    draft.reading = replace(draft.reading, columns=tuple(columns))
    return "Moodle ratings" if from_moodle else "table of choices" if roles.places else "wide table"


def _refuse_table_beside(table: Table, roles: Roles) -> None:
    """After an empty column, goods with their places are a table of their own."""
    for j in range(1, table.width - 1):
        apart = table.columns[j] > table.columns[j - 1] + 1 and roles.role[j] == "attribute"
        counted = roles.role[j + 1] != "skip" and headings.role(roles.heads[j + 1]) in TERMS
        if apart and counted and headings.side(roles.heads[j]) == "good":
            raise InputError(
                f"{table.place(table.top, j)}: a second table begins here; move it to a file for "
                "--goods-table, or to a sheet named goods beside one named values"
            )


def _suspect_other_grids(roles: Roles, draft: Draft) -> None:
    """A second grid may hold more goods, or ask about something else."""
    for question in () if roles.places else roles.questions[1:]:
        draft.doubt(
            f"The grid {quote(question)} was read as more goods, beside "
            f"{quote(roles.questions[0])}. If it asks something else, pass --skip "
            f"{typed(question)}; if not, --role {typed(f'{question}=good')}",
            Answer("It holds goods too", {"role": [f"{question}=good"]}),
            Answer("It asks something else", {"skip": [question]}),
        )


def _suspect_turned(head: str, options: ReadOptions, draft: Draft) -> None:
    """Papers are left out, as they may well be the agents."""
    settled = options.transpose or options.agent_column or options.agents is not None
    if not settled and headings.side(head) == "good" and not headings.mentions("papers", head):
        draft.doubt(
            f"Each row was read as a person, but the rows are headed {quote(head)}. If they are "
            f"what is given out, pass --transpose; if not, --agents {typed(head)}",
            Answer("The rows receive", {"agents": head}),
            Answer("The rows are given out", {"transpose": True}),
        )


class _Rows:
    """Takes each row apart into its numbers and the cells that are about it."""

    def __init__(self, table: Table, roles: Roles, scorer: Scorer, draft: Draft) -> None:
        self.table, self.roles, self.scorer, self.draft = table, roles, scorer, draft
        self.cells, self.identifying = roles.having("cells"), roles.having(*IDENTIFYING)
        about = roles.having("clause", "time", "attribute", *IDENTIFYING)
        self.people = People(
            table,
            roles,
            [],
            {j: [] for j in about},
            scorer.options.format == "wide" or bool(roles.places),
        )
        self.choices = Choices(roles.places, table) if roles.places else None
        from_moodle = self.cells and moodle.is_export(roles.heads)
        self.groups = moodle.Groups(self.cells[0] - 1) if from_moodle else None
        self.values: list[Floats] = []
        self.row_roles: dict[int, str] = {}
        self.remarks: dict[str, list[Cell]] = {}
        """Rows of text about the columns, such as a room for each good."""

    def place(self, line: int, k: int) -> str:
        j = self.cells[k]
        return self.table.place(line, j) + f" ({quote(self.roles.heads[j])})" * self.roles.header

    def read(self, wishes: Wishes) -> None:
        table, roles, people, cells = self.table, self.roles, self.people, self.cells
        most = limits.MAX_GOODS if self.scorer.options.transpose else limits.MAX_AGENTS
        most = limits.MAX_CLAUSES if roles.having("clause") else most
        limits.at_most(table.grid.cells * len(cells) / table.width, limits.MAX_VALUES, "values")
        first = cells[0] if cells else table.width
        unbroken = cells == list(range(first, table.width))
        for line, row in islice(table.rows(short=bool(self.choices)), roles.header, None):
            limits.at_most(len(people.lines) - 1, most, "agents or goods (rows)", f"row {line}")
            body = row[first:] if unbroken else [row[j] for j in cells]
            title = next((label(row[j]) for j in people.about if row[j] != ""), "")
            if self.groups and not title:
                self.groups.restrict(body)
                continue
            body = self.groups.allowed(row, body) if self.groups else body
            role = self._role(line, title, row, body, wishes)
            if role in ("skip", "remark"):
                self.remarks |= {title: body} if role == "remark" else {}
                self.draft.notes.append(f"skipped the row {quote(title)}")
                continue
            self.row_roles |= {len(people.lines): role} if role else {}
            self.values.append(self.scorer.row(body, partial(self.place, line)))
            people.lines.append(line)
            for j, column in people.about.items():
                column.append(row[j])
            if self.choices:
                self.choices.add(line, row)
        if not people.lines:
            raise InputError(f"row {table.top} is a header, and no agents follow it")

    def _role(
        self, line: int, title: str, row: list[Cell], body: list[Cell], wishes: Wishes
    ) -> str | None:
        spellings = [label(row[j]) for j in self.identifying if row[j] != ""]
        wish, meaning = wishes.role(title, *spellings), headings.role(title)
        if not wish and not meaning and self._numbers_among_words(title, body):
            raise InputError(
                f"row {line} holds numbers where the others hold words. If it counts "
                f"each good's places, pass --role {typed(f'{title}=copies')}; else --skip it"
            )
        if not wish and not meaning and self._words_above_numbers(body):
            if headings.says("about_goods", title):
                return "remark"
            raise InputError(
                f"{self.place(line, 0)}: {quote(label(body[0]))} is not a number. If this row "
                f"describes the goods, pass --role {typed(f'{title}=attribute')}"
            )
        if wish or not meaning:
            return "remark" if wish == "attribute" else wish
        texts = [c for c in body if c != "" and not is_number(c) and not self.scorer.knows(c)]
        if (
            texts
            and meaning in ("remark", "email", "name", "id")
            and len(set(texts)) > len(body) / 2
        ):
            return "remark"
        if meaning in ("capacity", "copies", "least") and self._stands_out(row, body):
            return "least" if meaning == "least" else "copies"
        return None

    @cached_property
    def _worded(self) -> bool:
        """Whether nearly all rows give their preferences in words alone."""
        sample = [cells for _, cells in self.table.sample[self.roles.header :]]
        goods = [j for j in self.cells if headings.role(self.roles.heads[j]) not in TERMS]
        numbered = sum(any(is_number(cells[j]) for j in goods) for cells in sample)
        if numbered > 1 or self.scorer.options.transpose:
            return False
        return sum(any(is_word(cells[j]) for j in goods) for cells in sample) > 1

    def _numbers_among_words(self, title: str, body: list[Cell]) -> bool:
        if not self._worded or headings.says("total", title) or not title:
            return False
        filled = [cell for cell in body if cell != ""]
        return len(filled) > 1 and all(map(is_number, filled))

    def _words_above_numbers(self, body: list[Cell]) -> bool:
        """A second row of headings, such as each project's supervisor."""
        if len(self.values) > len(self.row_roles) or len(body) < 2:
            return False
        sample = [[row[j] for j in self.cells] for _, row in self.table.sample[self.roles.header :]]
        numbered = sum(not any(map(is_word, cells)) for cells in sample)
        return 2 * numbered > len(sample) and all(
            is_word(c) and not self.scorer.knows(c) for c in body
        )

    def _stands_out(self, row: list[Cell], body: list[Cell]) -> bool:
        """Whether a row lacks what the people's rows have, or holds numbers among their words."""
        sample = [cells for _, cells in self.table.sample[self.roles.header :] if cells != row]
        lacks = any(row[j] == "" and all(c[j] != "" for c in sample) for j in self.people.about)
        worded = not any(is_number(cells[j]) for cells in sample[:20] for j in self.cells)
        if self.scorer.options.transpose or not sample:
            return False
        return lacks or (worded and any(map(is_number, body)))

    def matrix(self) -> tuple[Matrix, int | None]:
        """The rows that count, and the column that names them."""
        people, roles = self.people, self.roles
        everyone = range(len(people.lines))
        titles = [
            next((label(c[i]) for c in people.about.values() if c[i] != ""), "") for i in everyone
        ]
        persons = [i for i in everyone if i not in self.row_roles and not _about_data(titles[i])]
        current = people.current(persons, self.draft)
        named_by, names = people.names(current)
        rows = sorted(set(everyone) - set(persons) | set(current))
        labels = [
            names[i] or titles[i] * (i not in set(current) if not names[i] else 0)
            if names
            else None
            for i in rows
        ]
        values = np.array([self.values[i] for i in rows]).reshape(len(rows), len(self.cells))
        self.values.clear()
        heads = [roles.heads[j] if roles.header else None for j in self.cells]
        stated = {k: roles.stated[j] for k, j in enumerate(self.cells) if j in roles.stated}
        if self.choices:
            self.scorer.ranks = self.scorer.literal_places = True
            goods, places = self.choices.ranks(rows, self.draft)
            stated |= {len(heads) + k: "good" for k in range(len(goods))}
            values, heads = np.hstack((values, places)), [*heads, *goods]

        def place(i: int, k: int) -> str:
            if k >= len(self.cells) and self.choices:
                return self.choices.first_named[str(heads[k])]
            if i < 0 or k < 0:
                line = people.lines[rows[i]] if i >= 0 else self.table.top
                return self.table.place(line, self.cells[k] if k >= 0 else named_by or 0)
            return self.place(people.lines[rows[i]], k)

        def remarks(k: int) -> dict[str, str]:
            return {title: label(row[k]) for title, row in self.remarks.items() if k < len(row)}

        row_roles = {k: self.row_roles[i] for k, i in enumerate(rows) if i in self.row_roles}
        clauses = [people.column(j) for j in roles.having("clause")]
        return Matrix(
            values,
            Lines(labels, row_roles, lambda i: people.attributes(rows[i], named_by)),
            Lines(heads, stated, remarks),
            place,
            [clauses[0][i] for i in rows] if clauses else None,
        ), named_by


def _about_data(title: str) -> bool:
    role = headings.role(title)
    return (
        not title
        or headings.says("total", title)
        or (role in TERMS and not terms.may_be_a_person(title))
    )
