"""An instance: agents, goods and constraints, with the values stored sparsely."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from nswxos.model.clashes import Clashes
from nswxos.model.valuations.protocol import Plugin, Valuation
from nswxos.support.arrays import Floats, Ints, Ragged
from nswxos.support.errors import InputError, count, unknown

if TYPE_CHECKING:
    from nswxos.model.valuations.oracles import Oracle


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A checked instance. Make one with `Instance.from_dict` or `nswxos.read`.

    `agents`, `goods`, `notes`, `from_dict`, `to_dict` and `valuation` are public. The arrays
    are internal: agent i owns clauses `first_clause[i]` up to `first_clause[i + 1]`, and row k
    of `entries` lists, in order, the goods that clause k values above 0 and may use.
    """

    agents: tuple[str, ...]
    goods: tuple[str, ...]
    copies: Ints
    weights: Floats
    limits: Ints
    """0 stands for no limit."""
    first_clause: Ints
    entries: Ragged
    entry_values: Floats
    forbidden: Ragged
    clash_groups: Ragged
    plugins: Mapping[int, Plugin] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What the reader understood, assumed and skipped."""

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> "Instance":
        """Check a dict in the shape of the instance file."""
        from nswxos.model.document import draft_document

        return draft_document(document).build()

    def to_dict(self) -> dict[str, Any]:
        """The instance in the shape of the instance file."""
        from nswxos.model.document import to_document

        return to_document(self)

    def valuation(self, agent: str) -> Valuation:
        """An agent's exact value, demand and XOS oracles, with its constraints applied."""
        from nswxos.model.valuations.oracles import NamedOracle

        if agent not in self.agents:
            raise InputError(unknown("agent", agent, self.agents))
        return NamedOracle(self.oracles[self.agents.index(agent)], self)

    @property
    def n(self) -> int:
        return len(self.agents)

    @property
    def m(self) -> int:
        return len(self.goods)

    @cached_property
    def room(self) -> Ints:
        """The most goods that each agent can use."""
        return np.where(self.limits > 0, np.minimum(self.limits, self.m), self.m)

    @cached_property
    def good_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.goods)}

    @cached_property
    def clashes(self) -> Clashes:
        return Clashes(self.clash_groups, self.m)

    @cached_property
    def oracles(self) -> "tuple[Oracle, ...]":
        from nswxos.model.valuations.clause_oracle import ClauseOracle
        from nswxos.model.valuations.plugin_oracle import PluginOracle

        return tuple(
            PluginOracle(self, i) if i in self.plugins else ClauseOracle(self, i)
            for i in range(self.n)
        )

    def clauses(self, agent: int) -> list[tuple[Ints, Floats]]:
        """The goods and values of each of an agent's clauses."""
        start = self.entries.start
        return [
            (self.entries[k], self.entry_values[start[k] : start[k + 1]])
            for k in range(self.first_clause[agent], self.first_clause[agent + 1])
        ]

    def size(self) -> str:
        """The instance's size in words."""
        total = int(self.copies.sum())
        copies = f" ({count(total, 'copy', 'copies')})" if total != self.m else ""
        return f"{count(self.n, 'agent')}, {count(self.m, 'good')}{copies}"

    def __repr__(self) -> str:
        return f"<Instance: {self.size()}>"
