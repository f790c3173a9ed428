"""What a stage leaves behind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nswxos.model.valuations.oracles import Queries
from nswxos.support.arrays import Bundles


@dataclass(frozen=True)
class Output:
    held: Bundles
    """All that each agent holds after the stage."""
    pools: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The pools that the stage made, unless empty; each lists a good once for each copy."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Anything else, as plain JSON data."""


@dataclass(frozen=True)
class Finished:
    """A stage's output, and what it took."""

    output: Output
    seconds: float
    queries: Queries
