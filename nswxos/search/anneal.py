"""Kernels that anneal an allocation by ejection chains.

In a chain one agent takes a good, its holder takes another instead, and so on. A chain ends at a
spare copy, at the good that the first agent gave up, or with an agent that takes nothing back.
Transfers and swaps are the shortest chains; tight limits need the longer ones.
"""

import math

from nswxos.model.arrays import Floats, Ints
from nswxos.model.jit import kernel
from nswxos.search.board import Board
from nswxos.search.dice import uniform

CHAIN = 12
NONE, MANY = -1, -2


@kernel
def total_after(board: Board, agent: int, take: int, drop: int) -> float:
    total = board.total[agent]
    if drop >= 0:
        total -= board.value[drop]
        if total < 1e-4 * board.total[agent]:  # the subtraction has lost the small values
            total = 0.0
            for at in range(board.first[agent], board.first[agent] + board.size[agent]):
                total += board.value[board.bundle[at]] * (board.bundle[at] != drop)
    return total + board.value[take] if take >= 0 else total


@kernel
def change(board: Board, agent: int, take: int, drop: int) -> float:
    """The rise in an agent's score if it takes one entry and drops one; either may be NONE."""
    total = total_after(board, agent, take, drop)
    score = board.weight[agent] * math.log(total) if total > 0 else board.unserved
    return score - board.score[agent]


@kernel
def exchange(board: Board, agent: int, take: int, drop: int) -> None:
    total = total_after(board, agent, take, drop)
    board.total[agent] = total
    board.score[agent] = board.weight[agent] * math.log(total) if total > 0 else board.unserved
    if drop >= 0:
        good = board.good[drop]
        board.size[agent] -= 1
        last = board.bundle[board.first[agent] + board.size[agent]]
        board.bundle[board.bundle_at[drop]], board.bundle_at[last] = last, board.bundle_at[drop]
        board.bundle_at[drop] = -1
        board.used[good] -= 1
        last = board.holder[board.first_holder[good] + board.used[good]]
        board.holder[board.holder_at[drop]], board.holder_at[last] = last, board.holder_at[drop]
    if take >= 0:
        good = board.good[take]
        board.bundle_at[take] = board.first[agent] + board.size[agent]
        board.holder_at[take] = board.first_holder[good] + board.used[good]
        board.bundle[board.bundle_at[take]] = board.holder[board.holder_at[take]] = take
        board.size[agent] += 1
        board.used[good] += 1


@kernel
def obstacle(board: Board, agent: int, take: int) -> int:
    """The held entry that clashes with `take`, or NONE, or MANY."""
    found, good = NONE, board.good[take]
    for k in range(board.first_group[good], board.first_group[good + 1]):
        for at in range(board.first[agent], board.first[agent] + board.size[agent]):
            held = board.bundle[at]
            other = board.good[held]
            for j in range(board.first_group[other], board.first_group[other + 1]):
                if board.group[j] == board.group[k] and found != held:
                    if found >= 0:
                        return MANY
                    found = held
    return found


@kernel
def fill(board: Board, order: Ints) -> None:
    """Hand out the entries in order, wherever they fit."""
    for entry in order:
        agent, good = board.agent[entry], board.good[entry]
        if (
            board.bundle_at[entry] < 0
            and board.used[good] < board.copies[good]
            and board.size[agent] < board.room[agent]
            and obstacle(board, agent, entry) == NONE
        ):
            exchange(board, agent, entry, NONE)


@kernel
def pick_wanted(board: Board, agent: int, dice: Ints) -> int:
    """An entry that the agent lacks, most often a toss-up; NONE if the draws find none."""
    first = board.first[agent]
    for _ in range(3):
        draw = uniform(dice)
        if draw < 0.9:
            entry = board.near[
                first + int(draw / 0.9 * math.sqrt(uniform(dice)) * board.reach[agent])
            ]
        else:
            entry = first + int(uniform(dice) * (board.first[agent + 1] - first))
        if board.bundle_at[entry] < 0:
            return entry
    return NONE


@kernel
def pick_held(board: Board, entries: Ints, first: int, count: int, dice: Ints) -> int:
    """One of `count` held entries: the nearest to a toss-up of a few random draws."""
    entry = entries[first + int(uniform(dice) * count)]
    for _ in range(int(uniform(dice) * min(count / 2, 24))):
        other = entries[first + int(uniform(dice) * count)]
        if board.doubt[other] < board.doubt[entry]:
            entry = other
    return entry


@kernel
def entry_for(board: Board, agent: int, good: int) -> int:
    low, high = board.first[agent], board.first[agent + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if board.good[middle] <= good else (low, middle)
    return low if board.good[low] == good else NONE


@kernel
def try_chain(board: Board, heat: float, dice: Ints, takes: Ints, drops: Ints) -> None:
    """Build one random chain, and carry it out if the Metropolis rule accepts it."""
    agent = int(uniform(dice) * len(board.size))
    take = pick_wanted(board, agent, dice)
    drop = obstacle(board, agent, take) if take >= 0 else MANY
    if drop == MANY:
        return
    count = board.size[agent]
    if drop == NONE and count and (count == board.room[agent] or uniform(dice) < 0.7):
        drop = pick_held(board, board.bundle, board.first[agent], count, dice)
    freed = board.good[drop] if drop >= 0 else NONE
    credit = board.prices[freed] if drop >= 0 else 0.0
    surplus = change(board, agent, take, drop) - heat * math.log(uniform(dice))
    takes[0], drops[0], length = take, drop, 1
    while True:
        good = board.good[take]
        if board.used[good] < board.copies[good] or good == freed:
            break
        # The prices say what the two loose ends are worth: give up a chain that is far behind.
        hope = surplus + credit + (2 * heat - board.prices[good] if length > 1 else 0.0)
        if length == CHAIN or hope < 0:
            return
        drop = pick_held(board, board.holder, board.first_holder[good], board.used[good], dice)
        agent = board.agent[drop]
        for link in range(length):
            if board.agent[takes[link]] == agent:
                return
        take = entry_for(board, agent, freed) if freed >= 0 else NONE
        if take >= 0 and (
            board.bundle_at[take] >= 0 or obstacle(board, agent, take) not in (NONE, drop)
        ):
            take = NONE
        rise = change(board, agent, take, drop)
        closed = surplus + rise > 0
        if not closed:
            take = pick_wanted(board, agent, dice)
            if take < 0 or obstacle(board, agent, take) not in (NONE, drop):
                return
            rise = change(board, agent, take, drop)
        surplus += rise
        takes[length], drops[length] = take, drop
        length += 1
        if closed:
            break
    if surplus > 0:
        for link in range(length):
            agent = board.agent[max(takes[link], drops[link])]
            exchange(board, agent, takes[link], drops[link])


@kernel
def anneal(
    board: Board, heats: Floats, chains: int, best: float, dice: Ints, takes: Ints, drops: Ints
) -> float:
    """Try `chains` chains at each heat. Returns the best score, which `board.best` then holds."""
    for heat in heats:
        for _ in range(chains):
            try_chain(board, heat, dice, takes, drops)
        score = 0.0
        for agent in range(len(board.size)):
            board.total[agent] = 0.0  # running sums drift
            for at in range(board.first[agent], board.first[agent] + board.size[agent]):
                board.total[agent] += board.value[board.bundle[at]]
            exchange(board, agent, NONE, NONE)
            score += board.score[agent]
        if score > best:
            best = score
            for entry in range(len(board.best)):
                board.best[entry] = board.bundle_at[entry]
    return best
