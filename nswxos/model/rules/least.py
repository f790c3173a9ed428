"""`least`: an agent holds at least so many goods, or a good is given out at least so often."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nswxos.model.constraints import NO_MOST, Constraint, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule, TableRow, agents_with, goods_with
from nswxos.support import checks
from nswxos.support.errors import quote


class Least(Rule):
    name = "least"
    agent_keys = good_keys = ("least",)

    def read(self, document: Document, draft: Draft) -> None:
        for agent, raw, place in agents_with("least", document, draft):
            agent.least = checks.least(raw or 0, place)
        for good, raw, place in goods_with("least", document):
            draft.terms[good].least = checks.least(raw, place)

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        for side, leasts in (("agents", p.rules.agent_least), ("goods", p.rules.good_least)):
            for body, least in zip(document[side].values(), leasts.tolist(), strict=True):
                body |= {"least": least} if least else {}

    def constraints(self, p: Problem) -> Iterator[Constraint]:
        """The goods' leasts are the lower side of the supply's rows."""
        if p.rules.agent_least.any():
            yield Constraint(
                "agents",
                "agent least",
                lambda pairs: (np.arange(len(pairs.agent)), pairs.agent),
                p.rules.agent_least.astype(float),
                same(p.n, NO_MOST),
                lambda agent: f"agent {quote(p.agents[agent])}",
                agent=np.arange(p.n),
                missed_in="shortfall",
                unit=("good", "goods"),
                by_class=True,
            )

    def table_rows(self, p: Problem) -> Iterator[TableRow]:
        rules = p.rules
        for i in rules.agent_least.nonzero()[0].tolist():
            yield "least", i, None, int(rules.agent_least[i]), int(p.limits[i]) or None
        for g in ((rules.good_least > 0) | rules.optional).nonzero()[0].tolist():
            name = "optional" if rules.optional[g] else "least"
            yield name, None, g, int(rules.good_least[g]), int(p.copies[g])
