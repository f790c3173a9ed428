"""The reasons that need no second solve, and the waiting lists, against enumeration."""

import math
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from nswxos import Instance
from nswxos.model.constraints import Pairs
from nswxos.outcome import waiting
from nswxos.outcome.account import Known, account
from nswxos.outcome.fairness import fairness
from nswxos.outcome.obstacles import Obstacles
from nswxos.support.arrays import freeze, ints
from tests.outcome.enumerated import solvable_jobs, subsets, usable, worth
from tests.outcome.enumerated import turn as turn_of
from tests.rules_truth import ticket, wishes


def solved_jobs(seeds, one_place):
    """Each with an optimum that no code of the product found."""
    for seed, truth, instance in solvable_jobs(seeds, one_place):
        yield seed, truth, instance, truth.all[0][1], by_position(instance, truth.all[0][1])


def by_position(instance, held):
    return freeze(
        map(instance.good_index.get, Counter(goods).elements()) for goods in held.values()
    )


def claims(seeds, one_place):
    """For each missed wish, what is said to stand in its way and what does."""
    for seed, truth, instance, held, bundles in solved_jobs(seeds, one_place):
        missed = [
            (i, instance.good_index[good])
            for i, agent in enumerate(instance.agents)
            for good in wishes(truth.document["agents"][agent]).keys() - held[agent].keys()
        ]
        pairs = Pairs(*ints(missed).reshape(-1, 2).T)
        causes = Obstacles(instance, bundles, seed, optimal=True).causes(pairs)
        for (i, g), cause in zip(missed, causes, strict=True):
            firm = cause.kind == "shortfall" and not truth.allow_shortfall
            said = "rule" if firm else cause.kind, cause.turn
            yield seed, said, truth.cause(instance.agents[i], [instance.goods[g]])


def test_with_one_place_each_every_cause_is_known_and_true():
    seen = Counter()
    for seed, said, true in claims(range(350), one_place=True):
        assert said == true, seed
        seen.update(true)
    kinds = (
        "rule",
        "shortfall",
        "changes",
        "served",
        "weight",
        "worst",
        "favourites",
        "welfare",
        "draw",
    )
    assert min(seen[kind] for kind in (*kinds, "earlier", "later")) >= 3, seen


def test_under_any_rules_a_cause_is_true_or_unknown():
    seen = Counter()
    for seed, said, true in claims([*range(250), 11328], one_place=False):
        assert said in (true, ("unknown", "own")), seed
        seen[said[0]] += 1
    assert min(seen["rule"], seen["draw"]) >= 5, seen


def test_the_unserved_are_told_of_the_draw_exactly_when_it_decided():
    drawn = 0
    for seed, truth, instance, _, bundles in solved_jobs(range(500, 620), one_place=True):
        found = account(instance, bundles, np.ones(instance.n), Known(seed, True, True, True))
        for agent, reason in found["unserved"].items():
            kind, turn = truth.cause(agent, wishes(truth.document["agents"][agent]))
            assert ("the draw decided" in reason) == (kind == "draw"), seed
            assert ("already announced" in reason) == (kind == "changes"), seed
            assert ("higher priority" in reason or "lottery" in reason) == (turn == "earlier"), seed
            assert found["summary"]["drawn"] or kind != "draw"
            drawn += kind == "draw"
    assert drawn > 10


def plain_waiting_list(document, held, good, seed):
    def standing(name):
        agent, now = document["agents"][name], worth(document, name, held[name])
        needed = {good, *agent.get("required", ())}
        parts = [p for p in subsets(held[name] | {good}) if p >= needed]
        then = max(
            (worth(document, name, p) for p in parts if usable(document, name, p)), default=0
        )
        weight = agent.get("weight", 1)
        gain = (
            (1, -round(weight * math.log(then / now), 9)) if now and then else (0, -weight, -then)
        )
        return then > now and (
            turn_of(document, name, seed),
            gain,
            ticket(seed, name),
        )

    return sorted((a for a in held if good not in held[a] and standing(a)), key=standing)


@pytest.mark.parametrize("one_place", [True, False])
def test_waiting_lists_against_their_definition(one_place):
    long = 0
    for seed, truth, instance, *_ in solved_jobs(range(130), one_place):
        if instance.has_amounts:
            continue  # the plain definition knows whole goods only
        held = {a: set(goods) for a, goods in truth.all[seed % len(truth.all)][1].items()}
        given = Counter(good for goods in held.values() for good in goods)
        full = [
            g for g, k in zip(instance.goods, instance.copies, strict=True) if given[g] == k > 0
        ]
        known = Known(seed, True, False, False)
        found = account(instance, by_position(instance, held), np.ones(instance.n), known)[
            "waiting"
        ]
        assert found == {g: plain_waiting_list(truth.document, held, g, seed) for g in full}, seed
        long += sum(len(agents) > 1 for agents in found.values())
    assert long > 15


def test_long_waiting_lists_are_cut_after_they_are_ordered(monkeypatch):
    monkeypatch.setattr(waiting, "_PIECE", 1)
    rng, copies = np.random.default_rng(0), {"x": 3, "y": 25, "z": 200}
    agents = {
        f"a{i}": {"values": dict(zip(copies, rng.integers(1, 6, 3).tolist(), strict=True))}
        | {"limit": 1, "priority": int(rng.random() > 0.03), "weight": int(rng.integers(1, 3))}
        for i in range(240)
    }
    seats = rng.permutation([good for good, k in copies.items() for _ in range(k)] + [""] * 12)
    held = {name: {str(seat)} - {""} for name, seat in zip(agents, seats, strict=True)}
    document = {"goods": copies, "agents": agents}
    instance = Instance.from_dict(document)
    found = account(
        instance, by_position(instance, held), np.ones(240), Known(5, True, False, False)
    )
    for good, length in {"x": 20, "y": 25, "z": 200}.items():
        assert found["waiting"][good] == plain_waiting_list(document, held, good, 5)[:length]


def test_envy_respects_budgets():
    curbed = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        goods = {f"g{g}": {"cost": int(rng.integers(0, 4))} for g in range(6)}
        agents = {
            f"a{i}": {
                "clauses": [
                    dict(zip(goods, row, strict=True))
                    for row in rng.integers(0, 5, (1 + seed % 2, 6)).tolist()
                ],
                "budget": budget,
            }
            for i, budget in enumerate((2, 4, 12))
        }
        agents = {a: body | {"limit": 1} if seed % 3 == 0 else body for a, body in agents.items()}
        document, held = {"goods": goods, "agents": agents}, {name: set() for name in agents}
        for good, name in zip(goods, rng.choice(list(agents), 6, p=[0.2, 0.3, 0.5]), strict=True):
            held[name] |= {good} if usable(document, name, held[name] | {good}) else set()
        instance = Instance.from_dict(document)
        for name, verdict in fairness(instance, by_position(instance, held))["agents"].items():
            own = worth(document, name, held[name])
            envied = [b for b in held.values() if worth(document, name, b) > own]
            less = [
                [worth(document, name, b - {g}) for g in b if worth(document, name, {g})]
                for b in envied
            ]
            assert verdict["envied"] == len(envied), seed
            assert verdict["ef1"] == all(min(rest) <= own for rest in less), seed
            assert verdict["efx"] == all(max(rest) <= own for rest in less), seed
            curbed += any(not usable(document, name, b) for b in envied)
    assert curbed > 50


def test_envy_among_500_with_one_place_each_needs_no_compiler():
    script = """
import sys, nswxos
wishes = {f"p{i}": {f"c{(i * i + k) % 20}": 3 - k for k in range(3)} for i in range(500)}
assert not nswxos.solve(wishes, copies=25, limit=1).fairness["envy_free"]
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
