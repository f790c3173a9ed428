"""A user's valuation behind the internal oracles, with every answer checked."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from nswxos.model.problem import Problem
from nswxos.model.valuations.oracles import Goods, Oracle
from nswxos.support.arrays import Floats, Ints, ints
from nswxos.support.errors import RunError, quote
from nswxos.support.limits import MAX_VALUE, SAME


class PluginOracle(Oracle):
    def __init__(self, problem: Problem, agent: int) -> None:
        self._valuation = problem.plugins[agent].valuation
        self._name = problem.agents[agent]
        self._goods = problem.goods
        self._index = problem.good_index
        self._forbidden = frozenset(
            problem.goods[good]
            for good in (*problem.forbidden[agent], *(problem.copies == 0).nonzero()[0])
        )

    def value(self, bundle: Goods) -> float:
        names = self._names(bundle)
        if not names:
            return 0.0
        value = self._ask("value", lambda: float(self._valuation.value(names)))
        if not 0 <= value <= MAX_VALUE:
            raise self._fault("value", f"returned {value}, but values are finite and not negative")
        return value

    def xos(self, bundle: Goods) -> tuple[Ints, Floats]:
        names = self._names(bundle)
        if not names:
            return ints([]), np.zeros(0)
        clause = self._ask(
            "xos", lambda: {g: float(v) for g, v in self._valuation.xos(names).items()}
        )
        goods = self._indices(name for name in names if clause.get(name, 0) > 0)
        shares = np.array([clause[self._goods[good]] for good in goods], float)
        total, value = math.fsum(shares), self.value(bundle)
        if not math.isclose(total, value, rel_tol=SAME):
            raise self._fault("xos", f"gave a clause that sums to {total} on a value of {value}")
        return goods, shares

    def demand(self, prices: Floats) -> Ints:
        named = dict(zip(self._goods, prices.tolist(), strict=True))
        named.update(dict.fromkeys(self._forbidden, math.inf))
        wanted = self._ask("demand", lambda: set(self._valuation.demand(named)))
        for name in wanted:
            if named.get(name, math.inf) == math.inf:
                raise self._fault("demand", f"returned {quote(name)}, which is not on offer")
        goods, shares = self.xos(self._indices(wanted))
        if np.any(shares < prices[goods] - SAME * shares.sum()):
            raise self._fault("demand", "returned a good that costs more than it adds")
        return goods[shares > prices[goods]]

    def singles(self) -> tuple[Ints, Floats]:
        return self._singles

    @cached_property
    def _singles(self) -> tuple[Ints, Floats]:
        values = np.array([self.value([good]) for good in range(len(self._goods))], float)
        return values.nonzero()[0], values[values > 0]

    def _names(self, bundle: Goods) -> frozenset[str]:
        return frozenset(map(self._goods.__getitem__, bundle)) - self._forbidden

    def _indices(self, names: Iterable[str]) -> Ints:
        return ints(sorted(self._index[name] for name in names))

    def _ask(self, oracle: str, call: Callable[[], Any]) -> Any:
        try:
            return call()
        except Exception as error:
            raise self._fault(oracle, f"failed with {type(error).__name__}: {error}") from error

    def _fault(self, oracle: str, what: str) -> RunError:
        return RunError(f"the {oracle} oracle of agent {quote(self._name)} {what}")
