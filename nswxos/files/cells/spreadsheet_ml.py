"""SpreadsheetML 2003: a workbook as one XML file. CMT exports it under the name `.xls`."""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree

from nswxos.files.cells.sheet_marks import Marks
from nswxos.support import limits
from nswxos.support.errors import InputError

_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_NAMESPACE}}}"
_START = re.compile(r"\W*<(?:\?xml|\?mso|(?:ss:)?Workbook)")
_LOOKED_AT = 4000
_MOST_ROWS = 2**20


def is_spreadsheet_ml(data: bytes) -> bool:
    top = data[:_LOOKED_AT].replace(b"\0", b"").decode("ascii", "ignore")
    return bool(_START.match(top)) and _NAMESPACE in top


@dataclass
class XmlSheet:
    """It offers what `workbook` uses of python-calamine's sheets."""

    shown: bool
    marks: Marks = field(default_factory=Marks)
    rows: dict[int, dict[int, Any]] = field(default_factory=dict)
    width: int = 0
    start = (0, 0)

    @property
    def end(self) -> tuple[int, int]:
        return max(self.rows, default=0), self.width - 1

    def iter_rows(self) -> Any:
        for row in range(self.end[0] + 1):
            cells = self.rows.get(row, {})
            yield [cells.get(column, "") for column in range(self.width)]


def read_sheets(data: bytes) -> dict[str, XmlSheet]:
    try:
        root = ElementTree.fromstring(data.lstrip())
        return {
            sheet.get(f"{_SS}Name", f"Sheet{k}"): _sheet(sheet)
            for k, sheet in enumerate(root.iter(f"{_SS}Worksheet"), 1)
        }
    except InputError:
        raise
    except (ParseError, DefusedXmlException, ValueError) as error:
        raise InputError(f"invalid XML: {error}; the file may be cut off") from None


def _placed(parent: Any, tag: str, span: str, most: int) -> Any:
    """Each element with its position from 0, and how many more it covers. `Index` skips ahead."""
    at = 0
    for element in parent.iter(_SS + tag):
        at = int(element.get(f"{_SS}Index", at + 1)) - 1
        more = int(element.get(_SS + span, 0))
        limits.at_most(abs(at) + abs(more), most, f"{tag.lower()}s")
        yield at, more, element
        at += 1 + more


def _sheet(element: Any) -> XmlSheet:
    sheet = XmlSheet(
        not any("SheetHidden" in (e.text or "") for e in element.iterfind(".//{*}Visible"))
    )
    marks = sheet.marks
    for at, more, column in _placed(element, "Column", "Span", limits.MAX_GOODS):
        marks.hidden_columns.update(
            range(at, at + 1 + more) if column.get(f"{_SS}Hidden") == "1" else ()
        )
    for row, _, cells in _placed(element, "Row", "Span", _MOST_ROWS):
        marks.hidden_rows.update([row] if cells.get(f"{_SS}Hidden") == "1" else [])
        for column, across, cell in _placed(cells, "Cell", "MergeAcross", limits.MAX_GOODS):
            if (down := int(cell.get(f"{_SS}MergeDown", 0))) or across:
                marks.merged.append(((row, column), (row + down, column + across)))
            if (value := cell.find(f"{_SS}Data")) is not None:
                text = "".join(value.itertext())
                numeric = value.get(f"{_SS}Type") == "Number" and text.strip()
                sheet.rows.setdefault(row, {})[column] = float(text) if numeric else text
                sheet.width = max(sheet.width, column + 1 + across)
                limits.at_most((row + 1) * sheet.width // 2, limits.MAX_VALUES, "cells")
    return sheet
