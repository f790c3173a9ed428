"""Sweeps on processes and on Dask, and runs on PostgreSQL."""

import json
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import nswxos
from nswxos.examples.generators import generate
from tests import services
from tests.processes import DIE, HOLD, KILLED, finish, patched, result_of, sql, start, wait_for


@pytest.fixture(scope="module")
def new_database():
    with services.postgresql() as make:
        yield make


def test_a_sweep_names_the_best_goes_past_failures_and_skips_what_is_done(cli, estate):
    Path("hard.json").write_text(json.dumps(generate("clauses", 45, 200, 3, 0.2)))
    Path("bad.csv").write_text("agent,x\nA,-1\n")
    arguments = (
        "sweep",
        "bad.csv",
        estate,
        "hard.json",
        "--effort",
        0.01,
        "--no-prefect",
        "--json",
    )
    outcome = cli(*arguments, "--seeds", 3)
    report = json.loads(outcome.out)
    assert outcome.code == report["failed"] == 1 and "bad.csv: row 2" in outcome.err
    reached = [run["nsw"] for run in report["runs"] if run["file"] == "hard.json"]
    assert len(set(reached)) > 1 and report["best"][1]["nsw"] == max(reached)
    again = json.loads(cli(*arguments, "--seeds", 4).out)
    assert sum(run["skipped"] for run in again["runs"]) == 6
    assert sql("SELECT count(*) FROM attempts") == [(8 * 8,)]


@pytest.mark.xdist_group("served")
def test_a_worker_killed_in_a_sweep(served):
    Path("in.json").write_text(json.dumps(generate("clauses", 45, 300, 3, 0.2)))
    arguments = ("sweep", "in.json", "--seeds", 3, "--effort", 0.1, "--workers", 2, "--json")
    process = start(*arguments, "--db", "nswxos.db", env=served.env)

    def busy_worker():
        for child in psutil.Process(process.pid).children():
            with suppress(psutil.Error):
                if any(file.path.endswith(".lock") for file in child.open_files()):
                    return child
        return None

    wait_for(busy_worker).kill()
    report = result_of(process)
    assert report["failed"] == 0 and all(nswxos.verify(run["run"]).ok for run in report["runs"])
    assert sql("SELECT count(*) FROM attempts WHERE status = 'completed'") == [(24,)]
    assert report["runs"][0]["nsw"] == nswxos.solve("in.json", effort=0.1).nsw


@pytest.mark.xdist_group("served")
def test_a_sweep_on_a_dask_cluster_and_postgresql_shows_no_password(
    served, new_database, estate, roomy
):
    url = new_database("swept")
    with services.dask_cluster(served.env | {"PREFECT_API_URL": f"{served.site}/api"}) as address:
        arguments = (
            "sweep",
            estate,
            roomy,
            "--seeds",
            3,
            "--scheduler",
            address,
            "--db",
            url,
            "--json",
        )
        out, err = finish(start(*arguments, env=served.env))
    report = json.loads(out)
    assert [run["status"] for run in report["runs"]] == [
        "completed"
    ] * 6 and "going on without" not in err
    assert nswxos.verify(report["best"][1]["run"], db=url, replay=True).ok
    names = {"task_runs": {"name": {"any_": [f"run {run['run']}" for run in report["runs"]]}}}
    wait_for(lambda: served.api("/task_runs/count", names) == 6)
    kept = b"".join(path.read_bytes() for path in (served.folder / "prefect").glob("*prefect.db*"))
    assert (
        services.PASSWORD.encode() not in kept + (out + err + Path("dask.log").read_text()).encode()
    )


@pytest.mark.xdist_group("served")
class TestPostgreSQL:
    def test_same_result_views_and_audit_as_sqlite(self, cli, new_database, roomy):
        url = new_database("same")
        running = [start("solve", roomy, "--no-prefect", "--json", "--db", url) for _ in range(3)]
        digest = nswxos.solve(roomy, db="nswxos.db").digest
        assert {result_of(process)["digest"] for process in running} == {digest}
        for query in (
            "allocation",
            "SELECT pool, count(*) AS n FROM pools WHERE run_id = :run "
            "AND good LIKE 'g%' GROUP BY 1 ORDER BY 1",
        ):
            assert (
                cli("query", query, "--db", url, "--json").json
                == cli("query", query, "--json").json
            )
        assert all(
            cli("query", name, "--db", url).code == 0
            for name in ("stages", "best_runs", "unfinished")
        )
        for writes in (
            "DELETE FROM holdings",
            "SELECT 1; COMMIT; DELETE FROM holdings",
            "WITH d AS (DELETE FROM holdings RETURNING 1) SELECT * FROM d",
        ):
            assert cli("query", writes, "--db", url).code == 2
        assert cli("verify", "last", "--db", url, "--digest", digest).code == 0

    def test_one_writer_and_a_resume_after_a_kill(self, cli, new_database, estate, monkeypatch):
        monkeypatch.setenv("NSWXOS_DB", new_database("killed"))
        process = start(
            "solve", estate, "--no-prefect", prelude=patched("refine", f"{HOLD}\n        {DIE}")
        )
        wait_for(Path("held").exists)
        assert "still running" in cli("resume", "last", "--no-prefect").err
        Path("go").touch()
        finish(process, KILLED)
        wait_for(lambda: cli("runs", "--json").json[0]["status"] == "interrupted", 10)
        assert nswxos.resume().optimal and nswxos.verify().ok

    def test_a_refused_login_shows_no_password(self, cli, new_database):
        outcome = cli("runs", "--db", new_database("refused").replace("tester", "stranger"))
        assert outcome.code == 1 and "authentication failed" in outcome.err
        assert services.PASSWORD not in outcome.err
