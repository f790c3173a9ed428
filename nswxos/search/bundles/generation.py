"""Column generation finds the best multipliers. A program over the bundles near them does the rest.

An allocation that loses at most d to the price bound uses only bundles with regret at most d.
"""

import math

import numpy as np

from nswxos.bounds.multipliers import Multipliers, Surpluses, log_mean_bound
from nswxos.bounds.surpluses import best_bundles
from nswxos.model.welfare import Aims
from nswxos.search.budget import Budget
from nswxos.search.bundles.master import Master
from nswxos.search.bundles.shortlist import Wanted, goods_alone, near_best
from nswxos.search.params import BUNDLES
from nswxos.search.program.formulation import Goal
from nswxos.search.program.solving import Candidates, Solver, Target
from nswxos.search.ruled_incumbent import RuledIncumbent
from nswxos.support.arrays import Bundles
from nswxos.support.limits import CLOSED_GAP
from nswxos.support.pulse import pulse


class BundleSearch:
    """For aims that serve everyone and miss no least."""

    trusted = BUNDLES.trusted

    def __init__(self, best: RuledIncumbent, aims: Aims, budget: Budget, effort: float) -> None:
        self.best, self.aims, self.budget, self.effort = best, aims, budget, effort
        self.instance, self.master = best.instance, Master(best.instance, aims)
        self.weight, self.unit = float(best.instance.weights.sum()), self.master.unit
        self.multipliers, self.bound = best.multipliers, math.inf
        self.surpluses = Surpluses(np.zeros(0), np.zeros(0))
        self.demands: Bundles = ()
        self._unlisted: set[int] = set()

    def tighten(self) -> bool:
        """The multipliers alone. False if the LP fails."""
        solved = self._open() and self._generate(BUNDLES.rounds, BUNDLES.radius)
        self.best.offer_prices(self.aims, self.multipliers, self.bound)
        return solved

    def run(self) -> None:
        if not self.tighten():
            return
        for step in BUNDLES.widths:
            width = step * self.weight / self.instance.n
            loss = self.bound * self.weight - self._reached() * self.unit
            self.best.offer_prices(self.aims, self.multipliers, self.bound)
            width = min(loss, width)
            if self.best.closed or not self._solve_within(width) or width >= loss:
                break
        self.best.offer_prices(self.aims, self.multipliers, self.bound)

    def _reached(self) -> float:
        best = self.best
        return (
            best.level * self.weight / self.unit
            if best.bundles and best.aims == self.aims
            else -math.inf
        )

    def _solver(self, candidates: Candidates) -> Solver:
        goal = Goal("welfare", self.aims, False, self.instance.weights / self.unit)
        target = Target(
            goal, self.best.offer, self._reached, 0.9 * CLOSED_GAP * self.weight / self.unit
        )
        return Solver(candidates, target, self.budget, self.effort)

    def _open(self) -> bool:
        """Without multipliers from an earlier method, start at those of the compact LP."""
        if self.best.price_bound == math.inf:
            solver = self._solver(Candidates(self.instance))
            if solver.relax().broken:
                return False
            self.multipliers = solver.form.multipliers(solver.relaxed.duals, self.unit)
        if self.best.bundles:
            self.master.add(self.best.bundles)
        self._price(self.multipliers)
        return self.bound < math.inf

    def _respond(self, multipliers: Multipliers) -> tuple[Surpluses, Bundles]:
        return best_bundles(self.instance, multipliers)

    def _price(self, multipliers: Multipliers) -> int:
        surpluses, demands = self._respond(multipliers)
        bound = log_mean_bound(self.instance, multipliers, surpluses, self.aims)
        if bound < self.bound:
            self.multipliers, self.bound, self.surpluses, self.demands = (
                multipliers,
                bound,
                surpluses,
                demands,
            )
        return self.master.add(demands)

    def _generate(self, rounds: int, radius: float, good_enough: float = -math.inf) -> bool:
        near = BUNDLES.near * self.weight / self.instance.n
        for _ in range(rounds):
            if self.bound - self._reached() * self.unit / self.weight <= good_enough:
                break
            if (solved := self.master.relax(self.multipliers, radius, self.budget)) is None:
                return False
            value, multipliers, fenced = solved
            settled = self.bound * self.weight - value < near
            if (
                settled and not fenced
            ) or self.bound * self.weight - self._reached() * self.unit < near:
                break
            before = self.bound * self.weight
            if not self._price(multipliers) and not fenced:
                break
            as_hoped = before - self.bound * self.weight > self.trusted * (before - value)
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
        solver = self._solver(Candidates(instance, np.concatenate(keys), listed))
        solver.relax()
        solver.close()
        self.best.offer_proof(
            self.aims, max(solver.bound * self.unit / self.weight, self.bound - width / self.weight)
        )
        return solver.done
