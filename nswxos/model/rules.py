"""What the organiser demands, as stated. `constraints` says what it means."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nswxos.support.arrays import Flags, Ints, Ragged

Per = Literal["agent", "good", "all"]


@dataclass(frozen=True, eq=False)
class Quota:
    """A range for the number of pairs of some agents and goods; None stands for all of them."""

    per: Per
    agents: Ints | None = None
    goods: Ints | None = None
    least: int = 0
    most: int | None = None
    name: str = ""
    """How messages speak of it, such as "major=physics"."""


@dataclass(frozen=True, eq=False)
class Rules:
    agent_least: Ints
    good_least: Ints
    optional: Flags
    """These goods get their least, or no one."""
    required: Ragged
    quotas: tuple[Quota, ...] = ()
    previous: Ragged | None = None
    """The pairs that people were told, as far as they can still be kept."""
    changes: int | None = None
    """How many of those may be broken. None means as few as the other rules allow."""

    @classmethod
    def none(cls, n: int, m: int) -> "Rules":
        zeros = np.zeros(n, np.int64), np.zeros(m, np.int64), np.zeros(m, bool)
        return cls(*zeros, Ragged(np.zeros(n + 1, np.int64), np.zeros(0, np.int64)))

    def names(self) -> list[str]:
        """The kinds of rule that are in use."""
        used = {
            "least": self.agent_least.any() or self.good_least.any(),
            "optional": self.optional.any(),
            "required": len(self.required.items),
            "quotas": self.quotas,
            "previous": self.previous is not None,
        }
        return [name for name, present in used.items() if present]

    def __bool__(self) -> bool:
        return bool(self.names())
