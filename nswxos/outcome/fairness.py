"""Envy, EF1, EFX and proportionality of an allocation of usable bundles, with witnesses.

Agent i envies j when v_i(A_j) / w_j exceeds v_i(A_i) / w_i. EF1 asks that removing some good
from A_j ends the envy, and EFX that removing any good that i values does. An agent values another's
bundle as it would its own: by the best part that its limit and its budget allow.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from nswxos.model.constraints import holdings
from nswxos.model.instance import Instance
from nswxos.outcome.envy import ENVY, Findings, Scratch, Shares, judge
from nswxos.outcome.envy_rest import add_the_rest
from nswxos.support.arrays import Bundles, Floats, Ints, ints, positions_in, starts
from nswxos.support.limits import ROUNDING, SAME
from nswxos.support.pulse import pulse

PLAIN_WORK = 30_000
"""Up to so many steps, plain Python is quicker than loading the compiler."""
_TABLE_AGENTS = 1000
"""Up to so many agents with one good each are compared in one table, with no kernel."""
_PIECE = 20_000_000
_WITNESSES = ("envy", "ef1", "efx")
KINDS = ("envy_free", "ef1", "efx", "proportional")


@cache
def compiled_judge() -> Callable[..., None]:
    from nswxos.support.jit import kernel

    return kernel(judge)


def _fits_one_table(instance: Instance) -> bool:
    return instance.single and instance.n <= _TABLE_AGENTS


def envy_work(instance: Instance) -> int:
    """About the most steps that the kernel can take."""
    if _fits_one_table(instance):
        return 0
    return (len(instance.entries) + instance.n) * int(np.minimum(instance.copies, instance.n).sum())


def fairness(instance: Instance, bundles: Bundles) -> dict[str, Any]:
    """Whether each property holds for everyone, and for each agent."""
    values, weights = instance.values_of(bundles), instance.weights
    owners: dict[tuple[tuple[int, ...], float], list[int]] = {}
    for agent, lot in enumerate(zip(bundles, weights.tolist(), strict=True)):
        owners.setdefault(lot, []).append(agent)
    lots, first_owner = tuple(bundle for bundle, _ in owners), [same[0] for same in owners.values()]
    shares = _shares(instance, lots, list(owners.values()), values / weights * (1 + 10 * ROUNDING))
    found = (_compare_singles if _fits_one_table(instance) else _judge_all)(instance, shares)
    add_the_rest(instance, lots, shares, found)
    agents, total = {}, float(weights.sum())
    for name, oracle, weight, value, envied, *cases in zip(
        instance.agents,
        instance.oracles,
        weights.tolist(),
        values.tolist(),
        *(a.tolist() for a in found[:-1]),
        strict=True,
    ):
        pulse()
        share = (
            oracle.value(oracle.usable_copies(oracle.singles()[0], instance.copies))
            * weight
            / total
        )
        witnesses = {
            kind: {
                "agent": instance.agents[first_owner[lot]],
                "value": seen,
                "good": instance.goods[good],
                "value_without": without,
            }
            for kind, lot, good, seen, without in zip(_WITNESSES, *cases, strict=True)
            if lot >= 0
        }
        agents[name] = {
            "envied": envied,
            **{key: kind not in witnesses for key, kind in zip(KINDS, _WITNESSES, strict=False)},
            "proportional": value >= share * (1 - 10 * ROUNDING),
            "proportional_share": share,
            "witnesses": witnesses,
        }
    return {kind: all(a[kind] for a in agents.values()) for kind in KINDS} | {"agents": agents}


def _shares(instance: Instance, lots: Bundles, owners: list[list[int]], due: Floats) -> Shares:
    items, amounts = holdings(lots, instance.m)
    by_good = np.argsort(items.good, kind="stable")
    shares = Shares(
        first_clause=instance.first_clause,
        first_entry=instance.entries.start,
        good=instance.entries.items,
        value=instance.entry_values,
        room=instance.room,
        due=due,
        first_item=starts(np.bincount(items.agent, minlength=len(lots))),
        item_good=items.good,
        item_amount=amounts,
        lot_weight=instance.weights[[same[0] for same in owners]],
        lot_owners=ints([len(same) for same in owners]),
        first_holder=starts(np.bincount(items.good, minlength=instance.m)),
        holder_lot=items.agent[by_good],
        holder_amount=amounts[by_good],
        item_cost=instance.copy_costs[items.good] * amounts,
        budget=instance.budgets * (1 + SAME),
    )
    return Shares._make(np.require(array, requirements=["C", "W"]) for array in shares)


def _no_findings(n: int) -> Findings:
    counts, cases = np.zeros(n, np.int64), np.zeros((n, 3), np.int64)
    return Findings(counts, cases - 1, cases, np.zeros((n, 3)), np.zeros((n, 3)), counts.copy())


def _compare_singles(instance: Instance, shares: Shares) -> Findings:
    """A lot is one good at most, so envy always ends without it, and only ENVY can be found."""
    found, lots = _no_findings(instance.n), np.diff(shares.first_item).nonzero()[0]
    if not len(lots):
        return found
    goods, column = np.unique(shares.item_good, return_inverse=True)
    agent, good, worth = instance.entry_agents, shares.good, np.zeros((instance.n, len(goods)))
    at = positions_in(goods, good)
    usable = (at >= 0) & (instance.copy_costs[good] <= shares.budget[agent])
    np.maximum.at(worth, (agent[usable], at[usable]), shares.value[usable])
    seen = worth[:, column] / shares.lot_weight[lots]
    found.envied[:] = (seen > shares.due[:, None]) @ shares.lot_owners[lots]
    envious, most = found.envied.nonzero()[0], seen[found.envied > 0].argmax(axis=1)
    found.lot[envious, ENVY], found.good[envious, ENVY] = lots[most], shares.item_good[most]
    found.value[envious, ENVY] = worth[envious, column[most]]
    return found


def _judge_all(instance: Instance, shares: Shares, compiled: bool = False) -> Findings:
    n, lots, width = (
        instance.n,
        len(shares.lot_weight) + 1,
        int(np.diff(shares.first_item).max()) + 1,
    )

    def whole(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    scratch = Scratch(
        total=np.zeros(lots),
        listed=whole(lots),
        touched=whole(lots),
        tempting=whole(lots),
        first_values=np.zeros(instance.m),
        unit=np.zeros(width),
        order=whole(width),
        after=np.zeros(width),
        without=np.zeros(width),
        valued=whole(width),
    )
    found = _no_findings(n)
    work = envy_work(instance)
    run, step = (
        compiled_judge() if compiled or work > PLAIN_WORK else judge,
        1 + _PIECE * n // (work + 1),
    )
    for low in range(0, n, step):
        pulse()
        run(shares, scratch, found, low, min(n, low + step))
    return found


def load_judge(tiny: Instance) -> None:
    """Compile or load the kernel now, on an instance of one agent."""
    _judge_all(tiny, _shares(tiny, ((),), [[0]], np.zeros(1)), compiled=True)
