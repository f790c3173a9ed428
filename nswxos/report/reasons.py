"""Why a person got a good or did not, in words that give nothing of anyone else away."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import islice

from nswxos.model.constraints import Pairs
from nswxos.outcome.causes import BETTER, RULE, UNKNOWN, Cause
from nswxos.outcome.obstacles import Obstacles
from nswxos.outcome.words import figure, joined
from nswxos.pipeline.aim_words import has_tiers, pursues
from nswxos.pipeline.options import Options
from nswxos.pipeline.what_if import WhatIf
from nswxos.report.roster import Roster
from nswxos.support.arrays import ints
from nswxos.support.limits import ROUNDING

_LOOKED_AT, _EXPLAINED = 40, 10
"""Of so many missed wishes, so many of those that would have been a gain get their cause."""
_SOLVING_SECONDS, _SETTING_UP, _PATIENCE = 30.0, 0.05, 5
"""Reasons that need another solve get one if all of them should take no longer than this. Each
counts as the run's own time and a little more, and may take several times that."""


class Reasons:
    def __init__(self, roster: Roster, options: Options | None) -> None:
        self._roster, self._instance, self._result = roster, roster.instance, roster.result
        self._options = None if self._instance.plugins else options
        self._causes: dict[int, dict[int, Cause | None]] = {}
        """For each missed wish its cause, or None if it is not looked into."""
        self._obstacles = Obstacles(
            self._instance, roster.bundles, self._result.seed, bool(self._result.optimal)
        )
        self._named: dict[str, set[str]] = {}

    def prepare(self, agents: Iterable[int]) -> None:
        """Work out these agents' reasons together, so that all get the same care."""
        pairs = []
        for agent in agents:
            if agent not in self._causes:
                self._causes[agent] = dict.fromkeys(self._missed(agent))
                gainful = (good for good in self._causes[agent] if self._adds(agent, good))
                pairs += [(agent, good) for good in islice(gainful, _EXPLAINED)]
        for (agent, good), cause in zip(pairs, self._find(pairs) if pairs else (), strict=True):
            self._causes[agent][good] = cause

    def about(self, agent: int, good: int) -> str:
        if good in self._roster.bundles[agent]:
            return self._given(agent, good)
        if good not in self._causes[agent]:
            return ""
        if len(self._instance.rules.required[agent]) >= self._instance.room[agent]:
            return "What the organiser fixed for you leaves no room for it."
        cause, fact = self._causes[agent][good], self._fact(agent, good)
        if cause is None:
            idle = "It would add nothing to what you got." * (not self._adds(agent, good))
            return f"{fact} {idle}".strip()
        said = (fact, self._sentence(agent, cause), self._waiting(agent, good))
        return " ".join(filter(None, said))

    def about_sessions(self, agent: int, sessions: list[int]) -> str:
        """About one activity that is offered in several periods."""
        when, causes = self._roster.when, self._causes[agent]
        if held := [good for good in sessions if good in self._roster.bundles[agent]]:
            return " ".join(f"{when(good)}. {self._given(agent, good)}".strip() for good in held)
        said = [f"{when(good)}: {self.about(agent, good)}" for good in sessions if causes.get(good)]
        if said or any(self._adds(agent, good) for good in sessions):
            return " ".join(said)
        return "It would only take the place of something that you want at least as much."

    def about_cost(self, agent: int, goods: list[int]) -> str:
        """About a good, in any of its sessions, that the agent cannot pay for even alone."""
        cost, budget = self._instance.copy_costs[goods].min(), self._instance.budgets[agent]
        return f"It costs {figure(cost)}, which is more than your budget of {figure(budget)}."

    def _missed(self, agent: int) -> list[int]:
        choices, held = self._roster.choices, set(self._roster.bundles[agent])
        worth, full = choices.worth(agent), len(held) >= self._instance.room[agent]
        bar = min((worth.get(good, 0) for good in held), default=0) * full
        return [g for g in choices.wishes(agent) if g not in held and worth[g] > bar][:_LOOKED_AT]

    def _adds(self, agent: int, good: int) -> bool:
        richer = self._instance.oracles[agent].value(sorted((*self._roster.bundles[agent], good)))
        return richer > (self._result.values or {})[self._instance.agents[agent]] * (1 + ROUNDING)

    def _find(self, pairs: list[tuple[int, int]]) -> list[Cause]:
        causes = self._obstacles.causes(Pairs(*ints(pairs).reshape(-1, 2).T))
        unknown = [k for k, cause in enumerate(causes) if cause.kind == UNKNOWN]
        each = sum(filter(None, self._result.seconds.values())) + _SETTING_UP
        if self._options and 0 < each * len(unknown) <= _SOLVING_SECONDS:
            options = replace(self._options, time_limit=_PATIENCE * (each + 1))
            what_if = WhatIf(self._instance, self._result, options)
            for k in unknown:
                trial = what_if.try_pair(*pairs[k])
                causes[k] = trial.cause if trial.proved else causes[k]
        return causes

    def _given(self, agent: int, good: int) -> str:
        rules, choices = self._instance.rules, self._roster.choices
        if good in rules.required[agent]:
            return "The organiser fixed this."
        if choices.named(agent, good):
            return ""
        if good in choices.worth(agent):
            return "You did not name it. It was open to you because your list was short."
        if rules.previous is not None and good in rules.previous[agent]:
            return "You did not ask for it, but it had already been announced as yours."
        if self._options and self._options.allocate_all:
            return "You did not ask for it. It was left over, or a rule needed it to be given."
        return "You did not ask for it, but the organiser's rules needed it to be given."

    def _fact(self, agent: int, good: int) -> str:
        instance = self._instance
        fill = (self._result.summary or {})["goods"][instance.goods[good]]
        clashing = [
            instance.goods[other]
            for other in dict.fromkeys(self._roster.bundles[agent])
            if not instance.clashes.allow((other, good))
        ]
        facts = [f"It clashes with {joined(clashing)}, which you got."] * bool(clashing)
        if instance.rules.openings and not fill["given"]:
            facts.append("It does not run.")
        elif instance.rules.optional[good] and not fill["given"]:
            facts.append(f"It is closed; it needs {fill['least']:,} to run.")
        elif fill["given"] == fill["copies"] == 1:
            facts.append("It went to someone else.")
        elif fill["given"] == fill["copies"] > 1:
            places = f"All {fill['copies']:,} places" if instance.each[good] == 1 else "All of it"
            facts.append(f"{places} went to others.")
        return " ".join(facts)

    def _sentence(self, agent: int, cause: Cause) -> str:
        if cause.kind == UNKNOWN:
            return self._in_general if self._result.optimal else ""
        if cause.kind == RULE and self._names_in(cause.rule) - {self._instance.agents[agent]}:
            return "One of the organiser's rules, which concerns others too, does not allow it."
        drawn, weights = self._result.draw is not None, self._instance.weights
        proved_then = self._result.aims is None and self._result.optimal  # by 0.2.0 or earlier
        if cause.kind == BETTER and proved_then and weights.min() < weights.max():
            return "An earlier release made this result, when weights did not decide who is served."
        return cause.sentence("you", "it", self._roster.nouns, self._instance.lottery, drawn)

    @cached_property
    def _in_general(self) -> str:
        """What follows from the run's own proof, where the first aim in the way is not known."""
        result = self._result
        prices = {
            "cost others at least as much as you would gain": True,
            "miss the minimums by more": result.shortfalls,
            "change more of what was announced": pursues(result, "changes"),
            "go against the order of priority": has_tiers(result),
            "do less for whoever does worst": pursues(result, "worst"),
            "give fewer their favourite": pursues(result, "favourites"),
        }
        possible = [price for price, applies in prices.items() if applies]
        return f"Within the rules, giving it to you would {joined(possible, 'or')}."

    def _names_in(self, text: str) -> set[str]:
        """The agents that a message may be naming, in full or cut short."""
        if text not in self._named:
            starts = ((name, name[:40]) for name in self._instance.agents)
            self._named[text] = {
                name
                for name, start in starts
                for spelt in (start, repr(start)[1:-1])
                if spelt in text
                and re.search(rf"(?<!\w){re.escape(spelt)}" + r"(?!\w)" * (name == start), text)
            }
        return self._named[text]

    def _waiting(self, agent: int, good: int) -> str:
        instance = self._instance
        place = self._roster.waits.get(instance.agents[agent], {}).get(instance.goods[good])
        several = instance.copies[good] > 1 == instance.each[good]
        return f"You are number {place:,} on its waiting list." if place and several else ""
