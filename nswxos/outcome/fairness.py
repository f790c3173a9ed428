"""Envy, EF1, EFX and proportionality of an allocation of usable bundles, with witnesses.

Agent i envies j when v_i(A_j) / w_j exceeds v_i(A_i) / w_i. EF1 asks that removing some good
from A_j ends the envy, and EFX that removing any good that i values does.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from nswxos.model.constraints import holdings
from nswxos.model.instance import Instance
from nswxos.outcome.envy import EFX, ENVY, Court, Desk, Findings, judge
from nswxos.support.arrays import Bundles, Floats, Ints, ints, starts
from nswxos.support.limits import ROUNDING
from nswxos.support.pulse import pulse

PLAIN_WORK = 30_000
"""Up to so many steps, plain Python is quicker than loading the compiler."""
_PIECE = 20_000_000
_WITNESSES = ("envy", "ef1", "efx")
KINDS = ("envy_free", "ef1", "efx", "proportional")


@cache
def compiled_judge() -> Callable[..., None]:
    from nswxos.support.jit import kernel

    return kernel(judge)


def envy_work(instance: Instance) -> int:
    """About the most steps that judging can take."""
    return (len(instance.entries) + instance.n) * int(np.minimum(instance.copies, instance.n).sum())


def fairness(instance: Instance, bundles: Bundles) -> dict[str, Any]:
    """Whether each property holds for everyone, and for each agent."""
    values, weights = instance.values_of(bundles), instance.weights
    owners: dict[tuple[tuple[int, ...], float], list[int]] = {}
    for agent, lot in enumerate(zip(bundles, weights.tolist(), strict=True)):
        owners.setdefault(lot, []).append(agent)
    lots, first_owner = tuple(bundle for bundle, _ in owners), [same[0] for same in owners.values()]
    court = _court(instance, lots, list(owners.values()), values / weights * (1 + 10 * ROUNDING))
    found = _judge_all(instance, court)
    for agent in instance.plugins:
        _ask(instance, agent, lots, court, found)
    agents, total = {}, float(weights.sum())
    for name, oracle, weight, value, envied, *cases in zip(
        instance.agents,
        instance.oracles,
        weights.tolist(),
        values.tolist(),
        *(a.tolist() for a in found),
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


def _court(instance: Instance, lots: Bundles, owners: list[list[int]], due: Floats) -> Court:
    items, amounts = holdings(lots, instance.m)
    by_good = np.argsort(items.good, kind="stable")
    court = Court(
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
    )
    return Court._make(np.require(array, requirements=["C", "W"]) for array in court)


def _judge_all(instance: Instance, court: Court, compiled: bool = False) -> Findings:
    n, lots, width = instance.n, len(court.lot_weight) + 1, int(np.diff(court.first_item).max()) + 1

    def whole(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    desk = Desk(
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
    found = Findings(whole(n), whole(n, 3) - 1, whole(n, 3), np.zeros((n, 3)), np.zeros((n, 3)))
    work = envy_work(instance)
    run, step = (
        compiled_judge() if compiled or work > PLAIN_WORK else judge,
        1 + _PIECE * n // (work + 1),
    )
    for low in range(0, n, step):
        pulse()
        run(court, desk, found, low, min(n, low + step))
    return found


def load_judge(tiny: Instance) -> None:
    """Compile or load the kernel now, on an instance of one agent."""
    _judge_all(tiny, _court(tiny, ((),), [[0]], np.zeros(1)), compiled=True)


def _ask(instance: Instance, agent: int, lots: Bundles, court: Court, found: Findings) -> None:
    """The same findings for a valuation that is known only by its oracles."""
    oracle, bars = instance.oracles[agent], [court.due[agent]] * 3
    valued = set(oracle.singles()[0].tolist())
    for lot, (bundle, weight) in enumerate(zip(lots, court.lot_weight, strict=True)):
        pulse()
        if (value := oracle.value(bundle)) / weight <= court.due[agent]:
            continue
        found.envied[agent] += court.lot_owners[lot]
        without = {g: oracle.value([h for h in bundle if h != g]) for g in bundle if g in valued}
        for kind in range(3):
            good = (max if kind == EFX else min)(without, key=without.__getitem__)
            if (seen := (value if kind == ENVY else without[good]) / weight) > bars[kind]:
                bars[kind], found.lot[agent, kind], found.good[agent, kind] = seen, lot, good
                found.value[agent, kind], found.value_without[agent, kind] = value, without[good]
