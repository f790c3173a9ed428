"""What must hold after each stage. Each check yields what is wrong, with a witness."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from nswxos.bounds.certificate import is_optimal
from nswxos.bounds.recheck import recompute_bound
from nswxos.model import draw
from nswxos.model.aims import Aims
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.state import Capping, Certification, Refinement, details_of
from nswxos.model.welfare import first_fault, spare_copies, terms_of, welfare, welfare_of
from nswxos.network.matching import most_served
from nswxos.outcome.fairness import fairness
from nswxos.paper import capped, knife, matchings
from nswxos.pipeline.stages import Context
from nswxos.search.equals import by_the_draw
from nswxos.search.ideal import Ideal
from nswxos.support.arrays import Bundles, Ints, ints
from nswxos.support.errors import quote
from nswxos.support.limits import DISPROVED, SAME

Faults = Iterator[str]


def _agent(c: Context, agent: int) -> str:
    return f"agent {quote(c.instance.agents[agent])}"


def _before(c: Context, stage: str) -> Bundles:
    return c.held(STAGE_NAMES[STAGE_NAMES.index(stage) - 1])


def _gained(c: Context, stage: str) -> list[list[int]]:
    pairs = zip(c.held(stage), _before(c, stage), strict=True)
    return [
        [] if now == before else sorted((Counter(now) - Counter(before)).elements())
        for now, before in pairs
    ]


def _grows_from(c: Context, stage: str, pool: Ints, takers: list[int]) -> Faults:
    gained, allowed = _gained(c, stage), set(takers)
    for agent, (now, before) in enumerate(zip(c.held(stage), _before(c, stage), strict=True)):
        if len(now) != len(before) + len(gained[agent]):
            yield f"{_agent(c, agent)} lost a good"
        if gained[agent] and agent not in allowed:
            yield f"{_agent(c, agent)} got goods in a stage that it takes no part in"
    if (spare_copies(np.bincount(pool, minlength=c.instance.m), gained) < 0).any():
        yield "it gave out a good from outside its pool"


def _is_best_matching(c: Context, bundles: Bundles, stock: Ints) -> bool:
    rival = matchings.seed_matching(c.instance.oracles, stock)
    (served, mean), (most, best) = (
        welfare(np.ones(c.instance.n), c.instance.values_of(b)) for b in (bundles, rival)
    )
    return served == most and (not most or mean >= best - 100 * SAME)


def repeated_matching(c: Context) -> Faults:
    paper, n = c.algorithm(), c.instance.n
    reserved = paper.pool("repeated_matching", "reserved")
    if any(c.held("repeated_matching")):
        yield "an agent holds goods before the seed matching"
    if len(reserved) > n * matchings.rounds(n) or (paper.unreserved() < 0).any():
        yield "it reserved more goods than its matchings can"
    within = matchings.seed_matching(paper.oracles, np.bincount(reserved, minlength=c.instance.m))
    if not _is_best_matching(c, within, c.instance.copies):
        yield "the reserved goods hold no best matching"


def seed_matching(c: Context) -> Faults:
    paper, seeds = c.algorithm(), c.held("seed_matching")
    if any(len(seed) > 1 for seed in seeds) or (paper.unreserved(*seeds) < 0).any():
        yield "the seed goods are no matching of the unreserved goods"
    if not _is_best_matching(c, seeds, paper.unreserved()):
        yield "a better matching exists"


def random_split(c: Context) -> Faults:
    yield from _grows_from(c, "random_split", ints([]), [])
    pools = c.done["random_split"].output.pools
    if (
        c.algorithm()
        .unreserved(*c.held("random_split"), pools.get("knife", ()), pools.get("capped", ()))
        .any()
    ):
        yield "the two pools do not split the remaining goods"


def moving_knife(c: Context) -> Faults:
    paper, pieces = c.algorithm(), _gained(c, "moving_knife")
    pool, agents = paper.pool("random_split", "knife"), paper.seeded()
    yield from _grows_from(c, "moving_knife", pool, agents)
    stock, n = np.bincount(pool, minlength=c.instance.m), len(agents)
    for agent, oracle in zip(agents, paper.seeded_oracles(), strict=True):
        due = oracle.value(knife.small_goods(oracle, stock, n)) / (knife.SHARE * n)
        if oracle.value(pieces[agent]) < due * (1 - SAME):
            yield f"{_agent(c, agent)} got less than its share of its small goods"


def capped_welfare(c: Context) -> Faults:
    paper, gained = c.algorithm(), _gained(c, "capped_welfare")
    agents, oracles = paper.seeded(), paper.seeded_oracles()
    yield from _grows_from(c, "capped_welfare", paper.pool("random_split", "capped"), agents)
    scales = capped.scale_factors(oracles, [c.held("moving_knife")[agent] for agent in agents])
    for agent, oracle, scale in zip(agents, oracles, scales, strict=True):
        if scale * oracle.value(gained[agent]) >= 1 / math.sqrt(len(agents)):
            yield f"{_agent(c, agent)} reached its cap"
    if details_of(c.done, Capping).steps > len(agents) / capped.LEAST_GAIN:
        yield "it took more than 225n steps"


def final_rematch(c: Context) -> Faults:
    reserved = c.algorithm().pool("repeated_matching", "reserved")
    yield from _grows_from(c, "final_rematch", reserved, list(range(c.instance.n)))
    if any(len(goods) > 1 for goods in _gained(c, "final_rematch")):
        yield "an agent got more than one reserved good"


def refine(c: Context) -> Faults:
    instance, held = c.instance, c.held("refine")
    if fault := first_fault(instance, held, c.options.allow_shortfall):
        yield f"it breaks a rule: {fault}"
    found = details_of(c.done, Refinement)
    if found.proved:
        yield from _draw_and_aims(c, found)
    elif not instance.unruled:
        yield from ["it states no aims"] * any(
            (instance.has_budgets, instance.first, instance.lottery)
        )
    else:  # releases up to 0.2.0 had the number served and their mean as the only aims
        reached, paper = welfare_of(instance, held), welfare_of(instance, c.held("final_rematch"))
        if (reached.served, reached.log_mean + SAME) < paper:
            yield "it lowered the objective"
        if reached.served < most_served(instance) and not found.unproved:
            yield "more agents could be served"


def _draw_and_aims(c: Context, found: Refinement) -> Faults:
    instance, output, seed = c.instance, c.done["refine"].output, c.options.seed
    if found.draw != draw.places(seed, instance.agents).tolist():
        yield "its draw does not follow from the seed and the names"
    drawn, held = c.draw.instance, c.draw.into(output).held
    for agent, (has, due) in enumerate(zip(held, by_the_draw(drawn, held), strict=True)):
        if has != due and not c.options.allocate_all:
            yield f"among equals, the draw gives {quote(drawn.agents[agent])} another share"
    aims = Aims(instance, seed, c.options.allow_shortfall)
    if len(found.proved) != len(aims) or bool(found.unproved) == all(found.proved[:-1]):
        yield "what it says is proved does not fit its aims"
    if instance.rules or not aims.plain:  # the paper's stages ignore those, and may do better
        return
    figures = aims.figures(output.held)
    if aims.beats(aims.figures(c.held("final_rematch")) - SAME * aims.logarithmic, figures):
        yield "it lowered the objective"
    ideal = Ideal(instance, aims).figures
    if not found.unproved and not aims.proved(figures, ideal)[:-1].all():
        yield "more agents, or more weight, could be served"


def certify(c: Context) -> Faults:
    instance, held, stated = c.instance, c.held("certify"), details_of(c.done, Certification)
    reached, found = welfare_of(instance, held), details_of(c.done, Refinement)
    if held != c.held("refine"):
        yield "it changed the allocation"
    terms = terms_of(instance, held, reached.served)._asdict()
    if not instance.unruled and any(stated.certificate[key] != n for key, n in terms.items()):
        yield "its certificate is for other allocations than this one"
    proved, bound = recompute_bound(instance, stated.certificate), stated.upper_bound
    if not proved <= stated.certificate["price_bound"] * (1 + SAME):
        yield f"its prices only prove a bound of {proved:.9g}"
    if stated.bound_source != "prices":
        named = found.proof and found.proof.source == stated.bound_source
        proved = math.exp(found.proof.log_bound) if found.proof and named else math.inf
    if bound < max(proved, reached.mean) * (1 - SAME):
        yield f"its upper bound {bound:.9g} is lower than what was proved"
    if proved < reached.mean * (1 - DISPROVED):
        yield f"its bound rests on {proved:.9g}, which its own allocation exceeds"
    gap = 1 - reached.mean / bound if bound else 0
    if abs(gap - stated.gap) > SAME or stated.optimal > is_optimal(instance, stated.gap, found):
        yield "its gap does not follow from its bound"
    if not _agree(stated.fairness, fairness(instance, held)):
        yield "its fairness findings do not follow from the allocation"


def _agree(stated: Any, true: Any) -> bool:
    """Up to rounding, which may also name another of several equal witnesses."""
    if not isinstance(true, dict):
        return (
            math.isclose(stated, true, rel_tol=SAME) if isinstance(true, float) else stated == true
        )
    if not isinstance(stated, dict) or stated.keys() != true.keys():
        return False
    if isinstance(true.get("value_without"), float) and stated != true:
        return any(_agree(stated[key], true[key]) for key in ("value", "value_without"))
    return all(_agree(stated[key], true[key]) for key in true)


_CHECKS: dict[str, Callable[[Context], Faults]] = {name: globals()[name] for name in STAGE_NAMES}


def faults(c: Context, stage: str) -> Faults:
    instance, output = c.instance, c.done[stage].output
    for good in (spare_copies(instance.copies, output.held) < 0).nonzero()[0]:
        yield f"good {quote(instance.goods[good])} is given out more often than it has copies"
    for key, value in vars(c.figures(output.held)).items():
        if not math.isclose(getattr(output.details, key), value, rel_tol=SAME):
            yield f"its {key} is stated as {getattr(output.details, key)} but is {value}"
    yield from _CHECKS[stage](c)
