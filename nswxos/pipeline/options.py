"""What a user can ask of a run."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from nswxos.support.errors import InputError, quote

MAX_EFFORT = 10_000


def _positive(value: Any, option: str, most: float) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < math.inf
    ):
        raise InputError(f"{option} must be a positive number, not {quote(value)}")
    if float(value) > most:
        raise InputError(f"{option} must be at most {most:,}, not {quote(value)}")
    return float(value)


@dataclass(frozen=True)
class Options:
    seed: int = 0
    effort: float = 1.0
    time_limit: float | None = None
    exact: bool = False
    allocate_all: bool = False
    allow_shortfall: bool = False

    def __post_init__(self) -> None:
        whole = isinstance(self.seed, numbers.Integral) and not isinstance(self.seed, bool)
        if not whole or not 0 <= self.seed < 2**63:
            raise InputError(
                f"--seed must be a whole number from 0 to 2^63 - 1, not {quote(self.seed)}"
            )
        # Equal options must hash alike, whichever numeric types they came in.
        plain = {
            "seed": int(self.seed),
            "effort": _positive(self.effort, "--effort", MAX_EFFORT),
            "exact": bool(self.exact),
            "allocate_all": bool(self.allocate_all),
            "allow_shortfall": bool(self.allow_shortfall),
        }
        if self.time_limit is not None:
            plain["time_limit"] = _positive(self.time_limit, "--time-limit", 10**9)
        for name, value in plain.items():
            object.__setattr__(self, name, value)

    def stored(self) -> dict[str, Any]:
        """An option that release 0.1.0 lacked is left out while it is off, so equal runs match."""
        return {k: v for k, v in vars(self).items() if v or k != "allow_shortfall"}
