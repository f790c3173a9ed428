"""From a matrix whose rows are agents to a draft."""

from dataclasses import replace
from functools import partial

import numpy as np

from nswxos.files.rules.terms import set_agent_term, set_good_term
from nswxos.files.tables import terms
from nswxos.files.tables.matrix import Matrix
from nswxos.files.tables.rank_doubts import suspect_ranks, suspect_strays
from nswxos.files.tables.scoring import Scorer
from nswxos.files.tables.totals import without_totals
from nswxos.model.draft import AgentDraft, Draft
from nswxos.support import checks
from nswxos.support.errors import InputError, quote

_MEANS = {"limit": "the most for each", "least": "the least for each", "attribute": "a remark"}


def fill_from_matrix(matrix: Matrix, scorer: Scorer, draft: Draft) -> dict[int, str]:
    """Returns the role of each column of the input that holds no preferences."""
    options, given = scorer.options, matrix.given
    scorer.check_words()
    doubts = len(draft.reading.doubts)
    own = terms.terms_of_agents(matrix, draft)
    doubted = len(draft.reading.doubts) > doubts
    columns = [
        j
        for j, c in enumerate(matrix.columns.labels)
        if j not in own and (c != "" or given[:, j].any())
    ]
    stock = terms.terms_of_goods(matrix, columns, draft)
    rows = [
        i
        for i, r in enumerate(matrix.rows.labels)
        if i not in stock and (r != "" or given[i].any())
    ]
    for lines, found in ((matrix.columns, own), (matrix.rows, stock)):
        draft.notes += [
            f"{quote(lines.labels[k])} read as {_MEANS.get(role, role)}"
            for k, role in found.items()
            if role != str(lines.labels[k]).lower()
        ]
    if options.totals != "keep":
        plain = not scorer.ranks
        flipped = replace(matrix, clauses=None).transposed()
        columns, rows = (
            without_totals(flipped, columns, rows, "goods", options, draft.notes)
            if plain
            else columns,
            without_totals(matrix, rows, columns, "agents", options, draft.notes)
            if plain
            else rows,
        )
    _add_goods(draft, matrix, columns, stock)
    agents = _add_agents(draft, matrix, rows, own)
    goods, chosen = np.arange(len(columns)), np.array(columns, int)

    def cell(i: int, good: int) -> str:
        return matrix.place(i, columns[good])

    answers = [
        (a, goods, matrix.values[i, chosen], partial(cell, i))
        for a, i in zip(agents, rows, strict=True)
    ]
    doubts = len(draft.reading.doubts)
    scorer.fill(draft, answers)
    if scorer.ranks and not scorer.literal_places and not doubted:
        suspect_strays(matrix, rows, columns, draft)
    elif len(draft.reading.doubts) == doubts and not (options.cells or draft.scored):
        suspect_ranks(matrix, rows, columns, draft, options)
    return stock if options.transpose else own


def _add_goods(draft: Draft, matrix: Matrix, columns: list[int], stock: dict[int, str]) -> None:
    for number, j in enumerate(columns, 1):
        name = matrix.columns.labels[j]
        good = draft.terms[
            draft.add_good(f"good {number}" if name is None else name, matrix.place(-1, j))
        ]
        good.attributes = matrix.columns.attributes(j)
        for i, role in stock.items():
            if matrix.given[i, j] and role == "attribute":
                good.attributes[str(matrix.rows.labels[i])] = f"{matrix.values[i, j]:.15g}"
            elif matrix.given[i, j]:
                set_good_term(good, role, matrix.values[i, j], matrix.place(i, j))


def _add_agents(
    draft: Draft, matrix: Matrix, rows: list[int], own: dict[int, str]
) -> list[AgentDraft]:
    """The agent of each row."""
    stated: dict[tuple[str, str], float] = {}
    seen: set[tuple[str, str]] = set()
    name, agents = "", []
    for number, i in enumerate(rows, 1):
        raw, place = matrix.rows.labels[i], matrix.place(i, -1)
        if raw != "" or matrix.clauses is None or not name:  # a clause's row need not repeat it
            name = checks.name(f"agent {number}" if raw is None else raw, place)
            if matrix.clauses is None and name in draft.agents:
                raise InputError(
                    f"{place}: duplicate agent {quote(name)}. If these are two people, name a "
                    "column of ids with --agents. If each row is one pair, add --goods and --values"
                )
            if name not in draft.agents:
                draft.add_agent(name, place).attributes = matrix.rows.attributes(i)
        agents.append(agent := draft.agents[name])
        if matrix.clauses is not None:
            if (name, matrix.clauses[i]) in seen:
                raise InputError(f"{place}: duplicate clause of agent {quote(name)}")
            seen.add((name, matrix.clauses[i]))
        for j, role in own.items():
            value = matrix.values[i, j]
            if matrix.given[i, j] and role == "attribute":
                agent.attributes[str(matrix.columns.labels[j])] = f"{value:.15g}"
            elif matrix.given[i, j]:
                set_agent_term(agent, role, value, matrix.place(i, j))
                if stated.setdefault((name, role), value) != value:
                    raise InputError(f"{matrix.place(i, j)}: agent {quote(name)} has two {role}s")
    return agents
