"""Who has what, arranged for the people who read it on paper."""

import re
import unicodedata
from collections import Counter, defaultdict
from functools import cached_property

from nswxos.files.cells.headings import folded
from nswxos.model.instance import Instance
from nswxos.outcome.choices import Choices
from nswxos.outcome.periods import natural_order, timetable_of
from nswxos.pipeline.result import Result, bundles_in
from nswxos.support.errors import InputError, unknown

_MARKED = re.compile(r"LATIN SMALL LETTER (?:DOTLESS )?([A-Z])\b")
_SHORT_LABEL, _MOSTLY, _LARGEST_GROUP = 24, 0.9, 0.6
"""A column looks like classes if its cells are short and mostly filled, and none dominates."""
_PRIVATE = re.compile(
    r"\b(gender|sex|sexe|sexo|genre|genero|geschlecht|age|edad|alter|nationality|ethnicity"
    r"|religion|score|marks?|gpa|comments?|remarks?|notes?|allerg\w*|diet\w*|medical)\b"
)
"""However much such a column looks like classes, it is printed only on request."""


class Roster:
    """Agents and goods are given by position."""

    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance, self.result, self.nouns = instance, result, instance.reading.nouns
        self.bundles, self.choices = bundles_in(instance, result), Choices(instance)
        self.timetable = timetable_of(instance)
        self._turn = {when: k for k, when in enumerate(getattr(self.timetable, "times", ()))}

    @cached_property
    def alphabet(self) -> list[int]:
        names = self.instance.agents
        return sorted(range(len(names)), key=lambda agent: natural_order(_plain(names[agent])))

    @cached_property
    def members(self) -> list[list[int]]:
        """Each good's holders, by the alphabet."""
        members: list[list[int]] = [[] for _ in self.instance.goods]
        for agent in self.alphabet:
            for good in set(self.bundles[agent]):
                members[good].append(agent)
        return members

    @cached_property
    def waits(self) -> dict[str, dict[str, int]]:
        """agent -> good -> the agent's place on that good's waiting list, from 1."""
        waits: dict[str, dict[str, int]] = defaultdict(dict)
        for good, agents in (self.result.waiting or {}).items():
            for place, agent in enumerate(agents, 1):
                waits[agent][good] = place
        return dict(waits)

    def when(self, good: int) -> str:
        return self.timetable.when[good] if self.timetable else ""

    def in_time_order(self, goods: tuple[int, ...]) -> list[int]:
        """By time, and otherwise as the input has them."""
        return sorted(set(goods), key=self._moment)

    def _moment(self, good: int) -> tuple[int, int]:
        return self._turn.get(self.when(good), len(self._turn)), good

    def all_goods(self) -> list[int]:
        """By time, and otherwise by the alphabet."""
        names = [natural_order(_plain(name)) for name in self.instance.goods]
        return sorted(range(len(names)), key=lambda good: (self._moment(good)[0], names[good]))

    def amount(self, agent: int, good: int) -> str:
        """Such as "3 copies" or "250 of 1,000 parts"; empty for one whole good."""
        held, parts = self.bundles[agent].count(good), int(self.instance.parts[good])
        return f"{held:,} of {parts:,} parts" if parts > 1 else f"{held:,} copies" * (held > 1)

    def share(self, agent: int, good: int, timed: bool = False) -> str:
        """A held good with its amount. A `timed` one stands beside its period, so it omits that."""
        names = self.timetable.activity if timed and self.timetable else self.instance.goods
        amount = self.amount(agent, good)
        return names[good] + f" ({amount})" * bool(amount)

    def shares(self, agent: int) -> list[str]:
        return [self.share(agent, good) for good in self.in_time_order(self.bundles[agent])]

    @property
    def periods(self) -> list[str]:
        return self.timetable.times if self.timetable and self.timetable.in_periods else []

    def week(self, agent: int) -> list[str]:
        """What the agent has in each period."""
        goods = self.in_time_order(self.bundles[agent])
        return [
            ", ".join(
                self.share(agent, good, timed=True) for good in goods if self.when(good) == when
            )
            for when in self.periods
        ]

    def programme(self) -> dict[str, list[int]]:
        """For each activity, how many agents have it in each period."""
        sizes: dict[str, Counter[str]] = defaultdict(Counter)
        for good, activity in enumerate(self.timetable.activity if self.timetable else ()):
            sizes[activity][self.when(good)] += len(self.members[good])
        return {activity: [size[when] for when in self.periods] for activity, size in sizes.items()}

    def groupings(self) -> list[str]:
        """The agents' attributes that some agents share, the likeliest to be classes first."""
        about = self.instance.reading.agent_attributes
        kinds = {head: len(set(cells)) for head, cells in about.items() if any(cells)}
        shared = [head for head in kinds if kinds[head] < self.instance.n]
        return sorted(shared, key=lambda head: (not self._holds_classes(head), -kinds[head]))

    def _holds_classes(self, head: str) -> bool:
        cells = self.instance.reading.agent_attributes[head]
        return _like_classes(cells) and not _PRIVATE.search(_plain(head).replace("_", " "))

    def grouping(self, by: str | None) -> str | None:
        """The attribute that `by` names, or without it one that looks like classes. "" is none."""
        about = self.instance.reading.agent_attributes
        if by is None:
            return next(filter(self._holds_classes, self.groupings()), None)
        if not by:
            return None
        for head in sorted(about, key=lambda head: head != by):
            if folded(head) == folded(by):
                return head
        none = "; the input has no columns about people" * (not about)
        raise InputError(f"--by: {unknown('column', by, about)}{none}")

    def group_of(self, agent: int, by: str | None) -> str:
        return self.instance.reading.agent_attributes[by][agent].strip() if by else ""

    def groups(self, by: str | None) -> dict[str, list[int]]:
        """The agents of each value of an attribute, by the alphabet. "7a" and "7A" are one."""
        groups: dict[str, list[int]] = defaultdict(list)
        for agent in self.alphabet:
            groups[folded(self.group_of(agent, by))].append(agent)
        return {
            Counter(self.group_of(a, by) for a in groups[key]).most_common(1)[0][0]: groups[key]
            for key in sorted(groups, key=lambda key: (not key, natural_order(key)))
        }


def _plain(name: str) -> str:
    """For sorting. Unicode counts the stroke of Ł or Ø as no accent, but its name tells of it."""
    letters = ((c, c.isascii() or _MARKED.match(unicodedata.name(c, ""))) for c in folded(name))
    return "".join(base[1].lower() if isinstance(base, re.Match) else c for c, base in letters)


def _like_classes(cells: list[str]) -> bool:
    sizes, n = Counter(filter(None, cells)), len(cells)
    return (
        sizes.total() >= _MOSTLY * n
        and 2 * len(sizes) <= n
        and max(sizes.values()) <= _LARGEST_GROUP * n
        and max(map(len, sizes)) <= _SHORT_LABEL
    )
