"""Reading a list of pairs of agent and good, in the shapes that people and systems write."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.names import Names
from nswxos.files.rules.columns import Job
from nswxos.files.rules.marks import is_tick, says_no
from nswxos.files.rules.offers import PERIOD, offer_name
from nswxos.files.rules.places import Place, fault
from nswxos.files.rules.sources import Source, cell_place
from nswxos.support.errors import InputError, quote

_CONSTRAINTS = {"-1": "forbidden", "0": "free", "1": "required"}
_NO_ASSIGNMENT = ("clear", "no", "unassign")
"""How the actions begin that assign no review in HotCRP's files, such as `clearreview`."""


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


class _Shape(NamedTuple):
    """The columns of a table of pairs."""

    agent: int
    good: int
    header: bool
    code: int | None
    """OpenReview's constraint."""
    flag: int | None
    """Whether the row counts."""


def read_pairs(source: Source, job: Job, constraints: bool = True) -> PairList:
    """With `constraints`, a third column of numbers says what each pair is; else it is a score."""
    content = source.content
    if source.is_data and (isinstance(content, Mapping) or not source.has_records):
        return _listed_pairs(source, job)
    table = source.table(job.draft.notes)
    return PairList([]) if table is None else _table_pairs(table, job, constraints)


def _listed_pairs(source: Source, job: Job) -> PairList:
    """Each agent with its goods, or a result that holds such an allocation."""
    content: Any = source.content
    if isinstance(content, Mapping) and "status" in content:
        inner = content.get("allocation")
        source = Source(source.option, source.name, inner) if isinstance(inner, Mapping) else source
    pairs = []
    for line, (agent, *goods) in source.rows():
        name = label(agent)
        words = f"agent {quote(name)}" if isinstance(content, Mapping) else f"row {line}"
        place = Place(words, row=line)
        if not goods and not isinstance(content, Mapping):
            raise fault(place, f"a pair is an agent and a good, not just {quote(name)}")
        named = [g for cell in goods for g in getattr(cell, "names", [label(cell)]) if g]
        pairs += [Pair(name, good, place, place) for good in named]
    return PairList(pairs)


def _shape(table: Table, agents: Names, goods: Names, transposed: bool) -> _Shape:
    heads = table.heads
    agent, good = _column_of(table, "agent"), _column_of(table, "good")
    header = agent is not None and good is not None
    third = next(
        (j for j in range(table.width) if j not in ((agent, good) if header else (0, 1))), None
    )
    flag = _flag_column(table, [j for j in range(table.width) if j not in (agent, good)])
    coded = table.width == 3 and flag is None and third is not None
    coded = coded and all(map(is_number, table.below(third or 0, header)))
    coded = coded and not (header and headings.keyword(heads[third or 0]) == PERIOD)
    if agent is None or good is None:
        if table.width != 2 and not coded and (table.width, flag) != (3, 2):
            raise InputError(
                "expected the columns agent and good, or paper, reviewer and constraint"
            )
        agent, good = (1 - transposed, 0 + transposed) if coded else (0, 1)
    elif transposed and not {"agent", "good"} & set(map(headings.keyword, heads)):
        agent, good = good, agent  # reviewer and paper have changed places

    def known(first: int, second: int) -> bool:
        rows = (cells for _, cells in table.sample[header:])
        return any(agents.exact(label(r[first])) or goods.exact(label(r[second])) for r in rows)

    if not known(agent, good) and known(good, agent):
        agent, good = good, agent
    if not header and not coded and not any(map(is_number, heads)) and len(table.sample) > 1:
        header = any(headings.side(h) or headings.role(h) for h in heads) and not (
            agents.exact(label(heads[agent])) or goods.exact(label(heads[good]))
        )
    return _Shape(agent, good, header or flag is not None, third if coded else None, flag)


def _table_pairs(table: Table, job: Job, constraints: bool) -> PairList:
    goods = job.names("good")
    agent, good, header, code, flag = _shape(
        table, job.names("agent"), goods, job.options.transpose
    )
    at = {headings.keyword(head): j for j, head in enumerate(table.heads)} if header else {}
    # Beside reasons, an empty cell is a reason left out.
    ticked = flag is not None and all(is_tick(c) or says_no(c) for c in table.below(flag))
    pairs = []
    for line, cells in islice(table.rows(short="action" in at), header, None):
        if flag is not None and (says_no(cells[flag]) or (ticked and cells[flag] == "")):
            continue
        if "action" in at and _assigns_nothing(cells[at["action"]], cells[agent], cells[good]):
            continue
        rule = None
        if constraints and code is not None:
            rule = _rule(label(cells[code]), cell_place(table, line, code))
        elif "action" in at and headings.keyword(cells[at["action"]]) == "conflict":
            rule = "forbidden"
        places = cell_place(table, line, agent), cell_place(table, line, good)
        period = label(cells[at[PERIOD]]) if PERIOD in at else ""
        for name in goods.several(cells[good]):
            in_periods = period and name not in job.draft.goods and goods.activity(name) == name
            name = offer_name(name, period) if in_periods and goods.exact(name) else name
            pairs.append(Pair(label(cells[agent]), name, *places, rule))
    from_system = "conflicttype" in at or table.grid.description == "from CMT"
    return PairList(pairs, wider=code is not None or from_system)


def _assigns_nothing(action: Cell, *names: Cell) -> bool:
    """HotCRP's assignments begin each paper with a row that clears the reviews of all, `#pc`."""
    return headings.keyword(action).startswith(_NO_ASSIGNMENT) or "#pc" in names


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
        raise fault(place, f"a constraint is -1, 0 or 1, not {quote(text)}")
    return _CONSTRAINTS[code]
