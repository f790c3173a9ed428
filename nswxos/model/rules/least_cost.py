"""`least_cost`: an agent's goods cost at least so much together, such as the credits of a term."""

from collections.abc import Iterator
from typing import Any

from nswxos.model.constraints import NO_MOST, Constraint, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule, TableRow, agents_with
from nswxos.model.usability import total_cost
from nswxos.support import checks
from nswxos.support.arrays import plain_number


class LeastCost(Rule):
    name = "least_cost"
    agent_keys = ("least_cost",)

    def read(self, document: Document, draft: Draft) -> None:
        for agent, raw, place in agents_with(self.name, document, draft):
            agent.least_cost = checks.cost(raw, place, self.name)

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        for body, least in zip(document["agents"].values(), p.rules.more[self.name], strict=True):
            body |= {self.name: plain_number(least)} if least else {}

    def constraints(self, p: Problem) -> list[Constraint]:
        return [total_cost(p, self.name, p.rules.least_cost, same(p.n, NO_MOST))]

    def table_rows(self, p: Problem) -> Iterator[TableRow]:
        """The view's numbers are whole, so this one stands in the rule's name."""
        for agent, least in enumerate(p.rules.more[self.name]):
            if least:
                yield f"{self.name} {plain_number(least)}", agent, None, None, None
