"""serve and sweep."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from nswxos.cli.arguments import INPUT, RULES, SEARCH, Db, Json, NoPrefect, grouped
from nswxos.cli.signals import Stopped
from nswxos.cli.terminal import Progress, note, print_json, print_table, say
from nswxos.support.errors import InputError, count


def serve(
    data: Annotated[
        Path | None,
        Option(metavar="FOLDER", envvar="NSWXOS_DATA", help="The only folder that forms may read."),
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Any but loopback needs an auth string.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", help="0 picks a free one.")] = 4200,
    auth: Annotated[
        str | None,
        Option(
            metavar="USER:PASSWORD",
            envvar="PREFECT_SERVER_API_AUTH_STRING",
            help="Safer in the variable, where other users cannot see it.",
        ),
    ] = None,
    db: Db = None,
    browse: Annotated[
        bool, Option("--open", help="Open the front page in the browser once it is ready.")
    ] = False,
) -> None:
    """Start the front page for the browser, and the Prefect UI.

    Example: nswxos serve --data inputs
    """
    from nswxos.web import serving

    note("Starting Prefect; the first start takes about half a minute.")
    try:
        serving.serve(db, data, host, port, auth, say, browse)
    except Stopped:
        note("Stopped.")


@grouped(search=SEARCH, reading=INPUT | RULES)
def sweep(
    files: Annotated[list[str], Argument(metavar="FILE...", help="The inputs.")],
    search: dict[str, Any],
    reading: dict[str, Any],
    seeds: Annotated[int, Option(metavar="N", help="How many seeds, from --seed up.")] = 1,
    workers: Annotated[
        int | None, Option(metavar="N", help="Runs at once. Default: one for each core.")
    ] = None,
    dask: Annotated[bool, Option("--dask", help="Use a local Dask cluster.")] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler.")
    ] = None,
    as_json: Json = False,
    db: Db = None,
    no_prefect: NoPrefect = False,
) -> None:
    """Solve many files with many seeds, and name the best run of each.

    Example: nswxos sweep inputs/*.json --seeds 5
    """
    from nswxos.pipeline.keeping import Request
    from nswxos.pipeline.prefect.sweep import Workers, run_sweep
    from nswxos.pipeline.wording import doubt_lines, figure, percent

    request = Request(reading, db)
    if no_prefect and (dask or scheduler or workers):
        raise InputError(
            "--no-prefect runs one at a time, without --workers, --dask or --scheduler"
        )
    options, pool = (
        request.search(search),
        None if no_prefect else Workers(workers, dask, scheduler),
    )
    sources = [(file, partial(request.instance, file)) for file in dict.fromkeys(files)]
    with Progress() as progress:
        report = run_sweep(db, sources, seeds, options, pool, progress)
    jobs = report["runs"]
    note(*(f"error: {job['error']}" for job in jobs if job["error"]))
    if as_json:
        print_json(report)
    else:
        rows = (
            (j["run"], j["seed"], figure(j["nsw_served"]), percent(j["gap"]), j["file"])
            for j in report["best"]
        )
        print_table(("Best run", "Seed", "Welfare", "Gap", "Input"), rows, right=[1, 2, 3])
        say(
            *(
                f"{job['file']}: {line}"
                for job in report["best"]
                for line in doubt_lines(job["doubts"])
            )
        )
        done, skipped = count(len(jobs) - report["failed"], "run"), sum(j["skipped"] for j in jobs)
        say(
            "",
            f"{done} completed ({skipped} skipped as finished before), {report['failed']} failed.",
        )
    if report["failed"]:
        raise Exit(1 if any(job["run"] for job in jobs) else 2)
