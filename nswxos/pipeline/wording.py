"""A result in words, the same in the terminal, the Prefect UI, the workbook and the pages."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from nswxos.pipeline.result import Result
from nswxos.support.errors import count

PROOFS = {
    "prices": "prices",
    "branching": "branching",
    "milp": "the MILP solver",
    "matching": "a matching and prices",
}
FAIRNESS = {"envy_free": "envy-free", "ef1": "EF1", "efx": "EFX", "proportional": "proportional"}
_NAMED = 8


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


def with_amounts(names: Sequence[str], amounts: Mapping[str, int] | None = None) -> list[str]:
    """Each name once, with its number of copies if that is not 1."""
    copies = Counter(names) | Counter(amounts or {})
    return [name + f" ({number:,})" * (number > 1) for name, number in copies.items()]


def bundle_of(result: Result, agent: str) -> list[str]:
    return with_amounts((result.allocation or {})[agent], (result.amounts or {}).get(agent))


def holders_of(result: Result) -> dict[str, list[str]]:
    """For each good that is given out, who holds it."""
    holders: dict[str, list[str]] = defaultdict(list)
    for agent, goods in (result.allocation or {}).items():
        for good, number in (
            Counter(goods) | Counter((result.amounts or {}).get(agent, {}))
        ).items():
            holders[good] += [agent + f" ({number:,})" * (number > 1)]
    return holders


def organiser_lines(result: Result) -> list[tuple[str, str]]:
    """What an organiser asks first, as topics and sentences. They hold users' text."""
    summary = result.summary
    if summary is None:
        left = with_amounts([], result.unallocated)
        return [("Unallocated", listed(left))] * bool(left)
    goods = summary["goods"]
    loads = [
        f"{agents:,} with {count(int(size), 'good')}" for size, agents in summary["loads"].items()
    ]
    full = sum(g["given"] == g["copies"] > 0 for g in goods.values())
    empty = sum(not g["given"] for g in goods.values())
    fills = {"full": full, "partly filled": len(goods) - full - empty, "given to no one": empty}
    if len(loads) > _NAMED:
        loads = [
            f"from {min(summary['loads'], key=int)} to {max(summary['loads'], key=int)} goods each"
        ]
    one_each = max(map(int, summary["loads"])) <= 1
    worst = [
        f"{w['agent']} ({w['best']})"
        if one_each and w["best"]
        else f"{w['agent']} ({w['share']:.0%} of their own pick)"
        if w["value"]
        else f"{w['agent']} (nothing of value)"
        for w in summary["worst_off"]
    ]
    reasons = defaultdict(list)
    for agent, reason in (result.unserved or {}).items():
        reasons[reason].append(agent)
    changed, closed = result.changed, result.closed or []
    short = [f"{s['on']} has {s['given']:,} of {s['wanted']:,}" for s in result.shortfalls or ()]
    left = [
        good + f" ({number:,})" * (goods[good]["copies"] > 1)
        for good, number in (result.unallocated or {}).items()
        if good not in closed
    ]
    filled = [f"{n:,} {what}" for what, n in fills.items() if n]
    repair = changed and (
        f"{count(len(changed['broken']), 'earlier pair')} broken, {len(changed['added']):,} added"
    )
    lines = [
        ("Loads", ", ".join(loads)),
        ("Goods", ", ".join(filled) * any(g["copies"] > 1 for g in goods.values())),
        ("Closed", listed(closed)),
        ("Short", listed(short, _NAMED)),
        ("Unallocated", listed(left, _NAMED)),
        ("Changed", repair or ""),
        ("Worst off", ", ".join(worst[:3])),
        *((f"Not served ({reason})", listed(agents)) for reason, agents in reasons.items()),
    ]
    return [line for line in lines if line[1]]


def outcome_lines(result: Result) -> list[str]:
    """The welfare and its proof. They hold no user text; `doubt_lines` must follow them."""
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
        doubted = (
            ", but only for this reading of the input, which has "
            f"{count(len(result.doubts), 'doubt')}" * bool(result.doubts)
        )
        if result.optimal:
            lines.append(f"Optimal (gap at most 0.0001%), proved by {proof}{doubted}.")
        else:
            bound = figure(result.upper_bound)
            lines.append(
                f"Gap {percent(result.gap)}: no allocation that serves as many exceeds "
                f"{bound}, proved by {proof}{doubted}."
            )
    cut = {
        "time limit": "The time limit stopped the search.",
        "stopped": "The search was stopped early.",
    }
    return [*lines, *result.warnings, *filter(None, [cut.get(result.stop_reason or "")])]


def doubt_lines(doubts: Sequence[str]) -> list[str]:
    return [f"DOUBT: {doubt}." for doubt in doubts]


def fairness_lines(result: Result) -> list[str]:
    if not result.fairness:
        return []
    verdicts, agents = [], result.fairness["agents"].values()
    for key, name in FAIRNESS.items():
        holds = sum(agent[key] for agent in agents)
        verdicts.append(
            f"{name} for {'all' if holds == len(agents) else f'{holds:,} of {len(agents):,}'}"
        )
    return [f"Fairness: {', '.join(verdicts)}."]


def standing(mean: float, gap: float | None) -> str:
    """A search in progress."""
    return f"welfare {figure(mean)}" + ("" if gap is None else f", gap {percent(gap)}")
