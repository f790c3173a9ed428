"""The question why an agent did not get a good, answered by solving again with that pair."""

from dataclasses import replace
from typing import Any

import numpy as np

from nswxos.audit.history import diff, position
from nswxos.model.instance import Instance
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result
from nswxos.pipeline.stored import result_of
from nswxos.pipeline.wording import figure, listed, percent
from nswxos.store.loading import StoredRun
from nswxos.support.arrays import Ragged
from nswxos.support.errors import InputError, RulesCannotHold, count
from nswxos.support.limits import OPTIMAL_GAP
from nswxos.support.watcher import Watcher

_FEW_CHANGES = (2, 4, 8)
"""Equal allocations are many, so one that breaks only so many pairs is looked for too."""


def why(
    run: StoredRun, agent_name: str, good_name: str, seconds: float | None, watcher: Watcher
) -> dict[str, Any]:
    instance, before = run.instance, result_of(run)
    agent, good = (
        position("agent", agent_name, instance.agents),
        position("good", good_name, instance.goods),
    )
    if run.next_stage:
        raise InputError(f"run {run.id} has not finished; first run: nswxos resume {run.id}")
    held = run.done["certify"].output.held
    answer: dict[str, Any] = {
        "run": run.id,
        "agent": agent_name,
        "good": good_name,
        "held": good in held[agent],
    }
    answer |= {
        "possible": True,
        "proved": True,
        "rule": None,
        "before": None,
        "after": None,
        "agents": {},
        "doubts": before.doubts,
    }
    if answer["held"]:
        return answer | {"answer": [f"{agent_name} did get {good_name}."]}
    if good in instance.forbidden[agent]:
        rule = f"{good_name} is forbidden to {agent_name}."
        return answer | {"possible": False, "rule": rule, "answer": [rule]}
    if instance.plugins:
        raise InputError(
            "cannot honour the rule 'required' for a valuation that is known only by its oracles"
        )
    options = replace(Options(**run.options), time_limit=seconds or run.options["time_limit"])
    rows = [instance.rules.required[i] for i in range(instance.n)]
    rows[agent] = np.union1d(rows[agent], [good])
    forced = replace(instance, rules=replace(instance.rules, required=Ragged.of(rows)))  # type: ignore[arg-type]
    try:
        after = solve_in_memory(forced, options, watcher=watcher)
    except RulesCannotHold as error:
        lines = [
            (
                f"No allocation that keeps the rules gives {good_name} to {agent_name}. This is "
                "proved."
            ),
            str(error),
        ]
        return answer | {"possible": False, "rule": str(error), "answer": lines}
    if after.status != "completed":
        lines = [
            "The time limit came before any allocation with that pair was found. Nothing is proved."
        ]
        return answer | {"possible": None, "proved": False, "answer": lines}
    near = _nearest_equal(forced, Ragged.of([sorted(set(b)) for b in held]), options, before, after)
    answer |= {key: value for key, value in diff(before, near, False).items() if key in answer}
    answer["proved"] = bool(before.optimal and after.optimal) or _is_worse(after, before)
    return answer | {
        "answer": _in_words(answer, before, after, not instance.oracles[agent].value([good]))
    }


def _nearest_equal(
    forced: Instance, told: Ragged, options: Options, before: Result, best: Result
) -> Result:
    moved = len(diff(before, best, False)["agents"])
    for changes in _FEW_CHANGES if forced.rules.previous is None else ():
        if moved <= 2 * changes:
            break
        repair = replace(forced, rules=replace(forced.rules, previous=told, changes=changes))
        try:
            near = solve_in_memory(repair, options)
        except RulesCannotHold:
            continue
        if (
            near.optimal is not None
            and near.served == best.served
            and near.shortfalls == best.shortfalls
            and _drop(best, near) <= OPTIMAL_GAP
        ):
            return near
    return best


def _drop(before: Result, after: Result) -> float:
    return 1 - (after.nsw_served or 0) / before.nsw_served if before.nsw_served else 0.0


def _is_worse(after: Result, before: Result) -> bool:
    """Whether the bound shows that no allocation with the pair is as good."""
    bounded = (
        after.served == before.served
        and not after.warnings
        and after.shortfalls == before.shortfalls
    )
    return bounded and (after.upper_bound or 0) < (before.nsw_served or 0)


def _in_words(answer: dict[str, Any], before: Result, after: Result, worthless: bool) -> list[str]:
    agent, good, drop = answer["agent"], answer["good"], _drop(before, after)
    missed = [sum(s["wanted"] - s["given"] for s in r.shortfalls or ()) for r in (before, after)]
    broken = [len((r.changed or {}).get("broken", ())) for r in (before, after)]
    lost = (before.served or 0) - (after.served or 0)
    if missed[1] > missed[0]:
        cost = f"the minimums would be missed by {missed[1]:,} in place of {missed[0]:,}"
    elif lost > 0:
        cost = f"{count(lost, 'more agent')} would get nothing that they value"
    elif drop > OPTIMAL_GAP:
        cost = (
            f"Nash welfare would fall by {percent(drop)}, from {figure(before.nsw_served)} to "
            f"{figure(after.nsw_served)}"
        )
    elif broken[1] > broken[0]:
        cost = f"{broken[1]:,} earlier pairs would be broken in place of {broken[0]:,}"
    elif drop < -OPTIMAL_GAP:
        cost = (
            f"Nash welfare would rise to {figure(after.nsw_served)}: the run had not found this "
            "allocation"
        )
    else:
        cost = (
            "Nash welfare would be the same. It was a tie, and the run chose another of the "
            "equal allocations"
        )
    lines = [f"{good} is worth nothing to {agent}, as the input was read."] * worthless
    lines.append(f"If {agent} got {good}, {cost}.")
    losers = [name for name, c in answer["agents"].items() if c["value_after"] < c["value_before"]]
    lines += [f"Worse off: {listed(losers, 10)}."] if losers else []
    if before.optimal and after.optimal:
        return [*lines, "This is proved: both allocations are optimal."]
    if answer["proved"]:
        return [
            *lines,
            (
                "It is proved that no allocation with that pair exceeds "
                f"{figure(after.upper_bound)}, so the run's is better."
            ),
        ]
    return [
        *lines,
        (
            f"This is not proved: with that pair the gap is {percent(after.gap or 0)}, and in the "
            f"run {percent(before.gap or 0)}."
        ),
    ]
