"""A constraint is a family of rows. Each row adds up some pairs, and must stay within a range.

Feasibility, the integer program, the price bound, the audit and the messages know rules only in
this form. The files in `rules/` say which rows each kind of rule has.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from nswxos.support.arrays import Bundles, Flags, Floats, Ints, Ragged, distinct, row_of, sums_by
from nswxos.support.limits import SAME

NO_MOST = math.inf
Missable = Literal["shortfall", "changes"]
"""The aims that count how far some leasts are missed."""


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
"""Positions in a list of pairs, and the row that each counts in. A pair may count in several."""


@dataclass(frozen=True, eq=False)
class Constraint:
    """Only the first six fields are needed. The others add meaning, words or speed."""

    name: str
    """Its key in a certificate."""
    kind: str
    """The name of its rule. A method of the search says which kinds it keeps."""
    rows: Callable[[Pairs], Incidence]
    least: Floats
    most: Floats
    subject: Callable[[int], str]
    """A row in the organiser's terms."""
    agent: Ints | None = None
    good: Ints | None = None
    """The agent and the good that each row is about. The draw puts the rows in their order."""

    measure: Literal["pairs", "copies", "open goods"] = "pairs"
    """What counts once. A good is open if anyone holds it, and `rows` sees it with agent 0."""
    coefficients: Callable[[Pairs, Ints], Floats] | None = None
    """How much each of these pairs counts in the row beside it. Without this, each counts 1."""
    signed: bool = False
    """Some coefficients are negative, so that a least of 0 can bind."""
    parties: bool = False
    """All that it says is that the listed agents of one class hold the same goods."""
    if_open: Ints | None = None
    """For each row, the good that must be open for its least to bind."""
    missed_in: Missable | None = None
    """The aim that counts how far its leasts are missed. Without one, they never are."""
    private: bool = False
    """The price bound keeps it for each agent by itself, so it gets no multiplier."""

    unit: tuple[str, str] = ("pair", "pairs")
    words: Callable[[int, bool], str] | None = None
    """In place of `demand`'s own sentence."""
    remedy: Callable[[int, float], str] | None = None
    """The change that would let a row have a given sum, in place of lowering its least."""

    listed: Ints | None = None
    """The keys of all pairs that count in it, if they are few."""
    only: Ints | None = None
    """The ordered keys of the only pairs that it allows."""
    agent_class: Ints | None = None
    good_class: Ints | None = None
    """Labels, the same for the agents and the goods that it treats alike."""
    by_class: bool = False
    """The classes, with the row's own agent or good, decide where and how much a pair counts."""

    def terms(self, pairs: Pairs) -> tuple[Ints, Ints, Floats]:
        """Positions in `pairs`, rows and coefficients."""
        at, rows = self.rows(pairs)
        if self.coefficients is None:
            return at, rows, np.ones(len(at))
        return at, rows, self.coefficients(pairs.where(at), rows)

    def addends(self, pairs: Pairs, amounts: Ints) -> tuple[Ints, Floats]:
        """The rows that an allocation's pairs count in, and what each adds there."""
        if self.measure == "open goods":
            goods = distinct(pairs.good)
            pairs = Pairs(np.zeros(len(goods), np.int64), goods)
        at, rows, coefficients = self.terms(pairs)
        return rows, coefficients * amounts[at] if self.measure == "copies" else coefficients

    def counts(self, pairs: Pairs, amounts: Ints) -> Floats:
        return sums_by(*self.addends(pairs, amounts), len(self.least))

    def least_for(self, pairs: Pairs) -> Floats:
        """The leasts that bind in an allocation."""
        if self.if_open is None:
            return self.least
        return np.where(np.isin(self.if_open, pairs.good), self.least, 0)

    @property
    def firm_least(self) -> Floats:
        """The leasts that bind whatever is open."""
        return self.least if self.if_open is None else np.zeros(len(self.least))

    @cached_property
    def has_floor(self) -> bool:
        """Whether one more pair can help to keep it."""
        return not self.private and (self.signed or bool(self.least.any()))

    def amount(self, number: float) -> str:
        return f"{number:,.10g} {self.unit[bool(number != 1)]}".rstrip()

    def demand(self, row: int, upper: bool) -> str:
        """One side of a row, such as "good 'p1' needs at least 3 copies"."""
        if self.words:
            return self.words(row, upper)
        if upper:
            return f"{self.subject(row)} allows at most {self.amount(self.most[row])}"
        closing = "" if self.if_open is None else ", if it runs"
        return f"{self.subject(row)} needs at least {self.amount(self.least[row])}{closing}"


def same(size: int, value: float) -> Floats:
    return np.broadcast_to(np.float64(value), size)


def present(rows: Ints) -> Incidence:
    """From the one row of each pair, or -1."""
    at = (rows >= 0).nonzero()[0]
    return at, rows[at]


def holdings(bundles: Bundles, m: int) -> tuple[Pairs, Ints]:
    """An allocation's pairs, and the copies held of each."""
    keys, amounts = np.unique(Pairs.of(Ragged.of(bundles)).keys(m), return_counts=True)
    return Pairs.from_keys(keys, m), amounts


class Breach(NamedTuple):
    constraint: Constraint
    row: int
    given: float

    @property
    def over(self) -> bool:
        return bool(self.given > self.constraint.most[self.row])

    @property
    def shortfall(self) -> int:
        """What is missing, if this is a least that `--allow-shortfall` may miss; else 0."""
        family = self.constraint
        missable = family.missed_in == "shortfall" and not self.over
        return round(family.least[self.row] - self.given) if missable else 0

    def remedy(self) -> str:
        family, row = self.constraint, self.row
        if family.remedy:
            return family.remedy(row, self.given)
        side = "raise the most" if self.over else "lower the least"
        stated = (family.most if self.over else family.least)[row]
        return f"{side} of {family.subject(row)} from {stated:,.10g} to {self.given:,.10g}"

    def __str__(self) -> str:
        family = self.constraint
        found = "" if family.signed else f", and has {self.given:,.10g}"
        return family.demand(self.row, self.over) + found


def breaches(families: Sequence[Constraint], pairs: Pairs, amounts: Ints) -> Iterator[Breach]:
    """The rows that are out of range. An earlier pair that may be broken is no breach."""
    for family in families:
        if family.private:  # no least, and maybe far more rows than pairs
            rows, addends = family.addends(pairs, amounts)
            rows, position = np.unique(rows, return_inverse=True)
            counts, least = sums_by(position, addends, len(rows)), same(len(rows), 0)
        else:
            rows, counts = np.arange(len(family.least)), family.counts(pairs, amounts)
            least = family.least_for(pairs) * (family.missed_in != "changes")
        wrong = (counts < least * (1 - SAME)) | (counts > family.most[rows] * (1 + SAME))
        for at in wrong.nonzero()[0]:
            given = float(counts[at])
            yield Breach(family, int(rows[at]), int(given) if given.is_integer() else given)


def missed(families: Sequence[Constraint], aim: Missable, pairs: Pairs, amounts: Ints) -> int:
    """By how much an allocation misses the leasts that count in an aim."""
    return sum(
        round(np.maximum(family.least_for(pairs) - family.counts(pairs, amounts), 0).sum())
        for family in families
        if family.missed_in == aim and family.has_floor
    )
