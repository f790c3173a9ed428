"""Reading the instance file's shape, as Python dicts and lists."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from nswxos.model.draft import AgentDraft, Draft, GoodDraft
from nswxos.model.problem import First
from nswxos.model.rules import kinds
from nswxos.model.rules.repair import keep_pairs
from nswxos.model.valuations.protocol import Plugin, Valuation, load_plugin
from nswxos.support import checks
from nswxos.support.arrays import Floats, ints
from nswxos.support.checks import as_list, as_mapping
from nswxos.support.errors import InputError, quote

__all__ = ["as_list", "as_mapping", "draft_document", "keep_pairs"]

VALUATION_KEYS = ("values", "clauses", "kind", "valuation")
_OWN_KEYS = {
    "top_keys": ("agents", "goods", "clashes", "first", "lottery"),
    "agent_keys": (*VALUATION_KEYS, "params", "weight", "limit", "forbidden", "budget", "priority"),
    "good_keys": ("copies", "each", "parts", "cost"),
}


def known_keys(level: str) -> tuple[str, ...]:
    return (*_OWN_KEYS[level], *(key for kind in kinds.KINDS for key in getattr(kind, level)))


TOP_KEYS = known_keys("top_keys")


def as_floats(raw: list[Any], place: Any) -> Floats:
    """Convert numbers in bulk; `place(j)` says where `raw[j]` stands."""
    if set(map(type, raw)) <= {int, float}:
        try:
            return np.array(raw, float)
        except OverflowError:
            pass
    return np.array([checks.number(value, place(j), "a value") for j, value in enumerate(raw)])


def add_named_clause(draft: Draft, agent: AgentDraft, raw: object, place: str, add: bool) -> None:
    """Add a clause that maps goods to values; `add` says whether it may name new goods."""
    clause = as_mapping(raw, place)
    names = list(clause)
    try:
        goods = [draft.goods[name] for name in names]
    except KeyError:
        goods = [draft.find_good(name, place, add) for name in names]
        if len(set(goods)) < len(goods):
            raise InputError(f"{place}: duplicate good, written in two ways") from None

    def cell(j: int) -> str:
        return f"{place}, good {quote(names[j])}"

    draft.add_clause(agent, ints(goods), as_floats(list(clause.values()), cell), cell)


def draft_document(raw: object, clip_negatives: bool = False, missing: float = 0.0) -> Draft:
    document = as_mapping(raw, "top level", known_keys("top_keys"))
    agent_keys, good_keys = known_keys("agent_keys"), known_keys("good_keys")
    if "agents" not in document:
        raise InputError("top level: the key 'agents' is missing")
    draft = Draft(clip_negatives, missing)
    goods = document.get("goods")
    if isinstance(goods, Mapping):
        for name, terms in goods.items():
            _fill_good(
                draft.terms[draft.add_good(name, "goods")], terms, f"good {quote(name)}", good_keys
            )
    elif goods is not None:
        for name in as_list(goods, "goods"):
            draft.add_good(name, "goods")
    listed = []
    for name, body in as_mapping(document["agents"], "agents").items():
        place = f"agent {quote(name)}"
        agent = draft.add_agent(name, "agents")
        body = {"valuation": body} if isinstance(body, Valuation) else body
        _fill_agent(draft, agent, as_mapping(body, place, agent_keys), place, goods is None)
        if agent.plugin and goods is None:
            raise InputError(f"{place}: a valuation without clauses needs the 'goods' listed")
        listed += [(agent, body["forbidden"], f"{place}, forbidden")] if "forbidden" in body else []
    for agent, names, place in listed:
        agent.forbid(draft.find_good(name, place) for name in as_list(names, place))
    for number, group in enumerate(as_list(document.get("clashes", []), "clashes"), 1):
        place = f"clashes, group {number}"
        draft.clashes.append([draft.find_good(name, place) for name in as_list(group, place)])
    for kind in kinds.KINDS:
        kind.read(document, draft)
    _fill_aims(draft, document)
    draft.literal = True
    return draft


def _fill_agent(
    draft: Draft, agent: AgentDraft, body: Mapping[str, Any], place: str, add: bool
) -> None:
    if sum(key in body for key in VALUATION_KEYS) != 1:
        raise InputError(f"{place}: give exactly one of 'values', 'clauses' and 'kind'")
    if "params" in body and "kind" not in body:
        raise InputError(f"{place}: 'params' goes with 'kind'")
    agent.weight = checks.weight(body.get("weight", 1), place)
    if body.get("budget") is not None:
        agent.budget = checks.cost(body["budget"], place, "budget")
    if body.get("priority") is not None:
        agent.priority = checks.number(body["priority"], place, "a priority")
    if body.get("limit") is not None:
        agent.limit = checks.limit(body["limit"], place)
    if "values" in body:
        add_named_clause(draft, agent, body["values"], place, add)
    elif "clauses" in body:
        for number, clause in enumerate(as_list(body["clauses"], f"{place}, clauses"), 1):
            add_named_clause(draft, agent, clause, f"{place}, clause {number}", add)
    elif "kind" in body:
        agent.plugin = load_plugin(body["kind"], body.get("params", {}), place)
    elif isinstance(body["valuation"], Valuation):
        agent.plugin = Plugin(body["valuation"])
    else:
        raise InputError(f"{place}: 'valuation' takes a Python object with value, demand and xos")


def _fill_good(terms: GoodDraft, raw: object, place: str, keys: tuple[str, ...]) -> None:
    body = as_mapping(raw, place, keys) if isinstance(raw, Mapping) else {"copies": raw}
    if "copies" in body and "parts" in body:
        raise InputError(f"{place}: give 'copies' or 'parts', not both")
    if "copies" in body:
        terms.copies = checks.copies(body["copies"], place, least=0)
    terms.parts = checks.copies(body.get("parts", 1), place)
    if "each" in body:
        terms.each = checks.copies(body["each"], place)
    if "cost" in body:
        terms.cost = checks.cost(body["cost"], place)


def _fill_aims(draft: Draft, document: Mapping[str, Any]) -> None:
    draft.first = document.get("first")
    if draft.first not in (None, *get_args(First)):
        raise InputError(f"top level: 'first' is 'worst' or 'favourites', not {quote(draft.first)}")
    draft.lottery = checks.flag(document.get("lottery", False), "top level", "lottery")
