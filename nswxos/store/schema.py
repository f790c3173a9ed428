"""The tables as they are today. `db/migrations` makes them, and docs/database.md explains them."""

from pathlib import Path

from sqlalchemy import TableClause, column, table

REVISIONS = ("0001",)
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
    "runs", "number id instance_id seed name notes options status created_at head seal flow_run_id"
)
attempts = _table(
    "attempts",
    "id run_id position attempt stage status ended_at code_version inputs input_hash seal details "
    "output_hash error seconds nsw nsw_served upper_bound gap served value_queries demand_queries "
    "xos_queries",
)
holdings = _table("holdings", "attempt_id agent good")
pool_goods = _table("pool_goods", "attempt_id pool good")
checkpoints = _table("checkpoints", "run_id state seal")
leases = _table("leases", "run_id token beat_at")

run_summary = _table(
    "run_summary",
    "run_id status seed nsw served nsw_served upper_bound gap stage name created_at number "
    "instance_hash digest",
)
stage_log = _table(
    "stage_log",
    "run_id stage attempt status seconds input_hash output_hash value_queries demand_queries "
    "xos_queries position served nsw nsw_served ended_at code_version error",
)
allocations = _table("allocations", "run_id stage agent good")
pools = _table("pools", "run_id stage pool good")
