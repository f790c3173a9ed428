"""The keys of a result that account for it: who waits, who is not served and why, and a summary."""

from typing import Any, NamedTuple

import numpy as np

from nswxos.model.constraints import Pairs
from nswxos.model.draw import places
from nswxos.model.instance import Instance
from nswxos.model.welfare import spare_copies
from nswxos.outcome.gains import Wishes
from nswxos.outcome.obstacles import Obstacles
from nswxos.outcome.summary import rule_outcomes, summarise
from nswxos.outcome.unserved import Unserved
from nswxos.outcome.waiting import waiting_lists
from nswxos.support.arrays import Bundles, Floats, Ints, distinct, ints


class Known(NamedTuple):
    """What an explanation may rely on."""

    seed: int
    drawn: bool
    """The draw settled the ties. Releases before 0.3.0 had none."""
    most_served: bool
    """Every aim before the last one is proved."""
    optimal: bool


def account(instance: Instance, bundles: Bundles, ideal: Floats, known: Known) -> dict[str, Any]:
    """`ideal` is what each agent's own pick of all goods would be worth to it."""
    given, wishes = (
        instance.copies - spare_copies(instance.copies, bundles),
        Wishes(instance, bundles),
    )
    full = (given == instance.copies) & (given > 0)
    lists = waiting_lists(instance, wishes, full, places(known.seed, instance.agents))
    names = np.array(instance.agents, object)[lists.agent].tolist()
    start = np.searchsorted(lists.good, np.arange(instance.m + 1)).tolist()
    obstacles = Obstacles(instance, bundles, known.seed, known.optimal)
    unserved = Unserved(instance, obstacles, given, known.most_served, known.drawn)
    drawn = known.drawn and obstacles.any_tie(Pairs(lists.agent, lists.good))
    return rule_outcomes(instance, bundles) | {
        "waiting": {instance.goods[g]: names[start[g] : start[g + 1]] for g in full.nonzero()[0]},
        "unserved": unserved.reasons(wishes.values),
        "summary": summarise(instance, bundles, wishes.values, ideal)
        | {"drawn": drawn, "lottery": instance.lottery}
        | _held_back(instance, bundles, wishes, given),
    }


def _held_back(
    instance: Instance, bundles: Bundles, wishes: Wishes, given: Ints
) -> dict[str, list[str]]:
    """A repair moves no one to a freed place, as that would take back the one that they have."""
    told = instance.rules.previous
    if told is None:
        return {}
    free = (given < instance.copies) & ((given > 0) | ~instance.rules.optional)
    kept = (i for i, held in enumerate(bundles) if not set(held).isdisjoint(told[i].tolist()))
    placed = ints(list(kept) if instance.rules.changes is None else [])
    agents = distinct(wishes.gains(placed, free).agent) if len(placed) and free.any() else ()
    return {"would_move": [instance.agents[agent] for agent in agents]}
