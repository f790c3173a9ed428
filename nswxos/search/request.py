"""What the search is asked for, and what it may spend."""

import math
from dataclasses import dataclass, field

from nswxos.model.instance import Instance
from nswxos.search.budget import Budget
from nswxos.search.compiling import load_kernels
from nswxos.search.params import SCHEDULE
from nswxos.support.watcher import Watcher


@dataclass(frozen=True)
class Request:
    budget: Budget = field(default_factory=Budget)
    watcher: Watcher = field(default_factory=Watcher)
    seed: int = 0
    effort: float = 1.0
    exact: bool = False
    allocate_all: bool = False
    allow_shortfall: bool = False
    whole: Instance | None = None
    """For a method on a relaxation: the problem with all its rules, which it may try to heed."""

    @property
    def good_enough(self) -> float:
        """The gap at which the heuristics stop."""
        return 0.0 if self.exact else SCHEDULE.good_enough / self.effort

    @property
    def proof_effort(self) -> float:
        return math.inf if self.exact else self.effort

    def load_kernels(self) -> None:
        with self.budget.paused():
            load_kernels(self.watcher.announce)
