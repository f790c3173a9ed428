"""With one good for everyone, the best allocation is a matching, and its prices prove it.

Give each pair the score w log v. The assignment problem finds the matching with the highest sum,
and the least prices at which no agent would swap are an optimal solution of its dual.
"""

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.network.matching import best_matching, least_prices, single_edges
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import once


@once
def steps(best: Incumbent, *_: object) -> None:
    instance = best.instance
    if best.closed:  # `scarcity` gave out everything
        return
    edges = single_edges(instance.oracles)
    edges = edges._replace(score=edges.score * instance.weights[edges.agent])
    matched = best_matching(edges, np.ones(instance.n, bool), instance.copies)
    best.offer([[good] for good in matched.tolist()])
    prices, surplus = (
        least_prices(edges, matched, np.zeros(instance.m)),
        np.full(instance.n, -np.inf),
    )
    np.maximum.at(surplus, edges.agent, edges.score - prices[edges.good])
    bound = float(surplus.sum() + prices @ instance.copies) / instance.weights.sum()
    best.offer_prices(Multipliers(prices), bound)
