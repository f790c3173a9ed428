"""Nouns, headlines, drafts that are not final, and what is printed and handed out."""

import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import nswxos
from nswxos.model.nouns import Nouns
from nswxos.pipeline.stages import STAGES
from nswxos.report.sheets import NOT_FINAL
from nswxos.support.errors import OutOfTime
from tests.browser import browser_page, missing

CLUBS = ["Drama", "Schülerzeitungsredaktion", "Robotics and Electronics for Beginners", "Chess"]
PUPILS = [f"Pupil{i:03} Wolfeschlegelsteinhausen" for i in range(130)]


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def text_of(path):
    return " ".join(
        re.sub(r"<[^>]*>", " ", Path(path).read_text("utf-8").split("<body>")[1]).split()
    )


@pytest.fixture
def school():
    lines = ["Name,Class,Remarks,First choice,Second choice"] + [
        f"{name},{9 + i % 2}a,secret {i},{CLUBS[i % 3]},{CLUBS[(i % 3 + 1 + i % 2) % 4]}"
        for i, name in enumerate(PUPILS)
    ]
    Path("clubs.csv").write_text("\n".join(lines), "utf-8")
    return nswxos.solve("clubs.csv", copies=30, limit=1, nouns="pupil,club", db="nswxos.db")


def test_every_printout_holds_everyone_whole(cli, school):
    reader = shutil.which("pdftotext") or missing("pdftotext")
    with browser_page() as page:
        for kind in ("registers", "classes", "slips", "letters"):
            assert cli("report", "last", "--handout", kind, "--out", "out.html").code == 0
            page.goto(Path("out.html").resolve().as_uri())
            page.pdf(path="out.pdf", format="A4")
            printed = subprocess.check_output([reader, "-raw", "out.pdf", "-"], encoding="utf-8")
            sheets = [" ".join(sheet.split()) for sheet in printed.split("\f")[:-1]]
            assert "secret" not in printed and not re.search(
                r"Wolfe(?!schlegelsteinhausen)", printed
            )
            for name, clubs in school.allocation.items():
                assert any(name in s and all(c in s for c in clubs) for s in sheets), (kind, name)
            assert kind != "letters" or len(sheets) == len(PUPILS)
            assert kind != "classes" or all(re.search("Class: (9|10)a", s) for s in sheets)


def test_the_mail_merge_and_the_workbook_have_the_waiting_lists(cli, school):
    assert cli("report", "last", "--handout", "mail-merge", "--out", "m.csv").code == 0
    assert (
        cli("report", "last", "--each", "pages").code
        == cli("show", "last", "--out", "r.xlsx").code
        == 0
    )
    rows = {row["pupil"]: row for row in rows_of("m.csv")}
    assert {
        name: [row["club"]] * bool(row["club"]) for name, row in rows.items()
    } == school.allocation
    first = rows[school.waiting["Drama"][0]]
    assert "Drama (number 1)" in first["waiting for"] and "the draw" in first["why nothing"]
    assert first["pupil"] in text_of(Path("pages", first["personal page"]))
    listed = [row[:3] for row in openpyxl.load_workbook("r.xlsx")["waiting"].values][1:]
    assert listed == [(g, k, a) for g, who in school.waiting.items() for k, a in enumerate(who, 1)]


def test_her_words_are_used_everywhere_and_remembered(cli, school):
    assert cli("report", "last", "--out", "r.html").code == 0
    assert cli("report", "last", "--agent", PUPILS[0], "--out", "p.html").code == 0
    report = text_of("r.html").split("Checking it yourself")[0]
    for text in (cli("show", "last").out, cli("summary", "last").out, report, text_of("p.html")):
        assert "pupils" in text and not re.search(r"\b(agents?|goods|copies|items?)\b", text)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("pupil,club", "pupil pupils club clubs"),
        ("child, activity", "child children activity activities"),
        ("Schüler/Schüler,class", "Schüler Schüler class classes"),
        (",day", "person people day days"),
    ],
)
def test_plurals(given, words):
    assert Nouns.parse(given) == Nouns(*words.split())


@pytest.mark.parametrize(
    "given", ["pupil", "a,b,c", "<b>,club", "[x](y),club", "a/b/c,d", "a/,b", 7]
)
def test_nouns_are_plain_words(given):
    with pytest.raises(nswxos.InputError, match="--nouns"):
        nswxos.solve([[1]], nouns=given)


def test_a_message_is_reworded_but_not_the_names_in_it():
    said = Nouns.parse("heir,lot").say(
        "An agent's good 'a good agent' is as good as 2 copies: --per-good"
    )
    assert said == "An heir's lot 'a good agent' is as good as 2 places: --per-good"


def test_missing_capacities_lead_with_the_question(cli):
    Path("in.json").write_text(json.dumps({f"p{i}": {"x": 2, "y": 1} for i in range(9)}))
    shown = cli("solve", "in.json", "--limit", 1, "--nouns", "pupil,club", "--no-prefect").out
    assert shown.startswith("Only 2 of 9 pupils") and "How many places does each have?\n" in shown
    assert "Optimal to within 0.0001%, but only" in shown and "\nIt is proved" not in shown
    assert cli("report", "last", "--out", "r.html").code == 0
    assert "proved" not in text_of("r.html").split("What each pupil gets")[0]


def test_a_filled_in_good_is_never_called_a_choice(cli):
    Path("in.csv").write_text("name,choice 1,choice 2\nAnn,P,\nBo,P,Q\nCy,Q,R\nDi,P,\nEd,R,Q\n")
    Path("fixed.csv").write_text("name,good\nAnn,R\n")
    options = {"short_lists": "fill", "required": "fixed.csv", "limit": 1, "copies": 2}
    result = nswxos.solve("in.csv", db="nswxos.db", **options)
    assert result.summary["headline"] == (
        "Of 5 people, 4 got their first choice and 1 got an item that they did not name."
    )
    assert cli("report", "last", "--agent", "Ann", "--out", "p.html").code == 0
    assert cli("report", "last", "--handout", "mail-merge", "--out", "m.csv").code == 0
    shown = cli("show", "last", "--by", "good", "--out", "g.csv").out + cli("show", "last").out
    for text in (shown, text_of("p.html"), Path("m.csv").read_text(), Path("g.csv").read_text()):
        assert "not named" in text and "second choice" not in text


def test_periods_make_a_timetable(cli):
    goods = [f"{activity} ({day})" for day in ("Mon", "Tue") for activity in ("Clay", "Kites")]
    wishes = {"Ann": [3, 1, 1, 3], "Bo": [1, 3, 0, 0]}
    agents = {name: {"values": dict(zip(goods, row, strict=True))} for name, row in wishes.items()}
    result = nswxos.solve({"agents": agents, "clashes": [goods[:2], goods[2:]]}, db="nswxos.db")
    assert result.summary["periods"] == {
        "Mon": {"agents": 2, "goods": 2},
        "Tue": {"agents": 1, "goods": 1},
    }
    shown = " ".join(cli("show", "last", "--out", "r.xlsx").out.split())
    assert "Ann 6 Clay Kites Bo 3 Kites -" in shown and "Tue: 1 person in 1 item" in shown
    assert list(openpyxl.load_workbook("r.xlsx")["timetable"].values)[1] == ("Ann", "Clay", "Kites")
    assert cli("report", "last", "--handout", "timetable", "--out", "t.html").code == 0
    assert "Clay 1 – 2 Kites 1 1" in text_of("t.html") and "Ann Clay Kites" in text_of("t.html")


def test_a_page_has_one_row_for_an_activity_of_several_periods(cli):
    wishes = {"Ann": {"Clay": 3, "Kites": 2, "Golf": 1}}
    nswxos.solve(wishes, periods="Mon,Tue", db="nswxos.db")
    assert cli("report", "last", "--agent", "Ann", "--out", "p.html").code == 0
    rows = (
        r"Clay 3 Yours: (Mon|Tue)\. Kites 2 Yours: (Mon|Tue)\. Golf 1 It would only take the place"
    )
    assert re.search(rows, text_of("p.html"))


def test_goods_with_hours_are_listed_by_day_and_hour(cli):
    Path("games.csv").write_text(
        "game,day,start,end\nLarp,Saturday,12:00,14:00\nDice,Saturday,9:00,11:00\n"
        "Quiz,Friday,18:00,19:00\n"
    )
    roles = ["day=day", "start=start", "end=end"]
    wishes = {"Ada": {"Larp": 3, "Dice": 2, "Quiz": 1}}
    nswxos.solve(wishes, goods_table="games.csv", role=roles, db="nswxos.db")
    assert cli("report", "last", "--handout", "timetable", "--out", "t.html").code == 0
    assert text_of("t.html").endswith(
        "Ada Friday 18:00–19:00: Quiz Saturday 09:00–11:00: Dice Saturday 12:00–14:00: Larp"
    )


def test_each_heir_has_a_total_cost(cli):
    goods = {"car": {"cost": 9000}, "cash": {"parts": 4, "cost": 2000}}
    agents = {"Ann": {"values": {"car": 5, "cash": 1}}, "Bo": {"values": {"car": 1, "cash": 5}}}
    result = nswxos.solve({"goods": goods, "agents": agents}, db="nswxos.db")
    assert result.summary["costs"] == {"Ann": 9000, "Bo": 2000}
    assert "Total cost: Ann 9,000; Bo 2,000" in cli("summary", "last").out


@pytest.mark.parametrize("out", ["a.csv", "a.xlsx", "a.json"])
def test_a_paused_allocation_is_written_only_by_name_and_then_marked(cli, estate, out):
    solve = ("solve", estate, "--per-agent", 2, "--no-prefect")
    assert cli(*solve, "--stop-after", "final_rematch", "--out", out).code == 0
    if out == "a.csv":
        assert {row["warning"] for row in rows_of(out)} == {NOT_FINAL}
    elif out == "a.xlsx":
        sheets = openpyxl.load_workbook(out)
        assert {row[-1] for sheet in sheets for row in list(sheet.values)[1:]} == {NOT_FINAL}
    else:
        assert "may break the rules" in json.loads(Path(out).read_text())["warnings"][0]
    Path(out).write_text("the last good result")
    refused = cli("show", "last", "--out", out)
    assert refused.code == 1 and "was not written" in refused.err and "resume" in refused.err
    assert Path(out).read_text() == "the last good result"
    assert cli("show", "last", "--out-format", "easychair").code == 2
    assert cli("report", "last", "--handout", "slips", "--out", "s.html").code == 2
    assert cli("resume", "last", "--no-prefect", "--out", "b.csv").code == 0
    assert "warning" not in rows_of("b.csv")[0]


def test_a_run_that_the_time_limit_paused_writes_no_file(cli, estate, monkeypatch):
    def late(_):
        raise OutOfTime

    monkeypatch.setitem(STAGES, "refine", late)
    outcome = cli("solve", estate, "--per-agent", 2, "--no-prefect", "--out", "a.csv")
    assert outcome.code == 1 and "not the final" in outcome.out and not Path("a.csv").exists()
