"""report, verify, trace, diff and query."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from nswxos.cli.arguments import Db, Json, Out, Run
from nswxos.cli.terminal import Progress, note, print_json, print_table, say
from nswxos.support.errors import InputError

RunStage = Annotated[
    str, Argument(metavar="RUN", help="A run, or RUN:STAGE for one of its stages.")
]


def report(
    run: Run,
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Write one HTML page that explains a run to its participants.

    Example: nswxos report last --out estate.html
    """
    from nswxos.cli.results import check_out
    from nswxos.files.writers.output import write_atomically
    from nswxos.pipeline.stored import fetch
    from nswxos.report.page import render

    check_out(out, db, suffixes=(".html", ".htm"))
    stored = fetch(db, run)
    write_atomically(out, render(stored).encode())
    note(f"Wrote {out}")
    if as_json:
        print_json({"run": stored.id, "out": str(out)})


def verify(
    run: Run,
    replay: Annotated[bool, Option("--replay", help="Also run every stage again.")] = False,
    digest: Annotated[
        str | None, Option(metavar="HEX", help="A published digest to compare with.")
    ] = None,
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Recheck a run's hashes, invariants and certificate.

    Example: nswxos verify last --replay
    """
    from nswxos.audit.verify import check

    with Progress() as progress:
        verdict = check(db, run, replay, digest, progress)
    if as_json:
        print_json(verdict.to_dict())
    elif verdict.ok:
        replayed = ", and a replay agrees" * verdict.replayed
        say(f"Run {verdict.run} is intact: {len(verdict.stages)} stages check out{replayed}.")
        say(*(f"Not checked: {text}." for text in verdict.unchecked))
        say(f"Digest: {verdict.digest}" + " (as published)" * bool(digest))
    if not verdict.ok:
        where = f" at stage {verdict.stage}" * bool(verdict.stage)
        (note if as_json else say)(f"Run {verdict.run} FAILS{where}: {verdict.problem}")
        raise Exit(1)


def trace(
    run: Run,
    good: Annotated[str | None, Option(metavar="NAME", help="The good to follow.")] = None,
    agent: Annotated[str | None, Option(metavar="NAME", help="The agent to follow.")] = None,
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Follow a good or an agent through the stages.

    Example: nswxos trace last --good piano
    """
    from nswxos.audit.history import trace_agent, trace_good
    from nswxos.pipeline.stored import fetch
    from nswxos.pipeline.wording import figure, listed

    if (good is None) == (agent is None):
        raise InputError("give exactly one of --good and --agent")
    stored = fetch(db, run)
    found = trace_good(stored, good) if good is not None else trace_agent(stored, str(agent))
    if as_json:
        return print_json(found)
    rows = []
    for step in found["stages"]:
        if good is None:
            rows.append([step["stage"], figure(step["value"]), _moves(step)])
            continue
        places = [f"held by {listed(step['holders'])}"] * bool(step["holders"])
        places += [f"{copies} in the {pool} pool" for pool, copies in step["pools"].items()]
        places += [f"{step['unallocated']} with no one"] * bool(step["unallocated"])
        rows.append([step["stage"], "; ".join(places)])
    if good is None:
        return print_table(("After", "Value", f"Change for {agent}"), rows, right=[1])
    return print_table(("After", f"Copies of {good}"), rows)


def _moves(change: dict[str, Any]) -> str:
    return "; ".join(
        f"{verb} {', '.join(change[verb])}" for verb in ("gained", "lost") if change[verb]
    )


def diff(first: RunStage, second: RunStage, as_json: Json = False, db: Db = None) -> None:
    """Compare two runs, or two stages.

    Example: nswxos diff last:final_rematch last
    """
    from nswxos.audit import history
    from nswxos.pipeline.stored import fetch, result_of
    from nswxos.pipeline.wording import figure

    results, hashes = [], set()
    for run, _, stage in (first.partition(":"), second.partition(":")):
        stored = fetch(db, run)
        results.append(result_of(stored, stage or None))
        hashes.add(stored.instance_hash)
    found = history.diff(results[0], results[1], len(hashes) == 1)
    if as_json:
        return print_json(found)
    for side in ("before", "after"):
        r = found[side]
        say(
            f"{side.title() + ':':7} run {r['run']} at {r['stage']}, "
            f"{r['served']} served, Nash welfare {figure(r['nsw_served'])}"
        )
    say(*["The instances differ; agents and goods are matched by name."] * (len(hashes) > 1), "")
    rows = [
        (name, figure(c["value_before"]), figure(c["value_after"]), _moves(c))
        for name, c in found["agents"].items()
    ]
    return (
        print_table(("Agent", "Before", "After", "Change"), rows, right=[1, 2])
        if rows
        else say("The allocations are the same.")
    )


def query(
    sql: Annotated[
        str | None,
        Argument(metavar="[SQL]", help="A SELECT or a named query. Without one, list the names."),
    ] = None,
    run: Annotated[
        str, Option("--run", metavar="RUN", help="The run that :run stands for.")
    ] = "last",
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
    as_json: Json = False,
    out: Out = None,
    db: Db = None,
) -> None:
    """Run SQL that cannot write, or a named query.

    Example: nswxos query "SELECT run_id, nsw FROM run_summary"
    """
    from nswxos.cli.results import check_out
    from nswxos.files.writers.output import csv_text, records, write_table
    from nswxos.store.opening import open_database
    from nswxos.store.query import named_queries, run_query

    if as_csv and as_json:
        raise InputError("give only one of --csv and --json")
    check_out(out, db)
    rows: list[Any]
    if sql is None:
        heads = ["name", "shows"]
        rows = [
            (name, text.splitlines()[0].removeprefix("-- "))
            for name, text in named_queries().items()
        ]
    else:
        with open_database(db) as database:
            heads, rows = run_query(database, sql, run)
    if out:
        write_table(heads, rows, out)
        note(f"Wrote {out}")
    if as_json:
        print_json(records(heads, rows))
    elif as_csv:
        print(csv_text([heads, *rows]), end="")
    else:
        print_table(heads, rows)
