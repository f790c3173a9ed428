"""How to read an input. This module is light, as the command line's help needs it."""

import codecs
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any, Literal, get_args

from nswxos.support import checks
from nswxos.support.errors import InputError, quote, unknown

Format = Literal[
    "instance", "json", "fairpyx", "csv", "tsv", "xlsx", "wide", "long", "openreview",
    "spliddit", "npy", "preflib", "cat", "soc", "soi", "toc", "toi",
    "hotcrp", "easychair", "cmt", "moodle",
]  # fmt: skip
OutFormat = Literal["hotcrp", "easychair", "cmt", "openreview"]
Negatives = Literal["refuse", "clip"]
DecimalMark = Literal["point", "comma"]
Totals = Literal["drop", "keep"]
Cells = Literal["values", "ranks", "choices"]
Hidden = Literal["read", "skip"]
Merged = Literal["first", "fill"]
Role = Literal["agent", "good", "attribute", "time", "weight", "limit", "copies", "least"]

SIDE_FILES = ("forbidden", "required", "goods_table", "agents_table", "quotas", "clashes", "keep")
"""The options that name another file."""
FORBID = -2e300
"""The score of a word that forbids. It is far outside the range of values."""
_CHOICES = {
    "format": Format,
    "negatives": Negatives,
    "decimal": DecimalMark,
    "totals": Totals,
    "cells": Cells,
    "hidden": Hidden,
    "merged": Merged,
}
_SCORED_WORD = re.compile(r"\s*(.+?)\s*=\s*([^,=]*?)\s*(?:,|$)")


@dataclass(frozen=True)
class Attached:
    """A file that is in memory. Its name is only shown, and never used as a path."""

    name: str
    data: bytes


SideFile = str | PathLike[str] | Attached | None
Range = int | str | Sequence[int] | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means: detect it, and stop or raise a doubt if the input is ambiguous."""

    format: Format | None = None
    transpose: bool = False
    copies: int | None = None
    limit: int | None = None
    scores: Sequence[float] | Mapping[str, Any] | str | None = None
    forbidden: SideFile = None
    negatives: Negatives = "refuse"
    encoding: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    agent_column: bool | None = None
    totals: Totals | None = None
    sheet: str | None = None
    cells: Cells | None = None
    agents: str | int | None = None
    goods: str | int | None = None
    values: str | int | None = None
    skip: Sequence[str] | str | None = None
    role: Sequence[str] | str | None = None
    missing: float | None = None
    hidden: Hidden | None = None
    merged: Merged | None = None
    goods_table: SideFile = None
    agents_table: SideFile = None
    per_good: Range = None
    per_agent: Range = None
    required: SideFile = None
    quotas: SideFile = None
    clashes: SideFile = None
    keep: SideFile | Mapping[str, Sequence[str]] = None
    changes: int | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any], others: Sequence[str] = ()) -> "ReadOptions":
        """`others` are the caller's own options, which a misspelt one may be nearest to."""
        known = [f.name for f in fields(cls)]
        for name in options:
            if name not in known:
                raise UnknownOption(unknown("option", name, [*others, *known]))
        return cls(**options)

    def __post_init__(self) -> None:
        for option, known in _CHOICES.items():
            if (value := getattr(self, option)) not in (None, *get_args(known)):
                raise InputError(f"--{option}: {unknown('choice', value, get_args(known))}")
        if self.copies is not None:
            checks.copies(self.copies, "--copies")
        if self.limit is not None:
            checks.limit(self.limit, "--limit")
        if self.changes is not None:
            checks.least(self.changes, "--changes", "changes")
        if self.missing is not None and checks.number(self.missing, "--missing", "it") < 0:
            raise InputError(f"--missing must be 0 or more, not {self.missing:g}")
        for ranged, plain in (("per_good", "copies"), ("per_agent", "limit")):
            if (span := self.range(ranged)) and getattr(self, plain) not in (None, span[1]):
                raise InputError(f"{_flag(ranged)} sets the {plain} too, so leave out --{plain}")
        try:
            if self.encoding is not None:
                b"".decode(codecs.lookup(self.encoding).name)
                "".encode(self.encoding)
        except (LookupError, ValueError):
            raise InputError(f"--encoding: unknown encoding {quote(self.encoding)}") from None
        self.score_list(), self.word_scores(), self.roles()

    @property
    def clip(self) -> bool:
        return self.negatives == "clip"

    def range(self, option: str) -> tuple[int, int] | None:
        """`3` or `2..4` as the least and the most."""
        given, flag = getattr(self, option), _flag(option)
        if given is None:
            return None
        text = "..".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:\.\.|-|–)\s*([0-9]{1,9})\s*)?", text)
        least, most = (int(match[1]), int(match[2] or match[1])) if match else (1, 0)
        if not 0 < most >= least:
            raise InputError(f"{flag} takes a number or a range, as 3 or 2..4, not {quote(given)}")
        return least, most

    def skipped(self) -> list[str]:
        return [self.skip] if isinstance(self.skip, str) else list(map(str, self.skip or ()))

    def roles(self) -> dict[str, str]:
        """The role that each named column or row is given."""
        roles = {}
        for item in [self.role] if isinstance(self.role, str) else self.role or ():
            name, _, role = item.rpartition("=")
            if not name or role.strip() not in get_args(Role):
                known = ", ".join(get_args(Role))
                raise InputError(f"--role takes NAME=ROLE with one of {known}, not {quote(item)}")
            roles[name.strip()] = role.strip()
        return roles

    def score_list(self) -> list[float] | None:
        """The scores by place or category, if they were given so."""
        if self.scores is None or self.word_scores():
            return None
        try:
            parts = self.scores.split(",") if isinstance(self.scores, str) else self.scores
            scores = [float(part) for part in parts]
        except (TypeError, ValueError):
            scores = []
        if not scores or not all(0 <= score < math.inf for score in scores):
            raise self._bad_scores()
        return scores

    def word_scores(self) -> dict[str, float]:
        """The scores by word, if they were given so."""
        pairs: list[tuple[Any, Any]] = []
        if isinstance(self.scores, Mapping):
            pairs = list(self.scores.items())
        elif isinstance(self.scores, str) and "=" in self.scores:
            if _SCORED_WORD.sub("", self.scores).strip():
                raise self._bad_scores()
            pairs = _SCORED_WORD.findall(self.scores)
        try:
            scores = {str(w): FORBID if str(s).lower() == "x" else float(s) for w, s in pairs}
        except (TypeError, ValueError):
            raise self._bad_scores() from None
        if not all(score == FORBID or 0 <= score < math.inf for score in scores.values()):
            raise self._bad_scores()
        return scores

    def _bad_scores(self) -> InputError:
        return InputError(
            '--scores takes numbers from 0 up, as in 4,2,1 or "Ideal=3,Fine=1,Cannot=x", not '
            + quote(self.scores)
        )


class UnknownOption(InputError, TypeError):
    """A keyword that no option has. It is a TypeError too, as Python's own complaint would be."""


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def with_answer(options: Mapping[str, Any], answer: Mapping[str, Any]) -> dict[str, Any]:
    """Input options, with those that settle a doubt added."""
    merged = {**options, **answer}
    for name in {"skip", "role"} & set(answer):
        before = options.get(name) or []
        merged[name] = [*([before] if isinstance(before, str) else before), *answer[name]]
    if "scores" in answer and options.get("scores"):
        merged["scores"] = f"{options['scores']},{answer['scores']}"
    return merged
