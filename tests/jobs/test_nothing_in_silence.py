"""No rule or edit of a job stops applying unless the page is told."""

from pathlib import Path

import pytest

import nswxos
from nswxos.web.job_actions import ACTIONS
from tests.jobs.test_jobs import CHAIN, Tab, runs_at_once  # noqa: F401
from tests.web.organiser import attached

FORM = """Name,Year,Choice 1,Choice 2,Choice 3
Ada,5,Art,Bio,Chem
Bram,6,Art,Chem,Bio
Cleo,5,Art,Bio,Chem
Dev,6,Art,Chem,Bio
"""
ONE_EACH = {"kind": "per_agent", "most": 1}
KEPT_OUT = {"kind": "forbidden", "agent": "Ada", "good": "Art"}


def rules(lines):
    return [line["rule"] for line in lines]


def with_rules(*added, **places):
    tab = Tab.new("form.csv", FORM)
    tab.places(**{"Art": 1, "Bio": 3, "Chem": 3} | places)
    for rule in added:
        tab("edit", edit="add_rule", rule=rule)
    return tab


def with_a_new_second_column(text):
    lines = [line.split(",", 1) for line in text.splitlines()]
    cells = ["Mail", *(f"{name}@example.org" for name, _ in lines[1:])]
    return "".join(f"{a},{new},{b}\n" for (a, b), new in zip(lines, cells, strict=True))


@pytest.mark.parametrize(
    ("column", "role"), [(5, "skip"), (2, "skip"), (2, "weight"), (2, "priority")]
)
def test_a_role_follows_its_column_into_a_newer_export(column, role, cli):
    tab = with_rules()
    tab("edit", edit="role", column=column, role=role)
    tab("run")
    run, newer = tab.job["run"], with_a_new_second_column(FORM)
    digest = nswxos.load(run).digest
    Path("new.csv").write_text(newer)
    assert cli("solve", "new.csv", "--like", run, "--no-prefect", "--json").json["digest"] == digest
    for drop in ([], [2], [2]):
        tab("replace_input", file=attached("new.csv", newer), drop=drop)
        tab("run")
        assert nswxos.load(tab.job["run"]).digest == digest


def test_a_skipped_column_that_has_gone_takes_no_other_with_it():
    tab = with_rules()
    tab("edit", edit="role", column=2, role="skip")
    newer = FORM.replace("Year,", "").replace("5,", "").replace("6,", "")
    tab("replace_input", file=attached("new.csv", newer))
    assert tab("sheet")["sentences"][0] == "Ada chose Art, then Bio, then Chem."


@pytest.mark.parametrize(
    "edit",
    [
        {"edit": "role", "column": 3, "role": "wish"},
        {"edit": "answer", "options": {"role": ["Dream=good"]}},
    ],
)
def test_a_column_that_becomes_the_first_choice_pushes_the_others_back(edit):
    headings = ("Choice 1,Choice 2,Choice 3", "Dream,2nd choice,3rd choice")
    tab = Tab.new("form.csv", FORM.replace(*headings))
    tab("edit", **edit)
    assert tab("sheet")["sentences"][0] == "Ada chose Art, then Bio, then Chem."
    for column, place in ((3, 3), (5, 1)):
        tab("edit", edit="role", column=column, role="wish", place=place)
    page = tab("sheet")
    assert page["sentences"][0] == "Ada chose Chem, then Bio, then Art."
    assert [column["place"] for column in page["grid"]["columns"]] == [None, None, 3, 2, 1]


def test_a_move_tells_of_the_rules_that_it_ends_and_begins():
    tab = with_rules(KEPT_OUT)
    tab("run")
    for way in tab("preview", change={"give": [["Ada", "Art"]], "take": [["Ada", "Bio"]]})["ways"]:
        assert rules(way["ended"]) == [KEPT_OUT]
        assert rules(way["begun"]) == [KEPT_OUT | {"kind": "required"}]


def test_a_move_into_one_period_ends_a_rule_about_all_periods():
    tab = with_rules(KEPT_OUT, {"kind": "periods", "periods": "Mon, Tue"})
    tab("run")
    way, *_ = tab("preview", change={"give": [["Ada", "Art (Mon)"]]})["ways"]
    assert rules(way["ended"]) == [KEPT_OUT]


def test_a_wish_that_a_rule_bars_is_still_listed_and_counted():
    tab = with_rules(KEPT_OUT)
    tab("run")
    assert [wish["good"] for wish in tab("person", name="Ada")["wishes"]] == ["Art", "Bio", "Chem"]
    assert "forbidden" in tab("why", name="Ada", good="Art")["reason"]
    assert tab("places")["goods"]["rows"][0]["first"] == 4


def test_advice_outlasts_a_change_by_hand_and_saves_nothing_until_it_is_kept():
    tab = with_rules(KEPT_OUT)
    tab("run")
    before = tab("advice")
    tab.keep(give=[["Ada", "Bio"]])
    after = tab("advice")
    assert after["advice"] == before["advice"] != [] and after["afresh"]
    tab.places(Art=2)
    change, version = {"grow": "Art", "extra": 3, "more": 2}, tab.job["version"]
    assert tab("preview", change=change)["job"]["version"] == version
    assert list(tab.keep(**change).values()).count(["Art"]) == 3
    assert tab("places")["goods"]["rows"][0]["typed"] == {"copies": "5"}


def test_a_newer_export_tells_of_all_that_it_touches():
    partners = {"kind": "together", "agents": ["Ada", "Bram", "Cleo"]}
    tab = with_rules(KEPT_OUT, partners, Art=2)
    tab(
        "edit", edit="cells", side="agents", cells=[{"name": "Ada", "column": "weight", "value": 2}]
    )
    tab("run")
    tab.keep(add="Eve", wishes=[{"good": "Chem"}], about={"Year": "5"})
    assert tab("places")["late"] == ["Eve"] and not tab.job["lacking_places"]
    newer = (FORM + "Eve,6,Art,Bio,Chem\n").replace("Ada", "Adah").replace("Chem", "Chemistry")
    told = tab("replace_input", file=attached("new.csv", newer))
    assert (told["new_goods"], told["old_goods"]) == (["Chemistry"], ["Chem"])
    assert [(line["unused"], line["without"]) for line in told["lapsed"]] == [
        (True, []),
        (False, ["Ada"]),
    ]
    assert (told["answered"], told["lapsed_cells"]) == (["Eve"], ["Ada"])
    assert tab.job["lacking_places"] == ["Chemistry"] and not tab("places")["late"]
    tab("run")
    assert tab("person", name="Eve")["about"] == {"Year": "6"}


def test_a_late_answer_can_be_corrected():
    tab = Tab.new("chain.csv", CHAIN)
    tab.places(Art=2, Bio=2)
    tab("run")
    tab.keep(add="Dev", wishes=[{"good": "Art"}])
    tab.keep(remove="Dev")
    assert tab.keep(add="Dev", wishes=[{"good": "Bio"}])["Dev"] == ["Bio"]
    tab.keep(remove="Ada")
    with pytest.raises(nswxos.InputError, match="brought back"):
        tab("preview", change={"add": "Ada"})


def test_periods_replace_the_rule_of_one_each_and_give_it_back():
    tab, periods = with_rules(), {"kind": "periods", "periods": "Mon, Tue"}
    assert rules(tab("edit", edit="add_rule", rule=periods)["ended"]) == [ONE_EACH]
    tab.places(**{"Art (Mon)": 2})
    assert {row["chose"] for row in tab("places")["goods"]["rows"]} == {4}
    assert rules(tab("edit", edit="drop_rule", rule=periods)["begun"]) == [ONE_EACH]


def test_a_rule_about_all_names_its_exceptions():
    tab = with_rules({"kind": "per_good", "most": 2}, Bio="", Chem="")
    assert [line["excepted"] for line in tab("places")["rules"]] == [[], ["Art"]]
    assert not tab.job["lacking_places"]


def test_the_columns_of_a_file_that_is_not_yet_read_are_not_called_unused():
    estate = "Item,Rosalind,Tobias\nCottage,400,500\nClock,90,10\nRing,205,0\n"
    assert not ACTIONS["look"]({"file": attached("estate.csv", estate)})["is_read"]
    assert ACTIONS["look"]({"file": attached("form.csv", FORM)})["is_read"]


def type_for_all(tab, column, *values):
    named = zip(("Ada", "Bram", "Cleo", "Dev"), values, strict=True)
    cells = [{"name": name, "column": column, "value": value} for name, value in named]
    tab("edit", edit="cells", side="agents", cells=cells)


def late_pupil(**about):
    return {"add": "Eve", "wishes": [{"good": g} for g in ("Bio", "Chem", "Art")], "about": about}


def test_a_late_pupil_is_offered_the_terms_that_no_rule_gives_her():
    tab = with_rules()
    assert tab("newcomer")["terms"] == {}
    tab("edit", edit="drop_rule", rule=ONE_EACH)
    type_for_all(tab, "limit", 1, 1, 1, 2)
    type_for_all(tab, "weight", 20, 20, 20, 40)
    type_for_all(tab, "least", 1, "", "", "")
    assert tab("newcomer")["terms"] == {"limit": "1", "weight": "20", "least": ""}
    tab("run")
    assert tab.keep(**late_pupil(limit="1", weight="20"))["Eve"] == ["Bio"]
    assert not tab.job["doubts"]


def test_a_late_pupil_without_the_limit_of_all_others_is_doubted_until_it_is_typed():
    tab = with_rules()
    tab("edit", edit="drop_rule", rule=ONE_EACH)
    type_for_all(tab, "limit", 1, 1, 1, 1)
    tab("run")
    [warning] = tab("preview", change=late_pupil())["ways"][0]["doubts"]
    assert warning.startswith("'Eve' came late and has no limit, unlike everyone else. Type it")
    tab.keep(**late_pupil())
    assert [doubt["question"] for doubt in tab.job["doubts"]] == [warning]
    tab("edit", edit="cells", side="agents", cells=[{"name": "Eve", "column": "limit", "value": 1}])
    assert not tab.job["doubts"]


@pytest.mark.parametrize("made_on_the_page", [True, False])
def test_a_late_pupil_counts_for_the_quota_of_her_year_or_is_doubted(made_on_the_page):
    if made_on_the_page:
        tab = with_rules({"kind": "quota_per_good", "group": "Year=*", "most": 1}, Art=3)
        tab("run")
    else:
        Path("form.csv").write_text(FORM)
        quotas = [{"per": "good", "agents": "Year=*", "most": 1}]
        tab = Tab(nswxos.solve("form.csv", copies=3, limit=1, quotas=quotas, db="nswxos.db").run)
    late = late_pupil(limit="1") | {"wishes": [{"good": "Art"}, {"good": "Chem"}, {"good": "Bio"}]}
    [warning] = tab("preview", change=late)["ways"][0]["doubts"]
    assert "has no 'Year' for the quotas" in warning
    late["about"]["Year"] = "5"
    assert tab.keep(**late)["Eve"] == ["Chem"]
    assert not tab.job["doubts"]
