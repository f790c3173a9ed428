"""Choose which goods open, where only so many may: a depth-first search on the switches alone.

With alike periods, the LP opens every workshop a little in each. A MIP solver then spends its time
on orders of the periods that are all the same. Once the switches are whole, though, the LP is close
to an allocation. So this search judges a schedule by its LP, and prunes by the best schedule so
far. It proves nothing: it only says which schedules are worth solving.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from nswxos.search.highs import TOLERANCE
from nswxos.search.methods.program.goals import Goal, Goals
from nswxos.search.methods.program.linear import LinearProgram
from nswxos.search.methods.program.model import Change, Model
from nswxos.support.arrays import Floats


def best_schedules(
    model: Model,
    goal: Goal | None,
    floor: float,
    nodes: float,
    on_first: Callable[[float, Change], None],
) -> tuple[list[tuple[float, Change]], bool]:
    """Schedules whose LPs beat `floor`, best first, each as a change that fixes the switches.

    Also whether the search was whole. It goes on past its nodes until it has a schedule, up to
    twice as many. `on_first` hears of the first at once, so that a result comes early.
    """
    trial, switches = (
        model.trying(lambda _, program: program),
        model.form.switch[model.form.switch >= 0],
    )
    waiting, found = (
        [(model.program.lower[switches], model.program.upper[switches])],
        list[tuple[float, Change]](),
    )
    spare = nodes + len(switches)
    while waiting and nodes > (0 if found else -spare):
        lower, upper = waiting.pop()
        trial.program, nodes = _fixed(lower, upper, trial.goals, trial.program), nodes - 1
        relaxed = trial.relax(goal)
        if relaxed.broken or relaxed.bound <= (found[0][0] if found else floor) + TOLERANCE:
            continue
        x = relaxed.x[switches]
        if not len(split := (np.abs(x - np.rint(x)) > TOLERANCE).nonzero()[0]):
            found.insert(0, (relaxed.bound, partial(_fixed, np.rint(x), np.rint(x))))
            if len(found) == 1:
                on_first(*found[0])
            continue
        chosen = np.arange(len(x)) == split[np.argmax(x[split].round(6))]
        waiting += [(lower, np.where(chosen, 0, upper)), (np.where(chosen, 1, lower), upper)]
    return found, not waiting


def _fixed(lower: Floats, upper: Floats, goals: Goals, program: LinearProgram) -> LinearProgram:
    switches, sides = (
        goals.form.switch[goals.form.switch >= 0],
        (program.lower.copy(), program.upper.copy()),
    )
    sides[0][switches], sides[1][switches] = lower, upper
    return replace(program, lower=sides[0], upper=sides[1])
