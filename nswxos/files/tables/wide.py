"""A wide table: a row for each agent or clause, and a column for each good."""

from dataclasses import replace
from functools import partial

import numpy as np

from nswxos.files.cells.grid import Table, keyword, label
from nswxos.files.cells.numbers import Numbers
from nswxos.files.options import ReadOptions
from nswxos.files.tables.layout import has_header, has_names
from nswxos.files.tables.matrix import Matrix
from nswxos.files.tables.totals import without_totals
from nswxos.model.draft import AgentDraft, Draft
from nswxos.support import checks, limits
from nswxos.support.errors import InputError, quote

_OWN = {"weight": "weight", "weights": "weight", "limit": "limit", "limits": "limit"}


def read_wide(table: Table, numbers: Numbers, options: ReadOptions, notes: list[str]) -> Draft:
    header = has_header(table, options)
    named = has_names(table, options, header)
    rows = table.rows()
    top, heads = next(rows) if header else (0, [])
    clause_at = next((j for j, head in enumerate(heads) if keyword(head) == "clause"), None)
    if clause_at == 0:
        raise InputError(f"{table.place(top, 0)}: put the agents' names before the clause column")
    kept = [j for j in range(named, table.width) if j != clause_at]
    most = limits.MAX_GOODS if options.transpose else limits.MAX_AGENTS
    most = most if clause_at is None else limits.MAX_CLAUSES
    limits.at_most(table.cells * len(kept) / table.width, limits.MAX_VALUES, "values")
    lines: list[int] = []
    names, clauses, values, given = [], [], [], []

    def cell(line: int, j: int) -> str:
        return table.place(line, kept[j]) + (f" ({quote(label(heads[kept[j]]))})" if heads else "")

    for line, cells in rows:
        limits.at_most(len(lines) - 1, most, "agents or goods (rows)", f"row {line}")
        body = cells[named:] if clause_at is None else [cells[j] for j in kept]
        values.append(numbers.row(body, partial(cell, line)))
        given.append(bytes(c != "" for c in body) if "" in body else b"\1" * len(body))
        lines.append(line)
        names.append(label(cells[0]) if named else None)
        clauses.append("" if clause_at is None else label(cells[clause_at]))
    if not lines:
        raise InputError(f"row {top} is a header, and no agents follow it")

    def place(i: int, j: int) -> str:
        if i < 0 or j < 0:
            return table.place(lines[i] if i >= 0 else top, kept[j] if j >= 0 else 0)
        return cell(lines[i], j)

    if not named:
        notes.append("no column of names, so rows are numbered")
    if not header:
        notes.append("no header, so columns are numbered")
    matrix = Matrix(
        values=np.array(values).reshape(len(lines), len(kept)),
        given=np.frombuffer(b"".join(given), bool).reshape(len(lines), len(kept)),
        rows=names,
        columns=[label(heads[j]) if header else None for j in kept],
        place=place,
        clauses=None if clause_at is None else clauses,
    )
    return draft_matrix(matrix, options, notes)


def draft_matrix(matrix: Matrix, options: ReadOptions, notes: list[str]) -> Draft:
    matrix = matrix.transposed() if options.transpose else matrix
    own = _own_columns(matrix)
    stock = [i for i, name in enumerate(matrix.rows) if keyword(name or "") == "copies"]
    if len(stock) > 1:
        raise InputError(f"{matrix.place(stock[1], -1)}: a second copies row")
    used = np.asarray(matrix.given.any(axis=0))
    columns = [
        j for j, c in enumerate(matrix.columns) if j not in own.values() and (c != "" or used[j])
    ]
    rows = [
        i
        for i, r in enumerate(matrix.rows)
        if i not in stock and (r != "" or matrix.given[i].any())
    ]
    if options.totals != "keep":
        flipped = replace(matrix, clauses=None).transposed()
        columns, rows = (
            without_totals(flipped, columns, rows, "goods", options, notes),
            without_totals(matrix, rows, columns, "agents", options, notes),
        )
    draft = Draft(options.clip)
    for number, j in enumerate(columns, 1):
        name = f"good {number}" if matrix.columns[j] is None else matrix.columns[j]
        good = draft.add_good(name, matrix.place(-1, j))
        if stock and matrix.given[stock[0], j]:
            draft.copies[good] = checks.copies(
                matrix.values[stock[0], j], matrix.place(stock[0], j)
            )
    _add_agents(draft, matrix, rows, columns, own)
    return draft


def _own_columns(matrix: Matrix) -> dict[str, int]:
    own: dict[str, int] = {}
    for j, name in enumerate(matrix.columns):
        if (word := _OWN.get(keyword(name or ""))) and own.setdefault(word, j) != j:
            raise InputError(f"{matrix.place(-1, j)}: a second {word} column")
        if keyword(name or "") == "copies":
            raise InputError(
                f"{matrix.place(-1, j)}: copies stand among the goods; see --transpose"
            )
    for i, name in enumerate(matrix.rows):
        if word := _OWN.get(keyword(name or "")):
            raise InputError(
                f"{matrix.place(i, -1)}: {word}s stand among the agents; see --transpose"
            )
    return own


def _add_agents(
    draft: Draft, matrix: Matrix, rows: list[int], columns: list[int], own: dict[str, int]
) -> None:
    goods, chosen = np.arange(len(columns)), np.array(columns, int)
    stated: dict[tuple[str, str], float] = {}
    seen: set[tuple[str, str]] = set()
    name, agent = "", AgentDraft()

    def cell(i: int, good: int) -> str:
        return matrix.place(i, columns[good])

    for number, i in enumerate(rows, 1):
        raw, place = matrix.rows[i], matrix.place(i, -1)
        if raw != "" or matrix.clauses is None or not name:  # a merged cell names one row only
            name = checks.name(f"agent {number}" if raw is None else raw, place)
            again = matrix.clauses is not None and name in draft.agents
            agent = draft.agents[name] if again else draft.add_agent(name, place)
        if matrix.clauses is not None:
            if (name, matrix.clauses[i]) in seen:
                raise InputError(f"{place}: duplicate clause of agent {quote(name)}")
            seen.add((name, matrix.clauses[i]))
        for word, j in own.items():
            if matrix.given[i, j]:
                check = checks.weight if word == "weight" else checks.limit
                value = check(matrix.values[i, j], matrix.place(i, j))
                if stated.setdefault((name, word), value) != value:
                    raise InputError(f"{matrix.place(i, j)}: agent {quote(name)} has two {word}s")
                setattr(agent, word, value)
        draft.add_clause(agent, goods, matrix.values[i, chosen], partial(cell, i))
