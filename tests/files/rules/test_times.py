import random
from datetime import datetime, timedelta
from itertools import combinations

import pytest

from nswxos.files.options import ReadOptions
from nswxos.files.reader import as_instance
from nswxos.support.errors import TableError
from tests.files.rules.reading import clashing, read


def timed(heads, *rows, **options):
    """Art, Bio and Chem at these times."""
    lines = [f"{good}\t2\t{row}" for good, row in zip(("Art", "Bio", "Chem"), rows, strict=False)]
    table = "\n".join([f"course\tseats\t{heads}", *lines]).replace("|", "\t")
    roles = [f"{head}={head.rstrip('2')}" for head in heads.split("|")]
    return read(goods_table=table + "\n", role=roles, copies=2, **options)


@pytest.mark.parametrize(
    ("start", "end", "meant"),
    [
        ("9:30", "14:00:00", "09:30-14:00"),
        ("9.30", "14.15", "09:30-14:15"),
        ("9.3", "14", "09:30-14:00"),
        ("9,30", "10,45", "09:30-10:45"),
        ("9.5", "10.75", "09:30-10:45"),
        ("0.375", "0.5", "09:00-12:00"),
        ("0930", "1400", "09:30-14:00"),
        ("9h30", "14h", "09:30-14:00"),
        ("9 Uhr", "14.30 Uhr", "09:00-14:30"),
        ("9am", "2 P.M.", "09:00-14:00"),
        ("12am", "12:30pm", "00:00-12:30"),
        ("noon", "midnight", "12:00-00:00"),
        ("2", "4pm", "14:00-16:00"),
        ("11", "1pm", "11:00-13:00"),
        ("2pm", "4.30", "14:00-16:30"),
        ("22:00", "02:00", "22:00-02:00"),
        ("22:00", "25:30", "22:00-01:30"),
        ("20:00", "09:00 +1", "20:00-09:00"),
        ("9:00-10:30", "", "09:00-10:30"),
        ("9 to 11am", "", "09:00-11:00"),
        ("Mon 2–4pm", "", "14:00-16:00"),
        ("2031-07-25T18:00:00Z", "2031-07-25T23:00:00+03:00", "18:00-20:00"),
        ("25.07.2031 18.00", "25.07.2031 20.00", "18:00-20:00"),
        ("Fri 25 July 2031, 6pm", "8pm", "18:00-20:00"),
        ("7/25/31 6:00 PM", "7/26/31 1:00 AM", "18:00-01:00"),
        ("48054.75", "48054.875", "18:00-21:00"),
    ],
)
def test_a_time_is_read_as_people_write_it(start, end, meant):
    about = timed("start|end", f"{start}|{end}").reading.good_attributes
    assert f"{about['start'][0]}-{about['end'][0]}" == meant


@pytest.mark.parametrize(
    ("rows", "clashes"),
    [
        (("Mon|9|11", "Monday|10|12", "Tue|9|11"), {"Art/Bio"}),
        (("Mon|9|10", "Mon|10|11", "Mon|9|11"), {"Art/Chem", "Bio/Chem"}),
        (("Fr|22|2", "Sa|1|3", "Do|1|3"), {"Art/Bio"}),
        (("mardi|23|1", "mer.|0|2", "lundi|0|2"), {"Art/Bio"}),
        (("Sun|23|1", "Mon|0:30|2", "Sat|23|1"), {"Art/Bio"}),
        (("MWF|9|10", "TuTh|9|10", "Wed|9|10"), {"Art/Chem"}),
        (("TR|9|10", "Mon-Thu|9|10", "Mon, Fri|9|10"), {"Art/Bio", "Bio/Chem"}),
        (("Mon; Wed|9; 14|10; 15", "Wed|9|10", "Wed|14|15"), {"Art/Chem"}),
        (("Day 1|23|1", "Day 2|0|2", "Day 3|0|2"), {"Art/Bio"}),
        (("Red|9|10", "Blue|9|10", "red|9|10"), {"Art/Chem"}),
        (("31/12|23|1", "1/1|0|2", "30/12|0|2"), {"Art/Bio"}),
        (("3/4/2031|23|1", "4/4/2031|0|2", "5/4/2031|0|2"), {"Art/Bio"}),
        (("4/3/2031|23|1", "4/4/2031|0|2", "4/5/2031|0|2"), {"Art/Bio"}),
        (("2031-07-25|9|10", "Fri|9|10", "2031-07-26|9|10"), {"Art/Bio"}),
        (("25 Jul|9|10", "July 25th|9|10", "26. Juli|9|10"), {"Art/Bio"}),
        (("Mon||", "Mon|9|10", "Tue||"), {"Art/Bio"}),
        (("|22|2", "|1|3", "|3|4"), {"Art/Bio"}),
        (("Mon|9|10", "||", "TBA|TBA|TBA"), set()),
        (
            ("Mon|2031-01-06 9:00|2031-03-01 10:00", "|2031-01-13 9:30|11", "|2031-01-14 9:30|11"),
            {"Art/Bio"},
        ),
        (
            ("|2031-07-01|2031-07-05", "|2031-07-05|2031-07-09", "|2031-07-10|2031-07-11"),
            {"Art/Bio"},
        ),
        (("|Fri 20:00|Sun 10:00", "|Sat 9:00|10:00", "|Sun 10:00|11:00"), {"Art/Bio"}),
        (("|Mon 9-10, Wed 14-15|", "|Wed 14:30-16|", "|Mon 14-15|"), {"Art/Bio"}),
    ],
)
def test_goods_that_overlap_clash(rows, clashes):
    instance = timed("day|start|end", *rows)
    assert (clashing(instance), instance.doubts) == (clashes, [])


def test_a_date_and_a_time_in_two_columns_are_one_moment():
    terms = (
        "Mon|9|10|2031-01-06|2031-03-01",
        "MH|9|10|2031-04-01|2031-06-01",
        "Mon|9|10|2031-02-10|2031-04-30",
    )
    assert clashing(timed("day|start|end|start2|end2", *terms)) == {"Art/Chem", "Bio/Chem"}
    days = "25.07.2031|Freitag|9|10", "01.08.2031|Freitag|9|10"
    assert clashing(timed("day|day2|start|end", *days)) == set()


@pytest.mark.parametrize("duration", ["90", "1.5", "1,5 h", "1:30", "01:30:00", "1h 30m", "90 min"])
def test_a_duration_stands_in_for_the_end(duration):
    assert timed("start|duration", f"23:00|{duration}").reading.good_attributes["end"][0] == "00:30"


def test_a_second_set_of_columns_is_a_second_meeting():
    rows = "Mon|9|10|Wed|14|15", "Wed|9|10|||", "Wed|14|15|||"
    assert clashing(timed("day|start|end|day2|start2|end2", *rows)) == {"Art/Chem"}


@pytest.mark.parametrize("seed", range(20))
def test_clashes_are_those_of_comparing_every_two_goods(seed):
    draw, spans = random.Random(seed), {}
    rest, first = draw.choice([0, 15, 600]), datetime(2031, 2, 27)
    for k in range(25):
        start = first + timedelta(minutes=15 * draw.randrange(400))
        spans[f"g{k:02}"] = start, start + timedelta(minutes=15 * draw.randint(1, 40))
    day, clock = draw.choice(["%a", "%d.%m.%Y", "%B %d, %Y"]), draw.choice(["%H.%M", "%I:%M %p"])
    rows = [
        {"good": good, "day": f"{a:{day}}", "start": f"{a:{clock}}", "end": f"{b:{clock}}"}
        for good, (a, b) in spans.items()
    ]
    pause = timedelta(minutes=rest)
    assert clashing(read(typed={"goods": rows}, rest=rest)) == {
        f"{x}/{y}"
        for (x, (a, b)), (y, (c, d)) in combinations(spans.items(), 2)
        if a < d + pause and c < b + pause
    }


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("Mon|10:30|9:00", "end", "ends at 09:00, which is not after its start at 10:30"),
        ("Mon|9|9", "end", "not after its start"),
        ("Mon|11:30|1:00", "end", "13:00 or 1pm"),
        ("Mon|9:75|11", "start", "'9:75' is not a time"),
        ("Mon|soon|11", "start", "'soon' is not a time"),
        ("Mon|9|", "start", "no end"),
        ("Mon||11", "end", "no start"),
        ("|9|11", "day", "no day"),
        ("Mnday|9|11", "day", "not written as the others are"),
        ("31.02.2031|9|11", "day", "is not a date"),
        ("|2031-07-25 9:00|2031-07-24 11:00", "end", "before its start"),
    ],
)
def test_a_bad_time_names_its_place(row, column, cause):
    with pytest.raises(TableError, match=cause) as caught:
        timed("day|start|end", "Tue|9|10", row)
    assert str(caught.value).startswith(f"goods_table.csv: row 3, good 'Bio', column '{column}'")
    assert caught.value.about == {
        "option": "goods_table",
        "row": 3,
        "name": "Bio",
        "column": column,
    }


def test_a_half_that_may_be_fifty_minutes_is_a_doubt():
    assert "9:30 or 9:50" in timed("start|end", "9|9.5", "10|11").doubts[0]


def test_times_hold_within_each_period_that_repeats_them():
    instance = timed("start|end", "9|11", "10|12", "13|14", periods="A,B", per_period="0..2")
    assert {pair for pair in clashing(instance) if pair[:3] != pair.split("/")[1][:3]} == {
        "Art (A)/Bio (A)",
        "Art (B)/Bio (B)",
    }


def test_one_time_can_be_typed_in_among_those_of_an_instance():
    earlier = timed("start|end", "9|10", "10|11", "12|13")
    typed = {"goods": [{"good": "Chem", "start": "10:30"}]}
    assert clashing(as_instance(earlier, ReadOptions(typed=typed))) == {"Bio/Chem"}


def test_rest_needs_times():
    with pytest.raises(TableError, match="--rest: the goods have no times"):
        read(rest=10)
