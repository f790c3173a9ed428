import pytest

import nswxos
from nswxos.files.rules.offers import choice_periods
from nswxos.support.errors import TableError
from tests.files.rules.reading import WISHES, clashing, document, of_agents, quotas, read

TWO = "name,Art,Bio\nAda,9,5\nBram,3,8\n"


def test_every_good_is_offered_in_each_period():
    instance = read(TWO, periods="Mon,Tue", per_period=1, goods_table="good,seats\nArt,2\nBio,3\n")
    assert instance.to_dict()["goods"] == {
        "Art (Mon)": 2, "Art (Tue)": 2, "Bio (Mon)": 3, "Bio (Tue)": 3,
    }  # fmt: skip
    assert instance.to_dict()["agents"]["Ada"] == {
        "values": {"Art (Mon)": 9, "Art (Tue)": 9, "Bio (Mon)": 5, "Bio (Tue)": 5},
        "least": 2,
        "limit": 2,
    }
    assert clashing(instance) == {
        "Art (Mon)/Art (Tue)", "Bio (Mon)/Bio (Tue)", "Art (Mon)/Bio (Mon)", "Art (Tue)/Bio (Tue)",
    }  # fmt: skip
    assert instance.reading.good_attributes["period"] == ["Mon", "Tue"] * 2


def test_a_table_says_when_each_good_runs_and_with_how_many_places():
    table = "good,when,seats\nArt,Mon,2\nArt,tue,5\nBio,Tue; Mon,3\nChem,Tue,1\n"
    assert document(goods_table=table, role="when=period")["goods"] == {
        "Art (Mon)": 2, "Art (tue)": 5, "Bio (Mon)": 3, "Bio (tue)": 3, "Chem (tue)": 1,
    }  # fmt: skip


def test_goods_with_one_period_each_keep_their_names():
    instance = read(goods_table="good,period\nArt,am\nBio,pm\nChem,am\n", per_period=1)
    assert (instance.goods, clashing(instance)) == (("Art", "Bio", "Chem"), {"Art/Chem"})


def test_other_tables_name_an_activity_or_one_of_its_offers():
    instance = read(
        TWO,
        periods=["Mon", "Tue"],
        goods_table="good,seats\nArt,2\nBio,2\nBio (Tue),7\nDance,4\n",
        forbidden=[["Ada", "Bio"], ["Bram", "Art (Mon)"]],
        required=[["Ada", "Art"], ["Bram", "Bio (Tue)"]],
    )
    assert instance.copies.tolist() == [2, 2, 2, 7, 4, 4]
    assert of_agents(instance, "forbidden") == {
        "Ada": ["Bio (Mon)", "Bio (Tue)"],
        "Bram": ["Art (Mon)"],
    }
    assert of_agents(instance, "required") == {"Ada": None, "Bram": ["Bio (Tue)"]}
    assert quotas(instance) == [
        {"per": "agent", "agents": ["Ada"], "goods": ["Art (Mon)", "Art (Tue)"], "least": 1}
    ]


def test_the_rules_of_an_instance_file_carry_over_to_the_offers():
    job = """{"clashes": [["x", "y"]], "quotas": [{"per": "good", "goods": ["y"], "most": 1}],
    "agents": {"A": {"clauses": [{"x": 1}, {"y": 2, "z": 3}], "forbidden": ["w"]}},
    "goods": ["w", "x", "y", "z"]}"""
    instance = read(job, periods="1,2")
    assert "x (1)/y (2)" in clashing(instance)
    assert quotas(instance)[0]["goods"] == ["y (1)", "y (2)"]
    assert instance.to_dict()["agents"]["A"] == {
        "clauses": [{"x (1)": 1, "x (2)": 1}, {"y (1)": 2, "y (2)": 2, "z (1)": 3, "z (2)": 3}],
        "forbidden": ["w (1)", "w (2)"],
    }


def test_a_list_is_not_short_because_a_good_does_not_run():
    text = "Name,Choice 1,Choice 2\nAda,Film,Clay\nBram,Clay,Kites\nCleo,Kites,Film\n"
    week = {"periods": "Mon,Tue", "goods_table": "good,period\nFilm,Tue\n", "without": "Kites"}
    assert read(text, **week).doubts == []
    filled = document(text + "Dev,Film,\n", short_lists="fill", **week)["agents"]
    assert filled["Dev"]["values"] == {"Film (Tue)": 2, "Clay (Mon)": 1, "Clay (Tue)": 1}
    assert filled["Cleo"]["values"] == {"Film (Tue)": 1}


def test_choices_for_each_period_meet_a_table_of_activities():
    text = (
        "Name,Morning: 1st choice,Morning: 2nd choice,Evening: 1st choice,Evening: 2nd choice\n"
        "Ada,Film,Clay,Film,Kites\nBram,Clay,Film,Kites,Film\n"
    )
    options = {"per_period": 1, "goods_table": "good,seats\nFilm,2\nClay,3\nKites,4\n"}
    instance = read(text, **options)
    assert instance.copies.tolist() == [2, 2, 3, 3, 4, 4]
    assert of_agents(instance, "values")["Ada"] == {
        "Film (Morning)": 2, "Film (Evening)": 2, "Clay (Morning)": 1, "Kites (Evening)": 1,
    }  # fmt: skip
    [doubt] = instance.reading.doubts
    assert "No one chose 'Clay (Evening)'" in doubt.text
    assert [read(text, **options | answer.options).doubts for answer in doubt.answers] == [[], []]


def test_someone_who_is_away_in_a_period_is_excused_from_it():
    away = {"Ada": ["Art (Tue)", "Bio (Tue)"]}
    instance = read(TWO, periods="Mon,Tue", per_period=1, forbidden=away)
    assert of_agents(instance, "least") == {"Ada": 1, "Bram": 2}
    assert "1 agent excused" in " ".join(instance.notes)


def test_a_range_for_each_period_holds_in_each():
    result = nswxos.solve(read(periods="Mon,Tue", per_period="1..2", copies=3))
    for goods in result.allocation.values():
        assert sorted(good.split()[0] for good in goods) == ["Art", "Bio", "Chem"]
        assert {good.split()[1] for good in goods} == {"(Mon)", "(Tue)"}


def test_a_least_holds_in_the_sessions_that_run_and_one_does():
    found = document(TWO, periods="Mon,Tue", sessions=1, per_good="2..3")
    assert found["goods"]["Art (Mon)"] == {"copies": 3, "least": 2, "optional": True}
    assert [(o["goods"], o["least"], o["most"]) for o in found["openings"]] == [
        (["Art (Mon)", "Art (Tue)"], 1, 1),
        (["Bio (Mon)", "Bio (Tue)"], 1, 1),
    ]


def test_the_solver_chooses_when_and_a_repair_keeps_that(cli, tmp_path):
    (tmp_path / "in.csv").write_text(WISHES)
    week = "solve in.csv --no-prefect --json --periods Mon,Tue --per-period 1 --rooms 1 --copies 4"
    first = cli(*week.split(), "--out", "told.csv").json["allocation"]
    assert len({tuple(goods) for goods in first.values()}) == 1
    assert [good.split()[0] for good in first["Ada"]] == ["Art", "Bio"]
    (tmp_path / "late.csv").write_text("Dev,Chem,Bio\n")
    again = cli(*week.split(), "--keep", "told.csv", "--late", "late.csv", "--without", "Bram").json
    assert again["allocation"] == dict.fromkeys(("Ada", "Cleo", "Dev"), first["Ada"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rooms": 2}, "--rooms: the goods have no periods"),
        ({"periods": "Mon,mon"}, "named twice"),
        ({"periods": "Mon,Tue", "per_period": 1, "limit": 1}, "2 goods for each agent"),
        ({"periods": "Mon,Tue", "goods_table": "good,period\nArt,Tues\n"}, "row 2.*mean 'Tue'"),
        ({"periods": "Mon,Tue", "keep": {"Ada": ["Art"]}}, r"name one, as in 'Art \(Mon\)'"),
        ({"goods_table": "good,when\nArt,Mon\nArt,Tue\n"}, "duplicate good.*NAME=period"),
        ({"typed": {"goods": [{"good": "Art", "sessions": 1}]}}, "sessions, but no periods"),
    ],
)
def test_bad_periods_are_refused(options, message):
    with pytest.raises(TableError, match=message):
        read(**options)


@pytest.mark.parametrize(
    ("labels", "places", "periods"),
    [
        (["AM: 1st", "AM: 2nd", "PM: 1st", "PM: 2nd"], [1, 2, 1, 2], ["AM", "AM", "PM", "PM"]),
        (["Wahl 1 (Mo)", "Wahl 1 (Di)", "Wahl 2 (Mo)"], [1, 1, 2], ["Mo", "Di", "Mo"]),
        (["Day 1 pick 1", "Day 1 pick 2", "Day 2 pick 1"], [1, 2, 1], ["Day 1", "Day 1", "Day 2"]),
        (["Choice 1", "Choice 2"], [1, 2], None),
        (["Choice 1", "Choice 1"], [1, 1], None),
    ],
)
def test_headings_tell_the_periods_of_choices(labels, places, periods):
    assert choice_periods(labels, places) == periods
