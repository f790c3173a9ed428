"""A result in words, the same in the terminal, the Prefect UI, the workbook and the pages.

What happened to people comes first, then the proof in one plain sentence, then the figures.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from nswxos.model.nouns import Nouns, capital
from nswxos.outcome.words import figure, joined, listed, percent
from nswxos.pipeline.aim_words import has_tiers, is_lottery, pursues
from nswxos.pipeline.result import Result
from nswxos.support.errors import count

PROOFS = {
    "prices": "prices",
    "branching": "branching",
    "milp": "the MILP solver",
    "matching": "a matching and prices",
}
FAIRNESS = {"envy_free": "envy-free", "ef1": "EF1", "efx": "EFX", "proportional": "proportional"}
NEW_DRAW = "Another --seed makes it a new draw; with the default, 0, it is the same every time."
_NAMED, _WORST_NAMED = 8, 3


def nouns_of(result: Result) -> Nouns:
    return Nouns(**result.nouns)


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


def headline(result: Result) -> str:
    return result.summary["headline"] if result.summary else "This is not the final result."


def asks_for_places(result: Result) -> bool:
    """Whether the headline is a question, because capacities seem to be missing."""
    return bool(result.summary and result.summary["asks_for_places"])


def proof_sentence(result: Result) -> str:
    """What is proved, for someone who has never heard of Nash welfare. It carries any doubt."""
    if result.gap is None:
        return "Nothing is proved yet, as the run has not finished."
    nouns = nouns_of(result)
    others = f"no other allocation that {joined(_conditions(result))}"
    wishes = "everyone's wishes"
    if result.optimal:
        more = f"serves more {nouns.agents} or " * bool(result.unserved)
        claim = f"it is proved that {others} {more}meets {wishes} better overall"
    elif _earlier_aims_proved(result):
        as_many = ["serves as many"] * bool(result.unserved)
        claim = (
            f"it is proved that this meets {wishes} to within {percent(result.gap)} of the best "
            f"allocation that {joined(_conditions(result) + as_many)}"
        )
    else:
        claim = "this is the best that the search found, but it is not proved that none is better"
    if asks_for_places(result):
        return f"If each {nouns.good} really has only one place, {claim}."
    if result.doubts:
        return f"If the input was read rightly, which is in doubt, {claim}."
    return capital(claim) + "."


def _conditions(result: Result) -> list[str]:
    """What an allocation must do to be compared with this one."""
    conditions = {
        "keeps the rules": True,
        "misses the minimums by as little": result.shortfalls,
        "changes as little": pursues(result, "changes") if result.aims else result.changed,
        "respects " + ("the lottery" if is_lottery(result) else "the priorities"): has_tiers(
            result
        ),
        "does as well for whoever does worst": pursues(result, "worst"),
        "gives as many their favourite": pursues(result, "favourites"),
    }
    return [condition for condition, applies in conditions.items() if applies]


def _earlier_aims_proved(result: Result) -> bool:
    return all(aim["proved"] for aim in result.aims[:-1]) if result.aims else not result.warnings


def draw_sentence(result: Result, remedy: str = NEW_DRAW) -> str:
    """Empty unless the draw is known to have decided something. `remedy` follows under seed 0."""
    if not (result.summary and result.summary.get("drawn")):
        return ""
    decided = f"Where {nouns_of(result).agents} had equal claims, a draw decided."
    if is_lottery(result):
        decided = f"A draw decided the order in which the {nouns_of(result).agents} were served."
    return f"{decided} {remedy}".strip() if result.seed == 0 else decided


def organiser_lines(result: Result) -> list[tuple[str, str]]:
    """What an organiser asks first, as topics and sentences. They hold users' text."""
    summary, nouns = result.summary, nouns_of(result)
    if summary is None:
        left = with_amounts([], result.unallocated)
        return [("Unallocated", listed(left))] * bool(left)
    short = [
        f"{nouns.say(s['on'])} has {figure(s['given'])} of {figure(s['wanted'])}"
        for s in result.shortfalls or ()
    ]
    periods = [
        (when, f"{nouns.of_agents(held['agents'])} in {nouns.of_goods(held['goods'])}")
        for when, held in (summary["periods"] or {}).items()
    ]
    fills = "" if result.amounts else _fills(summary["goods"])
    lines = [
        ("Shares", _loads(summary["loads"], nouns)),
        (capital(nouns.goods), fills),
        *periods,
        ("Total cost", _costs(summary["costs"] or {})),
        ("Not running" if periods else "Closed", listed(result.closed or [])),
        ("Short", listed(short, _NAMED)),
        (
            "Places left" if fills else "Left over",
            _left_over(result, summary["goods"]),
        ),
        ("Changed", _changes(result)),
        ("Not moved", _not_moved(summary.get("would_move", []))),
        ("Waiting lists", _waiting(result, summary)),
        ("Worst off", _worst_off(summary)),
        *_not_served(result.unserved or {}),
    ]
    return [line for line in lines if line[1]]


def _not_served(unserved: Mapping[str, str]) -> list[tuple[str, str]]:
    reasons = defaultdict(list)
    for agent, reason in unserved.items():
        reasons[reason].append(agent)
    return [("Not served", f"{listed(agents)} ({reason})") for reason, agents in reasons.items()]


def _loads(loads: Mapping[str, int], nouns: Nouns) -> str:
    """Nothing where no one has two goods, as the headline has said it."""
    sizes = [int(size) for size in loads]
    if max(sizes) <= 1:
        return ""
    if len(sizes) > _NAMED:
        return f"from {min(sizes):,} to {nouns.of_goods(max(sizes))} each"
    return ", ".join(f"{loads[str(size)]:,} with {nouns.of_goods(size)}" for size in sizes)


def _fills(goods: Mapping[str, Mapping[str, int]]) -> str:
    if all(good["copies"] <= 1 for good in goods.values()):
        return ""
    full = sum(good["given"] == good["copies"] > 0 for good in goods.values())
    empty = sum(not good["given"] for good in goods.values())
    fills = {"full": full, "partly filled": len(goods) - full - empty, "given to no one": empty}
    return ", ".join(f"{number:,} {what}" for what, number in fills.items() if number)


def _costs(costs: Mapping[str, float]) -> str:
    if len(costs) > _NAMED:
        return f"from {figure(min(costs.values()))} to {figure(max(costs.values()))} each"
    return "; ".join(f"{agent} {figure(cost)}" for agent, cost in costs.items())


def _left_over(result: Result, goods: Mapping[str, Mapping[str, int]]) -> str:
    closed = set(result.closed or ())
    left = [
        good + f" ({number:,})" * (goods[good]["copies"] > 1)
        for good, number in (result.unallocated or {}).items()
        if good not in closed
    ]
    return listed(left, _NAMED)


def _changes(result: Result) -> str:
    if (changed := result.changed) is None:
        return ""
    taken = count(len(changed["broken"]), "earlier place")
    amounts = "; a change in how much someone has of one thing is not counted"
    return f"{taken} taken back, {len(changed['added']):,} newly given" + amounts * bool(
        result.amounts
    )


def _not_moved(agents: Sequence[str]) -> str:
    if not agents:
        return ""
    return (
        f"{listed(agents, _NAMED)} would rather have a place that is free. A repair can move them "
        "if you allow it some changes, and no rule is in the way"
    )


def _waiting(result: Result, summary: Mapping[str, Any]) -> str:
    """Only where people take one place at a time: elsewhere nearly every good has a list."""
    goods, lists = summary["goods"], (result.waiting or {}).items()
    wanted = [good for good, agents in lists if agents and goods[good]["copies"] > 1]
    return listed(wanted, _NAMED) if _one_each(summary) or summary["periods"] else ""


def _one_each(summary: Mapping[str, Any]) -> bool:
    return max(map(int, summary["loads"])) <= 1


def _worst_off(summary: Mapping[str, Any]) -> str:
    """Those with nothing are left to the lines that say why."""
    worst = [w for w in summary["worst_off"] if w["value"]][:_WORST_NAMED]
    label = worst[0]["best"] if worst and _one_each(summary) else None
    if not label or label.startswith("value "):
        return ", ".join(f"{w['agent']} ({w['share']:.0%} of their own pick)" for w in worst)
    names = [w["agent"] for w in worst if w["best"] == label]
    alike = sum(level["agents"] for level in summary["levels"] if level["label"] == label)
    more = f" and {alike - len(names):,} more" * (alike > len(names))
    return f"{', '.join(names)}{more} ({label})"


def outcome_lines(result: Result) -> list[str]:
    """The figures. They hold no name from the input; `doubt_lines` must follow them."""
    if result.values is None or result.served is None:
        return [*result.warnings]
    agents, mean, nouns = len(result.values), figure(result.nsw_served), nouns_of(result)
    if result.served == agents:
        lines = [f"Nash welfare {mean}."]
    elif result.served:
        among = f"{result.served:,} of {nouns.of_agents(agents)}"
        lines = [f"Nash welfare {mean}, among the {among} who are served."]
    else:
        lines = ["No one is served."]
    if result.optimal:
        lines[0] += f" Optimal to within 0.0001%{_reservation(result)}."
    elif result.gap is not None:
        lines[0] += (
            f" Gap {percent(result.gap)}: no allocation that is as good in the earlier aims "
            f"exceeds {figure(result.upper_bound)}{_reservation(result)}."
        )
    cut = {
        "time limit": "The time limit stopped the search.",
        "stopped": "The search was stopped early.",
    }
    return [*lines, *result.warnings, *filter(None, [cut.get(result.stop_reason or "")])]


def _reservation(result: Result) -> str:
    if result.doubts:
        doubts = count(len(result.doubts), "doubt")
        return f", but only for this reading of the input, which has {doubts}"
    return f", but only if each {nouns_of(result).good} has one place" * asks_for_places(result)


def verdict_lines(result: Result) -> list[str]:
    """The plain sentences, the figures and the doubts, in the order in which they are shown."""
    plain = [draw_sentence(result), proof_sentence(result)] if result.gap is not None else []
    return [*filter(None, plain), *outcome_lines(result), *doubt_lines(result.doubts)]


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
