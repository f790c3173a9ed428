"""Users' SQL, which can read and never write."""

import math
import sqlite3
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from sqlalchemy import text

from nswxos.store.catalog import find_run
from nswxos.store.database import Database
from nswxos.store.schema import db_folder
from nswxos.support.errors import InputError, unknown

_READS = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "foreign_key_list"}
Table = tuple[list[str], list[tuple[Any, ...]]]


def named_queries() -> dict[str, str]:
    files = sorted((db_folder() / "queries").glob("*.sql"))
    return {file.stem: file.read_text("utf-8") for file in files}


def run_query(database: Database, sql: str, run: str = "last") -> Table:
    """The columns and rows of one statement or named query. `:run` stands for `run`'s id."""
    if sql.isidentifier():
        if sql not in named_queries():
            raise InputError(unknown("named query", sql, named_queries()))
        sql = named_queries()[sql]
    # SQLAlchemy would also take :words inside strings for parameters, so only :run is one.
    statement = text(sql.replace(":", "\\:").replace("\\:run", ":run"))
    compiled = statement.compile(database.engine)
    parameters = {"run": find_run(database, run)} if "run" in compiled.params else {}
    with database.reading() as connection:
        driver = connection.connection.driver_connection
        try:
            if database.address.path:
                return _on_sqlite(driver, sql, parameters)
            return _on_postgresql(driver, str(compiled), parameters)
        except (database.engine.dialect.loaded_dbapi.Error, ValueError) as error:
            said = database.address.scrub(str(error).splitlines()[0])
            raise InputError(
                f"the query failed: {said} (it must be one statement that only reads)"
            ) from None


def _on_sqlite(driver: Any, sql: str, parameters: Mapping[str, str]) -> Table:
    def allow(action: int, name: str | None, *_: object) -> int:
        # Table functions such as json_each ask for this, and query_only keeps it harmless.
        declares = action == sqlite3.SQLITE_UPDATE and name == "sqlite_master"
        reads = action in _READS or (action == sqlite3.SQLITE_PRAGMA and name in _PRAGMAS)
        return sqlite3.SQLITE_OK if reads or declares else sqlite3.SQLITE_DENY

    driver.execute("PRAGMA query_only = ON")
    driver.set_authorizer(allow)
    driver.set_progress_handler(lambda: 0, 100_000)  # lets Python see Ctrl-C
    try:
        return _table(driver.execute(sql, parameters))
    finally:
        driver.set_authorizer(None)
        driver.execute("PRAGMA query_only = OFF")


def _on_postgresql(driver: Any, sql: str, parameters: Mapping[str, str]) -> Table:
    """A server-side cursor takes one SELECT only, and the transaction is read-only."""
    with driver.cursor("nswxos_query") as cursor:
        return _table(cursor.execute(sql, parameters))


def _table(cursor: Any) -> Table:
    if not cursor.description:
        raise ValueError("it is empty")
    return [column[0] for column in cursor.description], [tuple(map(_plain, row)) for row in cursor]


def _plain(value: Any) -> Any:
    """A value that JSON, CSV and a workbook can all hold."""
    value = float(value) if isinstance(value, Decimal) else value
    if isinstance(value, bytes):
        return value.hex()
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or value is None or isinstance(value, int) else str(value)
