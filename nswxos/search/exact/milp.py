"""`--exact`: a mixed-integer program on HiGHS, with tangents of the logarithm added as needed."""

import math
import threading
from collections import deque

import numpy as np

from nswxos.bounds.market import Market
from nswxos.model.welfare import bundle_values, spare_copies, unusable
from nswxos.search.budget import Budget
from nswxos.search.highs import Program
from nswxos.search.incumbent import Incumbent
from nswxos.search.worker import Worker
from nswxos.support.arrays import Bundles, Flags, Floats, Ints, Ragged, freeze, ints, row_of, starts
from nswxos.support.limits import CLOSED_GAP, SAME

_WIDE = 1e4
"""A clause whose total is more than this times its least value gets its tangents on the goods."""
_NEAR = np.array([0.002, 0.005, 0.01, 0.02, 0.04, 0.08, 0.15, 0.3, 0.5, 0.8, 1.2, 2])
_OPTIONS = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8, "random_seed": 0}


def prove(incumbent: Incumbent, budget: Budget) -> None:
    """Solve and add tangents until the gap closes or the time is up."""
    if not budget.tick():
        return
    market = Market.of(incumbent.instance)
    model = LogModel(market.keeping(_promising(incumbent, market, budget)), incumbent)
    while not incumbent.closed:
        finished = model.solve(budget)
        if not finished:
            budget.stopped = budget.cut_inside_solver = budget.seconds_left() is not None
        if not finished or not model.tighten():
            return


def _promising(incumbent: Incumbent, market: Market, budget: Budget) -> Flags:
    """The entries that the prices do not rule out of an allocation as good as the incumbent's."""
    worker = Worker(market, budget)
    room = worker.respond(incumbent.prices, worker.everything) - incumbent.score
    out, owner, clause = worker.out, row_of(market.first_clause), row_of(market.first_entry)
    gain = out.rate[clause] * market.value - incumbent.prices[market.good] - out.cutoff[clause]
    weight = market.weight[owner]
    ceiling = weight * (np.log(weight / out.rate) - 1) + out.cutoff * market.room[owner]
    ceiling += np.bincount(clause, np.maximum(gain, 0), len(owner))
    regret = (out.surplus[owner] - ceiling)[clause] - np.minimum(gain, 0)
    return regret <= room + SAME * incumbent.total_weight


def _step(values: Floats) -> int:
    """The greatest common divisor of whole values that sum exactly, and else 0."""
    whole = (values % 1 == 0).all() and values.sum() < 2**53
    return int(np.gcd.reduce(values.astype(np.int64))) if whole else 0


class LogModel:
    """Each clause has a switch y, a binary x for each entry, and z <= y log(value / scale).

    An agent's scale is its value in the incumbent, which keeps z near 0.
    """

    def __init__(self, market: Market, incumbent: Incumbent) -> None:
        self.market, self.incumbent = market, incumbent
        self.owner = row_of(market.first_clause)
        self.scale = bundle_values(incumbent.instance.oracles, incumbent.bundles)
        self.unit, self.offset = float(market.weight.mean()), incumbent.score
        gap = CLOSED_GAP / 2 * len(market.weight)
        program = self.program = Program(mip_abs_gap=gap, **_OPTIONS)
        used = np.diff(market.first_entry) > 0
        self.x = program.add_columns(np.zeros(len(market.good)), 0, 1)
        self.y = program.add_columns(np.zeros(len(used)), 0, used)
        free = np.where(used, np.inf, 0)
        self.z = program.add_columns(market.weight[self.owner] / self.unit, -free, free)
        self.v = program.add_columns(np.zeros(len(used)), 0, free)
        program.make_whole(np.r_[self.x, self.y])
        program.add_rows(1, 1, Ragged(market.first_clause, self.y))
        by_good = np.argsort(market.good, kind="stable")
        first = starts(np.bincount(market.good, minlength=len(market.copies)))
        program.add_rows(0, market.copies, Ragged(first, self.x[by_good]))
        self.points: set[tuple[int, float]] = set()
        self.steps = [_step(market.value[self._entries(k)]) for k in range(len(used))]
        self.solutions: deque[Floats] = deque()
        self._rows: list[tuple[Ints, Floats]] = []
        for clause in used.nonzero()[0].tolist():
            self._describe(clause)
        program.highs.HandleUserInterrupt = True
        program.highs.cbMipImprovingSolution.subscribe(
            lambda event: self.solutions.append(np.array(event.data_out.mip_solution))
        )

    def _entries(self, clause: int) -> slice:
        return slice(*self.market.first_entry[clause : clause + 2])

    def _at_most_zero(self, *terms: tuple[Ints, Floats | float]) -> None:
        columns = [np.atleast_1d(column) for column, _ in terms]
        entries = [np.broadcast_to(e, c.shape) for c, (_, e) in zip(columns, terms, strict=True)]
        self._rows.append((np.concatenate(columns), np.concatenate(entries)))

    def _describe(self, clause: int) -> None:
        market, agent, entries = self.market, self.owner[clause], self._entries(clause)
        x, y, values = self.x[entries], self.y[clause], market.value[entries]
        self._at_most_zero((x, -1), (y, 1))
        self._at_most_zero((x, 1), (y, -min(len(x), market.room[agent])))
        if market.first_clause[agent + 1] - market.first_clause[agent] > 1:
            self._rows += [(ints([one, y]), np.array([1.0, -1.0])) for one in x]
        clashes = self.incumbent.instance.clashes
        goods = market.good[entries]
        for group in sorted({k for g in goods for k in clashes.groups_of[g]} if clashes else ()):
            self._at_most_zero((x[np.isin(goods, clashes.groups[group])], 1), (y, -1))
        least, total = values.min(), values.sum()
        if total <= _WIDE * least:
            self._at_most_zero((self.v[clause], 1), (x, -values / math.sqrt(least * total)))
        near = self.scale[agent] * np.exp(np.r_[0, _NEAR, -_NEAR])
        far = np.geomspace(least, total, 2 + min(40, int(math.log(total / least))))
        for point in np.r_[near[(near > least) & (near < total)], far]:
            self._tangent(clause, point)

    def _tangent(self, clause: int, point: float) -> bool:
        """z <= log(point / scale) + rate (value - point). Returns whether it is new.

        Where values move in steps, the line is the chord to the next step. A true tangent would
        let the relaxation gain between the steps, and HiGHS would branch long to take that back.
        """
        rate = 1 / point
        if step := self.steps[clause]:
            point = step * max(1, round(point / step))
            rate = math.log1p(step / point) / step
        if (clause, point) in self.points:
            return False
        self.points.add((clause, point))
        entries = self._entries(clause)
        values = self.market.value[entries]
        least, total = values.min(), values.sum()
        slope: tuple[Ints, Floats | float]
        if total <= _WIDE * least:
            slope = (self.v[clause], -math.sqrt(least * total) * rate)
        else:
            # Rounding small terms up keeps it true, and so does capping at the highest z.
            slope = (
                self.x[entries],
                -np.clip(values * rate, SAME * 10, 1 + math.log(total / point)),
            )
        level = rate * point - math.log(point / self.scale[self.owner[clause]])
        self._at_most_zero((self.z[clause], 1), (self.y[clause], level), slope)
        return True

    def solve(self, budget: Budget) -> bool:
        """Run HiGHS beside this thread, which keeps reporting and can be interrupted."""
        program, rows, self._rows = self.program, self._rows, []
        columns = Ragged(starts([len(c) for c, _ in rows]), np.concatenate([c for c, _ in rows]))
        program.add_rows(-np.inf, 0, columns, np.concatenate([entries for _, entries in rows]))
        if (seconds := budget.seconds_left()) is not None:
            program.set(time_limit=seconds)
        self._start_from_record()
        solver = threading.Thread(target=program.highs.run, daemon=True)
        solver.start()
        try:
            while solver.is_alive() or self.solutions:
                solver.join(0.1)
                while self.solutions:
                    self._offer(self.solutions.popleft())
                budget.on_tick()
        except BaseException:
            program.highs.cancelSolve()
            solver.join(5)
            raise
        bound = program.highs.getInfo().mip_dual_bound
        status = program.highs.getModelStatus().name
        if status in ("kOptimal", "kTimeLimit") and math.isfinite(bound):
            self.incumbent.offer_proof(
                max(self.offset + bound * self.unit, self.incumbent.score), "milp"
            )
        return bool(status == "kOptimal")

    def _start_from_record(self) -> None:
        market, bundles = self.market, self.incumbent.bundles
        clauses = Worker(market, Budget()).clauses_for(bundles)
        start = np.zeros(len(self.x) + len(self.y))
        start[self.y[clauses]] = 1
        for clause, bundle in zip(clauses, bundles, strict=True):
            start[self._entries(clause)] = np.isin(market.good[self._entries(clause)], bundle)
        self.program.highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def tighten(self) -> bool:
        """Add the tangents at the last solution. Returns whether any was missing."""
        solution = self.program.solution()
        self._offer(solution)
        held = solution[self.x] > 0.5
        totals = np.bincount(row_of(self.market.first_entry)[held], self.market.value[held])
        added = [self._tangent(int(k), float(totals[k])) for k in totals.nonzero()[0]]
        return any(added)

    def _offer(self, solution: Floats) -> None:
        """Round, and judge by the instance: the solver's own figures are only near the truth."""
        market, instance = self.market, self.incumbent.instance
        held = solution[self.x] > 0.5
        rows = Ragged(starts(held)[market.first_entry[market.first_clause]], market.good[held])
        bundles: Bundles = freeze(rows[agent].tolist() for agent in range(instance.n))
        usable = not any(unusable(instance, *pair) for pair in enumerate(bundles))
        if usable and (spare_copies(instance.copies, bundles) >= 0).all():
            self.incumbent.offer(bundles)
