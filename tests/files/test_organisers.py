"""Organisers' own tables: words, second tables, doubts, workbooks and the systems' files."""

import io
import json
import os
import pty
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import nswxos
from nswxos import InputError
from nswxos.examples import example_bytes
from nswxos.files.cells import by_column
from nswxos.files.options import Attached, with_answer
from tests import rules_truth
from tests.files.test_formats import FAIRPYX
from tests.files.test_tables import ROWS, VALUES, doubts, read, values, workbook
from tests.processes import NSWXOS

BIDS = (
    "paper,title,given_name,family_name,email,conflict,preference\n1,A,R,1,r1@x.org,,10\n"
    "2,B,R,1,r1@x.org,,-4\n1,A,R,2,r2@x.org,,-100\n3,C,R,2,r2@x.org,,\n"
)


def file(text):
    return Attached("side.csv", text.encode())


def agents(data, **options):
    return read(data, **options).to_dict()["agents"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "name,p,q,r\nA,Yes,Maybe,\nB,no,CONFLICT,yes\n",
            {"A": {"p": 4, "q": 2, "r": 1}, "B": {"r": 4}},
        ),
        (
            "name,siblings,p,q\nA,1,1st,2nd\nB,2,2nd,1st\n",
            {"A": {"p": 2, "q": 1}, "B": {"p": 1, "q": 2}},
        ),
        (
            "name,phone,p,q\nA,0771,yes,no\nB,0772,no,yes\nNeeded,,1,1\n",
            {"A": {"p": 4}, "B": {"q": 4}},
        ),
        (
            "Username,Groups,p,p - Text,q,q - Text\n,,G1,G1,,\nA,G1;G3,5,Yes,3,Maybe\n"
            "B,G2,5,Yes,3,Maybe\nC,G1,0,No,3,Maybe\n",
            {"A": {"p": 5, "q": 3}, "B": {"q": 3}, "C": {"q": 3}},
        ),
        (
            "name,p,q\nTutor,Dr A,Dr B\nA,7,5\nB,3,9\n",
            {"A": {"p": 7, "q": 5}, "B": {"p": 3, "q": 9}},
        ),
        (
            "Choice 2,Choice 1,pupil\np,q,A\nQ.,p,B\n",
            {"A": {"p": 1, "q": 2}, "B": {"p": 2, "q": 1}},
        ),
        ("Choice 1,Choice 2\np,q\n", {"agent 1": {"p": 2, "q": 1}}),
        ("Name;p;q\nA;ja;nein\nB;vielleicht;ja\n", {"A": {"p": 4}, "B": {"p": 2, "q": 4}}),
        ("name,p,q\nA,7,conflict\nB,NA,9\n", {"A": {"p": 7}, "B": {"q": 9}}),
        (
            "member #,member name,submission #,bid\n7,Kim,1,yes\n8,Kim,2,maybe\n",
            {"7": {"1": 4, "2": 1}, "8": {"1": 1, "2": 2}},
        ),
        (
            "101,5001,0.9\n101,5002,0.4\n102,5001,0.2\n",
            {"5001": {"101": 0.9, "102": 0.2}, "5002": {"101": 0.4}},
        ),
        ("ID,Name,x,y\n1,Kim,5,9\n2,Kim,7,3\n", {"1": {"x": 5, "y": 9}, "2": {"x": 7, "y": 3}}),
        (
            "First name,Last name,Team,x\nA,B,red,5\nA,C,blue,7\n",
            {"A B": {"x": 5}, "A C": {"x": 7}},
        ),
        (
            "name,x,y\nEva,5,9\nMax,7,3\nIda,8,8\nLeo,6,9\n",
            {
                "Eva": {"x": 5, "y": 9},
                "Max": {"x": 7, "y": 3},
                "Ida": {"x": 8, "y": 8},
                "Leo": {"x": 6, "y": 9},
            },
        ),
        ("name,c1,c2\nA,yes,no\nB,no,yes\nMax,3,4\n", {"A": {"c1": 4}, "B": {"c2": 4}}),
        (
            "name,x,y\nAppraised value,$400,$90\nA,5,9\nB,7,3\n",
            {"A": {"x": 5, "y": 9}, "B": {"x": 7, "y": 3}},
        ),
        (
            "name,1st choice,2nd choice\nA,Clay,chess\nB,Chess\n",
            {"A": {"Clay": 2, "chess": 1}, "B": {"chess": 2}},
        ),
        (
            "name,Paper,Pen,Ink\nA,7,5,0\nB,7,5,3\n",
            {"A": {"Paper": 7, "Pen": 5}, "B": {"Paper": 7, "Pen": 5, "Ink": 3}},
        ),
        ("name,form,p,q\nA,7a,7,5\nB,7b,3,9\n", {"A": {"p": 7, "q": 5}, "B": {"p": 3, "q": 9}}),
        ("name,class,p,q\nA,7a,1st,\nB,7b,,1st\n", {"A": {"p": 1}, "B": {"q": 1}}),
        ("name,Mobile,p\nA,07700 900001,7\nB,07700 900002,3\n", {"A": {"p": 7}, "B": {"p": 3}}),
        (
            "name,Phone,p\nA,300,7\nB,250,3\n",
            {"A": {"Phone": 300, "p": 7}, "B": {"Phone": 250, "p": 3}},
        ),
        ("name,p,q,Assigned\nA,yes,no,\nB,no,yes,\n", {"A": {"p": 4}, "B": {"q": 4}}),
        ("name,Allergies,p,q\nA,No,yes,no\nB,nuts,no,yes\n", {"A": {"p": 4}, "B": {"q": 4}}),
        ("name,Shifts wanted,p,q\nA,1,yes,no\nB,2,no,yes\n", {"A": {"p": 4}, "B": {"q": 4}}),
        ("kid,1,2\nA,2nd,1st\nB,1st,2nd\n", {"A": {"1": 1, "2": 2}, "B": {"1": 2, "2": 1}}),
        ("name,Choice 1,Choice 2\nA,7,9.0\nB,9,\n", {"A": {"7": 2, "9.0": 1}, "B": {"9.0": 2}}),
        ("name,Choice 1,Why choice 1?,Choice 2\nA,p,for fun,q\n", {"A": {"p": 2, "q": 1}}),
        ("name,Choice 1,Choice 1 room,Choice 2\nA,x,hall,y\n", {"A": {"x": 2, "y": 1}}),
        (
            "Q1,Q2,Q3\nName,Rank these clubs - p,Rank these clubs - q\n"
            + '"{""ImportId"":""QID1""}",x,y\nA,1,2\n',
            {"A": {"p": 2, "q": 1}},
        ),
        ("name,Bus needed,Choice 1,Choice 2\nA,Yes,p,q\n", {"A": {"p": 2, "q": 1}}),
        ("Nom;Prénom;p\nA;B;5\nC;B;7\n", {"B A": {"p": 5}, "B C": {"p": 7}}),
        ("Name,Which days?\nA,p;q;\nB,q;\n", {"A": {"p": 1, "q": 1}, "B": {"q": 1}}),
        ("Name,Topics\nA,p;q;\nB,q;p;\n", {"A": {"p": 2, "q": 1}, "B": {"p": 1, "q": 2}}),
        (
            "name,Title,Interest,Year,Timestamp\nA,p,7,1,2026-01-01\nA,q,5,1,2026-01-01\n"
            "B,p,3,2,2026-01-02\nB,q,9,2,2026-01-02\n",
            {"A": {"p": 7, "q": 5}, "B": {"p": 3, "q": 9}},
        ),
        (
            "Timestamp,Name,Rank: 1 is worst [p],Rank: 1 is worst [q]\n2026-01-01,A,1,5\n",
            {"A": {"p": 1, "q": 5}},
        ),
        (
            "Timestamp,Name,Rate (1 = best) [p],Rate (1 = best) [q]\n2026-01-01,A,1,5\n",
            {"A": {"p": 2, "q": 1}},
        ),
        (
            "Timestamp,Parent name,Child name,p\n2026-01-01,P,A,5\n2026-01-02,P,B,7\n",
            {"A": {"p": 5}, "B": {"p": 7}},
        ),
        ("name,Group ID,p\nA,1,5\nB,1,7\n", {"A": {"p": 5}, "B": {"p": 7}}),
        (
            "ID,Start time,Email,Name,Total points,Name2,First choice,Points - First choice\n"
            "1,2026-01-01,anonymous,,,A,p,\n",
            {"A": {"p": 1}},
        ),
        ("name,Choice 1,Reserve\nA,p,q\nB,q,\n", {"A": {"p": 2, "q": 1}, "B": {"q": 2}}),
        ("student,project,rank,score\nA,p,1,63\nA,q,2,63\n", {"A": {"p": 2, "q": 1}}),
        (
            "Teacher,Student,Course,Project,Rank\nT,A,law,p,1\nT,A,law,q,2\n",
            {"A": {"p": 2, "q": 1}},
        ),
        (
            "First name,Last name,Project,Score\nA,B,p,5\nA,B,q,7\nA,C,p,9\n",
            {"A B": {"p": 5, "q": 7}, "A C": {"p": 9}},
        ),
        ("First name,Last name,p\nMax,Li,5\nEva,Wu,7\n", {"Max Li": {"p": 5}, "Eva Wu": {"p": 7}}),
        (BIDS, {"r1@x.org": {"1": 11, "2": 0.2, "3": 1}, "r2@x.org": {"2": 1, "3": 1}}),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_tables_that_need_no_option(text, expected):
    instance = read(text)
    assert (values(instance), doubts(instance)) == (expected, [])


@pytest.mark.parametrize(
    ("text", "options", "other"),
    [
        (
            "team,x,y,z\nA,1,2,3\nB,3,1,2\n",
            {},
            {"A": {"x": 3, "y": 2, "z": 1}, "B": {"x": 1, "y": 3, "z": 2}},
        ),
        (
            "student,project,preference\nA,x,1\nA,y,2\nB,y,1\nB,x,2\n",
            {},
            {"A": {"x": 2, "y": 1}, "B": {"x": 1, "y": 2}},
        ),
        (
            "name,x,y,z,standing\nA,1,2,3,67.5\nB,3,1,2,55\n",
            {},
            {"A": {"x": 3, "y": 2, "z": 1}, "B": {"x": 1, "y": 3, "z": 2}},
        ),
        (
            "name,x,y,z,standing\nA,1,2,3,67\nB,3,1,2,55\n",
            {"cells": "ranks"},
            {"A": {"x": 3, "y": 2, "z": 1}, "B": {"x": 1, "y": 3, "z": 2}},
        ),
        (
            "name,1st,2nd,standing\nA,7,9,50\nB,9,7,61\nC,7,9,70\n",
            {},
            {"A": {"7": 2, "9": 1}, "B": {"7": 1, "9": 2}, "C": {"7": 2, "9": 1}},
        ),
        (
            "name,x,y,z\nA,1,2,99\nB,99,1,2\n",
            {},
            {"A": {"x": 3, "y": 2, "z": 1}, "B": {"x": 1, "y": 3, "z": 2}},
        ),
        ("name,Share,x\nA,0.7,5\nB,0.3,9\n", {}, {"A": {"x": 5}, "B": {"x": 9}}),
        ("name,x,Average\nA,5,5\nB,9,9\n", {"totals": "keep"}, {"A": {"x": 5}, "B": {"x": 9}}),
        ("name,x\nA,5\nB,9\nMean,7\n", {}, {"A": {"x": 5}, "B": {"x": 9}}),
        ("name,x\nA,5\nB,9\nKey: 10 = best,\n", {}, {"A": {"x": 5}, "B": {"x": 9}}),
        ("name,Do you drive?,x\nA,yes,yes\nB,no,maybe\n", {}, {"A": {"x": 4}, "B": {"x": 2}}),
        ("Project,A,B\nx,5,9\ny,7,3\n", {}, {"A": {"x": 5, "y": 7}, "B": {"x": 9, "y": 3}}),
        ("worker,task,cost\nA,x,3\nA,y,9\n", {}, {"A": {"x": 2, "y": 1}}),
        ("name,x,y\nA,yes,no\nB,no,yes\nDesks,2,3\n", {}, {"A": {"x": 4}, "B": {"y": 4}}),
        (
            "name,Project 1,Project 2\n"
            + "".join(f"P{i},{7 + i % 3},{7 + (i + 1) % 3}\n" for i in range(21)),
            {},
            {f"P{i}": {str(7 + i % 3): 2, str(7 + (i + 1) % 3): 1} for i in range(21)},
        ),
        ("name,x,y,z\nA,1,1,3\n", {}, {"A": {"x": 2, "y": 2, "z": 1}}),
        ("Wishes (1 = best),,\nname,x,y\nA,2,5\n", {}, {"A": {"x": 2, "y": 1}}),
        ("name,Rank x,Rank y\nA,2,5\n", {}, {"A": {"Rank x": 2, "Rank y": 1}}),
        (
            "Timestamp,name,Wish [x],Wish [y],Skill [R]\n2026-01-01,A,5,9,7\n",
            {},
            {"A": {"x": 5, "y": 9}},
        ),
        (
            "agent,good,bid,score\nA,x,5,7\nA,y,9,3\nB,x,8,6\n",
            {},
            {"A": {"x": 7, "y": 3}, "B": {"x": 6}},
        ),
        ("name,age,x\nA,41,5\nB,38,9\n", {}, {"A": {"x": 5}, "B": {"x": 9}}),
        ("name,card,x\nA,4471123,5\nB,9120457,9\n", {}, {"A": {"x": 5}, "B": {"x": 9}}),
        ("name,x,y\nA,5,9\nB,7,3\nMax,4,4\n", {}, {"A": {"x": 5, "y": 9}, "B": {"x": 7, "y": 3}}),
        ("agent,good,value\nA,x,-100\nA,y,5\n", {"negatives": "clip"}, {"A": {"y": 5}}),
        (
            "name,1,2\nA,7,9\nB,9,7\nC,7,9\n",
            {},
            {"A": {"7": 2, "9": 1}, "B": {"7": 1, "9": 2}, "C": {"7": 2, "9": 1}},
        ),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_doubt_keeps_the_old_reading_and_either_answer_settles_it(text, options, other):
    doubted = read(text, **options)
    [doubt] = doubts(doubted)
    same, changed = (read(text, **with_answer(options, answer.options)) for answer in doubt.answers)
    assert same.to_dict() == doubted.to_dict() != changed.to_dict() and values(changed) == other
    assert not doubts(same) and not doubts(changed)
    assert f"--{next(iter(doubt.answers[1].options))}" in doubt.text


@pytest.mark.parametrize("joint", [";", ", "])
def test_ticked_boxes_in_one_cell_are_equal_choices(joint):
    text = f'name,Which days?\nA,"Mon{joint}Tue"\nB,Tue\n'
    assert values(read(text, cells="choices")) == {"A": {"Mon": 1, "Tue": 1}, "B": {"Tue": 1}}


@pytest.mark.parametrize(
    "text",
    [
        "name,Preferences\nA,p > q\nB,q > p\n",
        'name,Preferences\nA,"p, q"\nB,"q, p"\n',
        "A,p,q\nB,q,p\n",
    ],
)
def test_choices_in_one_cell_or_with_no_header_keep_their_order(text):
    assert values(read(text, cells="choices")) == {"A": {"p": 2, "q": 1}, "B": {"p": 1, "q": 2}}


@pytest.mark.parametrize(
    ("usual", "rare", "warned"), [("Robotics", "Robotic", True), ("Seminar A", "Seminar B", False)]
)
def test_a_choice_that_may_be_misspelt_is_a_doubt(usual, rare, warned):
    asked = doubts(read(f"name,Choice 1\nA,{usual}\nB,{usual}\nC,{rare}\n"))
    assert [doubt.kind for doubt in asked] == ["spelling"] * warned


@pytest.mark.parametrize("heads", ["First name,Note", "Name,Class"])
def test_an_answer_that_may_be_a_namesakes_is_not_dropped_in_silence(heads):
    text = f"Timestamp,{heads},x\n2026-01-01,Kim,red,5\n2026-01-02,Kim,blue,7\n"
    [doubt] = read(text).reading.doubts
    assert not read(text, **doubt.answers[0].options).doubts


def test_a_hint_with_a_long_heading_can_be_pasted():
    head = "Do you agree that you won't " + "really " * 20 + "mind?"
    text = f"name,{head},x\nA,yes,yes\nB,no,maybe\n"
    [doubt] = read(text).doubts
    [_, name] = shlex.split(re.search(r"--skip .*", doubt)[0])
    assert list(read(text, skip=name).goods) == ["x"]


def test_a_doubt_is_shown_wherever_the_outcome_is(cli):
    Path("in.csv").write_text("team,x,y,z\nA,1,2,3\nB,3,1,2\n")
    shown = cli("solve", "in.csv", "--no-prefect", "--out", "r.xlsx").out
    assert re.search(r"Optimal.*has 1 doubt\.\nDOUBT: .*--cells ranks", shown)
    for command in (
        ["show", "last"],
        ["summary", "last"],
        ["verify", "last"],
        ["sweep", "in.csv", "--no-prefect"],
        ["why", "last", "--agent", "A", "--good", "x"],
    ):
        assert "--cells ranks" in cli(*command).out, command
    assert (
        cli("report", "last", "--out", "r.html").code == 0
        and "--cells ranks" in Path("r.html").read_text()
    )
    assert "--cells ranks" in str(list(openpyxl.load_workbook("r.xlsx")["summary"].values))
    assert (
        "doubts" in cli("runs").out
        and "--cells" in cli("query", "SELECT doubts FROM run_summary").out
    )


def test_at_a_terminal_a_doubt_is_a_question():
    Path("in.csv").write_text("team,x,y,z\nA,1,2,3\nB,3,1,2\n")
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"\n2\n")
    done = subprocess.run(
        [*NSWXOS, "convert", "in.csv"],
        stdin=terminal,
        stderr=terminal,
        stdout=subprocess.PIPE,
        check=True,
    )
    assert json.loads(done.stdout)["agents"]["A"]["values"] == {"x": 3, "y": 2, "z": 1}
    assert b"2. Ranks, where 1 is best" in os.read(keyboard, 10_000)


def test_the_hint_for_unknown_words_leads_to_the_reading():
    text = "Tutor,Mon,Tue\nA,Preferred,If need be\nB,Cannot,Preferred\n"
    with pytest.raises(InputError) as refusal:
        read(text)
    line = re.search(r'--scores "(.*)"', str(refusal.value))[1]
    assert line == "Preferred=?,If need be=?,Cannot=?"
    assert agents(
        text, scores=line.replace("?", "3", 1).replace("?", "1", 1).replace("?", "x")
    ) == {
        "A": {"values": {"Mon": 3, "Tue": 1}},
        "B": {"values": {"Tue": 3}, "forbidden": ["Mon"]},
    }


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("name,x,y\nA,1,5\nB,7,2\nA,3,3\n", {}, "row 4, column 1: duplicate agent 'A'"),
        ("Timestamp,Name,x\nsoon,A,1\n2026-01-01 10:00,A,2\n", {}, "'soon' is not a time"),
        ("name,x,y\nA,5,yes\nB,7,2\n", {}, "'yes' is not a number"),
        ("name,x\nA,5\n", {"forbidden": file("agent,good,ok\nA,x,no\n")}, "says no in some rows"),
        ("name,Art,Bio\nA,5,1\n", {"clashes": file("Arts,Bio\n")}, "did you mean 'Art'"),
        ("name,Comments\nA,p\n", {"transpose": True}, "no agents"),
        ("Item,A,B\np,10,15\nq,10,40\nr,60,5\n", {}, "Goods: --transpose"),
        (
            "Name,Timestamp,u,w\n"
            + "".join(f"{a},2026-01-01,{k},5\n" for a in "ABC" for k in (7, 8)),
            {},
            "Most people stand on several rows",
        ),
        ("name,x\nA,5\n", {"skip": "agee"}, "--skip: unknown column or row 'agee'"),
        ("name,x,y\nA,1,-2\n", {"cells": "ranks"}, "a rank is a number from 1 up"),
        ("name,x,y\nA,5,1\n", {"goods_table": file("good,places\nx,2\n")}, "lacks a good .* 'y'"),
        ("name,x,y\nA,5,1\n", {"goods_table": file("good,places\nX,2\ny,1\n")}, "did you mean 'x'"),
        (
            "name,x\nA,5\n",
            {"quotas": file("per,agents,most\nall,team=red,1\n")},
            "unknown column 'team'",
        ),
        ("name,x\nA,5\n", {"per_good": "3..2"}, "--per-good takes a number or a range"),
        ("name,x\nA,5\n", {"keep": file("agent,good\nZ,q\n")}, "none of its pairs"),
        ("name,x\nA,5\n", {"changes": 2}, "needs the earlier allocation"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_second_tables_add_terms_names_and_attributes():
    instance = read(
        "StudentID \\ ProjectID,1,2\n1.0,0.5,1.0\n2.0,1.0,0.0\n",
        goods_table=file("Room;ProjectID;Capacity;Min;Optional\nB;1;4;2;yes\nC;9;0;;\n"),
        agents_table=file("StudentID,Major,max_projects\n1,law,2\n2,law,\n3,art,0\n"),
        quotas=file("per,agents,goods,least,most\ngood,major=*,,,1\nall,,room=B,1,\n"),
        copies=3,
        limit=1,
    )
    assert instance.to_dict() == {
        "goods": {"1": {"copies": 4, "least": 2, "optional": True}, "2": 3, "9": 0},
        "agents": {
            "1.0": {"values": {"1": 0.5, "2": 1}, "limit": 2},
            "2.0": {"values": {"1": 1}, "limit": 1},
            "3": {"values": {}, "forbidden": ["1", "2", "9"]},
        },
        "quotas": [
            {"per": "good", "agents": ["1.0", "2.0"], "most": 1, "name": "major=law"},
            {"per": "good", "agents": ["3"], "most": 1, "name": "major=art"},
            {"per": "all", "goods": ["1"], "least": 1, "name": "room=B"},
        ],
    }


def test_openreviews_forced_pairs_and_loads_and_hotcrps_conflicts():
    scores = "pA,~r1,0.9\npA,~r2,0.4\npB,~r1,0.2\n"
    assert agents(
        scores,
        forbidden=file("pA,~r2,1\npB,~r1,-1\npZ,~r9,-1\n"),
        agents_table=file("~r1,2\n~r2,1\n"),
    ) == {
        "~r1": {"values": {"pA": 0.9}, "limit": 2, "forbidden": ["pB"]},
        "~r2": {"values": {"pA": 0.4}, "limit": 1, "required": ["pA"]},
    }
    conflicts = (
        "paper,title,first,last,email,conflicttype\n2,B,R,1,r1@x.org,Advisor\n"
        "2,B,An,Author,a@x.org,Author\n"
    )
    assert agents(BIDS, forbidden=file(conflicts))["r1@x.org"]["forbidden"] == ["2"]


@pytest.mark.parametrize(
    ("head", "marks", "barred"),
    [
        ("conflict", "1,0", ["x"]),
        ("Conflict", "TRUE,FALSE", ["x"]),
        ("COI", "x,", ["x"]),
        ("forbidden", "0.0,1.0", ["y"]),
        ("conflict", "advisor,", ["x", "y"]),
        ("conflict", "-1,0", ["x"]),
    ],
)
def test_a_column_may_say_which_listed_pairs_count(head, marks, barred):
    listed = "reviewer,paper,{}\nA,x,{}\nA,y,{}\n".format(head, *marks.split(","))
    found = agents("name,x,y\nA,5,9\n", forbidden=file(listed))["A"]
    assert (found["forbidden"], found.get("required")) == (barred, None)


@pytest.mark.parametrize(
    ("option", "text", "role"),
    [
        ("goods_table", "good,size\nArt,4\nBio,4\n", "size=copies"),
        ("goods_table", "good,min,size\nArt,1,4\nBio,1,4\n", "size=copies"),
        ("goods_table", "good,places,Min GPA\nArt,4,3\nBio,4,2\n", "Min GPA=least"),
        ("goods_table", "good,supervisor capacity\nArt,4\nBio,4\n", "supervisor capacity=copies"),
        ("agents_table", "name,max hours\nAnna,9\n", "max hours=limit"),
        ("agents_table", "name,max\nAnna,1\nBennt,2\n", "name=agent"),
        ("agents_table", "u1,1\nu2,2\n", "column 1=agent"),
        ("agents_table", "login,max\nu1,1\nu2,2\n", "login=agent"),
    ],
)
def test_each_answer_settles_a_doubt_about_a_second_table(option, text, role):
    main, options = "name,Art,Bio\nAnna,5,9\nBent,8,2\n", {option: file(text)}
    [doubt] = read(main, **options).reading.doubts
    assert f"--role '{role}'" in doubt.text
    assert not any(read(main, **with_answer(options, a.options)).doubts for a in doubt.answers)
    with pytest.raises(InputError, match="--role: unknown column or row 'sise'"):
        read(main, role="sise=copies", **options)


def test_other_files_may_name_people_by_email_and_list_goods_in_a_cell():
    found = agents(
        "name,email,x,y,z\nA,a@x.org,5,9,7\n",
        agents_table=file("email,max\na@x.org,1\n"),
        forbidden=file("email,course\na@x.org,x; z\n"),
    )
    assert found == {"A": {"values": {"y": 9}, "limit": 1, "forbidden": ["x", "z"]}}


@pytest.mark.parametrize(
    "text",
    [
        "course,time\nArt,Mon\nBio,Mon\nLaw,Tue\n",
        "Mon,Art\nMon,Bio\nTue\n",
        "day,courses\nMon,Art; Bio\n",
        "Art,Bio\n",
    ],
)
def test_tables_of_clashes(text):
    instance = read("name,Art,Bio,Law\nA,5,9,7\n", clashes=file(text))
    assert instance.to_dict()["clashes"] == [["Art", "Bio"]]


def test_dates_with_hours_may_be_the_goods():
    early, late = "2026-03-01 09:00", "2026-03-02 09:30"
    for text, turned in (
        (f"name,Choice 1,Choice 2\nA,{early},{late}\nB,{late},{early}\n", False),
        (f"Slot,A,B\n{early},2,1\n{late},1,2\n", True),
        (f"name,Start time,score\nA,{early},2\nA,{late},1\nB,{early},1\nB,{late},2\n", False),
    ):
        assert values(read(text, transpose=turned)) == {
            "A": {early: 2, late: 1},
            "B": {early: 1, late: 2},
        }


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("reviewer,paper,score,conflict\nA,x,5,no\nA,y,7,yes\nB,x,8,\nB,y,2,no\n", {}),
        ("reviewer,paper,score,COI\nA,x,5,0\nA,y,7,1\nB,x,8,0\nB,y,2,0\n", {}),
        ("reviewer,x,y,Conflicts\nA,5,7,y\nB,1,2,none\n", {}),
        ("name,Choice 1,Cannot do\nA,x,y\nB,y,\n", {}),
        ("paper,A,B,Conflicts\nx,5,1,\ny,7,2,A\n", {"transpose": True}),
        ("name,x,y\nA,5,7\nB,1,2\n", {"agents_table": file("name,conflicts\nA,y;\nB,\n")}),
    ],
)
def test_a_column_of_conflicts_is_kept_as_a_rule(text, options):
    found = agents(text, **options)
    assert (found["A"]["forbidden"], found["B"].get("forbidden")) == (["y"], None)
    assert not doubts(read(text, **options))


@pytest.mark.parametrize("cell", ["2", "p9"])
def test_a_conflict_that_is_not_understood_is_a_doubt(cell):
    instance = read(f"name,1,2,Conflicts\nA,5,7,{cell}\n")
    assert "forbids nothing" in instance.doubts[0] and values(instance) == {"A": {"1": 5, "2": 7}}


@pytest.mark.parametrize(
    ("head", "copies", "limit"),
    [
        ("capacity", 2, None),
        ("max students", 2, None),
        ("max_papers", 1, 2),
        ("reviewer capacity", 1, 2),
    ],
)
def test_a_long_tables_uniform_capacity_goes_by_its_heading(head, copies, limit):
    found = read(f"agent,good,value,{head}\nA,x,5,2\nA,y,7,2\nB,x,9,2\n").to_dict()
    assert (found["goods"]["x"], found["agents"]["A"].get("limit")) == (copies, limit)


def test_a_sheet_of_capacities_is_not_taken_for_the_preferences():
    book = workbook(
        Answers=[["Name", "Choice 1"], ["A", "p"]], Clubs=[["Club", "Places"], ["p", 2]]
    )
    assert values(read(book)) == {"A": {"p": 1}}
    assert "name them values, goods or agents" in read(book).doubts[0]


def test_fairpyxs_zero_capacities_and_spliddits_quantities():
    document = FAIRPYX | {"item_capacities": {"x": 2, "z": 0}, "agent_capacities": {"A": 2, "B": 0}}
    result = nswxos.solve(document, allocate_all=True)
    assert (result.allocation, result.unallocated) == ({"A": ["x"], "B": []}, {"x": 1})
    assert read("2 2\n5 1\n2 2\n3 1\n", "x.instance").to_dict()["goods"]["good 1"] == {
        "copies": 3,
        "each": 3,
    }


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("hotcrp", "paper,action,email\n1,primary,r1@x.org\n2,primary,r2@x.org\n"),
        ("easychair", "r1@x.org,1\nr2@x.org,2\n"),
        ("openreview", "1,r1@x.org,11\n2,r2@x.org,1\n"),
        (
            "cmt",
            (
                '<assignments><submission submissionId="1"><user email="r1@x.org" /></submission>'
                '<submission submissionId="2"><user email="r2@x.org" /></submission></assignments>'
            ),
        ),
    ],
)
@pytest.mark.parametrize("turned", [[], ["--transpose"]])
def test_import_files_are_written_from_a_stored_run_and_read_back(cli, kind, expected, turned):
    Path("in.csv").write_text(BIDS.removesuffix("3,C,R,2,r2@x.org,,\n"))
    options, name = (
        ["--limit", 1, "--no-prefect", "--json", *turned],
        "o.xml" if kind == "cmt" else "o.csv",
    )
    assert cli("solve", "in.csv", *options).code == 0
    assert cli("show", "last", "--out-format", kind, "--out", name).code == 0
    text = Path(name).read_text()
    assert cli("show", "last", "--out-format", kind).out == text
    assert (re.sub(r"<\?.*\?>|\n *", "", text) if kind == "cmt" else text) == expected
    again = cli("solve", "in.csv", *options, "--keep", name).json
    assert again["changed"] == {"broken": [], "added": []}


def edited(change, rows=ROWS):
    book, stream = openpyxl.load_workbook(io.BytesIO(workbook(s=rows))), io.BytesIO()
    change(book.active)
    book.save(stream)
    return stream.getvalue()


def test_what_is_hidden_or_merged_is_never_passed_over_in_silence():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True

    assert values(read(edited(hide))) == VALUES and "--hidden skip" in read(edited(hide)).doubts[0]
    assert values(read(edited(hide), hidden="skip")) == {"Zoë": {"piano": 1200.5}}
    merged = edited(lambda sheet: sheet.merge_cells("C2:D2"))
    assert values(read(merged)) == VALUES and "--merged fill" in read(merged).doubts[0]
    assert values(read(merged, merged="fill"))["Zoë"]["desk"] == 30
    rows = [["agent", "good", "value"], ["A", "x", 5], [None, "y", 7]]
    assert values(read(edited(lambda sheet: sheet.merge_cells("A2:A3"), rows))) == {
        "A": {"x": 5, "y": 7}
    }

    def add_hidden_sheet(sheet):
        sheet.parent.copy_worksheet(sheet).sheet_state = "hidden"

    assert "hidden sheet 's Copy'" in read(edited(add_hidden_sheet)).doubts[0]
    with pytest.raises(InputError, match=r"row 2, column 2.*'#DIV/0!' is not a number"):
        read(workbook(s=[["agent", "x"], ["A", "#DIV/0!"], ["B", 3]]))


def test_a_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded():
    with pytest.raises(InputError, match="the limit"):
        read(edited(lambda sheet: sheet.cell(1_000_000, 16_000, 1)))


def test_old_xls_ods_and_npz():
    import xlwt
    from odf import opendocument, table, text

    book, old = xlwt.Workbook(), io.BytesIO()
    sheet, document, new = book.add_sheet("s"), opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    document.spreadsheet.addElement(grid := table.Table(name="s"))
    for i, row in enumerate(ROWS):
        grid.addElement(line := table.TableRow(visibility="collapse" if i == 2 else "visible"))
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
            kind = (
                {"valuetype": "string"}
                if isinstance(cell, str)
                else {"valuetype": "float", "value": cell}
            )
            line.addElement(box := table.TableCell(**kind))
            box.addElement(text.P(text=str(cell)))
    sheet.row(2).hidden = True
    book.save(old)
    document.write(new)
    for data in (old.getvalue(), new.getvalue()):
        assert values(read(data)) == VALUES and list(values(read(data, hidden="skip"))) == ["Zoë"]
    np.savez_compressed(packed := io.BytesIO(), ids=np.arange(2), ratings=np.array([[5, np.nan]]))
    assert values(read(packed.getvalue(), missing=2)) == {"agent 1": {"good 1": 5, "good 2": 2}}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Příbram Děčín"),
        ("cp1250", "Dvořák Jiří"),
        ("cp1250", "Győr Szűcs"),
        ("cp1250", "Petrović Čačak"),
        ("cp1254", "Yılmaz Ayşe"),
        ("cp1252", "Søren Hélène"),
        ("cp1252", "Niccolò Gonçalves"),
        ("cp1252", "Bjørn Muñoz"),
    ],
)
def test_the_code_page_with_the_best_evidence_wins(encoding, names):
    text = "agent,x\n" + "".join(f"{name},5\n" for name in names.split())
    assert read(text.encode(encoding)).agents == tuple(names.split())


def test_the_reader_of_columns_agrees_with_the_reader_of_rows(monkeypatch):
    clean = 'agent,good,value\nA,x,1.5\n"B, b", y ,2\nA,y,3e2\n'
    texts = [
        clean,
        clean + "\n\n",
        clean + ",,\nB,x,4\n",
        clean + "\nB,x,NA\n",
        clean.replace("\n", "\r\n"),
        clean + "B,x,-4\n",
        clean + "A,x,9\n",
        clean + "B,x\n",
        clean + 'B,x,"4',
    ]

    def outcome(text):
        try:
            return read(text).to_dict()
        except InputError as error:
            return str(error)

    by_rows = list(map(outcome, texts))
    monkeypatch.setattr(by_column, "ARROW_BYTES", 0)
    assert list(map(outcome, texts)) == by_rows


def test_a_job_survives_its_workbook(cli):
    assert read(example_bytes("workshops")).rules.names() == [
        "least",
        "optional",
        "required",
        "quotas",
    ]
    for seed in range(60):
        document = rules_truth.random_job(seed)
        stated = all(any(c.values()) for a in document["agents"].values() for c in a["clauses"])
        Path("job.json").write_text(json.dumps(document))
        if stated and cli("convert", "job.json", "--out", "job.xlsx").code == 0:
            again = nswxos.read("job.xlsx").to_dict()
            assert rules_truth.best_standing(again, True) == pytest.approx(
                rules_truth.best_standing(document, True)
            ), seed
