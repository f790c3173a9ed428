"""`make trial-tampering`: alter each stored column and view in turn; `verify` must notice."""

import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

import nswxos
from nswxos.audit.verify import check_all
from nswxos.examples import example_bytes
from nswxos.store.catalog import find_run
from nswxos.store.opening import open_database
from nswxos.store.writing import claim
from nswxos.support.watcher import Watcher
from tests.processes import sql

UNSEALED = ("leases", "nswxos_version", "jobs", "job_inputs", "job_steps", "job_runs")
"""A lease is empty unless a run is under way, and another version is refused by itself. Jobs are
meant to change, and no result depends on them."""


def build(db):
    """A run with rules, one with amounts, pools and doubts, and one paused inside a stage."""
    Path("job.xlsx").write_bytes(example_bytes("workshops"))
    Path("in.csv").write_text("team,x,y,z\nA,1,2,3\nB,3,1,2\n")
    Path("goods.csv").write_text("good,copies,each\nx,2500,2500\ny,9,1\nz,1,1\n")
    nswxos.solve("job.xlsx", db=db)
    nswxos.solve("in.csv", goods_table="goods.csv", db=db)
    nswxos.solve([[1, 2], [3, 1]], db=db, stop_after="final_rematch")
    with open_database(db) as database, claim(database, find_run(database, "last")) as writer:
        writer.save_checkpoint({"best": [[1], [0]]})


def others(value):
    if value is None:
        return [2]
    if isinstance(value, int | float):
        return [value + 1, value + 10_000, None]
    return [b"x" + value[1:]] if isinstance(value, bytes) else [f"{value}x", None]


def changes(db, rows_each):
    for name, kind, text in sql("SELECT name, type, sql FROM sqlite_master", db=db):
        columns = [row[1] for row in sql(f"PRAGMA table_info({name})", db=db)]
        if kind == "view":
            body, drop = text.split("AS\n", 1)[1], (f"DROP VIEW {name}",)
            yield [drop]
            yield [drop, (f"CREATE VIEW {name} AS SELECT * FROM ({body}) LIMIT 1",)]
            for column in columns:
                shown = ", ".join(f"'x' AS {c}" if c == column else c for c in columns)
                yield [drop, (f"CREATE VIEW {name} AS SELECT {shown} FROM ({body})",)]
        elif kind == "table" and name not in UNSEALED:
            rows = sql(f"SELECT rowid, * FROM {name} ORDER BY rowid", db=db)
            for rowid, *values in rows[:: -max(1, len(rows) // rows_each)][:rows_each]:
                where = f"WHERE rowid = {rowid}"
                for column, value in zip(columns, values, strict=True):
                    for new in others(value)[: 1 if rows_each == 1 else None]:
                        yield [(f"UPDATE {name} SET {column} = ? {where}", new)]
                yield [(f"INSERT INTO {name} SELECT * FROM {name} {where}",)]
                if name != "checkpoints":  # without its checkpoint a stage just starts again
                    yield [(f"DELETE FROM {name} {where}",)]


def trial(rows_each):
    """How many alterations SQLite allowed, and those that went unnoticed."""
    build("good.db")
    assert all(verdict.ok for verdict in check_all("good.db", False, Watcher()))
    tried, missed = 0, []
    for statements in changes("good.db", rows_each):
        shutil.copy("good.db", "nswxos.db")
        try:
            for statement in statements:
                sql(*statement)
        except sqlite3.IntegrityError:
            continue
        tried += 1
        if all(verdict.ok for verdict in check_all("nswxos.db", False, Watcher())):
            missed.append(statements)
    return tried, missed


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        tried, missed = trial(rows_each=12)
        print(f"{tried - len(missed):,} of {tried:,} alterations were noticed.", *missed, sep="\n")
        raise SystemExit(bool(missed))
