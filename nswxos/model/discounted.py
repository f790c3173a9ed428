"""A valuation with diminishing returns, registered as the kind `discounted`."""

import math
from collections.abc import Iterable, Mapping


class Discounted:
    """The best good counts in full, the second best times `factor`, the third times its square.

    As a list of clauses this would need one for each order of the goods.
    """

    def __init__(self, values: Mapping[str, float], factor: float = 0.8) -> None:
        if not 0 <= factor <= 1:
            raise ValueError("factor must be between 0 and 1")
        if not all(0 <= value < math.inf for value in values.values()):
            raise ValueError("values must be finite and not negative")
        self._ranked = dict(sorted(values.items(), key=lambda item: (-item[1], item[0])))
        self._factor = factor

    def xos(self, bundle: frozenset[str]) -> Mapping[str, float]:
        held = (good for good in self._ranked if good in bundle)
        return {good: self._ranked[good] * self._factor**rank for rank, good in enumerate(held)}

    def value(self, bundle: frozenset[str]) -> float:
        return math.fsum(self.xos(bundle).values())

    def demand(self, prices: Mapping[str, float]) -> Iterable[str]:
        best: list[tuple[float, tuple[str, ...]]] = [(0.0, ())]  # for each bundle size
        for good, value in self._ranked.items():
            if prices[good] >= value:
                continue
            best.append((-math.inf, ()))
            for size in reversed(range(len(best) - 1)):
                surplus = best[size][0] + value * self._factor**size - prices[good]
                if surplus > best[size + 1][0]:
                    best[size + 1] = (surplus, (*best[size][1], good))
        return max(best, key=lambda option: option[0])[1]
