"""Tables in which a heading, or one odd row or column, points away from what the cells say."""

import numpy as np
import pytest

from nswxos import InputError
from tests.files.test_shapes import as_csv
from tests.files.test_tables import doubts, read, values

CLUBS = ["Archery", "Baking", "Circus", "Darts", "Etching", "Fencing"]
PEOPLE = [f"{a} {b}" for a in ("Ida", "Jon", "Kai", "Lea") for b in ("Moss", "Nagy", "Orr", "Pym")]
_RNG = np.random.default_rng(3)
ORDERS = {name: _RNG.permutation(CLUBS).tolist() for name in PEOPLE}
TOP_THREE = {name: dict(zip(order, (3, 2, 1), strict=False)) for name, order in ORDERS.items()}
RANKS = {name: [order.index(club) + 1 for club in CLUBS] for name, order in ORDERS.items()}
CHOICES = ["Choice 1", "Choice 2", "Choice 3"]


def table(*rows, **options):
    return read(as_csv(rows, ","), **options)


def stamp(i):
    return f"2026-03-02 10:{11 + i}:07"


@pytest.mark.parametrize(
    "heads",
    [
        ["wish no1", "wish no2", "wish no3"],
        ["第一志愿", "第二志愿", "第三志愿"],
        ["1지망", "2지망", "3지망"],
        ["Pick1", "Pick 2", "Pick 3"],
    ],
)
def test_a_numbered_heading_is_a_choice_and_never_a_refusal(heads):
    instance = table(["Name", *heads], *([name, *ORDERS[name][:3]] for name in PEOPLE))
    assert values(instance) == TOP_THREE
    assert not any(agent.get("forbidden") for agent in instance.to_dict()["agents"].values())


def test_numbers_with_commas_between_them_are_a_list():
    lists = {name: ",".join(map(str, ranks[:4])) for name, ranks in RANKS.items()}
    found = values(table(["Name", "Ranking"], *lists.items()))
    assert {name: sorted(own, key=own.get)[::-1] for name, own in found.items()} == {
        name: text.split(",") for name, text in lists.items()
    }


def test_small_numbers_on_both_sides_of_the_ranks_are_no_goods():
    rows = ([name, 1 + i % 3, *RANKS[name], 1 + i % 2] for i, name in enumerate(PEOPLE))
    assert list(table(["Name", "Zug", *CLUBS, "Bus"], *rows, cells="ranks").goods) == CLUBS


def test_those_who_gave_no_wish_at_the_end_of_a_form_are_still_people():
    rows = [
        [stamp(i), name, *(RANKS[name] if i < 14 else [""] * 6)] for i, name in enumerate(PEOPLE)
    ]
    assert list(values(table(["Sent", "Name", *CLUBS], *rows, cells="ranks"))) == PEOPLE


def test_how_long_an_answer_took_names_no_one():
    rows = (
        [stamp(i), f"{i + 2} min {i} s", f"s{7 * i}x", *ORDERS[name][:3]]
        for i, name in enumerate(PEOPLE)
    )
    assert next(iter(values(table(["Sent", "Dauer", "Kennung", *CHOICES], *rows)))) == "s0x"


def test_a_ranking_that_is_sent_again_replaces_the_whole_first_one():
    rows = [
        [stamp(i), name, club, k + 1]
        for i, name in enumerate(PEOPLE)
        for k, club in enumerate(ORDERS[name][:3])
    ]
    again = ORDERS[PEOPLE[0]][2:5]
    rows += [[stamp(30), PEOPLE[0], club, k + 1] for k, club in enumerate(again)]
    found = values(table(["timestamp", "student", "project", "rank"], *rows))
    assert found == TOP_THREE | {PEOPLE[0]: dict(zip(again, (3, 2, 1), strict=True))}


def test_rows_that_head_a_section_are_left_out_and_asked_about():
    rows = [[name, *ORDERS[name][:3]] for name in PEOPLE]
    rows = [["Owls", "", "", ""], *rows[:8], ["Larks", "", "", ""], *rows[8:]]
    instance = table(["Name", *CHOICES], *rows)
    assert values(instance) == TOP_THREE
    skipped, person = doubts(instance)[0].answers
    assert len(doubts(table(["Name", *CHOICES], *rows, **skipped.options))) == 1
    assert "Owls" in values(table(["Name", *CHOICES], *rows, **person.options))


def test_rows_with_a_code_and_a_title_are_the_goods():
    rows = ([f"C{k}0", club, *(9 * r[k] for r in RANKS.values())] for k, club in enumerate(CLUBS))
    instance = table(["Course code", "Course name", *PEOPLE], *rows)
    assert list(values(instance)) == PEOPLE and doubts(instance)[0].kind == "turned"


def test_a_scale_whose_top_is_the_usual_answer_may_be_ranks():
    rows = (
        [name, *(min(rank // 2 + 1, 3) if rank < 3 else 4 for rank in RANKS[name])]
        for name in PEOPLE
    )
    assert [doubt.kind for doubt in doubts(table(["Name", *CLUBS], *rows))] == ["scale"]


def test_an_empty_column_after_a_full_grid_is_asked_about():
    rows = ([name, *(7 * rank for rank in RANKS[name]), ""] for name in PEOPLE)
    [doubt] = doubts(table(["Name", *CLUBS, "Zuteilung"], *rows))
    assert "Zuteilung" in doubt.question


def test_a_refusal_for_unknown_words_offers_the_other_layouts():
    rng = np.random.default_rng(1)
    heads = ["Name", *(f"Q{letter}" for letter in "abcdefghijkl"), "Postes"]
    rows = [
        [name, *rng.choice(["jo", "ne"], 12), ";".join(sorted(ORDERS[name][:2]))] for name in PEOPLE
    ]
    with pytest.raises(InputError, match=r"--scores .* --wishes 14") as refused:
        table(heads, *rows)
    instance = table(heads, *rows, **refused.value.doubt.answers[-1].options)
    assert sorted(instance.goods) == CLUBS and not doubts(instance)


def test_a_heading_may_go_on_after_a_comma():
    heads = ["Your first choice, the one that you like most", "Second choice", "Third choice"]
    assert values(table(["Name", *heads], *([n, *ORDERS[n][:3]] for n in PEOPLE))) == TOP_THREE


def test_several_lists_under_the_same_headings_are_not_merged():
    rows = [["Name", *CHOICES, *CHOICES], *([name, *ORDERS[name]] for name in PEOPLE)]
    instance, order = table(*rows), ORDERS[PEOPLE[0]]
    assert values(instance)[PEOPLE[0]] == {
        f"{club} (List {1 + k // 3})": 3 - k % 3 for k, club in enumerate(order)
    }
    [doubt] = doubts(instance)
    assert not doubts(table(*rows, **doubt.answers[0].options))


def test_a_key_beside_the_table_does_not_make_the_headings_a_title():
    rows = [[name, *(7 * rank for rank in RANKS[name]), ""] for name in PEOPLE]
    instance = table(["Name", *CLUBS, ""], ["Seniors", *[""] * 6, "Key"], *rows)
    assert (
        list(instance.goods) == CLUBS
        and "Seniors" not in instance.reading.layout["columns"][0]["heading"]
    )


def test_hours_that_all_differ_still_get_their_days():
    hours = ["", "9:00", "10:00", "11:00", "12:00"]
    rows = ([name, *(9 * rank for rank in RANKS[name][:4])] for name in PEOPLE)
    goods = table(["", "Tue 4", "", "Wed 5", ""], hours, *rows).goods
    assert list(goods) == ["Tue 4 9:00", "Tue 4 10:00", "Wed 5 11:00", "Wed 5 12:00"]


def test_a_question_above_all_the_goods_is_no_part_of_their_names():
    rows = ([f"{name[:3]}{i}@x.org", *RANKS[name]] for i, name in enumerate(PEOPLE))
    above = ["Email", "Class", "Put the clubs in order", *[""] * 5]
    rows = ([mail, "7a", *ranks] for mail, *ranks in rows)
    assert list(table(above, ["", "Response", *CLUBS], *rows, cells="ranks").goods) == CLUBS


def test_a_word_after_a_series_of_headings_is_asked_about():
    slots = [f"{day}_{hour}" for day in ("Mo", "Tu", "We") for hour in (19, 21)]
    rows = ([name, *(rank % 4 for rank in RANKS[name]), 2] for name in PEOPLE)
    [doubt] = doubts(table(["name", *slots, "kind"], *rows, cells="values"))
    assert "'kind'" in doubt.question


def test_full_orders_under_numbered_headings_may_be_choices():
    rows = [["id", *(f"no{k}" for k in range(1, 7))], *([n, *RANKS[n]] for n in PEOPLE)]
    found = values(table(*rows, **doubts(table(*rows))[0].answers[-1].options))[PEOPLE[0]]
    assert found == {str(good): 6 - k for k, good in enumerate(RANKS[PEOPLE[0]])}


def test_a_sign_up_sheet_with_names_in_its_cells_is_asked_about():
    rows = [["", "Mon", "Tue", "Wed"]]
    rows += [[f"{9 + i // 4}h" * (i % 4 == 0), *ORDERS[n][:3]] for i, n in enumerate(PEOPLE)]
    [doubt] = [d for d in doubts(table(*rows)) if d.kind == "names"]
    assert "names" not in [d.kind for d in doubts(table(*rows, **doubt.answers[0].options))]


def test_long_lists_of_numbered_goods_are_doubted_though_some_fill_up_with_repeats():
    rng = np.random.default_rng(0)
    lists = [[*rng.permutation(20)[:12] + 1] for _ in range(60)] + [[3, 5, *[2] * 10]] * 4
    rows = ([f"u{i}x", *own] for i, own in enumerate(lists))
    [doubt] = doubts(table(["user", *(f"project_{k}" for k in range(1, 13))], *rows))
    assert doubt.answers[1].options == {"cells": "choices"}


def test_a_column_that_never_changes_is_not_the_one_person_of_a_long_table():
    heads = ["序号", "所用时间", "来源", "姓名", "6、第一志愿？", "7、第二志愿？"]
    rows = ([i + 1, f"{30 + i}秒", "手机", name, *RANKS[name][:2]] for i, name in enumerate(PEOPLE))
    assert values(table(heads, *rows)) == {
        name: {str(ranks[0]): 2, str(ranks[1]): 1} for name, ranks in RANKS.items()
    }


@pytest.mark.parametrize("head", ["How many beans for {}?", "The Society of {} - a day out"])
def test_headings_that_are_all_worded_alike_raise_no_doubt(head):
    rows = ([stamp(i), name, *(7 * rank for rank in RANKS[name])] for i, name in enumerate(PEOPLE))
    instance = table(["Sent", "Name", *map(head.format, CLUBS)], *rows)
    assert instance.m == len(CLUBS) and not doubts(instance)


def test_a_last_choice_that_everyone_shares_is_still_a_choice():
    rows = ["S1", "a", "b", "c"], ["S2", "b", "a", "c"], ["S3", "b", "a", "c"]
    assert values(table(["Who", "Kurs1", "Kurs2", "Kurs3"], *rows))["S1"] == {
        "a": 3,
        "b": 2,
        "c": 1,
    }


def test_two_goods_that_someone_ticks_for_one_place_share_it():
    rows = [[name, *ORDERS[name][:3]] for name in PEOPLE]
    rows += [["Zed", "Baking, Darts", "Salt, sugar and spice", "Circus"]]
    own = {"Baking": 3, "Darts": 3, "Salt, sugar and spice": 2, "Circus": 1}
    assert values(table(["Name", *CHOICES], *rows)) == TOP_THREE | {"Zed": own}


def test_a_column_that_repeats_an_earlier_choice_is_asked_about():
    rows = [[n, *ORDERS[n][:3], ORDERS[n][0 if i % 3 else 4]] for i, n in enumerate(PEOPLE)]
    rows = [["Name", "Best", "Next", "Else", "Proposed"], *rows]
    [doubt] = doubts(table(*rows, cells="choices"))
    settled = [table(*rows, cells="choices", **answer.options) for answer in doubt.answers]
    assert values(settled[1]) == TOP_THREE and not any(map(doubts, settled))


@pytest.mark.parametrize("corner", ["id_slot", "Lab name", "Activity"])
def test_rows_that_are_headed_as_goods_are_asked_about(corner):
    rows = ([f"{k}L", 5 * k, 40 - k, 7] for k in range(1, 13))
    assert [doubt.kind for doubt in doubts(table([corner, *"ABC"], *rows))] == ["turned"]


def test_the_column_before_a_second_choice_is_the_first():
    heads = ["Which club would your child like MOST?", "2nd preference", "3rd preference"]
    instance = table(["Name", *heads], *([name, *ORDERS[name][:3]] for name in PEOPLE))
    assert values(instance) == TOP_THREE and not doubts(instance)
