"""A known instance in a random layout is read back, and a saved layout reads it the same."""

import json
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from nswxos import InputError
from nswxos.files.options import Attached, ReadOptions
from nswxos.files.sheet_view import sheet_view
from tests.files.plain_tables import as_csv, plain_table
from tests.files.test_tables import doubts, read, values

FORM = (
    "Sent,Email,Name,Class,Choice 1,Choice 2\n"
    "2027-03-01 09:00,a@x.org,Ada,7A,Art,Chess\n2027-03-01 09:05,b@x.org,Bram,7B,Chess,Clay\n"
)


class Writer:
    """Invents people, goods and headings, none of which is a word of any language."""

    def __init__(self, seed):
        self.rng, self.used = np.random.default_rng(seed), set()
        self.goods = [self.word() for _ in range(self.rng.integers(4, 10))]
        self.people = [f"{self.word()} {self.word()}" for _ in range(self.rng.integers(14, 40))]
        self.places = int(self.rng.integers(2, min(5, len(self.goods))))
        self.lists = [self.rng.permutation(self.goods)[: self.places].tolist() for _ in self.people]

    def word(self):
        while (
            word := "".join(self.rng.choice(["zu", "xo", "qi", "vy", "ge", "bo"], 4))
        ) in self.used:
            pass
        self.used.add(word)
        return word.title()

    def grid(self, marks, blank=""):
        return [
            [marks[own.index(g)] if g in own else blank for own in self.lists] for g in self.goods
        ]

    def wishes(self, kind):
        """The headings of the wishes, their columns, and what their cells mean."""
        if kind == "values":
            return self.goods, self.grid([90, 55, 30, 12], self.rng.choice(["", "0"])), {}
        if kind == "ranks":
            return self.goods, self.grid([1, 2, 3, 4]), {"cells": "ranks"}
        if kind == "words":
            words = [self.word() for _ in range(5)]
            return (
                self.goods,
                self.grid(words, words[4]),
                {"scores": dict(zip(words, [9, 5, 3, 1, 0], strict=True))},
            )
        if kind == "list":
            joint = self.rng.choice([", ", ";", " > "])
            return [self.word()], [[joint.join(own) for own in self.lists]], {}
        return [self.word() for _ in range(self.places)], list(zip(*self.lists, strict=True)), {}

    def strays(self):
        rows, pick = range(len(self.people)), self.rng.choice
        classes, remarks = [self.word() for _ in range(3)], [self.word() for _ in range(9)]
        columns = [
            [f"2027-03-{1 + i // 9:02} 1{i % 9}:{pick(49) + 10}:07" for i in rows],
            [f"u{i}@example.org" for i in rows],
            [20270000 + 131 * i + int(pick(99)) for i in rows],
            [pick(classes) for _ in rows],
            [" ".join(pick(remarks, 9)) if pick(4) == 0 else "" for _ in rows],
        ]
        return [(self.word(), column) for column in columns if pick(2)]

    def table(self, kind):
        strays, names = self.strays(), (self.word(), self.people)
        if kind == "long":
            heads = [self.word() for _ in range(2)]
            about = [names, *strays[-1:]]
            rows = [
                [*(column[i] for _, column in about), good, 9 - 2 * k]
                for i, own in enumerate(self.lists)
                for k, good in enumerate(own)
            ]
            return [[*(head for head, _ in about), *heads], *rows], {}
        heads, columns, options = self.wishes(kind)
        before = int(self.rng.integers(len(strays) + 1))
        left = [*strays[:before], names]
        left = [left[k] for k in self.rng.permutation(len(left))]
        columns = [*left, *zip(heads, columns, strict=True), *strays[before:]]
        rows = [list(row) for row in zip(*([head, *cells] for head, cells in columns), strict=True)]
        return [[f"{self.word()} {self.word()}"], []] * int(self.rng.integers(2)) + rows, options


def orders(instance):
    return {
        name: [
            " = ".join(tie)
            for _, tie in groupby(sorted(worth, key=worth.get, reverse=True), worth.get)
        ]
        for name, worth in values(instance).items()
    }


@pytest.mark.parametrize("kind", ["values", "ranks", "words", "choices", "list", "long"])
def test_a_known_instance_in_a_random_layout_is_read_back(kind):
    for seed in range(40):
        writer = Writer(seed)
        rows, options = writer.table(kind)
        text = as_csv(rows, ",;\t"[seed % 3])
        instance = read(text, **options)
        assert orders(instance) == dict(zip(writer.people, writer.lists, strict=True)), (seed, text)
        again = read(text, layout=json.loads(json.dumps(instance.reading.layout)))
        assert (again.to_dict(), doubts(again)) == (instance.to_dict(), []), (seed, text)


def test_a_plain_table_of_numbers_is_read_as_it_stands_or_refused_with_a_question():
    refused = 0
    for seed in range(400):
        text, truth = plain_table(seed)
        try:
            assert values(read(text)) == truth, text
        except InputError as error:
            assert error.doubt.answers, text
            refused += 1
    assert refused < 20


def test_a_saved_layout_can_be_edited_and_fits_a_later_export(cli):
    Path("in.csv").write_text(FORM)
    assert cli("convert", "in.csv", "--layout-out", "form.json").code == 0
    text = Path("form.json").read_text()
    assert '{"column": 5, "heading": "Choice 1", "role": "wish", "place": 1}' in text
    Path("form.json").write_text(text.replace('"place": 1', '"place": 3'))
    Path("in.csv").write_text(
        "Choice 2,Name,Bus,Sent,Email,Choice 1\nArt,Cleo,no,2028-01-01,c@x.org,Clay\n"
    )
    shown = cli("convert", "in.csv", "--layout", "form.json")
    assert json.loads(shown.out)["agents"] == {"Cleo": {"values": {"Art": 2, "Clay": 1}}}
    assert "does not know the column 'Bus'" in shown.err


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ('{"colums": []}', "unknown key 'colums'; did you mean 'columns'"),
        ('{"columns": [{"heading": "Name", "role": "nmae"}]}', "unknown role 'nmae'"),
        ('{"columns": [{"heading": "Nom", "role": "name"}]}', "unknown column 'Nom'"),
        ('{"columns": [{"heading": "Name", "place": "top"}]}', "columns.0.place"),
        ('{"title_rows": 9}', "nothing follows the 9 title rows"),
        ('{"header_rows": -1}', "cannot be negative"),
        ('{"shape": "long"}', "a long table needs"),
        ("[1]", "form.json"),
    ],
)
def test_a_bad_layout_is_refused_by_its_fault(layout, message):
    with pytest.raises(InputError, match=message):
        read(FORM, layout=Attached("form.json", layout.encode()))


def test_a_saved_layout_reads_numbered_words_as_the_option_did():
    text = "name,x,y\nA,1 (best),2 (worst)\nB,2 (worst),1 (best)\n"
    layout = read(text, cells="ranks").reading.layout
    assert values(read(text, layout=layout)) == {"A": {"x": 2, "y": 1}, "B": {"x": 1, "y": 2}}


def test_unused_columns_and_those_of_rules_become_attributes():
    instance = read("name,Mark,Room,x,y\nA,61,hall,5,9\nB,88,lab,7,3\n", priority="Mark:high")
    assert instance.goods == ("x", "y")
    assert instance.reading.agent_attributes == {"Mark": ["61", "88"], "Room": ["hall", "lab"]}


def test_the_sheet_is_shown_with_its_roles_even_if_it_is_refused():
    text = b"Desk rota,,\nname,Mon,Tue\nA,can,can\nB,cannot,cannot\nC,can,can\nNeeded,2,1\n"
    with pytest.raises(InputError) as refusal:
        read(text)
    assert refusal.value.doubt.words == (("can", ""), ("cannot", ""))
    view = sheet_view(text, "in.csv", ReadOptions())
    assert [column["role"] for column in view["columns"]] == ["name", "wish", "wish"]
    assert [row["role"] for row in view["rows"]] == ["title", "heading", *["answer"] * 3, "copies"]
    assert sheet_view(b"[[1, 2]]", "in.json", ReadOptions()) is None


@pytest.mark.parametrize(("rows", "columns"), [(2, 500_001), (250_001, 2)])
def test_a_table_past_the_limits_is_refused_before_any_cell_is_scored(rows, columns, monkeypatch):
    monkeypatch.delattr("nswxos.files.tables.scoring.Scorer.row")
    head = ",".join(f"g{j}" for j in range(columns))
    with pytest.raises(InputError, match="the limit"):
        read(f"name,{head}\n" + "".join(f"a{i}{',1' * columns}\n" for i in range(rows)))
