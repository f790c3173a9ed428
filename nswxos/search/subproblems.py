"""The easier problems that methods work on, each with an incumbent that reports to the whole.

A *relaxation* leaves out the rules that a method cannot keep. Its bounds hold for the whole
problem too, and so do its allocations if they happen to keep those rules. Others can be repaired.
A *core* is what remains of a problem without rules once the scarce goods are given out.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nswxos.bounds.multipliers import Multipliers
from nswxos.search.binding import without
from nswxos.search.incumbent import Claim, Incumbent
from nswxos.search.methods.scarcity import Scarcity
from nswxos.search.polish import first_allocation, usable_parts
from nswxos.support.arrays import Bundles
from nswxos.support.limits import LEVEL_STEP


class Subproblems:
    def __init__(self, whole: Incumbent, start: Bundles, saved: dict[str, Any]) -> None:
        self.whole, self._start, self._saved = whole, start, saved
        self._relaxations = {whole.instance.kinds: whole}
        self._cores: dict[frozenset[str], Incumbent] = {}
        self._all: dict[str, Incumbent] = {}
        self._open("whole", whole, start)

    def keeping(self, kinds: frozenset[str]) -> Incumbent:
        """The problem with only these kinds of rule, or its core if it has one."""
        kinds &= self.whole.instance.kinds
        if kinds not in self._relaxations:
            self._relaxations[kinds] = self._relaxation(kinds)
        if kinds not in self._cores:
            self._cores[kinds] = self._core(self._relaxations[kinds])
        return self._cores[kinds]

    def save(self) -> dict[str, Any]:
        return self._saved | {key: best.save() for key, best in self._all.items()}

    def _open(self, key: str, best: Incumbent, start: Bundles) -> None:
        self._all[key] = best
        if key in self._saved:
            best.restore(self._saved[key])
        else:
            best.offer(usable_parts(best.instance, start))

    def _relaxation(self, kinds: frozenset[str]) -> Incumbent:
        whole, key = self.whole, f"keeping {sorted(kinds)}"
        names = {f.name for f in whole.instance.demands if f.kind not in {*kinds, "supply"}}
        best = Incumbent(without(whole.instance, names))
        # The whole problem may have aims before those of the relaxation.
        lead = np.full(len(whole.aims) - len(best.aims), np.nan)

        def offered(bundles: Bundles) -> None:
            kept = whole.offer(bundles) and whole.ties_with(
                np.r_[np.zeros(len(lead)), best.figures], len(lead)
            )
            if bundles is best.bundles:
                whole.refused = None if kept else bundles

        def claimed(claim: Claim) -> None:
            given, upper = np.r_[lead, claim.given], np.r_[np.full(len(lead), np.inf), claim.upper]
            whole.offer_claim(replace(claim, given=given, upper=upper), f"{claim.source} {key}")

        best.on_offer, best.on_claim = offered, claimed
        self._open(key, best, self._start)
        return best

    def _core(self, outer: Incumbent) -> Incumbent:
        instance, key = outer.instance, f"core of {sorted(outer.instance.kinds)}"
        if instance.kinds - {"budget"} or not outer.aims.plain:
            return outer
        if not outer.ideal.rivals.any():
            if key not in self._saved and not outer.settled:
                outer.offer(first_allocation(instance, self._start))
            return outer
        scarcity = Scarcity(instance, outer.ideal)
        if not scarcity.core.n:
            outer.offer(scarcity.whole(()))
            _lift(outer, scarcity, 0.0, Multipliers(np.zeros(instance.m)), "matching")
            return outer
        best, weight = Incumbent(scarcity.core), float(scarcity.core.weights.sum())

        def offered(bundles: Bundles) -> None:
            if bundles is best.bundles and best.settled:
                outer.offer(scarcity.whole(bundles))

        def claimed(claim: Claim) -> None:
            if best.settled and math.isfinite(
                bound := claim.applied_to(best.figures, best.aims)[-1]
            ):
                source = "matching" if claim.multipliers else claim.source
                _lift(outer, scarcity, bound * weight, claim.multipliers, source)

        best.on_offer, best.on_claim = offered, claimed
        start = scarcity.core_part(self._start)
        self._open(
            key, best, start if key in self._saved else first_allocation(scarcity.core, start)
        )
        return best


def _lift(
    outer: Incumbent, scarcity: Scarcity, core_sum: float, found: Multipliers | None, source: str
) -> None:
    """From a bound on the core's sum of w log v to one on the whole mean."""
    level, given = scarcity.level(core_sum), outer.ideal.figures
    level += LEVEL_STEP * (1 + abs(level))
    outer.offer_bound(source, level, given)
    if found:  # the rivals' budgets would have other rows
        outer.offer_prices(Multipliers(scarcity.prices(found.prices)), level, given)
