"""What a workbook says of a sheet beside its values: what is hidden, merged or unsaved.

python-calamine reads the values. It reports none of this, and takes errors for empty cells.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

from defusedxml import ElementTree

from nswxos.support import limits

_MOST_RATIO = 300
"""Real sheets pack about 10 to 1, and zip can reach 1,000 to 1."""
_MOST_LOADED = 128 * 2**20
"""The parts that are no sheets are loaded whole."""
_CHUNK = 2**22
_TAG = rb"<(?:\w+:)?"
_HIDDEN = re.compile(_TAG + rb'(row|col) ([^>]*hidden="(?:1|true)"[^>]*)>')
_ROW = re.compile(_TAG + rb'row [^>]*?\br="(\d+)"[^>]*(?<!/)>')
_COLUMN = re.compile(rb'c r="([A-Z]{1,3})\d+"[^>/]*>')
_MERGED = re.compile(_TAG + rb'mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"')
_CELL_WITH = _TAG + rb'c (?=[^>]*\br="([A-Z]+\d+)")'
_ERROR = re.compile(_CELL_WITH + rb'[^>]*t="e"[^>]*>.*?v>([^<]+)<', re.DOTALL)
_UNSAVED = re.compile(
    _CELL_WITH + rb'(?![^>]*t="str")[^>]*>\s*' + _TAG + rb"f\b(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>)\s*"
    rb"(?:<[\w:]+ ?/>|<[\w:]+></[\w:]+>)?\s*</(?:\w+:)?c>"
)

Spot = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Marks:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[Spot, Spot]] = field(default_factory=list)
    errors: dict[Spot, str] = field(default_factory=dict)
    unsaved: list[Spot] = field(default_factory=list)
    """Formulas with no saved result."""


def check_packing(data: bytes) -> None:
    """Refuse an archive that unpacks hugely. zipfile never unpacks more than a part declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    most = min(limits.MAX_UNPACKED_BYTES, max(2**24, _MOST_RATIO * len(data)))
    limits.at_most(
        sum(p.file_size for p in parts), most, "bytes when unpacked for a file of this size"
    )
    loaded = (p for p in parts if re.search(r"(sharedStrings|styles|workbook)\.xml$", p.filename))
    limits.at_most(sum(p.file_size for p in loaded), _MOST_LOADED, "bytes of names when unpacked")


def marks_of(data: bytes) -> "dict[str, Marks]":
    """By sheet. A sheet whose cells would not fit in memory is refused before it is loaded."""
    if not data.startswith(b"PK"):
        return _xls_marks(data)
    check_packing(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return _ods_marks(archive.open("content.xml"))
        return {name: _xlsx_marks(archive.open(part)) for name, part in _xlsx_parts(archive)}


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Any) -> dict[str, str]:
    return {_local(key): value for key, value in element.attrib.items()}


def _xlsx_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target") for link in links}
    for element in ElementTree.fromstring(archive.read("xl/workbook.xml")).iter():
        if _local(element.tag) == "sheet":
            sheet = _attributes(element)
            yield sheet["name"], posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]]))[1:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters))) - 1


def _spot(reference: bytes) -> Spot:
    letters = reference.rstrip(b"0123456789")
    return int(reference[len(letters) :]) - 1, _column_number(letters)


def _whole_rows(stream: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := stream.read(_CHUNK):
        chunk = rest + chunk
        end = chunk.rfind(b"row>") + 4 if b"row>" in chunk else 0
        yield chunk[:end]
        rest = chunk[end:]
    yield rest


def _xlsx_marks(stream: IO[bytes]) -> Marks:
    marks, height, width, cells = Marks(), 0, 0, 0
    for chunk in _whole_rows(stream):
        letters = _COLUMN.findall(chunk)
        cells += max(len(letters), chunk.count(b"v>") // 2)  # a cell need not say where it is
        width = max([width, *(1 + _column_number(column) for column in set(letters))])
        height = max([height, *map(int, _ROW.findall(chunk))]) if letters else height
        limits.at_most(max(cells, height * width // 2), limits.MAX_VALUES, "cells")
        for kind, text in _HIDDEN.findall(chunk) if b'hidden="' in chunk else ():
            numbers = {key: int(n) for key, n in re.findall(rb'\b(r|min|max)="(\d{1,7})"', text)}
            if kind == b"row":
                marks.hidden_rows.add(numbers.get(b"r", 0) - 1)
            else:
                marks.hidden_columns.update(range(numbers[b"min"] - 1, numbers[b"max"]))
        if b"mergeCell" in chunk:
            marks.merged += [(_spot(a), _spot(b)) for a, b in _MERGED.findall(chunk)]
        if b't="e"' in chunk:
            marks.errors |= {_spot(at): text.decode() for at, text in _ERROR.findall(chunk)}
        if b"<f" in chunk or b":f" in chunk:
            marks.unsaved += map(_spot, _UNSAVED.findall(chunk))
    return marks


def _ods_marks(stream: IO[bytes]) -> dict[str, Marks]:
    sheets, marks, row, column, width = {}, Marks(), 0, 0, 0
    for _, element in ElementTree.iterparse(stream):
        tag, given = _local(element.tag), _attributes(element)
        hidden = given.get("visibility") in ("collapse", "filter")
        if tag == "table-column":
            times = min(int(given.get("number-columns-repeated", 1)), limits.MAX_GOODS)
            marks.hidden_columns.update(range(column, column + times * hidden))
            column += times
        elif tag == "table-row":
            times = int(given.get("number-rows-repeated", 1))
            if used := _ods_row(element, row, marks):
                width = max(width, used)
                limits.at_most((row + times) * width // 2, limits.MAX_VALUES, "cells")
                marks.hidden_rows.update(range(row, row + times * hidden))
            row += times
            element.clear()
        elif tag == "table":
            sheets[given["name"]], marks, row, column, width = marks, Marks(), 0, 0, 0
    return sheets


def _ods_row(element: Any, row: int, marks: Marks) -> int:
    """Note a row's marks, and return how far its filled cells reach."""
    column = used = 0
    for cell in element:
        given = _attributes(cell)
        down, across = (int(given.get(f"number-{k}-spanned", 1)) for k in ("rows", "columns"))
        if down * across > 1:
            marks.merged.append(((row, column), (row + down - 1, column + across - 1)))
        if "error" in cell.attrib.values():
            marks.errors[row, column] = "".join(cell.itertext())
        elif "formula" in given and "value-type" not in given and not len(cell):
            marks.unsaved.append((row, column))
        column += int(given.get("number-columns-repeated", 1))
        used = column if "value-type" in given else used
    return used


def _xls_marks(data: bytes) -> dict[str, Marks]:
    import xlrd

    sheets = {}
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    for sheet in book.sheets():
        sheets[sheet.name] = Marks(
            {row for row, info in sheet.rowinfo_map.items() if info.hidden},
            {column for column, info in sheet.colinfo_map.items() if info.hidden},
            [((top, left), (end - 1, right - 1)) for top, end, left, right in sheet.merged_cells],
            {
                (row, column): xlrd.error_text_from_code[sheet.cell_value(row, column)]
                for row in range(sheet.nrows)
                for column, kind in enumerate(sheet.row_types(row))
                if kind == xlrd.XL_CELL_ERROR
            },
        )
    return sheets
