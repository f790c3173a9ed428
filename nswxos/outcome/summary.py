"""The organiser's view of an allocation, in the input's own terms."""

from collections import Counter
from typing import Any

import numpy as np

from nswxos.model.constraints import Pairs, holdings
from nswxos.model.instance import Instance
from nswxos.model.to_document import plain_number
from nswxos.model.welfare import changed_pairs, shortfalls
from nswxos.support.arrays import Bundles, Floats, positions_in
from nswxos.support.errors import count

_FEW_VALUES = 8
"""Up to so many different values, each is counted like a kind of bid."""
_WORST = 5
NOTHING = "not wanted"


def pair_values(instance: Instance, pairs: Pairs) -> Floats:
    """What each pair's good is worth alone, and whole, to its agent."""
    if not instance.additive:
        single = (instance.oracles[i].value([g]) for i, g in zip(*pairs, strict=True))
        return np.fromiter(single, float) * instance.parts[pairs.good]
    return np.r_[instance.stated_values, 0][
        positions_in(instance.valued_keys, pairs.keys(instance.m))
    ]


def labels_of(instance: Instance) -> dict[float, str]:
    """The input's word for each value, best first; empty where values are many."""
    labels = instance.reading.labels()
    if (
        not labels
        and not instance.plugins
        and len(set(instance.stated_values[:1000].tolist())) <= _FEW_VALUES
    ):
        values = np.unique(instance.stated_values)[::-1].tolist()
        labels = (
            {v: f"value {plain_number(v):.6g}" for v in values}
            if len(values) <= _FEW_VALUES
            else {}
        )
    return labels


def rule_outcomes(instance: Instance, bundles: Bundles) -> dict[str, Any]:
    """The result's keys `closed`, `shortfalls` and `changed`."""
    given = np.bincount(holdings(bundles, instance.m)[0].good, minlength=instance.m)

    def named(pairs: Pairs) -> list[list[str]]:
        return [[instance.agents[i], instance.goods[g]] for i, g in zip(*pairs, strict=True)]

    changed = dict(
        zip(("broken", "added"), map(named, changed_pairs(instance, bundles)), strict=True)
    )
    return {
        "closed": [
            instance.goods[g] for g in (instance.rules.optional & (given == 0)).nonzero()[0]
        ],
        "shortfalls": [
            {"on": b.constraint.subject(b.row), "wanted": b.given + b.shortfall, "given": b.given}
            for b in (shortfalls(instance, bundles) if instance.rules else ())
        ],
        "changed": None if instance.rules.previous is None else changed,
    }


def summarise(
    instance: Instance, bundles: Bundles, values: Floats, ideal: Floats
) -> dict[str, Any]:
    """`ideal` is what each agent's own pick of all goods would be worth to it."""
    pairs, amounts = holdings(bundles, instance.m)
    worth, best, top = pair_values(instance, pairs), np.zeros(instance.n), np.zeros(instance.n)
    np.maximum.at(best, pairs.agent, worth)
    np.maximum.at(top, instance.entry_agents, instance.stated_values)
    for agent in instance.plugins:
        top[agent] = instance.oracles[agent].singles()[1].max(initial=0)
    by_pair, by_agent, labels = (
        Counter(worth.tolist()),
        Counter(best[np.unique(pairs.agent)].tolist()),
        labels_of(instance),
    )
    levels = [
        {"label": label, "value": value, "pairs": by_pair[value], "agents": by_agent[value]}
        for value, label in (*labels.items(), *[(0.0, NOTHING)] * bool(labels and by_pair[0.0]))
    ]
    loads, fills = (
        np.bincount(pairs.agent, minlength=instance.n),
        np.bincount(pairs.good, amounts, instance.m).astype(int),
    )
    shares = np.where(ideal > 0, values / np.where(ideal > 0, ideal, 1), np.inf)
    summary = {
        "levels": levels,
        "favourite": int(((best == top) & (top > 0)).sum()),
        "loads": {
            str(size): int(agents)
            for size, agents in zip(*np.unique(loads, return_counts=True), strict=True)
        },
        "goods": {
            name: {"given": given, "copies": copies, "least": least}
            for name, given, copies, least in zip(
                instance.goods,
                fills.tolist(),
                instance.copies.tolist(),
                instance.rules.good_least.tolist(),
                strict=True,
            )
        },
        "left_over": int((instance.copies - fills).sum()),
        "worst_off": [
            {
                "agent": instance.agents[i],
                "value": float(values[i]),
                "share": float(shares[i]),
                "best": labels.get(best[i]),
            }
            for i in np.argsort(shares, kind="stable")[:_WORST]
            if shares[i] < 1 - 1e-9
        ],
    }
    return {"headline": _headline(summary, instance.n, int(loads.max())), **summary}


def _good_of(label: str) -> str:
    if label == NOTHING:
        return "a good that they did not ask for"
    if "choice" in label:
        return f"their {label}"
    return f"a good of {label}" if label.startswith("value ") else f"a good marked '{label}'"


def _headline(summary: dict[str, Any], agents: int, most: int) -> str:
    levels = [level for level in summary["levels"] if level["pairs"]]

    def sentence(parts: list[str]) -> str:
        empty = summary["loads"].get("0", 0)
        return (
            ", ".join(parts + [f"{empty:,} got nothing"] * bool(empty)) + f" ({agents:,} in all)."
        )

    if not levels or len(summary["levels"]) == 1:
        return sentence([f"{summary['favourite']:,} got a good that they value most"])
    by_agent = [f"{level['agents']:,} got {_good_of(level['label'])}" for level in levels]
    if most <= 1:
        return sentence(by_agent)
    by_pair = [
        f"{level['pairs']:,} " + (label if "choice" in label else f"'{label}'")
        for level in levels
        for label in [level["label"]]
    ]
    total = count(sum(level["pairs"] for level in levels), "pair")
    return f"{sentence(by_agent[:1])} Of the {total} given: {', '.join(by_pair)}."
