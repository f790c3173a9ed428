"""The slower search for any valuation: annealing on value queries, prices from demand queries.

A move gives an agent one good, perhaps in exchange for another, and two value queries judge it.
Between the rounds of annealing, subgradient steps lower the price bound. The configuration LP then
combines the bundles that were demanded, and the next round starts from its choice.
"""

import math

import numpy as np

from nswxos.bounds.envelope import oracle_surplus
from nswxos.model.instance import Instance
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Step
from nswxos.search.methods.configuration_lp import ConfigurationLP
from nswxos.search.methods.scores import Scores
from nswxos.search.params import ANNEAL, ORACLES
from nswxos.search.polish import usable_parts
from nswxos.search.request import Request
from nswxos.support.arrays import Bundles, Floats, freeze


def steps(best: Incumbent, request: Request) -> list[Step]:
    instance, effort, scores = best.instance, request.effort, Scores(best, request)
    goods = int(np.minimum(instance.copies, instance.n).sum())
    moves = min(effort, 1) * min(
        ORACLES.most_moves, max(ORACLES.least_moves, ORACLES.moves_per_good * goods)
    )
    rounds = [scores.step(_price_round, moves=moves)] * math.ceil(ORACLES.price_rounds * effort)
    return [scores.step(_anneal, moves=moves / 4, warmth=ORACLES.opening_warmth), *rounds]


def share_prices(instance: Instance, bundles: Bundles) -> Floats:
    """Each good's share of its owner's value, times the owner's weight."""
    prices = np.zeros(instance.m)
    for oracle, weight, bundle in zip(instance.oracles, instance.weights, bundles, strict=True):
        goods, shares = oracle.xos(bundle)
        prices[goods] += weight * shares / shares.sum()
    return prices / np.maximum(instance.copies, 1)


def _price_round(scores: Scores, rng: np.random.Generator, moves: float) -> None:
    """Lower the bound, let an LP combine the bundles that were demanded, and anneal from there."""
    instance, budget = scores.instance, scores.request.budget
    pool = ConfigurationLP(instance)
    pool.add_allocation(scores.bundles)
    first = math.isinf(scores.price_bound)
    prices = share_prices(instance, scores.bundles) if first else scores.prices
    rates, direction = np.zeros(instance.n), np.zeros(instance.m)
    for step in range(ORACLES.price_steps):
        if scores.best.closed or not budget.tick():
            return
        bound, spare = float(prices @ instance.copies), instance.copies.astype(float)
        for agent, oracle in enumerate(instance.oracles):
            wish = oracle_surplus(
                oracle, instance.weights[agent], prices, rates[agent], steps=ORACLES.rate_steps
            )
            bound, rates[agent] = bound + wish.surplus, wish.rate
            spare[wish.bundle] -= 1
            if step >= ORACLES.price_steps // 2:
                pool.add([((agent, tuple(wish.bundle.tolist())), wish.value)])
        scores.offer_prices(prices, bound)
        direction += max(ORACLES.deflection, 1 / (step + 1)) * (spare - direction)
        direction[(prices == 0) & (direction > 0)] = 0
        move = (
            direction
            * (prices + ORACLES.least_move * prices.mean() + 1e-9)
            / np.maximum(instance.copies, 1)
        )
        length = (
            ORACLES.pace
            * ORACLES.pace_decay**step
            * (scores.price_bound - scores.score)
            / (move @ direction or 1)
        )
        prices = np.maximum(0, prices - length * move)
    start = (
        pool.rounded() if pool.solve(None, ORACLES.lp_iterations) is not None else scores.bundles
    )
    _anneal(scores, rng, moves, ORACLES.warmth, start)


def _anneal(
    scores: Scores,
    rng: np.random.Generator,
    moves: float,
    warmth: float,
    start: Bundles | None = None,
) -> None:
    """An agent takes a good that it values; it may hand one back to the holder, or drop one."""
    instance, budget = scores.instance, scores.request.budget
    oracles, weights = instance.oracles, instance.weights
    bundles = [list(bundle) for bundle in start or scores.bundles]
    values = instance.values_of(start or scores.bundles).tolist()
    wanted = [oracle.singles()[0].tolist() for oracle in oracles]
    holders: list[list[int]] = [[] for _ in range(instance.m)]
    for agent, bundle in enumerate(bundles):
        for good in bundle:
            holders[good].append(agent)

    def score(agent: int, value: float) -> float:
        return (
            weights[agent] * math.log(value)
            if value
            else -ANNEAL.unserved_penalty * scores.total_weight
        )

    size = max(1.0, np.minimum(instance.copies, instance.n).sum() / instance.n)
    first_heat = warmth * weights.mean() / size**2
    for heat in np.r_[
        np.geomspace(
            first_heat, first_heat / ORACLES.cooling, ORACLES.levels - ORACLES.frozen_levels
        ),
        np.zeros(ORACLES.frozen_levels),
    ]:
        for done, (a, g, h, b, luck) in enumerate(
            rng.random((int(moves / ORACLES.levels), 5)).tolist()
        ):
            if done % ORACLES.moves_per_tick == 0 and not budget.tick():
                scores.best.offer(usable_parts(instance, freeze(bundles)))
                return
            agent = int(a * instance.n)
            good, mine = wanted[agent][int(g * len(wanted[agent]))], bundles[agent]
            if good in mine:
                continue
            back = [mine[int(2 * h * len(mine))]] if mine and h < 0.5 else []
            after = {agent: [x for x in mine if x not in back] + [good]}
            if len(holders[good]) == instance.copies[good]:
                other = holders[good][int(b * len(holders[good]))]
                after[other] = [x for x in bundles[other] if x != good and x not in back] + back
            worth = {i: oracles[i].value(bundle) for i, bundle in after.items()}
            rise = sum(score(i, worth[i]) - score(i, values[i]) for i in after)
            if rise >= heat * math.log(1 - luck):
                for i, bundle in after.items():
                    for x in bundles[i]:
                        holders[x].remove(i)
                    for x in bundle:
                        holders[x].append(i)
                    bundles[i], values[i] = bundle, worth[i]
        scores.best.offer(usable_parts(instance, freeze(bundles)))
