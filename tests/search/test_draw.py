"""Fairness to each person: the draw, and weights that never hurt."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import nswxos
from nswxos.examples.generators import generate
from nswxos.pipeline import stages
from tests import rules_truth
from tests.benchmarks import jobs


def shuffled(data, rng):
    """The same job, with every list and every object in another order."""
    if isinstance(data, dict):
        return {k: shuffled(data[k], rng) for k in rng.sample(list(data), len(data))}
    return (
        [shuffled(x, rng) for x in rng.sample(data, len(data))] if isinstance(data, list) else data
    )


def shares(result):
    return {agent: sorted(goods) for agent, goods in result.allocation.items()}, result.amounts


def alike(pupils=20, places=5):
    agents = {f"p{i}": {"values": {"chess": 1}} for i in range(pupils)}
    return {"goods": {"chess": places}, "agents": agents}


def test_equal_pupils_win_equally_often_and_the_first_in_the_draw_win():
    wins = Counter()
    for seed in range(200):
        result = nswxos.solve(alike(), seed)
        order = sorted(result.allocation, key=lambda name: rules_truth.ticket(seed, name))
        assert result.draw == {name: order.index(name) + 1 for name in result.allocation}
        assert {name for name, goods in result.allocation.items() if goods} == set(order[:5])
        wins.update(order[:5])
    assert list(result.allocation) == list(alike()["agents"])
    assert len(wins) == 20 and min(wins.values()) > 28 and max(wins.values()) < 72


def test_in_a_busy_hour_the_last_rows_do_as_well_as_the_first():
    document, placed = jobs.seminars(200, 12, 0), np.zeros(4)
    document["goods"] = dict.fromkeys(document["goods"], 5)
    for agent in document["agents"].values():
        agent["values"] = dict.fromkeys(agent["values"], 1)
    for seed in range(40):
        values = np.array(list(nswxos.solve(document, seed).values.values()))
        placed += (values > 0).reshape(4, -1).mean(axis=1) / 40
    assert placed == pytest.approx(np.full(4, 0.3), abs=0.05)


def test_the_order_of_a_file_changes_no_share_under_any_rules():
    solved = 0
    for seed in range(3000, 3150):
        document = rules_truth.random_job(seed)
        try:
            first = nswxos.solve(document, seed, allow_shortfall=True, allocate_all=seed % 3 == 0)
        except nswxos.InputError:
            continue
        again = shuffled(document, random.Random(seed))
        assert shares(
            nswxos.solve(again, seed, allow_shortfall=True, allocate_all=seed % 3 == 0)
        ) == shares(first), seed
        solved += 1
    assert solved > 90


@pytest.mark.parametrize(
    "document",
    [
        jobs.bids(30, 60, 1, seniors=10),
        jobs.seminars(200, 12, 1, minimums=True),
        generate("clauses", 8, 40, 3),
        jobs.courses(40, 20, 1),
    ],
    ids=["bids", "seminars", "clauses", "courses"],
)
def test_the_order_of_a_larger_file_changes_no_share(document):
    first, again = (
        nswxos.solve(d, 5, effort=0.2) for d in (document, shuffled(document, random.Random(0)))
    )
    assert shares(first) == shares(again) and first.paper_nsw == pytest.approx(again.paper_nsw)


@pytest.mark.parametrize(
    "rules", [{}, {"quotas": [{"per": "all", "most": 2}]}], ids=["plain", "quota"]
)
def test_a_higher_weight_never_costs_a_place(rules):
    for seed in range(100 if rules else 300):
        rng = np.random.default_rng(seed)
        rows = rng.integers(0, 6, (5, 3)).tolist()
        agents = {
            f"a{i}": {
                "values": dict(zip("xyz", row, strict=True)),
                "limit": 1,
                "weight": int(rng.integers(1, 3)),
            }
            for i, row in enumerate(rows)
        }
        before = nswxos.solve({"agents": agents} | rules, seed)
        name = str(rng.choice([name for name, value in before.values.items() if value]))
        agents[name]["weight"] += float(rng.choice([0.5, 1, 10]))
        assert nswxos.solve({"agents": agents} | rules, seed).values[name], seed


@pytest.mark.parametrize("forgery", ["draw", "winners"])
def test_verify_notices_a_draw_that_was_not_kept(monkeypatch, forgery):
    real = stages.STAGES["refine"]

    def forged(context):
        output = real(context)
        if forgery == "draw":
            return replace(output, details=replace(output.details, draw=output.details.draw[::-1]))
        return replace(output, held=output.held[::-1])

    nswxos.solve(alike(), db="x.db")
    assert nswxos.verify(db="x.db", replay=True).ok
    monkeypatch.setitem(stages.STAGES, "refine", forged)
    nswxos.solve(alike(), db="x.db")
    assert "draw" in nswxos.verify(db="x.db").problem
