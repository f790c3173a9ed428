"""An instance less some agents and goods, as when someone drops out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from nswxos.model.document import draft_document
from nswxos.model.draft import Draft
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError, unknown


def carry_reading(source: Instance, draft: Draft) -> None:
    """Give a draft that was made from an instance's document what the document lacks."""
    draft.reading = source.reading
    for names, about, owners in (
        (source.agents, source.reading.agent_attributes, draft.agents),
        (
            source.goods,
            source.reading.good_attributes,
            dict(zip(draft.goods, draft.terms, strict=True)),
        ),
    ):
        for k, name in enumerate(names):
            if name in owners:
                owners[name].attributes = {head: cells[k] for head, cells in about.items()}


def without(instance: Instance, names: Sequence[str]) -> Instance:
    """A name that both an agent and a good have means the agent. An earlier repair is dropped."""
    for name in names:
        if name not in (*instance.agents, *instance.goods):
            raise InputError(
                f"--without: {unknown('agent or good', name, (*instance.agents, *instance.goods))}"
            )
    agents, document = set(names) & set(instance.agents), instance.to_dict()
    goods = set(names) - agents

    def less(members: Any, gone: set[str]) -> Any:
        return (
            {k: v for k, v in members.items() if k not in gone}
            if isinstance(members, dict)
            else [k for k in members if k not in gone]
        )

    document |= {
        "agents": less(document["agents"], agents),
        "goods": less(document["goods"], goods),
        "previous": None,
        "changes": None,
    }
    document["clashes"] = [less(group, goods) for group in document.get("clashes", ())]
    for body in document["agents"].values():
        body |= {
            key: less(body[key], goods)
            for key in ("values", "forbidden", "required")
            if key in body
        }
        body |= (
            {"clauses": [less(clause, goods) for clause in body["clauses"]]}
            if "clauses" in body
            else {}
        )
    for quota in document.get("quotas", ()):
        quota |= {
            key: less(quota[key], gone)
            for key, gone in (("agents", agents), ("goods", goods))
            if key in quota
        }
    draft = draft_document(document)
    carry_reading(instance, draft)
    return replace(Instance.of(draft.build()), notes=instance.notes)
