"""The public face of a problem: its document, its oracles and its constraints."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from nswxos.model.constraints import Constraint, Pairs
from nswxos.model.document import draft_document
from nswxos.model.problem import Problem
from nswxos.model.rules.kinds import kinds_in
from nswxos.model.to_document import to_document
from nswxos.model.usability import budget, private_constraints, supply
from nswxos.model.valuations.amount_oracle import AmountOracle
from nswxos.model.valuations.budget_oracle import BudgetOracle
from nswxos.model.valuations.clause_oracle import ClauseOracle
from nswxos.model.valuations.oracles import NamedOracle, Oracle
from nswxos.model.valuations.plugin_oracle import PluginOracle
from nswxos.model.valuations.protocol import Valuation
from nswxos.support.arrays import Bundles, Flags, Floats, Ragged, positions_in, row_of
from nswxos.support.errors import InputError, unknown
from nswxos.support.limits import SAME


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Problem):
    """A checked instance. Make one with `Instance.from_dict` or `nswxos.read`.

    `agents`, `goods`, `notes`, `doubts`, `from_dict`, `to_dict` and `valuation` are public.
    """

    imposed: tuple[Constraint, ...] | None = None
    """The `demands` of an instance that the search derives from another, in place of `rules`."""

    @staticmethod
    def of(problem: Problem) -> "Instance":
        return Instance(**{f.name: getattr(problem, f.name) for f in fields(Problem)})

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> "Instance":
        """Check a dict in the shape of the instance file."""
        return Instance.of(draft_document(document).build())

    def to_dict(self) -> dict[str, Any]:
        """The instance in the shape of the instance file."""
        return to_document(self)

    def valuation(self, agent: str) -> Valuation:
        """An agent's exact value, demand and XOS oracles, with its constraints applied."""
        if agent not in self.agents:
            raise InputError(unknown("agent", agent, self.agents))
        return NamedOracle(self.oracles[self.agents.index(agent)], self)

    @property
    def doubts(self) -> list[str]:
        """Where the input could be read in another way, and the option that settles each."""
        return [doubt.text for doubt in self.reading.doubts]

    @cached_property
    def oracles(self) -> tuple[Oracle, ...]:
        plain = AmountOracle if self.has_amounts else ClauseOracle
        kinds = (BudgetOracle if limited else plain for limited in np.isfinite(self.budgets))
        return tuple(
            PluginOracle(self, i) if i in self.plugins else kind(self, i)
            for i, kind in enumerate(kinds)
        )

    @cached_property
    def demands(self) -> tuple[Constraint, ...]:
        """The supply of goods, and then the rows of the budgets and of every rule."""
        if self.imposed is not None:
            return self.imposed
        firm = np.where(self.rules.optional, 0.0, self.rules.good_least)
        rules = (family for kind in kinds_in(self) for family in kind.constraints(self))
        return (supply(self, firm), *budget(self), *rules)

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """All that an allocation must keep. The supply of goods comes first."""
        return (self.demands[0], *private_constraints(self), *self.demands[1:])

    @cached_property
    def kinds(self) -> frozenset[str]:
        """The kinds of demand that are in force, beyond the supply."""
        return frozenset(family.kind for family in self.demands) - {"supply"}

    @cached_property
    def company(self) -> dict[int, list[int]]:
        """For each agent in a party, all its members in order."""
        parties: dict[int, list[int]] = {}
        for family in self.demands:
            if family.parties and family.agent_class is not None and family.listed is not None:
                for agent in np.unique(family.listed // max(1, self.m)).tolist():
                    parties.setdefault(family.agent_class[agent], []).append(agent)
        return {agent: party for party in parties.values() for agent in party}

    def allows(self, pairs: Pairs) -> Flags:
        """Whether each pair could be given, if it were the only one."""
        keys, allowed = pairs.keys(self.m), self.copies[pairs.good] > 0
        allowed &= positions_in(self.forbidden_keys, keys) < 0
        if self.has_budgets:
            allowed &= self.copy_costs[pairs.good] <= self.budgets[pairs.agent] * (1 + SAME)
        for family in self.demands:
            if family.only is not None:
                allowed &= positions_in(family.only, keys) >= 0
        return allowed

    def values_of(self, bundles: Bundles) -> Floats:
        """Each agent's value for its bundle; plain sums are taken without an oracle call."""
        values, sizes = np.zeros(self.n), np.array([len(bundle) for bundle in bundles])
        plain = (sizes <= (1 if self.clashes else self.room)) & self.additive
        if self.has_budgets:
            pairs = Pairs.of(Ragged.of(bundles))
            plain &= np.bincount(pairs.agent, self.copy_costs[pairs.good], self.n) <= self.budgets
        rows = Ragged.of([bundle if ok else () for bundle, ok in zip(bundles, plain, strict=True)])
        if len(rows.items):
            keys = row_of(rows.start) * self.m + rows.items
            plain[keys[1:][np.diff(keys) <= 0] // self.m] = False
            at = positions_in(self.valued_keys, keys)
            worth = np.zeros(len(keys))
            worth[at >= 0] = self.entry_values[at[at >= 0]]
            shares, start = worth.tolist(), rows.start.tolist()
            values[:] = [math.fsum(shares[start[i] : start[i + 1]]) for i in range(self.n)]
        for agent in (~plain & (sizes > 0)).nonzero()[0]:
            values[agent] = self.oracles[agent].value(bundles[agent])
        return values

    def __repr__(self) -> str:
        return f"<Instance: {self.size()}>"
