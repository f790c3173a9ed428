"""Naming fewer goods must not be a way to win them."""

import numpy as np
import pytest

import nswxos
from nswxos import InputError
from tests.files.plain_tables import as_csv
from tests.files.test_organisers import file
from tests.files.test_tables import read, values

SHORT = "name,Choice 1,Choice 2,Choice 3\nA,p,q,r\nB,p,,\nC,s,s,s\nD,q,,p\n"


def test_the_goods_that_a_short_list_omits_take_its_next_place():
    instance = read(
        SHORT, short_lists="fill", goods_table=file("good,places\np,1\nq,1\nr,1\ns,1\nt,1\n")
    )
    assert values(instance) == {
        "A": {"p": 3, "q": 2, "r": 1},
        "B": {"p": 3} | dict.fromkeys("qrst", 2),
        "C": {"s": 3} | dict.fromkeys("pqrt", 2),
        "D": {"q": 3} | dict.fromkeys("prst", 1),
    }
    label = instance.reading.label
    assert (label("A", "q", 2), label("B", "q", 2)) == ("second choice", "not named")


def test_each_period_has_its_own_next_place():
    text = "name,Early choice 1,Early choice 2,Late choice 1,Late choice 2\nA,p,q,p,q\nB,p,q,q,\n"
    filled = {"p (Early)": 2, "q (Early)": 1, "q (Late)": 2, "p (Late)": 1}
    assert values(read(text, short_lists="fill"))["B"] == filled


def test_values_have_no_places_to_fill():
    with pytest.raises(InputError, match="is for ranks and choices"):
        read("name,x,y\nA,5,\nB,7,9\n", short_lists="fill")


def gains_by_naming_one(seed, short_lists):
    """Whether a pupil who missed their first choice gets it by naming it alone."""
    rng, clubs = np.random.default_rng(seed), list("abcdef")
    taste = 0.6 ** np.arange(len(clubs))
    lists = {f"P{i}": rng.choice(clubs, 3, False, taste / taste.sum()).tolist() for i in range(24)}

    def allocation():
        rows = [
            ["name", "Choice 1", "Choice 2", "Choice 3"],
            *([a, *own] for a, own in lists.items()),
        ]
        instance = read(as_csv(rows), copies=5, limit=1, short_lists=short_lists)
        return nswxos.solve(instance).allocation

    honest = allocation()
    pupil = next(a for a, own in lists.items() if honest[a] != own[:1])
    lists[pupil] = lists[pupil][:1]
    return allocation()[pupil] == lists[pupil]


def test_filling_takes_away_the_reward_for_a_short_list():
    wins = {
        way: sum(gains_by_naming_one(seed, way) for seed in range(20)) for way in ("keep", "fill")
    }
    assert wins["keep"] >= 18 and wins["fill"] <= 2, wins
