"""What the organiser demands, as stated. The other files here say what it means."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from nswxos.support.arrays import Flags, Floats, Ints, Ragged, ints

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
    if_open: bool = False
    """Its least binds only on goods that someone holds."""


@dataclass(frozen=True, eq=False)
class Opening:
    """A range for the number of these goods that anyone holds."""

    goods: Ints
    least: int = 0
    most: int | None = None
    name: str = ""

    def plain(self) -> dict[str, Any]:
        return vars(self) | {"goods": np.unique(ints(self.goods)).tolist()}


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
    more: Mapping[str, Any] = field(default_factory=dict)
    """Every other rule in use, by its name, as JSON data that names agents and goods by index.

    It is stored as it is, so a new kind of rule needs no field and no new format.
    """

    @classmethod
    def none(cls, n: int, m: int) -> "Rules":
        zeros = np.zeros(n, np.int64), np.zeros(m, np.int64), np.zeros(m, bool)
        return cls(*zeros, Ragged(np.zeros(n + 1, np.int64), np.zeros(0, np.int64)))

    @property
    def least_cost(self) -> Floats:
        return np.array(self.more.get("least_cost") or np.zeros(len(self.agent_least)), float)

    @property
    def together(self) -> list[list[int]]:
        return list(self.more.get("together", ()))

    @property
    def openings(self) -> tuple[Opening, ...]:
        stated = self.more.get("openings", ())
        return tuple(Opening(**rule | {"goods": ints(rule["goods"])}) for rule in stated)

    @property
    def only_wanted(self) -> bool:
        return bool(self.more.get("only_wanted"))

    def names(self) -> list[str]:
        """The kinds of rule that are in use."""
        used = {
            "least": self.agent_least.any() or self.good_least.any(),
            "optional": self.optional.any(),
            "required": len(self.required.items),
            "quotas": self.quotas,
            "previous": self.previous is not None,
        }
        return [*(name for name, present in used.items() if present), *self.more]

    def __bool__(self) -> bool:
        return bool(self.names())
