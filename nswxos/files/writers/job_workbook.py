"""A whole job as one workbook, which reads back as the same problem."""

from typing import Any

from nswxos.files.writers.output import xlsx_bytes
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError


def job_workbook(instance: Instance) -> bytes:
    if instance.plugins or instance.rules.previous is not None:
        raise InputError(
            "a workbook cannot hold kinds of valuation or an earlier allocation; write .json"
        )
    document = instance.to_dict()
    if any(q.get("least") and [] in q.values() for q in document.get("quotas", ())):
        raise InputError("a workbook cannot hold a quota with a least and no members; write .json")
    agents = document["agents"]
    goods = {
        name: t if isinstance(t, dict) else {"copies": t} for name, t in document["goods"].items()
    }
    values: list[Any] = [("agent", "clause", "good", "value")]
    for name, body in agents.items():
        for number, clause in enumerate(body.get("clauses") or [body.get("values", {})], 1):
            values += [(name, number, good, value) for good, value in clause.items()]
    quotas = [
        (
            q["per"],
            *("; ".join(q.get(side, ())) or None for side in ("agents", "goods")),
            q.get("least"),
            q.get("most"),
        )
        for q in document.get("quotas", ())
        if q.get("agents") != [] != q.get("goods")
    ]

    def terms(side: str, owners: dict[str, Any], *keys: str) -> list[Any]:
        return [(side, *keys), *((name, *map(body.get, keys)) for name, body in owners.items())]

    def pairs(key: str) -> list[Any]:
        return [
            ("agent", "good"),
            *((name, g) for name, body in agents.items() for g in body.get(key, ())),
        ]

    return xlsx_bytes(
        {
            "values": [row[:1] + row[2:] for row in values] if instance.additive else values,
            "agents": terms("agent", agents, "least", "limit", "weight"),
            "goods": terms("good", goods, "copies", "least", "optional", "each", "parts"),
            "quotas": [("per", "agents", "goods", "least", "most"), *quotas],
            "forbidden": pairs("forbidden"),
            "required": pairs("required"),
            "clashes": [("goods that clash", "a group to a row"), *document.get("clashes", ())],
        }
    )
