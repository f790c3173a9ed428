"""One set of preferences, saved in every shape that organisers have, and read back."""

import csv
import io
from itertools import groupby

import numpy as np
import pytest

from tests.files.test_tables import doubts, read, values, workbook

ORDINALS = ["1st choice", "2nd choice", "3rd choice", "4th choice", "5th choice"]
CHOICE_HEADS = (
    lambda k: f"Choice {k}",
    lambda k: f"pref{k}",
    lambda k: f"{k}. Wunsch",
    lambda k: f"Vœu {k}",
    lambda k: ["Primera", "Segunda", "Tercera", "Cuarta", "Quinta"][k - 1] + " opción",
    lambda k: f"Your {ORDINALS[k - 1]} of project",
    lambda k: k - 1,
)


def preferences(seed):
    """Each agent's goods, best first. Every good is named, and some agent names two."""
    rng = np.random.default_rng(seed)
    goods = [f"Topic {c}" for c in "ABCDEFG"[: rng.integers(3, 8)]]
    sizes = [min(5, len(goods)), *rng.integers(1, 4, rng.integers(3, 9))]
    orders = [rng.permutation(goods)[:size].tolist() for size in sizes] + [goods[-2:], goods[:5]]
    return {f"P{i}x": order for i, order in enumerate(orders)}, goods, rng


def shapes(wishes, goods, rng):
    """Tables with their options."""
    width = max(map(len, wishes.values()))

    def grid(mark):
        return [
            [a, *(mark(o.index(g)) if g in o else "" for g in goods)] for a, o in wishes.items()
        ]

    def long(mark):
        return [[a, g, mark(k)] for a, order in wishes.items() for k, g in enumerate(order)]

    worths, ranks = grid(lambda k: 50 - 7 * k), grid(lambda k: k + 1)
    yield [["Person", *goods], *worths], {}
    yield [["Who", *goods], *ranks], {"cells": "ranks"}
    yield [["Name", *goods], *grid(ORDINALS.__getitem__)], {}
    yield (
        [list(column) for column in zip(["Item", *goods], *ranks, strict=True)],
        {"cells": "ranks", "transpose": True},
    )
    words = ["Superb", "Good", "Fine", "Poor", "Awful"]
    yield (
        [["Tutor", *goods], *grid(words.__getitem__)],
        {"scores": "Superb=9,Good=5,Fine=3,Poor=2,Awful=1"},
    )
    head = CHOICE_HEADS[rng.integers(len(CHOICE_HEADS))]
    padded = [[a, *order, *[""] * (width - len(order))] for a, order in wishes.items()]
    yield [["Student", *map(head, range(1, width + 1))], *padded], {}
    about = [
        [20260000 + 37 * i, row[0], f"{row[0]}@example.org", *row[1:], "no, thanks"]
        for i, row in enumerate(worths)
    ]
    yield (
        [
            ["Matrikelnummer", "Name", "E-Mail", *goods, "Comments"],
            *about,
            ["", "Seats", "", *[4] * len(goods), ""],
        ],
        {},
    )
    stamped = [[f"13/09/2026 9:{10 + i}:00", *row] for i, row in enumerate(ranks)]
    stale = ["02/09/2026 18:00:00", ranks[0][0], *ranks[1][1:]]
    yield [["Timestamp", "Username", *(f"Rank them [{g}]" for g in goods)], *stamped, stale], {}
    answers = [
        [i + 1, f"9/1/26 9:{10 + i}:00", f"9/1/26 9:{11 + i}:00", "anonymous", a, ";".join(o) + ";"]
        for i, (a, o) in enumerate(wishes.items())
    ]
    yield (
        [["ID", "Start time", "Completion time", "Email", "Name", "Sort the topics"], *answers],
        {},
    )
    yield [["Gutachter", "Beitrag", "Punkte"], *long(lambda k: 9 - k)], {}
    yield [["foo", "bar", "baz"], *long(lambda k: 9.5 - k)], {"agents": "foo"}
    yield (
        [
            ["project", "rank", "student", "term"],
            *([g, k, a, "spring"] for a, g, k in long(lambda k: k + 1)),
        ],
        {},
    )
    yield (
        [["w", "x", "y", "z"], *([k, 1, g, a] for a, g, k in long(lambda k: 9 - k))],
        {"agents": "z", "goods": 3, "values": "w"},
    )


def as_csv(rows, delimiter):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue()


@pytest.mark.parametrize("seed", range(21))
def test_every_shape_reads_back_the_same_orders_with_no_doubt(seed):
    wishes, goods, rng = preferences(seed)
    for rows, options in shapes(wishes, goods, rng):
        sheet = workbook(s=[[cell if cell != "" else None for cell in row] for row in rows])
        for data in (as_csv(rows, ",;\t"[seed % 3]), sheet):
            instance = read(data, **options)
            found = {}
            for name, agent in instance.to_dict()["agents"].items():
                worth = agent["values"].get
                ties = groupby(sorted(agent["values"], key=worth, reverse=True), worth)
                found[name] = [" = ".join(tie) for _, tie in ties]
            assert (found, sorted(instance.goods), doubts(instance)) == (wishes, goods, []), rows[0]


def test_ordinary_tables_of_values_raise_no_doubt():
    doubted = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        n, m, top = rng.integers(3, 30), rng.integers(4, 12), rng.choice([5, 10, 100, 1000])
        rows = [["name", *(f"good {j}" for j in range(m))]]
        rows += [[f"person {i}", *rng.integers(seed % 2, top + 1, m).tolist()] for i in range(n)]
        doubted += bool(doubts(read(as_csv(rows, ","))))
    assert not doubted


@pytest.mark.parametrize("seed", range(10))
def test_tied_values_never_pass_for_a_long_table(seed):
    """A column of few different numbers repeats as a column of agents does."""
    rng = np.random.default_rng(seed)
    for _ in range(30):
        people = rng.permutation(["Zak", "Sim", "Ann", "Ben", "Cat"])[: rng.integers(2, 6)].tolist()
        goods = rng.permutation(["Paper", "Club", "Rug", "Lamp", "Pen"])[
            : rng.integers(3, 6)
        ].tolist()
        worth = (10 * rng.integers(1, 4, (len(people), len(goods)))).tolist()
        truth = {
            a: dict(zip(goods, row, strict=True)) for a, row in zip(people, worth, strict=True)
        }
        about = [
            ["Appraised value", *rng.choice([250, 900], len(goods))],
            ["Room", *["Hall"] * len(goods)],
        ]
        names = [rng.choice(["Item", "Project", "Shift", "Lot"]), *goods]
        rows = [[a, *row] for a, row in zip(people, worth, strict=True)]
        tables = [([["Family", *goods], *rows], False)]
        tables += [
            (zip(names, *extra, *rows, strict=True), True) for extra in ([], about[:1], about)
        ]
        tables += [(zip(about[1], names, *rows, strict=True), True)] * (names[0] != "Lot")
        for table, turned in tables:
            text = as_csv(table, ",")
            assert values(read(text, transpose=turned, totals="keep")) == truth, text


@pytest.mark.parametrize("seed", range(5))
def test_ranks_with_ties_in_every_row_raise_a_doubt(seed):
    drawn = np.random.default_rng(seed).integers(0, 4, (40, 5))
    rows = [[f"P{i}", *np.unique(row, return_inverse=True)[1] + 1] for i, row in enumerate(drawn)]
    [doubt] = doubts(read(as_csv([["name", *"vwxyz"], *rows], ",")))
    assert "--cells ranks" in doubt.text
