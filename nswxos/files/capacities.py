"""The commonest fault of all: no one said how many places each good has."""

import math
from dataclasses import replace

from nswxos.files.doubts import doubt
from nswxos.model.draft import Draft
from nswxos.model.reading import CAPACITIES, Answer
from nswxos.support.errors import count

_FEW_PEOPLE = 5
"""Among fewer than this, one copy of each good is no surprise."""


def suspect_capacities(draft: Draft) -> None:
    """Ask first of all, if each good has the default of one copy and most must go without."""
    people, goods = len(draft.agents), len(draft.goods)
    unstated = all(terms.copies is None and terms.parts == 1 for terms in draft.terms)
    if not (unstated and people >= _FEW_PEOPLE and 0 < 2 * goods < people):
        return
    places = math.ceil(people / goods)
    unlimited = not any(agent.limit for agent in draft.agents.values())
    asked = doubt(
        CAPACITIES,
        f"At most {goods:,} of the {people:,} people can get anything, because each of the "
        f"{count(goods, 'good')} is set to one place. How many places does each have?",
        Answer("One", {"copies": 1}),
        Answer(
            f"{places:,}, so that there is a place for everyone",
            {"copies": places} | ({"limit": 1} if unlimited else {}),
        ),
    )
    draft.reading = replace(draft.reading, doubts=(asked, *draft.reading.doubts))
