"""One repair after another."""

from pathlib import Path

import pytest

import nswxos
from tests.processes import sql

WISHES = "name,Art,Bio,Chem\nAda,9,5,4\nBram,8,6,2\nCleo,7,1,5\n"


def test_those_who_left_stay_away_and_those_who_came_late_stay(cli):
    Path("in.csv").write_text(WISHES)

    def solve(*options):
        return cli("solve", "in.csv", *options, "--no-prefect", "--json").json

    def repair(late, *options):
        Path("late.csv").write_text(late)
        return solve("--like", "last", "--keep", "last", "--late", "late.csv", *options)

    solve("--copies", 3, "--limit", 1)
    repair("Dev,Art,Bio,Chem", "--without", "Ada")
    second = repair("name,first,second,third\nEve,Bio,Art,Chem", "--without", "Bram")
    assert list(second["allocation"]) == ["Cleo", "Dev", "Eve"] and not second["doubts"]
    Path("late.csv").write_text("Dev,Chem,Art,Bio")
    third = solve("--like", "last", "--late", "late.csv")
    assert third["allocation"] == {"Cleo": ["Art"], "Dev": ["Chem"], "Eve": ["Bio"]}
    fourth = nswxos.solve("in.csv", like="last", db="nswxos.db", late={"Fay": ["Bio"]})
    assert list(fourth.allocation) == ["Cleo", "Dev", "Eve", "Fay"]
    Path("late.csv").write_text("Gus,Maths")
    refusal = cli("solve", "in.csv", "--like", "last", "--late", "late.csv", "--no-prefect").err
    assert "late.csv: row 1" in refusal


@pytest.fixture
def run():
    Path("in.csv").write_text(WISHES)
    return lambda **options: nswxos.solve("in.csv", db="nswxos.db", **options)


def test_someone_who_left_can_come_back_or_be_deleted_from_the_file(run):
    run(copies=3, limit=1, without=["Ada", "Bram"])
    assert list(run(like="last", late={"Ada": ["Bio"]}).allocation) == ["Ada", "Cleo"]
    Path("in.csv").write_text(WISHES.replace("Bram,8,6,2\n", ""))
    assert not run(like="last").doubts
    [doubt] = run(like="#2", without="Cloe").doubts
    assert "'Cloe'" in doubt


WEEK = {"copies": 3, "periods": "Mon,Tue"}
PRICES = [{"good": good, "copies": 3, "cost": 2} for good in ("Art", "Bio", "Chem")]


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({"copies": 3, "per_agent": 1}, {"per_agent": "0..1"}),
        ({"per_good": "1..3", "limit": 1}, {"per_good": "0..3"}),
        (WEEK | {"rooms": 1}, {"rooms": 3}),
        (WEEK | {"sessions": 1}, {"sessions": 2}),
        (WEEK | {"per_period": 1}, {"per_period": "0..1"}),
        ({"goods_table": PRICES, "budget": "2..4"}, {"budget": 4}),
        ({"goods_table": [g | {"least": 1} for g in PRICES]}, {"goods_table": PRICES}),
    ],
)
def test_an_option_can_lift_a_rule_of_the_earlier_run(run, first, then):
    run(**first)
    assert run(like="last", **then).digest == run(**first | then).digest


def test_an_option_lifts_a_rule_that_was_taken_from_an_older_release(run):
    run(copies=3, per_agent=1)
    sql("DELETE FROM job_runs")
    assert "the least that each must get" in run(like="last").notes[-1]
    assert run(like="last", per_agent="0..1").digest == run(copies=3, limit=1).digest


def test_a_new_limit_leaves_the_minimum(run):
    run(copies=3, per_agent=1)
    assert run(like="last", limit=2).digest == run(copies=3, per_agent="1..2").digest


def test_a_table_that_is_replaced_is_named(run):
    run(forbidden={"Ada": ["Art"]})
    assert "--forbidden replaces" in run(like="last", forbidden={"Ada": ["Bio"]}).notes[-1]


def test_a_cancelled_good_takes_its_minimums_along(run):
    run(**WEEK, required={"Ada": ["Art"]}, quotas=[{"per": "all", "goods": "Art", "least": 2}])
    assert not run(like="last", keep="last", without="Art").changed["broken"]


def test_a_latecomer_does_not_slip_out_of_the_rules_in_silence(run):
    rows = [{"agent": n, "limit": 1, "budget": 2, "form": "7a"} for n in ("Ada", "Bram", "Cleo")]
    run(
        goods_table=PRICES,
        agents_table=rows,
        quotas=[["per", "agents", "most"], ["good", "form=*", 2]],
    )
    [doubt] = run(like="last", late={"Dev": ["Art", "Bio"]}).doubts
    assert "'Dev' came late and has no limit and no budget and no 'form'" in doubt
    assert not run(like="last", agents_table=[*rows, {"agent": "Dev", "limit": 1}]).doubts


def test_after_a_failed_repair_the_run_to_keep_is_named(run):
    told = run(per_agent=1)
    with pytest.raises(nswxos.InputError):
        run(like="last", keep="last", quotas=[{"per": "all", "goods": "Art; Bio", "most": 1}])
    with pytest.raises(nswxos.InputError, match=f"failed. The latest that has one is {told.run}"):
        run(like="last", keep="last")


def test_a_quota_that_was_converted_to_names_does_not_lose_a_latecomer(run):
    rows = [{"agent": n, "form": form} for n, form in (("Ada", "a"), ("Bram", "a"), ("Cleo", "b"))]
    quotas = [["per", "agents", "most"], ["good", "form=*", 1]]
    document = nswxos.read("in.csv", agents_table=rows, quotas=quotas).to_dict()
    [doubt] = nswxos.solve(document, late={"Dev": ["Art"]}).doubts
    assert "no 'form' for the quotas" in doubt


def test_keep_alone_doubts_if_it_undoes_an_earlier_repair(run):
    run(late={"Dev": ["Art"]}, without="Ada")
    [doubt] = run(keep="#1").doubts
    assert "late wishes, the names that were left out" in doubt
    assert not run(keep="#1", late={"Dev": ["Art"]}, without="Ada").doubts


def test_the_summary_says_whom_a_repair_does_not_move_up(cli, run):
    assert run(limit=1, late={"Dev": ["Art"]}, without="Cleo").allocation["Ada"] == ["Chem"]
    assert run(like="#1", keep="#1", without="Dev").summary["would_move"] == ["Ada", "Bram"]
    assert "Not moved: Ada, Bram would rather" in cli("summary", "last").out
    assert run(like="#2", keep="#1", changes=1).allocation["Ada"] == ["Art"]


def test_a_repair_says_that_it_does_not_keep_amounts(cli, run):
    run(goods_table=[{"good": "Art", "parts": 10}])
    run(like="last", keep="last")
    assert "how much someone has of one thing is not counted" in cli("summary", "last").out


@pytest.mark.parametrize(
    "late",
    [
        "{head}Eve,7b,Film,Clay,Drum,Film",
        "name,Class,1,2,3,4\nEve,7b,Film (Mon),Drum (Tue),Clay (Mon),Film (Tue)",
    ],
)
def test_late_wishes_count_as_they_would_in_the_main_table(late):
    head = "name,Class,Mon first choice,Mon second choice,Tue first choice,Tue second choice\n"
    rows = "Ada,7a,Film,Clay,Film,Drum\nBram,7b,Film,Drum,Clay,Film\n"
    Path("in.csv").write_text(head + rows)
    Path("all.csv").write_text(head + rows + "Eve,7b,Film,Clay,Drum,Film")
    Path("late.csv").write_text(late.format(head=head))
    rules = {"copies": 2, "quotas": [["per", "agents", "most"], ["good", "Class=*", 1]]}
    joined = nswxos.read("in.csv", late="late.csv", **rules)
    assert joined.to_dict() == nswxos.read("all.csv", **rules).to_dict() and not joined.doubts


def test_a_key_that_is_empty_in_every_row_states_no_rule(run):
    assert run(goods_table=[row | {"host": ""} for row in PRICES]).optimal


def test_an_order_of_priority_that_is_replaced_is_named(run):
    run(agents_table=[{"agent": "Ada", "year": 1}], priority="year")
    assert "replaces the order" not in run(like="#1", priority=["year", "lottery"]).notes[-1]
    assert "replaces the order" in run(like="#1", priority="lottery").notes[-1]


def test_one_who_lost_their_place_is_not_said_to_be_held_back(run):
    run(copies=2, together=[["Ada", "Bram"]], without="Cleo")
    assert run(like="last", keep="last", copies=1).summary["would_move"] == []
