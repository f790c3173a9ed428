"""Stored jobs and their changes, with no browser and no server."""

import io
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import nswxos
from nswxos.files.options import Attached
from nswxos.files.writers.output import xlsx_bytes
from nswxos.jobs import columns
from nswxos.jobs.sentences import SENTENCES
from nswxos.store import schema
from nswxos.store.jobs import ChangedElsewhere
from nswxos.web import waiting_runs
from nswxos.web.job_actions import ACTIONS
from tests.processes import sql
from tests.store.test_database import FIXTURES
from tests.web import school
from tests.web.organiser import attached

CHAIN = "Name,Choice 1,Choice 2\nAda,Art,Bio\nBram,Bio,Chem\nCleo,Chem,Drama\n"


class Tab:
    """One open page of a job."""

    def __init__(self, job):
        self.job = ACTIONS["history"]({"job": job})["job"]

    @staticmethod
    def new(name, data, **more):
        return Tab(ACTIONS["create"]({"file": attached(name, data), **more})["job"]["id"])

    def __call__(self, action, **body):
        answer = ACTIONS[action]({"job": self.job["id"], "version": self.job["version"], **body})
        self.job = answer.get("job")
        return answer

    def places(self, **places):
        cells = [{"name": name, "column": "copies", "value": n} for name, n in places.items()]
        self("edit", edit="cells", side="goods", cells=cells)

    def keep(self, way=0, **change):
        mark = self("preview", change=change)["ways"][way]["mark"]
        self("keep", change=change, mark=mark)
        return self.allocation

    @property
    def allocation(self):
        return nswxos.load(self.job["run"]).allocation


@pytest.fixture(autouse=True)
def runs_at_once(monkeypatch):
    monkeypatch.setattr(waiting_runs, "begin", lambda run, _: nswxos.resume(run))


def test_a_late_pupil_is_placed_by_a_chain_of_moves_and_all_are_listed():
    tab = Tab.new("chain.csv", CHAIN)
    tab("run")
    assert tab.allocation == {"Ada": ["Art"], "Bram": ["Bio"], "Cleo": ["Chem"]}
    late = {"add": "Dev", "wishes": [{"good": "Bio"}]}
    chain, fewest = tab("preview", change=late)["ways"]
    assert [(e["name"], e["after"]) for e in fewest["effects"]] == [("Dev", [])]
    effects = {effect["name"]: effect["direction"] for effect in chain["effects"]}
    assert effects == {"Bram": "worse", "Cleo": "worse", "Dev": "new"}
    assert tab.keep(**late) == {"Ada": ["Art"], "Bram": ["Chem"], "Cleo": ["Drama"], "Dev": ["Bio"]}
    assert not tab.job["is_ahead"]
    with pytest.raises(nswxos.InputError, match="someone named 'Dev'"):
        tab("preview", change=late)


def test_what_is_taken_away_stays_away_and_a_pin_outlasts_a_new_run():
    tab = Tab.new("chain.csv", CHAIN)
    tab.places(Art=3, Bio=3, Chem=3)
    tab("run")
    assert tab.keep(take=[["Ada", "Art"]])["Ada"] == ["Bio"]
    tab.keep(give=[["Cleo", "Art"]], take=[["Cleo", "Chem"]])
    tab("run")
    assert tab.allocation == {"Ada": ["Bio"], "Bram": ["Bio"], "Cleo": ["Art"]}
    tab.keep(unpin=[["Cleo", "Art"]])
    tab("run")
    assert tab.allocation["Cleo"] == ["Chem"]
    with pytest.raises(nswxos.InputError, match="no longer the one that was shown"):
        tab("keep", change={"remove": "Ada"}, mark="another")


def test_a_newer_export_keeps_rules_edits_and_the_places_of_the_older_file(cli):
    table = "name,Art,Bio\nAda,9,5\nBram,8,6\nCleo,7,1\n"
    tab = Tab.new("old.csv", table + "Capacity,2,3\n")
    tab.places(Bio=4)
    for who in ("Ada", "Bram"):
        tab("edit", edit="add_rule", rule={"kind": "required", "agent": who, "good": "Bio"})
    newer = table.replace("Bram,8,6", "Dev,2,3")
    answer = tab("replace_input", file=attached("new.csv", newer))
    assert (answer["came"], answer["went"]) == (["Dev"], ["Bram"])
    page = tab("places")
    assert page["total"]["text"] == "3 people, 6 places" and page["inherited"] == ["places"]
    assert [line["unused"] for line in page["rules"]] == [False, True]
    with pytest.raises(nswxos.InputError):
        tab("replace_input", file=attached("bad.pdf", "%PDF"))
    tab("run")
    Path("new.csv").write_text(newer)
    like = cli("solve", "new.csv", "--like", tab.job["run"], "--no-prefect", "--json").json
    assert like["digest"] == nswxos.load(tab.job["run"]).digest
    while tab.job["undo"]:
        tab("undo")
    assert tab.job["file"] == "old.csv" and tab("places")["total"]["text"] == "3 people, 5 places"


BLANKS = {
    **{"agent": "Ada", "good": "Art", "agents": ["Ada", "Bram"], "goods": ["Art", "Bio"]},
    **{"group": "Year=*", "column": "Year", "end": "highest", "periods": "Mon, Tue"},
    **{"least": 1, "most": 2, "number": 2, "budget": 4},
}


@pytest.mark.parametrize("kind", SENTENCES)
def test_every_sentence_changes_the_instance(kind):
    from nswxos.jobs import job as jobs
    from nswxos.store.database import Database

    def instance():
        with Database(None) as database:
            return jobs.load(database, tab.job["id"]).instance().to_dict()

    tab = Tab.new("in.csv", "Name,Year,Art,Bio,Chem\nAda,5a,9,5,4\nBram,6a,3,8,2\nCleo,6a,6,1,5\n")
    terms = {"cost": (1, 2, 3), "copies": (3, 3, 3) * (kind != "per_good")}
    if kind == "rest":
        terms |= {"start": ("9:00", "10:01", "12:00"), "end": ("10:00", "11:00", "13:00")}
    cells = [
        {"name": name, "column": column, "value": value}
        for column, values in terms.items()
        for name, value in zip(("Art", "Bio", "Chem"), values, strict=False)
    ]
    tab("edit", edit="cells", side="goods", cells=cells)
    if kind in ("per_period", "sessions", "rooms"):
        tab("edit", edit="add_rule", rule={"kind": "periods", "periods": "Mon,Tue,Wed"})
    before = instance()
    tab("edit", edit="add_rule", rule=BLANKS | {"kind": kind})
    assert not tab.job["problem"] and instance() != before
    tab("edit", edit="drop_rule", rule=tab("places")["rules"][-1]["rule"])
    assert instance() == before


def check_that_one_of_many_tabs_wins(job):
    def edit(tab):
        try:
            return tab("rename", name=f"tab {id(tab)}")["job"]["name"]
        except ChangedElsewhere:
            return None

    tabs = [Tab(job) for _ in range(6)]
    with ThreadPoolExecutor(len(tabs)) as pool:
        assert list(filter(None, pool.map(edit, tabs))) == [Tab(job).job["name"]]


def check_that_runs_appear_as_jobs():
    """For a database of one of the fixtures."""
    first = nswxos.load("#1")
    listed = {job["id"] for job in ACTIONS["listed"]({})["jobs"]}
    assert {first.run, nswxos.load("#4").run} <= listed
    tab = Tab(first.run)
    board = tab("board")["result"]
    assert {
        p["name"]: [row["good"] for row in p["share"]] for p in board["people"]
    } == first.allocation
    assert "piano" in tab.keep(give=[["Son", "piano"]])["Son"]
    assert len(ACTIONS["listed"]({})["jobs"]) == len(listed) and nswxos.verify(first.run).ok
    check_that_one_of_many_tabs_wins(first.run)
    Tab(first.run)("delete_job")
    assert {job["id"] for job in ACTIONS["listed"]({})["jobs"]} == listed - {first.run}


@pytest.mark.parametrize("revision", schema.REVISIONS)
def test_the_runs_of_every_release_appear_as_jobs(revision):
    shutil.copy(FIXTURES / f"{revision}.db", "nswxos.db")
    check_that_runs_appear_as_jobs()


def test_a_stored_job_of_this_format_opens_whole():
    shutil.copy(FIXTURES / "0003.db", "nswxos.db")
    [(job,)] = sql("SELECT id FROM jobs")
    tab = Tab(job)
    page = tab("places")
    assert page["total"]["text"] == "13 pupils, 15 places" and page["tables"]
    assert tab.job["undo"] == "Add Late Comer" and not tab.job["is_ahead"]


def test_deleting_a_run_says_whether_a_job_keeps_its_input(cli):
    tab = Tab.new("chain.csv", CHAIN)
    tab("run")
    outcome = cli("delete", tab.job["run"], "--yes", "--json").json
    assert not outcome["values_deleted"] and "still holds the input" in outcome["left"][0]
    assert tab("board")["job"]["run"] is None
    tab("delete_job")
    loose = nswxos.solve({"Confidante": {"heirloom": 5}}, db="nswxos.db").run
    Tab(loose)
    assert cli("delete", loose, "--yes", "--json").json["values_deleted"]
    stored = b"".join(file.read_bytes() for file in Path().glob("nswxos.db*"))
    assert b"Confidante" not in stored and b"Cleo" not in stored


@pytest.mark.parametrize("form", ["csv", "semicolons", "utf-16", "xlsx"])
def test_a_dropped_column_leaves_no_trace_and_changes_nothing_else(form):
    text = school.export(school.pupils(30), school.REMARK).decode()
    data = {
        "csv": text.encode(),
        "semicolons": text.replace(",", ";").encode("cp1252"),
        "utf-16": text.replace(",", "\t").encode("utf-16"),
        "xlsx": xlsx_bytes({"Answers": [line.split(",") for line in text.splitlines()]}),
    }[form]
    file = Attached("form.xlsx" if form == "xlsx" else "form.csv", data)
    *_, remarks = columns.unused_columns(file, {})
    assert remarks["samples"] == [school.REMARK]
    copy = columns.without_columns(file, [remarks["column"]], {})
    stored = copy.data
    if form == "xlsx":
        with zipfile.ZipFile(io.BytesIO(stored)) as archive:
            stored = b"".join(map(archive.read, archive.namelist()))
    assert b"walnuts" not in stored and b"Football" in stored
    Path("copy").write_bytes(copy.data)
    Path("whole").write_bytes(data)
    assert nswxos.read("copy").to_dict() == nswxos.read("whole").to_dict()
    assert "Class" in nswxos.read("copy").reading.agent_attributes


def test_why_not_gives_the_reason_of_the_division_after_a_change_by_hand():
    rows = "".join(f"{name},Art,Bio\n" for name in ("Ada", "Bram", "Cleo"))
    tab = Tab.new("ties.csv", f"Name,Choice 1,Choice 2\n{rows}Dev,Chem,Bio\n")
    tab.places(Art=1, Bio=3, Chem=1)
    tab("run")
    winner, loser, _ = sorted(("Ada", "Bram", "Cleo"), key=tab.allocation.get)
    before = tab("why", name=loser, good="Art")
    tab.keep(give=[["Dev", "Bio"]], take=[["Dev", "Chem"]])
    after = tab("why", name=loser, good="Art")
    assert "draw" in before["reason"] and after["reason"] == before["reason"] and after["is_older"]
    assert ["Art"] not in tab.keep(remove=winner).values()
    tab("undo")
    assert ["Art"] in tab.keep(way=1, remove=winner).values()


def test_a_role_can_be_changed_back_and_forth_and_hides_no_open_doubt():
    rows = "Ada,5a,Bram,1,2,3\nBram,5a,,3,1,2\nCleo,6b,,2,3,1\nDev,6b,,1,3,2\n"
    tab = Tab.new("in.csv", f"Name,Class,Note,x,y,z\n{rows}")
    asked = [doubt for doubt in tab.job["doubts"] if doubt["kind"] == "scale"]
    tab("edit", edit="role", column=2, role="skip")
    assert asked and asked[0] in tab.job["doubts"]
    for column, role in ((3, "together"), (2, "attribute"), (6, "skip"), (3, "skip"), (6, "wish")):
        before = [c["role"] for c in tab("sheet")["grid"]["columns"]]
        tab("edit", edit="role", column=column, role=role)
        before[column - 1] = role
        assert [c["role"] for c in tab("sheet")["grid"]["columns"]] == before
        partners = "partners" in tab("places")["from_input"]
        assert not tab.job["problem"] and partners == (before[2] == "together")
    assert asked[0] in tab.job["doubts"] and not tab("places")["rules"]
    tab("edit", edit="answer", options={"cells": "ranks"})
    assert [line["rule"] for line in tab("places")["rules"]] == [{"kind": "per_agent", "most": 1}]


def test_a_column_that_a_workbooks_settings_make_a_rule_is_not_offered_for_dropping():
    unused = ACTIONS["look"]({"example": "project-week"})["unused"]
    assert [column["heading"] for column in unused] == ["Class"]
