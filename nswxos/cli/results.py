"""Showing a result, and writing it out."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nswxos.cli.terminal import note, print_json, print_table, say
from nswxos.files.options import SIDE_FILES, OutFormat
from nswxos.files.writers.output import RESULT_SUFFIXES, check_target, write_atomically
from nswxos.files.writers.systems import SUFFIXES
from nswxos.model.instance import Instance
from nswxos.model.nouns import capital
from nswxos.pipeline import wording
from nswxos.pipeline.result import Result
from nswxos.report.roster import Roster
from nswxos.report.sheets import Sheets
from nswxos.store.address import Address
from nswxos.support.errors import InputError, RunError, count

_LISTED_ROWS = 50
"""A larger result prints its summary alone."""
_GIVE_PLACES = "Say so with --copies N, or for each with --goods-table FILE."
Table = tuple[Sequence[str], list[Sequence[str]], Sequence[int]]
"""The headings, the rows, and the columns that hold numbers."""


def check_out(
    out: Path | None, db: str | None, *inputs: str | None, suffixes: Sequence[str] = RESULT_SUFFIXES
) -> None:
    if out:
        check_target(out, suffixes, Address.of(db).path, *inputs)


def side_files(reading: dict[str, Any]) -> list[str | None]:
    return [reading[option] for option in SIDE_FILES]


@dataclass(frozen=True)
class Delivery:
    out: Path | None = None
    out_format: OutFormat | None = None
    by: str = "agent"
    all_rows: bool = False
    as_json: bool = False
    stage: str | None = None
    """The stage that was asked for by name. Only its allocation is written before it is final."""

    def check(self, db: str | None, *inputs: str | None) -> None:
        if self.out_format and self.as_json and not self.out:
            raise InputError("--out-format with --json needs --out, as both would be printed")
        suffixes = (SUFFIXES[self.out_format], ".txt") if self.out_format else RESULT_SUFFIXES
        check_out(self.out, db, *inputs, suffixes=suffixes)

    def deliver(
        self, instance: Instance, result: Result, record: dict[str, Any] | None = None
    ) -> None:
        """`record` has the extra keys of `show --stage`."""
        sheets = Sheets(instance, result)
        if self.out_format and not self.out:
            note(*wording.outcome_lines(result), *wording.doubt_lines(result.doubts))
            note(_ending(result))
            sys.stdout.buffer.write(sheets.for_system(self.out_format))
            return
        try:
            if self.out:
                write_atomically(self.out, self._file(sheets, self.out, record))
                note(f"Wrote {self.out}" + ", marked as not final" * (not result.is_final))
        finally:
            if self.as_json:
                print_json(vars(result) | (record or {}))
            else:
                self._print(instance, result, record)

    def _file(self, sheets: Sheets, out: Path, record: dict[str, Any] | None) -> bytes:
        result = sheets.result
        if self.out_format:
            return sheets.for_system(self.out_format)
        if not result.is_final and (result.stage is None or result.stage != self.stage):
            draft = f"; for a draft, give --stage {result.stage} to show" * bool(result.stage)
            raise RunError(
                f"{out} was not written: run {result.run} is {result.status}, and has no "
                f"allocation yet that is known to keep the rules. Finish it with: nswxos resume "
                f"{result.run}{draft}"
            )
        return sheets.as_file(out.suffix.lower(), self.by == "good", record)

    def _print(self, instance: Instance, result: Result, record: dict[str, Any] | None) -> None:
        say(*_opening(result), "")
        size = instance.m if self.by == "good" else instance.n
        if result.allocation is not None and (self.all_rows or size <= _LISTED_ROWS):
            print_table(*(_by_good if self.by == "good" else _by_agent)(instance, result))
            say("")
        topics = [f"{topic}: {text}" for topic, text in wording.organiser_lines(result)]
        say(*topics, *_stage_lines(record), *[""] * bool(topics or record))
        say(*wording.verdict_lines(result), *wording.fairness_lines(result))
        if (
            result.allocation is not None
            and size > _LISTED_ROWS
            and not (self.all_rows or self.out)
        ):
            way = "--out result.xlsx, or --all" if result.is_final else "--all"
            say(f"For all {size:,} rows: nswxos show {result.run} {way}")
        took = result.seconds.get(str(result.stage))
        say(
            f"Run {result.run} after {result.stage}, which took {took:.2f} s."
            if record
            else _ending(result)
        )


def print_summary(instance: Instance, result: Result, advice: list[dict[str, Any]] | None) -> None:
    say(*_opening(result), *(f"{topic}: {text}" for topic, text in wording.organiser_lines(result)))
    say("", *wording.verdict_lines(result), "")
    _, *rows = Sheets(instance, result).fills()
    heads = (capital(instance.reading.nouns.good), "Given", "Places", "Minimum", "Note")
    print_table(heads, rows, right=[1, 2, 3])
    if advice is not None:
        none = (
            f"More places would not help in any one {instance.reading.nouns.good} that was tried."
        )
        say("", *([gain["sentence"] for gain in advice] or [none]))


def _opening(result: Result) -> list[str]:
    return [wording.headline(result), *[_GIVE_PLACES] * wording.asks_for_places(result)]


def _stage_lines(record: dict[str, Any] | None) -> list[str]:
    if not record:
        return []
    pools = [
        f"Pool {pool}, {count(len(goods), 'good')}: {wording.listed(wording.with_amounts(goods))}"
        for pool, goods in record["pools"].items()
    ]
    queries = ", ".join(f"{number:,} {kind}" for kind, number in record["queries"].items())
    return [*pools, f"Queries: {queries}."]


def _by_good(instance: Instance, result: Result) -> Table:
    holders, left = wording.holders_of(result), result.unallocated or {}
    rows: list[Sequence[str]] = [
        (good, f"{copies - left.get(good, 0):,} of {copies:,}", ", ".join(holders[good]) or "-")
        for good, copies in zip(instance.goods, instance.copies.tolist(), strict=True)
    ]
    return (capital(instance.reading.nouns.good), "Given", "To"), rows, [1]


def _by_agent(instance: Instance, result: Result) -> Table:
    """A timetable where there are periods, and choices in place of values where each has one."""
    roster, nouns, everyone = Roster(instance, result), instance.reading.nouns, range(instance.n)
    figures = {"Value": result.values, "Cost": (result.summary or {}).get("costs")}
    columns = [(head, [*map(wording.figure, of.values())]) for head, of in figures.items() if of]
    numeric = len(columns)
    if roster.periods:
        columns += zip(
            roster.periods, map(list, zip(*map(roster.week, everyone), strict=True)), strict=True
        )
    elif instance.reading.levels and max(map(len, roster.bundles)) <= 1:
        said = ["".join(roster.choices.label(a, g) for g in roster.bundles[a]) for a in everyone]
        got = ["".join(roster.shares(agent)) for agent in everyone]
        columns, numeric = (
            [*columns[1:], (capital(nouns.good), got), ("Choice", said)],
            numeric - 1,
        )
    else:
        columns.append((capital(nouns.goods), [", ".join(roster.shares(a)) for a in everyone]))
    rows: list[Sequence[str]] = [
        (name, *(cells[agent] or "-" for _, cells in columns))
        for agent, name in enumerate(instance.agents)
    ]
    return (capital(nouns.agent), *(head for head, _ in columns)), rows, range(1, 1 + numeric)


def _ending(result: Result) -> str:
    if result.status == "completed":
        return f"Run {result.run} completed in {sum(filter(None, result.seconds.values())):.2f} s."
    hint = f"; go on with: nswxos resume {result.run}" * (result.status != "running")
    return f"Run {result.run} is {result.status} after {result.stage or 'no stage'}{hint}"
