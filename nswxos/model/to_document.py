"""A problem in the shape of the instance file."""

from typing import Any

from nswxos.model.problem import Problem
from nswxos.model.rules import Quota
from nswxos.support.arrays import Ints


def plain_number(value: float) -> float | int:
    """70.0 as 70, which is how people write it."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else value


def to_document(p: Problem) -> dict[str, Any]:
    document: dict[str, Any] = {"goods": {name: _good(p, g) for g, name in enumerate(p.goods)}}
    if groups := p.clash_groups:
        document["clashes"] = [_named(p.goods, groups[k]) for k in range(len(groups))]
    document["agents"] = {name: _agent(p, i) for i, name in enumerate(p.agents)}
    if p.rules.quotas:
        document["quotas"] = [_quota(p, quota) for quota in p.rules.quotas]
    if (previous := p.rules.previous) is not None:
        told = {name: _named(p.goods, previous[i]) for i, name in enumerate(p.agents)}
        document["previous"] = {name: goods for name, goods in told.items() if goods}
    if p.rules.changes is not None:
        document["changes"] = p.rules.changes
    return document


def _named(names: tuple[str, ...], indices: Ints) -> list[str]:
    return [names[index] for index in indices.tolist()]


def _good(p: Problem, good: int) -> int | dict[str, Any]:
    copies, parts, each = int(p.copies[good]), int(p.parts[good]), int(p.each[good])
    terms: dict[str, Any] = {"parts": parts} if parts > 1 else {"copies": copies}
    terms |= {"each": each} if each != parts else {}
    terms |= {"least": int(p.rules.good_least[good])} if p.rules.good_least[good] else {}
    terms |= {"optional": True} if p.rules.optional[good] else {}
    return copies if list(terms) == ["copies"] else terms


def _agent(p: Problem, agent: int) -> dict[str, Any]:
    body: dict[str, Any]
    if plugin := p.plugins.get(agent):
        stored: dict[str, Any] = {"kind": plugin.kind, "params": plugin.params}
        body = stored if plugin.kind else {"valuation": plugin.valuation}
    else:
        clauses = [_clause(p, k) for k in range(p.first_clause[agent], p.first_clause[agent + 1])]
        body = {"values": clauses[0]} if len(clauses) == 1 else {"clauses": clauses}
    if p.weights[agent] != 1:
        body["weight"] = plain_number(float(p.weights[agent]))
    numbers = {"least": p.rules.agent_least, "limit": p.limits}
    body |= {key: int(array[agent]) for key, array in numbers.items() if array[agent]}
    lists = {"forbidden": p.forbidden[agent], "required": p.rules.required[agent]}
    return body | {key: _named(p.goods, goods) for key, goods in lists.items() if len(goods)}


def _clause(p: Problem, clause: int) -> dict[str, float]:
    values = p.stated_values[p.entries.start[clause] : p.entries.start[clause + 1]].tolist()
    return dict(zip(_named(p.goods, p.entries[clause]), map(plain_number, values), strict=True))


def _quota(p: Problem, quota: Quota) -> dict[str, Any]:
    body = {
        "per": quota.per,
        "agents": None if quota.agents is None else _named(p.agents, quota.agents),
        "goods": None if quota.goods is None else _named(p.goods, quota.goods),
        "least": quota.least or None,
        "most": quota.most,
    }
    return {key: value for key, value in body.items() if value is not None}
