"""What must hold after each stage. Each check yields what is wrong, with a witness."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from nswxos.bounds.recheck import recompute_bound
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.welfare import bundle_values, spare_copies, unusable, welfare
from nswxos.network.matching import largest_matching, single_edges
from nswxos.outcome.fairness import fairness
from nswxos.paper import capped, knife, matchings
from nswxos.pipeline.stages import Context
from nswxos.support.arrays import Bundles, Ints, ints
from nswxos.support.errors import quote
from nswxos.support.limits import OPTIMAL_GAP, SAME

Faults = Iterator[str]


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=SAME)


def _agent(c: Context, agent: int) -> str:
    return f"agent {quote(c.instance.agents[agent])}"


def _before(c: Context, stage: str) -> Bundles:
    return c.held(STAGE_NAMES[STAGE_NAMES.index(stage) - 1])


def _gained(c: Context, stage: str) -> list[list[int]]:
    pairs = zip(c.held(stage), _before(c, stage), strict=True)
    return [sorted((Counter(now) - Counter(before)).elements()) for now, before in pairs]


def _grows_from(c: Context, stage: str, pool: Ints, takers: list[int]) -> Faults:
    gained, allowed = _gained(c, stage), set(takers)
    for agent, (now, before) in enumerate(zip(c.held(stage), _before(c, stage), strict=True)):
        if len(now) != len(before) + len(gained[agent]):
            yield f"{_agent(c, agent)} lost a good"
        if gained[agent] and agent not in allowed:
            yield f"{_agent(c, agent)} got goods in a stage that it takes no part in"
    if (spare_copies(np.bincount(pool, minlength=c.instance.m), gained) < 0).any():
        yield "it gave out a good from outside its pool"


def _unweighted(c: Context, bundles: Bundles) -> tuple[int, float]:
    return welfare(np.ones(c.instance.n), bundle_values(c.instance.oracles, bundles))


def _is_best_matching(c: Context, bundles: Bundles, stock: Ints) -> bool:
    (served, mean), (most, best) = (
        _unweighted(c, bundles),
        _unweighted(c, matchings.seed_matching(c.oracles(), stock)),
    )
    return served == most and (not most or mean >= best - 100 * SAME)


def repeated_matching(c: Context) -> Faults:
    reserved, n = c.pool("repeated_matching", "reserved"), c.instance.n
    if any(c.held("repeated_matching")):
        yield "an agent holds goods before the seed matching"
    if len(reserved) > n * matchings.rounds(n) or (c.unreserved() < 0).any():
        yield "it reserved more goods than its matchings can"
    within = matchings.seed_matching(c.oracles(), np.bincount(reserved, minlength=c.instance.m))
    if not _is_best_matching(c, within, c.instance.copies):
        yield "the reserved goods hold no best matching"


def seed_matching(c: Context) -> Faults:
    seeds = c.held("seed_matching")
    if any(len(seed) > 1 for seed in seeds) or (c.unreserved(*seeds) < 0).any():
        yield "the seed goods are no matching of the unreserved goods"
    if not _is_best_matching(c, seeds, c.unreserved()):
        yield "a better matching exists"


def random_split(c: Context) -> Faults:
    yield from _grows_from(c, "random_split", ints([]), [])
    pools = (tuple(c.pool("random_split", name)) for name in ("knife", "capped"))
    if c.unreserved(*c.held("random_split"), *pools).any():
        yield "the two pools do not split the remaining goods"


def moving_knife(c: Context) -> Faults:
    pool, agents, pieces = c.pool("random_split", "knife"), c.seeded(), _gained(c, "moving_knife")
    yield from _grows_from(c, "moving_knife", pool, agents)
    for agent, oracle in zip(agents, c.oracles(agents), strict=True):
        due = oracle.value(knife.small_goods(oracle, pool, len(agents))) / (
            knife.SHARE * len(agents)
        )
        if oracle.value(pieces[agent]) < due * (1 - SAME):
            yield f"{_agent(c, agent)} got less than its share of its small goods"


def capped_welfare(c: Context) -> Faults:
    agents, gained = c.seeded(), _gained(c, "capped_welfare")
    yield from _grows_from(c, "capped_welfare", c.pool("random_split", "capped"), agents)
    oracles = c.oracles(agents)
    scales = capped.scale_factors(oracles, [c.held("moving_knife")[agent] for agent in agents])
    for agent, oracle, scale in zip(agents, oracles, scales, strict=True):
        if scale * oracle.value(gained[agent]) >= 1 / math.sqrt(len(agents)):
            yield f"{_agent(c, agent)} reached its cap"
    if c.done["capped_welfare"].output.details["steps"] > len(agents) / capped.LEAST_GAIN:
        yield "it took more than 225n steps"


def final_rematch(c: Context) -> Faults:
    reserved = c.pool("repeated_matching", "reserved")
    yield from _grows_from(c, "final_rematch", reserved, list(range(c.instance.n)))
    if any(len(goods) > 1 for goods in _gained(c, "final_rematch")):
        yield "an agent got more than one reserved good"


def refine(c: Context) -> Faults:
    instance, held = c.instance, c.held("refine")
    for agent, bundle in enumerate(held):
        if fault := unusable(instance, agent, bundle):
            yield f"{_agent(c, agent)} {fault}"
    reached, paper = c.welfare(held), c.welfare(c.held("final_rematch"))
    if (reached.served, reached.log_mean + SAME) < paper:
        yield "it lowered the objective"
    matched = largest_matching(single_edges(instance.oracles), instance.n, instance.copies)
    if reached.served < (matched >= 0).sum():
        yield "more agents could be served"


def certify(c: Context) -> Faults:
    stated, mean = c.done["certify"].output.details, c.welfare(c.held("certify")).mean
    if c.held("certify") != c.held("refine"):
        yield "it changed the allocation"
    proved, bound = recompute_bound(c.instance, stated["certificate"]), stated["upper_bound"]
    if proved > stated["certificate"]["price_bound"] * (1 + SAME):
        yield f"its prices only prove a bound of {proved:.9g}"
    if stated["bound_source"] != "prices":
        proof = c.done["refine"].output.details["proof"]
        proved = (
            math.exp(proof["log_bound"])
            if proof and proof["source"] == stated["bound_source"]
            else math.inf
        )
    if bound < max(proved, mean) * (1 - SAME):
        yield f"its upper bound {bound:.9g} is lower than what was proved"
    gap = 1 - mean / bound if bound else 0
    if abs(gap - stated["gap"]) > SAME or (stated["optimal"] and stated["gap"] > OPTIMAL_GAP):
        yield "its gap does not follow from its bound"
    if stated["fairness"] != fairness(c.instance, c.held("certify")):
        yield "its fairness findings do not follow from the allocation"


_CHECKS: dict[str, Callable[[Context], Faults]] = {name: globals()[name] for name in STAGE_NAMES}


def faults(c: Context, stage: str) -> Faults:
    instance, output = c.instance, c.done[stage].output
    for good in (spare_copies(instance.copies, output.held) < 0).nonzero()[0]:
        yield f"good {quote(instance.goods[good])} is given out more often than it has copies"
    for key, value in c.figures(output.held).items():
        if not _close(output.details[key], value):
            yield f"its {key} is stated as {output.details[key]} but is {value}"
    yield from _CHECKS[stage](c)
