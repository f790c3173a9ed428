"""Wishes and rules are named as the organiser gave them."""

import pytest

import nswxos
from nswxos.files.options import ReadOptions
from nswxos.files.reader import as_instance
from nswxos.model.nouns import Nouns
from nswxos.outcome.choices import Choices


def test_a_wish_above_the_budget_keeps_its_place_among_the_wishes():
    job = {
        "goods": {"piano": {"cost": 9}, "lamp": {"cost": 1}},
        "agents": {"A": {"values": {"piano": 8, "lamp": 3}, "budget": 5}},
    }
    assert list(Choices(as_instance(job, ReadOptions())).labelled(0).items()) == [
        (0, "8"),
        (1, "3"),
    ]


def test_rules_that_cannot_hold_are_not_named_by_their_keys():
    wishes = {"A": {"x": 1, "y": 1}, "B": {"x": 1, "y": 1}, "C": {"x": 1, "y": 1}}
    job = {
        "goods": {"x": 2, "y": 2},
        "agents": {name: {"values": own, "least": 1, "limit": 1} for name, own in wishes.items()},
        "together": [["A", "B"]],
    }
    job["agents"]["C"] |= {"least": 2, "limit": 2}
    with pytest.raises(nswxos.InputError, match="given the rules on partners: "):
        nswxos.solve(job)


def test_an_article_follows_its_new_noun_and_an_adjective_stays():
    said = Nouns().say("'x' was read as a good, which is just as good")
    assert said == "'x' was read as an item, which is just as good"
