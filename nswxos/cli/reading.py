"""Reading an input for a command: at a terminal, each doubt is a question."""

import sys
from typing import Any

from nswxos.cli.terminal import note
from nswxos.files.options import Attached
from nswxos.files.reader import load_file
from nswxos.jobs.recipe import Recipe
from nswxos.model.instance import Instance
from nswxos.model.reading import Answer, Doubt
from nswxos.pipeline.keeping import Request
from nswxos.support.errors import visible


def read_input(file: str, reading: dict[str, Any], db: str | None) -> Instance:
    return read_request(file, Request(reading, db))[0]


def read_request(file: str, request: Request) -> tuple[Instance, Recipe]:
    (data, name), asked = load_file(file), set[str]()
    while True:
        instance, recipe = request.read(Attached(name, data))
        doubts = [d for d in instance.reading.doubts if d.answers and d.text not in asked]
        if (
            not doubts
            or file == "-"
            or not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())
        ):
            return instance, recipe
        asked.add(doubts[0].text)
        if answer := _ask(doubts[0]):
            request.answer(answer.options)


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
