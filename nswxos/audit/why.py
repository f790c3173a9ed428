"""The question why an agent did not get a good, answered by solving again with that pair."""

from dataclasses import replace
from functools import cmp_to_key
from typing import Any

from nswxos.audit.history import diff, position
from nswxos.model.instance import Instance
from nswxos.outcome.causes import BETTER, DRAW, RULE, UNKNOWN, Cause
from nswxos.outcome.choices import Choices
from nswxos.outcome.periods import timetable_of
from nswxos.outcome.words import figure, listed, percent
from nswxos.pipeline.aim_words import aim_words
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result, bundles_in
from nswxos.pipeline.stored import result_of
from nswxos.pipeline.what_if import Trial, WhatIf
from nswxos.pipeline.wording import NEW_DRAW
from nswxos.store.loading import StoredRun
from nswxos.support.arrays import Ragged
from nswxos.support.errors import RulesCannotHold, quote
from nswxos.support.watcher import Watcher

_FEW_CHANGES = (2, 4, 8)
"""Equal allocations are many, so one that breaks only so many pairs is looked for too."""
_NAMED = 10


def why(
    run: StoredRun, agent_name: str, good_name: str, seconds: float | None, watcher: Watcher
) -> dict[str, Any]:
    """`why_not` for a stored run."""
    options = Options(**run.options)
    return why_not(run.instance, result_of(run), options, agent_name, good_name, seconds, watcher)


def why_not(
    instance: Instance,
    before: Result,
    options: Options,
    agent_name: str,
    good_name: str,
    seconds: float | None = None,
    watcher: Watcher | None = None,
) -> dict[str, Any]:
    """The `answer` names other agents. The `reason` names none, unless it quotes a rule.

    For a good that runs in several periods, it is about the session that came nearest.
    """
    agent = position("agent", agent_name, instance.agents)
    goods = _sessions(instance, good_name) or [position("good", good_name, instance.goods)]
    options = replace(options, time_limit=seconds or options.time_limit)
    what_if = WhatIf(instance, before, options, watcher)
    good, trial = _nearest_session(what_if, agent, goods)
    good_name = instance.goods[good]
    answer: dict[str, Any] = {"run": before.run, "agent": agent_name, "good": good_name}
    answer |= {"held": False, "possible": True, "proved": True, "rule": None}
    answer |= {"before": None, "after": None, "agents": {}, "doubts": before.doubts}
    if trial is None:
        reason = f"{agent_name} did get {good_name}."
        return answer | {"held": True, "cause": "held", "reason": reason, "answer": [reason]}
    if trial.after:
        near = _nearest_equal(what_if, what_if.with_pair(agent, good), trial.after)
        answer |= {key: value for key, value in diff(before, near, False).items() if key in answer}
    cause, nouns, drawn = trial.cause, instance.reading.nouns, before.draw is not None
    reason = cause.sentence(agent_name, good_name, nouns, instance.lottery, drawn)
    if not trial.proved:
        reason = _unproved(trial, agent_name, good_name, instance)
    elif _lacked_the_aim(before, trial):
        reason = (
            f"An earlier release made this run, and did not yet prefer {nouns.agents} with a "
            f"greater weight. By today's aims it is better to give {good_name} to {agent_name}, "
            "so solve again."
        )
    by_lot = cause.kind == DRAW or (instance.lottery and cause.turn == "earlier")
    losers = [name for name, c in answer["agents"].items() if c["value_after"] < c["value_before"]]
    lines = [f"Of its {len(goods)} sessions, {good_name} came nearest." * (len(goods) > 1)]
    lines += [_about_wish(instance, agent, good), reason, _figures(trial, instance)]
    worse_off = f"Worse off: {listed(losers, _NAMED).removesuffix('.')}."  # as after `Jack A.`
    lines += [worse_off * bool(losers), _proof(trial, before)]
    lines += [NEW_DRAW] * (by_lot and drawn and before.seed == 0)
    return answer | {
        "possible": cause.kind != RULE if trial.proved or trial.after else None,
        "proved": trial.proved,
        "rule": cause.rule or None,
        "cause": cause.name if trial.proved else UNKNOWN,
        "reason": reason,
        "answer": list(filter(None, lines)),
    }


def _lacked_the_aim(before: Result, trial: Trial) -> bool:
    """Releases up to 0.2.0 stored no aims, and had no aim of weight for their search to miss."""
    found = trial.difference
    return bool(before.aims is None and found and found.gained and found.before.name == "weight")


def _sessions(instance: Instance, name: str) -> list[int]:
    table = None if name in instance.good_index else timetable_of(instance)
    return [g for g, activity in enumerate(table.activity) if activity == name] if table else []


def _nearest_session(what_if: WhatIf, agent: int, goods: list[int]) -> tuple[int, Trial | None]:
    """The good that the agent holds, with no trial, or else the one that is easiest to give."""
    instance, name = what_if.instance, what_if.instance.agents[agent]
    for good in goods:
        if instance.goods[good] in (what_if.result.allocation or {})[name]:
            return good, None

    def tried(good: int) -> Trial:
        if good not in instance.forbidden[agent]:
            return what_if.try_pair(agent, good)
        forbidden = f"{quote(instance.goods[good])} is forbidden to {quote(name)}"
        return Trial(Cause(RULE, rule=forbidden), True)

    def order(first: Trial, second: Trial) -> int:
        if first.after and second.after:
            found = what_if.compare(second.after, first.after)
            return 0 if found is None else 1 if found.gained else -1
        return _hope(first) - _hope(second)

    trials, key = {good: tried(good) for good in goods}, cmp_to_key(order)
    good = max(goods, key=lambda good: key(trials[good]))
    best = trials[good]
    settled = best.cause.kind in (DRAW, BETTER) or all(trial.proved for trial in trials.values())
    return good, best._replace(proved=best.proved and settled)


def _hope(trial: Trial) -> int:
    return 2 if trial.after else int(trial.cause.kind != RULE)


def _nearest_equal(what_if: WhatIf, forced: Instance, best: Result) -> Result:
    """An allocation as good as the best one with the pair, that moves few people."""
    before = what_if.result
    moved = len(diff(before, best, False)["agents"])
    told = Ragged.of([sorted(set(bundle)) for bundle in bundles_in(forced, before)])
    for changes in _FEW_CHANGES if forced.rules.previous is None else ():
        if moved <= 2 * changes:
            break
        repair = replace(forced, rules=replace(forced.rules, previous=told, changes=changes))
        try:
            near = what_if.solve(repair)
        except RulesCannotHold:
            continue
        if near and not what_if.compare(best, near):
            return near
    return best


def _about_wish(instance: Instance, agent: int, good: int) -> str:
    name, wish, choices = instance.agents[agent], instance.goods[good], Choices(instance)
    # The instance keeps no value for a good that is forbidden or has no copies.
    unknown = good in instance.forbidden[agent] or not instance.copies[good]
    if unknown or choices.named(agent, good) or good in choices.too_dear(agent):
        return ""
    if instance.reading.is_filled_in(name, wish):
        return f"{name} did not name {wish}; it was filled in at the end of a short list."
    return f"{wish} is worth nothing to {name}, as the input was read."


def _unproved(trial: Trial, agent: str, good: str, instance: Instance) -> str:
    """What was found, with no claim about what was not."""
    if trial.cause.kind == UNKNOWN:
        return "The time limit came before any allocation with that pair was found."
    if trial.cause.kind == DRAW:
        return f"An allocation that gives {good} to {agent} is just as good as the run's."
    loss = trial.cause.loss(instance.reading.nouns, instance.lottery)
    return f"In the best allocation found that gives {good} to {agent}, {loss}."


def _figures(trial: Trial, instance: Instance) -> str:
    if not (found := trial.difference):
        return ""
    old, new = figure(found.before.figure), figure(found.after.figure)
    if old == new:
        old, new = (f"{side.figure:,.12g}" for side in (found.before, found.after))
    aim = aim_words(
        found.before.name, found.before.priority, instance.reading.nouns, instance.lottery
    )
    way = "rise" if found.after.figure > found.before.figure else "fall"
    return f"{aim} would {way} from {old} to {new}."


def _proof(trial: Trial, before: Result) -> str:
    if trial.cause.kind == BETTER:
        return ""
    if trial.proved:
        return "This is proved" + ", for this reading of the input" * bool(before.doubts) + "."
    if not trial.after:
        return "Nothing is proved."
    return (
        f"The reason is not proved: with that pair the gap is {percent(trial.after.gap or 0)}, "
        f"and in the run {percent(before.gap or 0)}."
    )
