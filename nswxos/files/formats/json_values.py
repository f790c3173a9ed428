"""The JSON formats: our instance file, plain valuations, and fairpyx's."""

from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np

from nswxos.files.names import Names
from nswxos.files.options import ReadOptions
from nswxos.model.document import (
    TOP_KEYS,
    add_named_clause,
    as_floats,
    as_list,
    as_mapping,
    draft_document,
)
from nswxos.model.draft import Draft
from nswxos.support import checks, limits
from nswxos.support.errors import InputError, count, quote

_FAIRPYX_KEYS = (
    "valuations",
    "agent_capacities",
    "item_capacities",
    "agent_conflicts",
    "item_conflicts",
    "agent_entitlements",
)
_NESTED = (Mapping, list, tuple, np.ndarray)


def read_document(document: Any, options: ReadOptions) -> Draft:
    kind = options.format if options.format in ("instance", "fairpyx") else _detect(document)
    if kind == "instance":
        name, draft = "instance file", draft_document(document, options.clip, options.missing or 0)
    elif kind == "fairpyx":
        name, draft = "fairpyx JSON", _fairpyx(document, options)
    else:
        name, draft = "plain values", _plain(document, options, lambda noun, k: f"{noun} {k + 1}")
    draft.notes.insert(0, name)
    return draft


def _detect(document: Any) -> str:
    if not isinstance(document, Mapping):
        return "plain"

    def deep(value: Any) -> bool:
        inner = value.values() if isinstance(value, Mapping) else value
        return isinstance(value, _NESTED) and any(isinstance(item, _NESTED) for item in inner)

    keys = [str(key) for key in document] if len(document) < 20 else []
    if "agents" in keys and (set(keys) <= set(TOP_KEYS) or deep(document["agents"])):
        return "instance"
    nested = [str(key) for key, value in document.items() if keys and deep(value)]
    if any(get_close_matches(key, _FAIRPYX_KEYS, cutoff=0.75) for key in nested):
        return "fairpyx"
    return "instance" if nested and any(get_close_matches(k, TOP_KEYS) for k in keys) else "plain"


def _plain(valuations: Any, options: ReadOptions, namer: Callable[[str, int], str]) -> Draft:
    draft = Draft(options.clip, options.missing or 0)
    if not isinstance(valuations, Mapping):
        rows = as_list(valuations, "top level")
        limits.at_most(len(rows), limits.MAX_AGENTS, "agents")
        valuations = {namer("agent", i): row for i, row in enumerate(rows)}
        places = [f"row {i + 1}" for i in range(len(rows))]
    else:
        limits.at_most(len(valuations), limits.MAX_AGENTS, "agents")
        places = [f"agent {quote(name)}" for name in valuations]
    if (
        len({isinstance(row, Mapping) for row in valuations.values() if isinstance(row, _NESTED)})
        > 1
    ):
        raise InputError("some agents name their goods and others list them; use one form")
    for place, (name, row) in zip(places, valuations.items(), strict=True):
        agent = draft.add_agent(name, place)
        if isinstance(row, Mapping):
            add_named_clause(draft, agent, row, place, add=True)
            continue
        row = as_list(row, place)
        nested = bool(row) and all(isinstance(clause, list | tuple) for clause in row)
        for k, clause in enumerate(row if nested else [row], 1):
            where = f"{place}, clause {k}" if nested else place
            if len(draft.agents) == k == 1:
                limits.at_most(len(clause), limits.MAX_GOODS, "goods", where)
                for good in range(len(clause)):
                    draft.add_good(namer("good", good), where)
            if len(clause) != len(draft.goods):
                raise InputError(
                    f"{where}: ragged row, with {count(len(clause), 'value')} where the first "
                    f"has {len(draft.goods)}"
                )
            cell = partial(_column, where)
            draft.add_clause(agent, np.arange(len(clause)), as_floats(list(clause), cell), cell)
    return draft


def _column(place: str, j: int) -> str:
    return f"{place}, column {j + 1}"


def _fairpyx(raw: Any, options: ReadOptions) -> Draft:
    if isinstance(raw, Mapping) and raw.get("item_weights") is not None:
        raise InputError("cannot honour item_weights: a limit here counts goods, not their sizes")
    document = as_mapping(raw, "top level", (*_FAIRPYX_KEYS, "item_weights"))
    if "valuations" not in document:
        raise InputError("top level: the key 'valuations' is missing")
    draft = _plain(document["valuations"], options, lambda _, k: str(k))  # fairpyx counts from 0

    def each(key: str, names: Mapping[str, Any]) -> Iterator[tuple[Any, Any, str]]:
        """A setting is given by name, by position, or once for all."""
        setting = document.get(key)
        if isinstance(setting, list) and len(setting) != len(names):
            raise InputError(f"{key}: {len(setting)} entries for {len(names)} names")
        if setting is not None and not isinstance(setting, Mapping):
            every = setting if isinstance(setting, list) else [setting] * len(names)
            setting = dict(zip(names, every, strict=True))
        return ((name, value, f"{key}, {quote(name)}") for name, value in (setting or {}).items())

    _set_capacities(draft, list(each("item_capacities", draft.goods)))
    for name, value, place in each("agent_capacities", draft.agents):
        draft.find_agent(name, place).set_capacity(checks.whole(value, place, "a limit", least=0))
    for name, value, place in each("agent_entitlements", draft.agents):
        draft.find_agent(name, place).weight = checks.weight(value, place)
    for name, value, place in each("agent_conflicts", draft.agents):
        draft.find_agent(name, place).forbid(
            draft.find_good(g, place) for g in as_list(value, place)
        )
    pairs = set()
    for name, value, place in each("item_conflicts", draft.goods):
        good = draft.find_good(name, place)
        pairs |= {frozenset((good, draft.find_good(g, place))) for g in as_list(value, place)}
    draft.clashes = sorted(map(sorted, pairs))
    return draft


def _set_capacities(draft: Draft, capacities: list[tuple[Any, Any, str]]) -> None:
    """In fairpyx the goods are the keys of `item_capacities`. One that it lacks goes to no one."""
    goods = Names("good", set(draft.goods))
    for name, value, place in capacities:
        good = draft.find_good(goods.known(checks.name(name, place), place) or name, place, True)
        draft.terms[good].copies = checks.copies(value, place, least=0)
    lacking = [name for name, good in draft.goods.items() if draft.terms[good].copies is None]
    if capacities and lacking:
        for name in lacking:
            draft.terms[draft.goods[name]].copies = 0
        draft.notes.append(
            f"{count(len(lacking), 'good')} not in item_capacities, such as {quote(lacking[0])}, "
            "given to no one, as in fairpyx"
        )
