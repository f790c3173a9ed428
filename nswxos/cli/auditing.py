"""verify, trace, diff and query."""

from typing import Annotated, Any

from typer import Argument, Exit, Option

from nswxos.cli import completion
from nswxos.cli.arguments import Db, Json, Out, Run
from nswxos.cli.terminal import Progress, note, print_json, print_table, say
from nswxos.support.errors import InputError

RunStage = Annotated[
    str, Argument(metavar="RUN", help="A run, or RUN:STAGE for one of its stages.")
]


def verify(
    run: Annotated[
        str | None,
        Argument(metavar="[RUN]", help="The run to check.", autocompletion=completion.runs),
    ] = None,
    every: Annotated[bool, Option("--all", help="Check every run.")] = False,
    replay: Annotated[bool, Option("--replay", help="Also run every stage again.")] = False,
    digest: Annotated[
        str | None, Option(metavar="HEX", help="A published digest to compare with.")
    ] = None,
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Recheck a run's hashes, rules, invariants and certificate.

    Example: nswxos verify last --replay
    """
    from nswxos.audit.verify import check, check_all
    from nswxos.pipeline.wording import doubt_lines

    if (run is not None) == every or (every and digest is not None):
        raise InputError("give a run, with or without --digest, or else --all")
    with Progress() as progress:
        verdicts = (
            check_all(db, replay, progress)
            if run is None
            else [check(db, run, replay, digest, progress)]
        )
    if as_json:
        print_json([verdict.to_dict() for verdict in verdicts] if every else verdicts[0].to_dict())
    for verdict in verdicts:
        if not verdict.ok:
            where = f" at stage {verdict.stage}" * bool(verdict.stage)
            (note if as_json else say)(f"Run {verdict.run} FAILS{where}: {verdict.problem}")
        elif not as_json:
            replayed = ", and a replay agrees" * verdict.replayed
            say(f"Run {verdict.run} is intact: {len(verdict.stages)} stages check out{replayed}.")
            say(
                *(f"Not checked: {text}." for text in verdict.unchecked),
                *doubt_lines(verdict.doubts),
            )
            say(f"Digest: {verdict.digest}" + " (as published)" * bool(digest))
    if not all(verdict.ok for verdict in verdicts):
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
    from nswxos.pipeline.wording import figure, listed, with_amounts

    if (good is None) == (agent is None):
        raise InputError("give exactly one of --good and --agent")
    stored = fetch(db, run)
    found = trace_good(stored, good) if good is not None else trace_agent(stored, str(agent))
    if as_json:
        return print_json(found)
    say(*(f"Rule: {rule}." for rule in found["rules"]))
    rows = []
    for step in found["stages"]:
        if good is None:
            rows.append([step["stage"], figure(step["value"]), _moves(step)])
            continue
        places = [f"held by {listed(with_amounts(step['holders']))}"] * bool(step["holders"])
        places += [f"{copies} in the {pool} pool" for pool, copies in step["pools"].items()]
        places += [f"{step['unallocated']} with no one"] * bool(step["unallocated"])
        rows.append([step["stage"], "; ".join(places)])
    if good is None:
        return print_table(("After", "Value", f"Change for {agent}"), rows, right=[1])
    return print_table(("After", f"Copies of {good}"), rows)


CHANGE_HEADS = ("Agent", "Before", "After", "Change")


def change_rows(agents: dict[str, Any]) -> list[tuple[str, ...]]:
    from nswxos.pipeline.wording import figure

    return [
        (name, figure(c["value_before"]), figure(c["value_after"]), _moves(c))
        for name, c in agents.items()
    ]


def _moves(change: dict[str, Any]) -> str:
    from nswxos.pipeline.wording import with_amounts

    return "; ".join(
        f"{verb} {', '.join(with_amounts(change[verb]))}"
        for verb in ("gained", "lost")
        if change[verb]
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
    rows = change_rows(found["agents"])
    return (
        print_table(CHANGE_HEADS, rows, right=[1, 2])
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
    from nswxos.store.loading import damaged_runs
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
            note(*(f"WARNING: {damage}" for damage in damaged_runs(database).values()))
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
