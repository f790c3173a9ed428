"""The instance file's shape, as Python dicts and lists, in both directions."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from nswxos.model.draft import AgentDraft, Draft
from nswxos.model.instance import Instance
from nswxos.model.valuations.protocol import Plugin, Valuation, load_plugin
from nswxos.support import checks
from nswxos.support.arrays import Floats, ints
from nswxos.support.errors import InputError, quote, unknown

TOP_KEYS = ("agents", "goods", "clashes")
VALUATION_KEYS = ("values", "clauses", "kind", "valuation")
AGENT_KEYS = (*VALUATION_KEYS, "params", "weight", "limit", "forbidden")


def as_mapping(raw: object, place: str, keys: Iterable[str] = ()) -> Mapping[Any, Any]:
    """Check for an object, and that it has none but `keys` if those are given."""
    if not isinstance(raw, Mapping):
        raise InputError(f"{place}: expected an object with names as keys, not {quote(raw)}")
    for key in raw if keys else ():
        if key not in keys:
            raise InputError(f"{place}: {unknown('key', key, keys)}")
    return raw


def as_list(raw: object, place: str) -> list[Any]:
    if isinstance(raw, Set):
        return sorted(raw, key=str)
    if isinstance(raw, np.ndarray) and raw.ndim:
        return list(raw.tolist())
    if not isinstance(raw, list | tuple):
        raise InputError(f"{place}: expected a list, not {quote(raw)}")
    return list(raw)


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


def draft_document(raw: object, clip_negatives: bool = False) -> Draft:
    document = as_mapping(raw, "top level", TOP_KEYS)
    if "agents" not in document:
        raise InputError("top level: the key 'agents' is missing")
    draft = Draft(clip_negatives)
    goods = document.get("goods")
    if isinstance(goods, Mapping):
        for name, copies in goods.items():
            draft.copies[draft.add_good(name, "goods")] = checks.copies(
                copies, f"good {quote(name)}"
            )
    elif goods is not None:
        for name in as_list(goods, "goods"):
            draft.add_good(name, "goods")
    forbidden = []
    for name, body in as_mapping(document["agents"], "agents").items():
        place = f"agent {quote(name)}"
        agent = draft.add_agent(name, "agents")
        body = {"valuation": body} if isinstance(body, Valuation) else body
        _fill_agent(draft, agent, as_mapping(body, place, AGENT_KEYS), place, goods is None)
        if agent.plugin and goods is None:
            raise InputError(f"{place}: a valuation without clauses needs the 'goods' listed")
        if "forbidden" in body:
            forbidden.append((agent, body["forbidden"], f"{place}, forbidden"))
    for agent, names, place in forbidden:
        agent.forbid(draft.find_good(name, place) for name in as_list(names, place))
    for number, group in enumerate(as_list(document.get("clashes", []), "clashes"), 1):
        place = f"clashes, group {number}"
        draft.clashes.append([draft.find_good(name, place) for name in as_list(group, place)])
    return draft


def _fill_agent(
    draft: Draft, agent: AgentDraft, body: Mapping[str, Any], place: str, add: bool
) -> None:
    if sum(key in body for key in VALUATION_KEYS) != 1:
        raise InputError(f"{place}: give exactly one of 'values', 'clauses' and 'kind'")
    if "params" in body and "kind" not in body:
        raise InputError(f"{place}: 'params' goes with 'kind'")
    agent.weight = checks.weight(body.get("weight", 1), place)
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


def plain_number(value: float) -> float | int:
    """70.0 as 70, which is how people write it."""
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def to_document(instance: Instance) -> dict[str, Any]:
    names = instance.goods
    document: dict[str, Any] = {"goods": dict(zip(names, instance.copies.tolist(), strict=True))}
    if groups := instance.clash_groups:
        document["clashes"] = [[names[g] for g in groups[k]] for k in range(len(groups))]
    document["agents"] = {name: _agent_body(instance, i) for i, name in enumerate(instance.agents)}
    return document


def _agent_body(instance: Instance, agent: int) -> dict[str, Any]:
    names = instance.goods
    body: dict[str, Any]
    if plugin := instance.plugins.get(agent):
        stored: dict[str, Any] = {"kind": plugin.kind, "params": plugin.params}
        body = stored if plugin.kind else {"valuation": plugin.valuation}
    else:
        clauses = [
            {
                names[g]: plain_number(v)
                for g, v in zip(goods.tolist(), values.tolist(), strict=True)
            }
            for goods, values in instance.clauses(agent)
        ]
        body = {"values": clauses[0]} if len(clauses) == 1 else {"clauses": clauses}
    if instance.weights[agent] != 1:
        body["weight"] = plain_number(float(instance.weights[agent]))
    if instance.limits[agent]:
        body["limit"] = int(instance.limits[agent])
    if len(instance.forbidden[agent]):
        body["forbidden"] = [names[good] for good in instance.forbidden[agent]]
    return body
