"""What a form may read: pasted text, an example, or a file in the operator's data folder."""

import os
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from nswxos.examples import example_path
from nswxos.files.options import ReadOptions
from nswxos.files.reader import inside, read_data
from nswxos.files.text import read_bytes
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError, quote

Choice = Literal["detect", "yes", "no"]
CHOICES = {"detect": None, "yes": True, "no": False}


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
        return example, read_data(example_path(example).read_bytes(), example, options)
    return "pasted text", read_data(text.encode("utf-8", "replace"), "pasted text", options)
