"""A long table by columns, each as its distinct cells and a code for every row."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell
from nswxos.support.arrays import Floats

ARROW_BYTES = 2**21
"""From this size on, loading pyarrow costs less than it saves."""
_BLOCK_BYTES = 2**24
_PLAIN_NUMBER = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"


@dataclass
class Coded:
    codes: NDArray[np.int32]
    cells: list[Cell]
    """In the order in which they first appear."""
    numbers: Floats | None = None
    """In place of both, where a reader saw nothing but plain numbers."""

    def at(self, row: int) -> Cell:
        return self.cells[self.codes[row]]

    def joined(self, other: "Coded") -> "Coded":
        """Both cells of each row as one text."""
        known: dict[tuple[int, int], int] = {}
        pairs = zip(self.codes.tolist(), other.codes.tolist(), strict=True)
        codes = np.array([known.setdefault(pair, len(known)) for pair in pairs], np.int32)
        return Coded(
            codes, [f"{label(self.cells[a])} {label(other.cells[b])}".strip() for a, b in known]
        )

    def first_rows(self) -> NDArray[np.int64]:
        """Where each cell first appears."""
        return np.diff(np.maximum.accumulate(self.codes), prepend=-1).nonzero()[0]


def by_column(
    table: Table, header: int, columns: Sequence[int], numeric: int | None
) -> tuple[Sequence[int], dict[int, Coded]]:
    """Each row's number, and the columns. `numeric` may come back as numbers."""
    if len(table.grid.text) >= ARROW_BYTES and table.top == 1 and header < 2:
        found = _with_arrow(table, header, columns, numeric)
        if found is not None:
            return found
    lines = array("q")
    state: list[tuple[int, dict[Cell, int], array[int]]] = [(j, {}, array("i")) for j in columns]
    for line, cells in islice(table.rows(), header, None):
        lines.append(line)
        for j, known, codes in state:
            codes.append(known.setdefault(cells[j], len(known)))
    return lines, {j: Coded(np.array(codes, np.int32), list(known)) for j, known, codes in state}


def _with_arrow(
    table: Table, header: int, columns: Sequence[int], numeric: int | None
) -> tuple[Sequence[int], dict[int, Coded]] | None:
    """None without the extra `fast`, and for any file that is not regular.

    The reader of rows then takes over, and says where a file is wrong and why.
    """
    try:
        import pyarrow as pa
        import pyarrow.compute as pc
    except ImportError:
        return None

    text, delimiter = table.grid.text, table.grid.delimiter
    if f'{delimiter} "'.encode() in text or text.count(b'"') % 2 or table.width != table.raw_width:
        return None
    known: dict[int, dict[Cell, int]] = {j: {} for j in columns}
    parts: dict[int, list[Any]] = {j: [] for j in columns}
    try:
        for batch in _batches(table, header, columns):
            for j in columns:
                cells = pc.utf8_trim_whitespace(batch[str(j)])
                if j != numeric:
                    coded, seen = cells.dictionary_encode(), known[j]
                    new = [seen.setdefault(c, len(seen)) for c in coded.dictionary.to_pylist()]
                    parts[j].append(np.array(new, np.int32)[coded.indices.to_numpy()])
                elif pc.all(pc.match_substring_regex(cells, _PLAIN_NUMBER)).as_py():
                    parts[j].append(cells.cast(pa.float64()).to_numpy().copy())
                else:
                    return _with_arrow(table, header, columns, None)
    except pa.ArrowInvalid:
        return None
    if "" in known[columns[0]] or not parts[columns[0]]:  # rows of empty cells are left out
        return None
    found = {
        j: Coded(np.concatenate(parts.pop(j)), list(known[j])) for j in columns if j != numeric
    }
    if numeric is not None:
        found[numeric] = Coded(np.zeros(0, np.int32), [], np.concatenate(parts[numeric]))
    return range(1 + header, 1 + header + len(found[columns[0]].codes)), found


def _batches(table: Table, header: int, columns: Sequence[int]) -> Any:
    import pyarrow as pa
    from pyarrow import csv

    text, wanted = table.grid.text, [str(j) for j in columns]
    end = len(text) - len(text[-100:]) + len(text[-100:].rstrip(b"\r\n"))
    return csv.open_csv(
        pa.BufferReader(pa.py_buffer(text)[:end]),
        csv.ReadOptions(
            column_names=[str(j) for j in range(table.width)],
            skip_rows_after_names=int(header),
            block_size=_BLOCK_BYTES,
            use_threads=False,
        ),
        csv.ParseOptions(
            delimiter=table.grid.delimiter, newlines_in_values=True, ignore_empty_lines=False
        ),
        csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
        memory_pool=pa.system_memory_pool(),
    )
