"""example, generate and convert."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from nswxos.cli import completion
from nswxos.cli.arguments import INPUT, RULES, Db, File, Json, grouped
from nswxos.cli.terminal import note, print_json, print_table, say
from nswxos.support.errors import InputError

Target = Annotated[
    Path | None, Option("--out", metavar="FILE", help="Write here, not to standard output.")
]
AlwaysJson = Annotated[bool, Option("--json", hidden=True)]
_FILLED_IN = (
    "The values that --short-lists fill added are written like the others. Make personal pages "
    "from the original file, so that they say what each person really named."
)


def _emit(instance: Any, out: Path | None, *inputs: str | None) -> None:
    """An instance or its document, as an instance file or as a workbook."""
    from nswxos.files.writers.job_workbook import job_workbook
    from nswxos.files.writers.output import instance_text
    from nswxos.model.instance import Instance

    if out and out.suffix.lower() == ".xlsx":
        whole = instance if isinstance(instance, Instance) else Instance.from_dict(instance)
        return _write(job_workbook(whole), out, (".xlsx",), *inputs)
    document = instance.to_dict() if isinstance(instance, Instance) else instance
    return _write(
        instance_text(document, escape=out is None).encode(), out, (".json", ".xlsx"), *inputs
    )


def _write(data: bytes, out: Path | None, suffixes: tuple[str, ...], *inputs: str | None) -> None:
    from nswxos.files.writers.output import check_target, write_atomically

    if out is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    check_target(out, suffixes, *inputs)
    write_atomically(out, data)
    note(f"Wrote {out}")


def example(
    name: Annotated[
        str | None,
        Argument(
            metavar="[NAME]", help="Without one, list them.", autocompletion=completion.examples
        ),
    ] = None,
    out: Target = None,
    as_json: Json = False,
) -> None:
    """Print an example input; with --json, as an instance file; to .xlsx, as a workbook.

    Example: nswxos example estate --out estate.csv
    """
    from nswxos.examples import EXAMPLES, example_bytes, example_path

    name = name or ("workshops" if out and out.suffix.lower() == ".xlsx" else None)
    if name is None:
        rows = [(key, file, about) for key, (file, about) in EXAMPLES.items()]
        if as_json:
            return print_json(
                [{"name": key, "file": file, "about": about} for key, file, about in rows]
            )
        return print_table(("Name", "File", "About"), rows)
    path, wanted = example_path(name), out.suffix.lower() if out else ".json" if as_json else None
    if wanted in (".json", ".xlsx") and wanted != path.suffix:
        from nswxos.files.options import ReadOptions
        from nswxos.files.reader import read_data

        return _emit(read_data(example_bytes(name), path.name, ReadOptions()), out)
    if path.suffix == ".xlsx" and out is None and sys.stdout.isatty():
        raise InputError(f"this example is a workbook; write it with --out {path.name}")
    return _write(example_bytes(name), out, (path.suffix, ".json", ".xlsx"))


def generate(
    kind: Annotated[
        str,
        Argument(metavar="KIND", help="additive, clauses, correlated, intersecting or disjoint."),
    ],
    agents: Annotated[int, Option(metavar="N", help="How many agents.")] = 5,
    goods: Annotated[
        int | None, Option(metavar="N", help="How many goods. Default: 8 for each agent.")
    ] = None,
    clauses: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Clauses for each agent. Default: 1 for additive and correlated, else 3.",
        ),
    ] = None,
    density: Annotated[
        float, Option(metavar="X", help="The share of goods that a clause values.")
    ] = 1.0,
    seed: Annotated[int, Option(metavar="N", help="The random seed.")] = 0,
    out: Target = None,
    _: AlwaysJson = False,
) -> None:
    """Make a random instance file.

    The kinds intersecting and disjoint are the paper's lower-bound construction.

    Example: nswxos generate intersecting --agents 10 --goods 200 --out hard.json
    """
    from nswxos.examples import generators

    document = generators.generate(
        kind, agents, 8 * agents if goods is None else goods, clauses, density, seed
    )
    _emit(document, out)


@grouped(reading=INPUT | RULES)
def convert(
    file: File,
    reading: dict[str, Any],
    preview: Annotated[
        bool, Option("--preview", help="Show how it was read, as a small table.")
    ] = False,
    layout_out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save how the table was read, as JSON for --layout."),
    ] = None,
    out: Target = None,
    db: Db = None,
    as_json: AlwaysJson = False,
) -> None:
    """Write any input as an instance file or a workbook, or preview its reading.

    Example: nswxos convert bids.csv --per-good 3 --preview
    """
    from nswxos.cli.reading import read_input
    from nswxos.cli.results import side_files
    from nswxos.files import preview as previewing
    from nswxos.files.saved_layout import layout_text
    from nswxos.pipeline.wording import doubt_lines

    instance = read_input(file, reading, db)
    heads, *rows = previewing.preview(instance) if preview else [[]]
    if preview and as_json:
        print_json({"notes": instance.notes, "doubts": instance.doubts, "preview": [heads, *rows]})
    elif preview:
        say(f"Read {instance.notes[0]}", *(f"  {text}" for text in instance.notes[1:]), "")
        print_table(heads, rows)
        say(*doubt_lines(instance.doubts))
    else:
        note("Read " + "; ".join(instance.notes), *doubt_lines(instance.doubts))
    if layout_out:
        _write(layout_text(instance).encode(), layout_out, (layout_out.suffix.lower(),), file)
    if out or not (preview or layout_out):
        note(*[_FILLED_IN] * bool(instance.reading.named))
        _emit(instance, out, file, *side_files(reading))
