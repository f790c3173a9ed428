"""Rules, several copies in one row, what the reader learned, and a running run's progress.

Every new column may be empty, and an empty column is no part of a seal. So no stored row changes.
"""

from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

VIEWS = Path(__file__).parents[2] / "views" / revision
NOW = {
    "sqlite": "((julianday('now') - 2440587.5) * 86400)",
    "postgresql": "extract(epoch from clock_timestamp())",
}
COPIES_IN_A_ROW = 1000
COLUMNS: dict[str, dict[str, type]] = {
    "holdings": {"copies": sa.Integer},
    "pool_goods": {"copies": sa.Integer},
    "runs": {"reading": sa.Text, "doubts": sa.Text},
    "leases": {"progress": sa.Text, "wish": sa.Text},
}


def upgrade() -> None:
    for table, columns in COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind()))
    counting = op.create_table(
        "counting", sa.Column("n", sa.Integer, primary_key=True, autoincrement=False)
    )
    op.bulk_insert(counting, [{"n": n + 1} for n in range(COPIES_IN_A_ROW)])
    op.create_table(
        "rule_rows",
        sa.Column("instance_id", sa.Integer, sa.ForeignKey("instances.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("rule", sa.Text, nullable=False),
        *(sa.Column(name, sa.Integer) for name in ("agent", "good", "least", "most")),
    )
    connection = op.get_bind()
    for view in sorted(VIEWS.glob("*.sql")):
        select = view.read_text("utf-8").replace("{now}", NOW[connection.dialect.name])
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql(f"DROP VIEW IF EXISTS {view.stem}")
        # PostgreSQL cannot drop a view that a user's own view reads.
        verb = "CREATE" if connection.dialect.name == "sqlite" else "CREATE OR REPLACE"
        connection.exec_driver_sql(f"{verb} VIEW {view.stem} AS\n{select}")
