import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nswxos
from nswxos import InputError
from nswxos.files.options import ReadOptions
from nswxos.files.reader import as_instance, read_data

CLEAN = "agent,piano,café,desk\nZoë,1200.5,30,0\nBo,40,2000,7\n"
VALUES = {"Zoë": {"piano": 1200.5, "café": 30}, "Bo": {"piano": 40, "café": 2000, "desk": 7}}


def read(data, name="in.csv", **options):
    return read_data(data.encode() if isinstance(data, str) else data, name, ReadOptions(**options))


def values(instance):
    return {name: agent["values"] for name, agent in instance.to_dict()["agents"].items()}


def doubts(instance):
    """Those about the layout. Most small tables lack capacities, and many have short lists."""
    return [d for d in instance.reading.doubts if d.kind not in ("capacities", "short_lists")]


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


ROWS = [["agent", "piano", "café", "desk"], ["Zoë", 1200.5, 30], ["Bo", 40, "2000", 7]]
SAVED = {
    **{
        e: CLEAN.encode(e)
        for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN[:-1],
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "padding": CLEAN.replace(",", " ,\t "),
    "empty cells": CLEAN.replace(",0\n", ",\n"),
    "empty rows": "\n,,,\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "empty column inside": CLEAN.replace(",", ",,"),
    "names last": "piano,café,desk,Name\n1200.5,30,0,Zoë\n40,2000,7,Bo\n",
    "remarks": "agent,piano,Notes,café,desk\nZoë,1200.5,fine; thanks,30,0\nBo,40,,2000,7\n",
    "no corner": CLEAN.removeprefix("agent"),
    "title": "Our estate\n\n" + CLEAN,
    "padded title": "Our estate,,,\nas valued,2026,,\n" + CLEAN,
    "title with comma": "Estate, 2026\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("1200.5", '"1,200.50"').replace("2000", '"2,000"'),
    "german": "Name;piano;café;desk\nZoë;1.200,50 €;30,00 €;- €\nBo;40;2.000;7\n",
    "german totals": "Name;piano;café;desk\nZoë;1.200,5;30;0\nBo;40;2.000;7\n"
    "Summe;1.240,5;2.030;7\n",
    "french": "agent;piano;café;desk\nZoë;1\u202f200,5;30;0\nBo;40;2 000;7\n",
    "swiss": CLEAN.replace("1200.5", "CHF 1'200.50").replace("2000", "$2000"),
    "totals row": CLEAN + "TOTAL,1240.5,2030,7\n",
    "unlabelled totals": CLEAN + ",1240.5,2030,7\n",
    "totals column": "agent,piano,café,desk,Sum\nZoë,1200.5,30,0,1230.5\nBo,40,2000,7,2047\n",
    "long": "Value,GOOD,Agent\n1200.5,piano,Zoë\n30,café,Zoë\n"
    "40,piano,Bo\n2000,café,Bo\n7,desk,Bo\n",
    "openreview": "piano,Zoë,1200.5\ncafé,Zoë,30\npiano,Bo,40\ncafé,Bo,2000\ndesk,Bo,7\n",
    "xlsx": workbook(values=ROWS),
    "xlsx with title and notes": workbook(notes=[["Read me"]], values=[["Estate"], [], *ROWS]),
    "xlsx from B2": workbook(values=[[], *([None, *row] for row in ROWS)]),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_it_is_saved_gives_the_clean_result(way):
    instance = read(SAVED[way])
    assert values(instance) == VALUES and instance.goods == ("piano", "café", "desk")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Наталья", "Владимир", "пианино", "письменный стол"]),
        ("cp1250", ["Małgorzata", "Paweł", "książki", "łóżko"]),
        ("cp1253", ["Ελένη", "Γιώργος", "πιάνο", "γραφείο"]),
        ("cp932", ["さくら", "ひろし", "ピアノ", "つくえ"]),
        ("cp1252", ["José", "Müller", "cœur", "Ölbild"]),
    ],
)
def test_code_pages(encoding, names):
    instance = read("agent,{2},{3}\n{0},1,2\n{1},3,5\n".format(*names).encode(encoding))
    assert [*instance.agents, *instance.goods] == names
    assert any("--encoding" in note for note in instance.notes)


def test_our_own_columns_in_any_case_and_transposed():
    expected = {
        "goods": {"x": 2, "y": 1},
        "agents": {
            "A": {"values": {"x": 1, "y": 2}, "weight": 2},
            "B": {"values": {"x": 3}, "limit": 1},
        },
    }
    assert read("Agent,WEIGHT,x,y, Limit\nA,2,1,2,\nB,,3,,1\nCopies,,2,,\n").to_dict() == expected
    turned = "good,A,B,copies\nx,1,3,2\ny,2,,\nweight,2,,\nlimit,,1,\n"
    assert read(turned, transpose=True).to_dict() == expected


@pytest.mark.parametrize(
    "text",
    [
        "agent,clause,x,y\nA,1,1,2\n,2,3,\nB,1,4,\n",
        "agent,clause,good,value\nA,p,x,1\nA,q,x,3\nB,p,x,4\nA,p,y,2\n",
    ],
)
def test_clauses(text):
    agents = read(text).to_dict()["agents"]
    assert agents == {"A": {"clauses": [{"x": 1, "y": 2}, {"x": 3}]}, "B": {"values": {"x": 4}}}


@pytest.mark.parametrize(
    ("text", "option", "settled", "expected"),
    [
        ("agent;x\nA;1.234\n", "--decimal", {"decimal": "comma"}, {"A": {"x": 1234}}),
        ("agent\tx\nA\t1,234\n", "--decimal", {"decimal": "comma"}, {"A": {"x": 1.234}}),
        (
            "Kennung,x\n7,5\n8,3\n",
            "--agent-column",
            {"agent_column": True},
            {"7": {"x": 5}, "8": {"x": 3}},
        ),
        (
            "m,x\n4711,5\n2209,3\n",
            "--agent-column",
            {"agent_column": True},
            {"4711": {"x": 5}, "2209": {"x": 3}},
        ),
        (
            "Ann,5\nBo,3\n",
            "--no-header",
            {"header": False},
            {"Ann": {"good 1": 5}, "Bo": {"good 1": 3}},
        ),
        (
            "agent,x\nA,5\nSoma,2\n",
            "--totals",
            {"totals": "keep"},
            {"A": {"x": 5}, "Soma": {"x": 2}},
        ),
        ("item,A\nx,5\n", "--transpose", {"transpose": True}, {"A": {"x": 5}}),
        (
            "agent,x,y\nA,50,1\nB,20,4\nAll,70,5\n",
            "--totals",
            {"totals": "drop"},
            {"A": {"x": 50, "y": 1}, "B": {"x": 20, "y": 4}},
        ),
        (
            workbook(a=ROWS, b=[["agent", 101], [7, 5]]),
            "--sheet",
            {"sheet": "b"},
            {"7": {"101": 5}},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("--") else "",
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option, settled, expected):
    with pytest.raises(InputError, match=option):
        read(text)
    assert values(read(text, **settled)) == expected


def test_ids_and_values_in_the_first_column():
    assert values(read("Student ID,x\n9,5\n4,3\n")) == {"9": {"x": 5}, "4": {"x": 3}}
    assert values(read(",x\n0,5\n1,3\n")) == {"0": {"x": 5}, "1": {"x": 3}}
    assert values(read("x,y\n70,5\n40,3\n")) == {
        "agent 1": {"x": 70, "y": 5},
        "agent 2": {"x": 40, "y": 3},
    }


def test_names_that_look_alike_are_pointed_out():
    assert "'x' and 'X' look alike" in read("agent,good,value\nA,x,1\nB,X,2\n").notes[-1]


def test_a_code_page_is_not_guessed_from_too_little():
    with pytest.raises(InputError, match="--encoding"):
        read("agent,丹板酱撂\n方回科烦,1\n".encode("gbk"))


def test_a_table_with_no_goods():
    assert values(read("agent,weight\nA,1\nB,2\nC,3\n")) == {"A": {}, "B": {}, "C": {}}


def test_a_later_cell_settles_the_decimal_mark():
    assert values(read("agent;x;y\nA;1,250;1\nB;2,5;1.000\n")) == {
        "A": {"x": 1.25, "y": 1},
        "B": {"x": 2.5, "y": 1000},
    }


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("agent,x\nA,lots\n", "row 2, column 2 ('x'): 'lots' is not a number"),
        ("agent,x\nA,1\nB,NaN\n", "row 3, column 2 ('x'): a value must be a finite number"),
        ("agent,x\nA,1e999\n", "finite"),
        ("agent,x\nA,1_0\n", "not a number"),
        ("agent,x\nA,1.2.3\n", "not a number"),
        ("agent,x\n\nA,-1\n", "row 3, column 2 ('x'): the value -1 is negative; --negatives clip"),
        ("agent,x\nA,1\nA,2\n", "row 3, column 1: duplicate agent 'A'"),
        ("agent,x,x\nA,1,2\n", "row 1, column 3: duplicate good 'x'"),
        ("agent,x,y\nA,1,2\nB,1", "row 3, column 3: ragged"),
        ("agent,x\nA,1\nB,1,2\n", "row 3, column 3: ragged"),
        ("agent,x,\nA,1,2\n", "row 1, column 3: a name must be text"),
        ("agent,x\nA,1\n,2\n", "row 3, column 1: a name must be text"),
        ('agent,x\nA,"1', "row 2, column 2: a quote is never closed"),
        ("agent,weight,x\nA,0,1\n", "row 2, column 2 ('weight'): a weight must be positive"),
        ("agent,limit,x\nA,1.5,1\n", "a limit must be a whole number"),
        ("agent,x\nA,1\ncopies,1000000000000\n", "more than 10,000,000 copies"),
        ("agent,good,value\nA,x,1\nA,x,2\n", "row 3, column 2: duplicate value"),
        ("agent,x\n", "no agents"),
        ("", "empty"),
        (
            workbook(a=[["agent", "x"], ["A", "=1+1"]]),
            "row 2, column 2: this formula has no saved result",
        ),
        (workbook(a=[["agent", "x"], ["A", True]]), "'True' is not a number"),
        (workbook(a=ROWS)[:-200], "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "xlsx",
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=rf"^in\.csv: .*{re.escape(message)}"):
        read(data)


def test_a_workbook_that_unpacks_hugely_is_refused():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2**25)
    with pytest.raises(InputError, match="when unpacked"):
        read(stream.getvalue())


def test_data_frames():
    frame = pd.DataFrame.from_dict(VALUES, orient="index")
    with pytest.raises(InputError, match=r"'desk'.*NaN"):
        nswxos.solve(frame)
    frame = frame.fillna(0)
    long = frame.stack().rename_axis(["agent", "good"]).rename("value").reset_index()
    for shape in (frame, frame.reset_index(names="agent"), long):
        assert values(as_instance(shape, ReadOptions())) == VALUES
    assert nswxos.solve(pd.DataFrame(np.array([[1, 9], [2, 1], [3, 1]]))).served == 2
