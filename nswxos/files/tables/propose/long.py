"""A long table, with a row for each pair. Agents repeat down it, as goods do, but no pair does."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

from nswxos.files.cells import headings
from nswxos.files.tables.profile import Profile
from nswxos.files.tables.propose.long_columns import follows, other_column
from nswxos.files.tables.propose.proposal import MOST_SCALE_WORDS, Group, Proposal
from nswxos.files.tables.propose.systems import NO_CHANCE, of_a_system, pairs_by_chance
from nswxos.files.tables.said import Said
from nswxos.files.tables.sheet import FEW_ROWS, Sheet
from nswxos.support.errors import InputError

_MOST_TRIED = 12
_REPEATING = 0.75
"""A column repeats, beyond a name that stands twice by mistake, if it is at most this distinct."""
_SELDOM = 0.6
"""With more agents for each row than this, the repeats may be answers that were sent twice."""
_APART, _FILLED = 0.95, 0.9
_SIGNS_NEEDED, _FEWEST_UNHEADED = 4, 3
_BY_CHANCE = 5
"""Scores would have repeated within an agent, if chance repeats them so many times."""
_UNLIKELY_VALUES, _SWAPPED = 0.4, 0.9
"""The factors for a less likely column of values, and for goods and values swapped."""
_IDS_FIRST = {"id": 3, "email": 2, "name": 0}


@dataclass
class _Pair:
    """Two columns, as the agents and the goods."""

    sheet: Sheet
    agent: Profile
    good: Profile

    @cached_property
    def hints(self) -> list[bool]:
        """Whether each heading speaks of its side."""
        return [_is_personal(self.agent), headings.side(self.good.heading) == "good"]

    def keys(self, *also: str) -> list[Any]:
        """What tells the agents apart in each row."""
        also += ("last_name",) * (self.agent.hint == "first_name")
        more = (p.cells for p in self.sheet.profiles if p.hint in also)
        return list(zip(self.agent.cells, *more, strict=True))

    @cached_property
    def agents(self) -> float:
        """How many there are for each row."""
        return len(set(self.keys())) / max(1, len(self.agent.cells))

    @cached_property
    def bare(self) -> bool:
        return sum(p.hint != "clause" for p in self.sheet.profiles) == 3

    @cached_property
    def rows(self) -> list[Any]:
        return list(zip(self.keys("clause"), self.good.cells, strict=True))

    @cached_property
    def apart(self) -> bool:
        """Whether both hold names or ids, and their pairs do not repeat."""
        agent, good = self.agent, self.good
        if not (_may_name(agent) and _may_name(good)) or agent.kind == "time" or _is_personal(good):
            return False
        needed = _REPEATING if self.sheet.is_timed and good.kind == "text" else _APART
        split = self.hints[0] and good.kind != "number" and bool(self.second_part)
        return self.agents < 1 and (split or len(set(self.rows)) >= needed * len(self.rows))

    @cached_property
    def second_part(self) -> Group:
        """Where pairs repeat, one more column, such as the day, may complete each good's name."""
        if len(set(self.rows)) > _REPEATING * len(self.rows) or self.good.distinct > 0.5:
            return []
        spare = (
            p for p in self.sheet.profiles[:_MOST_TRIED] if p.distinct <= 0.5 and not _scores(p)
        )
        return [p for p in spare if len(set(zip(self.rows, p.cells, strict=True))) == len(p.cells)][
            :1
        ]

    def is_long_with(self, value: Profile) -> bool:
        """By three headings, by pairs that chance would have repeated, or by enough signs."""
        agent, good, headed = self.agent, self.good, sum(self.hints) + _heads_values(value)
        if headed == 3:
            return self.bare or agent.distinct < 1 or good.kind != "number" or good.hint == "id"
        if not (self.apart and self._may_score(value)) or (
            self.agents > _REPEATING and headed + self.bare < 2
        ):
            return False
        if len(agent.counts) < _FEWEST_UNHEADED and not (self.bare or self.hints[0]):
            return False  # such as the device from which a form was sent
        return self._beats_chance or (
            self._signs + headed >= _SIGNS_NEEDED and not self._looks_wide(value, headed)
        )

    def _may_score(self, value: Profile) -> bool:
        worded = value.kind == "text" and len(value.counts) <= MOST_SCALE_WORDS
        unknown = (
            worded and (self.bare or _heads_values(value)) and not value.counts & self.good.counts
        )
        return _scores(value) or unknown

    @cached_property
    def _beats_chance(self) -> bool:
        return (self.bare or self.agent.kind != "number") and pairs_by_chance(
            self.agent, self.good
        ) > NO_CHANCE

    @cached_property
    def _signs(self) -> int:
        repeating = self.agents <= _REPEATING, self.good.distinct <= _REPEATING
        return sum([*repeating, self.agent.kind != "number", self.good.kind != "number", self.bare])

    def _looks_wide(self, value: Profile, headed: int) -> bool:
        """Classes and scores repeat as agents do, and so does a person who answers twice."""
        others = (p for p in self.sheet.profiles if p not in (self.agent, self.good, value))
        apart = 1 if self.agents <= _SELDOM else self.agents
        named = headed < 2 and any(p.kind == "text" and p.apart >= apart for p in others)
        stamped = self.good.hint == "time" and not (self.bare and _heads_values(value))
        return named or stamped or self._agents_may_be_scores or self._goods_may_be_answers(headed)

    @property
    def _agents_may_be_scores(self) -> bool:
        told = self.hints[0] or self.agent.hint == "id"
        worded_goods = self.good.kind == "text" and max(self.good.distinct, self.agents) <= 2 / 3
        return self.agent.kind == "number" and not (told or worded_goods)

    def _goods_may_be_answers(self, headed: int) -> bool:
        agent, good = self.agent, self.good
        if good.kind == agent.kind == "text" and (
            agent.j < good.j if self.bare else self.hints[0] and headed > 1
        ):
            return False
        if good.kind == "number" and (self._resent or self.agents > 2 / 3) and not self.hints[1]:
            return True
        return good.distinct > (_REPEATING if good.kind == "time" else _APART)

    @property
    def _resent(self) -> bool:
        times = [p for p in self.sheet.profiles if "time" in (p.kind, p.hint)]
        few = len(self.agent.counts) < FEW_ROWS
        return any(few or not follows(p, self.agent.cells) for p in times)

    def preference(self, value: Profile) -> tuple[Any, ...]:
        """Headings decide between columns that fit. Then ids beat names, and left beats right."""
        agent, good = self.agent, self.good
        crossed = (headings.side(agent.heading) == "good") + _is_personal(good)
        return (
            sum(self.hints) + _heads_values(value) - crossed,
            _scores(value),
            self.ranks_by(value),
            not headings.mentions("shared", agent.heading),
            self.hints[0] * _IDS_FIRST.get(agent.hint or "", 1),
            self.apart,
            [not follows(p, agent.cells) for p in (good, value)],
            self.hints[1] * _IDS_FIRST.get(good.hint or "", 1),
            -agent.j,
            good.kind == "text",
            min(len(good.counts), 2 * len(value.counts)),
            -good.j,
        )

    def ranks_by(self, value: Profile) -> bool:
        """Whether it counts 1, 2, 3 for each agent, beside goods that chance would repeat."""
        if value.kind != "number" or len(value.counts) >= len(self.good.counts):
            return False
        own = defaultdict(list)
        for key, number in zip(self.keys(), value.numbers, strict=True):
            own[key].append(number)
        counting = [sorted(row) == list(range(1, len(row) + 1)) for row in own.values() if row[1:]]
        unlikely = self.good.kind != "number" or pairs_by_chance(self.agent, self.good) > _BY_CHANCE
        return unlikely and sum(counting) > max(FEW_ROWS, _FILLED * len(counting))

    def merit(self, value: Profile) -> tuple[bool, ...]:
        varies = (not follows(value, key) for key in (self.keys(), self.good.cells))
        return _scores(value), *varies, self.ranks_by(value), _heads_values(value)

    def proposal(self, said: Said, *values: Profile) -> Proposal:
        """With no column of values, each row says that its agent wants its good."""
        keys, profiles = self.keys(), self.sheet.profiles
        columns = {
            p.j: other_column(p, said.columns.get(p.j), self.agent, keys, self.good)
            for p in profiles
        }
        columns |= {p.j: {"role": "good"} for p in (self.good, *self.second_part)}
        columns |= {self.agent.j: {"role": "name"}} | {p.j: {"role": "wish"} for p in values}
        score = sum(c["role"] != "skip" for c in columns.values()) + sum(
            [*self.hints, *map(_heads_values, values)]
        )
        ranked = any(headings.side(p.heading) == "rank" for p in values)
        return Proposal("long", "ranks" if ranked else "values", score, columns, list(values))


def _is_personal(column: Profile) -> bool:
    side = headings.side(column.heading)
    return side == "agent" or (not side and column.hint in ("name", "email", "first_name"))


def _may_name(column: Profile) -> bool:
    return (
        column.whole
        and column.filled > _FILLED
        and not (column.scale or column.separator or column.place)
    )


def _scores(column: Profile) -> bool:
    return column.kind == "number" or bool(column.scale)


def _heads_values(column: Profile) -> bool:
    return headings.side(column.heading) in ("value", "rank")


def long_proposals(sheet: Sheet, said: Said) -> list[Proposal]:
    """One for each column that may hold the values, of the likeliest agents and goods."""
    if found := of_a_system(sheet, said):
        return [found]
    asked = said.asks_for_long(sheet.options)
    agents, goods, values = _candidates(sheet, said, asked)
    pairs = [_Pair(sheet, a, g) for a, g in product(agents, goods) if a is not g]
    triples = [(pair, v) for pair, v in product(pairs, values) if v not in (pair.agent, pair.good)]
    triples = [(pair, v) for pair, v in triples if asked or pair.is_long_with(v)]
    if not triples:
        return _without_values(pairs, said, asked)
    best, _ = max(triples, key=lambda triple: triple[0].preference(triple[1]))
    return _for_each_value(best, [v for pair, v in triples if pair is best], said, asked)


def _candidates(sheet: Sheet, said: Said, asked: bool) -> list[Group]:
    """For the agents, the goods and the values."""
    roles = {j: role for j, role in said.roles("long").items() if asked or role != "good"}
    free = [p for p in sheet.profiles if p.j not in roles and p.hint not in ("clause", "last_name")]
    free = sorted(free, key=lambda p: not headings.side(p.heading))[:_MOST_TRIED]
    return [
        [p for p in sheet.profiles if roles.get(p.j) == role] or free
        for role in ("name", "good", "wish")
    ]


def _without_values(pairs: list[_Pair], said: Said, asked: bool) -> list[Proposal]:
    if asked and not pairs:
        raise InputError("a long table needs columns of agents and goods; see --agents and --goods")
    for pair in pairs:
        plain = pair.sheet.table.width == 2 and (pair.agent.j, pair.good.kind) == (0, "text")
        repeating = pair.agent.distinct <= _REPEATING and pair.good.distinct < 1
        if asked or (pair.apart and repeating and (plain or all(pair.hints))):
            return [pair.proposal(said)]
    return []


def _for_each_value(pair: _Pair, values: Group, said: Said, asked: bool) -> list[Proposal]:
    best = max(values, key=pair.merit)
    proposals = [pair.proposal(said, value) for value in values]
    for proposal, value in zip(proposals, values, strict=True):
        proposal.score *= 1 if pair.merit(value) == pair.merit(best) else _UNLIKELY_VALUES
    headed = asked or pair.hints[1] or _heads_values(best)
    if (
        pair.good.kind == best.kind == "number"
        and best.whole
        and len(pair.good.counts) < len(best.counts)
        and not headed
    ):
        swapped = _Pair(pair.sheet, pair.agent, best).proposal(
            said, pair.good
        )  # goods 1, 2, 3 may be places
        proposals.append(replace(swapped, score=_SWAPPED * max(p.score for p in proposals)))
    return proposals
