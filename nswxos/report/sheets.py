"""A result as tables that can be sent out, with the columns that came with the input."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import Any

from nswxos.files.options import OutFormat
from nswxos.files.writers.output import csv_bytes, json_text, xlsx_bytes
from nswxos.files.writers.systems import import_file
from nswxos.model.instance import Instance
from nswxos.model.reading import FILLED_IN
from nswxos.outcome.choices import NOTHING, labels_of
from nswxos.pipeline import wording
from nswxos.pipeline.result import Result
from nswxos.report.roster import Roster
from nswxos.support.errors import InputError

Rows = list[Sequence[Any]]
_FIGURES = ("run", "status", "stage", "seed", "served", "nsw", "nsw_served", "upper_bound", "gap")
_WAITING_ROWS = 30_000
"""With more places than this on the waiting lists, each list is one row."""
NOT_FINAL = "NOT FINAL: this is from before the search, and may break the rules"


class Sheets:
    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance, self.result = instance, result
        self.allocation, self.values = result.allocation or {}, result.values or {}
        self.about_agents, self.about_goods = (
            instance.reading.agent_attributes,
            instance.reading.good_attributes,
        )

    def _agent(self, i: int | None) -> list[str | None]:
        return [None if i is None else cells[i] for cells in self.about_agents.values()]

    def _good(self, g: int | None) -> list[str | None]:
        return [None if g is None else cells[g] for cells in self.about_goods.values()]

    def _pairs(self) -> Iterator[tuple[int, int, int]]:
        for i, (agent, goods) in enumerate(self.allocation.items()):
            for good, amount in (
                Counter(goods) | Counter((self.result.amounts or {}).get(agent, {}))
            ).items():
                yield i, self.instance.good_index[good], amount

    def pairs(self) -> Rows:
        """A row for each copy, and one for each agent with nothing. Amounts get a column."""
        instance, result, several = self.instance, self.result, self.instance.has_amounts
        rows: Rows = [
            (
                "agent",
                "good",
                "bundle_value",
                "note",
                *["amount"] * several,
                *self.about_agents,
                *self.about_goods,
            )
        ]
        for i, (agent, goods) in enumerate(self.allocation.items()):
            why, amounts = (result.unserved or {}).get(agent), (result.amounts or {}).get(agent, {})
            for good in goods or [""]:
                amount, g = (
                    [amounts.get(good, 1) if good else None] * several,
                    instance.good_index.get(good),
                )
                rows.append(
                    (
                        agent,
                        good or None,
                        self.values[agent],
                        why,
                        *amount,
                        *self._agent(i),
                        *self._good(g),
                    )
                )
        for good, left in (result.unallocated or {}).items():
            row = (
                None,
                good,
                None,
                "unallocated",
                *[left] * several,
                *self._agent(None),
                *self._good(instance.good_index[good]),
            )
            rows += [row] * (1 if several else left)
        return rows

    def by_agent(self) -> Rows:
        costs = (self.result.summary or {}).get("costs")
        rows = (
            (
                agent,
                *self._agent(i),
                "; ".join(wording.bundle_of(self.result, agent)),
                self.values[agent],
                *([costs[agent]] if costs else []),
            )
            for i, agent in enumerate(self.allocation)
        )
        return [
            ("agent", *self.about_agents, "goods", "value", *["total cost"] * bool(costs)),
            *rows,
        ]

    def waiting(self) -> Rows:
        """A row for each place on each waiting list, with what the agent has now."""
        lists = self.result.waiting or {}
        if sum(map(len, lists.values())) > _WAITING_ROWS:
            return [
                ("good", "waiting, in order"),
                *((g, "; ".join(a)) for g, a in lists.items() if a),
            ]
        roster, rows = self._roster, list[Sequence[Any]]()
        position = {name: i for i, name in enumerate(self.instance.agents)}
        has = cache(lambda agent: wording.listed(roster.shares(agent)) or None)
        for good, agents in lists.items():
            for place, name in enumerate(agents, 1):
                i, g = position[name], self.instance.good_index[good]
                rows.append(
                    (good, place, name, *self._agent(i), roster.choices.label(i, g), has(i))
                )
        return [("good", "place", "agent", *self.about_agents, "preference", "has now"), *rows]

    def timetable(self) -> Rows:
        roster = self._roster
        rows = (
            (agent, *self._agent(i), *(cell or None for cell in roster.week(i)))
            for i, agent in enumerate(self.allocation)
        )
        return [("agent", *self.about_agents, *roster.periods), *rows]

    @cached_property
    def _roster(self) -> Roster:
        return Roster(self.instance, self.result)

    def by_good(self) -> Rows:
        instance, labels, several = (
            self.instance,
            labels_of(self.instance),
            self.instance.has_amounts,
        )
        rows: Rows = [
            (
                "good",
                *self.about_goods,
                "agent",
                *self.about_agents,
                "preference",
                *["amount"] * several,
            )
        ]
        for i, g, amount in sorted(self._pairs(), key=lambda pair: pair[1]):
            worth = instance.oracles[i].value([g]) * int(instance.parts[g])
            said = labels.get(worth, worth or NOTHING) if labels else worth
            if worth and instance.reading.is_filled_in(instance.agents[i], instance.goods[g]):
                said = FILLED_IN
            rows.append(
                (
                    instance.goods[g],
                    *self._good(g),
                    instance.agents[i],
                    *self._agent(i),
                    said,
                    *[amount] * several,
                )
            )
        return rows

    def fills(self) -> Rows:
        goods, closed = (self.result.summary or {}).get("goods", {}), set(self.result.closed or ())
        rows = (
            (
                name,
                fill["given"],
                fill["copies"],
                fill["least"] or None,
                "closed" if name in closed else None,
            )
            for name, fill in goods.items()
        )
        return [("good", "given", "copies", "least", "note"), *rows]

    def summary(self) -> Rows:
        result, summary = self.result, self.result.summary or {}
        rows: Rows = [("key", "value"), ("result", wording.headline(result))]
        rows += [("doubt", line) for line in wording.doubt_lines(result.doubts)]
        rows += [(topic.lower(), text) for topic, text in wording.organiser_lines(result)]
        rows += [
            (f"pairs: {level['label']}", level["pairs"]) for level in summary.get("levels", ())
        ]
        rows += [("draw", drawn)] if (drawn := wording.draw_sentence(result)) else []
        rows.append(("proof", wording.proof_sentence(result)))
        rows.append(("outcome", " ".join(wording.outcome_lines(result))))
        return [*rows, *((key, getattr(result, key)) for key in (*_FIGURES, "digest"))]

    def as_file(
        self, suffix: str, by_good: bool = False, extra: dict[str, Any] | None = None
    ) -> bytes:
        if suffix == ".json":
            return json_text(self.result.to_dict() | (extra or {})).encode()
        if suffix == ".csv":
            return csv_bytes(self._marked(self.by_good() if by_good else self.pairs()))
        sheets = {
            "allocation": self.pairs(),
            "summary": self.summary(),
            "by person": self.by_agent(),
            "by good": self.by_good(),
            "fill": self.fills(),
        }
        if self._roster.periods:
            sheets["timetable"] = self.timetable()
        if self.result.waiting:
            sheets["waiting"] = self.waiting()
        return xlsx_bytes({name: self._marked(rows) for name, rows in sheets.items()}, "summary")

    def _marked(self, rows: Rows) -> Rows:
        """Every row of a draft says so, since rows get sorted, filtered and sent on alone."""
        if self.result.is_final:
            return rows
        return [(*rows[0], "warning"), *((*row, NOT_FINAL) for row in rows[1:])]

    def for_system(self, kind: OutFormat) -> bytes:
        if not self.result.is_final:
            raise InputError(
                "--out-format needs a finished search: earlier stages ignore the rules"
            )
        return import_file(self.instance, self.allocation, kind)
