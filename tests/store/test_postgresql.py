"""A real PostgreSQL server, set up in the ways that other people's are."""

import time
from pathlib import Path

import pytest

import nswxos
from nswxos.store.database import Database
from nswxos.store.locks import try_lock
from tests import services
from tests.jobs.test_jobs import check_that_runs_appear_as_jobs
from tests.processes import KILLED, finish, start
from tests.store.test_database import FIXTURES, KILL_MIGRATION

pytestmark = pytest.mark.xdist_group("postgresql")


@pytest.fixture(scope="module")
def new_database():
    with services.postgresql() as make:
        yield make


def execute(url, statement):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def test_a_database_of_the_first_release_opens_whole(cli, new_database):
    url = new_database("old")
    execute(url, (FIXTURES / "0001.sql").read_text())
    execute(url, "CREATE VIEW mine AS SELECT * FROM allocations")
    views = (
        "SELECT digest FROM run_summary ORDER BY number",
        "SELECT * FROM mine ORDER BY 1, 2, 3, 4",
    )
    before = [execute(url, query) for query in views]
    read_only = f"{url}?options=-c%20default_transaction_read_only%3Don"
    assert cli("verify", "--all", "--replay", "--db", read_only).out.count("intact") == 4
    finish(start("runs", "--db", url, prelude=KILL_MIGRATION), KILLED)
    assert execute(url, "SELECT * FROM nswxos_version") == [("0001",)]
    assert cli("verify", "--all", "--replay", "--db", url).code == 0
    assert execute(url, "SELECT * FROM nswxos_version") == [("0003",)]
    assert [execute(url, query) for query in views] == before
    assert all(nswxos.resume(f"#{k}", db=url).optimal for k in range(1, 5))
    assert cli("export", "#1", "--db", url, "--out", "one.db").code == 0
    assert nswxos.verify(db="one.db", digest=before[0][0][0]).ok
    assert (
        cli("delete", "#1", "--yes", "--db", url).code
        == cli("verify", "--all", "--db", url).code
        == 0
    )


def test_rounded_floats_extensions_and_a_search_path(estate, new_database, monkeypatch):
    url = new_database("tuned")
    execute(url, "ALTER DATABASE tuned SET extra_float_digits = 0; CREATE EXTENSION pg_buffercache")
    assert nswxos.solve(estate, db=url).optimal and nswxos.verify(db=url).ok
    execute(url, "CREATE SCHEMA mine")
    monkeypatch.setenv("PGOPTIONS", "-c search_path=mine")
    run = nswxos.solve(estate, db=url).run
    assert execute(url, "SELECT id FROM mine.runs") == [(run,)]


def test_a_redefined_view_is_caught(estate, new_database):
    url = new_database("viewed")
    nswxos.solve(estate, db=url)
    [(text,)] = execute(url, "SELECT pg_get_viewdef('run_summary')")
    execute(
        url,
        "CREATE OR REPLACE VIEW run_summary AS "
        + text.replace("a.stage", "'refine'::text AS stage"),
    )
    assert "the view run_summary was altered" in nswxos.verify(db=url).problem


def test_other_encodings(cli, new_database):
    Path("latin.csv").write_text("agent,café\nZoë,5\n")
    Path("greek.csv").write_text("agent,πιάνο\nΕλένη,5\n")
    urls = {
        e: new_database(e.lower(), f"ENCODING '{e}' TEMPLATE template0")
        for e in ("SQL_ASCII", "LATIN1")
    }
    for url in urls.values():
        assert (
            nswxos.solve("latin.csv", db=url).allocation == {"Zoë": ["café"]}
            and nswxos.verify(db=url).ok
        )
    assert (
        nswxos.solve("greek.csv", db=urls["SQL_ASCII"]).optimal
        and nswxos.verify(db=urls["SQL_ASCII"]).ok
    )
    refused = cli("solve", "greek.csv", "--no-prefect", "--db", urls["LATIN1"])
    assert refused.code == 2 and "UTF8" in refused.err


def test_an_idle_timeout_does_not_drop_a_runs_lock(new_database):
    url = new_database("idle")
    execute(url, "ALTER DATABASE idle SET idle_session_timeout = 1500")
    with Database(url, create=True) as database, Database(url) as other:
        release = try_lock(database, "run")
        time.sleep(2)
        assert try_lock(other, "run") is None
        release()


def test_delete_does_not_hold_others_up_behind_an_open_reader(cli, estate, new_database):
    import psycopg

    url = new_database("busy")
    first, second = (nswxos.solve(estate, seed, db=url).run for seed in range(2))
    files = "SELECT relfilenode FROM pg_class WHERE relname IN ('agents', 'rule_rows', 'runs')"
    with psycopg.connect(url) as reader:
        reader.execute("SELECT * FROM agents")  # its transaction stays open, with a lock
        outcome = cli("delete", first, "--yes", "--db", url)
        assert outcome.code == 1 and first in outcome.out and "traces" in outcome.err
        assert [run["run"] for run in cli("runs", "--json", "--db", url).json] == [second]
    before = execute(url, files)
    assert cli("delete", second, "--yes", "--json", "--db", url).json["left"] == []
    assert not set(before) & set(execute(url, files))


SECRET = {"Quirinella": {"boat": 2}, "Quixbert": {"cabin": 1}}


def files_that_name(url, name):
    execute(url, "CHECKPOINT")
    return execute(
        url,
        "SELECT relname FROM pg_class WHERE relkind IN ('r', 't', 'i') AND "
        f"position('{name}' IN pg_read_binary_file(pg_relation_filepath(oid))) > 0",
    )


def test_delete_removes_names_from_the_planners_samples(cli, estate, new_database):
    url = new_database("sampled")
    nswxos.solve(estate, db=url), nswxos.solve(SECRET, db=url)
    execute(url, "ANALYZE")
    assert ("pg_statistic",) in files_that_name(url, "Quirinella")
    assert cli("delete", "last", "--yes", "--json", "--db", url).json["left"] == []
    assert files_that_name(url, "Quirinella") == []
    emptied = cli("delete", "last", "--yes", "--db", url)
    assert emptied.code == 0 and "pg_stats" in emptied.err


def test_delete_admits_rows_that_an_old_transaction_keeps(cli, estate, new_database):
    import psycopg

    url = new_database("snapshot")
    nswxos.solve(estate, db=url), nswxos.solve(SECRET, db=url)
    with psycopg.connect(url) as reader:
        reader.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        reader.execute("SELECT 1")  # a snapshot, and no lock on any table
        outcome = cli("delete", "last", "--yes", "--db", url)
    assert outcome.code == 1 and "traces" in outcome.err and files_that_name(url, "Quirinella")
    assert cli("delete", "last", "--yes", "--db", url).code == 0
    assert files_that_name(url, "Quirinella") == []


def test_delete_admits_that_only_the_owner_can_rewrite(cli, new_database):
    url = new_database("granted")
    nswxos.solve(SECRET, db=url)
    execute(url, f"CREATE ROLE clerk LOGIN PASSWORD '{services.PASSWORD}'")
    execute(url, "GRANT ALL ON ALL TABLES IN SCHEMA public TO clerk")
    outcome = cli("delete", "last", "--yes", "--db", url.replace("tester", "clerk"))
    assert outcome.code == 0 and "Only the owner" in outcome.err


def test_jobs_in_a_migrated_database(new_database, monkeypatch):
    url = new_database("jobs")
    execute(url, (FIXTURES / "0001.sql").read_text())
    monkeypatch.setenv("NSWXOS_DB", url)
    monkeypatch.setattr("nswxos.web.waiting_runs.begin", lambda run, _: nswxos.resume(run))
    check_that_runs_appear_as_jobs()
    assert execute(url, "SELECT count(*) FROM job_inputs") == [(0,)]
