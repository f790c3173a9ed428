"""Waiting lists: who is offered a freed copy of a full good, and in which order.

Priority comes first. Then comes the gain, measured as the objective measures it: those who have
nothing before all others, the heavier of them first, and then by how much the weighted logarithm
of the agent's value would rise. The draw settles the rest.
"""

from collections.abc import Iterator

import numpy as np

from nswxos.model.instance import Instance
from nswxos.outcome.gains import NO_GAINS, Gains, Wishes
from nswxos.support.arrays import Flags, Floats, Ints, ranks_within
from nswxos.support.pulse import pulse

LISTED = 20
"""A list holds at most so many agents, or as many as the good has copies."""
_PIECE = 200_000
"""So many values are looked at in one go."""
_BITS = 36
"""Gains that agree in so many binary digits are equal, so rounding never overrules the draw."""


def waiting_lists(instance: Instance, wishes: Wishes, full: Flags, places: Ints) -> Gains:
    """The lists end to end, by good. `places` is each agent's place in the draw.

    The agents are taken in pieces, in the order in which they would stand if their gains were
    equal. A later agent therefore enters a list that is already long enough only by a strictly
    larger gain than its last one, and few wishes are ever sorted.
    """
    served, lengths = wishes.values > 0, np.maximum(instance.copies, LISTED)
    need = np.where(served, 0, -instance.weights)
    keys = (need, places * instance.lottery, instance.priorities)
    order = np.lexsort((places, *keys))
    grade = np.zeros(instance.n, np.int64)
    grade[order[1:]] = np.cumsum(np.any([k[order[1:]] != k[order[:-1]] for k in keys], axis=0))

    def merit(found: Gains) -> Floats:
        before = wishes.values[found.agent]
        rise = np.log1p(found.value / np.where(before > 0, before, 1))
        digits, exponent = np.frexp(
            np.where(before > 0, instance.weights[found.agent] * rise, found.value)
        )
        return np.ldexp(np.round(np.ldexp(digits, _BITS)), exponent - _BITS)

    lists, last_grade, last_merit = NO_GAINS, np.full(instance.m, instance.n), np.zeros(instance.m)
    for agents in _pieces(instance, order):
        pulse()
        new = wishes.gains(agents, full & (last_grade >= grade[agents[0]]))
        ahead = last_grade[new.good] - grade[new.agent]
        new = new.where((ahead > 0) | ((ahead == 0) & (merit(new) > last_merit[new.good])))
        if len(new.agent):
            lists = lists.joined(new)
            by = (places[lists.agent], -merit(lists), grade[lists.agent], lists.good)
            lists = lists.where(np.lexsort(by))
            room = lengths[lists.good] - ranks_within(lists.good)
            last, lists = lists.where(room == 1), lists.where(room > 0)
            last_grade[last.good], last_merit[last.good] = grade[last.agent], merit(last)
    return lists


def _pieces(instance: Instance, order: Ints) -> Iterator[Ints]:
    """Each piece is at least as large as all the lists, since it costs one sort of them."""
    sizes = np.diff(instance.entries.start[instance.first_clause])[order]
    piece = np.cumsum(sizes) // max(_PIECE, 2 * LISTED * instance.m)
    yield from filter(len, np.split(order, np.flatnonzero(np.diff(piece)) + 1))
