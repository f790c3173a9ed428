"""First and last touches without rules: serve everyone, and leave nothing useful over."""

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.welfare import spare_copies
from nswxos.network.matching import best_matching, single_edges
from nswxos.support.arrays import Bundles, freeze
from nswxos.support.pulse import pulse


def usable_parts(instance: Instance, bundles: Bundles) -> Bundles:
    return freeze(o.xos(b)[0] if b else () for o, b in zip(instance.oracles, bundles, strict=True))


def serve_all(instance: Instance, bundles: Bundles) -> Bundles:
    """These usable bundles if none is empty; else the best matching, plus what remains of them."""
    if all(bundles):
        return bundles
    edges = single_edges(instance.oracles)
    edges = edges._replace(score=edges.score * instance.weights[edges.agent])
    matched = best_matching(edges, np.ones(instance.n, bool), instance.copies)
    served = [[good] for good in matched.tolist()]
    spare = spare_copies(instance.copies, served)
    for bundle, old in zip(served, bundles, strict=True):
        bundle += [good for good in old if spare[good] > 0 and good != bundle[0]]
        spare[bundle[1:]] -= 1
    return usable_parts(instance, freeze(served))


def top_up(instance: Instance, bundles: Bundles) -> Bundles:
    """Cut bundles to their usable parts; then agents take turns at spare copies that add value."""
    held = list(usable_parts(instance, bundles))
    spare = spare_copies(instance.copies, held)
    changed = True
    while changed and spare.any():
        changed = False
        for agent, oracle in enumerate(instance.oracles):
            pulse()
            goods = oracle.singles()[0]
            goods = goods[spare[goods] > 0]
            goods = np.setdiff1d(goods, held[agent], assume_unique=True) if len(goods) else goods
            if not len(goods):
                continue
            best = goods[np.argmax(oracle.values_with(held[agent], goods))]
            grown = (*held[agent], int(best))
            if oracle.value(grown) > oracle.value(held[agent]):
                spare[list(held[agent])] += 1
                held[agent] = tuple(oracle.xos(grown)[0].tolist())
                spare[list(held[agent])] -= 1
                changed = True
    return freeze(held)
