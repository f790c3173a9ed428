"""The kinds of table that forms, polls and rosters make. All content is invented."""

import pytest

from nswxos import InputError
from tests.files.test_hints import rows
from tests.files.test_organisers import agents, file
from tests.files.test_tables import doubts, read, values, workbook

FORMS = {
    "days above hours": (
        "Desk poll,,,,\n,May,,,\n,Mon 3,,Tue 4,\n,9:00,11:00,9:00,11:00\nA,OK,,,OK\nB,,OK,,\n"
        "C,OK,,OK,\nCount,2,1,1,1\nComments,,,,\n",
        {"scores": "OK=1"},
        {
            "A": {"Mon 3 9:00": 1, "Tue 4 11:00": 1},
            "B": {"Mon 3 11:00": 1},
            "C": {"Mon 3 9:00": 1, "Tue 4 9:00": 1},
        },
    ),
    "counted headings": (
        "who,Art,Art\n,wet,dry\nA,5,9\n",
        {"header_rows": 2},
        {"A": {"wet": 5, "dry": 9}},
    ),
    "questions under codes": (
        "End,mail,q_1,q_2\nEnded,Your address,Lab - 1st choice,Lab - 2nd choice\n"
        "2027-03-01 09:10,a@x.org,p,q\n2027-03-01 09:20,b@x.org,q,p\n",
        {},
        {"a@x.org": {"p": 2, "q": 1}, "b@x.org": {"p": 1, "q": 2}},
    ),
    "times with words": (
        "名,时间,志愿一,志愿二,志愿三\n甲,2027年3月5日 18:20,p,q,r\n乙,2027年3月2日 9:15,q,r,s\n"
        "丙,2027年3月2日 9:45,r,s,p\n甲,2027年3月1日 7:40,s,p,q\n",
        {},
        {
            "甲": {"p": 3, "q": 2, "r": 1},
            "乙": {"q": 3, "r": 2, "s": 1},
            "丙": {"r": 3, "s": 2, "p": 1},
        },
    ),
    "names before emails": (
        "Timestamp,Email,Name,Choice 1\n2027-03-01 09:00,a@x.org,Ann Lee,p\n"
        "2027-03-01 09:05,b@x.org,Jo,p\n2027-03-01 09:09,a@x.org,ann,q\n",
        {},
        {"Jo": {"p": 1}, "ann": {"q": 1}},
    ),
    "namesakes": (
        "Email,Name,Choice 1\na@x.org,Sam,p\nb@x.org,Sam,q\n",
        {"role": "Email=id"},
        {"Sam (a@x.org)": {"p": 1}, "Sam (b@x.org)": {"q": 1}},
    ),
    "ticked names with commas": (
        'name,Days\nA,"Mon, 9 May, Film"\nB,"Mon, 9 May"\nC,"Art, Mon, 9 May"\nD,"Art, Film"\n',
        {},
        {
            "A": {"Mon, 9 May": 1, "Film": 1},
            "B": {"Mon, 9 May": 1},
            "C": {"Art": 1, "Mon, 9 May": 1},
            "D": {"Art": 1, "Film": 1},
        },
    ),
    "hours ticked for each day": (
        "name,Free? [Mo],Free? [Tu]\nA,am;pm,pm;am\nB,pm;eve,pm\nC,am,am;pm\n",
        {},
        {
            "A": dict.fromkeys(["Mo am", "Mo pm", "Tu am", "Tu pm"], 1),
            "B": dict.fromkeys(["Mo pm", "Mo eve", "Tu pm"], 1),
            "C": dict.fromkeys(["Mo am", "Tu am", "Tu pm"], 1),
        },
    ),
    "choices for each period": (
        "name,Early: choice 1,Early: choice 2,Late: choice 1,Late: choice 2\nA,p,q,q,p\n",
        {},
        {"A": {"p (Early)": 2, "q (Early)": 1, "q (Late)": 2, "p (Late)": 1}},
    ),
    "a form that branches": (
        "name,Y7 choice 1,Y7 choice 2,Y8 choice 1,Y8 choice 2\nA,p,q,,\nB,,,q,p\n",
        {},
        {"A": {"p": 2, "q": 1}, "B": {"q": 2, "p": 1}},
    ),
    "a day and a shift": (
        "employee,date,shift,score\nA,Mo,early,5\nA,Mo,late,6\nA,Tu,early,7\nA,Tu,late,8\n",
        {},
        {"A": {"Mo early": 5, "Mo late": 6, "Tu early": 7, "Tu late": 8}},
    ),
    "a roster's days named once": (
        "when,A,B\nMo 9:00,5,0\n13:00,0,6\nTu 9:00,7,0\n13:00,0,8\n",
        {"transpose": True},
        {"A": {"Mo 9:00": 5, "Tu 9:00": 7}, "B": {"Mo 13:00": 6, "Tu 13:00": 8}},
    ),
    "scores with no headings": (
        "p1,r1,0.9\np1,r2,0.4\np1,r3,0.5\np2,r1,0.8\np2,r2,0.7\np2,r3,0.1\n",
        {"transpose": True},
        {"p1": {"r1": 0.9, "r2": 0.4, "r3": 0.5}, "p2": {"r1": 0.8, "r2": 0.7, "r3": 0.1}},
    ),
    "wishes by number": (
        "who,shoe,a,b,floor\nA,38,5,9,2\n",
        {"wishes": "3-4"},
        {"A": {"a": 5, "b": 9}},
    ),
    "wishes by heading": ("who,shoe,a,b\nA,38,5,9\n", {"wishes": "a,b"}, {"A": {"a": 5, "b": 9}}),
    "two spellings": (
        "name,Choice 1\nA,Clay\nB,pottery\n",
        {"same": "Pottery=Clay"},
        {"A": {"Clay": 1}, "B": {"Clay": 1}},
    ),
    "a name that is a word elsewhere": (
        "name,x,y\nAnna,30,12\nAntal,18,40\n",
        {},
        {"Anna": {"x": 30, "y": 12}, "Antal": {"x": 18, "y": 40}},
    ),
    "points under choices": (
        "name,Choice 1,Choice 2\nA,70,30\nB,10,90\nC,30,70\n",
        {},
        {a: {"Choice 1": v, "Choice 2": 100 - v} for a, v in zip("ABC", (70, 10, 30), strict=True)},
    ),
    "a first answer that ends early": (
        "A,,OK,\nB,OK,,OK\nC,OK,OK,OK\nD,,OK,OK\n",
        {"scores": "OK=1", "header": False},
        {
            a: {f"good {j}": 1 for j in own}
            for a, own in zip("ABCD", ("2", "13", "123", "23"), strict=True)
        },
    ),
    "few people and many goods": (
        "who,第1希望,第2希望\nA,a,b\nB,c,d\nC,a,e\nD,f,g\nE,h,i\n",
        {},
        {p: {x: 2, y: 1} for p, x, y in ("Aab", "Bcd", "Cae", "Dfg", "Ehi")},
    ),
    "stray line ends": (
        "name,x,y;\nA,5,9;\nB,7,6;\n",
        {},
        {"A": {"x": 5, "y": 9}, "B": {"x": 7, "y": 6}},
    ),
    "rows quoted whole": (
        'name,x,y\n"A,5,9"\nB,7,6\n',
        {},
        {"A": {"x": 5, "y": 9}, "B": {"x": 7, "y": 6}},
    ),
    "moodle translated": (
        "ID,Login,Lab - Mo,Lab - Mo- Text,Lab,Lab- Text\n1,a,5,Ja,3,Eher\n2,b,0,Nein,5,Ja\n",
        {},
        {"a": {"Lab - Mo": 5, "Lab": 3}, "b": {"Lab": 5}},
    ),
    "hotcrp's own export": (
        "paper,title,email,preference,notes\n1,T,a@x.org,0,conflict\n2,U,a@x.org,3,\n",
        {},
        {"a@x.org": {"2": 4}},
    ),
}


@pytest.mark.parametrize("kind", FORMS)
def test_a_kind_of_export_is_read_with_no_doubt(kind):
    text, options, expected = FORMS[kind]
    instance = read(text, **options)
    assert (values(instance), doubts(instance)) == (expected, [])


def test_a_count_beside_choices_is_a_limit_and_a_list_of_refusals_forbids():
    assert agents("name,How many songs?,Choice 1,Choice 2\nA,2,p,q\n")["A"]["limit"] == 2
    tiers = rows("name,Gladly,Not these", ["x;y", "y;z", "z;x"], ["z;w", "w;x", "y;w"])
    assert agents(tiers)["P0x"] == {"values": {"x": 1, "y": 1}, "forbidden": ["z", "w"]}


def test_a_row_of_copies_counts_beyond_the_sample():
    text = "name,x,y\n" + "".join(f"P{i},5,{i % 7}\n" for i in range(2100)) + "copies,900,1200\n"
    assert (read(text).n, read(text).copies.tolist()) == (2100, [900, 1200])


def test_the_missing_capacities_come_before_any_other_doubt():
    text = rows("name,Choice 1,Choice 2", ["Art", "Bio"], ["Bio", ""])
    assert [doubt.kind for doubt in read(text).reading.doubts] == ["capacities", "short_lists"]
    assert "capacities" not in [doubt.kind for doubt in read(text, copies=1).reading.doubts]


def test_hotcrps_topics_are_no_limits_and_its_absent_papers_are_a_doubt():
    bids = "paper,email,preference\n1,a@x.org,5\n3,a@x.org,2\n"
    topics = file("email,roles,topic: Network capacity\na@x.org,pc,1\n")
    assert "limit" not in agents(bids, agents_table=topics)["a@x.org"]
    assert "no paper 2" in read(bids, per_good=1).doubts[0]
    assert not read(bids, per_good=1, goods_table=file("paper\n1\n2\n3\n")).doubts


def test_a_row_of_broken_references_is_refused():
    book = workbook(s=[["name", "x", "y"], ["A", 5, 9], ["#REF!"] * 3, ["B", 7, 3]])
    with pytest.raises(InputError, match=r"row 3, column 2.*#REF!"):
        read(book)


def test_spreadsheet_ml():
    def row(*cells, more=""):
        boxes = (
            f'<Cell{at}><Data ss:Type="{kind}">{text}</Data></Cell>' for at, kind, text in cells
        )
        return f"<Row{more}>{''.join(boxes)}</Row>"

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    table = [
        row(("", "String", "Bids")),
        row(*(("", "String", head) for head in ("name", "x", "y")), more=' ss:Index="3"'),
        row(("", "String", "Zoë &amp; Co"), (' ss:Index="3"', "Number", "2.5")),
        row(("", "String", "B"), ("", "Number", "7"), more=' ss:Hidden="1"'),
    ]
    text = (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="s"><Table>{"".join(table)}</Table></Worksheet></Workbook>'
    )
    assert values(read(text, "Bids.xls")) == {"Zoë & Co": {"y": 2.5}, "B": {"x": 7}}
    assert list(values(read(text, hidden="skip"))) == ["Zoë & Co"]
    with pytest.raises(InputError, match="cut off"):
        read(text[:-30])
