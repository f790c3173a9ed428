"""One workbook as a whole job, and cells that are too long for a workbook."""

import io
import random

import openpyxl
import pytest

from nswxos import InputError, Instance
from nswxos.examples import example_bytes
from nswxos.files.writers.job_workbook import job_workbook
from nswxos.files.writers.long_cells import CELL_LENGTH
from nswxos.files.writers.output import xlsx_bytes
from tests.files.rules.reading import document, read

AWKWARD = ["007", "1", "a; b", "x=y", "=1+1", "(none)", "yes", "Zoë", "good", "a, b"]


def random_job(seed):
    draw = random.Random(seed)
    agents = [f"p{k}" for k in range(4)] + draw.sample(AWKWARD, 3)
    goods = [f"g{k}" for k in range(4)] + draw.sample(AWKWARD, 3)

    def some(names, least=1):
        return sorted(draw.sample(names, draw.randint(least, 3)), key=names.index)

    def maybe(**keys):
        return {key: value for key, value in keys.items() if draw.random() < 0.5}

    def clause():
        return {good: draw.choice([1, 2, 3, 0.125, 1e6]) for good in some(goods[:-1])}

    return {
        "goods": {
            g: {"copies": 3} | maybe(least=2, optional=True, each=2, cost=draw.choice([1, 2.125]))
            for g in goods
        },
        "agents": {
            name: ({"values": clause()} if seed % 2 else {"clauses": [clause(), clause()]})
            | maybe(weight=2.5, limit=3, least=1, budget=7.5, least_cost=1, priority=-2)
            | maybe(required=goods[:1], forbidden=goods[-1:])
            for name in agents
        },
        **maybe(
            clashes=[some(goods, 2), some(goods, 2)],
            together=[some(agents, 2)],
            quotas=[
                {"per": "good", "agents": some(agents, 0), "least": 1, "if_open": True},
                {"per": "all", "agents": some(agents), "goods": some(goods), "most": 0},
            ],
            openings=[{"goods": some(goods), "least": 1, "most": 2}],
            first=draw.choice(["worst", "favourites"]),
            only_wanted=True,
            lottery=True,
        ),
        **draw.choice([{}, {"previous": {}}, {"previous": {"p0": goods[:2]}, "changes": 0}]),
    }


def meaning(data):
    """Without the order of names, which a long table of values does not keep."""
    if isinstance(data, dict):
        return sorted((key, repr(meaning(value))) for key, value in data.items() if key != "name")
    return sorted(repr(meaning(item)) for item in data) if isinstance(data, list) else data


@pytest.mark.parametrize("seed", range(30))
def test_every_rule_comes_back_from_a_workbook(seed):
    job = random_job(seed)
    for body in job["agents"].values() if "only_wanted" in job else ():
        body["required"] = ["g0"]  # so that each party shares a good
    instance = Instance.from_dict(job)
    again = read(job_workbook(instance))
    assert (meaning(again.to_dict()), again.doubts) == (meaning(instance.to_dict()), [])


def test_a_project_week_comes_back_with_its_timetable():
    instance = read(example_bytes("project-week"))
    again = read(job_workbook(instance))
    assert (meaning(again.to_dict()), again.doubts) == (meaning(instance.to_dict()), [])
    assert (
        sorted(again.reading.good_attributes["period"]) == ["Mon"] * 5 + ["Tue"] * 6 + ["Wed"] * 6
    )


def test_a_quota_over_thousands_comes_back_whole():
    names = [f"person {k:04}" for k in range(3900)]
    job = {
        "agents": {name: {"values": {"x": 1}} for name in [*names, "other"]},
        "quotas": [{"per": "all", "agents": names, "most": 5}],
    }
    assert document(job_workbook(Instance.from_dict(job)))["quotas"][0]["agents"] == names


def test_what_a_workbook_would_change_is_refused():
    with pytest.raises(InputError, match="cannot hold the agent 'Ada ' exactly"):
        job_workbook(Instance.from_dict({"agents": {"Ada ": {"values": {"x": 1}}}}))


@pytest.mark.parametrize("text", ["name; " * 20_000, "x" * 70_000, "🙂" * 20_000], ids=len)
def test_a_long_text_goes_on_in_the_cells_below(text):
    data = xlsx_bytes({"sheet": [("who", "what"), ("Ada", text), ("Bram", "short")]})
    _, *rows, last = openpyxl.load_workbook(io.BytesIO(data))["sheet"].values
    assert ("".join(what for _, what in rows), last) == (text, ("Bram", "short"))
    assert max(len(what.encode("utf-16-le")) for _, what in rows) <= 2 * CELL_LENGTH


def with_settings(*rows):
    values = [("name", "Art", "Bio"), ("Ada", 9, 5), ("Bram", 3, 8)]
    return xlsx_bytes({"values": values, "settings": [("option", "value"), *rows]})


def test_options_override_a_workbooks_settings():
    book = with_settings(("--copies", 2), ("periods", "Mon,Tue"), ("only wanted", "yes"))
    assert document(book)["only_wanted"] and document(book)["goods"]["Art (Tue)"] == 2
    assert document(book, per_good="0..3", periods="A,B")["goods"]["Art (B)"] == 3


@pytest.mark.parametrize(
    ("row", "message"),
    [(("goods_table", "g.csv"), "unknown option"), (("first", "best"), "unknown choice")],
)
def test_a_bad_setting_names_its_row(row, message):
    with pytest.raises(InputError, match=f"sheet 'settings': row 2: .*{message}"):
        read(with_settings(row))
