"""Algorithm 1, as its six phases in order. The paper's symbols stand in the docstrings.

Each phase reads the outputs of those before it, so that a run can be stored between any two.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nswxos.model.state import Capping, Output, Reservation
from nswxos.model.valuations.oracles import Oracle
from nswxos.model.welfare import spare_copies
from nswxos.paper import capped, knife, matchings, split
from nswxos.support.arrays import Bundles, Ints, ints, joined

_SPLIT_STREAM = (2, 1)
"""With the seed, this names the coin's stream of random numbers."""


@dataclass(frozen=True)
class Algorithm1:
    oracles: Sequence[Oracle]
    copies: Ints
    seed: int
    earlier: Mapping[str, Output]

    def repeated_matching(self) -> Output:
        """Lines 1-5: set aside the goods M of log n successive matchings."""
        reserved, n = matchings.repeated_matching(self.oracles, self.copies), len(self.oracles)
        return Output(((),) * n, _pools(reserved=reserved), Reservation(rounds=matchings.rounds(n)))

    def seed_matching(self) -> Output:
        """Lines 6-7: match each agent i to a good pi(i) from outside M."""
        return Output(matchings.seed_matching(self.oracles, self.unreserved()))

    def random_split(self) -> Output:
        """Line 8: split the other goods into R and R' by a fair coin."""
        seeds, rng = self.held("seed_matching"), np.random.default_rng([self.seed, *_SPLIT_STREAM])
        for_knife, for_capped = split.random_split(self.unreserved(*seeds), rng)
        return Output(seeds, _pools(knife=for_knife, capped=for_capped))

    def moving_knife(self) -> Output:
        """Line 9: divide R into the bundles X_i, by Algorithm 2."""
        pool = self.pool("random_split", "knife")
        pieces = knife.moving_knife(self.seeded_oracles(), pool, len(self.copies))
        return Output(self._adding(pieces, "random_split"))

    def capped_welfare(self) -> Output:
        """Lines 10-11: scale each valuation by beta_i, and divide R' into Y_i, by Algorithm 3."""
        oracles, held = self.seeded_oracles(), self.held("moving_knife")
        scales = capped.scale_factors(oracles, [held[agent] for agent in self.seeded()])
        pool = self.pool("random_split", "capped")
        bundles, steps = capped.capped_welfare(oracles, pool, scales, len(self.copies))
        return Output(self._adding(bundles, "moving_knife"), details=Capping(steps=steps))

    def final_rematch(self) -> Output:
        """Lines 12-13: match M again, by mu, and return mu(i) + pi(i) + X_i + Y_i."""
        reserved, held = self.pool("repeated_matching", "reserved"), self.held("capped_welfare")
        return Output(matchings.final_rematch(self.oracles, held, reserved, len(self.copies)))

    def held(self, phase: str) -> Bundles:
        return self.earlier[phase].held

    def pool(self, phase: str, name: str) -> Ints:
        return ints(self.earlier[phase].pools.get(name, ()))

    def unreserved(self, *taken: Sequence[int]) -> Ints:
        """How many copies of each good are neither in M nor taken."""
        reserved = self.earlier["repeated_matching"].pools.get("reserved", ())
        return spare_copies(self.copies, [reserved, *taken])

    def seeded(self) -> list[int]:
        """The agents with a seed good. Only they take part in Algorithms 2 and 3."""
        return [agent for agent, seed in enumerate(self.held("seed_matching")) if seed]

    def seeded_oracles(self) -> list[Oracle]:
        return [self.oracles[agent] for agent in self.seeded()]

    def _adding(self, more: Bundles, phase: str) -> Bundles:
        extra = dict(zip(self.seeded(), more, strict=True))
        return joined(self.held(phase), (extra.get(i, ()) for i in range(len(self.oracles))))


def _pools(**pools: Ints) -> dict[str, tuple[int, ...]]:
    return {name: tuple(pool.tolist()) for name, pool in pools.items() if len(pool)}
