"""Writing files and tables, atomically, with users' text kept as text."""

import csv
import io
import json
import os
import secrets
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from nswxos.files.writers.long_cells import SHEET_COLUMNS, continued
from nswxos.support.errors import InputError, RunError, visible
from nswxos.support.system import same_file

RESULT_SUFFIXES = (".csv", ".xlsx", ".json")
_SHEET_ROWS = 2**20
Rows = Iterable[Sequence[Any]]


def check_target(path: Path, suffixes: Sequence[str], *keep: str | Path | None) -> None:
    """Refuse a target before the work starts. `keep` are files that it must not replace."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"--out {path}: the name must end in {', '.join(suffixes)}")
    if os.path.isdir(path) or not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):  # noqa: PTH112
        raise InputError(f"--out {path}: no file can be written there; does its folder exist?")
    if any(other and same_file(other, path) for other in keep):
        raise InputError(f"--out {path}: that would overwrite an input; choose another name")


def write_atomically(path: Path, data: bytes, durable: bool = True) -> None:
    """Readers see the old file or the whole new one. A `durable` one outlasts a power cut."""
    path = path.resolve()
    scratch = path.with_name(f".nswxos-{secrets.token_hex(6)}.tmp")
    try:
        with scratch.open("xb") as stream:
            if path.exists():
                scratch.chmod(path.stat().st_mode)
            stream.write(data)
            stream.flush()
            if durable:
                os.fsync(stream.fileno())
        scratch.replace(path)
    except OSError as error:
        raise RunError(f"{path} could not be written: {error.strerror}") from None
    finally:
        scratch.unlink(missing_ok=True)


def json_text(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def instance_text(document: Mapping[str, Any], escape: bool = True) -> str:
    """An instance file with a line for each agent. `escape` keeps it ASCII, as terminals need."""
    dump = partial(json.dumps, ensure_ascii=escape)
    parts = [f'  "{key}": {dump(value)}' for key, value in document.items() if key != "agents"]
    agents = (f"    {dump(name)}: {dump(body)}" for name, body in document["agents"].items())
    parts.append('  "agents": {\n' + ",\n".join(agents) + "\n  }")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def csv_text(rows: Rows) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def safe(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        text = visible(cell)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([safe(c) for c in row] for row in rows)
    return stream.getvalue()


def csv_bytes(rows: Rows) -> bytes:
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def xlsx_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]], active: str | None = None) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    sheets = {title: _fitted(rows) for title, rows in sheets.items()}
    book, bold = Workbook(write_only=True), Font(bold=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column in "ABCDEFGH":
            sheet.column_dimensions[column].width = 24
        for number, row in enumerate(rows):
            cells = [WriteOnlyCell(sheet, value) for value in row]
            for cell, value in zip(cells, row, strict=True):
                if isinstance(value, str):
                    cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
                if number == 0:
                    cell.font = bold
            sheet.append(cells)
    book.active = list(sheets).index(active) if active else 0
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fitted(rows: Rows) -> list[Sequence[Any]]:
    """Rows that a sheet holds whole. A text that is too long for its cell goes on below it."""
    safe = ([_xml_safe(v) if isinstance(v, str) else v for v in row] for row in rows)
    fitted = [part for row in safe for part in continued(row)]
    if len(fitted) > _SHEET_ROWS or max(map(len, fitted), default=0) > SHEET_COLUMNS:
        raise InputError("--out: too many rows or columns for a workbook; write .csv or .json")
    return fitted


def _xml_safe(text: str) -> str:
    return visible(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")


def records(heads: Sequence[str], rows: Rows) -> list[dict[str, Any]]:
    """Rows as objects. A repeated column name gets its position added, so that none is lost."""
    keys = [f"{head}:{j + 1}" if head in heads[:j] else head for j, head in enumerate(heads)]
    return [dict(zip(keys, row, strict=True)) for row in rows]


def write_table(heads: Sequence[str], rows: Sequence[Sequence[Any]], path: Path) -> None:
    if path.suffix.lower() == ".json":
        return write_atomically(path, json_text(records(heads, rows)).encode())
    whole = [heads, *rows]
    as_csv = path.suffix.lower() == ".csv"
    return write_atomically(path, csv_bytes(whole) if as_csv else xlsx_bytes({"query": whole}))
