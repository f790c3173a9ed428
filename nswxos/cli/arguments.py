"""The arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from nswxos.cli import completion
from nswxos.files.options import (
    AGENT_ROLES,
    GOOD_ROLES,
    Cells,
    DecimalMark,
    First,
    Format,
    Hidden,
    Merged,
    Negatives,
    OutFormat,
    Repeats,
    ShortLists,
    Totals,
)

File = Annotated[str, Argument(metavar="FILE", help="The input; - is standard input.")]
Run = Annotated[
    str,
    Argument(
        metavar="RUN",
        help="A run id, a unique prefix of one, its number, or last.",
        autocompletion=completion.runs,
    ),
]
Db = Annotated[
    str | None,
    Option(metavar="PATH_OR_URL", help="The database. Default: NSWXOS_DB, or else nswxos.db."),
]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Out = Annotated[Path | None, Option(metavar="FILE", help="Also write a .csv, .xlsx or .json file.")]
NoPrefect = Annotated[bool, Option("--no-prefect", help="Run the same stages without Prefect.")]
StopAfter = Annotated[
    str | None,
    Option(metavar="STAGE", help="Pause after this stage.", autocompletion=completion.stages),
]


def _option(kind: Any, default: Any, text: str, *flags: str, metavar: str | None = None) -> Any:
    return Annotated[kind, Option(*flags, help=text, metavar=metavar, show_default=False)], default


def _text(text: str, metavar: str) -> Any:
    return _option(str | None, None, text, metavar=metavar)


def _texts(text: str, metavar: str) -> Any:
    return _option(list[str] | None, None, f"{text} Repeatable.", metavar=metavar)


DELIVERY = {
    "out": (Out, None),
    "out_format": _option(
        OutFormat | None, None, "Write a system's import file, to --out or else to standard output."
    ),
    "by": _option(
        Literal["agent", "good"], "agent", "List each agent's goods, or each good's agents."
    ),
    "all_rows": _option(bool, False, "Print every row of a large result.", "--all"),
    "as_json": (Json, False),
}
SEARCH = {
    "seed": _option(
        int | None,
        None,
        "The same input, options and seed give the same result. Default: 0.",
        metavar="N",
    ),
    "effort": _option(float, 1.0, "Scale the search's work. Default: 1.", metavar="X"),
    "time_limit": _option(
        float | None, None, "Return the best so far after this much computing.", metavar="SECONDS"
    ),
    "exact": _option(bool, False, "Pursue a proof of optimality with a MILP solver.", "--exact"),
    "allocate_all": _option(
        bool, False, "Hand out the copies that add nothing, too.", "--allocate-all"
    ),
    "allow_shortfall": _option(
        bool,
        False,
        "Miss as few minimums as possible, if they cannot all hold.",
        "--allow-shortfall",
    ),
}
INPUT = {
    "format": _option(
        Format | None,
        None,
        "The input's format, if it is not detected.",
        "--format",
        metavar="NAME",
    ),
    "transpose": _option(bool, False, "Swap agents and goods.", "--transpose"),
    "copies": _option(int | None, None, "Set every good's number of copies.", metavar="N"),
    "limit": _option(int | None, None, "Set the most goods that each agent can use.", metavar="N"),
    "scores": _option(
        str | None,
        None,
        'What each place or word is worth: 4,2,1 or "Ideal=3,Cannot=x".',
        metavar="LIST",
    ),
    "forbidden": _option(
        str | None, None, "Pairs of agent and good that must not meet.", metavar="FILE"
    ),
    "negatives": _option(Negatives, "refuse", "With clip, negative values count as 0."),
    "encoding": _option(str | None, None, "The text encoding, such as cp1252.", metavar="NAME"),
    "decimal": _option(DecimalMark | None, None, "The decimal mark, if 1,234 is ambiguous."),
    "header": _option(
        bool | None, None, "Whether the first row names the goods.", "--header/--no-header"
    ),
    "agent_column": _option(
        bool | None,
        None,
        "Whether the first column holds names.",
        "--agent-column/--no-agent-column",
    ),
    "totals": _option(Totals | None, None, "What to do with a row or column that sums the others."),
    "sheet": _option(str | None, None, "The sheet of a workbook.", metavar="NAME"),
    "cells": _option(
        Cells | None, None, "What the cells are. With ranks, 1 is best; choices name goods."
    ),
    "agents": _text("The column of agents, by heading or by number from 1.", "COLUMN"),
    "goods": _text("A long table's column of goods.", "COLUMN"),
    "values": _text("A long table's column of values.", "COLUMN"),
    "skip": _option(list[str] | None, None, "Drop a column or row. Repeatable.", metavar="NAME"),
    "role": _option(
        list[str] | None,
        None,
        (
            "A column's or row's role: agent, good, attribute, id, time, conflict, weight, limit, "
            f"copies or least; for goods, {', '.join(GOOD_ROLES)}; for agents, "
            f"{', '.join(AGENT_ROLES)}. Repeatable."
        ),
        metavar="NAME=ROLE",
    ),
    "missing": _option(
        float | None, None, "The worth of a pair that is left out or NA.", metavar="V"
    ),
    "hidden": _option(Hidden | None, None, "What to do with a sheet's hidden rows and columns."),
    "merged": _option(Merged | None, None, "Whether a merged number fills all its cells."),
    "nouns": _text("Your words for agents and goods: pupil,club or child/children,club.", "WORDS"),
    "wishes": _text("The columns of wishes, by heading, number or range: 4-9,12.", "COLUMNS"),
    "header_rows": _option(int | None, None, "How many rows hold the headings.", metavar="N"),
    "same": _texts("Two spellings of one name.", "A=B"),
    "layout": _text("Read the table as this file says, which --layout-out wrote.", "FILE"),
    "repeats": _option(
        Repeats | None, None, "If a name is on several rows: the last counts, or they stay apart."
    ),
    "short_lists": _option(
        ShortLists | None,
        None,
        "With fill, the goods that a short list leaves out tie for its next place.",
    ),
    "goods_table": _text("A row for each good: capacity, least, optional, each, parts.", "FILE"),
    "agents_table": _text("A row for each agent: limit, least, weight.", "FILE"),
}
RULES = {
    "per_good": _text("How many agents each good goes to: 3, or 2..4.", "RANGE"),
    "per_agent": _text("How many goods each agent gets: 1, or 8..9.", "RANGE"),
    "required": _text("Pairs of agent and good that must meet.", "FILE"),
    "quotas": _text("A table with the columns per, agents, goods, least, most.", "FILE"),
    "clashes": _text("On each row, goods of which an agent can use one.", "FILE"),
    "budget": _text("What each agent's goods may cost together: 12, or 6..12.", "RANGE"),
    "together": _text("On each row, agents who get the same goods.", "FILE"),
    "apart": _text("On each row, agents who share no good.", "FILE"),
    "periods": _text("Offer every good in each of these periods: Mon,Tue.", "LIST"),
    "per_period": _text("How many goods each agent gets in a period: 1, or 0..2.", "RANGE"),
    "sessions": _text("In how many periods a good may run: 2, or 1..2.", "RANGE"),
    "rooms": _option(int | None, None, "The most goods that run in one period.", metavar="N"),
    "rest": _option(
        float | None, None, "The least time between two goods of one agent.", metavar="MINUTES"
    ),
    "only_wanted": _option(
        bool, False, "Give no one a good that is worth 0 to them.", "--only-wanted"
    ),
    "priority": _texts(
        "Serve agents in turn: by COLUMN from the lowest, by COLUMN:high, or by lottery.", "ORDER"
    ),
    "first": _option(
        First | None, None, "Before welfare, raise the worst off or give the most favourites."
    ),
    "without": _texts("Leave out this agent or good.", "NAME"),
    "late": _text("On each row, one more agent and the goods that it wants, best first.", "FILE"),
    "like": _text("Read the file as this run's was read, with its rules and its seed.", "RUN"),
    "keep": _text(
        "Repair this earlier result, with as few changes as the rules allow.", "RUN_OR_FILE"
    ),
    "changes": _option(
        int | None, None, "With --keep: break up to so many earlier pairs.", metavar="N"
    ),
}


def grouped(**groups: dict[str, Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show each group's options on the command line, and pass them to the command as one dict."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def wrapper(**given: Any) -> None:
            dicts = {
                key: {name: given.pop(name) for name in group} for key, group in groups.items()
            }
            command(**given, **dicts)

        own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
        shared = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
            )
            for group in groups.values()
            for name, (kind, default) in group.items()
        ]
        wrapper.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in own + shared}
        return wrapper

    return decorate
