"""The options and files that add to an input: terms for all, second tables, pairs and quotas."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from nswxos.files.cells import workbook
from nswxos.files.cells.delimited import delimited_grid
from nswxos.files.cells.grid import Grid
from nswxos.files.formats import cmt
from nswxos.files.formats.json_text import is_json, parse_json
from nswxos.files.options import Attached, ReadOptions
from nswxos.files.rules import pairs
from nswxos.files.rules.conflicts import forbid_listed
from nswxos.files.rules.quotas import apply_clashes, apply_quotas
from nswxos.files.rules.second import apply_second
from nswxos.files.text import decode, read_bytes
from nswxos.model.draft import AgentDraft, Draft, GoodDraft
from nswxos.support import limits
from nswxos.support.errors import InputError, quote, visible

SHEETS = {
    "goods": "goods_table",
    "agents": "agents_table",
    "clashes": "clashes",
    "forbidden": "forbidden",
    "required": "required",
    "quotas": "quotas",
}
"""A job's other sheets, and the option that each stands for, in the order that they apply."""


@contextmanager
def inside(name: str) -> Iterator[None]:
    """Put the file's name before the place in every message."""
    try:
        yield
    except InputError as error:
        error.args = (f"{visible(name)}: {error}" if name else str(error),)
        raise


def apply_options(
    draft: Draft, options: ReadOptions, sheets: Mapping[str, tuple[str, Grid]]
) -> None:
    """`sheets` are the other sheets of the input's own workbook, each with a name for messages."""
    _set_for_all(draft, options)
    quotas = options.quotas or ("sheet" if "quotas" in sheets else None)
    for sheet, option in SHEETS.items():
        sources = [sheets[sheet]] if sheet in sheets else []
        if (file := getattr(options, option)) is not None:
            sources.append(_opened(file, sheet, options, draft))
        for name, source in sources:
            with inside(name):
                _apply(sheet, source, replace(options, quotas=quotas), draft)
    forbid_listed(draft, options)
    for message in draft.unused_roles.values():
        raise InputError(message)
    if options.keep is not None:
        told = options.keep
        name, earlier = (
            ("--keep", told)
            if isinstance(told, Mapping)
            else _opened(told, "allocation", options, draft)
        )
        with inside(name):
            pairs.apply_previous(draft, _pairs(earlier, draft, options, constraints=False))
    draft.changes = draft.changes if options.changes is None else int(options.changes)


def _set_for_all(draft: Draft, options: ReadOptions) -> None:
    """The terms of every agent and good, and of those that a table adds later."""
    per_good, per_agent = options.range("per_good"), options.range("per_agent")
    copies = per_good[1] if per_good else options.copies
    limit = per_agent[1] if per_agent else options.limit

    def set_good(terms: GoodDraft) -> None:
        terms.copies = terms.copies if copies is None else int(copies)
        terms.least = per_good[0] if per_good else terms.least

    def set_agent(agent: AgentDraft) -> None:
        agent.limit = agent.limit if limit is None else min(int(limit), limits.MAX_GOODS)
        agent.least = per_agent[0] if per_agent and not agent.absent else agent.least

    draft.on_new_good, draft.on_new_agent = set_good, set_agent
    for terms in draft.terms:
        set_good(terms)
    for agent in draft.agents.values():
        set_agent(agent)
    for span, words in (
        (per_good, "each good goes to {} agents"),
        (per_agent, "each agent gets {}"),
    ):
        draft.notes += [words.format(" to ".join(map(str, dict.fromkeys(span))))] if span else []
    draft.notes += [f"limit {limit} for each agent"] if limit and not per_agent else []


def _opened(file: Any, sheet: str, options: ReadOptions, draft: Draft) -> tuple[str, Any]:
    """A name for messages, and a grid or a JSON document."""
    name = file.name if isinstance(file, Attached) else os.fspath(file)
    with inside(name):
        data = file.data if isinstance(file, Attached) else read_bytes(name)
        if workbook.is_workbook(data):
            book = workbook.Workbook(data, options)
            grid = book.grid(book.named(sheet) or book.choose(None)[0], draft.notes)
            return name, grid
        text = decode(data, options.encoding, draft.notes)
        if is_json(text):
            return name, parse_json(text)
        return name, cmt.cmt_grid(text) if cmt.is_xml(text) else delimited_grid(text)


def _pairs(source: Any, draft: Draft, options: ReadOptions, constraints: bool) -> pairs.PairList:
    if isinstance(source, Grid):
        return pairs.table_pairs(source, draft, options.transpose, constraints)
    return pairs.json_pairs(source)


def _apply(sheet: str, source: Any, options: ReadOptions, draft: Draft) -> None:
    if isinstance(source, Grid):
        draft.reading = replace(draft.reading, doubts=draft.reading.doubts + source.doubts)
    if sheet in ("forbidden", "required"):
        pairs.apply_pairs(draft, _pairs(source, draft, options, constraints=True), sheet)
    elif not isinstance(source, Grid):
        raise InputError(f"the {sheet} must be a table, not {quote(source)}")
    elif sheet == "quotas":
        apply_quotas(source, draft)
    elif sheet == "clashes":
        apply_clashes(source, draft)
    else:
        apply_second(source, sheet[:-1], options, draft)
