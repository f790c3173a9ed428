"""`why`, `unserved` and the personal pages name what really stands in the way."""

import html
import json
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from nswxos import Instance
from nswxos.audit.more_places import more_places
from nswxos.audit.why import why_not
from nswxos.files.options import ReadOptions
from nswxos.files.reader import as_instance
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.options import Options
from nswxos.report.handouts import Handouts
from tests.outcome.enumerated import Enumeration, solvable_jobs


class Job:
    def __init__(self, document, seed=0, allow_shortfall=False):
        self.instance, self.options = (
            Instance.from_dict(document),
            Options(seed, allow_shortfall=allow_shortfall),
        )
        self.result = solve_in_memory(self.instance, self.options)

    def why(self, agent, good):
        return why_not(self.instance, self.result, self.options, agent, good)

    def page(self, agent):
        handouts = Handouts(self.instance, self.result, options=self.options)
        page = handouts.page(self.instance.agents.index(agent)).split("<body>")[1]
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())


def pupils(**wishes):
    return {name: {"values": values, "limit": 1} for name, values in wishes.items()}


@pytest.mark.parametrize("one_place", [True, False])
def test_why_names_the_cause_that_enumeration_finds(one_place):
    seen = Counter()
    for seed, truth, _ in solvable_jobs(range(1000, 1050), one_place):
        job, rng = Job(truth.document, seed, truth.allow_shortfall), np.random.default_rng(seed)
        allocation = job.result.allocation
        missed = [(a, g) for a in allocation for g in job.instance.goods if g not in allocation[a]]
        for agent, good in rng.permutation(missed)[:2].tolist():
            kind, turn = truth.cause(agent, [good])
            answer = job.why(agent, good)
            assert answer["cause"] == ("priority" if turn == "earlier" else kind), (
                seed,
                agent,
                good,
            )
            assert answer["proved"] and answer["possible"] == (kind != "rule")
            seen[answer["cause"]] += 1
    assert {"rule", "changes", "priority", "served", "welfare", "draw"} <= set(seen), seen


def test_a_pupil_who_was_placed_by_hand_is_not_told_that_nothing_was_left():
    agents = pupils(Freya={"Drama": 2}, Ida={"Drama": 1, "Gardening": 1})
    agents["Freya"]["required"] = ["Gardening"]
    job = Job({"goods": {"Drama": 2, "Gardening": 2}, "agents": agents})
    assert job.result.unserved["Freya"].startswith("placed by the organiser")
    page = job.page("Freya")
    assert (
        "You get Gardening." in page and "What the organiser fixed for you leaves no room" in page
    )
    assert "could not be served" not in page
    assert "the organiser has fixed 1 already" in job.why("Freya", "Drama")["reason"]


@pytest.mark.parametrize("quotas", [[], [{"per": "good", "agents": ["Late", "Old"], "most": 1}]])
def test_a_late_pupil_is_told_that_only_a_change_would_place_him(quotas):
    agents = pupils(Old={"x": 2, "y": 1}, Late={"x": 2})
    job = Job({"agents": agents, "previous": {"Old": ["x"]}, "quotas": quotas})
    assert "announced" in job.result.unserved["Late"]
    page = job.page("Late")
    assert "If you had got it, more would have to change" in page and "changes as little" in page
    assert job.why("Late", "x")["cause"] == "changes"


def test_an_earlier_pair_is_blamed_and_not_the_welfare():
    agents = {"A": {"values": {"x": 1}}, "B": {"values": {"x": 4, "y": 2}, "limit": 1}}
    answer = Job({"agents": agents, "previous": {"B": ["x"]}}).why("A", "x")
    assert (answer["cause"], answer["proved"]) == ("changes", True)
    assert "from 0 to 1" in " ".join(answer["answer"]) and "welfare" not in str(answer["answer"])


@pytest.mark.parametrize("seed", [0, 7])
def test_the_draw_is_named_and_under_seed_0_so_is_the_option(cli, seed):
    document = {"goods": {"x": 2}, "agents": pupils(**{name: {"x": 1} for name in "ABCDE"})}
    job = Job(document, seed)
    loser = job.result.waiting["x"][0]
    answer = job.why(loser, "x")
    assert answer["cause"] == "draw" and ("--seed" in answer["answer"][-1]) == (seed == 0)
    assert "the draw decided" in job.result.unserved[loser]
    assert "so the draw decided. You are number 1 on its waiting list" in job.page(loser)
    Path("in.json").write_text(json.dumps(document))
    shown = cli("solve", "in.json", "--no-prefect", "--seed", seed).out
    assert "a draw decided" in shown and ("--seed" in shown) == (seed == 0)


def test_rules_that_forbid_a_pair_only_together_are_named_without_the_supposed_pair():
    goods = {"trip": {"copies": 3, "least": 3, "optional": True}, "chess": 2}
    job = Job({"goods": goods, "agents": pupils(A={"trip": 2, "chess": 1}, B={"chess": 1})})
    answer = job.why("A", "trip")
    assert answer["possible"] is False and "'trip' needs at least 3" in answer["rule"]
    assert "required pair" not in answer["reason"] and "--" not in job.page("A")


def test_no_draw_is_claimed_where_none_decided():
    job = Job({"agents": pupils(A={"x": 3, "y": 1}, B={"x": 3, "y": 2})})
    assert not job.result.summary["drawn"] and "draw" not in job.page("B")


def test_a_page_does_not_give_away_whom_a_rule_is_about():
    agents = pupils(Ann={"x": 2, "y": 1}, Bully={"x": 1})
    agents["Bully"]["required"] = ["x"]
    apart = {"per": "good", "agents": ["Ann", "Bully"], "most": 1, "name": "apart: Ann, Bully"}
    job = Job({"goods": {"x": 2, "y": 1}, "agents": agents, "quotas": [apart]})
    assert "Bully" in job.why("Ann", "x")["rule"]
    assert "Bully" not in job.page("Ann") and "One of the organiser's rules" in job.page("Ann")


def test_nothing_is_claimed_of_a_second_solve_that_proves_nothing(monkeypatch):
    def unproved(*arguments, **options):
        found = solve_in_memory(*arguments, **options)
        aims = [aim | {"proved": False} for aim in found.aims]
        return replace(found, optimal=False, gap=0.9, upper_bound=99.0, aims=aims)

    job = Job({"agents": {"A": {"values": {"x": 9, "y": 1}}, "B": {"values": {"x": 4, "y": 6}}}})
    monkeypatch.setattr("nswxos.pipeline.what_if.solve_in_memory", unproved)
    answer = job.why("B", "x")
    assert (answer["cause"], answer["proved"], answer["possible"]) == ("unknown", False, True)
    assert "not proved" in answer["answer"][-1] and "If you had got it" not in job.page("B")


def test_more_places_are_advised_where_enumeration_finds_most_gain():
    advised = 0
    for seed, truth, _ in solvable_jobs(range(2000, 2035), one_place=True):
        job, document, reached = (
            Job(truth.document, seed, truth.allow_shortfall),
            truth.document,
            {},
        )
        for good, terms in document["goods"].items():
            goods = document["goods"] | {good: terms | {"copies": terms["copies"] + 1}}
            reached[good] = Enumeration(
                document | {"goods": goods}, seed, truth.allow_shortfall
            ).all[0][0]
        advice = more_places(job.instance, job.result, job.options, extra=1)
        gaining = [figures for figures in reached.values() if figures > truth.all[0][0]]
        assert [reached[gain["good"]] for gain in advice] == sorted(gaining, reverse=True), seed
        advised += len(advice) > 1
    assert advised >= 5


def test_a_wish_that_cannot_be_paid_for_or_is_not_on_offer_is_not_called_worthless():
    goods = {"Kayak": {"cost": 30}, "Zoo": {"cost": 10}, "Mine": {"copies": 0, "cost": 1}}
    ada = {"values": {"Kayak": 3, "Zoo": 2, "Mine": 1}, "budget": 20}
    job = Job({"goods": goods, "agents": {"Ada": ada}})
    page = job.page("Ada")
    assert "Kayak3It costs 30, which is more than your budget of 20. Zoo2Yours" in page
    assert "Not on offer to anyone: Mine" in page
    for good in ("Kayak", "Mine"):
        answer = job.why("Ada", good)
        assert answer["cause"] == "rule" and "worth nothing" not in str(answer["answer"])


def test_a_host_is_named_in_plain_words():
    host = {"per": "good", "agents": ["Dev"], "goods": ["Kayak"], "least": 1, "if_open": True}
    agents = pupils(Ada={"Kayak": 1}, Dev={"Kayak": 1})
    agents["Dev"]["forbidden"] = ["Kayak"]
    quotas = [host | {"name": "the host of Kayak"}]
    page = Job({"goods": {"Kayak": 2}, "agents": agents, "quotas": quotas}).page("Ada")
    assert "'Kayak' needs its host, if it runs, given the rules on forbidden pairs." in page


def test_why_takes_a_good_without_its_period():
    seen = Counter()
    for seed in range(12):
        rng = np.random.default_rng(seed)
        wishes = {a: dict(zip("xyz", rng.integers(1, 4, 3).tolist(), strict=True)) for a in "ABC"}
        week = as_instance(wishes, ReadOptions(periods="Mon,Tue", sessions=2 - seed % 2))
        job, truth = Job(week.to_dict()), Enumeration(week.to_dict())
        for good in "xyz":
            sessions, answer = [f"{good} (Mon)", f"{good} (Tue)"], job.why("A", good)
            held = not set(sessions).isdisjoint(job.result.allocation["A"])
            assert answer["cause"] == ("held" if held else truth.cause("A", sessions)[0]), seed
            assert answer["good"] in sessions
            seen[answer["cause"]] += 1
    assert {"held", "welfare", "draw"} <= set(seen)


def test_a_wish_that_is_too_dear_is_not_called_full():
    agents = pupils(Ada={"Kayak": 3, "Zoo": 2}, Bram={"Zoo": 5})
    agents["Ada"]["budget"] = 20
    job = Job({"goods": {"Kayak": {"cost": 30}, "Zoo": {"cost": 10}}, "agents": agents})
    assert job.result.unserved["Ada"].startswith("every item that they asked for and may have")


def test_an_aim_that_an_earlier_release_lacked_is_not_blamed_on_its_search():
    agents = {"A": {"values": {"x": 1}, "weight": 5}, "B": {"values": {"x": 9}}}
    job = Job({"agents": agents})
    job.result = replace(Job({"agents": agents | {"A": {"values": {"x": 1}}}}).result, aims=None)
    answer = job.why("A", "x")
    assert answer["cause"] == "better" and "earlier release" in answer["reason"]
    assert "earlier release" in job.page("A") and "search missed" not in job.page("A")
