"""`only_wanted`: no one gets a good that is worth 0 to them, unless it is required."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nswxos.model.constraints import Constraint, Incidence, Pairs, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule
from nswxos.support import checks
from nswxos.support.arrays import distinct, positions_in
from nswxos.support.errors import quote


class OnlyWanted(Rule):
    name = "only_wanted"
    top_keys = ("only_wanted",)

    def read(self, document: Document, draft: Draft) -> None:
        draft.only_wanted = checks.flag(document.get(self.name, False), "top level", self.name)

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        document[self.name] = True

    def constraints(self, p: Problem) -> Iterator[Constraint]:
        allowed = distinct(np.r_[p.valued_keys, Pairs.of(p.rules.required).keys(p.m)])

        def rows(pairs: Pairs) -> Incidence:
            at = (positions_in(allowed, pairs.keys(p.m)) < 0).nonzero()[0]
            return at, pairs.agent[at]

        yield Constraint(
            self.name,
            self.name,
            rows,
            same(p.n, 0),
            same(p.n, 0),
            lambda agent: f"the rule 'only_wanted' for agent {quote(p.agents[agent])}",
            agent=np.arange(p.n),
            private=True,
            unit=("unwanted good", "unwanted goods"),
            words=lambda agent, _: f"agent {quote(p.agents[agent])} may get no unwanted good",
            only=allowed,
        )
