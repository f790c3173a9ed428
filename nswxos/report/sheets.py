"""A result as tables that can be sent out, with the columns that came with the input."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from nswxos.files.options import OutFormat
from nswxos.files.writers.output import csv_bytes, json_text, xlsx_bytes
from nswxos.files.writers.systems import import_file
from nswxos.model.instance import Instance
from nswxos.outcome.summary import NOTHING, labels_of
from nswxos.pipeline.result import Result
from nswxos.pipeline.wording import bundle_of, doubt_lines, organiser_lines, outcome_lines
from nswxos.support.errors import InputError

Rows = list[Sequence[Any]]
_FIGURES = ("run", "status", "stage", "seed", "served", "nsw", "nsw_served", "upper_bound", "gap")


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
        rows = (
            (agent, *self._agent(i), "; ".join(bundle_of(self.result, agent)), self.values[agent])
            for i, agent in enumerate(self.allocation)
        )
        return [("agent", *self.about_agents, "goods", "value"), *rows]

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
        rows: Rows = [("key", "value"), *[("result", summary.get("headline"))] * bool(summary)]
        rows += [("doubt", line) for line in doubt_lines(result.doubts)]
        rows += [(topic.lower(), text) for topic, text in organiser_lines(result)]
        rows += [
            (f"pairs: {level['label']}", level["pairs"]) for level in summary.get("levels", ())
        ]
        rows.append(("outcome", " ".join(outcome_lines(result))))
        return [*rows, *((key, getattr(result, key)) for key in (*_FIGURES, "digest"))]

    def as_file(
        self, suffix: str, by_good: bool = False, extra: dict[str, Any] | None = None
    ) -> bytes:
        if suffix == ".json":
            return json_text(self.result.to_dict() | (extra or {})).encode()
        if suffix == ".csv":
            return csv_bytes(self.by_good() if by_good else self.pairs())
        sheets = {
            "allocation": self.pairs(),
            "summary": self.summary(),
            "by person": self.by_agent(),
        }
        return xlsx_bytes(
            sheets | {"by good": self.by_good(), "fill": self.fills()}, active="summary"
        )

    def for_system(self, kind: OutFormat) -> bytes:
        if self.result.stage not in ("refine", "certify"):
            raise InputError(
                "--out-format needs a finished search: earlier stages ignore the rules"
            )
        return import_file(self.instance, self.allocation, kind)
