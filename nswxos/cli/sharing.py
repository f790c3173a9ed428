"""report, why, export and delete."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

from typer import Exit, Option

from nswxos.cli.arguments import Db, Json, Run
from nswxos.cli.terminal import Progress, note, print_json, print_table, say
from nswxos.support.errors import InputError, RunError

_SHOWN_CHANGES = 20
Handout = Literal["registers", "classes", "timetable", "slips", "letters", "mail-merge"]


def report(
    run: Run,
    out: Annotated[Path | None, Option(metavar="FILE", help="The file to write.")] = None,
    agent: Annotated[
        str | None, Option(metavar="NAME", help="Write this person's own page.")
    ] = None,
    each: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write every person's own page.")
    ] = None,
    handout: Annotated[
        Handout | None,
        Option(help="Write this to --out: a page to print, or for mail-merge a .csv file."),
    ] = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Group a handout by this column, such as Class.")
    ] = None,
    title: Annotated[
        str | None, Option(metavar="TEXT", help="The job's name. Default: the input's.")
    ] = None,
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Write the organiser's report, which shows everyone's values, or things to hand out.

    Example: nswxos report last --handout registers --out registers.html
    """
    from nswxos.audit.history import position
    from nswxos.cli.results import check_out
    from nswxos.files.writers.output import write_atomically
    from nswxos.pipeline.options import Options
    from nswxos.pipeline.stored import fetch
    from nswxos.pipeline.wording import doubt_lines
    from nswxos.report.handouts import Handouts
    from nswxos.report.page import finished_result, render

    if (out is None) == (each is None) or sum(x is not None for x in (each, agent, handout)) > 1:
        raise InputError("give --out FILE, alone or with --agent or --handout; or --each FOLDER")
    if by is not None and not handout:
        raise InputError("--by groups a handout, so it needs --handout")
    check_out(out, db, suffixes=(".csv",) if handout == "mail-merge" else (".html", ".htm"))
    stored = fetch(db, run)
    if out and agent is None and not handout:
        write_atomically(out, render(stored, title).encode())
    else:
        title = Path(stored.row["name"]).stem if title is None else title
        made = Handouts(stored.instance, finished_result(stored), title, Options(**stored.options))
        if each:
            _write_folder(each, made.pages())
        elif out and handout:
            write_atomically(out, made.file(handout, by)[1])
        elif out:
            page = made.page(position("agent", str(agent), stored.instance.agents))
            write_atomically(out, page.encode())
    note(f"Wrote {out or each}", *doubt_lines(stored.instance.doubts))
    if as_json:
        print_json({"run": stored.id, "out": str(out or each)})


def _write_folder(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    from nswxos.files.writers.output import write_atomically

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--each {folder}: no folder can be there: {error.strerror}") from None
    for name, data in files:
        write_atomically(folder / name, data, durable=False)


def why(
    run: Run,
    agent: Annotated[str, Option(metavar="NAME", help="Who asks.")],
    good: Annotated[str, Option(metavar="NAME", help="What they did not get.")],
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For solving again. Default: the run's.")
    ] = None,
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Say why an agent did not get a good, by solving again with that pair required.

    Example: nswxos why last --agent Son --good piano
    """
    from nswxos.audit import why as answering
    from nswxos.cli.auditing import CHANGE_HEADS, change_rows
    from nswxos.model.nouns import capital
    from nswxos.pipeline.stored import fetch
    from nswxos.pipeline.wording import doubt_lines

    stored = fetch(db, run)
    with Progress() as progress:
        answer = answering.why(stored, agent, good, time_limit, progress)
    if as_json:
        return print_json(answer)
    say(*answer["answer"], *doubt_lines(answer["doubts"]))
    rows = change_rows(answer["agents"])
    if rows:
        say("")
        heads = (capital(stored.instance.reading.nouns.agent), *CHANGE_HEADS[1:])
        print_table(heads, rows[:_SHOWN_CHANGES], right=[1, 2])
    return say(
        *[f"and {len(rows) - _SHOWN_CHANGES:,} more; see --json"] * (len(rows) > _SHOWN_CHANGES)
    )


def export(
    run: Run,
    out: Annotated[Path, Option(metavar="FILE.db", help="The database to write.")],
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Write a database with this run alone, for an auditor.

    Example: nswxos export last --out audit.db
    """
    from nswxos.cli.results import check_out
    from nswxos.store.catalog import find_run
    from nswxos.store.opening import open_database
    from nswxos.store.removal import export_run

    check_out(out, db, suffixes=(".db", ".sqlite", ".sqlite3"))
    with open_database(db) as database:
        found = find_run(database, run)
        digest = export_run(database, found, out)
    if as_json:
        return print_json({"run": found, "out": str(out), "digest": digest})
    return say(f"Wrote run {found} to {out}. It holds everyone's values.", f"Digest: {digest}")


def delete(
    run: Run,
    yes: Annotated[bool, Option("--yes", help="Do not ask.")] = False,
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Remove a run, any values that only it used, and Prefect's records of it.

    Digits mean the run of that number. A prefix of an id needs four characters or more.

    Example: nswxos delete 3
    """
    from nswxos.pipeline.erasing import erase_runs
    from nswxos.store.catalog import find_run_surely
    from nswxos.store.opening import open_database

    with open_database(db) as database:
        found = find_run_surely(database, run)
        if not yes:
            _confirm_deleting(f"run {found['id']} (number {found['number']}, {found['name']})")
        erased = erase_runs(database, [found["id"]])
    if as_json:
        print_json(
            {"run": found["id"], "values_deleted": erased.values_deleted, "left": erased.left}
        )
    elif erased.values_deleted:
        say(f"Deleted run {found['id']} and its values{' from the database' * bool(erased.left)}.")
    else:
        say(f"Deleted run {found['id']}. Another run or a job uses its values, so they stay.")
    note(*(f"WARNING: {sentence}" for sentence in erased.left))
    if erased.failed:
        raise Exit(1)


def _confirm_deleting(what: str) -> None:
    if not sys.stdin.isatty():
        raise InputError(f"deleting {what} cannot be undone; pass --yes to do it")
    note(f"Delete {what}? This cannot be undone. [y/N]")
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise RunError("nothing was deleted")
