"""The figures behind the report's bar charts."""

from typing import NamedTuple

import numpy as np

from nswxos.pipeline.result import Result
from nswxos.pipeline.wording import figure
from nswxos.store.loading import StoredRun

_EMPTY_LEVELS = 3
"""The best so many levels have a bar even if no pair is one."""
NAMED_BARS = 24
"""With more agents than this, envy is shown as counts."""
STAGE_TITLES = {
    "repeated_matching": "The best are set aside",
    "seed_matching": "A first one for each",
    "random_split": "The rest is split at random",
    "moving_knife": "One half is shared out",
    "capped_welfare": "The other half is shared out",
    "final_rematch": "One of the best for each",
    "refine": "Improved by search",
    "certify": "Checked",
}


class Bar(NamedTuple):
    label: str
    text: str
    length: float
    """From 0 to 100."""
    strong: bool = False


class Chart(NamedTuple):
    bars: list[Bar]
    mark: float | None = None
    """Where a line crosses every bar."""


def levels_chart(result: Result) -> Chart:
    """How many of the pairs are each choice, or each kind of bid."""
    levels = (result.summary or {}).get("levels", [])
    levels = [level for k, level in enumerate(levels) if level["pairs"] or k < _EMPTY_LEVELS]
    total = sum(level["pairs"] for level in levels) or 1
    bars = [
        Bar(level["label"], f"{level['pairs']:,}", 100 * level["pairs"] / total, True)
        for level in levels
    ]
    return Chart(bars if len(bars) > 1 else [])


def welfare_chart(run: StoredRun, result: Result) -> Chart:
    """Only the stages that moved a good and serve as many as the result, as the others' means
    cannot be compared with it. Under rules, the paper's stages may pass the bound."""
    shown, before = [], None
    for stage, finished in run.done.items():
        details, moved = finished.output.details, finished.output.held != before
        if details.served == result.served and details.served and (moved or stage == "refine"):
            shown.append((stage, details.nsw_served))
        before = finished.output.held
    top = max([result.upper_bound or 1.0, *(mean for _, mean in shown)])
    bars = [
        Bar(STAGE_TITLES[s], figure(mean), max(1, 98 * mean / top), s == "refine")
        for s, mean in shown
    ]
    return Chart(bars, 98 * (result.upper_bound or 1.0) / top)


def envy_chart(run: StoredRun, result: Result) -> Chart:
    instance, held = run.instance, run.done["certify"].output.held
    assert result.values is not None and result.fairness
    verdicts, weights = result.fairness["agents"], instance.weights
    if instance.n > NAMED_BARS:
        kinds = ["No envy", "Envy that ends if one thing is taken away", "Stronger envy"]
        sizes = np.bincount([2 - v["envy_free"] - v["ef1"] for v in verdicts.values()], minlength=3)
        return Chart(
            [
                Bar(
                    kind,
                    instance.reading.nouns.of_agents(int(size)),
                    100 * size / instance.n,
                    k > 0,
                )
                for k, (kind, size) in enumerate(zip(kinds, sizes, strict=True))
            ]
        )
    bars = []
    for i, (name, oracle) in enumerate(zip(instance.agents, instance.oracles, strict=True)):
        seen = [oracle.value(b) * weights[i] / weights[j] for j, b in enumerate(held) if j != i]
        best, own = max(seen, default=0), result.values[name]
        ratio = best / own if own else np.inf if best else 0
        text = f"{ratio:.0%}" if ratio < 100 else "far more"
        bars.append(Bar(name, text, 50 * min(2, ratio), not verdicts[name]["envy_free"]))
    return Chart(bars, 50)
