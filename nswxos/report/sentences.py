"""Plain sentences on an agent's share and envy."""

from collections.abc import Mapping
from typing import Any

from nswxos.outcome.words import figure


def about_share(
    name: str, value: float, ideal: float, verdict: Mapping[str, Any] | None, weighted: bool
) -> list[str]:
    """`ideal` is the agent's own pick of all goods. Without a `verdict`, no share is due."""
    sentences = [
        f"{name} gets a share worth {figure(value)} by {name}'s own values: {value / ideal:.0%} of "
        f"the {figure(ideal)} that a free pick would be worth."
    ]
    if verdict:
        share = "A share in proportion to the weights" if weighted else "An equal share"
        got = "at least that" if verdict["proportional"] else "less"
        sentences.append(
            f"{share} would be {figure(verdict['proportional_share'])}, and {name} gets {got}."
        )
    return sentences


def about_envy(name: str, verdict: Mapping[str, Any], weighted: bool) -> list[str]:
    scaled = ", once the weights are allowed for" * weighted
    if verdict["envy_free"]:
        return [f"{name} would not rather have anyone else's share{scaled}."]
    envy, lasting = verdict["witnesses"]["envy"], verdict["witnesses"].get("ef1")
    others = f", or that of {verdict['envied'] - 1:,} more" * (verdict["envied"] > 1)
    wish = (
        f"{name} would rather have the share of {envy['agent']} (worth {figure(envy['value'])} "
        f"to {name}){others}{scaled}."
    )
    if lasting:
        return [wish, f"Taking any one thing from {lasting['agent']} would not end that envy."]
    return [wish, f"Taking just {envy['good']} from {envy['agent']} would end that envy."]
