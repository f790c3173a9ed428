"""The eight stages, as functions from earlier outputs to an output. They know no Prefect or SQL."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from nswxos.bounds.certificate import certify_bound, needs_kernels
from nswxos.model.instance import Instance
from nswxos.model.stage_names import STAGE_NAMES, check_stage
from nswxos.model.state import Finished, Output
from nswxos.model.valuations.oracles import CountedOracle, Oracle, Queries
from nswxos.model.welfare import Welfare, bundle_values, spare_copies, welfare
from nswxos.outcome.fairness import fairness
from nswxos.paper import capped, knife, matchings, split
from nswxos.pipeline.options import Options
from nswxos.search import refine as search
from nswxos.search.budget import Budget
from nswxos.search.compiling import load_kernels
from nswxos.support.arrays import Bundles, Ints, freeze, ints
from nswxos.support.errors import InputError
from nswxos.support.watcher import Watcher


@dataclass
class Context:
    instance: Instance
    options: Options
    done: Mapping[str, Finished]
    budget: Budget
    watcher: Watcher
    queries: Queries = field(default_factory=Queries)

    def oracles(self, agents: list[int] | None = None) -> list[Oracle]:
        chosen = range(self.instance.n) if agents is None else agents
        return [CountedOracle(self.instance.oracles[i], self.queries) for i in chosen]

    def held(self, stage: str) -> Bundles:
        return self.done[stage].output.held

    def pool(self, stage: str, name: str) -> Ints:
        return ints(self.done[stage].output.pools.get(name, ()))

    def unreserved(self, *bundles: tuple[int, ...]) -> Ints:
        reserved = self.pool("repeated_matching", "reserved").tolist()
        return spare_copies(self.instance.copies, [reserved, *bundles])

    def seeded(self) -> list[int]:
        """The agents with a seed good. Only they take part in the knife and capped welfare."""
        return [agent for agent, seed in enumerate(self.held("seed_matching")) if seed]

    def welfare(self, bundles: Bundles) -> Welfare:
        return welfare(self.instance.weights, bundle_values(self.instance.oracles, bundles))

    def figures(self, bundles: Bundles) -> dict[str, float]:
        reached = self.welfare(bundles)
        nsw = reached.mean if reached.served == self.instance.n else 0.0
        return {"served": reached.served, "nsw_served": reached.mean, "nsw": nsw}


def _pools(**pools: Ints) -> dict[str, tuple[int, ...]]:
    return {name: tuple(pool.tolist()) for name, pool in pools.items() if len(pool)}


def _joined(held: Bundles, agents: list[int], more: Bundles) -> Bundles:
    extra = dict(zip(agents, more, strict=True))
    return freeze((*bundle, *extra.get(agent, ())) for agent, bundle in enumerate(held))


def repeated_matching(c: Context) -> Output:
    reserved = matchings.repeated_matching(c.oracles(), c.instance.copies)
    rounds = matchings.rounds(c.instance.n)
    return Output(((),) * c.instance.n, _pools(reserved=reserved), {"rounds": rounds})


def seed_matching(c: Context) -> Output:
    return Output(matchings.seed_matching(c.oracles(), c.unreserved()))


def random_split(c: Context) -> Output:
    seeds = c.held("seed_matching")
    rng = np.random.default_rng([c.options.seed, STAGE_NAMES.index("random_split"), 1])
    for_knife, for_capped = split.random_split(c.unreserved(*seeds), rng)
    return Output(seeds, _pools(knife=for_knife, capped=for_capped))


def moving_knife(c: Context) -> Output:
    agents = c.seeded()
    pieces = knife.moving_knife(c.oracles(agents), c.pool("random_split", "knife"))
    return Output(_joined(c.held("random_split"), agents, pieces))


def capped_welfare(c: Context) -> Output:
    agents, held = c.seeded(), c.held("moving_knife")
    oracles = c.oracles(agents)
    scales = capped.scale_factors(oracles, [held[agent] for agent in agents])
    pool = c.pool("random_split", "capped")
    bundles, steps = capped.capped_welfare(oracles, pool, scales, c.instance.m)
    return Output(_joined(held, agents, bundles), details={"steps": steps})


def final_rematch(c: Context) -> Output:
    reserved, held = c.pool("repeated_matching", "reserved"), c.held("capped_welfare")
    return Output(matchings.final_rematch(c.oracles(), held, reserved, c.instance.m))


def refine(c: Context) -> Output:
    options, budget = c.options, c.budget
    found = search.refine(
        c.instance,
        c.held("final_rematch"),
        options.seed,
        budget,
        c.watcher,
        options.effort,
        options.exact,
        options.allocate_all,
    )
    details = {
        "stop_reason": found.stop_reason,
        "work": budget.ticks,
        "cut_inside_solver": budget.cut_inside_solver,
        "prices": found.prices.tolist(),
        "proof": found.proof,
    }
    return Output(found.bundles, details=details)


def certify(c: Context) -> Output:
    refined = c.done["refine"].output
    if needs_kernels(c.instance):
        with c.budget.paused():
            load_kernels(c.watcher.announce)
    prices, proof = np.array(refined.details["prices"], float), refined.details["proof"]
    bound = certify_bound(c.instance, c.welfare(refined.held), prices, proof)
    return Output(refined.held, details=bound | {"fairness": fairness(c.instance, refined.held)})


STAGES: dict[str, Callable[[Context], Output]] = {name: globals()[name] for name in STAGE_NAMES}


def stages_until(stop_after: str | None) -> tuple[str, ...]:
    return STAGE_NAMES[: STAGE_NAMES.index(check_stage(stop_after or STAGE_NAMES[-1])) + 1]


def check_runnable(instance: Instance, options: Options) -> None:
    if options.exact and instance.plugins:
        raise InputError("--exact needs clauses, and this instance has an oracle-only valuation")


def run_stage(
    name: str,
    instance: Instance,
    options: Options,
    done: Mapping[str, Finished],
    watcher: Watcher | None = None,
    work: int | None = None,
) -> Finished:
    """Run one stage after those in `done`. `work` replaces the time limit in a replay."""
    seconds = None
    if options.time_limit is not None and work is None:
        seconds = options.time_limit - sum(stage.seconds for stage in done.values())
    context = Context(instance, options, done, Budget(seconds, work), watcher or Watcher())
    context.watcher.started(name)
    output = STAGES[name](context)
    output = replace(output, details=context.figures(output.held) | dict(output.details))
    return Finished(output, context.budget.elapsed(), context.queries)
