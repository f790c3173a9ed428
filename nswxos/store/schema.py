"""The tables as they are today. `db/migrations` makes them, and docs/database.md explains them."""

from pathlib import Path
from typing import Any

from sqlalchemy import Select, TableClause, column, null, select, table

REVISIONS = ("0001", "0002", "0003")
"""Every schema revision, oldest first. Listed here so that opening a database needs no Alembic."""
VERSION_TABLE = "nswxos_version"


def db_folder() -> Path:
    """`db/` is inside this package in a wheel, and at the top of a checkout."""
    packaged = Path(__file__).parent / "db"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "db"


def _table(name: str, columns: str) -> TableClause:
    return table(name, *map(column, columns.split()))


version = _table(VERSION_TABLE, "version_num")
instances = _table("instances", "id hash body")
agents = _table("agents", "instance_id position name weight")
goods = _table("goods", "instance_id position name copies")
runs = _table(
    "runs",
    (
        "number id instance_id seed name notes options status created_at head seal flow_run_id "
        "reading doubts"
    ),
)
attempts = _table(
    "attempts",
    "id run_id position attempt stage status ended_at code_version inputs input_hash seal details "
    "output_hash error seconds nsw nsw_served upper_bound gap served value_queries demand_queries "
    "xos_queries timings",
)
holdings = _table("holdings", "attempt_id agent good copies")
pool_goods = _table("pool_goods", "attempt_id pool good copies")
checkpoints = _table("checkpoints", "run_id state seal")
leases = _table("leases", "run_id token beat_at progress wish")
rule_rows = _table("rule_rows", "instance_id position rule agent good least most")
counting = _table("counting", "n")
jobs = _table("jobs", "id name created_at changed_at version")
job_inputs = _table("job_inputs", "job_id hash kind name body")
job_steps = _table("job_steps", "job_id position what made_at input_hash recipe run_id")
job_runs = _table("job_runs", "run_id job_id title input_hash recipe")

run_summary = _table(
    "run_summary",
    "run_id status seed nsw served nsw_served upper_bound gap stage name created_at number "
    "instance_hash digest doubts",
)
stage_log = _table(
    "stage_log",
    "run_id stage attempt status seconds input_hash output_hash value_queries demand_queries "
    "xos_queries position served nsw nsw_served ended_at code_version error",
)
allocations = _table("allocations", "run_id stage agent good")
pools = _table("pools", "run_id stage pool good")


amounts = _table("amounts", "run_id stage agent good amount")
rules = _table("rules", "run_id rule agent good least most")

_SINCE = dict.fromkeys(
    (
        *("rule_rows", "counting", "amounts", "rules", "runs.reading", "runs.doubts"),
        *(
            "holdings.copies",
            "pool_goods.copies",
            "leases.progress",
            "leases.wish",
            "run_summary.doubts",
        ),
    ),
    "0002",
) | dict.fromkeys(("jobs", "job_inputs", "job_steps", "job_runs", "attempts.timings"), "0003")
"""The revision that added each table or column, for databases that cannot be migrated."""


def exists(source: TableClause, revision: str) -> bool:
    return _SINCE.get(source.name, "") <= revision


def all_of(source: TableClause, revision: str) -> Select[Any]:
    """Every column of today, which is empty where that revision lacks it."""
    return select(
        *(
            c if _SINCE.get(f"{source.name}.{c.name}", "") <= revision else null().label(c.name)
            for c in source.c
        )
    )
