"""Is this a long table, with one value to a row? And which column is which?"""

from itertools import permutations

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell, is_number
from nswxos.files.options import ReadOptions
from nswxos.files.tables.long_columns import LongLayout, add_other_columns, follows
from nswxos.files.tables.roles import Wishes, find_column
from nswxos.files.tables.scoring import Scorer
from nswxos.model.draft import Draft
from nswxos.support.errors import InputError, quote

_MOST_GUESSED = 8
"""A table with more columns than this is long only if its headings or the options say so."""
_MOST_DISTINCT = 0.75


def column_of(table: Table, side: str, among: list[int]) -> int | None:
    """The column whose heading speaks of this side. An id comes before a name."""
    heads = table.heads
    found = [j for j in among if headings.side(heads[j]) == side]
    if side == "agent" and not found:
        found = [
            j
            for j in among
            if headings.role(heads[j]) in ("email", "name") and not headings.side(heads[j])
        ]
    sides = set(map(headings.side, heads))
    if side == "agent" and not found and "good" in sides and sides & {"value", "rank"}:
        found = [j for j in among if headings.role(heads[j]) == "first_name"]
    if side == "agent" and "good" in sides:
        found = [j for j in found if not headings.mentions("shared", heads[j])] or found
    return min(
        found,
        key=lambda j: {"id": 0, "email": 1, "name": 3}.get(headings.role(heads[j]) or "", 2),
        default=None,
    )


def long_layout(
    table: Table, options: ReadOptions, scorer: Scorer, draft: Draft
) -> LongLayout | None:
    """None for a wide table."""
    if options.format in ("wide", "moodle") or options.cells == "choices":
        return None
    wishes = Wishes(options)
    among = [
        j
        for j, head in enumerate(table.heads)
        if wishes.role(label(head), str(j + 1)) not in ("skip", "attribute")
    ]
    layout = _headerless(table, options, scorer) or _by_headings(table, options, among, scorer)
    if layout:
        wishes.check_used(draft)
        add_other_columns(table, layout, among)
    elif options.format in ("long", "easychair") or options.values is not None:
        raise InputError(
            "a long table needs a column each of agents, goods and values; name them with "
            "--agents, --goods and --values"
        )
    return layout


def _headerless(table: Table, options: ReadOptions, scorer: Scorer) -> LongLayout | None:
    """OpenReview has paper, reviewer, number. EasyChair has reviewer, paper, word."""
    first, kind = table.heads, options.format
    if kind == "openreview" and table.width != 3:
        raise InputError("OpenReview scores have three columns: paper, reviewer and score")
    if table.width != 3 or options.goods is not None or options.values is not None:
        return None
    if kind == "openreview":
        header = bool(options.header) or (not is_number(first[2]) and options.header is None)
        return LongLayout("OpenReview scores", 1, 0, 2, header)
    if options.header or "" in first:
        return None
    if not is_number(first[2]):
        below = table.below(2)
        repeated = first[2] in below or headings.word_meaning(first[2])
        bids = scorer.knows(first[2]) and repeated and not scorer.knows(first[1])
        bids = bids and not any(map(is_number, below))
        return LongLayout("EasyChair bids", 0, 1, 2, False) if bids else None
    if kind == "long":
        return LongLayout("long table", 0, 1, 2, False)
    rows = [cells for _, cells in table.sample]
    if not any(is_number(cells[1]) for cells in rows) or _are_ids(table):
        return LongLayout("OpenReview scores", 1, 0, 2, False)
    return None


def _are_ids(table: Table) -> bool:
    """Whether two columns of digits pair up as ids do, and no values would."""
    pairs = [(label(a), label(b)) for _, (a, b, _) in table.sample]
    if not all(b.isdecimal() for _, b in pairs) or len(set(pairs)) < len(pairs):
        return False
    sizes = [len({pair[side] for pair in pairs}) for side in (0, 1)]
    named = not any(is_number(a) for a, _ in pairs)
    if named or not all(a.isdecimal() for a, _ in pairs):
        return named and sizes[0] < len(pairs)
    scores = table.below(2, header=False)
    fractions = any(not label(score).isdecimal() for score in scores)
    long_ids = min(len(b) for _, b in pairs) > max(
        2, *(len(label(s).split(".")[0]) for s in scores)
    )
    if (fractions or long_ids) and min(sizes) < len(pairs):
        return True
    if 2 * max(sizes) <= len(pairs):
        raise InputError(
            "the table is ambiguous: its first two columns may be ids of papers and reviewers; "
            "settle it with --format openreview or --format wide"
        )
    return False


def _by_headings(
    table: Table, options: ReadOptions, among: list[int], scorer: Scorer
) -> LongLayout | None:
    heads, found = table.heads, {}
    for side, wanted in (
        ("agent", options.agents),
        ("good", options.goods),
        ("value", options.values),
    ):
        if wanted is not None:
            found[side] = find_column(heads, wanted, f"--{side}s")
    asked = (
        "value" in found or ("good" in found and not options.transpose) or options.format == "long"
    )
    if len(set(found.values())) < len(found):
        raise InputError("--agents, --goods and --values must name different columns")
    header = not all(map(is_number, heads)) if options.header is None else options.header
    header = header and not (
        options.header is None and "value" in found and is_number(heads[found["value"]])
    )
    if header:
        _add_headed(table, found, among)
    if len(found) == 3 and not asked and len(among) > 3 and not _fits(table, found):
        return None
    if (len(found) < 3 and not (header or asked)) or (
        len(found) < 3 and not _complete(table, found, among, scorer, asked)
    ):
        return None
    ranks = header and headings.side(heads[found["value"]]) == "rank"
    return LongLayout(
        "long table", found["agent"], found["good"], found["value"], header, ranks=ranks
    )


def _add_headed(table: Table, found: dict[str, int], among: list[int]) -> None:
    """A student's own course, or mark, counts only if no other column has such a heading."""
    body = [cells for _, cells in table.sample[1:]]
    for side, kinds in (("agent", ["agent"]), ("good", ["good"]), ("value", ["value", "rank"])):
        free = [j for j in among if j not in found.values() and side not in found]
        headed = [j for j in free if headings.side(table.heads[j]) in kinds]
        varying = [j for j in headed if "agent" in found and not follows(body, j, found["agent"])]
        for kind in kinds:
            if (column := column_of(table, kind, varying or free)) is not None:
                found.setdefault(side, column)


def _fits(table: Table, found: dict[str, int]) -> bool:
    """A wide table may have goods called Paper and Points. Its agents do not repeat."""
    agents, goods = (table.below(found[side]) for side in ("agent", "good"))
    worded = not all(map(is_number, goods + table.below(found["value"])))
    return (
        len(set(agents)) < len(agents)
        or worded
        or headings.role(table.heads[found["good"]]) == "id"
    )


def _complete(
    table: Table, found: dict[str, int], among: list[int], scorer: Scorer, asked: bool
) -> bool:
    """Find the other columns from the shape: agents repeat, and no pair of agent and good does."""
    roles = [headings.role(table.heads[j]) for j in among]
    wide = "clause" in roles and "good" not in found
    if not asked and (
        wide or len(among) > _MOST_GUESSED or any(headings.place_in(h) for h in table.heads)
    ):
        return False
    body = [cells for _, cells in table.sample[1:]]
    free = [
        j
        for j, role in zip(among, roles, strict=True)
        if j not in found.values()
        and role not in ("clause", "first_name", "last_name")
        and (role != "time" or (len(among) == 3 and found.keys() == {"agent", "value"}))
    ]
    free.sort(key=lambda j: headings.role(table.heads[j]) == "remark")
    sides = [side for side in ("agent", "good", "value") if side not in found]

    def plausible(agent: int, good: int, value: int) -> bool:
        if "remark" in (headings.role(table.heads[j]) for j in (agent, value) if j in free):
            return False
        agents, goods, values = (table.below(j) for j in (agent, good, value))
        numbered = any(map(is_number, goods)) or (
            "agent" not in found and any(map(is_number, agents))
        )
        if "time" in roles and found.keys() <= {"agent"} and numbered:
            return False  # answers that were sent twice
        scores = all(is_number(c) or scorer.knows(c) for c in set(values))
        named = not any(
            scorer.knows(c) or (is_number(c) and not label(c).removesuffix(".0").isdecimal())
            for c in {*agents, *goods}
        )
        unique = (
            len({(cells[agent], cells[good]) for cells in body})
            == len(body)
            == len(goods)
            == len(agents)
        )
        repeats = len(set(agents)) < len(agents) and (
            len(set(goods)) < len(goods) or not any(map(is_number, goods))
        )
        if not (named and unique and repeats and (scores or len(among) == 3) and values):
            return False
        return asked or _may_be_agents(table, agent, good, value)

    options = [
        found | dict(zip(sides, columns, strict=True))
        for columns in permutations(free[:_MOST_GUESSED], len(sides))
    ]
    fitting = [o for o in options if plausible(**o)] or (
        options if asked and len(free) == len(sides) else []
    )
    if not asked and not (found.keys() - {"agent"}) and not _mostly_repeats(table, fitting):
        return False
    fitting.sort(key=lambda o: follows(body, o["value"], o["agent"], o["good"]))
    pair = [fitting[0][side] for side in ("agent", "good")] if fitting else []
    values = {o["value"] for o in fitting if [o["agent"], o["good"]] == pair}
    values = {j for j in values if not follows(body, j, *pair)} or values
    if len(values) > 1:
        if not asked and "agent" not in found and not _repeats(table.below(fitting[0]["good"])):
            return False  # a row for each good, its room or kind, and a column for each person
        names = " and ".join(quote(label(table.heads[j])) for j in sorted(values))
        raise InputError(
            f"this is a long table, and {names} could each be its values; choose with --values"
        )
    found |= fitting[0] if fitting else {}
    return bool(fitting)


def _repeats(cells: list[Cell]) -> bool:
    """More than a name that stands twice by mistake."""
    return len(set(cells)) <= _MOST_DISTINCT * len(cells)


def _may_be_agents(table: Table, agent: int, good: int, value: int) -> bool:
    """One person's scores repeat as agents do, and a person may be called Zak, a Czech pupil."""
    agents, goods, values = (table.below(j) for j in (agent, good, value))
    if not any(map(is_number, agents)):
        return not set(agents) & set(values)
    sides = [headings.side(table.heads[j]) for j in (agent, good, value)]
    if headings.role(table.heads[agent]) == "id" or (agent == 0 and sides[0] == "agent"):
        return True
    headed = sides[1] == "good" and (
        sides[0] == "agent" or (agent == 0 and sides[2] in ("value", "rank"))
    )
    return _repeats(goods) and (headed or not any(map(is_number, goods)))


def _mostly_repeats(table: Table, fitting: list[dict[str, int]]) -> bool:
    """A wide table with one name twice is no long table, nor is one whose rows have no names."""
    if not fitting:
        return False
    agents, goods = (table.below(fitting[0][side]) for side in ("agent", "good"))
    worded = not any(map(is_number, goods)), not any(map(is_number, agents))
    if worded[0]:
        first_repeats = fitting[0]["agent"] == 0 or len(set(table.below(0))) < len(agents)
        return first_repeats and _repeats(agents)
    is_named = worded[1] or headings.names_rows(table.heads[fitting[0]["agent"]])
    return is_named and fitting[0]["agent"] == 0 and 3 * len(set(agents)) <= 2 * len(agents)
