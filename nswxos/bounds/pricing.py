"""Kernels for an agent's best bundle at given prices: max over S of w log v(S) - p(S).

For any rate b > 0, w log x <= b x + w log(w / b) - w. So a clause's surplus is at most its best
total of gains b v_g - p_g, plus a constant. `relax` finds the best rate, and `best_bundle`
branches over the goods in order of gain.
"""

import math

from nswxos.bounds.market import Market, Response, Scratch
from nswxos.support.arrays import Flags, Floats
from nswxos.support.jit import kernel
from nswxos.support.limits import SAME

_RATE_STEPS = 40
"""The most rates that are tried for one clause."""
_DOMINANCE_WINDOW = 12
"""How many entries back to look for one that is no worse in every way."""
_NODES, _CLASH_NODES = 500, 5000
"""The branches for one clause, without and with clashes or budgets."""
_FORCE = 32
"""In units of the agent's weight: more than any one good can change its log value."""


@kernel
def linear_demand(
    market: Market, clause: int, room: int, rate: float, work: Scratch
) -> tuple[float, float, float]:
    """The value, cost and cutoff of the `room` best gains, with at most one in each slot."""
    low = market.first_entry[clause]
    size = market.first_entry[clause + 1] - low
    value = cost = 0.0
    clashes = len(market.slot) > 0
    if size <= room and not clashes:
        for j in range(size):
            wanted = rate * market.value[low + j] > work.cost[j]
            value += market.value[low + j] * wanted
            cost += work.cost[j] * wanted
        return value, cost, 0.0
    count = 0
    for j in range(size):
        gain = rate * market.value[low + j] - work.cost[j]
        work.gain[count], work.item[count] = gain, j
        if clashes and gain > 0:
            slot = market.slot[market.good[low + j]]
            at = work.slot_at[slot]
            if at >= 0:
                if gain > work.gain[at]:
                    work.gain[at], work.item[at] = gain, j
                continue
            work.slot_at[slot] = count
        count += gain > 0
    if clashes:
        for at in range(count):
            work.slot_at[market.slot[market.good[low + work.item[at]]]] = -1
    cutoff = 0.0
    if count > room:
        for at in range(1, count):
            gain, j, to = work.gain[at], work.item[at], min(at, room)
            while to > 0 and work.gain[to - 1] < gain:
                work.gain[to], work.item[to] = work.gain[to - 1], work.item[to - 1]
                to -= 1
            work.gain[to], work.item[to] = gain, j
        count, cutoff = room, work.gain[room - 1]
    for at in range(count):
        value += market.value[low + work.item[at]]
        cost += work.cost[work.item[at]]
    return value, cost, cutoff


@kernel
def cost_of(market: Market, entry: int, prices: Floats) -> float:
    price = prices[market.good[entry]]
    return price + market.surcharge[entry] if len(market.surcharge) else price


@kernel
def expense_of(market: Market, entry: int) -> float:
    return market.expense[market.good[entry]] if len(market.expense) else 0.0


@kernel
def load_costs(market: Market, clause: int, prices: Floats, work: Scratch) -> None:
    low = market.first_entry[clause]
    for j in range(market.first_entry[clause + 1] - low):
        work.cost[j] = cost_of(market, low + j, prices)


@kernel
def relax(
    market: Market, agent: int, clause: int, floor: float, out: Response, work: Scratch
) -> float:
    """After `load_costs`, set a clause's rate, cutoff and ceiling; stop early below `floor`.

    Returns the best surplus met on the way, which is attainable without clashes and budgets.
    """
    low = market.first_entry[clause]
    size = market.first_entry[clause + 1] - low
    weight, rate = market.weight[agent], out.rate[clause]
    out.ceiling[clause] = math.inf if size else -math.inf
    known = -math.inf
    # The nearest demands so far that are too small and too large for their rates.
    small = large = -1.0
    small_cost = large_cost = 0.0
    for _ in range(_RATE_STEPS if size else 0):
        value, cost, cutoff = linear_demand(market, clause, market.room[agent], rate, work)
        ceiling = rate * value - cost + weight * (math.log(weight / rate) - 1)
        if ceiling < out.ceiling[clause]:
            out.ceiling[clause], out.rate[clause], out.cutoff[clause] = ceiling, rate, cutoff
        if ceiling <= floor:
            break
        if rate * value < weight:
            small, small_cost = value, cost
        else:
            large, large_cost = value, cost
        before = rate
        if small >= 0 and large > small:
            rate = max(weight / large, (large_cost - small_cost) / (large - small))
            rate = min(rate, weight / small) if small > 0 else rate
        elif value > 0:
            rate = weight / value
        else:
            rate = math.inf
            for j in range(size):
                rate = min(rate, work.cost[j] / market.value[low + j] * (1 + SAME))
        if abs(rate - before) <= 1e-12 * before:
            break
    if small > 0:
        known = weight * math.log(small) - small_cost
    if large > 0:
        known = max(known, weight * math.log(large) - large_cost)
    return known


@kernel
def line_up(
    market: Market, agent: int, clause: int, rate: float, least: float, work: Scratch
) -> int:
    """List the entries with gains from `least` up, best first, and return how many there are.

    An entry `needs` an earlier one that is worth no less, costs no more and clashes with nothing.
    """
    low = market.first_entry[clause]
    count = 0
    for j in range(market.first_entry[clause + 1] - low):
        work.gain[count], work.item[count] = rate * market.value[low + j] - work.cost[j], j
        count += work.gain[count] >= least
    stride = 1
    while stride < count // 3:
        stride = 3 * stride + 1
    while stride > 0:  # Shell sort: NumPy's sorts need an allocator
        for at in range(stride, count):
            gain, j, to = work.gain[at], work.item[at], at
            while to >= stride and work.gain[to - stride] < gain:
                work.gain[to], work.item[to] = work.gain[to - stride], work.item[to - stride]
                to -= stride
            work.gain[to], work.item[to] = gain, j
        stride //= 3
    work.gain_sum[0], kept = 0.0, 0
    for at in range(count):
        j, needs = work.item[at], -1
        for other in range(kept - 1, max(-1, kept - 1 - _DOMINANCE_WINDOW), -1):
            k = work.item[other]
            good = market.good[low + k]
            if (
                market.value[low + k] >= market.value[low + j]
                and work.cost[k] <= work.cost[j]
                and expense_of(market, low + k) <= expense_of(market, low + j)
                and market.first_group[good] == market.first_group[good + 1]
            ):
                needs = other
                break
        work.cursor[kept] = work.cursor[needs] + 1 if needs >= 0 else 1  # the goods it comes with
        # After k goods that are worth no less, it adds under w / k.
        affordable = (work.cursor[kept] - 1) * work.cost[j] < market.weight[agent]
        if work.cursor[kept] <= market.room[agent] and affordable:
            work.gain[kept], work.item[kept] = work.gain[at], j
            work.gain_sum[kept + 1] = work.gain_sum[kept] + max(work.gain[kept], 0.0)
            work.needs[kept], work.taken[kept] = needs, 0
            kept += 1
    return kept


@kernel
def blocked(market: Market, good: int, work: Scratch) -> bool:
    for k in range(market.first_group[good], market.first_group[good + 1]):
        if work.group_taken[market.group[k]]:
            return True
    return False


@kernel
def gain_ahead(market: Market, low: int, at: int, count: int, room: int, work: Scratch) -> float:
    """At least the gain of any one or more of the listed entries from `at` on."""
    if work.gain[at] <= 0:
        return work.gain[at]
    if not len(market.slot):
        return work.gain_sum[min(count, at + room)] - work.gain_sum[at]
    total, end = 0.0, at
    while end < count and room > 0 and work.gain[end] > 0:
        good = market.good[low + work.item[end]]
        if work.slot_at[market.slot[good]] < 0 and not blocked(market, good, work):
            work.slot_at[market.slot[good]] = end
            total += work.gain[end]
            room -= 1
        end += 1
    for seen in range(at, end):
        work.slot_at[market.slot[market.good[low + work.item[seen]]]] = -1
    return total


@kernel
def fill_knapsack(market: Market, agent: int, low: int, count: int, work: Scratch) -> None:
    """Bound the gain of the listed entries from each on, for each amount of money.

    Costs are rounded down to the agent's grid, and clashes are left out.
    """
    cells = int(market.budget[agent] / market.grid[agent]) + 1
    for money in range(cells):
        work.bought[count, money] = 0.0
    for at in range(count - 1, -1, -1):
        cost = int(min(cells, expense_of(market, low + work.item[at]) / market.grid[agent]))
        for money in range(cells):
            with_it = work.gain[at] + work.bought[at + 1, money - cost] if cost <= money else 0.0
            work.bought[at, money] = max(work.bought[at + 1, money], with_it)


@kernel
def best_bundle(
    market: Market,
    agent: int,
    clause: int,
    known: float,
    best: float,
    slack: float,
    out: Response,
    work: Scratch,
) -> float:
    """After `relax`, look for a surplus above `best`, and lower the clause's ceiling.

    Returns the best surplus; a bundle that raises it goes into `out`. Branches within `slack`
    of the best, and all that are open when the nodes run out, count with their relaxations.
    """
    low, weight, room = market.first_entry[clause], market.weight[agent], market.room[agent]
    rate, root = out.rate[clause], out.ceiling[clause]
    ceiling = max(best, known)
    level = ceiling - SAME * weight
    count = line_up(market, agent, clause, rate, level - root + out.cutoff[clause], work)
    base = weight * (math.log(weight / rate) - 1)
    first, depth, size = out.first[agent], 0, 0
    unsaved = False
    work.cursor[0], work.value_sum[0], work.cost_sum[0] = 0, 0.0, 0.0
    nodes = (_CLASH_NODES if len(market.slot) or len(market.expense) else _NODES) + 2 * count
    work.spent[0], on_budget = 0.0, len(market.expense) > 0 and market.budget[agent] < math.inf
    if on_budget:
        fill_knapsack(market, agent, low, count, work)
    while True:
        at, value, cost = work.cursor[depth], work.value_sum[depth], work.cost_sum[depth]
        step = -1
        money = market.budget[agent] - work.spent[depth]
        if at < count and depth < room:
            nodes -= 1
            ahead = gain_ahead(market, low, at, count, room - depth, work)
            if on_budget:
                ahead = min(ahead, work.bought[at, int(money / market.grid[agent])])
            bound = base + rate * value - cost + ahead
            if bound > level and nodes > 0:
                step = 1
            else:
                ceiling = max(ceiling, bound)
        if step > 0:
            work.cursor[depth] = at + 1
            j = work.item[at]
            if (
                (work.needs[at] >= 0 and not work.taken[work.needs[at]])
                or weight * market.value[low + j] <= work.cost[j] * value  # it adds too little
                or blocked(market, market.good[low + j], work)
                or expense_of(market, low + j) > money
            ):
                continue
            value, cost = value + market.value[low + j], cost + work.cost[j]
            work.spent[depth + 1] = work.spent[depth] + expense_of(market, low + j)
            depth += 1
            work.cursor[depth], work.value_sum[depth], work.cost_sum[depth] = at + 1, value, cost
            if base + rate * value - cost > best - SAME * weight:
                surplus = weight * math.log(value) - cost
                if surplus > best:
                    best, size, unsaved = surplus, depth, True
        else:
            if unsaved:
                for d in range(size):
                    out.bundle[first + d] = market.good[low + work.item[work.cursor[d] - 1]]
                out.size[agent], out.choice[agent] = size, clause
                out.worth[agent] = work.value_sum[size]
                level, unsaved = max(level, best + slack * weight), False
            if depth == 0:
                break
            depth -= 1
            at = work.cursor[depth] - 1
        work.taken[at] += step
        good = market.good[low + work.item[at]]
        for k in range(market.first_group[good], market.first_group[good + 1]):
            work.group_taken[market.group[k]] += step
    out.ceiling[clause] = min(root, max(ceiling, best))
    return best


@kernel
def price_clause(
    market: Market,
    agent: int,
    clause: int,
    prices: Floats,
    best: float,
    slack: float,
    splits: int,
    out: Response,
    work: Scratch,
) -> float:
    """`best_bundle`, helped where it stalls by up to `splits` case splits.

    It stalls when one large good is a toss-up, because no single rate suits both the bundles with
    that good and those without. A subsidy forces the good in, and a fine of that size keeps it out.
    """
    low, weight = market.first_entry[clause], market.weight[agent]
    subsidy, subsidies, depth = _FORCE * weight, 0.0, 0
    ceiling, rate, cutoff = -math.inf, 0.0, 0.0
    while True:
        known = relax(market, agent, clause, best + subsidies, out, work)
        if depth == 0:
            rate, cutoff = out.rate[clause], out.cutoff[clause]
        if out.ceiling[clause] > best + subsidies:
            known = -math.inf if len(market.slot) or len(market.expense) else known
            found = best_bundle(market, agent, clause, known, best + subsidies, slack, out, work)
            best = found - subsidies if found > best + subsidies else best
        doubt = out.ceiling[clause] - subsidies - best
        largest = -1
        if doubt > 2 * slack * weight + SAME * weight and splits > 0 and depth < len(work.forced):
            for j in range(market.first_entry[clause + 1] - low):
                gain = out.rate[clause] * market.value[low + j] - work.cost[j]
                if (
                    abs(gain - out.cutoff[clause]) < min(doubt, subsidy / 2)
                    and work.cost[j] == cost_of(market, low + j, prices)
                    and (largest < 0 or market.value[low + j] > market.value[low + largest])
                ):
                    largest = j
        if largest >= 0:
            work.forced[depth], work.cost[largest] = largest, work.cost[largest] - subsidy
            depth, subsidies, splits = depth + 1, subsidies + subsidy, splits - 1
            continue
        ceiling = max(ceiling, out.ceiling[clause] - subsidies)
        while depth > 0:
            j = work.forced[depth - 1]
            price = cost_of(market, low + j, prices)
            if work.cost[j] < price:
                work.cost[j], subsidies = price + subsidy, subsidies - subsidy
                break
            work.cost[j], depth = price, depth - 1
        if depth == 0:
            out.ceiling[clause], out.rate[clause], out.cutoff[clause] = ceiling, rate, cutoff
            return best


@kernel
def respond(
    market: Market,
    prices: Floats,
    allowed: Flags,
    slack: float,
    splits: int,
    out: Response,
    work: Scratch,
) -> float:
    """Fill `out` for the `allowed` clauses. Returns the bound on the sum of w_i log v_i."""
    bound = 0.0
    for good in range(len(prices)):
        out.use[good] = 0.0
        bound += prices[good] * (
            market.copies[good] if prices[good] > 0 else market.good_least[good]
        )
    for agent in range(len(market.weight)):
        first = market.first_clause[agent]
        clauses = market.first_clause[agent + 1] - first
        last_choice = out.choice[agent] - first
        best = surplus = -math.inf
        out.size[agent] = 0
        for turn in range(clauses):
            clause = first + (last_choice + turn) % clauses
            if not allowed[clause]:
                continue
            load_costs(market, clause, prices, work)
            best = price_clause(market, agent, clause, prices, best, slack, splits, out, work)
            surplus = max(surplus, out.ceiling[clause])
        out.surplus[agent] = surplus
        bound += surplus
        for at in range(out.first[agent], out.first[agent] + out.size[agent]):
            out.use[out.bundle[at]] += 1
    return bound
