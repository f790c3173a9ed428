"""The integer program, which keeps every rule and solves the aims in turn.

Each aim is an objective over the same columns. Its LP gives a bound, and MIPs over what the
reduced costs leave open close the gap. The aim then becomes a row for the next ones. Its reduced
costs also fix many columns for good, since an allocation that changed them would lose too much:
that is what makes a later aim quick, as a row with a sum of logarithms is weak by itself.

Most jobs miss nothing and serve all that a matching can. So the program first tries welfare under
that hope, and one LP then settles every aim.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.model.aims import LOGARITHMS
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Step
from nswxos.search.methods.program.box import within
from nswxos.search.methods.program.candidates import Candidates
from nswxos.search.methods.program.conflict import explain
from nswxos.search.methods.program.goals import Given, Goals, weight_bands
from nswxos.search.methods.program.lookahead import Lookahead, lone_turns
from nswxos.search.methods.program.model import Model
from nswxos.search.methods.program.solving import WHOLE_GAP, Solver, Target
from nswxos.search.methods.program.worst import raise_worst
from nswxos.search.params import PROGRAM
from nswxos.search.request import Request
from nswxos.search.shape import Shape
from nswxos.support.arrays import Ints, common_step
from nswxos.support.errors import RunError
from nswxos.support.limits import CLOSED_GAP, SAME


def steps(best: Incumbent, request: Request) -> Iterator[Step]:
    """With `--exact`, a job where no proof is in sight still gets a good allocation first."""
    rough = Shape.of(best).rough
    return _blocks(best, request, request.effort if rough else request.proof_effort, rough)


def closing_steps(best: Incumbent, request: Request) -> Iterator[Step]:
    return _blocks(best, request, request.proof_effort, Shape.of(best).rough and not request.exact)


def _blocks(best: Incumbent, request: Request, effort: float, rough: bool) -> Iterator[Step]:
    for first in range(0, len(best.aims), PROGRAM.aims_per_step):
        last = min(len(best.aims), first + PROGRAM.aims_per_step)
        yield lambda _, first=first, last=last: InTurn(best, request, effort, rough).run(
            first, last
        )  # type: ignore[misc]


def welfare_target(
    model: Model, number: int, given: Given, gap: float = CLOSED_GAP
) -> tuple[Target, float]:
    """The target for a tier's welfare, and the factor from a log mean to its units."""
    best, tier = model.best, model.best.aims[number].tier
    total = model.goals.scale(tier, given)[1]
    reached = partial(_reached, best, number, given, total)
    return Target(lambda goals: goals.welfare(tier, given), reached, 0.9 * gap * total), total


def _reached(best: Incumbent, number: int, given: Given, factor: float = 1.0) -> float:
    """The incumbent's figure. Infinite once it is better in an earlier aim: that ends a search."""
    if best.ties_with(given.figures, number):
        return float(best.figures[number]) * factor
    return math.inf if best.bundles and best.aims.beats(best.figures, given.figures) else -math.inf


def _rounded_down(bound: float) -> int:
    return math.floor(bound + 1 - WHOLE_GAP)


class InTurn:
    def __init__(
        self,
        best: Incumbent,
        request: Request,
        effort: float,
        rough: bool = False,
        gap: float = CLOSED_GAP,
    ) -> None:
        """`effort` is infinite where a proof is wanted at any cost. It stops at a proved `gap`."""
        self.best, self.budget, self.effort, self.rough, self.gap = (
            best,
            request.budget,
            effort,
            rough,
            gap,
        )
        self.good_enough = request.good_enough
        self.aims, self.candidates = best.aims, Candidates(best.instance)
        self._turns = PROGRAM.aims_per_step
        self._model: Model | None = None
        self._held, self._given = 0, Given(best.figures, best.values > 0)
        """The model holds the aims before this one, at these figures."""

    def run(self, number: int, last: int) -> None:
        """Solve the aims from `number` up to `last`."""
        best, first = self.best, int((self.aims.names == "welfare").argmax())
        counts_only = self.aims[first - 1].name in ("served", "weight")
        if (
            number <= first < last
            and counts_only
            and not best.proved[:first].all()
            and self._hope(first)
        ):
            self._raise_welfare(first, hopeful=True)
            if best.ties_with(self._given.figures, first):
                number = first + 1
        self._keep_rules()
        alone = -1  # the turn at which the last plan failed is taken by itself
        while number < last:
            if not best.ties_with(self._given.figures, self._held):
                self._model, self._held = None, 0
            self._given = given = Given(best.figures, best.values > 0)
            if not best.proved[number : number + 2].all() and number > alone:
                alone = number + 2 * self._look_ahead(number, last)
                self._given = given = Given(best.figures, best.values > 0)
            if not best.proved[number]:
                self._solve(number)
            # An aim that was left unproved can improve later, and those after it then start anew.
            same = best.ties_with(given.figures, number)
            number = 1 + (
                number if same else self.aims.first_difference(best.figures, given.figures)
            )

    def _hope(self, first: int) -> bool:
        """Take the aims before the first welfare to reach their bounds, if they are likely to.

        A matching cannot see parties, so there the LP says how many can be served.
        """
        best, ideal, served = self.best, self.best.ideal, first - 1
        if "changes" in self.aims.names:
            return False
        self._given = Given(ideal.figures, ideal.served)
        if best.instance.company and self.aims[served].name == "served":
            target = Target(lambda goals: goals.count(served), lambda: -math.inf, WHOLE_GAP)
            solver = Solver(self._holding(served), target, self.effort)
            if solver.relax().broken:
                return False
            figures = ideal.figures.copy()
            figures[served] = min(figures[served], _rounded_down(solver.bound))
            best.offer_bound("milp", figures[served], figures, served)
            self._given = Given(figures, ideal.served & (ideal.served.cumsum() <= figures[served]))
        return bool(self._given.served.any())

    def relaxed_welfare(self) -> tuple[Multipliers, float] | None:
        """The LP's multipliers and bound for the ideal aims, unless it shows them out of reach."""
        last = len(self.aims) - 1
        self._given = Given(self.best.ideal.figures, self.best.ideal.served)
        model = self._holding(last)
        target, total = welfare_target(model, last, self._given)
        solver = Solver(model, target, self.effort)
        if (relaxed := solver.relax()).broken:
            return None
        unit = model.goals.scale(0, self._given)[0]
        return model.form.multipliers(relaxed.duals, unit), solver.bound / total

    def _holding(self, number: int, valued: bool = False) -> Model:
        """The model with every aim before this one as a row."""
        best, valued = self.best, valued or bool(self.aims.logarithmic[: number + 1].any())
        if self._model is None or self._model.valued < valued:
            serves_most = (
                len(self.aims.members) == 1 and self._given.served.sum() == best.ideal.served.sum()
            )
            rivals = best.ideal.rivals if valued and serves_most else None
            self._model = Model(
                best, self.budget, valued, self.candidates, best.bundles, rivals, self.rough
            )
            self._held = 0
        for earlier in range(self._held, number):
            self._model.hold(earlier, self._given)
        self._held = number
        return self._model

    def _look_ahead(self, number: int, last: int) -> int:
        """Plan some turns of lone agents, twice as many as the last plan met. Returns how many."""
        if len(self.aims.members) < PROGRAM.many_tiers or self.aims[number].name != "served":
            return 0
        model = self._holding(number, valued=True)
        if not (agents := lone_turns(model, number, min(self._turns, (last - number + 1) // 2))):
            return 0
        met = Lookahead(model, number, agents, self.effort).run()
        self._turns = max(PROGRAM.least_turns, 2 * met)
        return met - (met == len(agents))

    def _keep_rules(self) -> None:
        best = self.best
        if best.bundles is not None:
            return
        self._model = None
        target = Target(None, lambda: -math.inf if best.bundles is None else 0, WHOLE_GAP)
        solver = Solver(self._holding(0), target, math.inf)
        if solver.find() is False:
            raise explain(solver)
        if best.bundles is None:
            raise RunError(
                "no allocation that keeps the rules was found, and none is proved impossible"
            )

    def _solve(self, number: int) -> None:
        name = self.aims[number].name
        if name == "welfare":
            self._raise_welfare(number)
        elif name in LOGARITHMS:
            raise_worst(self._holding(number), number, self._given, self.effort)
        elif name == "weight":
            self._raise_weight(number)
        else:
            reached = partial(_reached, self.best, number, self._given)
            solver = self._close(
                number, Target(lambda goals: goals.count(number), reached, WHOLE_GAP)
            )
            if math.isfinite(solver.bound):
                self.best.offer_bound(
                    "milp", _rounded_down(solver.bound), self._given.figures, number
                )

    def _close(self, number: int, target: Target, hopeful: bool = False) -> Solver:
        solver = Solver(model := self._holding(number), target, self.effort)
        if solver.relax().broken and hopeful:
            return solver
        solver.close(hopeful)
        if number < len(self.aims) - 1 and math.isfinite(solver.loss) and not solver.relaxed.broken:
            model.confine(
                within(
                    model.program,
                    solver.relaxed,
                    max(solver.loss, 0)
                    + target.gap * SAME / CLOSED_GAP * self.aims.logarithmic[number],
                )
            )
        return solver

    def _raise_welfare(self, number: int, hopeful: bool = False) -> None:
        best, given, model = self.best, self._given, self._holding(number)
        last = number == len(self.aims) - 1
        target, total = welfare_target(model, number, given, self.gap if last else CLOSED_GAP)

        prices = [len(self.aims.members) == 1]  # from the first LP, which has no cuts

        def on_bound(solver: Solver) -> None:
            if prices and not solver.relaxed.broken and prices.pop():
                found = model.form.multipliers(solver.relaxed.duals, model.goals.scale(0, given)[0])
                best.offer_prices(found, solver.bound / total, given.figures)
            best.offer_bound("milp", solver.bound / total, given.figures, number)

        self._close(
            number,
            replace(target, good_enough=self.good_enough * total * last, on_bound=on_bound),
            hopeful,
        )

    def _raise_weight(self, number: int) -> None:
        """A solver's tolerance is a share of the largest weight. So the heaviest band of agents is
        settled first, and the lighter ones are weighed again without it."""
        best, weights, model = self.best, self.best.instance.weights, self._holding(number)
        left, given = self.aims.members[self.aims[number].tier], self._given
        for band in weight_bands(weights, left):
            unit = weights[band].max() / PROGRAM.weight_unit
            tie = float(self.aims.ties(best.figures)[number])
            gap = (
                max(WHOLE_GAP * common_step(weights[left]), 2 * tie, PROGRAM.weight_gap * unit)
                / unit
            )

            def reached(agents: Ints = left, unit: float = unit) -> float:
                figure = _reached(best, number, given)
                return (
                    math.fsum(weights[agents] * (best.values[agents] > 0)) / unit
                    if math.isfinite(figure)
                    else figure
                )

            goal = partial(Goals.serving, agents=left, amounts=weights[left] / unit)
            solver = Solver(model, Target(goal, reached, gap), self.effort)
            solver.relax()
            solver.close()
            if not solver.done or not best.ties_with(given.figures, number):
                return
            if len(left := np.setdiff1d(left, band)):
                model = model.trying(
                    partial(Goals.holding_weight, band=band, served=best.values > 0)
                )
        best.offer_bound("milp", float(best.figures[number]), given.figures, number)
