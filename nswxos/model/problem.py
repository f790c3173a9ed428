"""A problem as arrays: agents, goods, values stored sparsely, and rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from nswxos.model.clashes import Clashes
from nswxos.model.reading import Reading
from nswxos.model.rules.stated import Rules
from nswxos.model.valuations.protocol import Plugin
from nswxos.support.arrays import Floats, Ints, Ragged, distinct, row_of
from nswxos.support.errors import count
from nswxos.support.limits import SAME

First = Literal["worst", "favourites"]
_SHORT_BUNDLE = 8


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Agent i owns clauses `first_clause[i]` up to `first_clause[i + 1]`.

    Row k of `entries` lists, in order, the goods that clause k values above 0 and may use.
    """

    agents: tuple[str, ...]
    goods: tuple[str, ...]
    copies: Ints
    """A divided good has a copy for each of its parts."""
    weights: Floats
    limits: Ints
    """0 stands for no limit."""
    first_clause: Ints
    entries: Ragged
    stated_values: Floats
    """For a divided good, the value of the whole."""
    forbidden: Ragged
    clash_groups: Ragged
    each: Ints
    """How many copies of a good one agent may hold."""
    parts: Ints
    rules: Rules
    costs: Floats
    """For a divided good, the cost of the whole."""
    budgets: Floats
    priorities: Floats
    """Both are infinite where an agent has none."""
    first: First | None = None
    lottery: bool = False
    """The draw orders the agents of equal priority."""
    plugins: Mapping[int, Plugin] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What the reader understood, assumed and skipped."""
    reading: Reading = field(default_factory=Reading)

    @property
    def n(self) -> int:
        return len(self.agents)

    @property
    def m(self) -> int:
        return len(self.goods)

    @cached_property
    def entry_values(self) -> Floats:
        """What one copy or part is worth."""
        if (self.parts == 1).all():
            return self.stated_values
        return self.stated_values / self.parts[self.entries.items]

    @cached_property
    def entry_agents(self) -> Ints:
        return row_of(self.entries.start[self.first_clause])

    @cached_property
    def has_amounts(self) -> bool:
        """Whether an agent may hold several copies of some good."""
        return bool((self.each > 1).any())

    @cached_property
    def has_budgets(self) -> bool:
        return bool(np.isfinite(self.budgets).any())

    @property
    def unruled(self) -> bool:
        """Whether this is the paper's problem: no rule or budget, and no aim but the usual ones."""
        ranked = self.lottery or np.isfinite(self.priorities).any()
        return not (self.rules or self.has_budgets or self.first or ranked)

    @cached_property
    def copy_costs(self) -> Floats:
        """What one copy or part costs."""
        return self.costs / self.parts

    @cached_property
    def forbidden_keys(self) -> Ints:
        return row_of(self.forbidden.start) * self.m + self.forbidden.items

    @cached_property
    def additive(self) -> bool:
        return not self.plugins and bool((np.diff(self.first_clause) <= 1).all())

    @cached_property
    def room(self) -> Ints:
        """The most different goods that each agent can use."""
        return np.where(self.limits > 0, np.minimum(self.limits, self.m), self.m)

    @cached_property
    def affordable(self) -> Ints:
        """The same, if its budget must pay for a copy of each. At least 1."""
        cheapest = np.cumsum(np.sort(self.copy_costs))
        paid = np.searchsorted(cheapest, self.budgets * (1 + SAME), "right")
        return np.minimum(self.room, np.maximum(paid, 1)) if self.has_budgets else self.room

    @cached_property
    def single(self) -> bool:
        """Whether everyone takes one copy of one good at most."""
        return bool((self.room <= 1).all()) and not self.has_amounts and not self.plugins

    @cached_property
    def good_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.goods)}

    @cached_property
    def clashes(self) -> Clashes:
        return Clashes(self.clash_groups, self.m)

    @cached_property
    def tangled(self) -> bool:
        """Whether long bundles must dodge many clashes, so that a best bundle is hard to find."""
        return (
            2 * len(self.clash_groups) > self.m > _SHORT_BUNDLE and self.room.max() > _SHORT_BUNDLE
        )

    @cached_property
    def valued_keys(self) -> Ints:
        """agent * m + good, in order, for every pair that some clause values."""
        keys = self.entry_agents * self.m + self.entries.items
        return keys if self.additive else distinct(keys)

    def clauses(self, agent: int) -> list[tuple[Ints, Floats]]:
        """The goods of each of an agent's clauses, and the value of one copy or part of each."""
        start = self.entries.start
        return [
            (self.entries[k], self.entry_values[start[k] : start[k + 1]])
            for k in range(self.first_clause[agent], self.first_clause[agent + 1])
        ]

    def size(self) -> str:
        """The size in words."""
        total = int(self.copies.sum())
        copies = f" ({count(total, 'copy', 'copies')})" if total != self.m else ""
        return f"{count(self.n, 'agent')}, {count(self.m, 'good')}{copies}"
