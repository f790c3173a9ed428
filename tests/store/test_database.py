import os
import resource
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import TableClause

import nswxos
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.store import schema
from nswxos.store.database import Database
from tests.processes import HOLD, finish, patched, result_of, sql, start, wait_for

FIXTURES = Path(__file__).with_name("fixtures")


def test_migrations_make_the_schema_that_the_code_expects():
    with Database("nswxos.db", create=True) as database, database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA foreign_keys").scalar() == 1
    assert sql("PRAGMA journal_mode") == [("wal",)]
    for table in vars(schema).values():
        if isinstance(table, TableClause):
            assert {row[1] for row in sql(f"PRAGMA table_info({table.name})")} == set(
                table.c.keys()
            )
    history = ScriptDirectory(str(schema.db_folder() / "migrations")).walk_revisions()
    assert tuple(script.revision for script in history)[::-1] == schema.REVISIONS


def test_views_show_the_stages_by_name(roomy):
    result = nswxos.solve(roomy, db="nswxos.db")
    assert sql("SELECT run_id, status, seed, nsw FROM run_summary") == [
        (result.run, "completed", 0, result.nsw)
    ]
    log = sql(
        "SELECT stage, value_queries, demand_queries, xos_queries FROM stage_log ORDER BY position"
    )
    assert tuple(row[0] for row in log) == STAGE_NAMES and min(log[4][1:]) > 0 and log[3][1] > 0
    final = sql("SELECT agent, good FROM allocations WHERE stage = 'certify'")
    assert sorted(final) == sorted((a, g) for a, goods in result.allocation.items() for g in goods)
    placed = sql(
        "SELECT good FROM pools UNION ALL "
        "SELECT good FROM allocations WHERE stage = 'seed_matching'"
    )
    assert len(placed) == len(set(placed)) == 60


@pytest.mark.parametrize("revision", schema.REVISIONS)
def test_a_database_of_every_released_format_opens_whole(cli, revision):
    shutil.copy(FIXTURES / f"{revision}.db", "nswxos.db")
    runs = cli("runs", "--json").json
    assert [run["status"] for run in runs] == ["completed", "completed", "paused", "interrupted"]
    assert all(cli("verify", run["run"]).code == 0 for run in runs)
    assert nswxos.load(runs[0]["run"]).values == {"Spouse": 620, "Daughter": 520, "Son": 330}
    assert all(nswxos.resume(run["run"]).optimal and nswxos.verify(run["run"]).ok for run in runs)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("CREATE TABLE runs (x)", "not an nswxos database"),
        ("CREATE TABLE nswxos_version AS SELECT '9999' AS version_num", "upgrade nswxos"),
    ],
)
def test_a_foreign_or_newer_database_is_refused_untouched(cli, estate, script, message):
    sql(script)
    before = Path("nswxos.db").read_bytes()
    for command in (["solve", estate, "--no-prefect"], ["runs"], ["query", "SELECT 1"]):
        outcome = cli(*command)
        assert outcome.code == 2 and message in outcome.err
    assert Path("nswxos.db").read_bytes() == before and len(list(Path().iterdir())) == 2


def test_eight_runs_at_once_on_a_new_database(estate):
    running = [start("solve", estate, "--no-prefect", "--json", "--seed", k) for k in range(8)]
    assert len({result_of(process)["run"] for process in running}) == 8
    assert sql("SELECT count(*) FROM stage_log WHERE status = 'completed'") == [(64,)]


def test_a_database_locked_during_a_run(cli, estate):
    env = {"NSWXOS_DB_TIMEOUT": "0.3"}
    process = start("solve", estate, "--no-prefect", env=env, prelude=patched("moving_knife", HOLD))
    wait_for(Path("held").exists)
    with closing(sqlite3.connect("nswxos.db")) as other:
        other.execute("BEGIN EXCLUSIVE")
        Path("go").touch()
        err = finish(process, 1)[1]
        assert "is locked by another program" in err and "nswxos resume" in err
        assert cli("runs", "--json").json[0]["status"] == "interrupted"
    assert cli("resume", "last", "--no-prefect", "--json").json["optimal"]


def test_a_full_disk(cli, roomy):
    """A limit on file size stands in for the disk: it fails SQLite's writes in the same way."""
    whole = nswxos.solve(roomy, db="nswxos.db")

    def shrink():
        resource.setrlimit(resource.RLIMIT_FSIZE, (160_000, 160_000))

    err = finish(start("solve", roomy, "--no-prefect", preexec_fn=shrink), 1)[1]
    assert "disk" in err and "nswxos resume" in err
    stopped = cli("runs", "--json").json[1]
    assert stopped["status"] == "interrupted" and stopped["stage"]
    assert nswxos.resume().digest == whole.digest


@pytest.mark.parametrize("folder_too", [False, True])
def test_a_read_only_database_can_be_audited_and_resumed_later(estate, folder_too):
    as_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if as_user and not shutil.which("setpriv"):
        pytest.skip("root ignores permissions, and setpriv is missing")
    Path("store").mkdir()
    nswxos.solve(estate, db="store/x.db", stop_after="refine")
    Path("store/x.db").chmod(0o444)
    Path("store").chmod(0o555 if folder_too else 0o755)
    options = {"wrapper": as_user, "env": {"NSWXOS_DB": "store/x.db"}}
    assert "intact" in finish(start("verify", "last", **options))[0]
    assert "read-only" in finish(start("resume", "last", "--no-prefect", **options), 1)[1]
    for path in (Path("store"), *Path("store").iterdir()):
        path.chmod(0o755)
    assert nswxos.resume(db="store/x.db").optimal


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM runs",
        "SELECT 1; DELETE FROM holdings",
        "WITH x AS (SELECT 1) UPDATE runs SET seed = 1",
        "PRAGMA query_only = OFF",
        "PRAGMA journal_mode = DELETE",
        "ATTACH 'other.db' AS other",
        "VACUUM INTO 'copy.db'",
        "CREATE TEMP TABLE t (x)",
        "SELECT nonsense",
        "",
    ],
)
def test_a_query_cannot_write(cli, estate, statement):
    nswxos.solve(estate, db="nswxos.db")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cli("query", statement).code == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_queries_and_their_formats(cli, estate):
    result = nswxos.solve(estate, db="nswxos.db")
    assert all(cli("query", row["name"]).code == 0 for row in cli("query", "--json").json)
    assert cli("query", "best_runs", "--json").json[0]["run_id"] == result.run
    assert cli("query", "SELECT ':x' AS a, -1 AS a, x'ff' AS b", "--json").json == [
        {"a": ":x", "a:2": -1, "b": "ff"}
    ]
    assert (
        cli("query", "SELECT -1 AS n, value FROM json_each('[7]')", "--csv").out
        == "n,value\n-1,7\n"
    )
