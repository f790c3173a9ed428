"""solve, resume, runs and show."""

from typing import Annotated, Any

from typer import Option

from nswxos.cli.arguments import (
    INPUT,
    SEARCH,
    Db,
    File,
    Json,
    NoPrefect,
    Out,
    Run,
    StopAfter,
    grouped,
)
from nswxos.cli.terminal import Progress, note, print_json, print_table, say


@grouped(search=SEARCH, reading=INPUT)
def solve(
    file: File,
    search: dict[str, Any],
    reading: dict[str, Any],
    out: Out = None,
    as_json: Json = False,
    db: Db = None,
    no_prefect: NoPrefect = False,
    stop_after: StopAfter = None,
) -> None:
    """Divide the goods of a file.

    Example: nswxos solve estate.csv --out shares.xlsx
    """
    from nswxos.cli.results import check_out, deliver
    from nswxos.files.reader import read
    from nswxos.pipeline import stored
    from nswxos.pipeline.options import Options

    options = Options(**search)
    check_out(out, db, file, reading["forbidden"])
    with Progress() as progress:
        manner = stored.Manner(not no_prefect, stop_after, progress)
        progress.started("reading")
        instance = read(file, **reading)
        progress.announce("Read " + "; ".join(instance.notes))
        result = stored.start(
            db, instance, "standard input" if file == "-" else file, options, manner
        )
    deliver(result, as_json, out)


def resume(
    run: Run,
    out: Out = None,
    as_json: Json = False,
    db: Db = None,
    no_prefect: NoPrefect = False,
    stop_after: StopAfter = None,
) -> None:
    """Go on with a run from its last checkpoint.

    Example: nswxos resume last
    """
    from nswxos.cli.results import check_out, deliver
    from nswxos.pipeline import stored

    check_out(out, db)
    with Progress() as progress:
        result = stored.resume(db, run, stored.Manner(not no_prefect, stop_after, progress))
    deliver(result, as_json, out)


def runs(as_json: Json = False, db: Db = None) -> None:
    """List the stored runs, oldest first.

    Example: nswxos runs --json
    """
    from nswxos.pipeline.wording import figure, percent
    from nswxos.store.catalog import summaries
    from nswxos.store.database import NoRuns
    from nswxos.store.opening import open_database

    try:
        with open_database(db) as database:
            rows = summaries(database)
    except NoRuns as error:
        note(str(error))
        rows = []
    if as_json:
        print_json(rows)
    elif not rows:
        say("No runs yet.")
    else:
        heads = ("Run", "Status", "Stage", "Seed", "Welfare", "Gap", "Created (UTC)", "Input")
        lines = (
            (
                *(row[key] for key in ("run", "status", "stage", "seed")),
                figure(row["nsw_served"]),
                None if row["gap"] is None else percent(row["gap"]),
                row["created_at"][:16].replace("T", " "),
                row["name"],
            )
            for row in rows
        )
        print_table(heads, lines, right=[3, 4, 5])


def show(
    run: Run,
    stage: Annotated[
        str | None, Option("--stage", metavar="STAGE", help="Show the run as this stage left it.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Show a stored run, or one of its stages.

    Example: nswxos show last --stage moving_knife
    """
    from nswxos.audit.history import stage_record
    from nswxos.cli.results import check_out, deliver
    from nswxos.pipeline.stored import fetch, result_of

    check_out(out, db)
    stored = fetch(db, run)
    result = result_of(stored, stage)
    deliver(result, as_json, out, stage_record(stored, stage) if stage else None)
