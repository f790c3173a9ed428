"""`nswxos serve`, used through its API, the command line and a real browser."""

import json
import os
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import httpx
import pytest

import nswxos
from nswxos.examples.generators import generate
from nswxos.files.options import ReadOptions
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.pipeline.prefect import forms
from tests.browser import browser_page
from tests.processes import finish, result_of, sql, start, wait_for, wait_for_rows
from tests.serving import serving

pytestmark = pytest.mark.xdist_group("served")
MARKUP = "<img src=x>[link](x)"


def test_paste_submit_read_and_retry_in_a_browser(served):
    db, deployment = served.env["NSWXOS_DB"], served.deployment("solve")
    with browser_page() as page:
        page.goto(f"{served.site}/v2/deployments/deployment/{deployment}/run")
        page.get_by_role("textbox", name="Run Name").fill("pasted")
        page.get_by_role("textbox", name="text").fill(
            f"name\tpiano\t{MARKUP}\nAnn\t5\t1\nBo\t1\t4\n"
        )
        page.get_by_text("The same input, options and seed give the same result.").wait_for()
        page.wait_for_timeout(1000)  # the form passes typing on after a pause
        page.get_by_role("button", name="Submit").click()
        named = {"flow_runs": {"name": {"any_": ["pasted"]}}}
        flow_run = wait_for(lambda: served.api("/flow_runs/filter", named))[0]["id"]
        assert served.ended(flow_run)["type"] == "COMPLETED"
        [(run,)] = sql("SELECT id FROM runs WHERE flow_run_id = ?", flow_run, db=db)
        wait_for(lambda: len(served.of_flow("task_runs", flow_run)) == 8)
        page.goto(f"{served.site}/v2/runs/flow-run/{flow_run}")
        page.get_by_role("tab", name="Task Runs").click()
        for stage in STAGE_NAMES:
            page.get_by_role("tabpanel").get_by_text(stage, exact=True).first.wait_for()
        for key, text in (("nswxos-result", run), ("nswxos-allocation", MARKUP)):
            page.get_by_role("tab", name="Artifacts").click()
            page.get_by_role("heading", name=key).click()
            page.get_by_text(text, exact=True).first.wait_for()
            assert page.locator("img[src=x]").count() == 0
            page.go_back()
        attempts = sql("SELECT * FROM attempts", db=db)
        page.get_by_role("button", name="Open menu").first.click()
        page.get_by_role("menuitem", name="Retry").click()
        page.get_by_role("button", name="Retry").click()
        assert run in served.ended(flow_run, runs=2)["message"]
    assert sql("SELECT * FROM attempts", db=db) == attempts


def test_forms_for_examples_bad_input_resume_and_sweep(served, cli):
    paused = nswxos.solve([[1, 2], [3, 1]], db=served.env["NSWXOS_DB"], stop_after="moving_knife")
    Path("pasted text").write_text("agent,x\nA,lots\n")
    refusal = cli("solve", "pasted text").err.removeprefix("error: ").strip()
    started = {
        served.submit("solve", example="timetable"): ("COMPLETED", "Nash welfare 16.3015"),
        served.submit("solve", text="agent,x\nA,lots\n"): ("FAILED", refusal),
        served.submit("solve", text="agent,x\n" + "A" * 600_000 + ",1\n"): (
            "FAILED",
            "a Prefect form holds 500,000",
        ),
        served.submit(
            "solve",
            text="name,x,y\nA,1,2\nB,1,2\n",
            cells="ranks",
            per_agent="1",
            goods_table="good,places\nx,2\ny,1\n",
        ): ("COMPLETED", "Nash welfare 2."),
        served.submit("resume", run=paused.run): ("COMPLETED", paused.run),
        served.submit("sweep", files="estate*", seeds=2, workers=1): ("COMPLETED", "All 2 runs"),
    }
    for flow_run, (kind, words) in started.items():
        state = served.ended(flow_run)
        assert state["type"] == kind and words in state["message"]


def test_a_submit_that_meets_another_write_makes_one_run(served):
    path = f"/deployments/{served.deployment('solve')}/create_flow_run"
    body = {"name": "collided", "parameters": {"example": "estate"}}
    other = sqlite3.connect(served.folder / "prefect/nswxos-prefect.db", timeout=60)
    with ThreadPoolExecutor() as pool, closing(other):
        other.execute("BEGIN IMMEDIATE")
        answer = pool.submit(served.api, path, body)
        time.sleep(0.3)
        other.rollback()
    assert served.ended(answer.result()["id"])["type"] == "COMPLETED"
    assert (
        len(served.api("/flow_runs/filter", {"flow_runs": {"name": {"any_": ["collided"]}}})) == 1
    )


def test_forms_read_nothing_outside_the_data_folder(served, monkeypatch):
    with pytest.raises(nswxos.InputError, match="no data folder"):
        forms.data_file("estate.csv")
    monkeypatch.setenv("NSWXOS_DATA", str(served.folder / "data"))
    assert forms.read_file("estate.csv", ReadOptions()).n == 3
    for name in ("../secret.csv", str(served.folder / "secret.csv"), "link.csv", "-", "a\0", "."):
        with pytest.raises(nswxos.InputError, match="not a file inside the data folder"):
            forms.read_file(name, ReadOptions())


def test_a_command_finds_the_server_and_gives_the_same_result(served, estate):
    result = result_of(start("solve", estate, "--json", env=served.env))
    assert result["digest"] == nswxos.solve(estate, db="plain.db").digest
    [flow_run] = served.api(
        "/flow_runs/filter", {"flow_runs": {"name": {"any_": [f"run {result['run']}"]}}}
    )
    wait_for(
        lambda: {t["name"] for t in served.of_flow("task_runs", flow_run["id"])} == set(STAGE_NAMES)
    )
    artifacts = json.dumps(served.of_flow("artifacts", flow_run["id"]))
    assert all(
        words in artifacts for words in (result["run"], "gap", "Daughter", "proved best", "gained")
    )


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "rebound.example"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_other_sites_cannot_call_it(served, headers, status):
    assert served.site.startswith("http://127.0.0.1:")
    assert (
        httpx.post(f"{served.site}/api/flows/filter", headers=headers, timeout=60).status_code
        == status
    )


def test_the_deployment_definitions_deploy(served):
    served.api("/work_pools/", {"name": "own", "type": "process", "is_paused": True})
    definitions = (Path(__file__).parents[2] / "flows/prefect.yaml").read_text()
    Path("prefect.yaml").write_text(definitions.replace("- name: ", "- name: own-"))
    env = {"PREFECT_API_URL": f"{served.site}/api", "NSWXOS_POOL": "own", "DO_NOT_TRACK": "1"}
    command = [sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--all"]
    subprocess.run(command, env=os.environ | env, check=True, capture_output=True)
    found = served.api("/deployments/filter", {"work_pools": {"name": {"any_": ["own"]}}})
    assert sorted(d["name"] for d in found) == ["own-resume", "own-solve", "own-sweep"]


def test_cancelling_a_commands_flow_run_stops_it(served):
    Path("hard.json").write_text(json.dumps(generate("clauses", 30, 300, 5, 0.3)))
    process = start("solve", "hard.json", "--exact", "--db", "own.db", env=served.env)
    [(run,)] = wait_for_rows(
        "SELECT run_id FROM run_summary WHERE stage = 'final_rematch'", "own.db"
    )
    [flow_run] = served.api("/flow_runs/filter", {"flow_runs": {"name": {"any_": [f"run {run}"]}}})
    served.api(f"/flow_runs/{flow_run['id']}/set_state", {"state": {"type": "CANCELLING"}})
    assert "cancelled in Prefect" in finish(process, 1)[1]
    assert nswxos.load(db="own.db").status == "interrupted"
    assert served.api(f"/flow_runs/{flow_run['id']}")["state_type"] == "CANCELLED"


def test_a_flow_runs_on_a_prefect_that_cannot_be_told_to_send_its_events(served, estate):
    prelude = "from prefect.events.worker import EventsWorker\nEventsWorker.drain_all = None"
    out, err = finish(start("solve", estate, env=served.env, prelude=prelude))
    assert "completed" in out and "going on without" not in err


def test_a_forms_run_is_cancelled_and_then_resumed(served):
    db, hard = served.env["NSWXOS_DB"], json.dumps(generate("clauses", 30, 300, 5, 0.3))
    flow_run = served.submit("solve", text=hard, exact=True)
    [(run,)] = wait_for_rows(
        "SELECT id FROM runs JOIN run_summary ON run_id = id "
        f"WHERE stage = 'final_rematch' AND flow_run_id = '{flow_run}'",
        db,
    )
    served.api(f"/flow_runs/{flow_run}/set_state", {"state": {"type": "CANCELLING"}})
    wait_for(lambda: served.api(f"/flow_runs/{flow_run}")["state_type"] == "CANCELLED")
    wait_for(lambda: nswxos.load(run, db=db).status == "interrupted")
    assert served.ended(served.submit("resume", run=run, collect=True))["type"] == "COMPLETED"
    assert nswxos.load(run, db=db).status == "completed" and nswxos.verify(run, db=db).ok


def test_serve_on_a_shared_server_leaves_other_deployments_alone(served, tmp_path):
    before = served.api(f"/deployments/{served.deployment('solve')}")
    with serving(tmp_path, PREFECT_API_URL=f"{served.site}/api") as second:
        after = served.api(f"/deployments/{served.deployment('solve')}")
        assert (after["tags"], after["paused"]) == (before["tags"], False)
        run = httpx.post(f"{second.front}api/start", json={"example": "estate"}, timeout=60).json()[
            "run"
        ]
        wait_for(lambda: nswxos.load(run, db=second.env["NSWXOS_DB"]).optimal)


def test_a_work_pool_refuses_a_database_that_would_be_lost(monkeypatch):
    monkeypatch.setattr(forms.tempfile, "gettempdir", lambda: str(Path.cwd().parent))
    with pytest.raises(nswxos.InputError, match="absolute path"):
        forms.check_database("pool")
    monkeypatch.setenv("NSWXOS_DB", str(Path("kept.db").resolve()))
    assert forms.check_database("pool") is None
