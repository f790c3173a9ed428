"""Bare matrices: NumPy arrays, .npy and .npz files and data frames."""

import io
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nswxos.files.cells.grid import Grid, Row
from nswxos.files.cells.numbers import Cell, Numbers
from nswxos.files.cells.sheet_marks import check_packing
from nswxos.files.options import ReadOptions
from nswxos.files.tables.scoring import BLANK, Place, Scorer
from nswxos.model.draft import AgentDraft, Draft
from nswxos.support import limits
from nswxos.support.arrays import Floats, Ints
from nswxos.support.errors import InputError, count, quote, unknown

_MATRIX_SHAPE = re.compile(rb"'shape': \(\d+, \d")
NPY_MAGIC = b"\x93NUMPY"


def read_array(array: Any, options: ReadOptions, name: str = "array") -> Draft:
    """Agents by goods, or agents by clauses by goods. `options.transpose` is applied here."""
    check_shape(array.shape, array.dtype, options.transpose)
    if options.transpose:
        array = array.T
    clauses = array if array.ndim == 3 else np.asarray(array)[:, None, :]
    draft, goods = Draft(options.clip), np.arange(array.shape[-1])
    draft.notes.append(name)
    for good in goods:
        draft.add_good(f"good {good + 1}", name)

    def place(i: int, k: int, j: int) -> str:
        i, j = (j, i) if options.transpose else (i, j)
        return f"row {i + 1}{f', clause {k + 1}' * (array.ndim == 3)}, column {j + 1}"

    def answers() -> Iterator[tuple[AgentDraft, Ints, Floats, Place]]:
        for i, rows in enumerate(clauses):
            agent = draft.add_agent(f"agent {i + 1}", name)
            for k, row in enumerate(rows):
                with np.errstate(all="ignore"):
                    values = row.astype(float)
                if options.missing is not None:
                    values[np.isnan(values)] = BLANK
                yield agent, goods, values, partial(place, i, k)

    if options.cells == "choices":
        raise InputError("--cells choices is for tables, and this is an array")
    stated = replace(options, cells=options.cells or "values")
    Scorer(stated, Numbers(None, "")).fill(draft, list(answers()))
    return draft


def check_shape(shape: tuple[int, ...], dtype: Any, transpose: bool) -> None:
    if dtype.kind not in "fiub":
        raise InputError(f"an array must hold real numbers, not {dtype} (pickles are never read)")
    if len(shape) not in (2, 3) or min(shape) < 0:
        raise InputError(
            f"an array must be agents x goods or agents x clauses x goods, not {shape}"
        )
    if transpose and len(shape) == 3:
        raise InputError("--transpose cannot be used with clauses")
    shape = shape[::-1] if transpose else shape
    limits.at_most(shape[0], limits.MAX_AGENTS, "agents")
    limits.at_most(shape[-1], limits.MAX_GOODS, "goods")
    limits.at_most(math.prod(shape[:-1]), limits.MAX_CLAUSES, "clauses")
    limits.at_most(math.prod(shape), limits.MAX_VALUES, "values")


def read_npy(data: bytes, options: ReadOptions) -> Draft:
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            first = npy.read_magic(stream) == (1, 0)
            read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
            shape, by_column, dtype = read_header(stream)
    except Exception:  # the header is Python syntax, whose parser fails in many ways
        raise InputError("not a readable .npy file; it may be damaged or cut off") from None
    check_shape(shape, dtype, options.transpose)
    if len(data) - stream.tell() < math.prod(shape) * dtype.itemsize:
        raise InputError(f"the file is cut off: it holds too few values for its shape {shape}")
    array = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return read_array(array.reshape(shape, order="F" if by_column else "C"), options, "NumPy array")


def is_npz(data: bytes) -> bool:
    """By the name of the archive's first member."""
    length = int.from_bytes(data[26:28], "little")
    return data.startswith(b"PK\x03\x04") and data[30 : 30 + length].endswith(b".npy")


def read_npz(data: bytes, options: ReadOptions) -> Draft:
    """`options.sheet` names the array, if there are several matrices."""
    try:
        check_packing(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise InputError("not a readable .npz file; it may be damaged or cut off") from None
    if options.sheet is not None and options.sheet not in members:
        raise InputError(f"--sheet: {unknown('array', options.sheet, members)}")
    matrices = [name for name, body in members.items() if _MATRIX_SHAPE.search(body[:1000])]
    chosen = [options.sheet] if options.sheet else matrices
    if len(chosen) != 1:
        raise InputError(
            f"it holds {count(len(chosen), 'matrix', 'matrices')} among its arrays "
            f"{', '.join(map(quote, members))}; one is needed, and --sheet chooses it"
        )
    draft = read_npy(members[chosen[0]], options)
    draft.notes += [f"skipped the array {quote(name)}" for name in members if name != chosen[0]]
    return draft


def is_frame(value: object) -> bool:
    return all(hasattr(value, name) for name in ("columns", "index", "itertuples"))


def frame_grid(frame: Any, with_index: bool, nan_is_missing: bool) -> Grid:
    """A pandas DataFrame as the sheet that it would be saved as."""

    def cell(value: object) -> Cell:
        if nan_is_missing and (value is None or str(value) in ("nan", "<NA>")):
            return ""
        if isinstance(value, int | float | np.integer | np.floating):
            return str(value) if isinstance(value, int) and abs(value) >= 10**15 else float(value)
        return "nan" if value is None else str(value).strip()

    def rows() -> Iterator[Row]:
        heads: Row = (1, [*["agent"] * with_index, *(str(head).strip() for head in frame.columns)])
        yield heads
        for number, row in enumerate(frame.itertuples(index=with_index, name=None), 2):
            yield number, [cell(value) for value in row]

    return Grid(rows, "", "from a data frame", frame.size)
