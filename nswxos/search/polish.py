"""The first and the last touches: serve everyone, leave nothing useful over, and heed the draw."""

import numpy as np

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.model.welfare import spare_copies
from nswxos.network.matching import best_matching, single_edges
from nswxos.search.equals import by_the_draw
from nswxos.search.incumbent import Incumbent
from nswxos.search.ledger import Ledger, add_useful, drop_needless, hand_out_rest
from nswxos.support.arrays import Bundles, Ragged, bundles_of, freeze, ints, positions_in
from nswxos.support.pulse import pulse

TIDY_ROUNDS = 3
"""A useful copy that is added can meet a least, and so make another pair needless."""


def usable_parts(instance: Instance, bundles: Bundles) -> Bundles:
    """Most bundles are usable as a whole, and those need no query."""
    pairs, sizes = Pairs.of(Ragged.of(bundles)), ints(list(map(len, bundles)))
    keys, plain = (
        pairs.keys(instance.m),
        instance.additive and not (instance.clashes or instance.has_budgets),
    )
    needless = (positions_in(instance.valued_keys, keys) < 0) | (np.diff(keys, prepend=-1) == 0)
    whole = (sizes == 0) | (
        plain
        & (sizes <= instance.room)
        & (np.bincount(pairs.agent[needless], minlength=instance.n) == 0)
    )
    parts = zip(instance.oracles, bundles, whole.tolist(), strict=True)
    return tuple(b if fits else tuple(sorted(o.xos(b)[0].tolist())) for o, b, fits in parts)


def required_pairs(instance: Instance) -> Bundles:
    """The pairs that have a row of their own with a least."""
    found = Pairs(ints([]), ints([]))
    for family in instance.demands:
        if family.agent is not None and family.good is not None and not family.signed:
            found = found.joined(Pairs(family.agent, family.good).where(family.least > 0))
    return bundles_of(*found, instance.n)


def first_allocation(instance: Instance, start: Bundles) -> Bundles:
    """The required pairs and a best matching beside them, plus what remains of `start`."""
    start, held = usable_parts(instance, start), required_pairs(instance)
    if all(start) and not any(held):
        return start
    needy = (instance.values_of(held) == 0) & (ints(list(map(len, held))) < instance.room)
    edges = single_edges(instance.oracles)
    edges = edges._replace(score=edges.score * instance.weights[edges.agent]).where(
        needy[edges.agent]
    )
    if instance.clashes and any(held):
        pairs = zip(edges.agent.tolist(), edges.good.tolist(), strict=True)
        edges = edges.where(
            np.array([instance.clashes.allow((*held[i], g)) for i, g in pairs], bool)
        )
    matched = best_matching(edges, needy, np.maximum(spare_copies(instance.copies, held), 0))
    served = [
        [*mine, good] if good >= 0 else list(mine)
        for mine, good in zip(held, matched.tolist(), strict=True)
    ]
    spare = spare_copies(instance.copies, served)
    for bundle, old, fixed in zip(served, start, held, strict=True):
        more = (
            [] if fixed else [good for good in set(old) if spare[good] > 0 and good not in bundle]
        )
        bundle += more
        spare[more] -= 1
    usable = usable_parts(instance, freeze(served))
    return freeze(
        whole if fixed else part for whole, part, fixed in zip(served, usable, held, strict=True)
    )


def finished(best: Incumbent, instance: Instance, allocate_all: bool) -> Bundles:
    """The allocation to report. `instance` has the rules that cannot bind too."""
    assert best.bundles is not None
    if best.instance.kinds or instance.has_amounts or not best.aims.plain:
        ledger = Ledger(best.instance, best.bundles)
        wanted = best.aims.favourite_keys if instance.first == "favourites" else ints([])
        for _ in range(TIDY_ROUNDS):
            drop_needless(ledger, wanted)
            lean = ledger.bundles()
            add_useful(ledger)
            if (bundles := ledger.bundles()) == lean:
                break
    else:
        bundles = top_up(best.instance, best.bundles)
    best.offer(bundles)
    bundles = by_the_draw(instance, bundles)
    if allocate_all:
        best.offer(bundles := hand_out_rest(instance, bundles))
    return bundles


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
