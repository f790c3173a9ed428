"""Following a good or an agent through a run, and comparing two allocations."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from nswxos.model.constraints import NO_MOST, Pairs
from nswxos.model.instance import Instance
from nswxos.model.state import Refinement, details_of
from nswxos.pipeline.result import Result
from nswxos.store.loading import StoredRun
from nswxos.support.errors import InputError, unknown

_POOL_USED_BY = {"knife": "moving_knife", "capped": "capped_welfare", "reserved": "final_rematch"}


def position(kind: str, name: str, names: tuple[str, ...]) -> int:
    if name not in names:
        raise InputError(unknown(kind, name, names))
    return names.index(name)


def _change(before: Iterable[str], after: Iterable[str]) -> dict[str, list[str]]:
    old, new = Counter(before), Counter(after)
    return {"gained": list((new - old).elements()), "lost": list((old - new).elements())}


def rules_on(instance: Instance, agent: int | None = None, good: int | None = None) -> list[str]:
    """The organiser's rules that bear on one agent or one good."""
    if agent is not None:
        pairs = Pairs(np.full(instance.m, agent), np.arange(instance.m))
    else:
        pairs = Pairs(np.arange(instance.n), np.full(instance.n, good))
    found = []
    for family in instance.constraints:
        if family.missed_in == "changes":  # a repair without `--changes` is an aim, not a limit
            continue
        rows = np.unique(family.rows(pairs)[1])
        if (
            not family.private
            and family.measure != "open goods"
            and (
                len(rows) == 1
                or (family.listed is not None and not family.signed and family.agent is not None)
            )
        ):
            found += [family.demand(row, False) for row in rows if family.least[row]]
            found += [
                family.demand(row, True)
                for row in rows
                if family.most[row] < NO_MOST and family.name != "goods"
            ]
    return found


def trace_agent(run: StoredRun, name: str) -> dict[str, Any]:
    instance, agent = run.instance, position("agent", name, run.instance.agents)
    steps: list[dict[str, Any]] = []
    for stage, finished in run.done.items():
        bundle = finished.output.held[agent]
        goods, value = [instance.goods[g] for g in bundle], instance.oracles[agent].value(bundle)
        change = _change(steps[-1]["goods"] if steps else (), goods)
        steps.append({"stage": stage, "goods": goods, "value": value, **change})
    return {
        "run": run.id,
        "agent": instance.agents[agent],
        "stages": steps,
        "rules": rules_on(instance, agent=agent),
    }


def trace_good(run: StoredRun, name: str) -> dict[str, Any]:
    """After each stage: who holds the good's copies, and which pools they wait in."""
    instance, good = run.instance, position("good", name, run.instance.goods)
    steps = []
    pools: dict[str, int] = {}
    for stage, finished in run.done.items():
        output = finished.output
        pools |= {pool: goods.count(good) for pool, goods in output.pools.items() if good in goods}
        pools = {pool: copies for pool, copies in pools.items() if _POOL_USED_BY[pool] != stage}
        pairs = zip(instance.agents, output.held, strict=True)
        holders = [agent for agent, bundle in pairs for _ in range(bundle.count(good))]
        spare = int(instance.copies[good]) - len(holders) - sum(pools.values())
        steps.append(
            {"stage": stage, "holders": holders, "pools": dict(pools), "unallocated": spare}
        )
    prices = details_of(run.done, Refinement).prices if "refine" in run.done else None
    return {
        "run": run.id,
        "good": instance.goods[good],
        "stages": steps,
        "price": prices and prices[good],
        "rules": rules_on(instance, good=good),
    }


def _copies(result: Result, agent: str) -> list[str]:
    amounts = (result.amounts or {}).get(agent, {})
    return [
        good
        for good in (result.allocation or {}).get(agent, ())
        for _ in range(amounts.get(good, 1))
    ]


def diff(first: Result, second: Result, same_instance: bool) -> dict[str, Any]:
    """What changes for each agent from the first result to the second. Names are matched."""
    old, new = first.allocation or {}, second.allocation or {}
    agents = {}
    for name in old | new:
        change = _change(*(_copies(result, name) for result in (first, second)))
        values = [(result.values or {}).get(name) for result in (first, second)]
        if any(change.values()) or values[0] != values[1]:
            agents[name] = change | {"value_before": values[0], "value_after": values[1]}
    keys = ("run", "stage", "seed", "served", "nsw", "nsw_served")
    before, after = ({key: getattr(result, key) for key in keys} for result in (first, second))
    return {
        "before": before,
        "after": after,
        "same_instance": same_instance,
        "same": not agents,
        "agents": agents,
    }


def stage_record(run: StoredRun, stage: str) -> dict[str, Any]:
    """What a finished stage read, made and cost, beyond who holds what."""
    finished, names = run.done[stage], run.instance.goods
    attempt = run.completed(stage)
    return {
        "pools": {pool: [names[g] for g in goods] for pool, goods in finished.output.pools.items()},
        "queries": vars(finished.queries),
        **{key: attempt[key] for key in ("attempt", "input_hash", "output_hash", "code_version")},
    }
