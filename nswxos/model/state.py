"""What a stage leaves behind. The field names of the details are their stored keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from nswxos.model.valuations.oracles import Queries
from nswxos.support.arrays import Bundles

StopReason = Literal["gap closed", "work done", "time limit", "stopped"]


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The details of every stage."""

    served: int = 0
    nsw_served: float = 0.0
    nsw: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Reservation(Figures):
    rounds: int


@dataclass(frozen=True, kw_only=True)
class Capping(Figures):
    steps: int


@dataclass(frozen=True)
class Proof:
    """A bound on the log mean that prices alone do not give."""

    log_bound: float
    source: str


@dataclass(frozen=True)
class MethodRun:
    """A method of the search that ran, and the welfare and bound after it, where there were any."""

    name: str
    welfare: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Refinement(Figures):
    stop_reason: StopReason
    work: int
    cut_inside_solver: bool
    """The search ended at a point that its count of work cannot name."""
    prices: list[float]
    proof: Proof | None
    multipliers: dict[str, list[float]] = field(default_factory=dict)
    unproved: str = ""
    """The first aim before the last that may not be met in full."""
    proved: list[bool] = field(default_factory=list)
    """For each aim. Releases up to 0.2.0 left it empty, and had no aim of weight."""
    draw: list[int] = field(default_factory=list)
    """Each agent's place in the draw. Those releases held none."""
    methods: list[MethodRun] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Certification(Figures):
    upper_bound: float
    gap: float
    optimal: bool
    bound_source: str
    certificate: dict[str, Any]
    fairness: dict[str, Any]
    warnings: list[str] = field(default_factory=list)


DETAILS: dict[str, type[Figures]] = {
    "repeated_matching": Reservation,
    "capped_welfare": Capping,
    "refine": Refinement,
    "certify": Certification,
}
"""The stages whose details go beyond the figures."""

D = TypeVar("D", bound=Figures)


@dataclass(frozen=True)
class Output:
    held: Bundles
    """All that each agent holds after the stage."""
    pools: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The pools that the stage made, unless empty; each lists a good once for each copy."""
    details: Figures = field(default_factory=Figures)


@dataclass(frozen=True)
class Finished:
    """A stage's output, and what it took."""

    output: Output
    seconds: float
    queries: Queries
    timings: tuple[float, ...] = ()
    """The seconds of each method of the search. Times differ between runs, so no hash has them."""


def details_of(done: Mapping[str, Finished], kind: type[D]) -> D:
    """The details of the stage that makes this kind."""
    [found] = (f.output.details for f in done.values() if isinstance(f.output.details, kind))
    return found
