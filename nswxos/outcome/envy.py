"""Whom each agent envies most, with and without one good. It runs compiled or as it is."""

from typing import NamedTuple

from nswxos.support.arrays import Floats, Ints

ENVY, EF1, EFX = range(3)


class Shares(NamedTuple):
    """The agents' clauses, and the *lots*: the different pairs of a bundle and a weight."""

    first_clause: Ints
    first_entry: Ints
    good: Ints
    value: Floats
    room: Ints
    due: Floats
    """The most value for each unit of weight that each agent can see in a lot without envy."""
    first_item: Ints
    item_good: Ints
    item_amount: Ints
    lot_weight: Floats
    lot_owners: Ints
    first_holder: Ints
    holder_lot: Ints
    holder_amount: Ints
    """The lots that hold each good, and how many copies."""
    item_cost: Floats
    budget: Floats


class Scratch(NamedTuple):
    """Working memory, by lot, by good, and by place in one lot."""

    total: Floats
    listed: Ints
    touched: Ints
    tempting: Ints
    first_values: Floats
    unit: Floats
    order: Ints
    after: Floats
    without: Floats
    valued: Ints


class Findings(NamedTuple):
    """For each agent and each of ENVY, EF1 and EFX, the worst case; its lot is -1 for none."""

    envied: Ints
    lot: Ints
    good: Ints
    value: Floats
    value_without: Floats
    passed_over: Ints
    """How many tempting lots each agent could not pay for. Only its oracle can value those."""


def judge(c: Shares, d: Scratch, found: Findings, low: int, high: int) -> None:
    """Other bundles hold no clash, so a clause gives them the sum of their highest values."""
    for agent in range(low, high):
        first, last, lots = c.first_clause[agent], c.first_clause[agent + 1], 0
        for clause in range(first, last):  # plain sums pick out the lots worth a closer look
            touched = 0
            for entry in range(c.first_entry[clause], c.first_entry[clause + 1]):
                good = c.good[entry]
                if clause == first:
                    d.first_values[good] = c.value[entry]
                for at in range(c.first_holder[good], c.first_holder[good + 1]):
                    lot = c.holder_lot[at]
                    d.touched[touched] = lot
                    touched += d.total[lot] == 0
                    d.total[lot] += c.value[entry] * c.holder_amount[at]
            for k in range(touched):
                lot = d.touched[k]
                if d.total[lot] / c.lot_weight[lot] > c.due[agent] and not d.listed[lot]:
                    d.tempting[lots], d.listed[lot], lots = lot, 1, lots + 1
                d.total[lot] = 0.0
        for k in range(lots):
            lot = d.tempting[k]
            start, size, worth = c.first_item[lot], c.first_item[lot + 1] - c.first_item[lot], 0.0
            d.listed[lot], room = 0, min(size, c.room[agent])
            for j in range(size):
                d.without[j], d.valued[j] = 0.0, 0
            for clause in range(first, last):
                for j in range(size):
                    good = c.item_good[start + j]
                    unit = d.first_values[good]
                    if clause > first:
                        at, end = c.first_entry[clause], c.first_entry[clause + 1]
                        while end - at > 1:
                            middle = (at + end) // 2
                            at, end = (middle, end) if c.good[middle] <= good else (at, middle)
                        unit = c.value[at] if at < end and c.good[at] == good else 0.0
                    d.unit[j], to = unit, j
                    d.valued[j] |= unit > 0
                    while room < size and to > 0:  # best first, where the limit leaves some out
                        other = d.order[to - 1]
                        if (
                            d.unit[other] * c.item_amount[start + other]
                            >= unit * c.item_amount[start + j]
                        ):
                            break
                        d.order[to], to = other, to - 1
                    d.order[to] = j
                # Sums from both ends, since subtracting a large value would lose the small ones.
                d.after[room], before, spare = 0.0, 0.0, 0.0
                for place in range(room - 1, -1, -1):
                    j = d.order[place]
                    d.after[place] = d.after[place + 1] + d.unit[j] * c.item_amount[start + j]
                if room < size:
                    spare = d.unit[d.order[room]] * c.item_amount[start + d.order[room]]
                for place in range(size):
                    j, rest = d.order[place], d.after[0]
                    if place < room:
                        fewer = d.unit[j] * (c.item_amount[start + j] - 1)
                        rest = before + d.after[place + 1] + max(fewer, spare)
                        before += d.unit[j] * c.item_amount[start + j]
                    d.without[j] = max(d.without[j], rest)
                worth = max(worth, d.after[0])
            least, most, cost = -1, -1, 0.0
            for j in range(size):
                if d.valued[j]:
                    cost += c.item_cost[start + j]
                    least = j if least < 0 or d.without[j] < d.without[least] else least
                    most = j if most < 0 or d.without[j] > d.without[most] else most
            if cost > c.budget[agent]:
                found.passed_over[agent] += 1
                continue
            weight = c.lot_weight[lot]
            found.envied[agent] += c.lot_owners[lot] * (worth / weight > c.due[agent])
            for kind in range(3):
                j, worst = most if kind == EFX else least, found.lot[agent, kind]
                seen, bar = (worth if kind == ENVY else d.without[j]) / weight, c.due[agent]
                if worst >= 0:
                    bar = (found.value if kind == ENVY else found.value_without)[agent, kind]
                    bar /= c.lot_weight[worst]
                if seen > bar or (seen == bar and lot < worst):
                    found.lot[agent, kind], found.good[agent, kind] = lot, c.item_good[start + j]
                    found.value[agent, kind], found.value_without[agent, kind] = worth, d.without[j]
        for entry in range(c.first_entry[first], c.first_entry[min(first + 1, last)]):
            d.first_values[c.good[entry]] = 0.0
