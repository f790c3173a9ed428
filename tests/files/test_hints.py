"""Every option that a message prints is accepted as it is printed, and settles its doubt."""

import shlex
from pathlib import Path

import pytest

from nswxos import InputError
from nswxos.files.doubts import flags
from tests.files.test_tables import read, workbook


def rows(head, *columns):
    """Twelve people, with each column's cells repeated down the table."""
    body = (",".join([f"P{i}x", *(str(c[i % len(c)]) for c in columns)]) for i in range(12))
    return "\n".join([head, *body, ""])


CHOICES = ["Art", "Bio", "Law"], ["Bio", "Law", "Art"]
ASKED = {
    "capacities": [rows("name,Choice 1,Choice 2", *CHOICES)],
    "short_lists": ["name,Choice 1,Choice 2\nA,x,y\nB,x,\n"],
    "header": ["Ann,5\nBo,3\n", rows("Ann,7,5", [6, 9, 5], [8, 5])],
    "names": ["m,x\n4711,5\n2209,3\n", "Track,x,y\na,5,7\na,6,7\nb,5,9\na,7,7\nb,8,5\n"],
    "turned": [
        "item,A,B\nx,5,9\n",
        "Project,A,B\nx,5,9\ny,7,3\n",
        "Day,A,B\nMonday,5,9\nTuesday,7,3\n",
        "u,v,w\nA,x,5\nA,y,7\nB,x,9\nB,y,6\n",
    ],
    "layout": [
        "name,1,2\nA,7,9\nB,9,7\nC,7,9\n",
        "agent,good,bid,score\nA,x,5,7\nA,y,9,3\nB,x,8,6\n",
        rows("name,u,v,a,b,c", *CHOICES, [5, 7, 9, 6], [8, 5], [6, 6, 9]),
        "1,1,5\n1,2,7\n2,1,9\n2,2,6\n3,1,5\n3,2,8\n",
    ],
    "scale": [
        "team,x,y,z\nA,1,2,3\nB,3,1,2\n",
        "name,x,y,z,mark\nA,1,2,3,67.5\nB,3,1,2,55\n",
        "name,x,y\nA,1,3\nB,2,1\nC,3,2\n",
        "name,x,y\nA,-3,0\nB,2,-1\n",
        "student,course\nA,x\nA,y\nB,y\nB,x\n",
    ],
    "column": [
        "name,Who's driving?,x,y\nA,1,5,7\nB,0,9,6\n",
        "name,x,y,z,z\nA,5,6,7,9\nB,9,7,6,5\n",
        "name,Choice 1,Choice 2,Promised\nA,,,x\nB,x,y,\nC,y,x,\n",
        "name,Choice 1,,Project,Places\nA,p,,p,2\n",
        rows("name,class,Age,x,y,z", ["7a", "7b"], [31, 45, 52], [1, 4], [5, 2, 2], [3]),
    ],
    "row": [
        "name,x,y\nA,yes,no\nB,no,yes\nDesks,2,3\n",
        "name,x,y\nBoss,Dr A,Dr B\nA,7,5\nB,3,9\n",
        "name,x,y\nA,5,9\nB,7,3\nMax,4,4\n",
        "agent,x\nA,5\nSoma,2\n",
    ],
    "repeats": [
        "name,Choice 1\nA,x\nB,y\nA,y\n",
        "name,x,y\nA,5,9\nB,7,3\nA,4,4\n",
        "agent,good,value\nA,x,1\nA,x,2\n",
        "Email,Name,Choice 1\np@x.org,Ann Lee,x\np@x.org,Ben Lee,y\nq@x.org,Jo Ng,y\n",
        "Email,Name,Choice 1\na@x.org,Sam,x\nb@x.org,Sam,y\nc@x.org,Jo,y\n",
    ],
    "goods": [
        "name,Choice 1,Choice 2,Choice 3\nA,x,nix,nix\nB,y,nix,nix\nC,x,y,z\n",
        rows("name,Choice 1,Choice 2", *CHOICES) + "Z,whatever,\n",
        rows("name,Which one?", CHOICES[0]),
    ],
    "order": [
        'name,Days\nA,"Mo, Tu, We"\nB,"Tu, Mo"\nC,"We, Th"\n',
        rows("name,Gladly,Fine", ["x;y", "y;z", "z;x"], ["z;w", "w;x", "y;w"]),
    ],
    "spelling": ["name,Choice 1\nA,Clay\nB,Clay (bring an apron)\nC,Art\n"],
    "sheet": [
        workbook(a=[["name", "x"], ["A", 5]], b=[["name", "y"], ["B", 7]]),
        workbook(
            **{"Form 1": [["name", "Choice 1"], ["A", "x"]], "Old": [["name", "y"], ["B", 7]]}
        ),
    ],
}


def asked_of(data, **options):
    try:
        return list(read(data, **options).reading.doubts)
    except InputError as error:
        return [error.doubt]


@pytest.mark.parametrize(
    ("kind", "data"),
    [(kind, data) for kind, tables in ASKED.items() for data in tables],
    ids=lambda value: value[:24] if isinstance(value, str) else "xlsx",
)
def test_each_printed_option_is_accepted_and_settles_its_doubt(cli, kind, data):
    Path("in.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    doubt = next(doubt for doubt in asked_of(data) if doubt.kind == kind)
    assert doubt.answers and "--" not in doubt.question
    assert doubt.text in cli("convert", "in.csv").err
    for answer in doubt.answers:
        printed = flags(answer.options)
        assert printed in doubt.text
        again = cli("convert", "in.csv", *shlex.split(printed))
        assert doubt.question not in again.err, printed
        assert again.code == 0 or asked_of(data, **answer.options)[0].kind != kind, printed
