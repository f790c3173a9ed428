"""One person's page: their own preferences and share, and nothing of anyone else's."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from nswxos.files.cells.headings import folded
from nswxos.files.writers.output import csv_bytes
from nswxos.outcome.words import figure
from nswxos.pipeline.aim_words import aims_in_words
from nswxos.pipeline.options import Options
from nswxos.pipeline.wording import proof_sentence
from nswxos.report.page import finished_result
from nswxos.report.reasons import Reasons
from nswxos.report.roster import Roster
from nswxos.report.templates import template
from nswxos.store.loading import StoredRun

_SLUG = 40


class Personal:
    """The welfare is left out too: among few people, it would give the others' values away."""

    def __init__(self, roster: Roster, title: str, options: Options | None) -> None:
        self._roster, self._instance, self._result = roster, roster.instance, roster.result
        self._title, self._reasons = title, Reasons(roster, options)

    def render(self, agent: int) -> str:
        return self.render_all({agent: ""})

    def render_all(self, groups: Mapping[int, str]) -> str:
        """The pages of these agents in one file. Each is labelled with its group, if it has one."""
        self._reasons.prepare(groups)
        pages = [self._page(agent) | {"group": group} for agent, group in groups.items()]
        return template("personal.html").render(pages=pages, **self._common)

    def files(self) -> Iterator[tuple[str, bytes]]:
        """Every page under a safe name of its own, and a list of which is whose."""
        instance, about = self._instance, self._instance.reading.agent_attributes
        index: list[Iterable[str]] = [("agent", "file", *about)]
        self._reasons.prepare(range(instance.n))
        for agent, name in enumerate(instance.agents):
            index.append((name, self.file_name(agent), *(cells[agent] for cells in about.values())))
            yield self.file_name(agent), self.render(agent).encode()
        yield "index.csv", csv_bytes(map(list, index))

    def file_name(self, agent: int) -> str:
        slug = re.sub(r"[^a-z0-9]+", "-", folded(self._instance.agents[agent])).strip("-")[:_SLUG]
        return f"{agent + 1:0{len(str(self._instance.n))}}-{slug or 'page'}.html"

    @cached_property
    def _common(self) -> dict[str, Any]:
        result = self._result
        return {
            "title": self._title,
            "nouns": self._roster.nouns,
            "cancelled": [
                self._instance.goods[g] for g in np.flatnonzero(self._instance.copies == 0)
            ],
            "aims": aims_in_words(result),
            "proof": proof_sentence(result),
            "result": result,
        }

    def _page(self, agent: int) -> dict[str, Any]:
        instance, roster, choices = self._instance, self._roster, self._roster.choices
        name, held, said = instance.agents[agent], roster.bundles[agent], choices.labelled(agent)
        value, costs = (self._result.values or {})[name], (self._result.summary or {})["costs"]
        wishes = list(said)
        timed = roster.timetable and not roster.periods
        return {
            "name": name,
            "shares": [
                roster.share(agent, good)
                + f" ({roster.when(good)})" * bool(timed and roster.when(good))
                for good in roster.in_time_order(held)
            ],
            "rows": self._rows(agent, [*dict.fromkeys([*wishes, *held])]),
            "value": value,
            "ideal": 0 if instance.reading.levels or not value else self._own_pick(agent),
            "cost": costs and costs[name],
            "filled": not said.keys() >= choices.worth(agent).keys(),
            "clauses": self._clauses(agent),
            "forbidden": [instance.goods[g] for g in instance.forbidden[agent]],
        }

    def _rows(self, agent: int, goods: list[int]) -> list[dict[str, Any]]:
        """A row for each good. The sessions of an activity share one, if they were wished alike."""
        roster, reasons, sessions = self._roster, self._reasons, defaultdict(list)
        names = roster.timetable.activity if roster.timetable else self._instance.goods
        choices, dear = roster.choices, roster.choices.too_dear(agent)
        for good in goods:
            said = choices.word(dear[good]) if good in dear else choices.label(agent, good)
            sessions[names[good], said].append(good)
        return [
            {
                "good": name if len(same) > 1 else self._instance.goods[same[0]],
                "said": said,
                "got": not set(same).isdisjoint(roster.bundles[agent]),
                "sessions": len(same) > 1,
                "why": reasons.about_cost(agent, same)
                if dear.keys() >= set(same)
                else reasons.about_sessions(agent, same)
                if len(same) > 1
                else reasons.about(agent, same[0]),
            }
            for (name, said), same in sessions.items()
        ]

    def _own_pick(self, agent: int) -> float:
        instance, verdicts = self._instance, (self._result.fairness or {})["agents"]
        due = verdicts[instance.agents[agent]]["proportional_share"]
        return float(due * instance.weights.sum() / instance.weights[agent])

    def _clauses(self, agent: int) -> list[list[str]]:
        clauses, instance = self._instance.clauses(agent), self._instance
        return [
            [
                f"{instance.goods[g]} {figure(v * instance.parts[g])}"
                for g, v in zip(*clause, strict=True)
            ]
            for clause in (clauses if len(clauses) > 1 else ())
        ]


class PersonalPages(Personal):
    """The pages of a stored run."""

    def __init__(self, run: StoredRun) -> None:
        roster = Roster(run.instance, finished_result(run))
        super().__init__(roster, Path(run.row["name"]).stem, Options(**run.options))
