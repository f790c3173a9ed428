"""Detect an input's format, read it, and apply the input options."""

import os
import re
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from nswxos.files.capacities import suspect_capacities
from nswxos.files.carrying import carry_reading
from nswxos.files.cells import workbook
from nswxos.files.cells.delimited import delimited_grid
from nswxos.files.cells.grid import Grid
from nswxos.files.doubts import doubt
from nswxos.files.formats import arrays, cmt, preflib, spliddit
from nswxos.files.formats.json_text import is_json, parse_json
from nswxos.files.formats.json_values import read_document
from nswxos.files.options import ReadOptions, flag
from nswxos.files.preview import first_favourites
from nswxos.files.rules.settings import settings_sheet, with_settings
from nswxos.files.saved_layout import with_layout
from nswxos.files.side_files import SHEETS, apply_options, inside
from nswxos.files.tables.reading import read_table
from nswxos.files.text import decode, read_bytes
from nswxos.files.transpose import transposed
from nswxos.model.draft import Draft
from nswxos.model.instance import Instance
from nswxos.model.nouns import Nouns
from nswxos.model.reading import Answer
from nswxos.support.errors import InputError, quote

_UNREAD = {
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; save the table as CSV or .xlsx",
}
_CATS = re.compile(r"^goods \d+\s+bids \d+", re.MULTILINE)
_TABLE_OPTIONS = ("agents", "goods", "values", "skip", "wishes", "header_rows", "same", "layout")
Sheets = dict[str, tuple[str, Grid]]


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read any supported file; "-" is standard input.

    The options are the command line's input options, with `_` for `-`: `goods_table`, `per_good`
    and so on. Raises `InputError` with the place and the cause.
    """
    chosen = ReadOptions.of(options)
    return read_data(*load_file(path), chosen)


def load_file(path: str | os.PathLike[str]) -> tuple[bytes, str]:
    """A file's bytes, and its name for messages."""
    name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
    with inside(name):
        return read_bytes(os.fspath(path)), name


def read_data(data: bytes, name: str, options: ReadOptions) -> Instance:
    notes: list[str] = []
    sheets: Sheets = {}
    options = with_layout(options)
    with inside(name):
        if _is_workbook(data, options):
            book = workbook.Workbook(data, options)
            options = with_settings(options, book)
            draft = _read_workbook(book, name, options, notes, sheets)
        else:
            draft = _parse(data, PurePath(name).suffix.lower()[1:], options, notes)
        draft.notes += notes
    return _finish(draft, name, options, sheets)


def as_instance(source: Any, options: ReadOptions) -> Instance:
    """An instance from whatever `nswxos.solve` takes."""
    if isinstance(source, str | os.PathLike):
        return read_data(*load_file(source), options)
    if isinstance(source, Instance) and options == ReadOptions():
        return source
    options = with_layout(options)
    if arrays.is_frame(source):
        # An index other than pandas' own row numbers holds the names.
        named = source.index.name is not None or type(source.index).__name__ != "RangeIndex"
        named = named and not {"agent", "good"} <= {str(c).casefold() for c in source.columns}
        numeric = len(source.columns) and source.iloc[:, 0].dtype.kind in "fiub"
        if not named and numeric and not isinstance(source.columns[0], str):
            options = replace(options, agent_column=False)
        grid = arrays.frame_grid(source, named, options.missing is not None)
        draft = read_table(grid, replace(options, header=True))
    elif isinstance(source, np.ndarray) and source.dtype != object:
        draft = arrays.read_array(source, options)
    else:
        document = source.to_dict() if isinstance(source, Instance) else source
        draft = _turned(read_document(document, options), options)
        if isinstance(source, Instance):
            carry_reading(source, draft)
    return _finish(draft, "", options, {}, settled=isinstance(source, Instance))


def _turned(draft: Draft, options: ReadOptions) -> Draft:
    """A draft from a format that has no columns."""
    for option in _TABLE_OPTIONS:
        if getattr(options, option):
            raise InputError(f"{flag(option)} is for tables, and this is none")
    if options.cells in ("ranks", "choices") and not draft.scored:
        raise InputError(f"--cells {options.cells} is for tables and arrays, and this is neither")
    return transposed(draft) if options.transpose else draft


def _is_workbook(data: bytes, options: ReadOptions) -> bool:
    return options.format == "xlsx" or (workbook.is_workbook(data) and not arrays.is_npz(data))


def main_grid(data: bytes, name: str, options: ReadOptions) -> tuple[Grid, ReadOptions] | None:
    """The table of wishes and the options for it, or None for an input of another kind."""
    if _is_workbook(data, options):
        book = workbook.Workbook(data, options)
        options = with_settings(options, book)
        return book.grid(book.choose(options.sheet or book.named("values"))[0], []), options
    if data.startswith((*_UNREAD, arrays.NPY_MAGIC)) or arrays.is_npz(data):
        return None
    text = decode(data, options.encoding, [])
    kind = options.format or _detect(text, PurePath(name).suffix.lower()[1:])
    tabular = kind not in ("json", "instance", "fairpyx", "preflib", "spliddit", "cmt")
    if not tabular or kind in preflib.KINDS:
        return None
    return delimited_grid(text, "\t" if kind == "tsv" else None), options


def _read_workbook(
    book: workbook.Workbook, name: str, options: ReadOptions, notes: list[str], sheets: Sheets
) -> Draft:
    job = book.named("values") if options.sheet in (None, book.named("values")) else None
    chosen, rivals = book.choose(job or options.sheet)
    used = {word: sheet for word in SHEETS if job and (sheet := book.named(word))}
    for word, sheet in used.items():
        with inside(f"sheet {quote(sheet)}"):
            grid = book.grid(sheet, notes)
        if next(grid.rows(), None):
            sheets[word] = f"{name}, sheet {quote(sheet)}", grid
    others = [s for s in book.names if s not in (chosen, settings_sheet(book), *used.values())]
    if others:
        listed = (quote(sheet) + " (hidden)" * (sheet not in book.shown) for sheet in others)
        notes.append(f"skipped sheets {', '.join(listed)}")
    draft = read_table(book.grid(chosen, notes), options)
    for rival in rivals[:1]:
        question = (
            f"The sheet {quote(chosen)} was read, but the {'hidden ' * (rival not in book.shown)}"
            f"sheet {quote(rival)} holds a table too. (To use both, name them values, goods or "
            "agents.) Which holds the wishes?"
        )
        answers = (Answer(quote(sheet), {"sheet": sheet}) for sheet in (chosen, rival))
        draft.reading = draft.reading.doubting(doubt("sheet", question, *answers))
    return draft


def _parse(data: bytes, suffix: str, options: ReadOptions, notes: list[str]) -> Draft:
    for magic, what in _UNREAD.items():
        if data.startswith(magic):
            raise InputError(f"this file is {what}")
    if arrays.is_npz(data):
        return arrays.read_npz(data, options)
    if options.format == "npy" or data.startswith(arrays.NPY_MAGIC):
        return arrays.read_npy(data, options)
    if options.sheet is not None:
        raise InputError("--sheet is for workbooks, and this is none")
    text = decode(data, options.encoding, notes)
    if not text or text.isspace():
        raise InputError("the file is empty")
    kind = options.format or _detect(text, suffix)
    if kind in ("json", "instance", "fairpyx"):
        return _turned(read_document(parse_json(text), options), options)
    if kind in ("preflib", *preflib.KINDS):
        return _turned(preflib.read_preflib(text, suffix, options), options)
    if kind == "spliddit":
        return _turned(spliddit.read_spliddit(text, options), options)
    if kind == "cmt":
        return _read_cmt(text, options)
    grid = delimited_grid(text, "\t" if kind == "tsv" else None)
    del text
    return read_table(grid, options)


def _read_cmt(text: str, options: ReadOptions) -> Draft:
    draft = read_table(cmt.cmt_grid(text), replace(options, format="long"))
    for paper in cmt.paper_ids(text):
        if not options.transpose:
            draft.find_good(paper, "submissionId", add=True)
        elif paper not in draft.agents:
            draft.add_silent_agent(paper, "submissionId")
    return draft


def _detect(text: str, suffix: str) -> str:
    if is_json(text) or suffix == "json":
        return "json"
    if cmt.is_xml(text):
        return "cmt"
    if preflib.looks_like_preflib(text) or suffix in preflib.KINDS:
        return "preflib"
    if suffix == "instance" or (
        suffix not in ("csv", "tsv") and spliddit.looks_like_spliddit(text)
    ):
        return "spliddit"
    if _CATS.search(text[:100_000]):
        raise InputError("CATS auction files hold bids with complements, which are not XOS")
    return "csv"


def _finish(
    draft: Draft, name: str, options: ReadOptions, sheets: Sheets, settled: bool = False
) -> Instance:
    if options.scores is not None and not draft.scored:
        raise InputError(
            "--scores is for ranks, words and PrefLib files; this input has values of its own "
            "(if they are ranks, add --cells ranks)"
        )
    draft.notes += ["transposed"] * options.transpose
    turned = draft.reading.papers_are_agents != options.transpose
    nouns = draft.reading.nouns if options.nouns is None else Nouns.parse(options.nouns)
    draft.reading = replace(draft.reading, papers_are_agents=turned, nouns=nouns)
    apply_options(draft, options, sheets, settled)
    if draft.reading.layout or draft.scored:
        suspect_capacities(draft)
    with inside(name):
        instance = Instance.of(draft.build())
    kind, *notes = instance.notes
    return replace(
        instance, notes=(f"{kind}: {instance.size()}", *first_favourites(instance), *notes)
    )
