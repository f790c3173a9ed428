"""Tables with one value to a row: `agent,good,value`, and OpenReview's scores."""

from array import array
from collections.abc import Sequence
from functools import partial
from itertools import islice, pairwise

import numpy as np

from nswxos.files.cells import headings as words
from nswxos.files.cells.grid import Table, keyword, label
from nswxos.files.cells.numbers import Cell, Numbers, is_number
from nswxos.files.options import ReadOptions
from nswxos.model.draft import Draft
from nswxos.support import checks, limits
from nswxos.support.arrays import Ints, ints
from nswxos.support.errors import InputError, count, quote, unknown

OPENREVIEW = {"good": 0, "agent": 1, "value": 2}
"""Reviewers are the agents, as in PrefLib's bids."""
_ROLES = {"agent": words.AGENT, "good": words.GOOD, "value": words.VALUE, "clause": {"clause"}}
_BATCH = 2000


def column_roles(table: Table, needed: tuple[str, ...]) -> dict[str, int] | None:
    """Which column is which, if the first row names all the `needed` roles."""
    number, heads = table.sample[0]
    roles: dict[str, int] = {}
    for j, head in enumerate(heads):
        word = keyword(head).removesuffix(" id").removesuffix(" name")
        roles.setdefault(next((r for r, known in _ROLES.items() if word in known), f"?{j}"), j)
    if not all(role in roles for role in needed):
        return None
    for j, head in enumerate(heads):
        if (j not in roles.values() or f"?{j}" in roles) and any(
            c[j] != "" for _, c in table.sample
        ):
            raise InputError(
                f"{table.place(number, j)}: {unknown('column', label(head), _ROLES)} "
                "(if the columns are goods, pass --format wide)"
            )
    return roles


def looks_like_openreview(table: Table) -> bool:
    rows = [cells for _, cells in table.sample]
    if table.width != 3 or not is_number(rows[0][2]) or "" in rows[0]:
        return False
    if not any(is_number(cells[1]) for cells in rows):
        return True
    repeats = all(2 * len({cells[j] for cells in rows}) <= len(rows) for j in (0, 1))
    whole = all(label(cells[1]).isdecimal() for cells in rows)
    if repeats and whole and len({(cells[0], cells[1]) for cells in rows}) == len(rows):
        raise InputError(
            "the table is ambiguous: its first two columns may be ids of papers and reviewers; "
            "settle it with --format openreview or --format wide"
        )
    return False


class _Names:
    """Turns a row's names into the indices of its clause and its good."""

    def __init__(self, table: Table, roles: dict[str, int], draft: Draft, totals: bool) -> None:
        self._table, self._draft, self._keep_totals = table, draft, totals
        self._agent, self._good, self._clause = roles["agent"], roles["good"], roles.get("clause")
        self.clauses: dict[tuple[str, Cell], int] = {}
        self._known_clauses: dict[tuple[Cell, Cell], int] = {}
        self._known_goods: dict[Cell, int] = {}

    def indices(self, line: int, row: list[Cell]) -> tuple[int, int] | None:
        """None for a row of totals."""
        agent, good = row[self._agent], row[self._good]
        key = (agent, "" if self._clause is None else row[self._clause])
        if key not in self._known_clauses or good not in self._known_goods:
            if not self._keep_totals and any(words.is_total(keyword(c)) for c in (agent, good)):
                return None
            place = self._table.place(line, self._agent)
            name = checks.name(label(agent), place)
            if name not in self._draft.agents:
                self._draft.add_agent(name, place)
            self._known_clauses[key] = self.clauses.setdefault((name, key[1]), len(self.clauses))
            limits.at_most(len(self.clauses), limits.MAX_CLAUSES, "clauses", place)
            place = self._table.place(line, self._good)
            self._known_goods[good] = self._draft.find_good(label(good), place, add=True)
        return self._known_clauses[key], self._known_goods[good]


def read_long(
    table: Table,
    roles: dict[str, int],
    header: bool,
    numbers: Numbers,
    options: ReadOptions,
    notes: list[str],
) -> Draft:
    limits.at_most(table.cells / table.width - 1, limits.MAX_VALUES, "values")
    draft, rows = Draft(options.clip), islice(table.rows(), header, None)
    names = _Names(table, roles, draft, options.totals == "keep")
    lines, pairs, values, totals = array("q"), array("q"), [np.zeros(0)], 0

    def place(rows: Sequence[int] | Ints, j: int) -> str:
        return table.place(lines[rows[j]], roles["value"])

    while batch := list(islice(rows, _BATCH)):
        cells, first = [], len(lines)
        for line, row in batch:
            if pair := names.indices(line, row):
                lines.append(line)
                pairs.extend(pair)
                cells.append(row[roles["value"]])
        totals += len(batch) - len(cells)
        values.append(numbers.row(cells, partial(place, range(first, len(lines)))))
    if totals:
        notes.append(f"skipped {count(totals, 'row')} of totals")
    owners, value = [name for name, _ in names.clauses], np.concatenate(values)
    clause, good = ints(pairs).reshape(-1, 2).T
    keys = clause * len(draft.goods) + good
    order = np.argsort(keys, kind="stable")
    if len(twice := order[1:][np.diff(keys[order]) == 0]):
        at = int(twice.min())
        raise InputError(
            f"{table.place(lines[at], roles['good'])}: duplicate value of agent "
            f"{quote(owners[clause[at]])} for good {quote(list(draft.goods)[good[at]])}"
        )
    edges = np.searchsorted(clause[order], np.arange(len(owners) + 1))
    for name, (low, high) in zip(owners, pairwise(edges), strict=True):
        mine = order[low:high]
        draft.add_clause(draft.agents[name], good[mine], value[mine], partial(place, mine))
    return draft
