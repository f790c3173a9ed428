"""The `--forbidden` file: pairs of agent and good, or OpenReview's constraints."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from nswxos.files.cells.grid import Grid, Table, keyword, label
from nswxos.files.tables.long import column_roles
from nswxos.model.document import as_list, as_mapping
from nswxos.model.draft import Draft
from nswxos.support.errors import InputError, count, quote

Pair = tuple[object, object, str, str]
"""An agent, a good, and the place of each."""


def forbid(draft: Draft, pairs: Iterator[Pair]) -> None:
    barred: dict[int, set[int]] = defaultdict(set)
    for name, good, name_place, good_place in pairs:
        barred[id(draft.find_agent(name, name_place))].add(draft.find_good(good, good_place))
    for agent in draft.agents.values():
        if id(agent) in barred:
            agent.forbid(barred[id(agent)])
    draft.notes.append(f"{count(sum(map(len, barred.values())), 'pair')} forbidden")


def json_pairs(document: Any) -> Iterator[Pair]:
    for name, goods in as_mapping(document, "top level").items():
        place = f"agent {quote(name)}"
        yield from ((name, good, "top level", place) for good in as_list(goods, place))


def table_pairs(grid: Grid, draft: Draft, transposed: bool) -> Iterator[Pair]:
    if next(grid.rows(), None) is None:
        return
    table = Table(grid, draft.notes)
    first = [label(cell) for cell in table.sample[0][1]]
    if table.width not in (2, 3):
        raise InputError("expected the columns agent and good, or paper, reviewer and constraint")
    if table.width == 2:
        roles = column_roles(table, ("agent", "good"))
        header, agent = bool(roles), roles["agent"] if roles else 0
        if transposed and roles and not {"agent", "good"} & set(map(keyword, first)):
            agent = 1 - agent  # reviewer and paper have changed places
    else:
        header, agent = keyword(first[0]).startswith("paper") and first[2].isalpha(), 1 - transposed
        names = [label(cell) for cell in table.sample[min(header, len(table.sample) - 1)][1]]
        if names[agent] not in draft.agents and names[1 - agent] in draft.agents:
            agent = 1 - agent
    for line, cells in islice(table.rows(), header, None):
        rule = label(cells[2]).removesuffix(".0") if table.width == 3 else "-1"
        if rule == "1":
            raise InputError(f"{table.place(line, 2)}: cannot honour a forced assignment (1)")
        if rule not in ("-1", "0"):
            raise InputError(
                f"{table.place(line, 2)}: a constraint is -1, 0 or 1, not {quote(rule)}"
            )
        places = table.place(line, agent), table.place(line, 1 - agent)
        if rule == "-1":
            yield label(cells[agent]), label(cells[1 - agent]), *places
        else:
            draft.find_agent(label(cells[agent]), places[0])
            draft.find_good(label(cells[1 - agent]), places[1])
