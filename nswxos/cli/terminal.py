"""Printing. All text goes through here, so that users' text stays text."""

import json
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Sequence
from typing import Any, Self

from nswxos.support.errors import visible
from nswxos.support.watcher import Watcher

_QUIET_SECONDS = 3
"""Where progress cannot overwrite itself, it gets a line this often."""


def say(*lines: str) -> None:
    for line in lines:
        print(visible(line), flush=True)


def note(*lines: str) -> None:
    for line in lines:
        print(visible(line), file=sys.stderr, flush=True)


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(
    heads: Sequence[str], rows: Iterable[Sequence[Any]], right: Sequence[int] = ()
) -> None:
    """Aligned columns. On a terminal the last one wraps; in a pipe a row stays one line."""
    from rich.cells import cell_len

    cells = [[visible("" if c is None else str(c)) for c in row] for row in (heads, *rows)]
    widths = [min(64, max(map(cell_len, column))) for column in zip(*cells, strict=True)]
    cells.insert(
        1,
        [
            "-" * min(width, 40) if j == len(widths) - 1 else "-" * width
            for j, width in enumerate(widths)
        ],
    )
    indent = sum(widths[:-1]) + 2 * len(widths[:-1])
    room = shutil.get_terminal_size().columns - indent if sys.stdout.isatty() else 0
    for row in cells:
        padded = [
            " " * (width - cell_len(cell)) + cell
            if j in right
            else cell + " " * (width - cell_len(cell))
            for j, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        if room >= 20 and cell_len(row[-1]) > room:
            padded[-1] = ("\n" + " " * indent).join(
                textwrap.wrap(row[-1], room, break_on_hyphens=False)
            )
        print("  ".join(padded).rstrip())


class Progress(Watcher):
    """On standard error: a line that overwrites itself, or an occasional line in a log."""

    def __init__(self) -> None:
        self._live, self._stage = sys.stderr.isatty(), ""
        self._started = self._shown = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._overwrite("")

    def started(self, stage: str) -> None:
        self._stage = stage
        self._show(stage, at_once=True)

    def announce(self, message: str) -> None:
        self._overwrite("")
        note(message)

    def progress(self, mean: float, gap: float | None) -> None:
        from nswxos.pipeline.wording import standing

        self._show(f"{self._stage}: {standing(mean, gap)}", at_once=False)

    def _show(self, text: str, at_once: bool) -> None:
        now = time.monotonic()
        if now - self._shown >= (0.1 * (not at_once) if self._live else _QUIET_SECONDS):
            self._shown = now
            (self._overwrite if self._live else note)(f"[{now - self._started:3.0f} s] {text}")

    def _overwrite(self, text: str) -> None:
        if self._live:
            line = visible(text)[: shutil.get_terminal_size().columns - 1]
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
