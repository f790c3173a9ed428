"""The result of a run, finished or not."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any

from nswxos.model.instance import Instance
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.state import Finished, Output
from nswxos.model.welfare import bundle_values, spare_copies
from nswxos.support.errors import count


@dataclass(frozen=True, kw_only=True)
class Result:
    """The keys of `--json` as attributes. What belongs to a stage that has not run is None."""

    run: str | None
    status: str
    seed: int
    stage: str | None = None
    """The last finished stage, which the allocation comes from."""
    allocation: dict[str, list[str]] | None = None
    unallocated: dict[str, int] | None = None
    values: dict[str, float] | None = None
    served: int | None = None
    unserved: dict[str, str] | None = None
    """Why each agent with nothing has nothing."""
    nsw_served: float | None = None
    nsw: float | None = None
    paper_nsw: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    optimal: bool | None = None
    bound_source: str | None = None
    stop_reason: str | None = None
    work: int | None = None
    seconds: dict[str, float | None] = field(default_factory=dict)
    fairness: dict[str, Any] | None = field(default=None, repr=False)
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    notes: list[str] = field(default_factory=list)
    """What the reader understood of the input."""
    digest: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {f.name: deepcopy(getattr(self, f.name)) for f in fields(self)}


def holdings(instance: Instance, output: Output) -> dict[str, Any]:
    """Who holds what after a stage, by name."""
    names, values = instance.goods, bundle_values(instance.oracles, output.held).tolist()
    spare = spare_copies(instance.copies, output.held).tolist()
    pairs = zip(instance.agents, output.held, strict=True)
    return {
        "allocation": {agent: [names[good] for good in bundle] for agent, bundle in pairs},
        "unallocated": {name: left for name, left in zip(names, spare, strict=True) if left},
        "values": dict(zip(instance.agents, values, strict=True)),
        **{key: output.details[key] for key in ("served", "nsw_served", "nsw")},
    }


def make_result(instance: Instance, done: Mapping[str, Finished], **heading: Any) -> Result:
    """`heading` has the keys that the stages do not give: `run`, `status`, `seed` and the like."""
    keys: dict[str, Any] = heading | {"notes": list(instance.notes)}
    keys |= {"seconds": {s: done[s].seconds if s in done else None for s in STAGE_NAMES}}
    if done:
        keys["stage"] = last = STAGE_NAMES[len(done) - 1]
        keys |= holdings(instance, done[last].output)
    if "final_rematch" in done:
        keys["paper_nsw"] = done["final_rematch"].output.details["nsw"]
    if "refine" in done:
        keys |= {key: done["refine"].output.details[key] for key in ("stop_reason", "work")}
        keys["unserved"] = _unserved(instance, list(keys["values"].values()))
    if "certify" in done:
        keys |= done["certify"].output.details
    return Result(**keys)


def _unserved(instance: Instance, values: list[float]) -> dict[str, str]:
    supply = int(instance.copies.sum())
    shortage = "too few goods: each good that it values is the only one that its holder gets"
    if supply < instance.n:
        are = f"{count(instance.n, 'agent')} and {count(supply, 'good')}"
        shortage = f"too few goods: there are {are}"
    return {
        name: shortage if len(oracle.singles()[0]) else "values nothing that it may receive"
        for name, oracle, value in zip(instance.agents, instance.oracles, values, strict=True)
        if not value
    }
