"""All that turns an input into a run: how it is read, the rules, the edits and the search."""

import base64
import json
import os
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from nswxos.files.options import SIDE_FILES, Attached, ReadOptions
from nswxos.files.reader import load_file

Cells = dict[str, dict[str, Any]]
"""Typed cells, by the name of their row and then by their column."""

_ATTACHED = "\0attached"
"""The key that marks a side file in the stored JSON. No typed name may hold a NUL."""
_DEFAULTS = {option.name: option.default for option in fields(ReadOptions)}


@dataclass(frozen=True)
class Recipe:
    """Everything is by name, so that a recipe fits a newer export of the same form."""

    reading: dict[str, Any] = field(default_factory=dict)
    """Input options. Side files are held whole, and never as paths."""
    search: dict[str, Any] = field(default_factory=dict)
    goods: Cells = field(default_factory=dict)
    agents: Cells = field(default_factory=dict)
    rules: list[dict[str, Any]] = field(default_factory=list)
    """Each has the `kind` of one of `sentences.SENTENCES`, and a value for its blanks."""
    late: dict[str, list[str] | dict[str, float]] = field(default_factory=dict)
    """The wishes of people who were added by hand: goods in order, or with their values."""
    removed: list[str] = field(default_factory=list)
    inherited: dict[str, Any] = field(default_factory=dict)
    """Rules that an earlier input held itself: see `inheriting`."""
    dropped: list[str] = field(default_factory=list)
    """The headings of the columns that are never stored."""

    @cached_property
    def text(self) -> str:
        stated = {f.name: value for f in fields(self) if (value := getattr(self, f.name))}
        return json.dumps(stated, default=_packed, skipkeys=True)

    @staticmethod
    def from_text(text: str | None) -> "Recipe":
        return Recipe(**json.loads(text or "{}", object_hook=_unpacked))

    def __hash__(self) -> int:
        return hash(self.text)

    @property
    def has_edits(self) -> bool:
        return any((self.goods, self.agents, self.rules, self.late, self.removed))

    def asks_the_same(self, other: "Recipe") -> bool:
        """Whether a result under one is a result under the other. Wording does not count."""
        first, second = (replace(r, reading=r.reading | {"nouns": None}) for r in (self, other))
        return first == second


def stated(options: Mapping[str, Any]) -> dict[str, Any]:
    """The input options that are not at their defaults."""
    return {
        name: value
        for name, value in options.items()
        if value is not None and not (isinstance(value, bool | str) and value == _DEFAULTS[name])
    }


def with_files_loaded(options: Mapping[str, Any]) -> dict[str, Any]:
    """Input options with the contents of each side file in place of its path."""

    def loaded(path: "str | os.PathLike[str]") -> Attached:
        data, name = load_file(path)
        return Attached(name, data)

    return {
        name: loaded(v) if name in SIDE_FILES and isinstance(v, str | os.PathLike) else v
        for name, v in options.items()
    }


def _packed(value: Any) -> Any:
    if isinstance(value, Attached):
        return {_ATTACHED: [value.name, base64.b64encode(zlib.compress(value.data)).decode()]}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, Iterable) else str(value)


def _unpacked(value: dict[str, Any]) -> Any:
    if list(value) != [_ATTACHED]:
        return value
    name, data = value[_ATTACHED]
    return Attached(name, zlib.decompress(base64.b64decode(data)))
