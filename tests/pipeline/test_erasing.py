"""`delete` removes a run from Prefect's records too. The truth is the bytes of Prefect's files."""

import base64
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import httpx
import pytest

import nswxos
from tests.processes import finish, result_of, sql, start, wait_for

pytestmark = pytest.mark.xdist_group("served")
OWN = "nswxos-prefect.db"


def table_of(name):
    return f"agent,heirloom,clock\n{name},5,1\nBo,1,4\n"


def solve_by_command(served, name, db):
    Path("in.csv").write_text(table_of(name))
    return result_of(start("solve", "in.csv", "--json", "--db", db, env=served.env))["run"]


def files_with(name, home):
    return [file.name for file in home.glob("*.db*") if name.encode() in file.read_bytes()]


def test_a_running_server_forgets_a_run_that_was_pasted_and_resumed(served):
    db, home = served.env["NSWXOS_DB"], served.folder / "prefect"
    bystander = solve_by_command(served, "Bystander", db)
    pasted = served.submit("solve", text=table_of("Confidante"))
    assert served.ended(pasted)["type"] == "COMPLETED"
    [(run,)] = sql("SELECT id FROM runs WHERE flow_run_id = ?", pasted, db=db)
    assert served.ended(served.submit("resume", run=run))["type"] == "COMPLETED"
    assert files_with("Confidante", home)
    assert result_of(start("delete", run, "--yes", "--json", env=served.env))["left"] == []
    latest = served.api("/artifacts/nswxos-result/latest")
    assert bystander in latest["data"] and files_with("Bystander", home)
    solve_by_command(served, "Latecomer", db)  # by its end, the server has written all before it
    assert not files_with("Confidante", home) and not files_with(run, home)


@pytest.fixture(scope="module")
def recorded(served, tmp_path_factory):
    """A run's database, and a copy of Prefect's that no server is using."""
    folder = tmp_path_factory.mktemp("recorded")
    (folder / "in.csv").write_text(table_of("Testator"))
    arguments = ("solve", "in.csv", "--json", "--db", "nswxos.db")
    run = result_of(start(*arguments, env=served.env, cwd=folder))["run"]
    live = served.folder / "prefect" / OWN
    wait_for(lambda: sql("SELECT 1 FROM events WHERE payload LIKE '%Testator%'", db=live))
    with closing(sqlite3.connect(live)) as source, closing(sqlite3.connect(folder / OWN)) as copy:
        source.backup(copy)
    return run, folder


@pytest.fixture
def home(recorded, tmp_path):
    (tmp_path / "prefect").mkdir()
    shutil.copy(recorded[1] / "nswxos.db", tmp_path)
    shutil.copy(recorded[1] / OWN, tmp_path / "prefect")
    return tmp_path / "prefect"


def test_with_no_server_every_file_that_held_the_run_forgets_it(cli, recorded, home):
    """Release 0.1.0 recorded its runs in the user's prefect.db."""
    shutil.copy(home / OWN, home / "prefect.db")
    [(before,)] = sql("SELECT count(*) FROM flow_run", db=home / OWN)
    assert cli("delete", recorded[0], "--yes", "--json").json["left"] == []
    assert not files_with("Testator", home) and not files_with(recorded[0], home)
    for name in (OWN, "prefect.db"):
        assert sql("SELECT count(*) FROM flow_run", db=home / name) == [(before - 1,)]
        assert sql("PRAGMA foreign_key_check", db=home / name) == []


def test_events_go_although_their_index_was_never_written(cli, recorded, home):
    sql("DELETE FROM event_resources", db=home / OWN)
    assert cli("delete", recorded[0], "--yes").code == 0 and not files_with("Testator", home)


def test_artifacts_go_although_their_flow_run_was_deleted_before(cli, recorded, home):
    sql("DELETE FROM flow_run", db=home / OWN)
    sql("DELETE FROM log", db=home / OWN)
    assert cli("delete", recorded[0], "--yes").code == 0 and not files_with("Testator", home)


def test_records_in_tables_that_we_do_not_know_are_reported(cli, recorded, home):
    sql("ALTER TABLE artifact_collection RENAME COLUMN data TO content", db=home / OWN)
    outcome = cli("delete", recorded[0], "--yes")
    assert outcome.code == 1 and "from the database" in outcome.out
    assert f"Prefect's records in {home / OWN} remain" in outcome.err


def test_a_shared_server_deletes_what_its_api_can_and_the_rest_is_said(served):
    run = solve_by_command(served, "Legatee", "nswxos.db")
    named = {"flow_runs": {"name": {"any_": [f"run {run}"]}}}
    [flow_run] = served.api("/flow_runs/filter", named)
    others = served.api("/flow_runs/count", {}) - 1
    err = finish(start("delete", run, "--yes", env={"PREFECT_API_URL": f"{served.site}/api"}))[1]
    assert "events cannot be deleted" in err and served.api("/flow_runs/count", {}) == others
    assert "Legatee" not in str(served.api("/artifacts/filter", {}))
    logs = {"logs": {"flow_run_id": {"any_": [flow_run["id"]]}}}
    wait_for(lambda: not served.api("/logs/filter", logs))


def test_a_run_that_prefect_never_saw_leaves_its_files_as_they_are(cli, estate, home):
    run, before = nswxos.solve(estate, db="nswxos.db").run, (home / OWN).read_bytes()
    assert cli("delete", run, "--yes").code == 0 and (home / OWN).read_bytes() == before


def test_a_job_that_the_warm_worker_has_just_solved_is_deleted_everywhere(served):
    def act(action, **asked):
        answer = httpx.post(f"{served.front}api/{action}", json=asked, timeout=200)
        return answer.raise_for_status().json()

    data = base64.b64encode(table_of("Godchild").encode()).decode()
    job = act("create", file={"name": "will.csv", "data": data})["job"]
    job = act("run", job=job["id"], version=job["version"])["job"]
    wait_for(lambda: act("wait", run=job["run"])["completed"])
    assert act("delete_job", job=job["id"], version=job["version"])["left"] == []
    solve_by_command(served, "Latecomer", "own.db")  # by its end, all before it has been written
    assert not files_with("Godchild", served.folder / "prefect")
    assert not files_with("Godchild", served.folder)
