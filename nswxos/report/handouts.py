"""Things to print and hand out: registers, a timetable, slips, and a table for a mail merge."""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from nswxos.files.writers.output import csv_bytes
from nswxos.model.instance import Instance
from nswxos.model.nouns import capital
from nswxos.outcome.words import figure
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result
from nswxos.report.personal import Personal
from nswxos.report.roster import Roster
from nswxos.report.templates import template
from nswxos.support.errors import InputError, count, unknown

SUFFIXES = {
    "registers": ".html",
    "classes": ".html",
    "timetable": ".html",
    "slips": ".html",
    "letters": ".html",
    "mail-merge": ".csv",
    "pages": ".zip",
}
_OWN_SHEET = 8
"""Lists with so many rows on average each start a sheet, so that each can go to its teacher."""
_UPRIGHT_PERIODS, _PERIODS_ACROSS = 3, 6
"""More periods than the first turn the paper; more than the second go on in another table."""
_TICKS = 4
"""A register has so many empty columns."""


class Table(NamedTuple):
    title: str
    detail: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    after: str = ""
    ticks: int = 0


class Handouts:
    """`options` are the run's. With them, the personal pages can solve again for their reasons."""

    def __init__(
        self, instance: Instance, result: Result, title: str = "", options: Options | None = None
    ) -> None:
        if result.stage != "certify":
            raise InputError("there is nothing to hand out until the run has finished")
        self._roster, self._title, self._options = Roster(instance, result), title, options
        self._instance, self._result, self._nouns = instance, result, instance.reading.nouns

    def kinds(self) -> dict[str, str]:
        """The handouts that fit this job, each with its label."""
        by = self.groupings()
        labels = {
            "registers": f"Registers by {self._nouns.good}",
            "classes": f"Lists by {by[0]}" if self._roster.grouping(None) else "List by name",
            "timetable": "Timetable" if self._roster.timetable else "",
            "slips": "Slips to cut out",
            "letters": "Personal pages, to print",
            "pages": "Personal pages, a file for each",
            "mail-merge": "Table for a mail merge",
        }
        return {kind: label for kind, label in labels.items() if label}

    def groupings(self) -> list[str]:
        return self._roster.groupings()

    def usual_grouping(self) -> str:
        """The column that groups the lists unless another is named, or "" if none suits."""
        return self._roster.grouping(None) or ""

    def page(self, agent: int) -> str:
        return self._personal.render(agent)

    def pages(self) -> Iterator[tuple[str, bytes]]:
        """Every personal page under a file name of its own, and a list of which is whose."""
        return self._personal.files()

    def file(self, kind: str, by: str | None = None) -> tuple[str, bytes]:
        """A suffix and a file. `by` is the agents' column that groups them, such as their class."""
        makers: dict[str, Callable[[str | None], str | bytes]] = {
            "registers": self._registers,
            "classes": self._classes,
            "timetable": self._timetable,
            "slips": self._slips,
            "letters": self._letters,
            "mail-merge": self._mail_merge,
            "pages": self._pages,
        }
        if kind not in makers:
            raise InputError(unknown("handout", kind, makers))
        made = makers[kind](self._roster.grouping(by))
        return SUFFIXES[kind], made.encode() if isinstance(made, str) else made

    @cached_property
    def _personal(self) -> Personal:
        return Personal(self._roster, self._title, self._options)

    def _print(self, kind: str, tables: list[Table], **layout: Any) -> str:
        rows = sum(len(table.rows) for table in tables)
        layout = {"own_sheets": rows >= _OWN_SHEET * len(tables), "sideways": False} | layout
        return template("lists.html").render(
            title=self._title, label=self.kinds()[kind], tables=tables, **layout
        )

    def _registers(self, by: str | None) -> str:
        roster, nouns = self._roster, self._nouns
        goods = roster.all_goods()
        tables = [self._register(good, by) for good in goods if roster.members[good]]
        nowhere = [agent for agent in roster.alphabet if not roster.bundles[agent]]
        if nowhere:
            rows = [self._who(agent, by) for agent in nowhere]
            title = f"With no {nouns.good}"
            tables.append(Table(title, nouns.of_agents(len(rows)), self._heads(by), rows))
        return self._print("registers", tables)

    def _register(self, good: int, by: str | None) -> Table:
        instance, roster, name = self._instance, self._roster, self._instance.goods[good]
        members, several = roster.members[good], bool(instance.each[good] > 1)
        ranked = bool(instance.reading.levels)
        rows = [
            [
                *self._who(agent, by),
                *[roster.choices.label(agent, good)] * ranked,
                *[roster.amount(agent, good) or "1 copy"] * several,
            ]
            for agent in members
        ]
        places = "" if several else count(int(instance.copies[good]), "place")
        detail = ["" if roster.periods else roster.when(good)]
        detail += [self._nouns.of_agents(len(members)), places]
        waiting = (self._result.waiting or {}).get(name) if places and len(members) > 1 else None
        queue = "; ".join(f"{k}.\N{NO-BREAK SPACE}{who}" for k, who in enumerate(waiting or (), 1))
        return Table(
            name,
            " · ".join(filter(None, detail)),
            [*self._heads(by), *["Choice"] * ranked, *["Amount"] * several],
            rows,
            f"Waiting for {name}: {queue}" * bool(queue),
            _TICKS * (not several and len(members) > 1),
        )

    def _heads(self, by: str | None) -> list[str]:
        return [capital(self._nouns.agent), *([by] if by else [])]

    def _who(self, agent: int, by: str | None) -> list[str]:
        return [self._instance.agents[agent], *[self._roster.group_of(agent, by)] * bool(by)]

    def _by_group(
        self, by: str | None, heads: Sequence[str], cells: Callable[[int], Sequence[str]]
    ) -> list[Table]:
        nouns, names = self._nouns, self._instance.agents
        return [
            Table(
                f"{by}: {group or 'not given'}" if by else f"All {nouns.agents}",
                nouns.of_agents(len(agents)),
                [capital(nouns.agent), *heads],
                [[names[agent], *cells(agent)] for agent in agents],
            )
            for group, agents in self._roster.groups(by).items()
        ]

    def _classes(self, by: str | None) -> str:
        roster, nouns = self._roster, self._nouns
        head = nouns.goods if any(len(set(held)) > 1 for held in roster.bundles) else nouns.good
        tables = self._by_group(by, [capital(head)], lambda a: ["; ".join(roster.shares(a)) or "–"])
        return self._print("classes", tables)

    def _timetable(self, by: str | None) -> str:
        """What runs when, and then where each person is."""
        roster = self._roster
        if not roster.timetable:
            raise InputError(f"there is no timetable, as the {self._nouns.goods} have no times")
        if not roster.periods:
            return self._print("timetable", self._programme(by))
        tables = []
        for first in range(0, len(roster.periods), _PERIODS_ACROSS):
            tables += self._in_periods(by, slice(first, first + _PERIODS_ACROSS))
        return self._print("timetable", tables, sideways=len(roster.periods) > _UPRIGHT_PERIODS)

    def _in_periods(self, by: str | None, part: slice) -> list[Table]:
        roster, nouns, periods = self._roster, self._nouns, self._roster.periods[part]
        rows = [
            [activity, *(f"{size:,}" if size else "–" for size in sizes[part])]
            for activity, sizes in roster.programme().items()
        ]
        detail = f"The number of {nouns.agents} in each"
        return [
            Table("What runs when", detail, [capital(nouns.good), *periods], rows),
            *self._by_group(by, periods, lambda a: [cell or "–" for cell in roster.week(a)[part]]),
        ]

    def _programme(self, by: str | None) -> list[Table]:
        """For goods with hours of their own, which do not line up in columns."""
        roster, nouns, names = self._roster, self._nouns, self._instance.goods
        rows = [
            [names[good], roster.when(good), f"{len(roster.members[good]):,}"]
            for good in roster.all_goods()
            if roster.members[good]
        ]
        heads = [capital(nouns.good), "When", capital(nouns.agents)]
        return [
            Table("What runs when", nouns.of_goods(len(rows)), heads, rows),
            *self._by_group(
                by, [capital(nouns.goods)], lambda a: ["\n".join(self._lines(a)) or "–"]
            ),
        ]

    def _lines(self, agent: int) -> list[str]:
        """The agent's goods, each after its time."""
        roster = self._roster
        return [
            f"{roster.when(good)}: " * bool(roster.when(good))
            + roster.share(agent, good, timed=True)
            for good in roster.in_time_order(roster.bundles[agent])
        ]

    def _waits(self, agent: int) -> str:
        """The waiting lists that the agent is on, for the goods that it named."""
        waits, names = (
            self._roster.waits.get(self._instance.agents[agent], {}),
            self._instance.goods,
        )
        return "; ".join(
            f"{names[good]} (number {waits[names[good]]:,})"
            for good in (self._roster.choices.wishes(agent) if waits else ())
            if names[good] in waits and self._instance.copies[good] > 1 == self._instance.each[good]
        )

    def _slips(self, by: str | None) -> str:
        slips = [
            {
                "name": self._instance.agents[agent],
                "group": group,
                "lines": self._lines(agent),
                "waits": "" if self._roster.bundles[agent] else self._waits(agent),
            }
            for group, agents in self._roster.groups(by).items()
            for agent in agents
        ]
        return template("slips.html").render(title=self._title, slips=slips, nouns=self._nouns)

    def _letters(self, by: str | None) -> str:
        groups = self._roster.groups(by).items()
        return self._personal.render_all({a: group for group, agents in groups for a in agents})

    def _pages(self, _: str | None) -> bytes:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in self._personal.files():
                archive.writestr(name, data)
        return stream.getvalue()

    def _mail_merge(self, _: str | None) -> bytes:
        """One row for each agent, in the input's order, under headings that all differ."""
        instance, roster, nouns = self._instance, self._roster, self._nouns
        everyone, unserved = range(instance.n), self._result.unserved or {}
        held = [roster.in_time_order(bundle) for bundle in roster.bundles]
        weeks, costs = [roster.week(a) for a in everyone], (self._result.summary or {})["costs"]
        columns = [
            (nouns.agent, instance.agents),
            *instance.reading.agent_attributes.items(),
            (nouns.good, ["; ".join(roster.shares(a)) for a in everyone]),
            (
                "choice",
                ["; ".join(roster.choices.label(a, g) for g in held[a]) for a in everyone],
            ),
            *((when, [week[k] for week in weeks]) for k, when in enumerate(roster.periods)),
            *([("total cost", [figure(cost) for cost in costs.values()])] if costs else []),
            ("waiting for", [self._waits(a) for a in everyone]),
            ("why nothing", [unserved.get(name, "") for name in instance.agents]),
            ("personal page", [self._personal.file_name(a) for a in everyone]),
        ]
        heads: list[str] = []
        for head, _cells in columns:
            while head.casefold() in map(str.casefold, heads):
                head += "_"
            heads.append(head)
        return csv_bytes([heads, *zip(*(cells for _, cells in columns), strict=True)])
