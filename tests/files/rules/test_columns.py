"""Rules from columns and from rows in memory, and the doubts about columns that look like them."""

import json

import pytest

from nswxos.files.options import ReadOptions, with_answer
from nswxos.files.reader import as_instance
from nswxos.support.errors import InputError, TableError
from tests.files.rules.reading import clashing, document, of_agents, quotas, read

CREDITS = "course,seats,ECTS\nArt,2,6\nBio,2,4.5\nChem,2,0\n"


def people(heading, *cells):
    rows = (f"{n}\t{cell}" for n, cell in zip(("Ada", "Bram", "Cleo"), cells, strict=True))
    return "\n".join([f"name\t{heading}", *rows]) + "\n"


def test_budgets_for_all_give_way_to_an_agents_own():
    instance = read(
        goods_table=CREDITS,
        agents_table=people("ECTS", "", "3..5", "4 ECTS"),
        role=["ECTS=cost", "ECTS=budget"],
        budget="6..12",
    )
    assert instance.costs.tolist() == [6, 4.5, 0]
    assert of_agents(instance, "budget") == {"Ada": 12, "Bram": 5, "Cleo": 4}
    assert of_agents(instance, "least_cost") == {"Ada": 6, "Bram": 3, "Cleo": 4}


def test_an_estates_appraisals_are_costs():
    text = 'Item,Appraised value,North,South\nBoat,"$4,000",60,30\nClock,$250,40,70\n'
    instance = read(text, transpose=True, role="Appraised value=cost", budget="$4,100")
    assert (instance.costs.tolist(), instance.budgets.tolist()) == ([4000, 250], [4100, 4100])


@pytest.mark.parametrize(
    ("cells", "parties"),
    [
        (("Bram", "", "none"), [["Ada", "Bram"]]),
        (("bram", "Cleo", ""), [["Ada", "Bram", "Cleo"]]),
        (("Bram and Cleo", "", ""), [["Ada", "Bram", "Cleo"]]),
        (("Owls", "Foxes", "owls"), [["Ada", "Cleo"]]),
        (("Ada", "", "Ada"), [["Ada", "Cleo"]]),
    ],
)
def test_a_party_is_given_by_names_or_by_a_label(cells, parties):
    assert (
        document(agents_table=people("With", *cells), role="With=together")["together"] == parties
    )


def test_those_whom_one_agent_avoids_may_meet_each_other():
    instance = read(agents_table=people("No", "Bram; Cleo", "Ada", ""), role="No=apart")
    assert [q["agents"] for q in quotas(instance)] == [["Ada", "Bram"], ["Ada", "Cleo"]]


@pytest.mark.parametrize(
    "table",
    [
        "Ada,Cleo\n",
        "one,other\nAda,Cleo\n",
        "team,name\nt,Ada\nt,Cleo\nu,Bram\n",
        [["Ada", "Cleo"]],
    ],
)
def test_lists_of_agents_come_in_several_shapes(table):
    assert document(together=table)["together"] == [["Ada", "Cleo"]]
    assert quotas(read(apart=table)) == [{"per": "good", "agents": ["Ada", "Cleo"], "most": 1}]


@pytest.mark.parametrize(
    ("table", "clashes"),
    [
        ("course,am,pm\nArt,x,\nBio,x,x\nChem,,x\n", {"Art/Bio", "Bio/Chem"}),
        (",Art,Bio,Chem\nArt,0,0,1\nBio,0,0,0\nChem,1,0,0\n", {"Art/Chem"}),
    ],
)
def test_a_table_of_ticks_gives_clashes(table, clashes):
    assert clashing(read(clashes=table)) == clashes


def test_a_host_who_may_not_be_placed_is_a_doubt():
    job = {"typed": {"goods": [{"good": "Trip", "host": "Ada"}]}, "periods": "Mon,Tue"}
    [doubt] = read(only_wanted=True, **job).doubts
    assert "'Trip (Mon)' cannot run" in doubt and read(**job).doubts == []


def test_hosts_are_all_needed_unless_one_will_do():
    table = "trip\tDriver\nArt\tAda; Bram\nBio\tAda or Cleo\nChem\t\n"
    found = quotas(read(goods_table=table, role="Driver=host"))
    assert {(q["per"], q["least"], q["if_open"]) for q in found} == {("good", 1, True)}
    assert [(q["goods"], q["agents"]) for q in found] == [
        (["Art"], ["Ada"]),
        (["Art"], ["Bram"]),
        (["Bio"], ["Ada", "Cleo"]),
    ]


@pytest.mark.parametrize(
    ("cells", "order", "priorities"),
    [
        (("3", "", "1.5"), "Turn", [3, None, 1.5]),
        (("61", "88", "61"), "turn:high", [2, 1, 2]),
        (("B", "a", "C"), "Turn", [2, 1, 3]),
        (("no", "yes", ""), "Turn:high", [2, 1, None]),
        (("13/9/2031 9:00", "2/9/2031 1:00 PM", "2/9/2031 9:00:05"), "Turn", [3, 2, 1]),
    ],
)
def test_priority_follows_a_column(cells, order, priorities):
    instance = read(agents_table=people("Turn", *cells), priority=order)
    assert list(of_agents(instance, "priority").values()) == priorities


def test_later_columns_and_the_lottery_break_ties_in_priority():
    text = "name,Year,Mark,x,y\nAda,2,50,1,5\nBram,1,40,2,7\nCleo,2,70,3,9\n"
    instance = read(text, priority=["Year", "Mark:high", "lottery"])
    assert of_agents(instance, "priority") == {"Ada": 3, "Bram": 1, "Cleo": 2}
    assert (instance.goods, instance.lottery) == (("x", "y"), True)


def test_promises_stand_in_a_column():
    instance = read(agents_table=people("Has", "Art, Bio", "no", "chem"), role="Has=required")
    assert of_agents(instance, "required") == {
        "Ada": ["Art", "Bio"],
        "Bram": None,
        "Cleo": ["Chem"],
    }


def test_hotcrps_own_assignments_can_be_required():
    bids = "paper,title,email,preference\n1,A,a@example.org,3\n2,B,b@example.org,1\n"
    export = (
        "paper,action,email,round,title\n\n1,clearreview,#pc,any,A\n1,primary,b@example.org,R1,\n"
        "\n2,none,,,You cannot override your conflict with this paper\n"
    )
    assert of_agents(read(bids, required=export), "required") == {
        "a@example.org": None,
        "b@example.org": ["1"],
    }
    assert document(bids, keep=export)["previous"] == {"b@example.org": ["1"]}


def test_typed_rows_edit_what_the_files_say():
    typed = {
        "goods": [{"good": "Bio", "copies": "5", "cost": 1}, {"good": "Dance", "cost": 2}],
        "late": {"Dev": ["Dance", "Art"], "Ada": {"Chem": 2}},
        "agents": [{"agent": "Dev", "together": ["Cleo"], "weight": "1/2", "limit": None}],
        "quotas": [{"per": "good", "agents": ["Dev"], "goods": "Art", "least": 1, "if_open": True}],
        "forbidden": [["Bram", "Art"]],
    }
    options = {"goods_table": CREDITS, "role": "ECTS=cost", "budget": 9, "copies": 3}
    instance = read(typed=json.loads(json.dumps(typed)), **options)
    assert (instance.copies.tolist(), instance.costs.tolist()) == ([2, 5, 2, 3], [6, 1, 0, 2])
    found = instance.to_dict()
    assert found["agents"]["Dev"] == {"values": {"Dance": 8, "Art": 5}, "weight": 0.5, "budget": 9}
    assert found["agents"]["Ada"]["values"] == {"Chem": 2}
    assert (found["together"], found["quotas"][0]["if_open"]) == ([["Cleo", "Dev"]], True)
    assert (found["agents"]["Bram"]["forbidden"], instance.doubts) == (["Art"], [])


def test_rules_hold_for_those_who_remain():
    rules = {
        "together": [["Ada", "Bram", "Cleo"]],
        "clashes": [["Art", "Bio", "Chem"]],
        "required": {"Ada": ["Bio"], "Cleo": ["Art", "Chem"]},
        "quotas": [{"per": "all", "agents": ["Ada", "Cleo"], "goods": "Art; Chem", "most": 1}],
    }
    instance = read(without=["Ada", "Art"], **rules)
    assert instance.to_dict() == document(
        "name,Bio,Chem\nBram,8,2\nCleo,1,5\n",
        together=[["Bram", "Cleo"]],
        clashes=[["Bio", "Chem"]],
        required={"Cleo": ["Chem"]},
        quotas=[
            {
                "per": "all",
                "agents": "Cleo",
                "goods": "Chem",
                "most": 1,
                "name": instance.rules.quotas[0].name,
            }
        ],
    )
    assert "did you mean 'Ada'" in read(without="Adda").doubts[0]


@pytest.mark.parametrize(
    ("options", "what", "about"),
    [
        ({"budget": 6}, "no costs", {"option": "budget"}),
        ({"budget": "9..6"}, "a number or a range", {"option": "budget"}),
        (
            {"goods_table": CREDITS.replace("4.5", ""), "role": "ECTS=cost", "budget": 6},
            "cost is missing",
            {"option": "goods_table", "row": 3, "name": "Bio", "column": "ECTS"},
        ),
        (
            {"typed": {"goods": [{"good": "Art"}, {"good": "Bio", "copies": "lots"}]}},
            "'lots' is not a number",
            {"option": "goods_table", "typed": True, "row": 2, "name": "Bio", "column": "copies"},
        ),
        (
            {"goods_table": [{"good": "Art", "cost": -1}]},
            "0 or more",
            {"row": 1, "name": "Art", "column": "cost"},
        ),
        (
            {"goods_table": [{"good": "Art", "host": "Brom"}]},
            "one of the agents",
            {"column": "host", "name": "Brom", "nearest": "Bram"},
        ),
        (
            {"agents_table": people("With", "Zed", "", ""), "role": "With=together"},
            "unknown agent 'Zed'",
            {"option": "agents_table", "row": 2, "column": "With"},
        ),
        ({"together": "Ada,Bram,Zed\n"}, "unknown agent 'Zed'", {"option": "together", "row": 1}),
        (
            {"apart": [["Ada", "Cleo"]], "together": [["Cleo", "Ada"]]},
            "together and apart",
            {"row": 1},
        ),
        ({"typed": {"required": [["Ada", "Arts"]]}}, "unknown good", {"nearest": "Art", "row": 1}),
        ({"typed": {"clashes": "Art"}}, "a list of rows", {"option": "clashes"}),
        ({"typed": {"goods": [{"good": "Art", "copies": {"a": 1}}]}}, "a cell holds", {"row": 1}),
        (
            {"quotas": [{"per": "all", "least": 1, "if_open": True}]},
            "per good",
            {"column": "if_open"},
        ),
        ({"late": [["Dev", "Dance"]]}, "unknown good", {"option": "late", "row": 1}),
        ({"priority": "Mark"}, "unknown column", {"option": "priority"}),
        (
            {"goods_table": CREDITS, "role": "ECTS=budget"},
            "describes the goods",
            {"column": "ECTS"},
        ),
        (
            {"agents_table": people("Year", "1", "final", "2"), "priority": "Year"},
            "not 'final'",
            {"name": "Bram"},
        ),
    ],
)
def test_an_error_has_its_place_as_data(options, what, about):
    with pytest.raises(TableError) as caught:
        read(**options)
    data = caught.value.to_dict()
    assert what in data["what"] and "--" not in data["what"]
    assert {key: data.get(key) for key in about} == about


def test_a_party_that_shares_no_good_is_refused():
    with pytest.raises(InputError, match="'Ada' and 'Bram' shares no good"):
        read(together=[["Ada", "Bram"]], forbidden={"Ada": ["Art", "Bio"], "Bram": ["Chem"]})


@pytest.mark.parametrize(
    ("options", "roles"),
    [
        ({"goods_table": CREDITS}, ["ECTS=cost"]),
        ({"goods_table": "good,Von,Bis\nArt,9.00,10.30\n"}, ["Von=start", "Bis=end"]),
        ({"goods_table": "good,Kiedy\nArt,9:00-10:30\n"}, ["Kiedy=start"]),
        ({"goods_table": "good,Quando\nArt,lunedì\nBio,martedì\n"}, ["Quando=day"]),
        ({"goods_table": "good,Block\nArt,A\nBio,B\n"}, ["Block=period"]),
        ({"goods_table": "good,Vetäjä\nArt,Bram\n"}, ["Vetäjä=host"]),
        ({"agents_table": people("Kaveri", "Bram", "", "")}, ["Kaveri=together"]),
        ({"agents_table": people("Not with", "Bram", "", "")}, ["Not with=apart"]),
        ({"agents_table": people("Share", "50%", "1/4", "25%")}, ["Share=weight"]),
        ({"agents_table": people("Priority", "2", "1", "1")}, ["Priority=priority"]),
        ({"agents_table": people("Promised", "Art", "", "")}, ["Promised=required"]),
        (
            {
                "agents_table": people("Max credits", 5, 6, 7),
                "goods_table": CREDITS,
                "role": ["ECTS=cost"],
            },
            ["Max credits=budget"],
        ),
    ],
)
def test_a_column_that_looks_like_a_rule_is_a_doubt_that_a_role_settles(options, roles):
    instance = read(**options)
    [doubt] = instance.reading.doubts
    assert doubt.answers[1].options == {"role": roles} and "--role" in doubt.text
    for answer in doubt.answers[:2]:
        assert read(**with_answer(options, answer.options)).doubts == []
    assert as_instance(instance, ReadOptions(copies=2)).doubts == instance.doubts


@pytest.mark.parametrize(
    "options",
    [
        {"goods_table": "good,Leader,Room\nArt,Ms Moss,B12\nBio,Mr Reed,A 1.10\n"},
        {"goods_table": "good,day\nArt,Mon\nBio,Mon\n", "limit": 1},
        {"goods_table": "good,day\nArt,Mon\n", "quotas": "per,goods,most\nagent,day=*,1\n"},
        {"agents_table": people("Class", "7a", "7b", "7a")},
    ],
)
def test_other_columns_raise_no_doubt(options):
    assert read(**options).doubts == []


def test_a_stranger_in_a_table_of_rules_may_be_someone_whom_it_lacks():
    table = people("Year", 1, 2, 3).replace("Ada", "Miss Lovelace")
    [doubt] = read(agents_table=table, role="Year=priority").doubts
    assert "adds 'Miss Lovelace' and has no row for 'Ada'" in doubt


@pytest.mark.parametrize(("size", "doubts"), [(3, 1), (12, 0)])
def test_small_groups_may_be_parties_but_large_ones_are_classes(size, doubts):
    rows = [f"pupil {k},{k // size + 1}" for k in range(60)]
    table = "\n".join(["name,Group", "Ada,", "Bram,", "Cleo,", *rows])
    assert (
        sum("Group=together" in doubt for doubt in read(agents_table=table, copies=30).doubts)
        == doubts
    )


def test_a_blank_capacity_is_a_doubt():
    table = "club,capacity\nArt,\nBio,12\nChem,4\n"
    [doubt] = read(goods_table=table).reading.doubts
    assert "'Art'" in doubt.question
    assert read(goods_table=table, **doubt.answers[1].options).copies.tolist() == [3, 12, 4]
