"""Whether the views are the ones that the migrations made, so that they show the checked rows."""

import re

from sqlalchemy import Connection, func, select

from nswxos.store import schema
from nswxos.store.rows import COPIES_IN_A_ROW

_NOW = {
    "sqlite": "((julianday('now') - 2440587.5) * 86400)",
    "postgresql": "extract(epoch from clock_timestamp())",
}


def definitions(revision: str, dialect: str) -> dict[str, str]:
    """Each view's SELECT, as the last migration that changed it left it."""
    folders = (schema.db_folder() / "views" / name for name in schema.REVISIONS if name <= revision)
    files = (file for folder in folders for file in sorted(folder.glob("*.sql")))
    return {file.stem: file.read_text("utf-8").replace("{now}", _NOW[dialect]) for file in files}


def altered_view(connection: Connection, revision: str) -> str | None:
    """What is wrong with the views, if anything."""
    expected = definitions(revision, connection.dialect.name)
    same = _same_text if connection.dialect.name == "sqlite" else _same_plan
    for name, text in expected.items():
        if not same(connection, name, text):
            return f"the view {name} was altered, so SQL may show other values"
    if revision != schema.REVISIONS[0]:
        n = schema.counting.c.n
        found = connection.execute(
            select(func.count(), func.count(n.distinct()), func.min(n), func.max(n))
        ).one()
        if tuple(found) != (COPIES_IN_A_ROW, COPIES_IN_A_ROW, 1, COPIES_IN_A_ROW):
            return "the table counting was altered, so the views show other numbers of copies"
    return None


def _same_text(connection: Connection, name: str, text: str) -> bool:
    query = "SELECT sql FROM sqlite_master WHERE type = 'view' AND name = ?"
    stored = connection.exec_driver_sql(query, (name,)).scalar() or ""

    def lines(sql: str) -> list[str]:
        return [line.strip() for line in sql.strip().splitlines()]

    return lines(stored) == lines(f"CREATE VIEW {name} AS\n{text}")


def _same_plan(connection: Connection, name: str, text: str) -> bool:
    """PostgreSQL keeps no text of a view, and an auditor may not create one to compare with."""
    if connection.exec_driver_sql(f"SELECT to_regclass('{name}')").scalar() is None:
        return False

    def described(source: str) -> tuple[list[str], list[str]]:
        query = f"SELECT * FROM {source} AS v"
        plan = connection.exec_driver_sql(f"EXPLAIN (VERBOSE, COSTS OFF) {query}").scalars()
        steps = [line for line in plan if not re.match("Query Identifier", line)]
        return steps, list(connection.exec_driver_sql(f"{query} LIMIT 0").keys())

    return described(name) == described(f"({text})")
