"""Rewriting a database's files after a deletion, so that the deleted rows cannot be read there.

This needs locks that keep other users out, and even waiting for such a lock holds up everyone who
comes later. So each step gives up soon. The next deletion rewrites the files again.
"""

import sqlite3
import time
from dataclasses import dataclass

from sqlalchemy import Connection, TableClause, text
from sqlalchemy.exc import DBAPIError

from nswxos.store import schema
from nswxos.store.database import Database

_LOCK_MILLISECONDS = 1000
"""The longest wait for a reader to finish."""
_REWRITE_MILLISECONDS = 10_000
"""The longest that one PostgreSQL table stays locked: half of what other commands will wait."""
_POLL_SECONDS = 0.1
_TABLES = """
    SELECT relname, pg_has_role(relowner, 'USAGE') OR pg_has_role(datdba, 'USAGE')
    FROM pg_class, pg_database
    WHERE relkind = 'r' AND pg_table_is_visible(pg_class.oid) AND datname = current_database()
"""
"""Each table, and whether this role may rewrite it. PostgreSQL skips the others without failing."""
_KEPT_OLD_ROWS = """
    SELECT age(relfrozenxid) > age(CAST(:start AS xid)) FROM pg_class
    WHERE oid = CAST(:table AS regclass)
"""
"""A rewrite copies the deleted rows that an open transaction could still see, even one that never
read the table. `relfrozenxid` is then the oldest transaction that it had to allow for."""
_SAMPLED = """
    SELECT DISTINCT tablename FROM pg_stats WHERE schemaname = current_schema()
    AND (most_common_vals IS NOT NULL OR histogram_bounds IS NOT NULL)
    AND (schemaname, tablename, attname) IN (
        SELECT table_schema, table_name, column_name FROM information_schema.columns
        WHERE data_type IN ('text', 'character varying', 'bytea')
    )
"""
"""The tables whose text the query planner has samples of, which `pg_stats` shows."""
_STATISTICS = "pg_statistic"


@dataclass(frozen=True)
class Traces:
    """Why something of the deleted rows may remain."""

    busy: bool = False
    """Other users were in the way."""
    not_owner: bool = False
    """This PostgreSQL role may not rewrite the tables."""
    sampled: bool = False
    """PostgreSQL keeps its samples of a table that is now empty, as it has none to replace them."""


def scrub(database: Database) -> Traces:
    if not database.address.path:
        return _scrub_postgresql(database)
    with database.translated(), database.engine.connect() as connection:
        driver = connection.connection.driver_connection
        assert isinstance(driver, sqlite3.Connection)
        done = scrub_sqlite(driver)
        connection.invalidate()  # its short timeout must not return to the pool
        return Traces(busy=not done)


def scrub_sqlite(connection: sqlite3.Connection) -> bool:
    """Rebuild the file without its free pages, and empty the write-ahead log."""
    connection.execute(f"PRAGMA busy_timeout = {_LOCK_MILLISECONDS}")
    try:
        connection.execute("VACUUM")
        blocked, *_ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    except sqlite3.OperationalError as error:
        if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise
        return False
    return not blocked


def _scrub_postgresql(database: Database) -> Traces:
    with database.translated(), database.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        try:
            connection.exec_driver_sql(f"SET lock_timeout = {_LOCK_MILLISECONDS}")
            connection.exec_driver_sql(f"SET statement_timeout = {_REWRITE_MILLISECONDS}")
            return _rewrite_tables(connection)
        except DBAPIError as error:
            if getattr(error.orig, "sqlstate", None) not in ("55P03", "57014"):  # the two timeouts
                raise
            return Traces(busy=True)
        finally:
            connection.invalidate()  # its timeouts must not return to the pool


def _rewrite_tables(connection: Connection) -> Traces:
    owned = {row[0]: row[1] for row in connection.exec_driver_sql(_TABLES)}
    ours = {table.name for table in vars(schema).values() if isinstance(table, TableClause)}
    tables = sorted(ours.intersection(owned))
    if not all(owned[table] for table in tables):
        return Traces(not_owner=True)
    sampled = sorted(ours.intersection(connection.exec_driver_sql(_SAMPLED).scalars()))
    for table in sampled:  # first, as this keeps no one out
        connection.exec_driver_sql(f"ANALYZE {table}")
    stale = any(not connection.scalar(text(f"SELECT EXISTS (SELECT FROM {t})")) for t in sampled)
    if sampled and owned.get(_STATISTICS):  # its file still holds the samples that were replaced
        tables.append(_STATISTICS)
    start = connection.scalar(text("SELECT CAST(txid_current() % 4294967296 AS text)"))
    return Traces(busy=not all(_rewrite(connection, t, start) for t in tables), sampled=stale)


def _rewrite(connection: Connection, table: str, start: str) -> bool:
    """Returns whether the new file lacks every row that was deleted before transaction `start`."""
    deadline = time.monotonic() + _LOCK_MILLISECONDS / 1000
    while True:
        connection.exec_driver_sql(f"VACUUM FULL {table}")
        if not connection.scalar(text(_KEPT_OLD_ROWS), {"table": table, "start": start}):
            return True
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_SECONDS)
