"""Rewriting a database's files after a deletion, so that the deleted rows cannot be read there.

This needs locks that keep other users out, and even waiting for such a lock holds up everyone who
comes later. So each step gives up soon. The next deletion rewrites the files again.
"""

import sqlite3

from sqlalchemy import TableClause
from sqlalchemy.exc import DBAPIError

from nswxos.store import schema
from nswxos.store.database import Database

_LOCK_MILLISECONDS = 1000
"""The longest wait for a reader to finish."""
_REWRITE_MILLISECONDS = 10_000
"""The longest that one PostgreSQL table stays locked: half of what other commands will wait."""
_TABLES = "SELECT relname FROM pg_class WHERE relkind = 'r' AND pg_table_is_visible(oid)"


def scrub(database: Database) -> bool:
    """Returns whether it was done, and False if other users were in the way."""
    if not database.address.path:
        return _scrub_postgresql(database)
    with database.translated(), database.engine.connect() as connection:
        driver = connection.connection.driver_connection
        assert isinstance(driver, sqlite3.Connection)
        done = scrub_sqlite(driver)
        connection.invalidate()  # its short timeout must not return to the pool
        return done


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


def _scrub_postgresql(database: Database) -> bool:
    ours = {table.name for table in vars(schema).values() if isinstance(table, TableClause)}
    with database.translated(), database.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        try:
            connection.exec_driver_sql(f"SET lock_timeout = {_LOCK_MILLISECONDS}")
            connection.exec_driver_sql(f"SET statement_timeout = {_REWRITE_MILLISECONDS}")
            for table in sorted(ours.intersection(connection.exec_driver_sql(_TABLES).scalars())):
                connection.exec_driver_sql(f"VACUUM FULL {table}")
        except DBAPIError as error:
            if getattr(error.orig, "sqlstate", None) not in ("55P03", "57014"):  # the two timeouts
                raise
            return False
        finally:
            connection.invalidate()  # its timeouts must not return to the pool
    return True
