"""The figures behind the report's two bar charts."""

from typing import NamedTuple

import numpy as np

from nswxos.pipeline.result import Result
from nswxos.pipeline.wording import figure
from nswxos.store.loading import StoredRun
from nswxos.support.errors import count

NAMED_BARS = 24
"""With more agents than this, envy is shown as counts."""
_STAGES = {
    "repeated_matching": "The best goods are set aside",
    "seed_matching": "A first good for each",
    "random_split": "The rest is split at random",
    "moving_knife": "One half is shared out",
    "capped_welfare": "The other half is shared out",
    "final_rematch": "One of the best goods for each",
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


def welfare_chart(run: StoredRun, result: Result) -> Chart:
    """A stage that serves fewer agents than the result has no comparable mean, and no bar."""
    top, bars = result.upper_bound or 1.0, []
    for number, (stage, finished) in enumerate(run.done.items(), 1):
        served, mean = (finished.output.details[key] for key in ("served", "nsw_served"))
        whole = served == result.served
        text = figure(mean) if whole else f"{served:,} served"
        length = 98 * min(1.0, mean / top) * whole
        bars.append(
            Bar(f"{number}. {_STAGES[stage]}", text, length, stage in ("refine", "certify"))
        )
    return Chart(bars, 98)


def envy_chart(run: StoredRun, result: Result) -> Chart:
    instance, held = run.instance, run.done["certify"].output.held
    assert result.values is not None and result.fairness
    verdicts, weights = result.fairness["agents"], instance.weights
    if instance.n > NAMED_BARS:
        kinds = ["No envy", "Envy that ends if one good is taken away", "Stronger envy"]
        sizes = np.bincount([2 - v["envy_free"] - v["ef1"] for v in verdicts.values()], minlength=3)
        return Chart(
            [
                Bar(kind, count(int(size), "participant"), 100 * size / instance.n, k > 0)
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
