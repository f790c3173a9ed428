"""Files that list pairs of agent and good: forbidden, required, or given out before."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Grid, Table, label
from nswxos.files.cells.numbers import is_number
from nswxos.files.names import Names, agent_names
from nswxos.files.rules.conflicts import flag_meaning, says_no
from nswxos.model.document import as_list, as_mapping, keep_pairs
from nswxos.model.draft import Draft
from nswxos.support import checks
from nswxos.support.errors import InputError, count, quote

_CONSTRAINTS = {"-1": "forbidden", "0": "free", "1": "required"}
_TICKS = ("yes", "true", "conflict")


class Pair(NamedTuple):
    agent: str
    good: str
    agent_place: str
    good_place: str
    rule: str | None = None
    """What the row itself says of the pair, as OpenReview's constraints do."""


@dataclass
class PairList:
    pairs: list[Pair]
    wider: bool = False
    """A system's own list, which may name people and papers that are not in the instance."""


def json_pairs(document: Any) -> PairList:
    """Agents with their lists of goods, or a result that holds such an allocation."""
    top = as_mapping(document, "top level")
    if "status" in top and isinstance(top.get("allocation"), Mapping):
        top = top["allocation"]
    pairs = []
    for name, goods in top.items():
        agent, place = checks.name(name, "top level"), f"agent {quote(name)}"
        pairs += [
            Pair(agent, checks.name(g, place), "top level", place) for g in as_list(goods, place)
        ]
    return PairList(pairs)


def table_pairs(grid: Grid, draft: Draft, transposed: bool, constraints: bool = True) -> PairList:
    if next(grid.rows(), None) is None:
        return PairList([])
    table = Table(grid, draft.notes)
    heads, every = table.heads, list(range(table.width))
    agent, good = _column_of(table, "agent"), _column_of(table, "good")
    header = agent is not None and good is not None
    third = next((j for j in every if j not in ((agent, good) if header else (0, 1))), None)
    flag = _flag_column(table, [j for j in every if j not in (agent, good)])
    coded = table.width == 3 and flag is None
    coded = coded and third is not None and all(map(is_number, table.below(third, header)))
    if agent is None or good is None:
        if table.width != 2 and not coded and (table.width, flag) != (3, 2):
            raise InputError(
                "expected the columns agent and good, or paper, reviewer and constraint"
            )
        agent, good = (1 - transposed, 0 + transposed) if coded else (0, 1)
    elif transposed and not {"agent", "good"} & set(map(headings.keyword, heads)):
        agent, good = good, agent  # reviewer and paper have changed places
    agents, goods = agent_names(draft), Names("good", draft.goods)

    def known(first: int, second: int) -> int:
        rows = table.sample[header:]
        return sum(
            bool(agents.exact(label(r[first]))) + bool(goods.exact(label(r[second])))
            for _, r in rows
        )

    if not known(agent, good) and known(good, agent):
        agent, good = good, agent
    if not header and not coded and not any(map(is_number, heads)) and len(table.sample) > 1:
        header = any(headings.side(h) or headings.role(h) for h in heads) and not (
            agents.exact(label(heads[agent])) or goods.exact(label(heads[good]))
        )
    header, pairs = header or flag is not None, []
    # Beside reasons, an empty cell is a reason left out.
    ticked = flag is not None and all(
        flag_meaning(c) in _TICKS or says_no(c) for c in table.below(flag)
    )
    for line, cells in islice(table.rows(), header, None):
        rule = (
            _rule(label(cells[third]), table.place(line, third))
            if coded and constraints and third is not None
            else None
        )
        if flag is not None and (says_no(cells[flag]) or (ticked and cells[flag] == "")):
            continue
        places = table.place(line, agent), table.place(line, good)
        named = goods.several(label(cells[good]))
        pairs += [Pair(label(cells[agent]), name, *places, rule) for name in named]
    from_system = "conflicttype" in map(headings.keyword, heads) or grid.description == "from CMT"
    return PairList(pairs, wider=coded or from_system)


def _column_of(table: Table, side: str) -> int | None:
    """The column whose heading speaks of this side. An id comes before an email or a name."""
    roles = [headings.role(head) or "" for head in table.heads]
    sides = list(map(headings.side, table.heads))
    found = [j for j in range(table.width) if sides[j] == side]
    if side == "agent" and not found:
        found = [j for j in range(table.width) if roles[j] in ("email", "name") and not sides[j]]
    return min(found, key=lambda j: {"id": 0, "email": 1, "name": 3}.get(roles[j], 2), default=None)


def _flag_column(table: Table, others: list[int]) -> int | None:
    """The column that says whether a row counts. Under `conflict`, 1 is no forced pair."""
    for j in others:
        head, cells = table.heads[j], table.below(j)
        named = headings.word_meaning(head) == "conflict" and head not in cells
        coded = any(label(cell).startswith("-1") for cell in cells)
        if j > 1 and cells and not coded and (named or headings.says("listed", head)):
            return j
        if table.width == 3 and j == 2 and any(says_no(c) and not is_number(c) for c in cells):
            raise InputError(
                "its third column says no in some rows; keep only the pairs that are meant, or "
                "head that column 'conflict' or 'required'"
            )
    return None


def _rule(text: str, place: str) -> str:
    if (code := text.removesuffix(".0")) not in _CONSTRAINTS:
        raise InputError(f"{place}: a constraint is -1, 0 or 1, not {quote(text)}")
    return _CONSTRAINTS[code]


def apply_pairs(draft: Draft, listed: PairList, rule: str) -> None:
    """Forbid or require the pairs."""
    agents, goods = agent_names(draft), Names("good", draft.goods)
    chosen: dict[str, dict[str, set[int]]] = {
        "forbidden": defaultdict(set),
        "required": defaultdict(set),
    }
    strangers, before = [], (len(draft.agents), len(draft.goods))
    for pair in listed.pairs:
        agent, good = (
            agents.known(pair.agent, pair.agent_place),
            goods.known(pair.good, pair.good_place),
        )
        # A list of bids leaves out the papers and members, known by number, that have none.
        if draft.partial and not agent and pair.agent.isdecimal() and not listed.wider:
            draft.add_silent_agent(agent := pair.agent, pair.agent_place)
        if draft.partial and agent and not good and pair.good.isdecimal():
            draft.add_good(good := pair.good, pair.good_place)
        if listed.wider and not (agent and good):
            strangers.append((pair.good if agent else pair.agent, pair.rule or rule))
        elif (pair.rule or rule) in chosen:
            agent, good = (
                agent or agents.find(pair.agent, pair.agent_place),
                good or goods.find(pair.good, pair.good_place),
            )
            chosen[pair.rule or rule][agent].add(draft.goods[good])
    for kind, by_agent in chosen.items():
        for name, indices in by_agent.items():
            (draft.agents[name].forbid if kind == "forbidden" else draft.agents[name].require)(
                indices
            )
        if by_agent or kind == rule:
            draft.notes.append(f"{count(sum(map(len, by_agent.values())), 'pair')} {kind}")
    if strangers:
        forced = sum(kind == "required" for _, kind in strangers)
        draft.notes.append(
            f"skipped {count(len(strangers), 'pair')} with a name that has no score, such as "
            f"{quote(strangers[0][0])}" + f" ({forced:,} of them required)" * bool(forced)
        )
    if added := len(draft.agents) - before[0] + len(draft.goods) - before[1]:
        draft.notes.append(
            f"added {count(added, 'member or paper', 'members or papers')} with no bid"
        )


def apply_previous(draft: Draft, listed: PairList) -> None:
    agents, goods = agent_names(draft), Names("good", draft.goods)

    def meant(names: Names, name: str, place: str) -> str:
        escaped = name.startswith("'") and names.exact(name[1:])  # as our own CSV writes =x
        return escaped or names.known(name, place) or name

    pairs = [
        (meant(agents, pair.agent, pair.agent_place), meant(goods, pair.good, pair.good_place))
        for pair in listed.pairs
        if pair.agent and pair.good
    ]
    if pairs and not any(agent in draft.agents and good in draft.goods for agent, good in pairs):
        raise InputError(
            f"none of its pairs, such as {quote(pairs[0])}, is of this input's agents and goods"
        )
    keep_pairs(draft, pairs)
