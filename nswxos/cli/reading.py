"""Reading an input for a command: at a terminal, each doubt is a question."""

import sys
from typing import Any

from nswxos.cli.terminal import note
from nswxos.files.options import ReadOptions, with_answer
from nswxos.files.reader import load_file, read_data
from nswxos.model.instance import Instance
from nswxos.model.reading import Answer, Doubt
from nswxos.pipeline.keeping import with_kept_run
from nswxos.support.errors import visible


def read_input(file: str, reading: dict[str, Any], db: str | None) -> Instance:
    options, asked = with_kept_run(reading, db), set[str]()
    chosen = ReadOptions(**options)
    data, name = load_file(file)
    while True:
        instance = read_data(data, name, chosen)
        doubts = [d for d in instance.reading.doubts if d.answers and d.text not in asked]
        if (
            not doubts
            or file == "-"
            or not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())
        ):
            return instance
        asked.add(doubts[0].text)
        if answer := _ask(doubts[0]):
            options = with_answer(options, answer.options)
            chosen = ReadOptions(**options)


def _ask(doubt: Doubt) -> Answer | None:
    """There is no default, as a hasty Enter would hide the doubt. None leaves it open."""
    print("\r\x1b[K", end="", file=sys.stderr)
    note(f"{doubt.text}.", *(f"  {k}. {answer.label}" for k, answer in enumerate(doubt.answers, 1)))
    numbers = [str(k) for k in range(1, len(doubt.answers) + 1)]
    while True:
        print(visible(f"Which is it? [{'/'.join(numbers)}] "), end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        if not line or line.strip() in numbers:
            return doubt.answers[int(line) - 1] if line else None
