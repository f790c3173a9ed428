"""First and last touches: serve everyone, keep bundles usable, leave nothing useful over."""

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.welfare import spare_copies, unusable
from nswxos.network.matching import best_matching, single_edges
from nswxos.support.arrays import Bundles, freeze


def usable_parts(instance: Instance, bundles: Bundles) -> Bundles:
    return freeze(o.xos(b)[0].tolist() for o, b in zip(instance.oracles, bundles, strict=True))


def serve_all(instance: Instance, bundles: Bundles) -> Bundles:
    """These usable bundles if none is empty; else the best matching, plus what remains of them."""
    if all(bundles) and not (instance.room == 1).all():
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
            goods = oracle.singles()[0]
            goods = np.setdiff1d(goods[spare[goods] > 0], held[agent], assume_unique=True)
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


def hand_out_rest(instance: Instance, bundles: Bundles) -> Bundles:
    """Give each spare copy to the agent with the fewest goods whose bundle stays usable."""
    held = [list(bundle) for bundle in bundles]
    spare, sizes = spare_copies(instance.copies, held), np.array([len(b) for b in held])
    for good in spare.nonzero()[0].tolist():
        open_agents = (sizes < instance.room).nonzero()[0]
        for agent in open_agents[np.argsort(sizes[open_agents], kind="stable")].tolist():
            if not unusable(instance, agent, [*held[agent], good]):
                held[agent].append(good)
                sizes[agent] += 1
                spare[good] -= 1
                if not spare[good]:
                    break
    return freeze(held)
