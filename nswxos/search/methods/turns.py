"""One good each, and agents that come one by one: serial dictatorship with ties.

Each agent gets the best value that can still be had while everyone before it keeps theirs. An
earlier agent may move to another good of the same value to make room, so the test is a search for
an augmenting path from good to good. When such a search fails, all the goods that it saw are full
for ever, and no later search enters them. That makes the whole method about linear.
"""

from collections import defaultdict, deque
from itertools import groupby

import numpy as np

from nswxos.model.instance import Instance
from nswxos.search.incumbent import Claim, Incumbent
from nswxos.search.method import once
from nswxos.support.pulse import pulse


@once
def steps(best: Incumbent, *_: object) -> None:
    places = _Places(best.instance)
    for agent in best.aims.members.items.tolist():
        pulse()
        goods, values = best.instance.oracles[agent].singles()
        order = np.argsort(-values, kind="stable")
        for _value, tied in groupby(order.tolist(), values.__getitem__):
            if places.admit(agent, goods[list(tied)].tolist()):
                break
    best.offer([[places.good[i]] if i in places.good else [] for i in range(best.instance.n)])
    best.offer_claim(Claim("matching", best.figures, best.figures))


class _Places:
    def __init__(self, instance: Instance) -> None:
        self.spare: list[int] = instance.copies.tolist()
        self.good: dict[int, int] = {}
        self._equal: dict[int, list[int]] = {}
        """For each placed agent, the goods of the value that it was promised."""
        self._movers: dict[int, dict[int, dict[int, None]]] = defaultdict(dict)
        """For two goods, the holders of the first who would take the second."""
        self._closed: set[int] = set()

    def admit(self, agent: int, goods: list[int]) -> bool:
        came_from = {good: -1 for good in goods if good not in self._closed}
        waiting = deque(came_from)
        while waiting:
            if self.spare[good := waiting.popleft()]:
                self.spare[good] -= 1
                while (before := came_from[good]) >= 0:
                    self._move(next(iter(self._movers[before][good])), good)
                    good = before
                self._equal[agent] = goods
                self._move(agent, good)
                return True
            for other, movers in self._movers[good].items():
                if movers and other not in came_from and other not in self._closed:
                    came_from[other] = good
                    waiting.append(other)
        self._closed.update(came_from)
        return False

    def _move(self, agent: int, good: int) -> None:
        for other in self._equal[agent]:
            if agent in self.good:
                del self._movers[self.good[agent]][other][agent]
            self._movers[good].setdefault(other, {})[agent] = None
        self.good[agent] = good
