"""`together`: the agents of a party hold the same goods, each with a copy of its own."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nswxos.model.constraints import Constraint, Incidence, Pairs, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule, TableRow, members, named, numbered, places
from nswxos.support import checks
from nswxos.support.arrays import Floats, Ints, Ragged, ints, spans
from nswxos.support.errors import quote


class Together(Rule):
    name = "together"
    top_keys = ("together",)

    def read(self, document: Document, draft: Draft) -> None:
        index = numbered(draft.agents)
        for number, raw in enumerate(checks.as_list(document.get(self.name, []), self.name), 1):
            party = members(raw, "agent", index, f"together, party {number}")
            draft.together.append(party.tolist())

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        document[self.name] = [named(p.agents, party) for party in p.rules.together]

    def constraints(self, p: Problem) -> Iterator[Constraint]:
        """A row for each follower and good: the follower's pair less its leader's pair is 0.

        A party's leader is the first by name, so that the order of a file cannot matter.
        """
        leader = np.full(p.n, -1)
        for party in p.rules.together:
            leader[party] = min(party, key=p.agents.__getitem__)
        followers, place = places(((leader >= 0) & (leader != np.arange(p.n))).nonzero()[0], p.n)
        # For each agent, the followers in whose rows it counts.
        counted = Ragged(
            2 * np.arange(len(followers) + 1), np.c_[followers, leader[followers]].ravel()
        )
        counted, size = counted.inverted(p.n), len(followers) * p.m

        def rows(pairs: Pairs) -> Incidence:
            sizes = np.diff(counted.start)[pairs.agent]
            at = np.repeat(np.arange(len(sizes)), sizes)
            return at, counted.items[spans(counted.start[pairs.agent], sizes)] * p.m + pairs.good[
                at
            ]

        def coefficients(pairs: Pairs, _: Ints) -> Floats:
            return np.where(place[pairs.agent] >= 0, 1.0, -1.0)

        def subject(row: int) -> str:
            follower = followers[row // p.m]
            return (
                f"the party of {quote(p.agents[leader[follower]])} and {quote(p.agents[follower])}"
            )

        yield Constraint(
            self.name,
            self.name,
            rows,
            same(size, 0),
            same(size, 0),
            subject,
            agent=followers.repeat(p.m),
            good=np.tile(np.arange(p.m), len(followers)),
            coefficients=coefficients,
            signed=True,
            parties=True,
            words=lambda row, _: (
                f"{subject(row)} holds good {quote(p.goods[row % p.m])} together or not at all"
            ),
            remedy=lambda row, _: f"split {subject(row)}",
            listed=ints((leader >= 0).nonzero()[0][:, None] * p.m + np.arange(p.m)).ravel(),
            agent_class=leader + 1,
        )

    def table_rows(self, p: Problem) -> Iterator[TableRow]:
        for number, party in enumerate(p.rules.together, 1):
            yield from ((f"together {number}", agent, None, None, None) for agent in party)
