"""Recheck a stored run without trusting whoever made it."""

import json
import os
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from nswxos.audit.invariants import faults
from nswxos.model.state import Finished
from nswxos.pipeline.options import Options
from nswxos.pipeline.stages import Context, run_stage
from nswxos.pipeline.stored import fetch
from nswxos.search.budget import Budget
from nswxos.store.codec import canonical
from nswxos.store.loading import Damaged, StoredRun
from nswxos.support.limits import SAME
from nswxos.support.watcher import Watcher


@dataclass(frozen=True, kw_only=True)
class Verdict:
    run: str
    ok: bool
    stage: str | None = None
    """Where the problem is."""
    problem: str | None = None
    digest: str | None = None
    stages: list[str] = field(default_factory=list)
    """The stages that were checked."""
    replayed: bool = False
    unchecked: list[str] = field(default_factory=list)
    """What this check had to take on trust."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def verify(
    run: str = "last",
    *,
    db: str | os.PathLike[str] | None = None,
    replay: bool = False,
    digest: str | None = None,
) -> Verdict:
    """Check the hash chain, each stage's invariants, feasibility and the certificate.

    `replay` also runs the stages again, and `digest` is a published digest to compare with.
    """
    return check(db, run, replay, digest, Watcher())


def check(where: Any, run: str, replay: bool, digest: str | None, watcher: Watcher) -> Verdict:
    try:
        stored = fetch(where, run)
    except Damaged as damage:
        return Verdict(run=damage.run, ok=False, stage=damage.stage, problem=damage.what)
    verdict = Verdict(run=stored.id, ok=False, digest=stored.digest)
    if digest is not None and digest.strip().lower() != stored.digest:
        return replace(verdict, problem="its digest is not the published one")
    context = Context(stored.instance, Options(**stored.options), stored.done, Budget(), watcher)
    for stage in stored.done:
        watcher.started(f"checking {stage}")
        try:
            problem = next(faults(context, stage), None)
        except (LookupError, TypeError, ValueError) as error:  # a forger can redo the hashes
            problem = f"its details are malformed: {error!r}"
        if problem or (replay and (problem := _replay(context, stage))):
            return replace(verdict, stage=stage, problem=problem)
    unchecked = _unchecked(stored, replay)
    return replace(verdict, ok=True, stages=list(stored.done), replayed=replay, unchecked=unchecked)


def _replay(c: Context, stage: str) -> str | None:
    stored = c.done[stage]
    details, work = stored.output.details, None
    if stage == "refine" and c.options.time_limit is not None:
        work = details["work"] - details["cut_inside_solver"]
    again = run_stage(stage, c.instance, c.options, c.done, c.watcher, work)
    if details.get("cut_inside_solver"):  # the solver can only have improved on the replay
        kept = again.output.details["nsw_served"] <= details["nsw_served"] * (1 + SAME)
        return None if kept else "a replay gives a better allocation"
    return None if _plain(again) == _plain(stored) else "a replay gives another output"


def _plain(finished: Finished) -> Any:
    output = finished.output
    return json.loads(
        canonical([output.held, output.pools, output.details, vars(finished.queries)])
    )


def _unchecked(stored: StoredRun, replay: bool) -> list[str]:
    if stored.next_stage:
        return [f"the run has not finished: its next stage is {stored.next_stage}"]
    details = stored.done["certify"].output.details
    priced = f"the prices alone prove {details['certificate']['price_bound']:.9g}"
    if stored.done["refine"].output.details["cut_inside_solver"]:
        return [f"the clock stopped the MILP solver, whose work cannot be replayed; {priced}"]
    if details["bound_source"] != "prices" and not replay:
        return [f"the bound rests on {details['bound_source']}, which --replay repeats; {priced}"]
    return []
