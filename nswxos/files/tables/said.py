"""What the options say of a table's columns and rows. No guess overrules it."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from nswxos.files.cells.headings import folded
from nswxos.files.options import ReadOptions, texts
from nswxos.files.tables.layout import OPTIONS, Layout
from nswxos.files.tables.sheet import Sheet
from nswxos.support.errors import InputError, quote, unknown

_RANGE = re.compile(r"(\d{1,7})(?:\s*(?:-|–|\.\.)\s*(\d{1,7}))?")


@dataclass
class Said:
    columns: dict[int, str] = field(default_factory=dict)
    """Roles as `--role` spells them, or `skip`."""
    rows: dict[str, str] = field(default_factory=dict)
    """The same for each name that fits no column."""
    wishes: list[int] | None = None
    agents: int | None = None
    goods: int | None = None
    values: int | None = None

    @classmethod
    def of(cls, sheet: Sheet) -> "Said":
        options, said = sheet.options, cls()
        roles = options.roles() | dict(options.stated_roles())
        for name, role in (roles | dict.fromkeys(options.skipped(), "skip")).items():
            if found := _columns_called(sheet, name):
                said.columns |= dict.fromkeys(found, role)
            else:
                said.rows[name] = "answer" if role in ("agent", "good", "id", "time") else role
        for side in ("agents", "goods", "values"):
            if (wanted := getattr(options, side)) is not None:
                setattr(said, side, _one_column(sheet, str(wanted), f"--{side}"))
        chosen = [j for j in (said.agents, said.goods, said.values) if j is not None]
        if len(set(chosen)) < len(chosen):
            raise InputError("--agents, --goods and --values must name different columns")
        if options.wishes is not None:
            said.wishes = [j for text in texts(options.wishes) for j in _wishes(sheet, text)]
        return said

    def asks_for_long(self, options: ReadOptions) -> bool:
        named = self.values is not None or (self.goods is not None and not options.transpose)
        return named or options.format in ("long", "easychair", "openreview")

    def roles(self, shape: str, transpose: bool = False) -> dict[int, str]:
        """The same as a layout's roles."""
        if shape == "long":
            renamed, chosen = {"agent": "name"}, {self.goods: "good", self.values: "wish"}
        else:
            renamed = {"agent": "wish" if transpose else "name", "good": "wish"}
            chosen = {self.goods: "name"}
        roles = dict.fromkeys(self.wishes or (), "wish")
        roles |= {j: renamed.get(role, role) for j, role in self.columns.items()}
        return roles | {j: r for j, r in (chosen | {self.agents: "name"}).items() if j is not None}

    def amend(self, layout: Layout, sheet: Sheet) -> Layout:
        options = sheet.options
        roles = self.roles(layout.shape, options.transpose)
        replaced = {"name"} & set(roles.values()) | {"good"} & set(roles.values())
        replaced |= {"wish"} if self.wishes or self.values is not None else set()
        roles = dict.fromkeys(layout.having(*replaced), "attribute") | roles
        given: dict[str, Any] = {name: getattr(options, name) for name in OPTIONS}
        if not isinstance(options.scores, str | None):
            given["scores"] = options.score_list() or dict(options.scores)  # type: ignore[arg-type]
        listing = any(column.separator for column in layout.columns)
        long_choices = layout.shape == "long" and options.cells == "choices"
        return replace(
            layout.changed({j: {"role": role} for j, role in roles.items()}),
            **given,
            cells=layout.cells if listing or long_choices else options.cells or layout.cells,
            rows=layout.rows | self.rows,
            same=layout.same | options.spellings(),
        )


def _columns_called(sheet: Sheet, name: str) -> list[int]:
    """By heading, else by a form's question or row, else as `column 3`."""
    key = folded(name)
    found = [j for j, heading in enumerate(sheet.headings) if heading == name]
    found = found or [j for j, heading in enumerate(sheet.headings) if folded(heading) == key]
    found = found or [p.j for p in sheet.profiles if key in map(folded, p.grid or ())]
    number, columns = key.removeprefix("column "), sheet.table.columns
    if found or not number.isdecimal() or len(number) > 7 or int(number) - 1 not in columns:
        return found
    at = columns.index(int(number) - 1)
    labels_a_row = sheet.headings[at] and any(name in cells[:1] for _, cells in sheet.body)
    return [] if labels_a_row else [at]


def _one_column(sheet: Sheet, wanted: str, option: str) -> int:
    """A bare number counts the table's own columns, from 1."""
    wanted = wanted.strip()
    if wanted.isdecimal() and wanted not in sheet.headings and len(wanted) < 8:
        found = [int(wanted) - 1] if 1 <= int(wanted) <= sheet.table.width else []
    else:
        found = _columns_called(sheet, wanted)
    if not found:
        raise InputError(f"{option}: {unknown('column', wanted, sheet.headings)}")
    return found[0]


def _wishes(sheet: Sheet, text: str) -> list[int]:
    """Numbers are the sheet's own, and come before headings that are numbers."""
    text, columns = text.strip(), sheet.table.columns
    if span := _RANGE.fullmatch(text):
        first, last = int(span[1]), int(span[2] or span[1])
        if found := [
            j for j, column in enumerate(columns) if first <= column + 1 <= last <= columns[-1] + 1
        ]:
            return found
        raise InputError(f"--wishes: {quote(text)} is not among the {columns[-1] + 1} columns")
    if found := _columns_called(sheet, text):
        return found
    if "," not in text:
        raise InputError(f"--wishes: {unknown('column', text, sheet.headings)}")
    return [j for part in text.split(",") for j in _wishes(sheet, part)]


def as_ranges(numbers: list[int]) -> str:
    """`[4, 5, 6, 9]` as `--wishes` takes it: `4-6,9`."""
    firsts, lasts = (sorted(set(numbers) - {n + step for n in numbers}) for step in (1, -1))
    return ",".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
