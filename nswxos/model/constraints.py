"""Every constraint, defined once: a family of counts over pairs, each kept within a range.

Feasibility, the exact search, the price bound, the explanations and the summary all read this
list. A new rule is one more function here.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from nswxos.model.problem import Problem
from nswxos.model.rules import Per, Quota
from nswxos.support.arrays import (
    Bundles,
    Flags,
    Ints,
    Ragged,
    ints,
    positions_in,
    row_of,
    spans,
)
from nswxos.support.errors import count, quote

NO_MOST = 2**40


class Pairs(NamedTuple):
    agent: Ints
    good: Ints

    @classmethod
    def of(cls, rows: Ragged) -> "Pairs":
        return cls(row_of(rows.start), rows.items)

    @classmethod
    def from_keys(cls, keys: Ints, m: int) -> "Pairs":
        return cls(*np.divmod(keys, max(m, 1)))

    def keys(self, m: int) -> Ints:
        return self.agent * m + self.good

    def where(self, keep: Flags | Ints) -> "Pairs":
        return Pairs(self.agent[keep], self.good[keep])

    def joined(self, other: "Pairs") -> "Pairs":
        return Pairs(np.r_[self.agent, other.agent], np.r_[self.good, other.good])


Incidence = tuple[Ints, Ints]
"""Positions in a list of pairs, and the row that each counts in."""


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    """Its key in a certificate."""
    rows: Callable[[Pairs], Incidence]
    least: Ints
    most: Ints
    subject: Callable[[int], str]
    """A row in the organiser's terms."""
    unit: tuple[str, str] = ("pair", "pairs")
    private: bool = False
    """It says which bundles one agent can use, so oracles keep it and it gets no price."""
    in_copies: bool = False
    """It counts every copy held, and not every pair."""
    soft: bool = False
    """`--allow-shortfall` may miss its least."""
    optional: Flags | None = None
    """The rows that may also count 0."""
    per: Per | Literal["pair"] = "pair"
    """What decides a pair's row, beside the quotas that its agent and good are in."""

    def counts(self, pairs: Pairs, amounts: Ints) -> Ints:
        at, rows = self.rows(pairs)
        return ints(np.bincount(rows, amounts[at] if self.in_copies else None, len(self.least)))

    @property
    def firm_least(self) -> Ints:
        """The least of the rows that cannot escape it by closing."""
        return self.least if self.optional is None else np.where(self.optional, 0, self.least)

    def demand(self, row: int, upper: bool) -> str:
        """One side of a row, such as "good 'p1' needs at least 3 copies"."""
        if upper:
            return f"{self.subject(row)} allows at most {count(int(self.most[row]), *self.unit)}"
        closing = " or none" * bool(self.optional is not None and self.optional[row])
        least = count(int(self.least[row]), *self.unit)
        return f"{self.subject(row)} needs at least {least}{closing}"


def _same(size: int, value: int) -> Ints:
    return np.broadcast_to(np.int64(value), size)


def _present(rows: Ints) -> Incidence:
    at = (rows >= 0).nonzero()[0]
    return at, rows[at]


def _pair_names(p: Problem, key: int) -> str:
    return f"agent {quote(p.agents[key // p.m])} and good {quote(p.goods[key % p.m])}"


def supply(p: Problem) -> Constraint:
    return Constraint(
        "goods",
        lambda pairs: (np.arange(len(pairs.good)), pairs.good),
        p.rules.good_least,
        p.copies,
        lambda good: f"good {quote(p.goods[good])}",
        ("copy", "copies"),
        in_copies=True,
        soft=True,
        optional=p.rules.optional,
        per="good",
    )


def _per_agent(p: Problem, name: str, least: Ints, most: Ints, private: bool) -> Constraint:
    return Constraint(
        name,
        lambda pairs: (np.arange(len(pairs.agent)), pairs.agent),
        least,
        most,
        lambda agent: "the limit of " * private + f"agent {quote(p.agents[agent])}",
        ("good", "goods"),
        private=private,
        soft=not private,
        per="agent",
    )


def limit(p: Problem) -> Constraint:
    return _per_agent(p, "limits", _same(p.n, 0), np.where(p.limits, p.limits, NO_MOST), True)


def load(p: Problem) -> Constraint:
    return _per_agent(p, "agents", p.rules.agent_least, _same(p.n, NO_MOST), False)


def clashes(p: Problem) -> Constraint:
    groups, by_good = len(p.clash_groups), p.clashes.by_good

    def rows(pairs: Pairs) -> Incidence:
        sizes = np.diff(by_good.start)[pairs.good]
        at = np.repeat(np.arange(len(sizes)), sizes)
        return at, pairs.agent[at] * groups + by_good.items[spans(by_good.start[pairs.good], sizes)]

    def subject(row: int) -> str:
        goods = ", ".join(quote(p.goods[g]) for g in p.clash_groups[row % groups][:4])
        return f"the clash of {goods} for agent {quote(p.agents[row // groups])}"

    size = p.n * groups
    return Constraint(
        "clashes", rows, _same(size, 0), _same(size, 1), subject, ("good", "goods"), private=True
    )


def _listed(p: Problem, name: str, listed: Ragged, held: bool) -> Constraint:
    keys = Pairs.of(listed).keys(p.m)
    return Constraint(
        name,
        lambda pairs: _present(positions_in(keys, pairs.keys(p.m))),
        _same(len(keys), held),
        _same(len(keys), NO_MOST if held else 0),
        lambda row: f"the {name} pair of {_pair_names(p, int(keys[row]))}",
        ("copy", "copies"),
        private=not held,
    )


def forbidden(p: Problem) -> Constraint:
    return _listed(p, "forbidden", p.forbidden, held=False)


def required(p: Problem) -> Constraint:
    return _listed(p, "required", p.rules.required, held=True)


def kept(p: Problem, previous: Ragged) -> Constraint:
    keys, changes = Pairs.of(previous).keys(p.m), p.rules.changes

    def rows(pairs: Pairs) -> Incidence:
        return _present(np.minimum(positions_in(keys, pairs.keys(p.m)), 0))

    least = 0 if changes is None else max(0, len(keys) - changes)
    subject = f"the repair, with at most {count(changes or 0, 'change')},"
    unit = ("earlier pair", "earlier pairs")
    return Constraint("previous", rows, ints([least]), _same(1, NO_MOST), lambda _: subject, unit)


def quota(p: Problem, number: int, rule: Quota) -> Constraint:
    def numbered(members: Ints | None, size: int) -> tuple[Ints, Ints]:
        members = np.arange(size) if members is None else members
        place = np.full(size, -1)
        place[members] = np.arange(len(members))
        return members, place

    (agents, agent_at), (goods, good_at) = numbered(rule.agents, p.n), numbered(rule.goods, p.m)

    def rows(pairs: Pairs) -> Incidence:
        at = ((agent_at >= 0)[pairs.agent] & (good_at >= 0)[pairs.good]).nonzero()[0]
        if rule.per == "all":
            return at, np.zeros(len(at), np.int64)
        return at, agent_at[pairs.agent[at]] if rule.per == "agent" else good_at[pairs.good[at]]

    def subject(row: int) -> str:
        title = f"quota {number}" + f" ({rule.name})" * bool(rule.name)
        if rule.per == "all":
            return title
        name = p.agents[agents[row]] if rule.per == "agent" else p.goods[goods[row]]
        return f"{title} on {rule.per} {quote(name)}"

    size = {"agent": len(agents), "good": len(goods), "all": 1}[rule.per]
    most = NO_MOST if rule.most is None else rule.most
    return Constraint(
        f"quota {number}",
        rows,
        _same(size, rule.least),
        _same(size, most),
        subject,
        soft=True,
        per=rule.per,
    )


def constraints_of(p: Problem) -> tuple[Constraint, ...]:
    """The families that this problem uses. The supply of goods comes first."""
    rules = p.rules
    families = [supply(p)]
    families += [limit(p)] if p.limits.any() else []
    families += [clashes(p)] if p.clashes else []
    families += [forbidden(p)] if len(p.forbidden.items) else []
    families += [load(p)] if rules.agent_least.any() else []
    families += [required(p)] if len(rules.required.items) else []
    families += [kept(p, rules.previous)] if rules.previous is not None else []
    return (*families, *(quota(p, k, rule) for k, rule in enumerate(rules.quotas, 1)))


def holdings(bundles: Bundles, m: int) -> tuple[Pairs, Ints]:
    """An allocation's pairs, and the copies held of each."""
    keys, amounts = np.unique(Pairs.of(Ragged.of(bundles)).keys(m), return_counts=True)
    return Pairs.from_keys(keys, m), amounts


class Breach(NamedTuple):
    constraint: Constraint
    row: int
    given: int

    @property
    def over(self) -> bool:
        return self.given > self.constraint.most[self.row]

    @property
    def shortfall(self) -> int:
        """What is missing, if this is a least that may be missed; else 0."""
        family = self.constraint
        return max(0, int(family.firm_least[self.row]) - self.given) if family.soft else 0

    def __str__(self) -> str:
        return f"{self.constraint.demand(self.row, self.over)}, and has {self.given:,}"


def breaches(families: tuple[Constraint, ...], pairs: Pairs, amounts: Ints) -> Iterator[Breach]:
    for family in families:
        if family.private:  # no least, and maybe far more rows than pairs
            rows, counts = np.unique(family.rows(pairs)[1], return_counts=True)
        else:
            rows, counts = np.arange(len(family.least)), family.counts(pairs, amounts)
        short = (counts < family.least[rows]) & (counts > 0) | (counts < family.firm_least[rows])
        for at in (short | (counts > family.most[rows])).nonzero()[0]:
            yield Breach(family, int(rows[at]), int(counts[at]))
