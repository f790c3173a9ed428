"""The kernels as lanes of metered work: pricing, annealing and drawing clauses."""

import math
from collections.abc import Callable

import numpy as np

from nswxos.bounds.descent import SLACK, SPLITS, Path, descend
from nswxos.bounds.market import Market, Response, Scratch
from nswxos.bounds.pricing import respond
from nswxos.search.budget import Budget, Lane
from nswxos.search.methods.anneal.assignment import lay_out
from nswxos.search.methods.anneal.chains import CHAIN, anneal, fill
from nswxos.search.methods.clauses.sampler import Auction, sample_clauses
from nswxos.search.methods.random_state import new_state
from nswxos.search.params import ANNEAL, PRICING
from nswxos.support.arrays import Bundles, Flags, Floats, Ints, row_of, sums_by

Found = tuple[float, Bundles]
"""A score under fixed clauses, and its allocation."""
NOTHING: Found = (-math.inf, ())


class Worker:
    """One thread's view of a market."""

    def __init__(self, market: Market, budget: Budget) -> None:
        self.market, self.budget = market, budget
        self.out, self._scratch = Response.of(market), Scratch.of(market)
        self.everything = np.diff(market.first_entry) > 0

    def only(self, clauses: Ints) -> Flags:
        allowed = np.zeros(len(self.everything), bool)
        allowed[clauses] = True
        return allowed

    def step_work(self, allowed: Flags) -> float:
        """The work of pricing the allowed clauses once."""
        entries = np.diff(self.market.first_entry)[allowed].sum()
        each = PRICING.clashing_entry_work if len(self.market.slot) else PRICING.entry_work
        each += PRICING.budget_entry_work * bool(len(self.market.expense))
        return float(
            each * entries
            + PRICING.agent_work * len(self.market.weight)
            + PRICING.good_work * len(self.market.copies)
        )

    def respond(self, prices: Floats, allowed: Flags) -> float:
        return float(respond(self.market, prices, allowed, SLACK, SPLITS, self.out, self._scratch))

    def descend(
        self,
        path: Path,
        allowed: Flags,
        steps: int,
        target: float,
        enough: float = -math.inf,
        after_step: Callable[[], None] | None = None,
    ) -> Lane[None]:
        for piece in self.budget.pieces(steps, self.step_work(allowed)):
            size = piece.stop - piece.start
            for count in [1] * size if after_step else [size]:
                taken = descend(
                    self.market, allowed, path, count, target, enough, self.out, self._scratch
                )
                if taken < count or path.bound <= enough:
                    return
                if after_step:
                    after_step()
            if piece.stop < steps:
                yield

    def anneal(
        self,
        clauses: Ints,
        prices: Floats,
        start: Bundles | None,
        warmth: float,
        chains: float,
        rng: np.random.Generator,
    ) -> Lane[Found]:
        """Anneal with these clauses, from `start` topped up as the prices suggest.

        Moving one of k goods to or from an agent at its optimum costs it about w / (2 k^2), so
        the first heat is `warmth` times w / k^2.
        """
        market = self.market
        self.respond(prices, self.only(clauses))
        heat = warmth * float(market.weight.mean()) / max(1.0, self.out.size.mean()) ** 2
        state, order = lay_out(market, clauses, prices, self.out, heat)
        fill(state, state.fixed.nonzero()[0])
        if start is not None:
            fill(state, state.entries_of(start))
        fill(state, order)
        rng_state, links = new_state(rng), np.zeros((2, CHAIN + 4), np.int64)
        heats = np.r_[
            np.geomspace(heat, heat / ANNEAL.cooling, ANNEAL.levels - ANNEAL.frozen_levels),
            np.full(ANNEAL.frozen_levels, heat / ANNEAL.freezing),
        ]
        each = int(chains / ANNEAL.levels) + 1
        score = anneal(state, heats[:1], 0, -math.inf, rng_state, *links)
        for piece in self.budget.pieces(ANNEAL.levels, each * ANNEAL.chain_work):
            score = anneal(state, heats[piece], each, score, rng_state, *links)
            if piece.stop < ANNEAL.levels:
                yield
        return score + self._subsidy(clauses), state.bundles()

    def _subsidy(self, clauses: Ints) -> float:
        """What the required pairs add to a score at the prices."""
        fees, first = self.market.surcharge, self.market.first_entry
        return (
            -float(sums_by(row_of(first), fees, len(first) - 1)[clauses].sum())
            if len(fees)
            else 0.0
        )

    def draw_clauses(self, heats: Floats, rng: np.random.Generator) -> Lane[Ints]:
        auction, rng_state = Auction.of(self.market), new_state(rng)
        sample_clauses(self.market, auction, heats[:1], rng_state, self.out, self._scratch)
        for piece in self.budget.pieces(len(heats), self.step_work(self.everything)):
            sample_clauses(self.market, auction, heats[piece], rng_state, self.out, self._scratch)
            yield
        return auction.choice

    def clauses_for(self, bundles: Bundles) -> Ints:
        """For each agent, the clause with the highest sum on its bundle."""
        market = self.market
        clause, owner = row_of(market.first_entry), row_of(market.first_clause)
        held = np.zeros(len(market.good), bool)
        inside = np.zeros(len(market.copies), bool)
        edges = market.first_entry[market.first_clause]
        for bundle, low, high in zip(bundles, edges[:-1], edges[1:], strict=True):
            inside[list(bundle)] = True
            held[low:high] = inside[market.good[low:high]]
            inside[list(bundle)] = False
        return best_clauses(market, sums_by(clause[held], market.value[held], len(owner)))


def best_clauses(market: Market, merit: Floats) -> Ints:
    """For each agent, its clause with the highest merit."""
    return np.lexsort((-merit, row_of(market.first_clause)))[market.first_clause[:-1]]
