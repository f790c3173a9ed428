"""Printing. All text goes through here, so that users' text stays text."""

import json
import os
import shutil
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any, Self

from nswxos.support.errors import visible
from nswxos.support.watcher import Watcher

_QUIET_SECONDS = 3
"""Where progress cannot overwrite itself, it gets a line this often."""
_LAID_OUT_ROWS = 5000
_RULE = "    \n    \n -  \n" + "    \n" * 5
"""A Rich box with nothing but a dashed rule under the heads."""


def prepare_streams() -> None:
    """Write UTF-8 into pipes and files, where Windows would use a code page that loses names."""
    for stream in (sys.stdout, sys.stderr):
        chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
        stream.reconfigure(  # type: ignore[union-attr]
            encoding=None if chosen else "utf-8", errors="backslashreplace"
        )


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
    """On a terminal the cells wrap; in a pipe a row stays one line."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows, width = list(rows), shutil.get_terminal_size().columns if sys.stdout.isatty() else 10**9
    if len(rows) > _LAID_OUT_ROWS:  # Rich measures every cell several times
        for row in (heads, *rows):
            print("\t".join(visible("" if cell is None else str(cell)) for cell in row))
        return
    table = Table(box=box.Box(_RULE), show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for j, head in enumerate(heads):
        table.add_column(
            Text(visible(head)), justify="right" if j in right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(visible("" if cell is None else str(cell))) for cell in row))
    console = Console(width=width, color_system=None, highlight=False)
    for line in console.render_lines(table, pad=False):
        print("".join(segment.text for segment in line).rstrip())


class Progress(Watcher):
    """On standard error: a line that overwrites itself, or an occasional line in a log."""

    def __init__(self) -> None:
        self._live, self._stage, self._width = sys.stderr.isatty(), "", 0
        self._started = self._shown = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._overwrite("")

    def may_linger(self) -> bool:
        return self._live and sys.stdout.isatty()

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
        """With blanks and carriage returns, as Windows' console prints escape codes raw."""
        if not self._live:
            return
        from rich.cells import cell_len, set_cell_size

        line = visible(text)
        width = min(cell_len(line), shutil.get_terminal_size().columns - 1)
        blanks, self._width = " " * self._width, width
        print(f"\r{blanks}\r{set_cell_size(line, width)}", end="", file=sys.stderr, flush=True)
