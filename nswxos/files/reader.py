"""Detect an input's format, read it, and apply the input options."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from nswxos.files.cells.delimited import delimited_grid
from nswxos.files.cells.workbook import workbook_grid
from nswxos.files.formats import arrays as matrices
from nswxos.files.formats import preflib, spliddit
from nswxos.files.formats.json_text import parse_json
from nswxos.files.formats.json_values import read_document
from nswxos.files.options import ReadOptions
from nswxos.files.tables import pairs as forbidden
from nswxos.files.tables.reading import read_table
from nswxos.files.text import decode, read_bytes
from nswxos.files.transpose import transposed
from nswxos.model.draft import Draft
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError, visible

_ZIP = b"PK\x03\x04"
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as plain .xlsx",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; save the table as CSV or .xlsx",
}
_JSON = re.compile(r'\s*(?:\{\s*(?:["}]|$)|\[\s*(?:[\[{\]]|$))')
_CATS = re.compile(r"^goods \d+\s+bids \d+", re.MULTILINE)


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read any supported file; "-" is standard input.

    The options are the command line's input options: `format`, `transpose`, `copies`, `limit`,
    `scores`, `forbidden`, `negatives`, `encoding`, `decimal`, `header`, `agent_column`, `totals`
    and `sheet`. Raises `InputError` with the place and the cause.
    """
    chosen, path = ReadOptions(**options), os.fspath(path)
    name = "standard input" if path == "-" else path
    with inside(name):
        data = read_bytes(path)
    return read_data(data, name, chosen)


def read_data(data: bytes, name: str, options: ReadOptions) -> Instance:
    notes: list[str] = []
    with inside(name):
        draft = _parse(data, PurePath(name).suffix.lower()[1:], options, notes)
        draft.notes += notes
    return _finish(draft, name, options)


def as_instance(source: Any, **options: Any) -> Instance:
    """An instance from whatever `nswxos.solve` takes."""
    if isinstance(source, str | os.PathLike):
        return read(source, **options)
    if isinstance(source, Instance) and not options:
        return source
    chosen = ReadOptions(**options)
    if matrices.is_frame(source):
        # An index other than pandas' own row numbers holds the names.
        named = source.index.name is not None or type(source.index).__name__ != "RangeIndex"
        named = named and not {"agent", "good"} <= {str(c).casefold() for c in source.columns}
        numeric = len(source.columns) and source.iloc[:, 0].dtype.kind in "fiub"
        if not named and numeric and not isinstance(source.columns[0], str):
            chosen = replace(chosen, agent_column=False)
        draft = read_table(matrices.frame_grid(source, named), replace(chosen, header=True))
    elif isinstance(source, np.ndarray) and source.dtype != object:
        draft = matrices.read_array(source, chosen)
    else:
        document = source.to_dict() if isinstance(source, Instance) else source
        draft = _turned(read_document(document, chosen), chosen)
    return _finish(draft, "", chosen)


@contextmanager
def inside(name: str) -> Iterator[None]:
    """Put the file's name before the place in every message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{visible(name)}: {error}" if name else str(error)) from None


def _turned(draft: Draft, options: ReadOptions) -> Draft:
    return transposed(draft) if options.transpose else draft


def _parse(data: bytes, suffix: str, options: ReadOptions, notes: list[str]) -> Draft:
    kind = options.format
    for magic, what in _UNREAD.items():
        if data.startswith(magic):
            raise InputError(f"this file is {what}")
    if kind == "npy" or data.startswith(matrices.NPY_MAGIC):
        return matrices.read_npy(data, options)
    if kind == "xlsx" or data.startswith(_ZIP):
        return read_table(workbook_grid(data, options.sheet, notes), options)
    if options.sheet is not None:
        raise InputError("--sheet is for workbooks, and this is none")
    text = decode(data, options.encoding, notes)
    if not text.strip():
        raise InputError("the file is empty")
    if kind is None:
        if _JSON.match(text) or suffix == "json":
            kind = "json"
        elif preflib.looks_like_preflib(text) or suffix in preflib.KINDS:
            kind = "preflib"
        elif suffix == "instance" or (
            suffix not in ("csv", "tsv") and spliddit.looks_like_spliddit(text)
        ):
            kind = "spliddit"
        elif _CATS.search(text[:100_000]):
            raise InputError("CATS auction files hold bids with complements, which are not XOS")
    if kind in ("json", "instance", "fairpyx"):
        return _turned(read_document(parse_json(text), options), options)
    if kind in ("preflib", *preflib.KINDS):
        return _turned(preflib.read_preflib(text, suffix, options), options)
    if kind == "spliddit":
        return _turned(spliddit.read_spliddit(text, options), options)
    return read_table(delimited_grid(text, "\t" if kind == "tsv" else None), options)


def _finish(draft: Draft, name: str, options: ReadOptions) -> Instance:
    if options.scores is not None and not draft.notes[0].startswith("PrefLib"):
        raise InputError("--scores is for PrefLib files; this input has values of its own")
    draft.notes += ["transposed"] * options.transpose
    if options.copies is not None:
        draft.copies = dict.fromkeys(range(len(draft.goods)), int(options.copies))
    if options.limit is not None:
        for agent in draft.agents.values():
            agent.limit = min(int(options.limit), max(1, len(draft.goods)))
        draft.notes.append(f"limit {options.limit} for each agent")
    if options.forbidden is not None:
        with inside(os.fspath(options.forbidden)):
            forbidden.forbid(draft, _forbidden_pairs(os.fspath(options.forbidden), draft, options))
    with inside(name):
        instance = draft.build()
    kind, *notes = instance.notes
    return replace(instance, notes=(f"{kind}: {instance.size()}", *notes))


def _forbidden_pairs(path: str, draft: Draft, options: ReadOptions) -> Iterator[forbidden.Pair]:
    data = read_bytes(path)
    if data.startswith(_ZIP):
        return forbidden.table_pairs(workbook_grid(data, None, []), draft, options.transpose)
    text = decode(data, options.encoding, draft.notes)
    if _JSON.match(text):
        return forbidden.json_pairs(parse_json(text))
    return forbidden.table_pairs(delimited_grid(text), draft, options.transpose)
