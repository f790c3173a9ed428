"""What an instance keeps when it is read again through its document."""

from nswxos.model.draft import Draft
from nswxos.model.instance import Instance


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
