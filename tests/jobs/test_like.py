"""`--like`, and the doubt of a `--keep` that would drop rules."""

import shutil
from pathlib import Path

import pytest

import nswxos
from tests.processes import sql
from tests.store.test_database import FIXTURES

WISHES = "name,Art,Bio,Chem\nAda,9,5,4\nBram,8,6,2\nCleo,7,1,5\n"
LATE = "Dev,9,2,1\n"


@pytest.fixture
def first(cli):
    for name, text in {
        "old.csv": WISHES,
        "new.csv": WISHES + LATE,
        "places.csv": "course,places\nArt,2\nBio,1\nChem,3\n",
        "fixed.csv": "Ada,Chem\n",
    }.items():
        Path(name).write_text(text)
    rules = ("--goods-table", "places.csv", "--required", "fixed.csv", "--limit", 1, "--seed", 41)
    return cli("solve", "old.csv", *rules, "--no-prefect", "--json").json


def test_like_needs_none_of_the_earlier_files_and_other_options_override(cli, first):
    options = {"goods_table": "places.csv", "required": "fixed.csv", "limit": 1}
    right = nswxos.solve("new.csv", 41, db="other.db", **options)
    wider = nswxos.solve(
        "new.csv", 0, db="other.db", **options | {"limit": None, "per_agent": "1..2"}
    )
    for name in ("old.csv", "places.csv", "fixed.csv"):
        Path(name).unlink()
    again = cli("solve", "new.csv", "--like", first["run"], "--no-prefect", "--json").json
    assert (again["digest"], again["seed"], again["doubts"]) == (right.digest, 41, [])
    assert nswxos.solve("new.csv", like="last", db="nswxos.db").digest == right.digest
    changed = ("--per-agent", "1..2", "--seed", 0, "--no-prefect", "--json")
    assert cli("solve", "new.csv", "--like", "last", *changed).json["digest"] == wider.digest
    assert "--like: no run 'nope'" in cli("solve", "new.csv", "--like", "nope").err


def test_keep_doubts_only_where_it_would_drop_rules(cli, first):
    repair = ("solve", "new.csv", "--keep", first["run"], "--no-prefect", "--json")
    [doubt] = [text for text in cli(*repair).json["doubts"] if "--like" in text]
    assert all(words in doubt for words in ("places", "fixed pairs", f"--like {first['run']}"))
    kept = cli(*repair, "--like", first["run"]).json
    assert not kept["doubts"] and not kept["changed"]["broken"] and kept["allocation"]["Dev"]
    same = ("--goods-table", "places.csv", "--required", "fixed.csv", "--limit", 1)
    assert not cli(*repair, *same).json["doubts"]


def test_rules_that_stood_in_the_earlier_input_or_in_an_older_release_are_kept(cli, first):
    sql("DELETE FROM job_runs")  # as a run of release 0.2.0
    Path("new.csv").write_text(WISHES.replace("Bram,8,6,2\n", "") + LATE)
    document = cli("convert", "new.csv", "--like", first["run"]).json
    assert document["goods"] == {"Art": 2, "Bio": 1, "Chem": 3}
    assert [body["limit"] for body in document["agents"].values()] == [1, 1, 1]
    assert document["agents"]["Ada"]["required"] == ["Chem"]


def test_like_reads_a_read_only_database_of_an_older_release(monkeypatch, estate):
    from nswxos.store.database import Database, ReadOnly

    def refuse(_):
        raise ReadOnly("read-only")

    shutil.copy(FIXTURES / "0002.db", "nswxos.db")
    monkeypatch.setattr(Database, "_migrate", refuse)
    assert nswxos.solve(estate, like="#1").values == nswxos.load("#1").values


def test_deleting_a_run_deletes_its_side_files(cli, first):
    assert cli("delete", first["run"], "--yes", "--json").json["values_deleted"]
    assert sql("SELECT * FROM job_runs") == []
