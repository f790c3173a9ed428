"""A layout says what each row and column of a table is. It is data: guessed, saved or edited."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from nswxos.files.cells import headings
from nswxos.files.cells.headings import folded
from nswxos.files.options import (
    AGENT_ROLES,
    GOOD_ROLES,
    Cells,
    DecimalMark,
    ReadOptions,
    Repeats,
    ShortLists,
    Totals,
    texts,
)
from nswxos.support.errors import InputError, unknown

Shape = Literal["wide", "long"]
System = Literal["", "moodle", "openreview", "easychair"]
TERMS = ("weight", "limit", "copies", "least")
"""The roles of numbers that are about an agent or a good, and are no wishes."""
RULE_ROLES = (*GOOD_ROLES, *AGENT_ROLES)
COLUMN_ROLES = ("name", "id", "time", "wish", "good", "clause", "conflict", "attribute", "skip")
ROLES = (*COLUMN_ROLES, *TERMS, *RULE_ROLES)
ROW_ROLES = ("answer", "attribute", "skip", *TERMS, *RULE_ROLES)
OPTIONS = ("transpose", "scores", "missing", "short_lists", "repeats", "totals", "decimal", "sheet")
"""The read options that a layout holds just as they were given."""
MOST_LISTED = 1000
"""A saved layout of more columns than this leaves out the plain columns of wishes."""


@dataclass(frozen=True)
class Column:
    column: int = 0
    """Its number in the sheet, from 1."""
    heading: str = ""
    role: str = "attribute"
    name: str = ""
    """The good that it stands for, if that is not its heading. Among choices: the first part of
    the name of each good in it."""
    place: int = 0
    """Which choice it holds. Without one, it follows the choice to its left."""
    period: str = ""
    separator: str = ""
    """What stands between the goods, if a cell names several."""
    joined: tuple[str, ...] = ()
    """The names, or parts of names, that hold a comma of their own."""
    ordered: bool = False
    """Whether the first good in such a cell is the best."""
    of_good: bool = False
    """In a long table: whether it describes the row's good, and not its agent."""

    @property
    def title(self) -> str:
        return self.heading or f"column {self.column}"


@dataclass(frozen=True)
class Layout:
    shape: Shape = "wide"
    system: System = ""
    title_rows: int = 0
    header_rows: int = 1
    """Neither count includes empty rows."""
    cells: Cells = "values"
    columns: tuple[Column, ...] = ()
    others: Literal["", "wish"] = ""
    """The role of the columns that are not listed."""
    rows: dict[str, str] = field(default_factory=dict)
    """Roles by a row's label. Among choices, `skip` also names a text that is no good."""
    same: dict[str, str] = field(default_factory=dict)
    transpose: bool = False
    scores: str | list[float] | dict[str, float | str] | None = None
    missing: float | None = None
    short_lists: ShortLists | None = None
    repeats: Repeats | None = None
    totals: Totals | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None

    def having(self, *roles: str) -> list[int]:
        return [j for j, column in enumerate(self.columns) if column.role in roles]

    def in_name_order(self, role: str) -> list[int]:
        """The columns whose cells make one name together. A first name comes first."""
        return sorted(
            self.having(role), key=lambda j: headings.role(self.columns[j].heading) != "first_name"
        )

    def changed(self, changes: Mapping[int, Mapping[str, Any]]) -> "Layout":
        """With some fields of some columns replaced."""
        columns = list(self.columns)
        for j, change in changes.items():
            columns[j] = replace(columns[j], **change)
        return replace(self, columns=tuple(columns))

    def to_dict(self) -> dict[str, Any]:
        """What differs from the defaults, and what someone who edits it should always see."""
        many = len(self.columns) > MOST_LISTED and self.cells != "choices"
        listed = [c for c in self.columns if not (many and c.role == "wish" and not c.name)]
        short = replace(self, others="wish" if many else "", columns=())
        columns = [_stated(column, ("column", "heading", "role")) for column in listed]
        return _stated(short, ("shape", "title_rows", "header_rows", "cells")) | {
            "columns": columns
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Layout":
        from pydantic import TypeAdapter, ValidationError

        try:
            layout = TypeAdapter(cls).validate_python(data)
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
        _check_known("key", list(data), [f.name for f in fields(cls)])
        keys = [key for column in data.get("columns", ()) for key in column]
        _check_known("key of a column", keys, [f.name for f in fields(Column)])
        _check_known("role", [column.role for column in layout.columns], ROLES)
        _check_known("role of a row", list(layout.rows.values()), ROW_ROLES)
        if min(layout.title_rows, layout.header_rows, *(c.place for c in layout.columns), 0) < 0:
            raise InputError("a count of rows or a place cannot be negative")
        return layout

    def fitted(self, found: Sequence[Column]) -> tuple["Layout", list[int]]:
        """This layout on a sheet's own columns, and which of those it does not know.

        Columns are matched by heading, as a form's later export may have gained some.
        """
        waiting = defaultdict(list)
        for column in reversed(self.columns):
            waiting[folded(column.title)].append(column)
        columns, new = [], []
        for j, own in enumerate(found):
            if saved := waiting.get(folded(own.title)):
                columns.append(replace(saved.pop(), column=own.column, heading=own.heading))
            else:
                columns.append(replace(own, role=self.others or "attribute"))
                new += [] if self.others else [j]
        for lost in (column for saved in waiting.values() for column in saved):
            if lost.role not in ("attribute", "skip"):
                raise InputError(
                    f"--layout: {unknown('column', lost.title, (c.title for c in found))}"
                )
        return replace(self, columns=tuple(columns)), new

    def as_options(self, options: ReadOptions) -> ReadOptions:
        """`options`, with what this layout says wherever they are silent."""
        silent = [name for name in OPTIONS if getattr(options, name) is getattr(_NONE, name)]
        named = [(c.title, c.role) for c in self.columns] + list(self.rows.items())
        given = {folded(name) for name, _ in options.stated_roles()}
        ruled = [
            f"{n}={role}" for n, role in named if role in RULE_ROLES and folded(n) not in given
        ]
        own: dict[str, Any] = {name: getattr(self, name) for name in silent}
        return replace(options, **own, role=[*ruled, *texts(options.role)], layout=self.to_dict())


_NONE = ReadOptions()


def _stated(record: Any, always: tuple[str, ...]) -> dict[str, Any]:
    plain = vars(type(record)())
    stated = {k: v for k, v in vars(record).items() if k in always or v != plain[k]}
    return {k: list(v) if isinstance(v, tuple) else v for k, v in stated.items()}


def _check_known(kind: str, names: Sequence[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, known))
