"""A result in words, the same in the terminal, the Prefect UI and the report."""

import math
from collections.abc import Sequence

from nswxos.pipeline.result import Result
from nswxos.support.errors import count

PROOFS = {"prices": "prices", "branching": "branching", "milp": "the MILP solver"}
FAIRNESS = {"envy_free": "envy-free", "ef1": "EF1", "efx": "EFX", "proportional": "proportional"}


def figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def percent(share: float) -> str:
    """Rounded up, so that a proved gap is never understated, and never needs an exponent."""
    if share <= 0:
        return "0%"
    share = max(share, 1e-6)
    unit = 10.0 ** (math.floor(math.log10(100 * share)) - 1)
    return f"{math.ceil(100 * share / unit - 1e-9) * unit:.2g}%".replace("1e+02", "100")


def listed(names: Sequence[str], most: int = 20) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def summary_lines(result: Result) -> list[str]:
    """They hold no user text."""
    if result.values is None or result.served is None:
        return []
    agents, mean = len(result.values), figure(result.nsw_served)
    if result.served == agents:
        lines = [f"Nash welfare {mean}."]
    elif result.served:
        lines = [
            f"{result.served:,} of {count(agents, 'agent')} served; Nash welfare among them {mean}."
        ]
    else:
        lines = ["No agent is served."]
    if result.gap is not None:
        proof = PROOFS[str(result.bound_source)]
        if result.optimal:
            lines.append(f"Optimal (gap at most 0.0001%), proved by {proof}.")
        else:
            bound = figure(result.upper_bound)
            lines.append(
                f"Gap {percent(result.gap)}: no allocation exceeds {bound}, proved by {proof}."
            )
    if result.stop_reason == "time limit":
        lines.append("The time limit stopped the search.")
    if result.fairness:
        verdicts = []
        for key, name in FAIRNESS.items():
            holds = sum(agent[key] for agent in result.fairness["agents"].values())
            verdicts.append(
                f"{name} for {'all' if holds == agents else f'{holds:,} of {agents:,}'}"
            )
        lines.append(f"Fairness: {', '.join(verdicts)}.")
    return lines


def standing(mean: float, gap: float | None) -> str:
    """A search in progress."""
    return f"welfare {figure(mean)}" + ("" if gap is None else f", gap {percent(gap)}")
