"""solve, resume, runs, show and summary."""

from typing import Annotated, Any

from typer import Option

from nswxos.cli.arguments import (
    DELIVERY,
    INPUT,
    RULES,
    SEARCH,
    Db,
    File,
    Json,
    NoPrefect,
    Run,
    StopAfter,
    grouped,
)
from nswxos.cli.terminal import Progress, note, print_json, print_table, say
from nswxos.support.errors import InputError


@grouped(delivery=DELIVERY, search=SEARCH, reading=INPUT | RULES)
def solve(
    file: File,
    delivery: dict[str, Any],
    search: dict[str, Any],
    reading: dict[str, Any],
    db: Db = None,
    no_prefect: NoPrefect = False,
    stop_after: StopAfter = None,
) -> None:
    """Divide the goods of a file.

    Example: nswxos solve estate.csv --out shares.xlsx
    """
    from nswxos.cli.reading import read_request
    from nswxos.cli.results import Delivery, side_files
    from nswxos.pipeline import stored
    from nswxos.pipeline.api import driver
    from nswxos.pipeline.keeping import Request

    wanted = Delivery(**delivery, stage=stop_after)
    wanted.check(db, file, *side_files(reading))
    with Progress() as progress:
        manner = stored.Manner(driver(not no_prefect), stop_after, progress)
        progress.started("reading")
        request = Request(reading, db)
        request.search(search)  # a bad option is refused before a long reading
        instance, recipe = read_request(file, request)
        size, *notes = instance.notes
        size = instance.reading.nouns.say(size, places=not instance.has_amounts)
        progress.announce("Read " + "; ".join([size, *notes]))
        name = "standard input" if file == "-" else file
        result = stored.start(db, instance, name, request.search(search), manner, recipe)
    wanted.deliver(instance, result)


@grouped(delivery=DELIVERY)
def resume(
    run: Run,
    delivery: dict[str, Any],
    collect: Annotated[
        bool, Option("--collect", help="End the search now, with the best result that it had.")
    ] = False,
    db: Db = None,
    no_prefect: NoPrefect = False,
    stop_after: StopAfter = None,
) -> None:
    """Go on with a run from its last checkpoint.

    Example: nswxos resume last
    """
    from nswxos.cli.results import Delivery
    from nswxos.pipeline import stored
    from nswxos.pipeline.api import driver

    wanted = Delivery(**delivery, stage=stop_after)
    wanted.check(db)
    with Progress() as progress:
        result = stored.resume(
            db, run, stored.Manner(driver(not no_prefect), stop_after, progress, collect)
        )
    wanted.deliver(stored.fetch(db, str(result.run)).instance, result)


def runs(as_json: Json = False, db: Db = None) -> None:
    """List the stored runs, oldest first. A damaged run shows no figures.

    Example: nswxos runs --json
    """
    from nswxos.pipeline.wording import figure, percent
    from nswxos.store.database import NoRuns
    from nswxos.store.listing import checked_summaries
    from nswxos.store.opening import open_database

    try:
        with open_database(db) as database:
            rows = checked_summaries(database)
    except NoRuns as error:
        note(str(error))
        rows = []
    note(*(f"WARNING: {row['damage']}" for row in rows if row["damage"]))
    if as_json:
        print_json(rows)
    elif not rows:
        say("No runs yet.")
    else:
        heads = ("#", "Run", "Status", "Stage", "Seed", "Welfare", "Gap", "Created (UTC)", "Input")
        lines = (
            (
                *(row[key] for key in ("number", "run", "status", "stage", "seed")),
                figure(row["nsw_served"]),
                None if row["gap"] is None else percent(row["gap"]),
                (row["created_at"] or "")[:16].replace("T", " "),
                f"{row['name'] or ''}{' (read with doubts)' * bool(row['doubts'])}",
            )
            for row in rows
        )
        print_table(heads, lines, right=[0, 4, 5, 6])


@grouped(delivery=DELIVERY)
def show(
    run: Run,
    delivery: dict[str, Any],
    stage: Annotated[
        str | None, Option("--stage", metavar="STAGE", help="Show the run as this stage left it.")
    ] = None,
    db: Db = None,
) -> None:
    """Show a stored run, or one of its stages.

    Example: nswxos show last --by good
    """
    from nswxos.audit.history import stage_record
    from nswxos.cli.results import Delivery
    from nswxos.pipeline.stored import fetch, result_of

    wanted = Delivery(**delivery, stage=stage)
    wanted.check(db)
    stored = fetch(db, run)
    wanted.deliver(
        stored.instance, result_of(stored, stage), stage_record(stored, stage) if stage else None
    )


def summary(
    run: Run,
    more_places: Annotated[
        int | None,
        Option(
            metavar="N", help="Solve again to see which good would gain most from N more places."
        ),
    ] = None,
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Show the organiser's view: choices, loads, each good's fill, and the worst off.

    Example: nswxos summary last --more-places 3
    """
    from nswxos.audit import more_places as advising
    from nswxos.cli.results import print_summary
    from nswxos.pipeline.options import Options
    from nswxos.pipeline.stored import fetch, result_of

    stored, advice = fetch(db, run), None
    result = result_of(stored)
    if result.summary is None:
        raise InputError(f"run {stored.id} has no result yet; first run: nswxos resume {stored.id}")
    if more_places is not None:
        with Progress() as progress:
            advice = advising.more_places(
                stored.instance, result, Options(**stored.options), more_places, watcher=progress
            )
    if as_json:
        more = {} if advice is None else {"more_places": advice}
        return print_json({"run": stored.id, **result.summary, "doubts": result.doubts, **more})
    return print_summary(stored.instance, result, advice)
