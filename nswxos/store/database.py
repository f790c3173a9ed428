"""Opening a database: the version gate, migration, transactions and clear failures."""

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self

from sqlalchemy import Connection, Engine, TableClause, create_engine, event, inspect, select
from sqlalchemy.exc import DBAPIError

from nswxos.store import schema
from nswxos.store.address import Address
from nswxos.support.errors import InputError, RunError, quote
from nswxos.support.system import create_private_file, network_disk, sqlite_uri

_MIGRATION_LOCK = 0x6E7377786F73
_LEAST_SQLITE = (3, 35)
_SESSION = {
    "extra_float_digits": "3",  # fewer digits would round the figures that the seals cover
    "idle_session_timeout": "0",  # an idle session holds the run's lock
    # Keep-alives let the server free the run of a machine that has vanished.
    "tcp_keepalives_idle": "20",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
}
_OWN_RELATIONS = """
    SELECT relname FROM pg_class c
    WHERE relkind IN ('r', 'p', 'v', 'm')
    AND relnamespace = to_regnamespace(quote_ident(current_schema()))
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e')
"""
"""The tables and views where ours would go, less those of extensions."""
_READ_ONLY = ("SQLITE_READONLY", "SQLITE_CANTOPEN", "25006", "42501")
_UNTRANSLATABLE = "22P05"
_CAUSES = {
    "SQLITE_BUSY": "is locked by another program",
    "SQLITE_LOCKED": "is locked by another program",
    "SQLITE_READONLY": "is read-only",
    "SQLITE_FULL": "cannot grow, as the disk is full",
    "SQLITE_IOERR": "could not be read or written; the disk may be full",
    "SQLITE_CANTOPEN": "cannot be opened; its folder may be read-only",
    "SQLITE_CORRUPT": "is damaged; restore it from a backup",
}


class StorageError(RunError):
    """The database itself failed, so it is no use recording the failure in it."""


class ReadOnly(StorageError):
    """It can be read, and not written."""


class NoRuns(InputError):
    """The database is missing or empty, and the command only reads."""


def patience() -> float:
    """How many seconds to wait for a locked database."""
    text = os.environ.get("NSWXOS_DB_TIMEOUT", "20")
    if not text.replace(".", "", 1).isdecimal():
        raise InputError(f"NSWXOS_DB_TIMEOUT must be a number of seconds, not {quote(text)}")
    return min(float(text), 86_400)


class Database:
    def __init__(
        self, where: "str | os.PathLike[str] | Address | None", create: bool = False
    ) -> None:
        self.address = Address.of(where)
        path = self.address.path
        if path and (path.is_dir() or not path.parent.is_dir()):
            raise InputError(f"--db {path}: no database file can be there; does its folder exist?")
        if path and not create and not path.exists():
            raise NoRuns(f"there is no database at {path}; name yours with --db or NSWXOS_DB")
        self.dead: set[str] = set()
        """Runs that still say "running" although their writers are known to be gone."""
        self.revision = schema.REVISIONS[-1]
        """An older one only where the database is read-only."""
        if path and sqlite3.sqlite_version_info < _LEAST_SQLITE:
            raise RunError(
                f"this Python has SQLite {sqlite3.sqlite_version}, and nswxos needs 3.35 or later; "
                "use a newer Python, or PostgreSQL"
            )
        if path and create:
            with suppress(OSError):  # SQLite then fails too, and says why
                create_private_file(path)  # its log files take the same permissions
        self.engine = self._engine()
        try:
            with self.reading() as connection:
                revision = self._revision(connection)
            if revision is None and not create:
                raise NoRuns(f"the database {self.address} holds no runs yet")
            if revision != self.revision:
                self._upgrade(revision, create)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A consistent view of the database."""
        with self.translated(), self.engine.connect() as connection:
            level = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
            connection.exec_driver_sql("BEGIN" if self.address.path else level)
            yield connection

    @contextmanager
    def writing(self, wait: float | None = None) -> Iterator[Connection]:
        """All of the block's writes, or none."""
        if self.revision != schema.REVISIONS[-1]:
            raise ReadOnly(f"the database {self.address} is read-only")
        with self.translated(), self.engine.connect() as connection:
            milliseconds = int(1000 * (patience() if wait is None else wait))
            if self.address.path:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {milliseconds}")
                # Taking the lock now waits for it; taking it after a read would fail at once.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = {max(1, milliseconds)}")
            yield connection
            connection.commit()

    @property
    def warning(self) -> str | None:
        disk = network_disk(self.address.path) if self.address.path else None
        return disk and (
            f"WARNING: {self.address} is on a network disk ({disk}), where locks cannot be "
            "trusted. Use it from one machine only, or use a local file or PostgreSQL."
        )

    @contextmanager
    def translated(self) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, sqlite3.Error) as error:
            cause = getattr(error, "orig", error)
            code = "_".join(getattr(cause, "sqlite_errorname", "").split("_")[:2])
            if code == "SQLITE_NOTADB":
                raise self._foreign() from None
            code = code or getattr(cause, "sqlstate", None) or ""
            if code == _UNTRANSLATABLE:
                raise InputError(
                    f"the encoding of the database {self.address} lacks a character of this "
                    "input; use a database whose encoding is UTF8"
                ) from None
            said = self.address.scrub(" ".join(str(cause).split()))
            what = _CAUSES.get(code, f"failed: {said}")
            kind = ReadOnly if code in _READ_ONLY else StorageError
            raise kind(f"the database {self.address} {what}") from None

    def _engine(self) -> Engine:
        if self.address.path:
            return create_engine(self.address.url, creator=self._connect_sqlite, max_overflow=-1)
        try:
            arguments = {"connect_timeout": 10, "client_encoding": "utf8"}
            engine = create_engine(self.address.url, connect_args=arguments, pool_pre_ping=True)
        except ImportError:
            raise InputError(
                "PostgreSQL needs the extra 'postgres': install nswxos[postgres]"
            ) from None
        event.listen(engine, "connect", _set_session, insert=True)
        return engine

    def _connect_sqlite(self) -> sqlite3.Connection:
        path = self.address.path
        assert path
        # With a write-ahead log, even a reader writes beside the file, unless nobody can.
        frozen = (
            not os.access(path.parent, os.W_OK) and not path.with_name(f"{path.name}-wal").exists()
        )
        mode = "?mode=ro&immutable=1" if frozen else ""
        connection = sqlite3.connect(
            sqlite_uri(path) + mode,
            patience(),
            isolation_level=None,
            check_same_thread=False,
            uri=True,
        )
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def _foreign(self) -> InputError:
        return InputError(f"{self.address} is not an nswxos database, and was left untouched")

    def _revision(self, connection: Connection) -> str | None:
        inspector, path = inspect(connection), self.address.path
        if not inspector.has_table(schema.VERSION_TABLE):
            others = (
                inspector.get_table_names() + inspector.get_view_names()
                if path
                else connection.exec_driver_sql(_OWN_RELATIONS).all()
            )
            if others or (path and 0 < path.stat().st_size < 512):
                raise self._foreign()
            return None
        revision = connection.scalar(select(schema.version))
        if revision not in schema.REVISIONS:
            raise InputError(
                f"the database {self.address} has schema {quote(revision)}, which is newer than "
                "this nswxos knows; upgrade nswxos. The database was left untouched"
            )
        return str(revision)

    def _upgrade(self, revision: str | None, create: bool) -> None:
        try:
            self._migrate()
        except ReadOnly:
            if create or revision is None:
                raise
            self.revision = revision

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        if self.address.path:
            self._use_write_ahead_log()
        config = Config()
        folder = str(schema.db_folder() / "migrations")
        config.set_main_option("script_location", folder.replace("%", "%%"))
        with self.writing() as connection:
            if not self.address.path:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            if self._revision(connection) != schema.REVISIONS[-1]:  # another process may have won
                config.attributes["connection"] = connection
                command.upgrade(config, "head")

    def _use_write_ahead_log(self) -> None:
        """SQLite does not wait for the lock that this needs, so we do."""
        deadline = time.monotonic() + patience()
        with self.translated(), self.engine.connect() as connection:
            while True:
                try:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                    return
                except DBAPIError as error:
                    if "locked" not in str(error.orig) or time.monotonic() > deadline:
                        raise
                    time.sleep(0.05)


def _set_session(driver: Any, _: Any) -> None:
    """After connecting, so that the user's own options and search_path stand."""
    for name, value in _SESSION.items():
        driver.execute(
            "SELECT set_config(name, %s, false) FROM pg_settings WHERE name = %s", (value, name)
        )
    driver.commit()


def insert_many(
    connection: Connection, table: TableClause, rows: Sequence[tuple[Any, ...]]
) -> None:
    """Rows in column order, straight to the driver: several times quicker than dictionaries."""
    if rows:
        marks = ", ".join(["?" if connection.dialect.name == "sqlite" else "%s"] * len(table.c))
        names = ", ".join(table.c.keys())
        connection.exec_driver_sql(
            f"INSERT INTO {table.name} ({names}) VALUES ({marks})", list(rows)
        )
