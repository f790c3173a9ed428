"""Plain sentences on an agent's share and envy."""

from collections.abc import Mapping
from typing import Any

from nswxos.pipeline.wording import figure


def about_agent(
    name: str, value: float, everything: float, verdict: Mapping[str, Any], weighted: bool
) -> list[str]:
    """`everything` is the agent's value for all the goods, and `verdict` its fairness findings."""
    if not everything:
        return [f"{name} values none of the goods on offer, so no division could serve {name}."]
    due = figure(verdict["proportional_share"])
    share = "A share in proportion to the weights" if weighted else "An equal share"
    got = f"{name} gets goods worth {figure(value)} by {name}'s own values"
    sentences = [
        f"{got}: {value / everything:.0%} of the {figure(everything)} that having the pick of "
        "everything would be worth."
        if value
        else f"{name} gets nothing of value: there are too few goods to serve everyone.",
        f"{share} would be {due}, and {name} gets "
        + ("at least that." if verdict["proportional"] else "less."),
    ]
    scaled = ", once the weights are allowed for" * weighted
    if verdict["envy_free"]:
        return [*sentences, f"{name} would not rather have anyone else's goods{scaled}."]
    envy, lasting = verdict["witnesses"]["envy"], verdict["witnesses"].get("ef1")
    others = f", or those of {verdict['envied'] - 1:,} more" * (verdict["envied"] > 1)
    sentences.append(
        f"{name} would rather have the goods of {envy['agent']} (worth {figure(envy['value'])} "
        f"to {name}){others}{scaled}."
    )
    if lasting:
        return [*sentences, f"Taking any one good from {lasting['agent']} would not end that envy."]
    return [*sentences, f"Taking just {envy['good']} from {envy['agent']} would end that envy."]
