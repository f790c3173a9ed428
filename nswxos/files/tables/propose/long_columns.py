"""What a long table's further columns are about."""

from typing import Any

from nswxos.files.cells import headings
from nswxos.files.options import GOOD_ROLES
from nswxos.files.tables.layout import RULE_ROLES
from nswxos.files.tables.profile import Profile
from nswxos.files.tables.propose.proposal import Fields

_OF_AGENTS = {"capacity": "limit", "least": "least", "weight": "weight"}
_OF_GOODS = {"capacity": "copies", "least": "least", "copies": "copies"}


def follows(column: Profile, key: list[Any]) -> bool:
    """Whether a column never changes while the key does not, and so is about it."""
    return len(set(zip(key, column.cells, strict=True))) == len(set(key))


def other_column(
    column: Profile, stated: str | None, agent: Profile, keys: list[Any], good: Profile
) -> Fields:
    """`keys` tell the agents apart, and `stated` is the role that the user gave."""
    of_agent, of_good = follows(column, keys), follows(column, good.cells)
    if stated in RULE_ROLES:
        return {"role": stated, "of_good": stated in GOOD_ROLES}
    if role := _part_of_each_row(column, agent, of_good):
        return {"role": role}
    if not (of_agent or of_good):
        return {"role": "skip"}
    of_good = of_good and (not of_agent or _sounds_like_a_goods(column))
    term = (_OF_GOODS if of_good else _OF_AGENTS).get(column.hint or "")
    return {"role": term if term and column.kind == "number" else "attribute", "of_good": of_good}


def _part_of_each_row(column: Profile, agent: Profile, of_good: bool) -> str | None:
    if column.hint in ("clause", "time"):
        return column.hint
    if (column.hint, agent.hint) == ("last_name", "first_name"):
        return "name"
    if column.kind == "time" and not of_good:
        return "time"
    return "conflict" if headings.word_meaning(column.heading) == "conflict" else None


def _sounds_like_a_goods(column: Profile) -> bool:
    """For a column that is the same everywhere. `Max students` is a good's, `Max papers` not."""
    words = headings.keyword(column.heading).split()
    if column.hint not in ("capacity", "least"):
        return headings.side(column.heading) == "good" or column.hint in ("copies", "remark")
    if side := headings.side(words[0]):
        return side == "good"
    return headings.side(words[-1]) == "agent" or words == ["capacity"]
