"""Parties, schedules, budgets and lotteries at sizes that need their own methods."""

import itertools
import json
import math

import numpy as np
import pytest

import nswxos
from nswxos import Instance
from nswxos.examples.generators import generate
from nswxos.model.constraints import NO_MOST, Constraint, present, same
from nswxos.model.rules import kinds
from nswxos.model.rules.rule import Rule
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.options import Options
from nswxos.search.incumbent import Incumbent
from nswxos.search.plan import METHODS
from nswxos.search.refine import Search
from nswxos.search.request import Request
from nswxos.support.errors import Cancelled
from nswxos.support.watcher import Watcher
from tests import rules_truth as truth
from tests.benchmarks import baseline_milp, jobs


def one_each(document, seed):
    """The best standing where everyone takes one good or none."""
    options = [[{}, *({good: 1} for good in document["goods"])]] * len(document["agents"])
    best = None
    for held in itertools.product(*options):
        found = truth.standing(
            document, dict(zip(document["agents"], held, strict=True)), seed=seed
        )
        best = found if found and (best is None or truth.behind(best, found, 1e-9)) else best
    return best


@pytest.mark.parametrize("seed", range(6))
def test_a_lottery_under_rules_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    agents = {
        f"a{i}": {
            "values": dict(zip("xy", rng.integers(0, 3, 2).tolist(), strict=True)),
            "limit": 1,
        }
        for i in range(8)
    }
    document = {
        "goods": {
            g: {"copies": int(rng.integers(3, 6)), "least": 3, "optional": True} for g in "xy"
        },
        "agents": agents,
        "together": [["a0", "a1"], ["a2", "a3"]],
        "lottery": True,
    }
    result = nswxos.solve(document, seed)
    assert result.optimal
    assert truth.standing(document, truth.shares_of(result), seed=seed) == pytest.approx(
        one_each(document, seed)
    )


def test_turns_by_augmenting_paths_equal_the_integer_program():
    for seed in range(4):
        document = jobs.lottery(60, 6, seed)
        document["goods"] = dict.fromkeys(document["goods"], 9)
        for agent in document["agents"].values():
            agent["values"] = {
                good: 1 + value // 3 for good, value in list(agent["values"].items())[:3]
            }
        quick = nswxos.solve(document, seed)
        turns = {
            name: body | {"priority": quick.draw[name]} for name, body in document["agents"].items()
        }
        best = Incumbent(Instance.from_dict({"goods": document["goods"], "agents": turns}))
        Search(best, Request(), METHODS[-1:]).run(((),) * 60)
        assert [m["name"] for m in quick.methods] == ["turns"] and quick.optimal and best.closed
        assert best.values.tolist() == list(quick.values.values())


@pytest.mark.parametrize(
    "document",
    [
        *(jobs.convention(60, 12, seed) for seed in range(3)),
        *(jobs.project_week(16, 4, 2, seed) for seed in range(2)),
        *(
            jobs.with_credits(jobs.courses(30, 20, seed) | {"quotas": []}, seed)
            for seed in range(2)
        ),
        *(jobs.teaching_plan(20, 24, seed) for seed in range(2)),
    ],
)
def test_medium_events_match_an_independent_milp_and_verify(document):
    result = nswxos.solve(document, db="x.db")
    theirs, closed = baseline_milp.solve(document, seconds=120, presolve=True)
    ours = truth.standing(document, truth.shares_of(result))
    assert closed and result.optimal and nswxos.verify(db="x.db").ok
    assert not truth.behind(ours, truth.standing(document, theirs), 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_rule_that_cannot_bind_changes_nothing(seed):
    documents = [
        generate("clauses", 10, 50, 3, seed=seed),
        generate("correlated", 8, 30, seed=seed),
        jobs.seminars(60, 6, seed),
    ]
    for document in documents:
        goods = list(document["goods"])
        slack = jobs.with_slack_quota(document) | {
            "openings": [{"goods": goods, "most": len(goods)}]
        }
        slack["quotas"] += [{"per": "agent", "most": len(goods)}, {"per": "good", "most": 60}]
        plain, ruled = (nswxos.solve(d, seed, effort=0.1) for d in (document, slack))
        assert (ruled.allocation, ruled.gap, ruled.work) == (
            plain.allocation,
            plain.gap,
            plain.work,
        )


@pytest.mark.parametrize("seed", range(2))
def test_light_rules_and_budgets_on_clauses_keep_a_narrow_gap_that_verifies(seed):
    document = jobs.with_light_rules(generate("clauses", 10, 50, 3, seed=seed), seed)
    document = jobs.with_credits(document, seed) if seed else document
    result = nswxos.solve(document, effort=0.1 if seed else 1, db="x.db")
    assert truth.standing(document, truth.shares_of(result)) and result.gap < (
        0.03 if seed else 0.005
    )
    assert (
        "integer program" not in [m["name"] for m in result.methods] and nswxos.verify(db="x.db").ok
    )


class Breaking(Watcher):
    """It keeps checkpoints as JSON, and breaks the search off at some report."""

    def __init__(self, reports=math.inf, checkpoint=None, collect=False):
        self.reports, self.checkpoint, self.collect, self.gap = reports, checkpoint, collect, None

    def progress(self, mean, gap):
        self.reports, self.gap = self.reports - 1, gap
        if self.reports < 0:
            raise Cancelled

    def save(self, checkpoint):
        self.checkpoint = json.loads(json.dumps(checkpoint, allow_nan=False))

    def saved(self):
        return self.checkpoint

    def wants_result(self):
        return self.collect


def test_a_search_under_rules_resumes_to_the_same_result_and_collects_with_its_bound():
    document = jobs.with_light_rules(generate("clauses", 12, 200, 4, 0.4))
    document["quotas"] = [{"per": "all", "agents": ["a1", "a2"], "most": 25}]
    instance, options = Instance.from_dict(document), Options(effort=0.05)
    whole = solve_in_memory(instance, options)
    for reports in (2, 5):
        with pytest.raises(Cancelled):
            solve_in_memory(instance, options, watcher=(broken := Breaking(reports)))
        resumed = solve_in_memory(instance, options, watcher=Breaking(checkpoint=broken.checkpoint))
        assert broken.checkpoint["resumable"]["next"] > [0, 0]
        assert (resumed.allocation, resumed.certificate, resumed.work) == (
            whole.allocation,
            whole.certificate,
            whole.work,
        )
    collected = solve_in_memory(
        instance, options, watcher=Breaking(checkpoint=broken.checkpoint, collect=True)
    )
    assert collected.stop_reason == "stopped" and collected.gap <= broken.gap + 1e-6 < 0.2


class Ahead(Rule):
    """The manual's recipe: the first agent holds at least as many goods as the second."""

    name = "ahead"
    top_keys = ("ahead",)

    def read(self, document, draft):
        draft.more[self.name] = [
            list(draft.agents).index(name) for name in document.get(self.name, ())
        ]

    def write(self, p, document):
        document[self.name] = [p.agents[agent] for agent in p.rules.more[self.name]]

    def constraints(self, p):
        first, second = p.rules.more[self.name]
        yield Constraint(
            self.name,
            self.name,
            lambda pairs: present(np.where(np.isin(pairs.agent, (first, second)), 0, -1)),
            same(1, 0),
            same(1, NO_MOST),
            lambda _: f"the lead of {p.agents[first]} over {p.agents[second]}",
            coefficients=lambda pairs, _: np.where(pairs.agent == first, 1.0, -1.0),
            signed=True,
        )


def test_a_new_rule_in_one_class_is_kept_proved_stored_and_verified(monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", [*kinds.KINDS, Ahead()])
    bound = 0
    for seed in range(7000, 7120):
        document = truth.random_job(seed, wild=False)
        if len(document["agents"]) < 2:
            continue
        best, free = None, truth.best_standing(document)
        for shares in truth.allocations(document):
            found = len(shares["a0"]) >= len(shares["a1"]) and truth.standing(document, shares)
            best = found if found and (best is None or truth.behind(best, found, 1e-9)) else best
        if best is None:
            continue
        stored = bound < 3 and truth.behind(best, free, 1e-9)
        result = nswxos.solve(
            Instance.from_dict(document | {"ahead": ["a0", "a1"]}), db="x.db" if stored else None
        )
        assert len(result.allocation["a0"]) >= len(result.allocation["a1"]) and result.optimal, seed
        assert not truth.behind(truth.standing(document, truth.shares_of(result)), best, 1e-6), seed
        assert not stored or nswxos.verify(db="x.db", replay=True).ok
        bound += truth.behind(best, free, 1e-9)
    assert bound >= 5


@pytest.mark.parametrize("terms", [{}, {"least": 6}, {"least": 6, "optional": True}])
def test_long_rankings_are_proved_by_prices_as_an_independent_milp_proves_them(terms):
    document = jobs.electives(60, 16, len(terms), **terms)
    result = nswxos.solve(document, db="x.db")
    theirs, closed = baseline_milp.solve(document, seconds=120, presolve=True)
    assert closed and result.optimal and nswxos.verify(db="x.db").ok
    assert result.methods[0]["name"] != "integer program"
    ours = truth.standing(document, truth.shares_of(result))
    assert not truth.behind(ours, truth.standing(document, theirs), 1e-6)
