"""One person's page: their own preferences and share, and nothing of anyone else's."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from nswxos.files.cells.headings import folded
from nswxos.files.writers.output import csv_bytes
from nswxos.outcome.summary import labels_of
from nswxos.pipeline.result import own_picks
from nswxos.pipeline.wording import figure
from nswxos.report.page import finished_result, template
from nswxos.store.loading import StoredRun
from nswxos.support.errors import count

_EXPLAINED = 10
"""So many of the goods that a person would have liked get a reason."""


class PersonalPages:
    """The welfare is left out too: among few people, it would give the others' values away."""

    def __init__(self, run: StoredRun) -> None:
        self.run, self.instance, self.result = run, run.instance, finished_result(run)
        self.held, self.ideal = run.done["certify"].output.held, own_picks(run.instance, run.done)
        # Words made from the values themselves would list other people's too.
        self.labels = labels_of(run.instance) if run.instance.reading.levels else {}
        self._template = template("personal.html")

    def render(self, agent: int) -> str:
        instance, result, held = self.instance, self.result, Counter(self.held[agent])
        name, (goods, values) = instance.agents[agent], instance.oracles[agent].singles()
        worth = dict(zip(goods.tolist(), (values * instance.parts[goods]).tolist(), strict=True))
        order = sorted(
            worth.keys() | held.keys(), key=lambda g: (-worth.get(g, 0), g not in held, g)
        )
        least = min((worth.get(g, 0) for g in held), default=0) * (
            len(held) >= instance.room[agent]
        )
        missed = [g for g in order if g not in held and worth[g] > least][:_EXPLAINED]
        rows = [
            {
                "good": instance.goods[g],
                "said": self.labels.get(worth.get(g, 0)) or figure(worth.get(g, 0)),
                "got": held[g],
                "parts": int(instance.parts[g]),
                "why": self._given(agent, g, g in worth)
                if held[g]
                else self._missed(agent, g)
                if g in missed
                else "",
            }
            for g in order
        ]
        value = (result.values or {})[name]
        return self._template.render(
            name=name,
            rows=rows,
            clauses=self._clauses(agent),
            value=value,
            share=value / self.ideal[agent] if value else 0,
            unserved=(result.unserved or {}).get(name),
            forbidden=[instance.goods[g] for g in instance.forbidden[agent]],
            limit=int(instance.limits[agent]),
            run=self.run.id,
            digest=result.digest,
            optimal=result.optimal,
            gap=result.gap,
            doubts=len(result.doubts),
        )

    def _clauses(self, agent: int) -> list[list[str]]:
        clauses, instance = self.instance.clauses(agent), self.instance
        return [
            [
                f"{instance.goods[g]} {figure(v * instance.parts[g])}"
                for g, v in zip(*clause, strict=True)
            ]
            for clause in (clauses if len(clauses) > 1 else ())
        ]

    def _given(self, agent: int, good: int, valued: bool) -> str:
        if good in self.instance.rules.required[agent]:
            return "The organiser fixed this."
        return (
            ""
            if valued
            else "You did not ask for it, but it had to be filled, or you had to have one more."
        )

    def _missed(self, agent: int, good: int) -> str:
        instance, name = self.instance, self.instance.goods[good]
        fill: dict[str, Any] = (self.result.summary or {})["goods"][name]
        if name in (self.result.closed or ()):
            return f"It was closed: it needs {fill['least']:,} to run."
        if not instance.clashes.allow({*self.held[agent], good}):
            return "It clashes with one that you got."
        if fill["given"] == fill["copies"]:
            gone = (
                "It went to someone else"
                if fill["copies"] == 1
                else f"All {count(fill['copies'], 'place')} went to others"
            )
            return f"{gone}." + " Giving it to you would not make the whole better." * bool(
                self.result.optimal
            )
        return (
            "It has room, but a rule stands in the way."
            if instance.rules
            else "It would add nothing to what you got."
        )

    def files(self) -> Iterator[tuple[str, bytes]]:
        """Every page under a safe name of its own, and a list of which is whose."""
        instance, about = self.instance, self.instance.reading.agent_attributes
        width, index = len(str(instance.n)), [("agent", "file", *about)]
        for agent, name in enumerate(instance.agents):
            slug = re.sub(r"[^a-z0-9]+", "-", folded(name)).strip("-")[:40]
            file = f"{agent + 1:0{width}}-{slug or 'page'}.html"
            index.append((name, file, *(cells[agent] for cells in about.values())))
            yield file, self.render(agent).encode()
        yield "index.csv", csv_bytes(index)
