"""What a form may read: pasted text, an example, or a file in the operator's data folder."""

import json
import os
import tempfile
from collections.abc import Mapping
from dataclasses import fields
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal

from nswxos.examples import example_bytes
from nswxos.files.options import SIDE_FILES, Attached, ReadOptions
from nswxos.files.reader import read_data
from nswxos.files.side_files import inside
from nswxos.files.text import read_bytes
from nswxos.model.instance import Instance
from nswxos.model.to_document import plain_number
from nswxos.pipeline.stored import told_by
from nswxos.store.address import DEFAULT
from nswxos.support.errors import InputError, quote

Choice = Literal["detect", "yes", "no"]
PASTE_BYTES = 500_000
"""Prefect allows a flow run's parameters 524,288 bytes, as JSON and with every default."""


def reading_of(form: Mapping[str, Any]) -> ReadOptions:
    """A form has no None, so "", 0 and "detect" stand for it."""
    given = {
        f.name: _option(f.name, form[f.name])
        for f in fields(ReadOptions)
        if form.get(f.name) not in (None, "", 0, "detect")
    }
    return ReadOptions(**given)


def _option(name: str, value: Any) -> Any:
    if name in ("header", "agent_column"):
        return value == "yes"
    if name in ("skip", "role", "same", "priority", "without"):
        return list(filter(None, map(str.strip, value.splitlines())))
    if name in ("missing", "changes", "header_rows"):
        return _number(value, name)
    if name in SIDE_FILES:
        return _side_file(value, name)
    return None if (name, value) == ("first", "welfare") else value


def _number(text: str, name: str) -> float:
    try:
        return plain_number(float(text))
    except ValueError:
        raise InputError(f"{name} must be a number, not {quote(text)}") from None


def _side_file(text: str, option: str) -> Any:
    """Several lines are the table itself. So is one row of cells, unless a file has that name."""
    pasted = Attached(option, text.encode("utf-8", "replace"))
    if "\n" in text.strip():
        return pasted
    if option == "keep" and text.strip().isalnum():
        return told_by(None, text.strip())
    try:
        return data_file(text)
    except InputError:
        if any(separator in text for separator in ",;\t"):
            return pasted
        raise


def check_size(form: Mapping[str, Any]) -> None:
    size = sum(len(json.dumps(value)) for value in form.values() if isinstance(value, str))
    if size > PASTE_BYTES:
        raise InputError(
            f"the pasted text takes {size:,} bytes, and a Prefect form holds {PASTE_BYTES:,}; use "
            "the front page of nswxos serve, or put the file in the data folder"
        )


def check_database(work_pool: str | None) -> None:
    """A worker runs a flow in a temporary folder, and removes that afterwards."""
    where = os.environ.get("NSWXOS_DB") or DEFAULT
    path = where.removeprefix("sqlite:///")
    relative = "://" not in path and not Path(path).expanduser().is_absolute()
    if work_pool and relative and Path.cwd().is_relative_to(Path(tempfile.gettempdir()).resolve()):
        raise InputError(
            f"the database {quote(where)} would be in the worker's temporary folder, and be lost; "
            "start the worker with NSWXOS_DB set to an absolute path or a URL"
        )


def _folder() -> Path:
    if not os.environ.get("NSWXOS_DATA"):
        raise InputError(
            "there is no data folder; the operator sets one with --data or NSWXOS_DATA"
        )
    return Path(os.environ["NSWXOS_DATA"]).resolve()


def data_file(name: str) -> Path:
    """Links are followed first, and what is outside gets the same answer as what is missing."""
    folder = _folder()
    try:
        path = (folder / name.strip()).resolve()
        if path.is_relative_to(folder) and path.is_file():
            return path
    except (OSError, ValueError, RuntimeError):
        pass
    raise InputError(f"{quote(name)} is not a file inside the data folder")


def matching(patterns: str) -> list[str]:
    folder, found = _folder(), []
    files = (str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())
    names = sorted(name for name in files if not Path(name).name.startswith("."))
    for pattern in filter(None, map(str.strip, patterns.splitlines())):
        found += [name for name in names if fnmatchcase(name, pattern)] or [pattern]
    if not found:
        raise InputError("name at least one file")
    return list(dict.fromkeys(found))


def read_file(name: str, options: ReadOptions) -> Instance:
    path = data_file(name)
    with inside(name):
        data = read_bytes(str(path))
    return read_data(data, name.strip(), options)


def read_form(text: str, example: str, file: str, options: ReadOptions) -> tuple[str, Instance]:
    """A name for the run, and its instance."""
    if sum(map(bool, (text.strip(), example != "none", file.strip()))) != 1:
        raise InputError("fill in exactly one of text, example and file")
    if file.strip():
        return file.strip(), read_file(file, options)
    if example != "none":
        return example, read_data(example_bytes(example), example, options)
    return "pasted text", read_data(text.encode("utf-8", "replace"), "pasted text", options)
