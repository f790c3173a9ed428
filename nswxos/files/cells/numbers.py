"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from nswxos.files.options import DecimalMark
from nswxos.support.arrays import Floats
from nswxos.support.errors import InputError, quote

Cell = str | float
"""A workbook's numbers are floats already. An empty cell is ""."""

_CURRENCY = (
    r"(?:[A-Z]{0,2}[$¢£¤¥\u20a0-\u20c0฿円元￥￡]|EUR|USD|GBP|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|"
    r"CZK|HUF|INR|CNY|BRL|MXN|ZAR|ILS|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?)"
)
_DRESSED = re.compile(
    rf"(?P<sign>[-−+]?)\s?(?P<before>{_CURRENCY})?\s*(?P<inner>[-−]?)"
    rf"(?P<digits>[\d.,'’\s]*\d[.,]?)(?P<power>[eE][-+]?\d+)?\s*(?:(?P<after>{_CURRENCY})|(?P<percent>%))?"
)
_NIL = re.compile(rf"{_CURRENCY}\s*-|-\s*{_CURRENCY}")  # how accounting formats show 0
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = r"(?:\d*|[1-9]\d{0,2}(?:[%s'’\s]\d{2,3})*[%s'’\s]\d{3})(?:[%s]\d*)?"
_MARKS: dict[DecimalMark, tuple[str, re.Pattern[str]]] = {
    "point": (".", re.compile(_GROUPED % (",", ",", "."))),
    "comma": (",", re.compile(_GROUPED % (".", ".", ","))),
}
_WHOLE_ROW = re.compile(r"[0-9\t]*")
_PLAIN_ROW = {"point": re.compile(r"[0-9\t.eE+-]*"), "comma": re.compile(r"[0-9\t,eE+-]*")}
_NOT_FINITE = {"nan", "inf", "-inf", "+inf", "infinity", "-infinity"}


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    return len(cell) < 400 and bool(
        cell.isdecimal()
        or _DRESSED.fullmatch(cell)
        or _NIL.fullmatch(cell)
        or cell.lower() in _NOT_FINITE
    )


class Numbers:
    """Reads a table's numbers, and gathers evidence on whether 1,234 is more or less than 2.

    Until the decimal mark is known such cells are read with a point. If it turns out to be a comma,
    they were `misread`, and the table must be read again.
    """

    def __init__(self, mark: DecimalMark | None, delimiter: str) -> None:
        self._mark, self._delimiter = mark, delimiter
        self._seen: set[DecimalMark] = {mark} if mark else set()
        self._doubts: dict[str, str] = {}
        self._currencies: set[str] = set()

    def plain_row(self, cells: Sequence[Cell], blank: float) -> Floats | None:
        """The row at once, if it holds only plain numbers and empty cells."""
        if str not in map(type, cells):
            return np.array(cells, float)
        try:
            joined = "\t".join(cells)  # type: ignore[arg-type]
            known = next(iter(self._seen)) if len(self._seen) == 1 else None
            if not (_PLAIN_ROW[known] if known else _WHOLE_ROW).fullmatch(joined):
                return None
            if known == "comma" and not self._mark and _EITHER.search(joined):
                return None
            plain = joined.replace(",", ".").split("\t") if known == "comma" else cells
            if "" in plain:
                plain = [cell or blank for cell in plain]
            return np.array(plain, float) if len(plain) == len(cells) else None
        except (TypeError, ValueError):
            return None

    def cell(self, cell: Cell, place: Callable[[int], str], j: int) -> float:
        if not isinstance(cell, str):
            return cell
        cell = cell.replace("．", ".").replace("，", ",")  # East Asian full-width marks
        if cell.isdecimal() or cell.lower() in _NOT_FINITE:
            return float(cell)
        if not cell or _NIL.fullmatch(cell):
            return 0.0
        match = _DRESSED.fullmatch(cell) if len(cell) < 400 else None
        digits = match["digits"] if match else "x"
        fits = [name for name, (_, pattern) in _MARKS.items() if pattern.fullmatch(digits)]
        if self._mark:
            fits = [name for name in fits if name == self._mark]
        if not match or not fits or (match["sign"] and match["inner"]):
            mark = f" with a decimal {self._mark}" if self._mark else ""
            raise InputError(f"{place(j)}: {quote(cell)} is not a number{mark}")
        currency = match["before"] or match["after"]
        self._currencies.update([currency] if currency else [])
        if len(fits) == 1:
            self._seen.add(fits[0])
        elif _EITHER.fullmatch(digits) and currency:  # money has no thousandths
            fits = ["point" if "," in digits else "comma"]
        elif _EITHER.fullmatch(digits) and digits[-4] not in self._doubts:
            self._doubts[digits[-4]] = f"{place(j)}: {quote(cell)}"
        whole, _, fraction = digits.partition(_MARKS[fits[0]][0])
        value = float(f"{re.sub(r'[^0-9]', '', _ascii(whole))}.{fraction}0{match['power'] or ''}")
        negative = match["sign"] in ("-", "−") or match["inner"]
        return (-value if negative else value) / (100 if match["percent"] else 1)

    @property
    def misread(self) -> bool:
        return self._seen == {"comma"} and bool(self._doubts)

    def settle(self, notes: list[str]) -> None:
        """Note what was assumed, or refuse if the table leaves the decimal mark open."""
        if len(self._currencies) > 1:
            notes.append(f"currencies {', '.join(sorted(self._currencies))} taken as one unit")
        if self._seen == {"comma"}:
            notes.append("decimal commas")
        if len(self._seen) == 1 or not self._doubts:
            return
        # Where commas separate cells, a point is the decimal mark; with semicolons it is unclear.
        unclear = {",": "", ";": ".,"}.get(self._delimiter, ",") if not self._seen else ".,"
        for sign in unclear:
            if sign in self._doubts:
                raise InputError(
                    f"{self._doubts[sign]} is ambiguous: {sign!r} may mark decimals or thousands; "
                    "settle it with --decimal point or --decimal comma"
                )
        if "," in self._doubts:
            notes.append("commas in numbers read as thousands (--decimal comma overrides it)")


def _ascii(digits: str) -> str:
    return digits if digits.isascii() else "".join(str(int(c)) for c in digits if c.isdecimal())
