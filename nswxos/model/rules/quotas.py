"""`quotas`: a range for the number of pairs of some agents and some goods."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

import numpy as np

from nswxos.model.constraints import NO_MOST, Constraint, Incidence, Pairs, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule, TableRow, members, named, numbered, places, span
from nswxos.model.rules.stated import Per, Quota
from nswxos.support import checks
from nswxos.support.errors import InputError, quote

QUOTA_KEYS = ("per", "agents", "goods", "least", "most", "if_open", "name")
HOST_OF = "the host of "
"""A quota with this before its good's name says that the good runs only with its host."""


class Quotas(Rule):
    name = "quotas"
    top_keys = ("quotas",)

    def read(self, document: Document, draft: Draft) -> None:
        sides = {"agent": numbered(draft.agents), "good": draft.goods}
        for number, raw in enumerate(checks.as_list(document.get("quotas", []), "quotas"), 1):
            draft.quotas.append(_read(raw, sides, f"quota {number}"))

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        document["quotas"] = [_written(p, quota) for quota in p.rules.quotas]

    def constraints(self, p: Problem) -> list[Constraint]:
        return [_rows(p, number, quota) for number, quota in enumerate(p.rules.quotas, 1)]

    def table_rows(self, p: Problem) -> Iterator[TableRow]:
        for number, quota in enumerate(p.rules.quotas, 1):
            name = f"quota {number} per {quota.per}" + " if open" * quota.if_open
            agents = [] if quota.agents is None else quota.agents.tolist()
            goods = [] if quota.goods is None else quota.goods.tolist()
            for agent, good in [
                (None, None),
                *((i, None) for i in agents),
                *((None, g) for g in goods),
            ]:
                yield name, agent, good, quota.least, quota.most


def _read(raw: object, sides: Mapping[str, Mapping[str, int]], place: str) -> Quota:
    body = checks.as_mapping(raw, place, QUOTA_KEYS)
    if (per := body.get("per")) not in get_args(Per):
        raise InputError(f"{place}: 'per' is 'agent', 'good' or 'all', not {quote(per)}")
    least, most = span(body, place)
    if_open = checks.flag(body.get("if_open", False), place, "if_open")
    if if_open and per != "good":
        raise InputError(f"{place}: 'if_open' is for a quota per good, and this is per {per}")
    agents, goods = (
        None if body.get(f"{kind}s") is None else members(body[f"{kind}s"], kind, index, place)
        for kind, index in sides.items()
    )
    name = checks.name(body["name"], place) if body.get("name") else ""
    return Quota(body["per"], agents, goods, least, most, name, if_open)


def _written(p: Problem, quota: Quota) -> dict[str, Any]:
    body = {
        "per": quota.per,
        "agents": None if quota.agents is None else named(p.agents, quota.agents),
        "goods": None if quota.goods is None else named(p.goods, quota.goods),
        "least": quota.least if quota.least or quota.most is None else None,
        "most": quota.most,
        "if_open": quota.if_open or None,
        "name": quota.name or None,
    }
    return {key: value for key, value in body.items() if value is not None}


def _rows(p: Problem, number: int, quota: Quota) -> Constraint:
    (agents, agent_at), (goods, good_at) = places(quota.agents, p.n), places(quota.goods, p.m)
    has_agent, has_good = agent_at >= 0, good_at >= 0

    def rows(pairs: Pairs) -> Incidence:
        at = (has_agent[pairs.agent] & has_good[pairs.good]).nonzero()[0]
        if quota.per == "all":
            return at, np.zeros(len(at), np.int64)
        return at, agent_at[pairs.agent[at]] if quota.per == "agent" else good_at[pairs.good[at]]

    def subject(row: int) -> str:
        title = f"quota {number}" + f" ({quota.name})" * bool(quota.name)
        if quota.per == "all":
            return title
        name = p.agents[agents[row]] if quota.per == "agent" else p.goods[goods[row]]
        return f"{title} on {quota.per} {quote(name)}"

    size = {"agent": len(agents), "good": len(goods), "all": 1}[quota.per]
    if_open = quota.if_open and quota.per == "good" and quota.least > 0
    is_host = if_open and size == quota.least == 1 and quota.most is None
    hosted = p.goods[goods[0]] if is_host and quota.name.startswith(HOST_OF) else ""
    return Constraint(
        f"quota {number}",
        "quotas if open" if if_open else "quotas",
        rows,
        same(size, quota.least),
        same(size, NO_MOST if quota.most is None else quota.most),
        subject,
        agent=agents if quota.per == "agent" else None,
        good=goods if quota.per == "good" else None,
        if_open=goods if if_open else None,
        missed_in="shortfall",
        unit=("place", "places"),
        words=(lambda _, __: f"good {quote(hosted)} needs its host, if it runs")
        if hosted
        else None,
        remedy=(lambda _, __: f"let good {quote(hosted)} run without its host") if hosted else None,
        agent_class=has_agent.astype(np.int64),
        good_class=has_good.astype(np.int64),
        by_class=True,
    )
