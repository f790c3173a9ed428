"""Solving a job again with one thing changed, and comparing the aims that each result reaches."""

from dataclasses import replace
from typing import NamedTuple

from nswxos.model.aims import Aims, Reached
from nswxos.model.constraints import Pairs
from nswxos.model.instance import Instance
from nswxos.model.usability import pair_words
from nswxos.outcome.causes import BETTER, DRAW, RULE, UNKNOWN, Cause, turn_of
from nswxos.outcome.exchanges import ruled_out
from nswxos.outcome.words import rules_on
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result, bundles_in
from nswxos.support.arrays import Floats, Ragged, ints
from nswxos.support.errors import InputError, RulesCannotHold
from nswxos.support.limits import OPTIMAL_GAP
from nswxos.support.watcher import Watcher


class Difference(NamedTuple):
    """The first aim in which two results differ, and its number in the list of aims."""

    number: int
    before: Reached
    after: Reached

    @property
    def gained(self) -> bool:
        return self.after.score > self.before.score


class Trial(NamedTuple):
    cause: Cause
    proved: bool
    after: Result | None = None
    difference: Difference | None = None


class WhatIf:
    """Every result is measured by the aims of the job as it was stated."""

    def __init__(
        self, instance: Instance, result: Result, options: Options, watcher: Watcher | None = None
    ) -> None:
        if result.stage != "certify":
            raise InputError(
                f"run {result.run} has not finished; first run: nswxos resume {result.run}"
            )
        self.instance, self.result, self._options, self._watcher = (
            instance,
            result,
            options,
            watcher,
        )
        self._aims = Aims(instance, options.seed, options.allow_shortfall)

    def solve(self, changed: Instance) -> Result | None:
        """None if the time limit came first. Raises `RulesCannotHold`."""
        after = solve_in_memory(changed, self._options, watcher=self._watcher)
        return after if after.status == "completed" else None

    def compare(self, before: Result, after: Result) -> Difference | None:
        old, new = self._figures(before), self._figures(after)
        k = self._aims.first_difference(old, new)
        if abs(old[k] - new[k]) <= self._aims.ties(old)[k]:
            return None
        return Difference(k, self._aims.reached(old)[k], self._aims.reached(new)[k])

    def with_pair(self, agent: int, good: int) -> Instance:
        instance = self.instance
        rows = [instance.rules.required[i].tolist() for i in range(instance.n)]
        rows[agent] = sorted({*rows[agent], good})
        return replace(instance, rules=replace(instance.rules, required=Ragged.of(rows)))

    def try_pair(self, agent: int, good: int) -> Trial:
        """Solve with the pair required, and name the first aim that suffers.

        The rules that forbid the pair outright are asked first. A required pair is exempt from
        some of them, so the solver would not notice.
        """
        for rule in ruled_out(self.instance, Pairs(ints([agent]), ints([good]))).values():
            return Trial(Cause(RULE, rule=rule), True)
        if self.instance.plugins:
            raise InputError(
                "cannot honour the rule 'required' for a valuation that is known only by its "
                "oracles"
            )
        try:
            after = self.solve(self.with_pair(agent, good))
        except RulesCannotHold as error:
            return Trial(Cause(RULE, rule=self._other_rules(error, agent, good)), True)
        if after is None:
            return Trial(Cause(UNKNOWN), False)
        found = self.compare(self.result, after)
        if found is None:
            return Trial(Cause(DRAW), bool(self.result.optimal), after)
        if found.gained:
            return Trial(Cause(BETTER), True, after, found)
        aim = self._aims[found.number]
        turn = turn_of(aim.tier if aim.tier >= 0 else None, int(self._aims.tier[agent]))
        return Trial(Cause(aim.name, turn), self._is_forced(found, after), after, found)

    def _other_rules(self, error: RulesCannotHold, agent: int, good: int) -> str:
        """The rules that clash with the pair. The pair itself is only our supposition."""
        supposed = pair_words(self.instance, agent * self.instance.m + good)
        demands = [
            demand
            for demand in error.demands or [str(error)]
            if not (supposed in demand and demand.endswith("1 copy"))
        ]
        stated = {family.kind for family in self.instance.constraints}
        given = rules_on([kind for kind in error.given if kind in stated])
        if not demands:
            return f"no allocation with that pair keeps {given or 'them all'}"
        return "; ".join(demands) + f", given {given}" * bool(given)

    def _is_forced(self, found: Difference, after: Result) -> bool:
        """Whether every allocation with the pair must lose, in that aim or in an earlier one."""
        proved = [aim["proved"] for aim in after.aims or () if not aim.get("implied")]
        if not all(proved[: found.number]):
            return False
        if found.number == len(self._aims) - 1 and self._aims.plain:
            return (after.upper_bound or 0) < found.before.figure
        clear = found.before.score - found.after.score > OPTIMAL_GAP
        return proved[found.number] and (clear or not self._aims.logarithmic[found.number])

    def _figures(self, result: Result) -> Floats:
        return self._aims.figures(bundles_in(self.instance, result))
