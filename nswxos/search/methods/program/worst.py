"""The aim `worst`: raise the lowest value among the served, by asking for a floor under it.

A column for the lowest value would make a weak LP. With a floor, the choices below it simply
vanish, and the LP alone refutes most floors that are too high. So the floor is found by bisection:
over the values that can occur where they are few, and else in turn with a floor just above the
best allocation, whose failure ends the search.
"""

import math
from functools import partial
from itertools import count

import numpy as np

from nswxos.search.methods.program.goals import Given, Goals
from nswxos.search.methods.program.model import Model
from nswxos.search.methods.program.solving import WHOLE_GAP, Solver, Target
from nswxos.support.limits import CLOSED_GAP, SAME


def raise_worst(model: Model, number: int, given: Given, effort: float) -> None:
    best, values = model.best, model.goals.values
    assert values is not None
    members = best.aims.members[best.aims[number].tier]
    mine, tops = np.isin(values.agent, members), np.full(best.instance.n, -np.inf)
    np.maximum.at(tops, values.agent[mine], values.height[mine])
    heights, curved = (
        np.unique(values.height[mine]),
        any(agent in members for agent, *_ in values.curves),
    )
    # No floor from `hopeless` up was found, and none above `bound` exists.
    bound = float(np.sort(tops)[-given.served[members].sum()])
    hopeless = bound + CLOSED_GAP
    for turn in count():
        best.offer_bound("milp", bound, given.figures, number)
        reached = float(best.figures[number])
        between = heights[(heights > reached + SAME) & (heights < hopeless)]
        if best.proved[number] or not best.ties_with(given.figures, number):
            return
        if hopeless - reached <= CLOSED_GAP if curved else not len(between):
            return
        if curved:
            floor = reached + CLOSED_GAP / 2 if turn % 2 else (reached + hopeless) / 2
        else:
            floor = float(between[len(between) // 2]) - SAME / 2

        def met(floor: float = floor) -> float:
            better = best.figures[number] >= floor - SAME or not best.ties_with(
                given.figures, number
            )
            return 0.0 if better else -math.inf

        trial = model.trying(partial(Goals.with_floor, agents=members, height=floor))
        found = Solver(trial, Target(None, met, WHOLE_GAP), effort).find()
        hopeless = hopeless if found else floor
        if found is False:
            bound = min(
                bound, floor if curved else float(heights[heights < floor].max(initial=reached))
            )
