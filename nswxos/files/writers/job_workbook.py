"""A whole job as one workbook, which reads back as the same problem."""

import json
from collections.abc import Collection, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from nswxos.files.cells.headings import folded
from nswxos.files.options import LOTTERY, ReadOptions
from nswxos.files.reader import read_data
from nswxos.files.rules import openings, quotas, settings
from nswxos.files.rules.lists import NUMBERED
from nswxos.files.writers.long_cells import SHEET_COLUMNS, fits
from nswxos.files.writers.output import xlsx_bytes
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError, quote

Document = Mapping[str, Any]
Rows = list[Sequence[Any]]

_TERMS = {
    "agent": ("least", "limit", "weight"),
    "good": ("copies", "least", "optional", "each", "parts"),
}
_RULED = {"agent": ("budget", "least_cost", "priority"), "good": ("cost",)}
"""These get a column only where they are in use, as each needs its role stated."""
_VALUES = ("agent", "clause", "good", "value")
_DIGITS = 15
"""A spreadsheet keeps so many digits of a number."""


def job_workbook(instance: Instance) -> bytes:
    """The workbook is read back, and refused if anything in it came out differently."""
    if instance.plugins:
        raise InputError("a workbook cannot hold kinds of valuation; write .json")
    document = json.loads(json.dumps(instance.to_dict()), parse_float=_rounded)
    data = xlsx_bytes(_sheets(instance, document))
    try:
        again = read_data(data, "the workbook", ReadOptions()).to_dict()
    except InputError as error:
        raise InputError(f"a workbook cannot hold this job ({error}); write .json") from None
    if lost := _difference(_normal(document), _normal(again)):
        raise InputError(f"a workbook cannot hold {lost} exactly; write .json")
    return data


def _rounded(number: str) -> float:
    return float(f"{float(number):.{_DIGITS}g}")


def _sheets(instance: Instance, document: Document) -> dict[str, Rows]:
    agents, reading = document["agents"], instance.reading
    goods = {n: t if isinstance(t, dict) else {"copies": t} for n, t in document["goods"].items()}
    if any(key in body for body in agents.values() for key in ("budget", "least_cost")):
        goods = {name: {"cost": 0} | terms for name, terms in goods.items()}
    roles: dict[str, str] = {}
    sheets = {
        "values": _values(agents, list(goods), instance.additive),
        "agents": _owners("agent", agents, reading.agent_attributes, roles),
        "goods": _owners("good", goods, reading.good_attributes, roles),
        "quotas": _counted(quotas.COLUMNS, document.get("quotas", ()), agents, goods),
        "forbidden": _pairs({name: body.get("forbidden", ()) for name, body in agents.items()}),
        "required": _pairs({name: body.get("required", ()) for name, body in agents.items()}),
        "clashes": _lists("goods that clash", document.get("clashes", ())),
    }
    if "openings" in document:
        sheets["openings"] = _counted(openings.COLUMNS, document["openings"], agents, goods)
    if "together" in document:
        sheets["together"] = _lists("agents who stay together", document["together"])
    if "previous" in document:
        sheets["previous"] = _pairs(document["previous"])
    return sheets | {settings.SHEET: _settings(document, roles)}


def _values(agents: Document, goods: list[str], additive: bool) -> Rows:
    rows = [
        (name, number, good, value)
        for name, body in agents.items()
        for number, clause in enumerate(body.get("clauses") or [body.get("values", {})], 1)
        for good, value in clause.items()
    ]
    whole: Rows = [_VALUES, *(rows or [(next(iter(agents)), 1, good, 0) for good in goods[:1]])]
    return [(row[0], *row[2:]) for row in whole] if additive else whole


def _owners(
    side: str, owners: Document, attributes: Mapping[str, list[str]], roles: dict[str, str]
) -> Rows:
    """A row for each agent or good. `roles` gains those that its columns need."""
    ruled = [key for key in _RULED[side] if any(key in body for body in owners.values())]
    keys, heads = (*_TERMS[side], *ruled), list[str]()
    taken = {*_VALUES, *_TERMS["agent"], *_TERMS["good"], *_RULED["agent"], *_RULED["good"]}
    for head in attributes:
        while not head.strip() or folded(head) in taken:
            head = f"{head} (as given)".strip()
        taken.add(folded(head))
        heads.append(head)
    roles |= dict.fromkeys(heads, "attribute") | {key: key for key in ruled}
    rows = (
        (name, *map(body.get, keys), *(cells[k] or None for cells in attributes.values()))
        for k, (name, body) in enumerate(owners.items())
    )
    return [(side, *keys, *heads), *rows]


def _settings(document: Document, roles: Mapping[str, str]) -> Rows:
    stated = {
        "cells": "values",
        "first": document.get("first"),
        "only_wanted": document.get("only_wanted") and "yes",
        "priority": document.get("lottery") and LOTTERY,
        "changes": document.get("changes"),
    }
    rows = [(option, value) for option, value in stated.items() if value is not None]
    return [settings.HEADINGS, *rows, *(("role", f"{h}={role}") for h, role in roles.items())]


def _pairs(goods_of: Mapping[str, Sequence[str]]) -> Rows:
    return [("agent", "good"), *((name, g) for name, goods in goods_of.items() for g in goods)]


def _lists(heading: str, lists: Sequence[Sequence[str]]) -> Rows:
    """A list to a row, unless one is too long for that."""
    if all(len(names) <= SHEET_COLUMNS for names in lists):
        return [(heading, "a group to a row"), *lists]
    return [(NUMBERED, heading), *((k, n) for k, names in enumerate(lists, 1) for n in names)]


def _counted(columns: Sequence[str], rules: Sequence[Document], *owners: Document) -> Rows:
    """Quotas or openings. A list that one cell cannot hold goes on in the rows below."""
    rows: Rows = [columns]
    for rule in rules:
        cells: dict[str, list[Any]] = {key: [rule.get(key)] for key in columns}
        for side, known in zip(("agents", "goods"), owners, strict=True):
            cells |= {side: _name_cells(rule[side], known)} if side in rule else {}
        rows += zip_longest(*cells.values())
    return rows


def _name_cells(names: Sequence[str], known: Collection[str]) -> list[str]:
    """Names between semicolons. A name that would be misread there has a cell to itself."""
    joined = "; ".join(names)
    plain = fits(joined) and joined not in known and not any(";" in n or "=" in n for n in names)
    return [joined or quotas.NO_ONE] if plain else list(names)


def _normal(document: Document) -> dict[str, Any]:
    """A document without what a workbook need not keep: order, rules' names and last digits."""
    normal = dict(document)
    for key in {"quotas", "openings"} & set(document):
        normal[key] = [rule | {"name": ""} for rule in document[key]]
    normal["agents"] = {
        name: body | {"values": {}, "clauses": list(filter(None, clauses))}
        for name, body in document["agents"].items()
        for clauses in [body.get("clauses") or [body.get("values")]]
    }
    return _unordered(normal)


def _unordered(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {key: _unordered(value) for key, value in data.items()}
    if isinstance(data, list):
        return sorted(json.dumps(_unordered(item), sort_keys=True) for item in data)
    return f"{data:.{_DIGITS}g}" if isinstance(data, float | int) else data


def _difference(ours: Document, theirs: Document) -> str:
    key = _first_unequal(ours, theirs)
    if key in ("agents", "goods"):
        return f"the {key[:-1]} {quote(_first_unequal(ours[key], theirs[key]))}"
    return f"its {key}" if key else ""


def _first_unequal(ours: Document, theirs: Document) -> str:
    return next((key for key in {**ours, **theirs} if ours.get(key) != theirs.get(key)), "")
