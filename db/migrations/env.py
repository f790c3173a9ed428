"""Alembic's entry point. nswxos passes a connection that is already in a transaction."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table="nswxos_version",
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
