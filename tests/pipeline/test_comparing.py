import json
from pathlib import Path

import pytest

import nswxos

# Ada gains most from x, which leaves Bram 2. If Bram has x, no one is below 3.
# Cleo and Dev can both have their second choices, or one of them a first.
JOB = {
    "agents": {
        "Ada": {"values": {"x": 20, "y": 3}, "limit": 1},
        "Bram": {"values": {"x": 4, "y": 2}, "limit": 1},
        "Cleo": {"values": {"u": 10, "v": 9}, "limit": 1},
        "Dev": {"values": {"gone": 11, "u": 10, "v": 4}, "limit": 1},
    },
    "goods": {"x": 1, "y": 1, "u": 1, "v": 1, "gone": 1},
    "quotas": [{"per": "good", "goods": ["gone"], "most": 0}],
}


def test_each_aim_wins_by_its_own_measure():
    nash, worst, favourites, _ = nswxos.compare(JOB | {"first": "worst"}).aims
    assert [aim.lowest for aim in (nash, worst, favourites)] == [2, 3, 2]
    assert [aim.favourites for aim in (nash, worst, favourites)] == [1, 1, 2]
    assert nash.nsw_served == pytest.approx((20 * 2 * 9 * 10) ** 0.25)
    assert favourites.levels == {"1st choice": 2, "2nd choice": 1, "3rd choice": 1}
    assert (worst.better_off, worst.worse_off, worst.changed) == (1, 1, 2)


def test_each_outcome_is_what_its_options_give(cli):
    Path("job.json").write_text(json.dumps(JOB))
    for aim in cli("compare", "job.json", "--seed", 5, "--json").json["aims"]:
        assert aim["allocation"] == nswxos.solve(JOB, 5, **aim["options"]).allocation
    assert not Path("nswxos.db").exists()


def test_the_table_speaks_in_the_inputs_words_and_shows_its_doubts(cli):
    Path("in.csv").write_text("Name,Choice 1,Choice 2\nAda,Film,Clay\nBram,Film,\n")
    lines = cli("compare", "in.csv", "--limit", 1, "--nouns", "pupil,club").out.splitlines()
    rows = {line[:31].strip(): line[31:].split() for line in lines}
    assert rows["Pupils served, of 2"][:3] == ["2", "2", "2"]
    assert rows["Places given: second choice"][:3] == ["1", "1", "1"]
    assert lines[-1].startswith("DOUBT") and "Proved best, if read rightly" in rows
