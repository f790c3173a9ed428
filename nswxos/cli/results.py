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
from nswxos.pipeline import wording
from nswxos.pipeline.result import Result
from nswxos.report.sheets import Sheets
from nswxos.store.address import Address
from nswxos.support.errors import InputError, count

_LISTED_ROWS = 50
"""A larger result prints its summary alone."""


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
            note(
                *wording.outcome_lines(result), *wording.doubt_lines(result.doubts), _ending(result)
            )
            sys.stdout.buffer.write(sheets.for_system(self.out_format))
            return
        try:
            if self.out:
                kind, suffix = self.out_format, self.out.suffix.lower()
                write_atomically(
                    self.out,
                    sheets.for_system(kind)
                    if kind
                    else sheets.as_file(suffix, self.by == "good", record),
                )
                note(f"Wrote {self.out}")
        finally:
            if self.as_json:
                print_json(vars(result) | (record or {}))
            else:
                self._print(instance, result, record)

    def _print(self, instance: Instance, result: Result, record: dict[str, Any] | None) -> None:
        say(*[result.summary["headline"], ""] if result.summary else [])
        size = instance.m if self.by == "good" else instance.n
        if result.allocation is not None and (self.all_rows or size <= _LISTED_ROWS):
            print_table(*self._table(instance, result), right=[1])
            say("")
        say(*(f"{topic}: {text}" for topic, text in wording.organiser_lines(result)))
        if record:
            for pool, goods in record["pools"].items():
                say(
                    f"Pool {pool}, {count(len(goods), 'good')}: "
                    f"{wording.listed(wording.with_amounts(goods))}"
                )
            say(
                "Queries: "
                + ", ".join(f"{n:,} {kind}" for kind, n in record["queries"].items())
                + "."
            )
        say(
            *wording.outcome_lines(result),
            *wording.doubt_lines(result.doubts),
            *wording.fairness_lines(result),
        )
        if (
            result.allocation is not None
            and size > _LISTED_ROWS
            and not (self.all_rows or self.out)
        ):
            say(f"For all {size:,} rows: nswxos show {result.run} --out result.xlsx, or --all")
        took = result.seconds.get(str(result.stage))
        say(
            f"Run {result.run} after {result.stage}, which took {took:.2f} s."
            if record
            else _ending(result)
        )

    def _table(
        self, instance: Instance, result: Result
    ) -> tuple[Sequence[str], list[Sequence[str]]]:
        if self.by == "good":
            holders, left = wording.holders_of(result), result.unallocated or {}
            stock = zip(instance.goods, instance.copies.tolist(), strict=True)
            return ("Good", "Given", "To"), [
                (g, f"{k - left.get(g, 0):,} of {k:,}", ", ".join(holders[g]) or "-")
                for g, k in stock
            ]
        values = (result.values or {}).items()
        return ("Agent", "Value", "Goods"), [
            (a, wording.figure(v), ", ".join(wording.bundle_of(result, a)) or "-")
            for a, v in values
        ]


def _ending(result: Result) -> str:
    if result.status == "completed":
        return f"Run {result.run} completed in {sum(filter(None, result.seconds.values())):.2f} s."
    hint = f"; go on with: nswxos resume {result.run}" * (result.status != "running")
    return f"Run {result.run} is {result.status} after {result.stage or 'no stage'}{hint}"
