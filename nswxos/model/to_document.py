"""A problem in the shape of the instance file."""

import math
from typing import Any

from nswxos.model.problem import Problem
from nswxos.model.rules.kinds import kinds_in
from nswxos.model.rules.rule import named
from nswxos.support.arrays import plain_number

__all__ = ["plain_number", "to_document"]


def to_document(p: Problem) -> dict[str, Any]:
    document: dict[str, Any] = {"goods": {name: _good(p, g) for g, name in enumerate(p.goods)}}
    if groups := p.clash_groups:
        document["clashes"] = [named(p.goods, groups[k]) for k in range(len(groups))]
    document["agents"] = {name: _agent(p, i) for i, name in enumerate(p.agents)}
    for kind in kinds_in(p):
        kind.write(p, document)
    document |= {key: value for key in ("first", "lottery") if (value := getattr(p, key))}
    document["goods"] = {
        name: terms["copies"] if list(terms) == ["copies"] else terms
        for name, terms in document["goods"].items()
    }
    return document


def _good(p: Problem, good: int) -> dict[str, Any]:
    copies, parts, each = int(p.copies[good]), int(p.parts[good]), int(p.each[good])
    terms: dict[str, Any] = {"parts": parts} if parts > 1 else {"copies": copies}
    terms |= {"each": each} if each != parts else {}
    return terms | ({"cost": plain_number(float(p.costs[good]))} if p.costs[good] else {})


def _agent(p: Problem, agent: int) -> dict[str, Any]:
    body: dict[str, Any]
    if plugin := p.plugins.get(agent):
        stored: dict[str, Any] = {"kind": plugin.kind, "params": plugin.params}
        body = stored if plugin.kind else {"valuation": plugin.valuation}
    else:
        clauses = [_clause(p, k) for k in range(p.first_clause[agent], p.first_clause[agent + 1])]
        body = {"values": clauses[0]} if len(clauses) == 1 else {"clauses": clauses}
    for key, numbers, default in (
        ("weight", p.weights, 1),
        ("limit", p.limits, 0),
        ("budget", p.budgets, math.inf),
        ("priority", p.priorities, math.inf),
    ):
        if numbers[agent] != default:
            body[key] = plain_number(float(numbers[agent]))
    if len(p.forbidden[agent]):
        body["forbidden"] = named(p.goods, p.forbidden[agent])
    return body


def _clause(p: Problem, clause: int) -> dict[str, float]:
    values = p.stated_values[p.entries.start[clause] : p.entries.start[clause + 1]].tolist()
    return dict(
        zip(named(p.goods, p.entries[clause].tolist()), map(plain_number, values), strict=True)
    )
