"""With a limit of 1 for everyone, the best matching is the optimum, and its prices prove it."""

import numpy as np

from nswxos.network.matching import best_matching, least_prices, single_edges
from nswxos.search.incumbent import Incumbent


def assign(incumbent: Incumbent) -> None:
    instance = incumbent.instance
    edges = single_edges(instance.oracles)
    edges = edges._replace(score=edges.score * instance.weights[edges.agent])
    matched = best_matching(edges, np.ones(instance.n, bool), instance.copies)
    incumbent.offer([(good,) for good in matched.tolist()])
    prices, surplus = (
        least_prices(edges, matched, np.zeros(instance.m)),
        np.full(instance.n, -np.inf),
    )
    np.maximum.at(surplus, edges.agent, edges.score - prices[edges.good])
    incumbent.offer_prices(prices, float(surplus.sum() + prices @ instance.copies))
