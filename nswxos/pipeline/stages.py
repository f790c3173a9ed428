"""The eight stages, as functions from earlier outputs to an output. They know no Prefect or SQL."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from nswxos.bounds.certificate import certify_bound
from nswxos.bounds.counting import check_rules
from nswxos.bounds.surpluses import needs_kernels
from nswxos.model.draw import Draw, draw_of
from nswxos.model.instance import Instance
from nswxos.model.stage_names import PAPER_STAGES, STAGE_NAMES, check_stage
from nswxos.model.state import Certification, Figures, Finished, Output, Refinement, details_of
from nswxos.model.valuations.oracles import CountedOracle, Queries
from nswxos.model.welfare import terms_of, welfare_of
from nswxos.network.matching import is_dense
from nswxos.outcome.fairness import PLAIN_WORK, envy_work, fairness
from nswxos.paper.algorithm1 import Algorithm1
from nswxos.pipeline.options import Options
from nswxos.search import refine as search
from nswxos.search.budget import Budget
from nswxos.search.request import Request
from nswxos.support.arrays import Bundles
from nswxos.support.errors import InputError, OutOfTime
from nswxos.support.pulse import listening
from nswxos.support.watcher import Watcher

_GRACE_SHARE, _GRACE_SECONDS = 0.1, 0.8
"""A stage that cannot end early may overrun the time limit by so much. Then the run pauses."""
_CLOSING_SECONDS = 4e-7, 1.5e-4
"""What the end of refine and all of certify take, for each value and for each agent."""


@dataclass
class Context:
    instance: Instance
    options: Options
    done: Mapping[str, Finished]
    watcher: Watcher = field(default_factory=Watcher)
    work: int | None = None
    """In a replay, the ticks that stand for the time limit."""
    patient: bool = False
    """The time limit paused this run before, so it now goes on until it has a result."""
    budget: Budget = field(default_factory=Budget)
    queries: Queries = field(default_factory=Queries)
    timings: tuple[float, ...] = ()

    @property
    def draw(self) -> Draw:
        return draw_of(self.instance, self.options.seed)

    def request(self) -> Request:
        o = self.options
        return Request(
            self.budget, self.watcher, o.seed, o.effort, o.exact, o.allocate_all, o.allow_shortfall
        )

    def algorithm(self) -> Algorithm1:
        oracles = [CountedOracle(oracle, self.queries) for oracle in self.instance.oracles]
        outputs = {stage: finished.output for stage, finished in self.done.items()}
        return Algorithm1(oracles, self.instance.copies, self.options.seed, outputs)

    def held(self, stage: str) -> Bundles:
        return self.done[stage].output.held

    def figures(self, bundles: Bundles) -> Figures:
        reached = welfare_of(self.instance, bundles)
        nsw = reached.mean if reached.served == self.instance.n else 0.0
        return Figures(served=reached.served, nsw_served=reached.mean, nsw=nsw)

    def seconds_left(self) -> float | None:
        if self.options.time_limit is None or self.work is not None:
            return None
        spent = sum(stage.seconds for stage in self.done.values())
        return self.options.time_limit - spent * (not self.patient)


def _paper_stage(name: str, c: Context) -> Output:
    """It runs on the instance in the order of the draw, as `refine` does."""
    draw = c.draw
    oracles = [CountedOracle(oracle, c.queries) for oracle in draw.instance.oracles]
    paper = Algorithm1(oracles, draw.instance.copies, c.options.seed, _InDrawOrder(draw, c.done))
    return draw.back(getattr(paper, name)())


class _InDrawOrder(dict[str, Output]):
    """The earlier stages' outputs, each moved into the order of the draw when it is first read."""

    def __init__(self, draw: Draw, done: Mapping[str, Finished]) -> None:
        self._draw, self._done = draw, done

    def __missing__(self, stage: str) -> Output:
        self[stage] = self._draw.into(self._done[stage].output)
        return self[stage]


def _refine(c: Context) -> Output:
    start = c.draw.into(c.done["final_rematch"].output).held
    output, c.timings = search.refine(c.draw, start, c.request())
    return c.draw.back(output)


def _certify(c: Context) -> Output:
    instance, held, found = c.instance, c.held("refine"), details_of(c.done, Refinement)
    if needs_kernels(instance) or envy_work(instance) > PLAIN_WORK:
        c.request().load_kernels()
    reached, hurry = welfare_of(instance, held), found.stop_reason in ("time limit", "stopped")
    bound = certify_bound(instance, reached, terms_of(instance, held, reached.served), found, hurry)
    return Output(held, details=Certification(**vars(bound), fairness=fairness(instance, held)))


STAGES: dict[str, Callable[[Context], Output]] = {
    **{name: partial(_paper_stage, name) for name in PAPER_STAGES},
    "refine": _refine,
    "certify": _certify,
}


def stages_until(stop_after: str | None) -> tuple[str, ...]:
    return STAGE_NAMES[: STAGE_NAMES.index(check_stage(stop_after or STAGE_NAMES[-1])) + 1]


def check_runnable(instance: Instance, options: Options) -> None:
    if options.exact and instance.plugins:
        raise InputError("--exact needs clauses, and this instance has an oracle-only valuation")
    check_rules(instance, options.allow_shortfall)


def run_stage(name: str, c: Context) -> Finished:
    """Run the stage after those that are done. Raises `OutOfTime` if the run must pause."""
    instance, options, left = c.instance, c.options, c.seconds_left()
    closing = _CLOSING_SECONDS[0] * len(instance.stated_values) + _CLOSING_SECONDS[1] * instance.n
    budget = Budget(None if left is None else left - closing, c.work)
    budget.patient, c = c.patient, replace(c, budget=budget, queries=Queries())
    grace = _GRACE_SHARE * (options.time_limit or 0) + _GRACE_SECONDS

    def check() -> None:
        c.watcher.pulse()
        if left is not None and not c.patient and budget.elapsed() > left + grace:
            raise OutOfTime

    c.watcher.started(name)
    if not is_dense(instance.n, int(instance.copies.clip(max=instance.n).sum())):
        c.request().load_kernels()
    with listening(check):
        output = STAGES[name](c)
    output = replace(output, details=replace(output.details, **vars(c.figures(output.held))))
    return Finished(output, budget.elapsed(), c.queries, c.timings)
