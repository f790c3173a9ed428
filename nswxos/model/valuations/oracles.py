"""The oracles that the stages call, over goods by index, and a wrapper that counts the calls."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from nswxos.support.arrays import Floats, Ints, ints
from nswxos.support.errors import InputError, unknown

if TYPE_CHECKING:
    from nswxos.model.instance import Instance

Goods = Sequence[int] | Ints
"""A bundle. A good may repeat; its second copy adds nothing."""


class Oracle(ABC):
    """One agent's valuation, with its limit, clashes and forbidden goods applied."""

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
        return np.array([self.value([*bundle, extra]) for extra in extras.tolist()], float)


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

    def value(self, bundle: Goods) -> float:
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


class NamedOracle:
    """An oracle seen through the public `Valuation` protocol."""

    def __init__(self, oracle: Oracle, instance: "Instance") -> None:
        self._oracle = oracle
        self._instance = instance

    def value(self, bundle: frozenset[str]) -> float:
        return self._oracle.value(self._indices(bundle))

    def demand(self, prices: Mapping[str, float]) -> Iterable[str]:
        vector = np.full(self._instance.m, np.inf)
        vector[self._indices(prices)] = list(prices.values())
        return frozenset(self._instance.goods[good] for good in self._oracle.demand(vector))

    def xos(self, bundle: frozenset[str]) -> Mapping[str, float]:
        goods, shares = self._oracle.xos(self._indices(bundle))
        return {self._instance.goods[g]: float(s) for g, s in zip(goods, shares, strict=True)}

    def _indices(self, names: Iterable[str]) -> Ints:
        index = self._instance.good_index
        try:
            return ints([index[name] for name in names])
        except KeyError as error:
            raise InputError(unknown("good", error.args[0], index)) from None
