"""Column generation finds the best multipliers. A program over the bundles near them does the rest.

An allocation that loses at most d to the price bound uses only bundles with regret at most d.
"""

import math

import numpy as np

from nswxos.bounds.multipliers import Multipliers, Surpluses, log_mean_bound
from nswxos.bounds.surpluses import best_bundles
from nswxos.search.incumbent import Incumbent
from nswxos.search.method import once
from nswxos.search.methods.bundles.shortlist import Wanted, goods_alone, near_best
from nswxos.search.methods.configuration_lp import ConfigurationLP
from nswxos.search.methods.program.candidates import Candidates
from nswxos.search.methods.program.goals import Given
from nswxos.search.methods.program.in_turn import InTurn, welfare_target
from nswxos.search.methods.program.model import Model
from nswxos.search.methods.program.solving import Solver
from nswxos.search.params import BUNDLES
from nswxos.search.request import Request
from nswxos.support.arrays import Bundles
from nswxos.support.limits import CLOSED_GAP
from nswxos.support.pulse import pulse


@once
def steps(best: Incumbent, request: Request, _: np.random.Generator) -> None:
    request.load_kernels()
    BundleSearch(best, request).run()
    best.enough = best.gap <= request.good_enough


class BundleSearch:
    """For allocations that serve everyone and miss no least. Sums are of w log v."""

    trusted = BUNDLES.trusted

    def __init__(self, best: Incumbent, request: Request) -> None:
        self.best, self.request, self.budget, self.effort = (
            best,
            request,
            request.budget,
            request.effort,
        )
        self.instance, self.master = (
            best.instance,
            ConfigurationLP(best.instance, primal=True, kept={"budget"}),
        )
        self.given = Given(best.ideal.figures, best.ideal.served)
        self.weight, self.unit = (
            float(best.instance.weights.sum()),
            float(best.instance.weights.max()),
        )
        self.multipliers, self.bound = best.multipliers, math.inf
        self.surpluses = Surpluses(np.zeros(0), np.zeros(0))
        self.demands: Bundles = ()
        self._unlisted: set[int] = set()

    def tighten(self) -> bool:
        """The multipliers alone. False if the LP fails."""
        return self._open() and self._generate(BUNDLES.rounds, BUNDLES.radius)

    def run(self) -> None:
        if not self.tighten():
            return
        for step in BUNDLES.widths:
            loss = self.bound - self._reached()
            width = min(loss, step * self.weight / self.instance.n)
            if self.best.closed or not self._solve_within(width) or width >= loss:
                break

    def _reached(self) -> float:
        return (
            self.best.level * self.weight if self.best.ties_with(self.given.figures) else -math.inf
        )

    def _open(self) -> bool:
        """Without multipliers from an earlier method, start at those of the compact LP."""
        if self.best.price_bound == math.inf:
            if not (relaxed := InTurn(self.best, self.request, self.effort).relaxed_welfare()):
                return False
            self.multipliers = relaxed[0]
        if self.best.bundles:
            self.master.add_allocation(self.best.bundles)
        self._price(self.multipliers)
        return self.bound < math.inf

    def _respond(self, multipliers: Multipliers) -> tuple[Surpluses, Bundles]:
        return best_bundles(self.instance, multipliers)

    def _price(self, multipliers: Multipliers) -> int:
        surpluses, demands = self._respond(multipliers)
        level = log_mean_bound(
            self.instance, multipliers, surpluses, self.best.terms(self.given.figures)
        )
        if level * self.weight < self.bound:
            self.multipliers, self.bound = multipliers, level * self.weight
            self.surpluses, self.demands = surpluses, demands
            self.best.offer_prices(multipliers, level, self.given.figures)
        return self.master.add_allocation(demands)

    def _generate(self, rounds: int, radius: float, good_enough: float = -math.inf) -> bool:
        near = BUNDLES.near * self.weight / self.instance.n
        for _ in range(rounds):
            if self.bound - self._reached() <= good_enough * self.weight:
                break
            self.master.fence(self.multipliers, radius * self.unit)
            if (multipliers := self.master.solve(self.budget)) is None:
                return False
            before, value, fenced = self.bound, self.master.value, self.master.fenced
            settled = before - value < near
            if (settled and not fenced) or before - self._reached() < near:
                break
            if not self._price(multipliers) and not fenced:
                break
            as_hoped = before - self.bound > self.trusted * (before - value)
            radius *= 2 if settled or (fenced and as_hoped) else 1
        return True

    def _solve_within(self, width: float) -> bool:
        """Returns False if there are too many bundles, or the program did not finish."""
        instance, values = self.instance, self.instance.values_of(self.demands)
        slack, listed, keys = width + CLOSED_GAP / 100 * self.weight, {}, []
        room = self.effort * np.clip(BUNDLES.agent_columns * instance.n, *BUNDLES.columns)
        for agent in range(instance.n):
            pulse()
            wanted = Wanted(agent, self.surpluses.served[agent], slack, values[agent] or 1.0)
            shortlist = goods_alone if agent in self._unlisted else near_best
            bundles, goods = shortlist(instance, self.multipliers, wanted)
            room -= BUNDLES.longest_list if bundles is None else len(bundles)
            if bundles is not None:
                listed[agent] = bundles
            else:
                self._unlisted.add(agent)
            if room < 0 or len(self._unlisted) > BUNDLES.unlisted_share * instance.n:
                return False
            keys.append(agent * instance.m + goods)
        last = len(self.best.aims) - 1
        model = Model(
            self.best, self.budget, True, Candidates(instance, np.concatenate(keys), listed)
        )
        for number in range(last):
            model.hold(number, self.given)
        target, total = welfare_target(model, last, self.given)
        solver = Solver(model, target, self.effort)
        solver.relax()
        solver.close()
        bound = max(solver.bound / total, (self.bound - width) / self.weight)
        self.best.offer_bound("milp", bound, self.given.figures)
        return solver.done
