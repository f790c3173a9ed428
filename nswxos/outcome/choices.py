"""What each agent said of each good, in the input's own words."""

from functools import cached_property

import numpy as np

from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.model.reading import FILLED_IN
from nswxos.model.to_document import plain_number
from nswxos.outcome.words import figure
from nswxos.support.arrays import Flags, Floats, Ints, positions_in

_FEW_VALUES = 8
"""Up to so many different values, each is counted like a kind of bid."""
NOTHING = "not wanted"


def pair_values(instance: Instance, pairs: Pairs) -> Floats:
    """What each pair's good is worth alone, and whole, to its agent."""
    if not instance.additive:
        single = (instance.oracles[i].value([g]) for i, g in zip(*pairs, strict=True))
        return np.fromiter(single, float) * instance.parts[pairs.good]
    return np.r_[instance.stated_values, 0][
        positions_in(instance.valued_keys, pairs.keys(instance.m))
    ]


def top_values(instance: Instance) -> Floats:
    """The most that any one good is worth to each agent."""
    top = np.zeros(instance.n)
    np.maximum.at(top, instance.entry_agents, instance.stated_values)
    for agent in instance.plugins:
        top[agent] = instance.oracles[agent].singles()[1].max(initial=0)
    return top


def filled_in(instance: Instance, pairs: Pairs) -> Flags:
    """Whether each pair has its value from `--short-lists fill`, and not from the agent."""
    reading, agents, goods = instance.reading, instance.agents, instance.goods
    if not reading.named:
        return np.zeros(len(pairs.agent), bool)
    each = (reading.is_filled_in(agents[i], goods[g]) for i, g in zip(*pairs, strict=True))
    return np.fromiter(each, bool)


def labels_of(instance: Instance) -> dict[float, str]:
    """The input's word for each value, best first; empty where values are many."""
    labels = instance.reading.labels()
    if labels or instance.plugins or len(set(instance.stated_values[:1000].tolist())) > _FEW_VALUES:
        return labels
    values = np.unique(instance.stated_values)[::-1].tolist()
    return {v: f"value {plain_number(v):.6g}" for v in values} if len(values) <= _FEW_VALUES else {}


class Choices:
    """Agents and goods are given by position."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._words = instance, instance.reading.labels()
        self._worth: dict[int, dict[int, float]] = {}

    def worth(self, agent: int) -> dict[int, float]:
        """What each good that the agent values is worth alone, and whole."""
        if agent not in self._worth:
            goods, values = self._instance.oracles[agent].singles()
            whole = values * self._instance.parts[goods]
            self._worth[agent] = dict(zip(goods.tolist(), whole.tolist(), strict=True))
        return self._worth[agent]

    def too_dear(self, agent: int) -> dict[int, float]:
        """The goods that the agent asked for but cannot pay for, each with the value that it gave.

        Its valuation counts them as 0, so they are not among its `wishes`.
        """
        instance, found = self._instance, dict[int, float]()
        for goods, values in instance.clauses(agent) if instance.has_budgets else ():
            for good, value in zip(goods.tolist(), values * instance.parts[goods], strict=True):
                filled = instance.reading.is_filled_in(instance.agents[agent], instance.goods[good])
                if value > found.get(good, 0) and not filled and good not in self.worth(agent):
                    found[good] = float(value)
        return found

    def word(self, value: float) -> str:
        return self._words.get(value) or figure(value)

    def named(self, agent: int, good: int) -> bool:
        """Whether the agent itself asked for the good."""
        instance = self._instance
        return good in self.worth(agent) and not instance.reading.is_filled_in(
            instance.agents[agent], instance.goods[good]
        )

    def label(self, agent: int, good: int) -> str:
        """Such as "first choice", "yes" or "40"."""
        value = self.worth(agent).get(good)
        if value is None:
            return NOTHING
        return self.word(value) if self.named(agent, good) else FILLED_IN

    def wishes(self, agent: int) -> list[int]:
        """The goods that the agent asked for, best first."""
        worth = self.worth(agent)
        return sorted((g for g in worth if self.named(agent, g)), key=lambda g: -worth[g])

    def labelled(self, agent: int) -> dict[int, str]:
        """Every good that the agent asked for, even above its budget, with its word, best first."""
        stated = {g: self.worth(agent)[g] for g in self.wishes(agent)} | self.too_dear(agent)
        return {g: self.word(stated[g]) for g in sorted(stated, key=lambda g: -stated[g])}

    def demand(self) -> Ints:
        """How many agents asked for each good."""
        return np.bincount(self._asked.good, minlength=self._instance.m)

    @cached_property
    def _asked(self) -> Pairs:
        instance = self._instance
        pairs = Pairs.from_keys(instance.valued_keys, instance.m)
        for agent in instance.plugins:
            goods = instance.oracles[agent].singles()[0]
            pairs = pairs.joined(Pairs(np.full(len(goods), agent), goods))
        return pairs.where(~filled_in(instance, pairs))
