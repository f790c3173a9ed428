"""Recheck a stored run without trusting whoever made it."""

import os
import sys
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from typing import Any

from nswxos import __version__
from nswxos.audit.invariants import faults
from nswxos.model.state import Certification, Refinement, details_of
from nswxos.network.matching import most_served
from nswxos.pipeline.options import Options
from nswxos.pipeline.stages import Context, run_stage
from nswxos.pipeline.stored import fetch
from nswxos.store.catalog import run_ids
from nswxos.store.codec import canonical
from nswxos.store.loading import Damaged, StoredRun, damaged_runs
from nswxos.store.opening import open_database
from nswxos.support.errors import OutOfTime, visible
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
    doubts: list[str] = field(default_factory=list)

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
        return _failed(damage)
    verdict = Verdict(run=stored.id, ok=False, digest=stored.digest, doubts=stored.instance.doubts)
    if digest is not None and digest.strip().lower() != stored.digest:
        return replace(verdict, problem="its digest is not the published one")
    context, skipped = Context(stored.instance, Options(**stored.options), stored.done, watcher), {}
    for stage in stored.done:
        watcher.started(f"checking {stage}")
        try:
            problem = next(faults(context, stage), None)
        except (LookupError, TypeError, ValueError) as error:  # a forger can redo the hashes
            problem = f"its details are malformed: {error!r}"
        if not problem and replay and not _replays(context, stage):
            skipped[stage] = _excuse(stored, stage)
            problem = None if skipped[stage] else "a replay gives another output"
            if problem and stage in ("refine", "certify"):
                problem += (
                    " (another processor, or other versions of the libraries, can do that too)"
                )
        if problem:
            return replace(verdict, stage=stage, problem=problem)
    unchecked = [f"{stage} cannot be replayed: {why}" for stage, why in skipped.items()]
    unchecked += _on_trust(stored, replay and "refine" not in skipped)
    return replace(
        verdict,
        ok=True,
        stages=list(stored.done),
        replayed=replay and not skipped,
        unchecked=unchecked,
    )


def check_all(where: Any, replay: bool, watcher: Watcher) -> list[Verdict]:
    with open_database(where) as database:
        damaged = damaged_runs(database)
        intact = [run for run in run_ids(database) if run not in damaged]
    return [
        *(check(where, run, replay, None, watcher) for run in intact),
        *map(_failed, damaged.values()),
    ]


def _failed(damage: Damaged) -> Verdict:
    return Verdict(run=damage.run, ok=False, stage=damage.stage, problem=damage.what)


def _replays(c: Context, stage: str) -> bool:
    stored = c.done[stage]
    details = stored.output.details
    if isinstance(details, Refinement) and details.cut_inside_solver:
        return False
    # The clock's work stands in for the clock.
    timed = isinstance(details, Refinement) and c.options.time_limit is not None
    work = details.work if isinstance(details, Refinement) and timed else sys.maxsize
    earlier = dict(islice(c.done.items(), list(c.done).index(stage)))
    try:
        again = run_stage(stage, replace(c, done=earlier, work=work))
    except OutOfTime:
        return False
    return canonical([again.output, again.queries]) == canonical([stored.output, stored.queries])


def _excuse(stored: StoredRun, stage: str) -> str | None:
    """Why a replay that differs is no sign of tampering."""
    details, version = stored.done[stage].output.details, stored.completed(stage)["code_version"]
    if version != __version__:
        return f"version {visible(version)} made it, and this is {__version__}"
    if isinstance(details, Refinement) and details.cut_inside_solver:
        return "the clock or a person stopped the search at a point that cannot be found again"
    return None


def _on_trust(stored: StoredRun, replayed: bool) -> list[str]:
    if stored.next_stage:
        return [f"the run has not finished: its next stage is {stored.next_stage}"]
    details, certificate = (
        details_of(stored.done, Certification),
        details_of(stored.done, Certification).certificate,
    )
    trusted = []
    if details.bound_source != "prices":
        trusted.append(
            f"the bound rests on {details.bound_source}; the prices alone prove "
            f"{certificate['price_bound']:.9g}"
        )
    instance, found = stored.instance, details_of(stored.done, Refinement)
    if not instance.unruled and (
        certificate["shortfall"]
        or certificate["changes"] != (instance.rules.changes or 0)
        or details.served < most_served(instance)
        or len(found.proved) > 2 + (instance.rules.previous is not None)
    ):
        trusted.append(
            "that no allocation does better in an aim before the last rests on the search"
        )
    return (
        []
        if replayed
        else [
            f"{text} (--replay repeats that search)" if k == 0 else text
            for k, text in enumerate(trusted)
        ]
    )
