"""example, generate and convert."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from nswxos.cli.arguments import INPUT, File, Json, grouped
from nswxos.cli.terminal import note, print_json, print_table

Target = Annotated[
    Path | None, Option("--out", metavar="FILE", help="Write here, not to standard output.")
]
AlwaysJson = Annotated[bool, Option("--json", hidden=True)]


def _emit(text: str, out: Path | None, suffix: str, *inputs: str | None) -> None:
    from nswxos.files.writers.output import check_target, write_atomically

    if out is None:
        print(text, end="")
        return
    check_target(out, [suffix], *inputs)
    write_atomically(out, text.encode())
    note(f"Wrote {out}")


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Without one, list them.")] = None,
    out: Target = None,
    as_json: Json = False,
) -> None:
    """Print an example input; with --json, as an instance file.

    Example: nswxos example estate --out estate.csv
    """
    from nswxos.examples import EXAMPLES, example_path

    if name is None:
        rows = [(key, file, about) for key, (file, about) in EXAMPLES.items()]
        if as_json:
            return print_json(
                [{"name": key, "file": file, "about": about} for key, file, about in rows]
            )
        return print_table(("Name", "File", "About"), rows)
    path = example_path(name)
    if path.suffix != ".json" and (as_json or (out and out.suffix.lower() == ".json")):
        from nswxos.files.reader import read
        from nswxos.files.writers.output import instance_text

        return _emit(instance_text(read(path).to_dict()), out, ".json")
    return _emit(path.read_text("utf-8"), out, path.suffix)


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
    from nswxos.files.writers.output import instance_text

    document = generators.generate(
        kind, agents, 8 * agents if goods is None else goods, clauses, density, seed
    )
    _emit(instance_text(document), out, ".json")


@grouped(reading=INPUT)
def convert(file: File, reading: dict[str, Any], out: Target = None, _: AlwaysJson = False) -> None:
    """Write any input as an instance file.

    Example: nswxos convert bids.cat --copies 2 --out bids.json
    """
    from nswxos.files.reader import read
    from nswxos.files.writers.output import instance_text

    instance = read(file, **reading)
    note("Read " + "; ".join(instance.notes))
    _emit(
        instance_text(instance.to_dict(), escape=out is None),
        out,
        ".json",
        file,
        reading["forbidden"],
    )
