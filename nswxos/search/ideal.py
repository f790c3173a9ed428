"""What no allocation can beat, by counting and one matching. Most jobs reach it."""

import numpy as np

from nswxos.model.aims import MISSES, Aims
from nswxos.model.instance import Instance
from nswxos.network.matching import best_matching, competition, largest_matching, valued_edges


class Ideal:
    """`given` and `upper` make a claim, and `figures` are the first aims, all met in full."""

    def __init__(self, instance: Instance, aims: Aims) -> None:
        n, edges = instance.n, valued_edges(instance)
        wanting = np.bincount(edges.agent, minlength=n) > 0
        edges = edges.where(aims.tier[edges.agent] == 0)
        matched = largest_matching(edges, n, instance.copies)
        self.rivals, self.scarce = competition(edges, matched, instance.m)
        rivals = edges.where(self.rivals[edges.agent])
        if len(rivals.agent) and np.ptp(instance.weights[rivals.agent]):
            rank = np.unique(instance.weights, return_inverse=True)[1]
            heaviest = best_matching(
                rivals._replace(score=rank[rivals.agent].astype(float)),
                self.rivals,
                instance.copies,
            )
            matched = np.where(self.rivals, heaviest, matched)
        self.served = matched >= 0
        """Agents of the first tier who can be served together: the most, and the heaviest."""
        hopeful = self.served | (wanting & (aims.tier > 0))
        best = np.full(len(aims.members), np.inf)
        if instance.single and len(aims.members) > 1:
            best[:] = 0
            np.maximum.at(best, aims.tier[instance.entry_agents], instance.entry_values)
        with np.errstate(divide="ignore"):
            by_tier = dict.fromkeys(("worst", "welfare"), np.log(best))
        by_tier |= dict.fromkeys(("served", "favourites"), aims.sums(hopeful))
        by_tier["weight"] = aims.sums(instance.weights * hopeful)
        self.upper = np.array(
            [0.0 if name in MISSES else by_tier[name][tier] for name, tier in aims.all]
        )
        self.given = np.full(len(aims), np.nan)
        self.figures = np.where(aims.logarithmic, 0, self.upper)
