"""What a column's cells are. They are the evidence for a layout; a heading is only a hint."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell, Numbers, is_number
from nswxos.files.tables.scoring import Scorer
from nswxos.support.arrays import Floats
from nswxos.support.errors import InputError

_TIME = re.compile(
    r"(?:\d{4}\D{1,2}\d\d?\D{1,2}\d\d?|\d\d?([./-])\d\d?\1\d{2,4})(?:\D{1,4}\d\d?[:.]\d\d.{0,25})?"
    r"|.{0,25}\b20\d\d\b.{0,6}\d:\d\d.{0,15}"
)
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+")
_PHONE = re.compile(r"[+(0](?:[ ()./-]{0,2}\d){7,15}")
_SEPARATORS = (";", ">", "} {", "|", "\n", ",", "、", "，", " ")
_ONE_NUMBER = re.compile(r"\D{0,4}(?:\d+(?:[., ']\d{3})*(?:[.,]\d+)?)\D{0,4}")
_NUMBER_LIST = re.compile(r"\d+(?:, ?\d+)+, ?\d\d?")
_GRID_ROW = re.compile(r"(.*?)\s*\[(.+)\]|(.{15,}) - (.+)", re.DOTALL)
_SERIES = re.compile(r"(.*?)(\d+)(\D*)", re.DOTALL)
SLOT = re.compile(
    r"\d:\d\d|\d ?([ap]m|h)\b|\d[./-]\d\d?[./-]\d\d|\d/\d"
    r"|^(mon|tues|wednes|thurs|fri|satur|sun)day",
    re.IGNORECASE,
)
"""Part of the name of a day or an hour."""
_CACHED = 100_000


@lru_cache(_CACHED)
def kind_of(cell: Cell) -> str:
    """`number`, `time`, `email`, `phone` or `text`; "" for a cell that says nothing."""
    text = label(cell)
    if _TIME.fullmatch(text):
        return "time"
    if _PHONE.fullmatch(text) and not re.match(r"0[.,]", text):
        return "phone"
    if is_number(cell) and not _NUMBER_LIST.fullmatch(text):
        return "number"
    if headings.word_meaning(cell) == "missing":
        return ""
    return "email" if _EMAIL.fullmatch(text) else "text"


@lru_cache(_CACHED)
def spelling(name: str) -> str:
    """The same for two ways of typing a name. A spreadsheet may write 7 as 07 or 7.0."""
    if number := re.fullmatch(r"0*(\d+)(?:\.0+)?", name):
        return number[1]
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def names_in(cell: Cell, separator: str, joined: Sequence[str] = ()) -> list[str]:
    """The goods that a cell names. A separator inside brackets or a `joined` name parts none."""
    text = label(cell)
    parts = [text]
    if separator:
        text = text[1:-1] if text[:1] + text[-1:] in ("[]", "{}") else text
        for name in joined:
            text = re.sub(
                "[,\0]".join(map(re.escape, name.split(","))),
                lambda m: m[0].replace(",", "\0"),
                text,
            )
        pieces = re.split(re.escape(separator) + r"(?![^()]*\))", text[:100_000])
        parts = [piece.replace("\0", ",").strip().strip("'\"") for piece in pieces]
    return [part for part in parts if kind_of(part) and not _declines(part)]


@lru_cache(_CACHED)
def _declines(text: str) -> bool:
    return headings.says("no_choice", text)


def counts_up(texts: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2 or 1, 2, 3."""
    first = int(bool(texts) and texts[0] == "1")
    return len(texts) > 1 and list(texts) == [str(first + k) for k in range(len(texts))]


def look_like_ids(cells: list[str], least: int, widest: int = 99) -> bool:
    """Distinct whole numbers that count up, have leading zeros, or are longer than `widest`."""
    if len(cells) < least or not all(cell.isdecimal() and len(cell) < 30 for cell in cells):
        return False
    ids, lengths = [int(cell) for cell in cells], set(map(len, cells))
    return len(set(ids)) == len(ids) and (
        (max(ids) - min(ids) == len(ids) - 1 and (len(ids) > 2 or ids[0] < ids[1]))
        or (len(ids) > 3 and all(a < b for a, b in pairwise(ids)))
        or any(len(cell) > 1 and cell[0] == "0" for cell in cells)
        or (min(lengths) >= max(3, widest + 1) and len(lengths) == 1)
        or min(lengths) >= max(4, widest + 2)
    )


@dataclass(eq=False)
class Profile:
    j: int
    heading: str
    cells: list[Cell]
    """One for each row of the sample."""
    scorer: Scorer

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(spelling(label(cell)) for cell in self.said)

    @cached_property
    def said(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != "" and kind_of(cell)]

    @cached_property
    def kind(self) -> str:
        """That of most cells, or "" if there are none. A conflict may stand among anything."""
        kinds = Counter(kind_of(c) for c in self.said if self.scorer.kind(c) != "absent")
        return max(kinds, key=lambda k: (kinds[k], k == "number"), default="")

    @property
    def filled(self) -> float:
        return len(self.said) / max(1, len(self.cells))

    @property
    def distinct(self) -> float:
        """1 if no two cells are the same."""
        return len(self.counts) / max(1, len(self.said))

    @property
    def apart(self) -> float:
        """1 if it tells all rows apart."""
        return len(self.counts) / max(1, len(self.cells))

    @cached_property
    def scale(self) -> str | None:
        """`bid`, `place` or `given`, if most cells are words whose worth is known."""
        kinds = Counter(map(self.scorer.kind, self.said))
        best = max(("given", "bid", "place"), key=kinds.__getitem__)
        known = kinds["given"] + kinds["bid"] + kinds["place"]
        return best if known > kinds[None] else None

    @cached_property
    def numbers(self) -> Floats:
        """NaN for a cell that holds none."""
        parser, parsed = Numbers(self.scorer.options.decimal, ""), {}
        for cell in filter(is_number, set(self.said)):
            with suppress(InputError):
                parsed[cell] = parser.cell(cell, str, 0)
        return np.array([parsed.get(cell, np.nan) for cell in self.cells])

    @cached_property
    def stated(self) -> Floats:
        return self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def whole(self) -> bool:
        return bool((self.stated % 1 == 0).all())

    @cached_property
    def separator(self) -> str:
        """What joins the names in a cell, if the same names recur in other company."""
        texts = {label(cell) for cell in self.said}
        if self.kind not in ("text", "number", "email") or self.scale:
            return ""
        if texts and all(text.endswith(";") for text in texts):  # as Microsoft Forms writes lists
            return ";"
        return next((mark for mark in _SEPARATORS if _splits_into_names(texts, mark)), "")

    @cached_property
    def joined(self) -> tuple[str, ...]:
        """Names that hold a comma, such as `Mon, 9 May`. Their parts never stand apart."""
        lists = [names_in(cell, ",") for cell in set(self.said)] if self.separator == "," else []
        parts = Counter(part for names in lists for part in names)
        pairs = Counter(pair for names in lists for pair in pairwise(names))
        return tuple(
            sorted(f"{a}, {b}" for (a, b), n in pairs.items() if parts[a] == parts[b] == n > 2)
        )

    @cached_property
    def lists(self) -> list[list[str]]:
        """What each row names here, as `spelling` has it."""
        return [
            list(map(spelling, names_in(cell, self.separator, self.joined))) for cell in self.cells
        ]

    @cached_property
    def names(self) -> Counter[str]:
        return Counter(name for names in self.lists for name in names)

    @property
    def hint(self) -> str | None:
        return headings.role(self.heading)

    @cached_property
    def grid(self) -> tuple[str, str] | None:
        """The question and the row of a heading such as `Rank the clubs [Chess]`."""
        match = _GRID_ROW.fullmatch(self.heading)
        return match and ((match[1] or match[3] or ""), (match[2] or match[4]).strip())

    @cached_property
    def place(self) -> int | None:
        """Which choice the heading asks for."""
        return (self.grid and headings.place_in(self.grid[1])) or headings.place_in(self.heading)

    @cached_property
    def stem(self) -> str:
        """A heading such as `Club 2` without its last number; "" if it has none."""
        match = _SERIES.fullmatch(self.heading[:300])
        return f"{match[1]}#{match[3]}".replace(" ", "") if match else ""

    @cached_property
    def serial(self) -> int | None:
        match = _SERIES.fullmatch(self.heading[:300])
        return int(match[2]) if match else None


def _splits_into_names(texts: set[str], mark: str) -> bool:
    """Not so `Mon, 9:00`, whose parts keep their positions, nor a sentence or a decimal comma."""
    joined = [text for text in texts if mark in text]
    if not joined or all(map(_ONE_NUMBER.fullmatch, joined)):
        return False
    lists = [names_in(text, mark) for text in texts]
    company = Counter(name for names in lists for name in set(names))
    if mark == " " and not all(name.isdecimal() for name in company):
        return False
    positions = {(name, k) for names in lists for k, name in enumerate(names)}
    recurring = sum(times for times in company.values() if times > 1)
    several = sum(len(names) > 1 for names in lists)
    moving = len(positions) > len(company)
    return moving and 2 * recurring >= company.total() and 4 * several >= len(lists)


def repeats_in_rows(rows: list[list[str]]) -> tuple[int, float]:
    """How many pairs within a row are the same name, and how many would be so by chance."""
    counts = Counter(name for row in rows for name in row)
    cells = max(2, counts.total())
    chance = sum(n * (n - 1) for n in counts.values()) / (cells * (cells - 1))
    seen = sum(n * (n - 1) // 2 for row in rows for n in Counter(row).values())
    return seen, chance * sum(len(row) * (len(row) - 1) / 2 for row in rows)


def named_by_row(columns: Sequence[Profile]) -> list[list[str]]:
    rows = zip(*(column.lists for column in columns), strict=True)
    return [[name for names in row for name in names] for row in rows]
