"""Jobs with their inputs and steps, how each run was asked for, and the search's timings.

No stored row changes. A run that no job holds, as every earlier one, is shown as a job of its own.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def texts(*names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names]


def reference(name: str, target: str, on_delete: str = "CASCADE", key: bool = False) -> sa.Column:
    return sa.Column(name, sa.Text, sa.ForeignKey(target, ondelete=on_delete), primary_key=key)


def upgrade() -> None:
    op.add_column("attempts", sa.Column("timings", sa.Text))
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        *texts("name", "created_at", "changed_at"),
        sa.Column("version", sa.Integer, nullable=False),
    )
    op.create_table(
        "job_inputs",
        reference("job_id", "jobs.id", key=True),
        sa.Column("hash", sa.Text, primary_key=True),
        *texts("kind", "name"),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "job_steps",
        reference("job_id", "jobs.id", key=True),
        sa.Column("position", sa.Integer, primary_key=True, autoincrement=False),
        *texts("what", "made_at", "input_hash", "recipe"),
        reference("run_id", "runs.id", "SET NULL"),
    )
    op.create_table(
        "job_runs",
        reference("run_id", "runs.id", key=True),
        reference("job_id", "jobs.id"),
        *(sa.Column(name, sa.Text) for name in ("title", "input_hash", "recipe")),
    )
    op.create_index("job_runs_by_job", "job_runs", ["job_id"])
