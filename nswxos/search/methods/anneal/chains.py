"""Kernels that anneal an allocation by ejection chains.

In a chain one agent takes a good, its holder takes another instead, and so on. A chain ends at a
spare copy, at the good that the first agent gave up, or with an agent that takes nothing back.
Transfers and swaps are the shortest chains; tight limits need the longer ones.
"""

import math

from nswxos.search.methods.anneal.assignment import Assignment
from nswxos.search.methods.random_state import uniform
from nswxos.support.arrays import Floats, Ints
from nswxos.support.jit import kernel

CHAIN = 12
"""The most links in a chain."""
_NEAR_SHARE = 0.9
"""How often an agent asks for a good that is near a toss-up."""
_DROP_SHARE = 0.7
"""How often an agent with room to spare gives a good up all the same."""
_DRAWS, _TOURNAMENT = 3, 24
"""The most draws for a good that an agent lacks, and for one that it holds."""
_CANCELLED = 1e-4
NONE, MANY = -1, -2


@kernel
def total_after(state: Assignment, agent: int, take: int, drop: int) -> float:
    total = state.total[agent]
    if drop >= 0:
        total -= state.value[drop]
        if total < _CANCELLED * state.total[agent]:  # the subtraction has lost the small values
            total = 0.0
            for at in range(state.first[agent], state.first[agent] + state.size[agent]):
                total += state.value[state.bundle[at]] * (state.bundle[at] != drop)
    return total + state.value[take] if take >= 0 else total


@kernel
def score_after(state: Assignment, agent: int, total: float, take: int, drop: int) -> float:
    if total <= 0:
        return state.unserved
    lacks = state.least[agent] - state.size[agent] - (take >= 0) + (drop >= 0)
    return state.weight[agent] * math.log(total) - state.lacking * max(lacks, 0)


@kernel
def change(state: Assignment, agent: int, take: int, drop: int) -> float:
    """The rise in an agent's score if it takes one entry and drops one; either may be NONE."""
    if drop >= 0 and state.fixed[drop]:
        return -math.inf
    if take >= 0 and state.expense[take] > state.money[agent] + (
        state.expense[drop] if drop >= 0 else 0
    ):
        return -math.inf
    total = total_after(state, agent, take, drop)
    return score_after(state, agent, total, take, drop) - state.score[agent]


@kernel
def exchange(state: Assignment, agent: int, take: int, drop: int) -> None:
    total = total_after(state, agent, take, drop)
    state.total[agent] = total
    state.score[agent] = score_after(state, agent, total, take, drop)
    if drop >= 0:
        good = state.good[drop]
        state.size[agent] -= 1
        state.money[agent] += state.expense[drop]
        last = state.bundle[state.first[agent] + state.size[agent]]
        state.bundle[state.bundle_at[drop]], state.bundle_at[last] = last, state.bundle_at[drop]
        state.bundle_at[drop] = -1
        state.used[good] -= 1
        last = state.holder[state.first_holder[good] + state.used[good]]
        state.holder[state.holder_at[drop]], state.holder_at[last] = last, state.holder_at[drop]
    if take >= 0:
        good = state.good[take]
        state.bundle_at[take] = state.first[agent] + state.size[agent]
        state.holder_at[take] = state.first_holder[good] + state.used[good]
        state.bundle[state.bundle_at[take]] = state.holder[state.holder_at[take]] = take
        state.size[agent] += 1
        state.money[agent] -= state.expense[take]
        state.used[good] += 1


@kernel
def obstacle(state: Assignment, agent: int, take: int) -> int:
    """The held entry that clashes with `take`, or NONE, or MANY."""
    found, good = NONE, state.good[take]
    for k in range(state.first_group[good], state.first_group[good + 1]):
        for at in range(state.first[agent], state.first[agent] + state.size[agent]):
            held = state.bundle[at]
            other = state.good[held]
            for j in range(state.first_group[other], state.first_group[other + 1]):
                if state.group[j] == state.group[k] and found != held:
                    if found >= 0:
                        return MANY
                    found = held
    return found


@kernel
def fill(state: Assignment, order: Ints) -> None:
    """Hand out the entries in order, wherever they fit."""
    for entry in order:
        agent, good = state.agent[entry], state.good[entry]
        if (
            state.bundle_at[entry] < 0
            and state.used[good] < state.copies[good]
            and state.size[agent] < state.room[agent]
            and state.expense[entry] <= state.money[agent]
            and obstacle(state, agent, entry) == NONE
        ):
            exchange(state, agent, entry, NONE)


@kernel
def pick_wanted(state: Assignment, agent: int, rng_state: Ints) -> int:
    """An entry that the agent lacks, most often a toss-up; NONE if the draws find none."""
    first = state.first[agent]
    for _ in range(_DRAWS):
        draw = uniform(rng_state)
        if draw < _NEAR_SHARE:
            entry = state.near[
                first + int(draw / _NEAR_SHARE * math.sqrt(uniform(rng_state)) * state.reach[agent])
            ]
        else:
            entry = first + int(uniform(rng_state) * (state.first[agent + 1] - first))
        if state.bundle_at[entry] < 0:
            return entry
    return NONE


@kernel
def pick_held(state: Assignment, entries: Ints, first: int, count: int, rng_state: Ints) -> int:
    """One of `count` held entries: the nearest to a toss-up of a few random draws."""
    entry = entries[first + int(uniform(rng_state) * count)]
    for _ in range(int(uniform(rng_state) * min(count / 2, _TOURNAMENT))):
        other = entries[first + int(uniform(rng_state) * count)]
        if state.doubt[other] < state.doubt[entry]:
            entry = other
    return entry


@kernel
def entry_for(state: Assignment, agent: int, good: int) -> int:
    low, high = state.first[agent], state.first[agent + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if state.good[middle] <= good else (low, middle)
    return low if state.good[low] == good else NONE


@kernel
def try_chain(state: Assignment, heat: float, rng_state: Ints, takes: Ints, drops: Ints) -> None:
    """Build one random chain, and carry it out if the Metropolis rule accepts it."""
    agent = int(uniform(rng_state) * len(state.size))
    take = pick_wanted(state, agent, rng_state)
    drop = obstacle(state, agent, take) if take >= 0 else MANY
    if drop == MANY:
        return
    count = state.size[agent]
    if drop == NONE and count and (count == state.room[agent] or uniform(rng_state) < _DROP_SHARE):
        drop = pick_held(state, state.bundle, state.first[agent], count, rng_state)
    freed = state.good[drop] if drop >= 0 else NONE
    credit = state.prices[freed] if drop >= 0 else 0.0
    surplus = change(state, agent, take, drop) - heat * math.log(uniform(rng_state))
    takes[0], drops[0], length = take, drop, 1
    while True:
        good = state.good[take]
        if state.used[good] < state.copies[good] or good == freed:
            break
        # The prices say what the two loose ends are worth: give up a chain that is far behind.
        hope = surplus + credit + (2 * heat - state.prices[good] if length > 1 else 0.0)
        if length == CHAIN or hope < 0:
            return
        drop = pick_held(state, state.holder, state.first_holder[good], state.used[good], rng_state)
        agent = state.agent[drop]
        for link in range(length):
            if state.agent[takes[link]] == agent:
                return
        take = entry_for(state, agent, freed) if freed >= 0 else NONE
        if take >= 0 and (
            state.bundle_at[take] >= 0 or obstacle(state, agent, take) not in (NONE, drop)
        ):
            take = NONE
        rise = change(state, agent, take, drop)
        closed = surplus + rise > 0
        if not closed:
            take = pick_wanted(state, agent, rng_state)
            if take < 0 or obstacle(state, agent, take) not in (NONE, drop):
                return
            rise = change(state, agent, take, drop)
        surplus += rise
        takes[length], drops[length] = take, drop
        length += 1
        if closed:
            break
    if surplus > 0:
        for link in range(length):
            agent = state.agent[max(takes[link], drops[link])]
            exchange(state, agent, takes[link], drops[link])


@kernel
def anneal(
    state: Assignment,
    heats: Floats,
    chains: int,
    best: float,
    rng_state: Ints,
    takes: Ints,
    drops: Ints,
) -> float:
    """Try `chains` chains at each heat. Returns the best score, which `state.best` then holds."""
    for heat in heats:
        for _ in range(chains):
            try_chain(state, heat, rng_state, takes, drops)
        score = 0.0
        for agent in range(len(state.size)):
            state.total[agent] = 0.0  # running sums drift
            for at in range(state.first[agent], state.first[agent] + state.size[agent]):
                state.total[agent] += state.value[state.bundle[at]]
            exchange(state, agent, NONE, NONE)
            score += state.score[agent]
        if score > best:
            best = score
            for entry in range(len(state.best)):
                state.best[entry] = state.bundle_at[entry]
    return best
