"""The tables and the four views."""

from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

VIEWS = Path(__file__).parents[2] / "views" / revision
NOW = {
    "sqlite": "((julianday('now') - 2440587.5) * 86400)",
    "postgresql": "extract(epoch from clock_timestamp())",
}


def required(kind: type, *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def optional(kind: type, *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind) for name in names]


def reference(name: str, kind: type, target: str, key: bool = False) -> sa.Column:
    return sa.Column(name, kind, sa.ForeignKey(target), nullable=False, primary_key=key)


def upgrade() -> None:
    op.create_table(
        "instances",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("hash", sa.Text, nullable=False, unique=True),
        *required(sa.LargeBinary, "body"),
    )
    for table, amount in (
        ("agents", required(sa.Double, "weight")),
        ("goods", required(sa.Integer, "copies")),
    ):
        op.create_table(
            table,
            reference("instance_id", sa.Integer, "instances.id", key=True),
            sa.Column("position", sa.Integer, primary_key=True),
            *required(sa.Text, "name"),
            *amount,
        )
    op.create_table(
        "runs",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        reference("instance_id", sa.Integer, "instances.id"),
        *required(sa.BigInteger, "seed"),
        *required(sa.Text, "name", "notes", "options", "status", "created_at", "head", "seal"),
        *optional(sa.Text, "flow_run_id"),
    )
    op.create_index("runs_by_instance", "runs", ["instance_id"])
    op.create_table(
        "attempts",
        sa.Column("id", sa.Integer, primary_key=True),
        reference("run_id", sa.Text, "runs.id"),
        *required(sa.Integer, "position", "attempt"),
        *required(sa.Text, "stage", "status", "ended_at", "code_version"),
        *required(sa.Text, "inputs", "input_hash", "seal"),
        *optional(sa.Text, "details", "output_hash", "error"),
        *optional(sa.Double, "seconds", "nsw", "nsw_served", "upper_bound", "gap"),
        *optional(sa.BigInteger, "served", "value_queries", "demand_queries", "xos_queries"),
        sa.UniqueConstraint("run_id", "position", "attempt"),
    )
    for table, owner in (
        ("holdings", required(sa.Integer, "agent")),
        ("pool_goods", required(sa.Text, "pool")),
    ):
        op.create_table(
            table,
            reference("attempt_id", sa.Integer, "attempts.id"),
            *owner,
            *required(sa.Integer, "good"),
        )
        op.create_index(f"{table}_by_attempt", table, ["attempt_id"])
    op.create_table(
        "checkpoints",
        reference("run_id", sa.Text, "runs.id", key=True),
        *required(sa.Text, "state", "seal"),
    )
    op.create_table(
        "leases",
        reference("run_id", sa.Text, "runs.id", key=True),
        *required(sa.Text, "token"),
        *required(sa.Double, "beat_at"),
    )
    for view in sorted(VIEWS.glob("*.sql")):
        select = view.read_text("utf-8").replace("{now}", NOW[op.get_bind().dialect.name])
        op.get_bind().exec_driver_sql(f"CREATE VIEW {view.stem} AS\n{select}")
