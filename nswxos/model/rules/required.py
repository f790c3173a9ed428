"""`required`: an agent holds these goods."""

from collections.abc import Iterator
from typing import Any

from nswxos.model.constraints import NO_MOST, Constraint, Pairs, present, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule, TableRow, agents_with, named
from nswxos.model.usability import pair_words
from nswxos.support import checks
from nswxos.support.arrays import positions_in


class Required(Rule):
    name = "required"
    agent_keys = ("required",)

    def read(self, document: Document, draft: Draft) -> None:
        for agent, raw, owner in agents_with("required", document, draft):
            place = f"{owner}, required"
            agent.require(draft.find_good(name, place) for name in checks.as_list(raw, place))

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        for agent, body in enumerate(document["agents"].values()):
            if len(goods := p.rules.required[agent]):
                body["required"] = named(p.goods, goods)

    def constraints(self, p: Problem) -> Iterator[Constraint]:
        pairs = Pairs.of(p.rules.required)
        keys = pairs.keys(p.m)

        def subject(row: int) -> str:
            return f"the required pair of {pair_words(p, int(keys[row]))}"

        yield Constraint(
            self.name,
            self.name,
            lambda pairs: present(positions_in(keys, pairs.keys(p.m))),
            same(len(keys), 1),
            same(len(keys), NO_MOST),
            subject,
            *pairs,
            unit=("copy", "copies"),
            remedy=lambda row, _: f"drop {subject(row)}",
            listed=keys,
        )

    def table_rows(self, p: Problem) -> Iterator[TableRow]:
        for agent, good in zip(*Pairs.of(p.rules.required), strict=True):
            yield self.name, int(agent), int(good), None, None
