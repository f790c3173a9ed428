"""Files that need their organiser's help can be read, and spoken of, with the page's actions."""

import re

import pytest

from nswxos.files.writers.output import xlsx_bytes
from nswxos.model.nouns import Nouns
from nswxos.web.downloads import download
from nswxos.web.phrasing import in_nouns
from tests.jobs.test_jobs import Tab, runs_at_once  # noqa: F401

SHORT = "Name,Choice 1,Choice 2\nAda,Art,Bio\nBram,Art,\nCleo,Bio,\nDev,Bio,Art\n"


def test_questions_use_her_words():
    tab = Tab.new("form.csv", SHORT)
    tab("edit", edit="nouns", agent="pupil", good="club")
    [asked] = [doubt for doubt in tab.job["doubts"] if doubt["kind"] == "short_lists"]
    assert asked["question"].startswith("2 pupils named fewer choices")


@pytest.mark.parametrize(
    ("nouns", "text", "said"),
    [
        ("heir,lot", "'A person' was read as a person.", "'A person' was read as an heir."),
        ("pupil,club", "An item for each person's turn", "A club for each pupil's turn"),
        ("person,item", "It was read as a item.", "It was read as an item."),
        ("young person,club", "2 young people", "2 young people"),
    ],
)
def test_default_nouns_give_way_to_hers_but_names_stay(nouns, text, said):
    assert in_nouns(text, Nouns.parse(nouns)) == said


def test_advice_that_wins_no_first_choice_speaks_of_pupils():
    wishes = "".join(f"{name},Art,Bio,Chem\n" for name in ("Ada", "Bram", "Cleo"))
    tab = Tab.new("form.csv", "Name,Choice 1,Choice 2,Choice 3\n" + wishes)
    tab("edit", edit="nouns", agent="pupil", good="club")
    tab("run")
    advice = {row["good"]: row["sentence"] for row in tab("advice")["advice"]}
    assert advice["Bio"] == (
        "With 3 more places in Bio, 1 pupil would get something that they like better."
    )


def answer(tab, options):
    tab("edit", edit="answer", options=options)


def first_sentence(tab):
    return tab("sheet")["sentences"][0]


def test_a_list_for_each_period_gives_a_club_in_each_period():
    heads = "Name,Mon 1st choice,Mon 2nd choice,Tue 1st choice,Tue 2nd choice\n"
    tab = Tab.new("week.csv", heads + "Ada,Art,Bio,Chem,Art\nBram,Bio,Art,Art,Chem\n")
    assert not tab("places")["rules"]
    assert "Art (Tue)" in tab("newcomer")["wished"]
    tab("run")
    assert set(tab.allocation["Ada"]) == {"Art (Mon)", "Chem (Tue)"}
    assert not tab("board")["result"]["warnings"]
    assert [period for period, _ in tab("newcomer")["lists"]] == ["Mon", "Tue"]
    tab.places(Art=3, Bio=3, Chem=3)
    tab("run")
    wishes = [{"good": good} for good in ("Bio (Mon)", "Art (Mon)", "Chem (Tue)")]
    assert set(tab.keep(add="Cleo", wishes=wishes)["Cleo"]) == {"Bio (Mon)", "Chem (Tue)"}
    tab.keep(add="Dev", wishes=wishes[:1])
    [warning] = tab("board")["result"]["warnings"]
    assert warning.startswith("1 person has a period with no item: Dev.")


def test_scores_for_words_and_for_negative_numbers_add_up():
    tab = Tab.new("marks.csv", "Name,Art,Bio,Chem\nAda,-1,TB,AB\nBram,AB,-1,TB\nCleo,TB,AB,-1\n")
    answer(tab, {"scores": {"TB": "3", "AB": "1"}})
    answer(tab, tab.job["problem"]["doubt"]["answers"][0]["options"])
    assert not tab.job["problem"]
    assert first_sentence(tab).startswith("Ada chose Bio")


ROTA = "Shift,Ada,Bram,Cleo\n" + "".join(
    f"{day} 9:00-11:00,{k},2,{5 - k}\n" for k, day in enumerate(("Mon", "Tue", "Wed", "Thu"), 1)
)


@pytest.mark.parametrize("laid_out", [False, True])
def test_a_sheet_that_was_turned_by_a_guess_can_be_turned_back(laid_out):
    tab = Tab.new("rota.csv", ROTA)
    if laid_out:
        tab("edit", edit="role", row="Thu 9:00-11:00", role="attribute")
    for turned in (True, False, True):
        tab("edit", edit="options", options={"transpose": turned})
        assert first_sentence(tab).startswith("Ada" if turned else "Mon")


def test_an_answer_to_another_question_says_what_it_means():
    tab = Tab.new("rota.csv", re.sub(r",\d", ",◯", ROTA).replace("◯\n", "△\n"))
    assert "The rows are people" in [a["label"] for a in tab.job["problem"]["doubt"]["answers"]]


def test_any_row_can_be_left_out_and_brought_back():
    tab = Tab.new("form.csv", SHORT)
    row = tab("sheet")["grid"]["rows"][-1]
    tab("edit", edit="role", row=row["label"], role="skip")
    assert tab("names")["agents"] == ("Ada", "Bram", "Cleo")
    tab("edit", edit="role", row=row["label"], role="answer")
    assert "Dev" in tab("names")["agents"]


def test_another_sheet_is_read_without_the_corrections_to_the_first():
    spring = [line.split(",") for line in SHORT.splitlines()]
    autumn = [["Pupil", "Class", "1st choice", "2nd choice"], ["Eve", "7a", "Judo", "Golf"]]
    autumn += [["Finn", "7b", "Golf", "Judo"]]
    tab = Tab.new("terms.xlsx", xlsx_bytes({"Spring": spring, "Autumn": autumn}))
    assert tab("sheet")["sheets"] == ["Spring", "Autumn"]
    tab("edit", edit="role", column=3, role="wish", place=1)
    tab("edit", edit="options", options={"sheet": "Autumn"})
    assert first_sentence(tab) == "Eve chose Judo, then Golf."


@pytest.mark.parametrize(("heading", "usual"), [("Class", "Class"), ("Gender", ""), ("score", "")])
def test_only_a_column_of_classes_is_printed_unasked_and_even_that_can_go(heading, usual):
    rows = "".join(f"P{k},k{k % 2}x,Art,Bio\n" for k in range(6))
    tab = Tab.new("form.csv", f"Name,{heading},Choice 1,Choice 2\n{rows}")
    tab("run")
    assert tab("handouts")["grouping"] == usual
    assert bool(tab("board")["result"]["people"][0]["note"]) == bool(usual)
    for by, printed in ((None, bool(usual)), ("", False), (heading, True)):
        assert (b"k1x" in download(tab.job["run"], "registers", by)[1]) == printed


@pytest.mark.parametrize(
    ("goods", "offered"), [("Mon,Tue", False), ("9:00,10:30", False), ("P1,P2", True)]
)
def test_a_poll_is_offered_no_conference_system(goods, offered):
    tab = Tab.new("poll.csv", f"Name,{goods}\nAda,Yes,Maybe\nBram,No,Yes\nCleo,Maybe,No\n")
    tab("run")
    assert bool(tab("handouts")["systems"]) == offered


def test_the_names_that_sheets_must_have_are_not_put_in_her_words():
    table = [["", "Art", "Bio"], ["Ada", 1, 2], ["Bram", 2, 1]]
    tab = Tab.new("terms.xlsx", xlsx_bytes({"Spring": table, "Autumn": table}))
    assert "'values', 'goods' and 'agents'" in tab.job["problem"]["text"]


def test_the_headline_does_not_say_all_when_some_got_nothing():
    tab = Tab.new("points.csv", "Name,Art,Bio\nAda,70,0\nBram,0,35\nCleo,0,0\n")
    tab("run")
    assert "all of those got their favourite" in tab("board")["result"]["headline"]
