"""Showing a result."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nswxos.cli.terminal import note, print_json, print_table, say
from nswxos.files.writers.output import RESULT_SUFFIXES, check_target, write_result
from nswxos.pipeline.result import Result
from nswxos.pipeline.wording import figure, listed, summary_lines
from nswxos.store.address import Address
from nswxos.support.errors import count


def check_out(
    out: Path | None, db: str | None, *inputs: str | None, suffixes: Sequence[str] = RESULT_SUFFIXES
) -> None:
    if out:
        check_target(out, suffixes, Address.of(db).path, *inputs)


def deliver(
    result: Result, as_json: bool, out: Path | None, record: dict[str, Any] | None = None
) -> None:
    """`record` has the extra keys of `show --stage`."""
    data = result.to_dict() | (record or {}) if as_json or out else {}
    try:
        if out:
            write_result(data, out)
            note(f"Wrote {out}")
    finally:
        if as_json:
            print_json(data)
        else:
            _print_result(result, record)


def _print_result(result: Result, record: dict[str, Any] | None) -> None:
    if result.allocation is not None and result.values is not None:
        values = result.values
        rows = (
            (agent, figure(values[agent]), ", ".join(goods) or "-")
            for agent, goods in result.allocation.items()
        )
        print_table(("Agent", "Value", "Goods"), rows, right=[1])
        say("")
    if result.unallocated:
        say(
            "Unallocated: "
            + listed([g + f" ({k})" * (k > 1) for g, k in result.unallocated.items()])
        )
    reasons = defaultdict(list)
    for agent, reason in (result.unserved or {}).items():
        reasons[reason].append(agent)
    say(*(f"Not served ({reason}): {listed(agents)}" for reason, agents in reasons.items()))
    if record:
        say(
            *(
                f"Pool {pool}, {count(len(goods), 'good')}: {listed(goods)}"
                for pool, goods in record["pools"].items()
            )
        )
        say("Queries: " + ", ".join(f"{n:,} {kind}" for kind, n in record["queries"].items()) + ".")
    say(*summary_lines(result))
    seconds = sum(filter(None, result.seconds.values()))
    if record:
        took = result.seconds[str(result.stage)]
        say(f"Run {result.run} after {result.stage}, which took {took:.2f} s.")
    elif result.status == "completed":
        say(f"Run {result.run} completed in {seconds:.2f} s.")
    else:
        hint = f"; go on with: nswxos resume {result.run}" * (result.status != "running")
        say(f"Run {result.run} is {result.status} after {result.stage or 'no stage'}{hint}")
