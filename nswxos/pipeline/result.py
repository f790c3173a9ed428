"""The result of a run, finished or not."""

from collections import Counter
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, fields
from itertools import chain, repeat
from typing import Any

import numpy as np

from nswxos.model import aims
from nswxos.model.instance import Instance
from nswxos.model.nouns import Nouns
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.model.state import Certification, Finished, Output, Refinement, details_of
from nswxos.model.welfare import first_fault, spare_copies
from nswxos.outcome.account import Known, account
from nswxos.support.arrays import Bundles, Floats, freeze

OUT_OF_TIME = "The run paused before it had a valid result with its bound. It is not the final one."
IGNORES_RULES = "This allocation comes from before the stage refine, and may break the rules."


@dataclass(frozen=True, kw_only=True)
class Result:
    """The keys of `--json` as attributes. What belongs to a stage that has not run is None."""

    run: str | None
    status: str
    seed: int
    stage: str | None = None
    """The last finished stage, which the allocation comes from."""
    allocation: dict[str, list[str]] | None = None
    amounts: dict[str, dict[str, int]] | None = None
    """The copies or parts held of a good that `allocation` lists once, where more than 1."""
    unallocated: dict[str, int] | None = None
    values: dict[str, float] | None = None
    served: int | None = None
    unserved: dict[str, str] | None = None
    """Why each agent with nothing has nothing."""
    closed: list[str] | None = None
    shortfalls: list[dict[str, Any]] | None = None
    changed: dict[str, list[list[str]]] | None = None
    nsw_served: float | None = None
    nsw: float | None = None
    paper_nsw: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    optimal: bool | None = None
    doubts: list[str] = field(default_factory=list)
    """Where the input could be read in another way. Every other key is about this reading."""
    warnings: list[str] = field(default_factory=list)
    """What is not proved, and any bound that was discarded."""
    bound_source: str | None = None
    stop_reason: str | None = None
    work: int | None = None
    seconds: dict[str, float | None] = field(default_factory=dict)
    summary: dict[str, Any] | None = field(default=None, repr=False)
    fairness: dict[str, Any] | None = field(default=None, repr=False)
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    notes: list[str] = field(default_factory=list)
    """What the reader understood of the input."""
    digest: str | None = None
    waiting: dict[str, list[str]] | None = field(default=None, repr=False)
    """For each full good, those who would rather have it, in the order in which it is offered."""
    aims: list[dict[str, Any]] | None = field(default=None, repr=False)
    """Each aim in its order, with the figure `reached` and whether it is `proved`."""
    draw: dict[str, int] | None = field(default=None, repr=False)
    """Each agent's place in the draw, from 1. A run from before release 0.3.0 had no draw."""
    methods: list[dict[str, Any]] | None = field(default=None, repr=False)
    """Each method of the search that ran, with its seconds and the welfare and bound after it."""
    nouns: dict[str, str] = field(default_factory=lambda: dict(vars(Nouns())), repr=False)
    """The words for agents and goods that the sentences use."""

    @property
    def is_final(self) -> bool:
        """Whether the allocation is the search's. The stages before it ignore the rules."""
        return self.stage in ("refine", "certify")

    def to_dict(self) -> dict[str, Any]:
        return {f.name: deepcopy(getattr(self, f.name)) for f in fields(self)}


def holdings(instance: Instance, output: Output) -> dict[str, Any]:
    """Who holds what after a stage, by name."""
    names, allocation, amounts = instance.goods, {}, dict[str, dict[str, int]]()
    for agent, bundle in zip(instance.agents, output.held, strict=True):
        if instance.has_amounts:
            held = Counter(bundle)
            several = {g: copies for g, copies in held.items() if copies > 1 < instance.each[g]}
            bundle = tuple(
                g for g, copies in held.items() for _ in range(1 if g in several else copies)
            )
            amounts |= (
                {agent: {names[g]: copies for g, copies in several.items()}} if several else {}
            )
        allocation[agent] = [names[good] for good in bundle]
    spare = spare_copies(instance.copies, output.held).tolist()
    return {
        "allocation": allocation,
        "amounts": amounts,
        "unallocated": {name: left for name, left in zip(names, spare, strict=True) if left},
        "values": dict(zip(instance.agents, instance.values_of(output.held).tolist(), strict=True)),
        **{key: getattr(output.details, key) for key in ("served", "nsw_served", "nsw")},
    }


def bundles_in(instance: Instance, result: Result) -> Bundles:
    """A result's allocation by position, with a good once for each copy held."""
    amounts, index = result.amounts or {}, instance.good_index
    return freeze(
        [index[good] for good in goods for _ in range(amounts.get(agent, {}).get(good, 1))]
        for agent, goods in (result.allocation or {}).items()
    )


def make_result(instance: Instance, done: Mapping[str, Finished], **heading: Any) -> Result:
    """`heading` has the keys that the stages do not give: `run`, `status`, `seed` and the like."""
    keys: dict[str, Any] = heading | {"notes": list(instance.notes), "doubts": instance.doubts}
    keys["nouns"] = dict(vars(instance.reading.nouns))
    keys |= {"seconds": {s: done[s].seconds if s in done else None for s in STAGE_NAMES}}
    if done:
        keys["stage"] = last = STAGE_NAMES[len(done) - 1]
        keys |= holdings(instance, done[last].output)
        if "refine" not in done and (
            instance.rules or first_fault(instance, done[last].output.held)
        ):
            keys["warnings"] = [*keys.get("warnings", ()), IGNORES_RULES]
    if "final_rematch" in done:
        keys["paper_nsw"] = done["final_rematch"].output.details.nsw
    if "certify" in done:
        keys |= vars(details_of(done, Certification))
    if "refine" in done:
        found, held = details_of(done, Refinement), done["refine"].output.held
        known = Known(keys["seed"], bool(found.draw), not found.unproved, bool(keys.get("optimal")))
        keys |= {"stop_reason": found.stop_reason, "work": found.work}
        keys |= account(instance, held, own_picks(instance, done), known)
        if found.proved:
            keys |= _search_keys(instance, done["refine"], found, keys)
    return Result(**keys)


def _search_keys(
    instance: Instance, refined: Finished, found: Refinement, keys: Mapping[str, Any]
) -> dict[str, Any]:
    proved = [*found.proved[:-1], found.proved[-1] or bool(keys.get("optimal"))]
    timed = zip(found.methods, chain(refined.timings, repeat(None)), strict=False)
    return {
        "aims": aims.listed(instance, refined.output.held, keys["seed"], proved),
        "draw": dict(zip(instance.agents, found.draw, strict=True)),
        "methods": [vars(method) | {"seconds": seconds} for method, seconds in timed],
    }


def own_picks(instance: Instance, done: Mapping[str, Finished]) -> Floats:
    """What each agent's own pick of all the goods would be worth to it."""
    if "certify" in done and (verdicts := details_of(done, Certification).fairness.get("agents")):
        shares = np.array([verdicts[name]["proportional_share"] for name in instance.agents])
        return shares * instance.weights.sum() / instance.weights
    return np.array(
        [o.value(o.usable_copies(o.singles()[0], instance.copies)) for o in instance.oracles]
    )
