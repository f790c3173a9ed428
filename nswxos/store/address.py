"""Where a database is. An address never shows its password."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy.engine import URL, make_url
from sqlalchemy.exc import ArgumentError

from nswxos.support.errors import InputError

DEFAULT = "nswxos.db"


@dataclass(frozen=True, repr=False)
class Address:
    _text: str

    @classmethod
    def of(cls, where: "str | os.PathLike[str] | Address | None") -> "Address":
        """From a path or a URL; without one, from NSWXOS_DB or the default."""
        if isinstance(where, Address):
            return where
        text = os.fspath(where or os.environ.get("NSWXOS_DB") or DEFAULT)
        if re.match(r"[\w+]+://", text):
            try:
                url = make_url(text)
            except (ArgumentError, ValueError):
                raise InputError("--db: this URL cannot be parsed") from None
            if "@" in (url.host or "") + (url.database or "") and url.password:
                raise InputError("--db: write an @ in the password as %40")
            if url.get_backend_name() in ("postgresql", "postgres"):
                return cls(url.set(drivername="postgresql+psycopg").render_as_string(False))
            if url.get_backend_name() != "sqlite":
                raise InputError("--db takes a file, a sqlite:/// URL or a postgresql:// URL")
            text = url.database or ":memory:"
        if text == ":memory:":
            raise InputError("--db needs a file: checkpoints in memory would not survive a crash")
        return cls(os.path.realpath(Path(text).expanduser()))

    @property
    def path(self) -> Path | None:
        """The SQLite file, if this is one."""
        return None if self._text.startswith("postgresql+") else Path(self._text)

    @property
    def url(self) -> URL:
        return URL.create("sqlite", database=self._text) if self.path else make_url(self._text)

    def with_secret(self) -> str:
        """For the environment of a process of our own, and nowhere else."""
        return self._text

    def scrub(self, message: str) -> str:
        for secret in () if self.path else (self.url.password, self.url.query.get("password")):
            message = message.replace(str(secret), "***") if secret else message
        return message

    def __repr__(self) -> str:
        if self.path:
            return self._text
        return self.url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)
