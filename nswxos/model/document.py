"""Reading the instance file's shape, as Python dicts and lists."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, get_args

import numpy as np

from nswxos.model.draft import AgentDraft, Draft, GoodDraft
from nswxos.model.rules import Per, Quota
from nswxos.model.valuations.protocol import Plugin, Valuation, load_plugin
from nswxos.support import checks
from nswxos.support.arrays import Floats, Ints, ints
from nswxos.support.errors import InputError, count, quote, unknown

TOP_KEYS = ("agents", "goods", "clashes", "quotas", "previous", "changes")
VALUATION_KEYS = ("values", "clauses", "kind", "valuation")
AGENT_KEYS = (*VALUATION_KEYS, "params", "weight", "least", "limit", "forbidden", "required")
GOOD_KEYS = ("copies", "least", "optional", "each", "parts")
QUOTA_KEYS = ("per", "agents", "goods", "least", "most")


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


def draft_document(raw: object, clip_negatives: bool = False, missing: float = 0.0) -> Draft:
    document = as_mapping(raw, "top level", TOP_KEYS)
    if "agents" not in document:
        raise InputError("top level: the key 'agents' is missing")
    draft = Draft(clip_negatives, missing)
    goods = document.get("goods")
    if isinstance(goods, Mapping):
        for name, terms in goods.items():
            _fill_good(draft.terms[draft.add_good(name, "goods")], terms, f"good {quote(name)}")
    elif goods is not None:
        for name in as_list(goods, "goods"):
            draft.add_good(name, "goods")
    listed = []
    for name, body in as_mapping(document["agents"], "agents").items():
        place = f"agent {quote(name)}"
        agent = draft.add_agent(name, "agents")
        body = {"valuation": body} if isinstance(body, Valuation) else body
        _fill_agent(draft, agent, as_mapping(body, place, AGENT_KEYS), place, goods is None)
        if agent.plugin and goods is None:
            raise InputError(f"{place}: a valuation without clauses needs the 'goods' listed")
        for key, add in (("forbidden", agent.forbid), ("required", agent.require)):
            listed += [(add, body[key], f"{place}, {key}")] if key in body else []
    for add, names, place in listed:
        add(draft.find_good(name, place) for name in as_list(names, place))
    for number, group in enumerate(as_list(document.get("clashes", []), "clashes"), 1):
        place = f"clashes, group {number}"
        draft.clashes.append([draft.find_good(name, place) for name in as_list(group, place)])
    _fill_rules(draft, document)
    return draft


def _fill_agent(
    draft: Draft, agent: AgentDraft, body: Mapping[str, Any], place: str, add: bool
) -> None:
    if sum(key in body for key in VALUATION_KEYS) != 1:
        raise InputError(f"{place}: give exactly one of 'values', 'clauses' and 'kind'")
    if "params" in body and "kind" not in body:
        raise InputError(f"{place}: 'params' goes with 'kind'")
    agent.weight = checks.weight(body.get("weight", 1), place)
    agent.least = checks.least(body.get("least") or 0, place)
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


def _fill_good(terms: GoodDraft, raw: object, place: str) -> None:
    body = as_mapping(raw, place, GOOD_KEYS) if isinstance(raw, Mapping) else {"copies": raw}
    if "copies" in body and "parts" in body:
        raise InputError(f"{place}: give 'copies' or 'parts', not both")
    if "copies" in body:
        terms.copies = checks.copies(body["copies"], place, least=0)
    terms.parts = checks.copies(body.get("parts", 1), place)
    terms.least = checks.least(body.get("least", 0), place)
    if "each" in body:
        terms.each = checks.copies(body["each"], place)
    optional = body.get("optional", False)
    if not isinstance(optional, bool):
        raise InputError(f"{place}: 'optional' is true or false, not {quote(optional)}")
    terms.optional = optional


def _quota(draft: Draft, raw: object, place: str) -> Quota:
    body = as_mapping(raw, place, QUOTA_KEYS)
    if body.get("per") not in get_args(Per):
        raise InputError(
            f"{place}: 'per' is 'agent', 'good' or 'all', not {quote(body.get('per'))}"
        )
    if body.get("least") is None and body.get("most") is None:
        raise InputError(f"{place}: give 'least', 'most' or both")

    def members(key: str, names: Iterable[str]) -> Ints | None:
        if body.get(key) is None:
            return None
        index = {name: position for position, name in enumerate(names)}
        listed = [checks.name(name, place) for name in as_list(body[key], f"{place}, {key}")]
        for name in listed:
            if name not in index:
                raise InputError(f"{place}: {unknown(key[:-1], name, index)}")
        return np.unique(ints([index[name] for name in listed]))

    most = None if body.get("most") is None else checks.least(body["most"], place, "most")
    least = checks.least(body.get("least") or 0, place)
    return Quota(
        body["per"], members("agents", draft.agents), members("goods", draft.goods), least, most
    )


def _fill_rules(draft: Draft, document: Mapping[str, Any]) -> None:
    for number, raw in enumerate(as_list(document.get("quotas", []), "quotas"), 1):
        draft.quotas.append(_quota(draft, raw, f"quota {number}"))
    if document.get("previous") is not None:
        told = as_mapping(document["previous"], "previous").items()
        keep_pairs(
            draft,
            [
                (checks.name(agent, "previous"), checks.name(good, "previous"))
                for agent, goods in told
                for good in as_list(goods, f"previous, agent {quote(agent)}")
            ],
        )
    if document.get("changes") is not None:
        draft.changes = checks.least(document["changes"], "top level", "changes")


def keep_pairs(draft: Draft, pairs: list[tuple[str, str]]) -> None:
    """Set the earlier allocation. A pair whose agent or good is gone no longer counts."""
    told: dict[str, set[int]] = {name: set() for name in draft.agents}
    for agent, good in pairs:
        if agent in told and good in draft.goods:
            told[agent].add(draft.goods[good])
    for name, goods in told.items():
        draft.agents[name].previous = ints(sorted(goods))
    draft.repair, standing = True, sum(map(len, told.values()))
    gone = len(set(pairs)) - standing
    draft.notes.append(
        f"{count(standing, 'earlier pair')} to keep"
        + f" ({gone:,} more name what is gone)" * (gone > 0)
    )
