import os
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import TableClause

import nswxos
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.store import schema
from nswxos.store.database import Database
from nswxos.store.locks import try_lock
from tests.processes import (
    DIE,
    HOLD,
    KILLED,
    WINDOWS,
    finish,
    patched,
    posix_only,
    result_of,
    sql,
    start,
    wait_for,
)

FIXTURES = Path(__file__).with_name("fixtures")


def without_root():
    """A wrapper under which file permissions count."""
    if WINDOWS:
        pytest.skip("chmod cannot make a folder read-only on Windows")
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("root ignores permissions, and setpriv is missing")
    return ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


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
    digests = [digest for (digest,) in sql("SELECT digest FROM run_summary ORDER BY number")]
    shown = [sorted(sql(f"SELECT * FROM {view}")) for view in ("allocations", "pools")]
    runs = cli("runs", "--json").json
    assert [sorted(sql(f"SELECT * FROM {view}")) for view in ("allocations", "pools")] == shown
    assert [run["status"] for run in runs] == ["completed", "completed", "paused", "interrupted"]
    assert all(cli("verify", run["run"], "--replay").code == 0 for run in runs)
    assert [run["digest"] for run in runs] == digests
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


@posix_only
def test_a_full_disk(cli, roomy):
    """A limit on file size stands in for the disk: it fails SQLite's writes in the same way."""
    import resource

    whole = nswxos.solve(roomy, db="nswxos.db")

    def shrink():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    err = finish(start("solve", roomy, "--no-prefect", preexec_fn=shrink), 1)[1]
    assert "disk" in err and "nswxos resume" in err
    stopped = cli("runs", "--json").json[1]
    assert stopped["status"] == "interrupted" and stopped["stage"]
    assert nswxos.resume().digest == whole.digest


@pytest.mark.parametrize("folder_too", [False, True])
def test_a_read_only_database_can_be_audited_and_resumed_later(estate, folder_too):
    as_user = without_root()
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


KILL_MIGRATION = f"""
import os, signal, alembic.op
alembic.op.bulk_insert = lambda *_: {DIE}
"""


def test_a_migration_that_is_killed_loses_nothing(cli):
    shutil.copy(FIXTURES / "0001.db", "nswxos.db")
    before = sql("SELECT * FROM runs")
    finish(start("runs", prelude=KILL_MIGRATION), KILLED)
    assert sql("SELECT * FROM runs") == before and sql("SELECT * FROM nswxos_version") == [
        ("0001",)
    ]
    assert cli("verify", "--all").code == 0


def test_a_read_only_copy_of_an_old_database_is_shown_verified_and_exported():
    Path("store").mkdir()
    shutil.copy(FIXTURES / "0001.db", "store/x.db")
    before = Path("store/x.db").read_bytes()
    Path("store/x.db").chmod(0o444)
    Path("store").chmod(0o555)
    options = {"wrapper": without_root(), "env": {"NSWXOS_DB": "store/x.db"}}
    assert "Spouse" in finish(start("show", 1, **options))[0]
    assert finish(start("verify", "--all", "--replay", **options))[0].count("intact") == 4
    assert "paused" in finish(start("runs", **options))[0]
    assert "read-only" in finish(start("resume", "#3", "--no-prefect", **options), 1)[1]
    finish(start("export", 1, "--out", "one.db", **options))
    Path("store").chmod(0o755)
    assert Path("store/x.db").read_bytes() == before and nswxos.verify(db="one.db").ok


def test_a_stage_of_another_version_that_replays_otherwise_is_no_tampering(cli):
    shutil.copy(FIXTURES / "0001.db", "nswxos.db")
    outcome = cli("verify", "#1", "--replay")
    assert outcome.code == 0 and "cannot be replayed: version 0.1.0 made it" in outcome.out


def test_millions_of_copies_take_few_rows_and_the_views_still_show_each():
    result = nswxos.solve(
        {"goods": {"x": 250_000}, "agents": {a: {"values": {"x": 1}} for a in "AB"}}, db="nswxos.db"
    )
    assert result.unallocated == {"x": 249_998} and Path("nswxos.db").stat().st_size < 300_000
    assert sql("SELECT count(*) FROM pools") == [(249_998,)] and nswxos.verify().ok


def test_the_views_show_amounts_and_rules():
    goods = {"cash": {"parts": 10}, "ring": {"copies": 1, "least": 1}}
    agents = {"A": {"values": {"cash": 1}, "required": ["ring"]}, "B": {"values": {"cash": 1}}}
    nswxos.solve({"goods": goods, "agents": agents}, db="nswxos.db")
    held = sql("SELECT agent, good, amount FROM amounts WHERE stage = 'certify' ORDER BY 1, 2")
    assert held == [("A", "cash", 5), ("A", "ring", 1), ("B", "cash", 5)]
    assert {("least", None, "ring", 1, 1), ("required", "A", "ring", None, None)} < set(
        sql("SELECT rule, agent, good, least, most FROM rules")
    )


def test_export_holds_one_run_and_delete_leaves_no_trace_in_the_file(cli, estate):
    secret = {"Confidante": {"heirloom": 5}}
    runs = [
        nswxos.solve(source, seed, db="nswxos.db")
        for source, seed in ((secret, 0), (estate, 0), (secret, 1))
    ]
    assert (
        cli("export", 2, "--out", "one.db").code == 0
        and b"Confidante" not in Path("one.db").read_bytes()
    )
    assert nswxos.verify(db="one.db", digest=runs[1].digest, replay=True).ok
    assert cli("export", 2, "--out", "one.db").code == cli("delete", 1).code == 2
    assert not cli("delete", 1, "--yes", "--json").json["values_deleted"] and nswxos.verify("3").ok
    assert cli("delete", 3, "--yes", "--json").json["values_deleted"]
    assert not any(b"Confidante" in file.read_bytes() for file in Path().glob("nswxos.db*"))
    assert [run["run"] for run in cli("runs", "--json").json] == [runs[1].run]


def test_an_old_sqlite_a_network_disk_and_a_second_name_for_the_input(cli, estate, monkeypatch):
    if not Path("ESTATE.csv").exists():  # as it does where names ignore letter case
        os.link(estate, "ESTATE.csv")
    assert "would overwrite an input" in cli("solve", estate, "--out", "ESTATE.csv").err
    disk = SimpleNamespace(mountpoint=str(Path.cwd()), fstype="nfs4", opts="rw")
    monkeypatch.setattr("psutil.disk_partitions", lambda all: [disk])
    assert "locks cannot be trusted" in cli("solve", estate, "--no-prefect").err
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    assert "needs 3.35" in cli("runs").err


@posix_only
def test_only_its_owner_can_read_a_new_database_and_an_old_one_keeps_its_permissions(cli, estate):
    with Database("nswxos.db", create=True) as database, database.writing():
        assert {file.stat().st_mode & 0o777 for file in Path().glob("nswxos.db*")} == {0o600}
    Path("nswxos.db").chmod(0o660)
    nswxos.solve(estate, db="nswxos.db")
    assert cli("export", "last", "--out", "one.db").code == 0
    assert [Path(name).stat().st_mode & 0o777 for name in ("nswxos.db", "one.db")] == [0o660, 0o600]


@pytest.mark.parametrize("name", ["50% done #1.db", "Zoë's läufe.db"])
def test_a_database_may_have_any_name(estate, name):
    assert nswxos.solve(estate, db=name).optimal
    assert sql("SELECT count(*) FROM runs", db=name) == [(1,)]


@pytest.mark.parametrize("wanted", ["2", "234", "2345", "b"])
def test_delete_does_not_guess_which_run_is_meant(cli, estate, wanted):
    """Release 0.1.0 made ids that start with digits."""
    with pytest.MonkeyPatch.context() as patch:
        for first in "2ab":
            patch.setattr("secrets.choice", lambda _, first=first: first)
            patch.setattr("secrets.token_hex", lambda _: "03456789abcd")
            nswxos.solve(estate, db="nswxos.db")
    assert cli("delete", "#2", "--yes").code == 0
    refused = cli("delete", wanted, "--yes")
    assert refused.code == 2 and "whole id" in refused.err
    assert sql("SELECT number FROM runs ORDER BY 1") == [(1,), (3,)]
    assert cli("delete", "b345", "--yes").code == cli("delete", "23456789abcd", "--yes").code == 0


def test_delete_says_when_a_reader_keeps_traces_in_the_file_and_the_next_removes_them(cli, estate):
    for source in ({"Confidante": {"heirloom": 5}}, estate):
        nswxos.solve(source, db="nswxos.db")
    with closing(sqlite3.connect("nswxos.db")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM runs").fetchall()
        outcome = cli("delete", 1, "--yes")
        assert outcome.code == 1 and "Deleted run" in outcome.out and "traces" in outcome.err
        reader.rollback()
        assert cli("delete", 2, "--yes").code == 0
    assert not any(b"Confidante" in file.read_bytes() for file in Path().glob("nswxos.db*"))


def test_delete_waits_for_a_finished_run_that_is_still_reporting(cli, estate):
    run = nswxos.solve(estate, db="nswxos.db").run
    with Database("nswxos.db") as database:
        threading.Timer(3, try_lock(database, run)).start()
        assert cli("delete", run, "--yes").code == 0
