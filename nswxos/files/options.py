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
ShortLists = Literal["keep", "fill"]
Repeats = Literal["last", "apart"]
First = Literal["worst", "favourites"]
Role = Literal[
    "agent", "good", "attribute", "id", "time", "conflict", "weight", "limit", "copies", "least"
]

GOOD_ROLES = ("cost", "start", "end", "duration", "day", "period", "sessions", "host")
AGENT_ROLES = ("budget", "least_cost", "together", "apart", "required", "priority")
"""The roles that make a rule of a column. A table's reader keeps such a column as an attribute."""
LOTTERY = "lottery"
SIDE_FILES = (
    "forbidden", "required", "goods_table", "agents_table", "quotas", "clashes", "keep",
    "together", "apart", "late", "layout",
)  # fmt: skip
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
    "short_lists": ShortLists,
    "repeats": Repeats,
    "first": First,
}
_MAX_REST = 366 * 24 * 60
_SCORED_WORD = re.compile(r"\s*(.+?)\s*=\s*([^,=]*?)\s*(?:,|$)")


@dataclass(frozen=True)
class Attached:
    """A file that is in memory. Its name is only shown, and never used as a path."""

    name: str
    data: bytes


SideFile = str | PathLike[str] | Attached | None
SideTable = SideFile | Sequence[Any] | Mapping[str, Any]
"""A file, or its rows in memory. A string is always a path."""
Texts = Sequence[str] | str | None
Range = int | str | Sequence[int] | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means: detect it, and stop or raise a doubt if the input is ambiguous."""

    format: Format | None = None
    transpose: bool = False
    copies: int | None = None
    limit: int | None = None
    scores: Sequence[float] | Mapping[str, Any] | str | None = None
    forbidden: SideTable = None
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
    skip: Texts = None
    role: Texts = None
    missing: float | None = None
    hidden: Hidden | None = None
    merged: Merged | None = None
    goods_table: SideTable = None
    agents_table: SideTable = None
    per_good: Range = None
    per_agent: Range = None
    required: SideTable = None
    quotas: SideTable = None
    clashes: SideTable = None
    keep: SideTable = None
    changes: int | None = None
    wishes: Sequence[str | int] | str | None = None
    header_rows: int | None = None
    same: Texts = None
    layout: SideFile | Mapping[str, Any] = None
    short_lists: ShortLists | None = None
    nouns: str | Sequence[str] | None = None
    repeats: Repeats | None = None
    budget: float | str | Sequence[float] | None = None
    priority: Texts = None
    first: First | None = None
    only_wanted: bool = False
    together: SideTable = None
    apart: SideTable = None
    periods: Texts = None
    per_period: Range = None
    sessions: Range = None
    rooms: int | None = None
    rest: float | None = None
    without: Texts = None
    late: SideTable = None
    typed: Mapping[str, Any] | None = None
    """Rows for each of a job's sheets, such as "goods". They apply after the files, as edits."""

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
        if self.header_rows is not None:
            checks.whole(self.header_rows, "--header-rows", "it", least=0)
        if self.rooms is not None:
            checks.whole(self.rooms, "--rooms", "the number of rooms")
        if self.rest is not None and not 0 <= checks.number(self.rest, "--rest", "it") <= _MAX_REST:
            raise InputError(f"--rest takes minutes from 0 to a year, not {self.rest:g}")
        if not isinstance(self.typed, Mapping | None):
            raise InputError(
                f"typed takes rows by the name of their table, not {quote(self.typed)}"
            )
        if self.changes is not None:
            checks.least(self.changes, "--changes", "changes")
        if self.missing is not None and checks.number(self.missing, "--missing", "it") < 0:
            raise InputError(f"--missing must be 0 or more, not {self.missing:g}")
        for ranged, plain in (("per_good", "copies"), ("per_agent", "limit")):
            if (span := self.range(ranged)) and getattr(self, plain) not in (None, span[1]):
                raise InputError(f"{flag(ranged)} sets the {plain} too, so leave out --{plain}")
        try:
            if self.encoding is not None:
                b"".decode(codecs.lookup(self.encoding).name)
                "".encode(self.encoding)
        except (LookupError, ValueError):
            raise InputError(f"--encoding: unknown encoding {quote(self.encoding)}") from None
        self.range("per_period"), self.range("sessions")
        self.score_list(), self.word_scores(), self.roles(), self.spellings()

    @property
    def clip(self) -> bool:
        return self.negatives == "clip"

    def range(self, option: str) -> tuple[int, int] | None:
        """`3` or `2..4` as the least and the most."""
        given = getattr(self, option)
        if given is None:
            return None
        if (span := whole_range(given)) is None or not span[1]:
            raise InputError(
                f"{flag(option)} takes a number or a range, as 3 or 2..4, not {quote(given)}"
            )
        return span

    def skipped(self) -> list[str]:
        return texts(self.skip)

    def roles(self) -> dict[str, str]:
        """The role that each named column or row has in its table's layout.

        A column from which a rule is made, or by which agents take turns, is an attribute.
        """
        ruled = (*GOOD_ROLES, *AGENT_ROLES)
        stated = {n: "attribute" if role in ruled else role for n, role in self.stated_roles()}
        return {column: "attribute" for column, _ in self.priority_columns()} | stated

    def stated_roles(self) -> list[tuple[str, str]]:
        """Each `--role` as a name and a role, in the order given."""
        stated, known = [], (*get_args(Role), *GOOD_ROLES, *AGENT_ROLES)
        for item in texts(self.role):
            name, _, role = (part.strip() for part in item.rpartition("="))
            if not name or role not in known:
                raise InputError(
                    f"--role takes NAME=ROLE with one of {', '.join(known)}, not {quote(item)}"
                )
            stated.append((name, role))
        return stated

    def priority_columns(self) -> list[tuple[str, bool]]:
        """The columns that `--priority` names, each with whether its highest comes first."""
        columns = []
        for item in texts(self.priority):
            name, _, order = (part.strip() for part in item.rpartition(":"))
            if name and order.lower() in ("high", "low"):
                columns.append((name, order.lower() == "high"))
            elif item.strip() != LOTTERY:
                columns.append((item.strip(), False))
        return columns

    def spellings(self) -> dict[str, str]:
        """For each spelling that `same` replaces, the one that stands for it."""
        spellings = {}
        for item in texts(self.same):
            other, _, name = map(str.strip, item.rpartition("="))
            if not other or not name:
                raise InputError(f"--same takes two spellings, as in A=B, not {quote(item)}")
            spellings[other] = name
        return spellings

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


def whole_range(given: Any, plain_least: int | None = None) -> tuple[int, int] | None:
    """`2..4` as the least and the most. A plain number is both, unless `plain_least` is given."""
    text = "..".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:\.\.|-|–)\s*([0-9]{1,9})\s*)?", text)
    if not match:
        return None
    least = int(match[1]) if match[2] or plain_least is None else plain_least
    return (least, most) if least <= (most := int(match[2] or match[1])) else None


def texts(given: Any) -> list[str]:
    """The values of an option that may be given once or several times."""
    several = isinstance(given, list | tuple | set | frozenset)
    return list(map(str, given)) if several else [] if given is None else [str(given)]


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def with_answer(options: Mapping[str, Any], answer: Mapping[str, Any]) -> dict[str, Any]:
    """Input options, with those that settle a doubt added."""
    merged = {**options, **answer}
    for name in {"skip", "role", "same"} & set(answer):
        before = options.get(name) or []
        merged[name] = [*([before] if isinstance(before, str) else before), *answer[name]]
    if "scores" in answer and options.get("scores"):
        merged["scores"] = f"{options['scores']},{answer['scores']}"
    return merged
