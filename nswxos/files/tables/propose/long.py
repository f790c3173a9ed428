"""A long table, with a row for each pair. Agents repeat down it, as goods do, but no pair does."""

from dataclasses import replace
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.doubts import unclear
from nswxos.files.options import GOOD_ROLES
from nswxos.files.tables.layout import RULE_ROLES, TERMS, System
from nswxos.files.tables.profile import Profile
from nswxos.files.tables.propose.proposal import MOST_SCALE_WORDS, Fields, Proposal
from nswxos.files.tables.said import Said
from nswxos.files.tables.sheet import FEW_ROWS, Sheet
from nswxos.model.reading import Answer
from nswxos.support.errors import InputError

_MOST_TRIED = 12
_REPEATING = 0.75
"""A column repeats, beyond a name that stands twice by mistake, if it is at most this distinct."""
_PAIRS_APART = 0.95
_SIGNS_NEEDED = 4
_NO_CHANCE = 20
"""Two columns of plain numbers are ids if chance would have repeated so many of their pairs."""
_UNLIKELY_VALUES = 0.4
_IDS_FIRST = {"id": 3, "email": 2, "name": 0}


class _Triple(NamedTuple):
    agent: Profile
    good: Profile
    value: Profile

    def hints(self) -> list[bool]:
        """Whether each heading speaks of its side."""
        sides = [headings.side(p.heading) for p in self]
        return [_is_personal(self.agent), sides[1] == "good", sides[2] in ("value", "rank")]


def long_proposals(sheet: Sheet, said: Said) -> list[Proposal]:
    """One for each column that may hold the values, of the likeliest agents and goods."""
    if found := _of_a_system(sheet, said):
        return [found]
    asked = said.asks_for_long(sheet.options)
    roles = {j: role for j, role in said.roles("long").items() if asked or role != "good"}
    free = [p for p in sheet.profiles if p.j not in roles and p.hint not in ("clause", "last_name")]
    free = sorted(free, key=lambda p: not headings.side(p.heading))[:_MOST_TRIED]
    agents, goods, values = (
        [p for p in sheet.profiles if roles.get(p.j) == role] or free
        for role in ("name", "good", "wish")
    )
    paired = {(a, g): _pair_up(sheet, a, g) for a, g in product(agents, goods) if a is not g}
    likely = [pair for pair, apart in paired.items() if apart or asked or _is_personal(pair[0])]
    triples = [_Triple(*pair, v) for pair in likely for v in values if v not in pair]
    triples = [t for t in triples if asked or _is_long(sheet, t, paired[t.agent, t.good])]
    if (not triples and (found_pairs := _bare_pairs(sheet, paired, asked))) or not (
        triples or asked
    ):
        return found_pairs
    if not triples:
        raise InputError("a long table needs columns of agents and goods; see --agents and --goods")
    best = max(triples, key=lambda t: _preference(t, paired[t.agent, t.good]))
    rivals = [triple for triple in triples if triple[:2] == best[:2]]
    proposals = [_proposal(sheet, said, triple, rivals) for triple in rivals]
    top, (agent, good, value) = max(
        zip((p.score for p in proposals), rivals, strict=True), key=itemgetter(0)
    )
    numbered = (
        good.kind == value.kind == "number" and value.whole and len(good.counts) < len(value.counts)
    )
    if numbered and not asked and not any(best.hints()[1:]):  # the goods may count the choices
        swapped = _Triple(agent, value, good)
        proposals.append(replace(_proposal(sheet, said, swapped, [swapped]), score=top * 0.9))
    return proposals


def _bare_pairs(
    sheet: Sheet, paired: dict[tuple[Profile, Profile], bool], asked: bool
) -> list[Proposal]:
    """With no column of values, each row says that its agent wants its good."""
    for (agent, good), apart in paired.items():
        headed = _is_personal(agent) and headings.side(good.heading) == "good"
        bare = sheet.table.width == 2 and good.kind == "text" and not agent.j and not good.separator
        if asked or (
            apart and (headed or bare) and agent.distinct <= _REPEATING and good.distinct < 1
        ):
            columns = {agent.j: {"role": "name"}, good.j: {"role": "good"}}
            return [Proposal("long", "values", 2 + 2 * headed, columns, [])]
    return []


def _is_personal(column: Profile) -> bool:
    side = headings.side(column.heading)
    return side == "agent" or (not side and column.hint in ("name", "email", "first_name"))


def _keys(sheet: Sheet, agent: Profile, *also: str) -> list[Any]:
    """What tells the agents apart in each row."""
    also += ("last_name",) * (agent.hint == "first_name")
    return list(zip(agent.cells, *(p.cells for p in sheet.profiles if p.hint in also), strict=True))


def _pair_up(sheet: Sheet, agent: Profile, good: Profile) -> bool:
    """Whether the two columns hold names or ids, and their pairs do not repeat."""
    named = all(
        p.whole and not (p.scale or p.separator) and p.filled > 0.9 and p.place is None
        for p in (agent, good)
    )
    repeats = len(set(_keys(sheet, agent))) < len(agent.cells)
    if not named or not repeats or agent.kind == "time" or _is_personal(good):
        return False
    resent = sheet.is_timed and good.kind == "text"
    pairs = len(set(zip(_keys(sheet, agent, "clause"), good.cells, strict=True)))
    split = _is_personal(agent) and good.kind != "number" and bool(_second_part(sheet, agent, good))
    return split or pairs >= (_REPEATING if resent else _PAIRS_APART) * len(good.cells)


def _is_long(sheet: Sheet, triple: _Triple, paired: bool) -> bool:
    """Count the signs of a long table, unless the three look like part of a wide one."""
    (agent, good, value), hints = triple, triple.hints()
    bare = sum(p.hint != "clause" for p in sheet.profiles) == 3
    if all(hints):
        return bare or agent.distinct < 1 or good.kind != "number" or good.hint == "id"
    worded = value.kind == "text" and len(value.counts) <= MOST_SCALE_WORDS
    worded = worded and (bare or hints[2]) and not value.counts & good.counts
    if not paired or not (value.kind == "number" or value.scale or worded):
        return False
    agents = len(set(_keys(sheet, agent))) / len(agent.cells)
    repeating = [agents <= _REPEATING, good.distinct <= _REPEATING]
    if not repeating[0] and sum(hints) + bare < 2:
        return False
    signs = sum([*hints, *repeating, agent.kind != "number", good.kind != "number", bare])
    if (bare or agent.kind != "number") and _by_chance(agent, good) > _NO_CHANCE:
        return True
    return signs >= _SIGNS_NEEDED and not _looks_wide(sheet, triple, bare)


def _looks_wide(sheet: Sheet, triple: _Triple, bare: bool) -> bool:
    """Classes and scores repeat as agents do, and so does a person who answers twice."""
    (agent, good, _), hints = triple, triple.hints()
    named = any(
        p.kind == "text" and p.distinct == p.filled == 1 for p in sheet.profiles if p not in triple
    )
    identified = agent.kind != "number" or hints[0] or agent.hint == "id"
    resent = any(p.kind == "time" and not _follows(p, agent.cells) for p in sheet.profiles)
    resent = resent or (sheet.is_timed and len(agent.counts) < FEW_ROWS)
    listed = (
        good.kind == "text"
        and agent.kind == "text"
        and ((bare and agent.j < good.j) or (hints[0] and sum(hints) > 1))
    )
    return (
        (named and sum(hints) < 2)
        or not (identified or (good.kind == "text" and good.distinct <= _REPEATING))
        or (good.distinct > _PAIRS_APART and not listed)
        or (good.kind == "time" and good.distinct > _REPEATING)
        or (good.hint == "time" and not (bare and hints[2]))
        or (good.kind == "number" and resent and not hints[1])
    )


def _by_chance(agent: Profile, good: Profile) -> float:
    """How many pairs of rows would agree in both columns if those were unrelated; 0 if any does."""
    rows = len(agent.cells)
    same = [sum(n * (n - 1) for n in p.counts.values()) for p in (agent, good)]
    apart = len(set(zip(agent.cells, good.cells, strict=True))) == rows
    return apart * same[0] * same[1] / (2 * rows * (rows - 1))


def _follows(column: Profile, key: list[Any]) -> bool:
    """Whether a column never changes while the key does not, and so is about it."""
    return len(set(zip(key, column.cells, strict=True))) == len(set(key))


def _preference(triple: _Triple, paired: bool) -> tuple[Any, ...]:
    """Headings decide between triples that fit. Then ids beat names, and left beats right."""
    (agent, good, value), hints = triple, triple.hints()
    return (
        sum(hints) - (headings.side(agent.heading) == "good") - _is_personal(good),
        value.kind == "number" or bool(value.scale),
        not headings.mentions("shared", agent.heading),
        hints[0] * _IDS_FIRST.get(agent.hint or "", 1),
        paired,
        [not _follows(p, agent.cells) for p in (good, value)],
        hints[1] * _IDS_FIRST.get(good.hint or "", 1),
        -agent.j,
        good.kind == "text",
        min(len(good.counts), 2 * len(value.counts)),
        -good.j,
    )


def _proposal(sheet: Sheet, said: Said, triple: _Triple, rivals: list[_Triple]) -> Proposal:
    (agent, good, value), keys = triple, _keys(sheet, triple.agent)
    columns = {p.j: _other(p, said.columns.get(p.j), triple, keys) for p in sheet.profiles}
    columns |= {agent.j: {"role": "name"}, good.j: {"role": "good"}, value.j: {"role": "wish"}}

    columns |= {p.j: {"role": "good"} for p in _second_part(sheet, agent, good) if p is not value}

    def merit(rival: _Triple) -> tuple[bool, ...]:
        varies = (not _follows(rival.value, key) for key in (keys, good.cells))
        return rival.value.kind == "number" or bool(rival.value.scale), *varies, rival.hints()[2]

    score: float = sum(c["role"] != "skip" for c in columns.values()) + sum(triple.hints())
    score *= 1 if merit(triple) == max(map(merit, rivals)) else _UNLIKELY_VALUES
    ranked = headings.side(value.heading) == "rank"
    return Proposal("long", "ranks" if ranked else "values", score, columns, [value])


def _second_part(sheet: Sheet, agent: Profile, good: Profile) -> list[Profile]:
    """Where pairs repeat, one more column, such as the day, may complete each good's name."""
    rows = list(zip(_keys(sheet, agent, "clause"), good.cells, strict=True))
    if len(set(rows)) > _REPEATING * len(rows) or good.distinct > 0.5:
        return []
    spare = (
        p
        for p in sheet.profiles[:_MOST_TRIED]
        if p.distinct <= 0.5 and p.kind != "number" and not p.scale
    )
    return [p for p in spare if len(set(zip(rows, p.cells, strict=True))) == len(rows)][:1]


def _other(column: Profile, stated: str | None, triple: _Triple, keys: list[Any]) -> Fields:
    """A column that never changes within an agent, or within a good, is about it."""
    of_agent, of_good = _follows(column, keys), _follows(column, triple.good.cells)
    hint = column.hint
    if stated in RULE_ROLES:
        return {"role": stated, "of_good": stated in GOOD_ROLES}
    if hint in ("clause", "time") or (column.kind == "time" and not of_good):
        return {"role": "clause" if hint == "clause" else "time"}
    if hint == "last_name" and triple.agent.hint == "first_name":
        return {"role": "name"}
    if headings.word_meaning(column.heading) == "conflict":
        return {"role": "conflict"}
    of_good = of_good and (not of_agent or _sounds_like_a_goods(column))
    role = ("copies" if of_good else "limit") if hint == "capacity" else hint
    counts = (
        column.kind == "number" and role in TERMS and role != ("weight" if of_good else "copies")
    )
    return (
        {"role": role if counts else "attribute", "of_good": of_good}
        if of_agent or of_good
        else {"role": "skip"}
    )


def _sounds_like_a_goods(column: Profile) -> bool:
    """For a column that is the same everywhere. `Max students` is a good's, `Max papers` not."""
    words = headings.keyword(column.heading).split()
    if column.hint not in ("capacity", "least"):
        return headings.side(column.heading) == "good" or column.hint in ("copies", "remark")
    if side := headings.side(words[0]):
        return side == "good"
    return headings.side(words[-1]) == "agent" or words == ["capacity"]


def _of_a_system(sheet: Sheet, said: Said) -> Proposal | None:
    """With no headings, OpenReview has paper, reviewer, number; EasyChair reviewer, paper, word."""
    kind = sheet.options.format
    if kind == "openreview" and sheet.table.width != 3:
        raise InputError("OpenReview scores have three columns: paper, reviewer and score")
    plain = not sheet.header_rows and said.goods is None and said.values is None
    if sheet.table.width != 3 or not (plain or kind == "openreview"):
        return None
    first, second, third = sheet.profiles
    system: System
    bids = third.scale and not second.scale
    if kind != "openreview" and (bids or kind == "long"):
        system, roles = "easychair" if bids else "", ("name", "good", "wish")
    elif kind == "openreview" or (third.kind == "number" and _are_ids(first, second, third)):
        system, roles = "openreview", ("good", "name", "wish")
    else:
        return None
    columns = {j: {"role": role} for j, role in enumerate(roles)}
    return Proposal("long", "values", float("inf"), columns, [third], system)


def _are_ids(papers: Profile, reviewers: Profile, scores: Profile) -> bool:
    """Whether two columns pair up as ids do, and no values would."""
    if reviewers.kind != "number":
        return bool(reviewers.kind)
    pairs = [(label(a), label(b)) for a, b in zip(papers.cells, reviewers.cells, strict=True)]
    if not papers.whole or not all(b.isdecimal() for _, b in pairs) or len(set(pairs)) < len(pairs):
        return False
    if papers.kind != "number":
        return papers.distinct < 1
    widest = max(2, *(len(label(cell).split(".")[0]) for cell in scores.cells))
    long_ids = (
        min(len(b) for _, b in pairs) > widest and min(papers.distinct, reviewers.distinct) < 1
    )
    if long_ids or max(papers.distinct, reviewers.distinct) > 0.5 or len(pairs) < FEW_ROWS:
        return long_ids
    if scores.whole and _by_chance(papers, reviewers) < _NO_CHANCE:
        raise unclear(
            "layout",
            "Are the first two columns values, or the ids of papers and reviewers?",
            Answer("Ids", {"format": "openreview"}),
            Answer("Values", {"format": "wide"}),
        )
    return True
