"""Why each agent that got nothing of value did not. Agents in one position share a sentence."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.model.nouns import with_article
from nswxos.outcome.causes import DRAW, RULE, UNKNOWN, Cause
from nswxos.outcome.obstacles import Obstacles
from nswxos.outcome.words import joined
from nswxos.support.arrays import Floats, Ints, ints

_MOST_PAIRS, _MOST_SWAPS = 300_000, 25_000
"""Beyond so many wishes of the unserved, they get the general reason; and so for the swaps."""


class Unserved:
    """`proved` says that no allocation serves more without giving up an earlier aim.

    `given` is how many copies of each good are held, and `drawn` whether a draw settled the ties.
    """

    def __init__(
        self, instance: Instance, obstacles: Obstacles, given: Ints, proved: bool, drawn: bool
    ) -> None:
        self._instance, self._obstacles, self._nouns = instance, obstacles, instance.reading.nouns
        self._proved, self._drawn = proved, drawn
        self._full = given >= instance.copies
        self._gone = self._full | (instance.rules.optional & (given == 0))
        self._dearest = instance.copy_costs.max(initial=0)
        self._single = bool((instance.copies == 1).all())

    def reasons(self, values: Floats) -> dict[str, str]:
        instance, agents = self._instance, (values == 0).nonzero()[0]
        wishes = [instance.oracles[agent].singles()[0] for agent in agents]
        sizes = ints([len(goods) for goods in wishes])
        causes = [Cause(UNKNOWN)] * int(sizes.sum())
        if 0 < len(causes) <= _MOST_PAIRS:
            pairs = Pairs(np.repeat(agents, sizes), np.concatenate(wishes))
            causes = self._obstacles.causes(pairs, _MOST_SWAPS)
        each, general = iter(causes), self._in_general()
        return {
            instance.agents[agent]: self._reason(agent, goods, [*islice(each, len(goods))], general)
            for agent, goods in zip(agents, wishes, strict=True)
        }

    def _reason(self, agent: int, goods: Ints, causes: Sequence[Cause], general: str) -> str:
        """The wish that came nearest to being met says what stands in the way of all."""
        instance, nouns = self._instance, self._nouns
        if not causes:
            return "asked for nothing that they may have"
        nearest = max(set(causes), key=lambda cause: cause.nearness)
        if nearest.kind == RULE and len(instance.rules.required[agent]) >= instance.room[agent]:
            return (
                f"placed by the organiser in {with_article(nouns.good)} that they did not ask for"
            )
        if nearest.kind == RULE:
            return f"the rules allow them no {nouns.good} that they asked for"
        if nearest.kind == DRAW:
            cause = f"{'the draw' if self._drawn else 'a tie'} decided who went without"
        elif nearest.kind == UNKNOWN:
            cause = general
        else:
            cause = f"if they were served, {nearest.loss(nouns, instance.lottery)}"
        return ", and ".join(filter(None, (self._shortage(agent, goods), cause)))

    def _shortage(self, agent: int, goods: Ints) -> str:
        instance, nouns = self._instance, self._nouns
        if not self._gone[goods].all():
            return ""
        if instance.m < instance.n and self._single:
            return f"there are {nouns.of_agents(instance.n)} and {nouns.of_goods(instance.m)}"
        state = "taken" if self._single else "full"
        if not self._full[goods].all():
            state = f"{state} or closed" if self._full[goods].any() else "closed"
        # A wish that is forbidden or too dear is not among `goods`, and may have places left.
        curbed = len(instance.forbidden[agent]) or instance.budgets[agent] < self._dearest
        return f"every {nouns.good} that they asked for{' and may have' * bool(curbed)} is {state}"

    def _in_general(self) -> str:
        """What follows from the aims alone, where the nearest obstacle is not known."""
        if not self._proved:
            return (
                "the search ended before it found a way to serve them, or proved that there is none"
            )
        rules = self._instance.rules
        prices = ["leaving someone else with nothing"]
        prices += ["doing less for those whose turn is earlier"] * bool(self._obstacles.tiers.any())
        prices += ["changing more of what was announced"] * (rules.previous is not None)
        prices += ["breaking a rule"] * bool(set(rules.names()) - {"previous"})
        return f"they could be served only by {joined(prices, 'or')}"
