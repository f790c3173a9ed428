"""The oracles that the stages call, over goods by index, and a wrapper that counts the calls."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nswxos.model.problem import Problem
from nswxos.support.arrays import Floats, Ints, ints
from nswxos.support.errors import InputError, unknown
from nswxos.support.pulse import pulse

Goods = Sequence[int] | Ints
"""A bundle. A good may repeat; copies past its `each` add nothing."""


class Oracle(ABC):
    """One agent's valuation, with its limit, clashes and forbidden goods applied."""

    takes_copies = False
    """Whether a second copy of a good can add value."""

    @abstractmethod
    def value(self, bundle: Goods) -> float:
        """The value oracle."""

    @abstractmethod
    def demand(self, prices: Floats) -> Ints:
        """The demand oracle. It returns no good whose surplus is 0."""

    @abstractmethod
    def xos(self, bundle: Goods) -> tuple[Ints, Floats]:
        """The XOS oracle: the usable part that gives the bundle its value, and its shares."""

    @abstractmethod
    def singles(self) -> tuple[Ints, Floats]:
        """A batch of value queries: the goods that are worth something alone, and how much."""

    def values_with(self, bundle: Goods, extras: Ints) -> Floats:
        """A batch of value queries: the bundle with each of `extras`, which are in order."""
        held = ints(bundle)
        return np.array([self.value(np.append(held, extra)) for extra in extras.tolist()], float)

    def demand_among(self, goods: Ints, prices: Floats) -> Ints:
        """For an oracle that takes copies: its demand, as positions, where each has a price."""
        raise NotImplementedError

    def usable_copies(self, goods: Ints, stock: Ints) -> Ints:
        """These goods, each as often as the agent could use it from the stock."""
        return goods


@dataclass
class Queries:
    """Oracle calls so far. A batch counts once for each answer in it."""

    value: int = 0
    demand: int = 0
    xos: int = 0


class CountedOracle(Oracle):
    def __init__(self, oracle: Oracle, queries: Queries) -> None:
        self._oracle = oracle
        self._queries = queries
        self.takes_copies = oracle.takes_copies

    def value(self, bundle: Goods) -> float:
        pulse()
        self._queries.value += 1
        return self._oracle.value(bundle)

    def demand(self, prices: Floats) -> Ints:
        self._queries.demand += 1
        return self._oracle.demand(prices)

    def xos(self, bundle: Goods) -> tuple[Ints, Floats]:
        self._queries.xos += 1
        return self._oracle.xos(bundle)

    def singles(self) -> tuple[Ints, Floats]:
        goods, values = self._oracle.singles()
        self._queries.value += len(goods)
        return goods, values

    def values_with(self, bundle: Goods, extras: Ints) -> Floats:
        self._queries.value += len(extras)
        return self._oracle.values_with(bundle, extras)

    def demand_among(self, goods: Ints, prices: Floats) -> Ints:
        self._queries.demand += 1
        return self._oracle.demand_among(goods, prices)

    def usable_copies(self, goods: Ints, stock: Ints) -> Ints:
        return self._oracle.usable_copies(goods, stock)


class NamedOracle:
    """An oracle seen through the public `Valuation` protocol."""

    def __init__(self, oracle: Oracle, problem: Problem) -> None:
        self._oracle = oracle
        self._problem = problem

    def value(self, bundle: frozenset[str]) -> float:
        return self._oracle.value(self._indices(bundle))

    def demand(self, prices: Mapping[str, float]) -> Iterable[str]:
        vector = np.full(self._problem.m, np.inf)
        vector[self._indices(prices)] = list(prices.values())
        return frozenset(self._problem.goods[good] for good in self._oracle.demand(vector))

    def xos(self, bundle: frozenset[str]) -> Mapping[str, float]:
        goods, shares = self._oracle.xos(self._indices(bundle))
        return {self._problem.goods[g]: float(s) for g, s in zip(goods, shares, strict=True)}

    def _indices(self, names: Iterable[str]) -> Ints:
        index = self._problem.good_index
        try:
            return ints([index[name] for name in names])
        except KeyError as error:
            raise InputError(unknown("good", error.args[0], index)) from None
