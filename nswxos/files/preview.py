"""A reading in a form that people can check against their file."""

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.to_document import plain_number
from nswxos.support.errors import quote

_FAVOURITES = 3


def favourites(
    instance: Instance, agent: int, most: int | None = _FAVOURITES
) -> list[tuple[str, str]]:
    """An agent's best goods, each with the input's word for it or else its value."""
    goods, values = instance.oracles[agent].singles()
    values, words = values * instance.parts[goods], instance.reading.labels()
    return [
        (instance.goods[goods[k]], words.get(values[k]) or f"{plain_number(float(values[k])):.9g}")
        for k in np.argsort(-values, kind="stable")[:most]
    ]


def first_favourites(instance: Instance) -> list[str]:
    if instance.plugins or not (best := favourites(instance, 0)):
        return []
    listed = ", ".join(f"{quote(good)} ({worth})" for good, worth in best)
    return [f"{quote(instance.agents[0])} likes best {listed}"]


def preview(instance: Instance, agents: int = 8, goods: int = 8) -> list[list[str]]:
    """The top left corner as a table with a header, and each agent's best goods."""
    shown, words = range(min(goods, instance.m)), instance.reading.labels()
    rows = [["Agent", *(instance.goods[g] for g in shown), "Gets", "Likes best"]]
    for agent in range(min(agents, instance.n)):
        oracle, barred = instance.oracles[agent], set(instance.forbidden[agent].tolist())
        values = [oracle.value([g]) * int(instance.parts[g]) for g in shown]
        cells = [f"{v:.6g}" + f" ({words.get(v)})" * (v in words) if v else "" for v in values]
        cells = ["forbidden" if g in barred else cell for g, cell in zip(shown, cells, strict=True)]
        load = _span(int(instance.rules.agent_least[agent]), int(instance.limits[agent]) or None)
        best = ", ".join(good for good, _ in favourites(instance, agent))
        rows.append([instance.agents[agent], *cells, load, best])
    stock = (_span(int(instance.rules.good_least[g]), int(instance.copies[g])) for g in shown)
    return [*rows, ["(copies)", *stock, "", ""]]


def _span(least: int, most: int | None) -> str:
    if most is None:
        return f"{least} or more" if least else "any number"
    return f"{most:,}" if least == most else f"{least} to {most:,}" if least else f"up to {most:,}"
