"""The best allocation so far, and all that is proved about how good one can be."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nswxos.bounds.certificate import discarded
from nswxos.bounds.multipliers import Multipliers
from nswxos.model.aims import Aims
from nswxos.model.instance import Instance
from nswxos.model.welfare import Terms, first_fault, welfare
from nswxos.search.ideal import Ideal
from nswxos.support.arrays import Bundles, Flags, Floats, freeze
from nswxos.support.limits import CLOSED_GAP, DISPROVED


@dataclass(frozen=True)
class Claim:
    """No allocation that ties with `given` in the aims before aim k exceeds `upper[k]` in it.

    A claim may come before any allocation that it applies to. NaN in `given` stands for any figure.
    """

    source: str
    given: Floats
    upper: Floats
    multipliers: Multipliers | None = None
    """Those that prove its last bound, if the source is the prices."""

    def applied_to(self, figures: Floats, aims: Aims) -> Floats:
        ahead, tie = figures - self.given, aims.ties(self.given)
        # A mean is only ever held from below, so a little more of it leaves the claim true.
        ties = (
            np.isnan(self.given)
            | (np.abs(ahead) <= tie)
            | (aims.logarithmic & (ahead > 0) & (ahead <= CLOSED_GAP))
        )
        return np.where(np.r_[True, np.logical_and.accumulate(ties)[:-1]], self.upper, np.inf)


class Incumbent:
    """Figures and bounds have a number for each aim, in the units of `model.aims.Aims`."""

    def __init__(self, instance: Instance, allow_shortfall: bool = False) -> None:
        self.instance, self.allow_shortfall = instance, allow_shortfall
        self.aims = Aims(instance, allow_shortfall=allow_shortfall)
        self.ideal = Ideal(instance, self.aims)
        self.bundles: Bundles | None = None
        self.values, self.figures = np.zeros(instance.n), np.full(len(self.aims), -np.inf)
        self.refused: Bundles | None = None
        """The best allocation of a relaxation, if it breaks a rule here. It can be repaired."""
        self.enough = False
        """A method found that, without `--exact`, the later ones are not worth their time."""
        self.warnings: list[str] = []
        self.on_offer: Callable[[Bundles], object] = lambda _: None
        self.on_claim: Callable[[Claim], object] = lambda _: None
        self.claims = {"counting": Claim("counting", self.ideal.given, self.ideal.upper)}
        self._review()

    def offer(self, allocation: Bundles | list[list[int]]) -> bool:
        """Keep an allocation if it is the best so far. Returns whether it keeps the rules."""
        bundles = allocation if isinstance(allocation, tuple) else freeze(allocation)
        if bundles == self.bundles:
            return True
        if first_fault(self.instance, bundles, self.allow_shortfall):
            return False
        values = self.instance.values_of(bundles)
        figures = self.aims.figures(bundles, values)
        if self.bundles is None or self.aims.beats(figures, self.figures):
            self.bundles, self.values, self.figures = bundles, values, figures
            self._review()
        self.on_offer(bundles)
        return True

    def offer_claim(self, claim: Claim, key: str = "") -> None:
        """A claim takes the place of the last with its key, and keeps what it can of that one."""
        key = key or claim.source
        if old := self.claims.get(key):
            before = old.applied_to(claim.given, self.aims)
            if before[-1] <= claim.upper[-1] and old.multipliers:
                return
            claim = replace(claim, upper=np.minimum(claim.upper, before))
        self.claims[key] = claim
        self._review()
        if key in self.claims:
            self.on_claim(claim)

    def offer_bound(
        self, source: str, bound: float, given: Floats | None = None, aim: int = -1
    ) -> None:
        """A bound on one aim. Without `given`, it is for allocations that tie with this one."""
        self.offer_claim(self._claim(source, bound, given, aim))

    def offer_prices(
        self, multipliers: Multipliers, bound: float, given: Floats | None = None
    ) -> None:
        claim = self._claim("prices", bound, given, -1)
        self.offer_claim(replace(claim, multipliers=multipliers.signed(self.instance)))

    def _claim(self, source: str, bound: float, given: Floats | None, aim: int) -> Claim:
        upper = np.full(len(self.aims), np.inf)
        upper[aim] = bound
        return Claim(source, self.figures if given is None else given, upper)

    def _review(self) -> None:
        """Gather the bounds that apply. A claim that the allocation exceeds was wrong."""
        aims, figures = self.aims, self.figures
        self.bounds, self._last = np.full(len(aims), np.inf), {}
        slack = np.where(aims.logarithmic, DISPROVED, aims.ties(figures))
        idle = figures[aims.served_aim] == 0  # a tier that serves no one has nothing more to gain
        idle[aims.served_aim == np.arange(len(aims))] = False
        for key, claim in sorted(self.claims.items(), key=lambda item: item[0]):
            upper = np.where(idle, 0, claim.applied_to(figures, aims))
            if self.bundles is not None and (upper < figures - slack).any():
                del self.claims[key]
                self.warnings = sorted({*self.warnings, discarded(claim.source)})
            else:
                self.bounds, self._last[key] = np.minimum(self.bounds, upper), float(upper[-1])
        self.proved: Flags = (
            aims.proved(figures, self.bounds) if self.bundles else np.zeros(len(aims), bool)
        )

    def strongest(self, by_prices: bool) -> tuple[float, Claim | None]:
        """The lowest bound on the last aim, either from prices or from any other source."""
        found = [
            (b, self.claims[k])
            for k, b in self._last.items()
            if bool(self.claims[k].multipliers) == by_prices
        ]
        return min(found, key=lambda item: item[0], default=(math.inf, None))

    @property
    def price_bound(self) -> float:
        return self.strongest(by_prices=True)[0]

    @property
    def multipliers(self) -> Multipliers:
        claim = self.strongest(by_prices=True)[1]
        return (claim and claim.multipliers) or Multipliers(np.zeros(self.instance.m))

    @property
    def level(self) -> float:
        """The logarithm of the last tier's mean."""
        return float(self.figures[-1])

    @property
    def gap(self) -> float:
        return float(self.bounds[-1] - self.level) if self.bundles else math.inf

    @property
    def settled(self) -> bool:
        """Whether every aim but the last is proved."""
        return bool(self.proved[:-1].all())

    @property
    def closed(self) -> bool:
        return self.settled and self.gap <= CLOSED_GAP

    def ties_with(self, given: Floats, aims_before: int = -1) -> bool:
        ours, theirs = self.figures[:aims_before], given[:aims_before]
        return self.bundles is not None and bool(
            (np.abs(ours - theirs) <= self.aims.ties(given)[:aims_before]).all()
        )

    def terms(self, given: Floats) -> Terms:
        """What the price bound assumes of allocations with these figures."""
        total = {name: abs(round(given[self.aims.names == name].sum())) for name in Terms._fields}
        return Terms(**total)

    def overall(self, last: float) -> float:
        """The log mean of all who are served, if the last tier's were `last`."""
        weights, reached = (
            self.instance.weights * (self.values > 0),
            welfare(self.instance.weights, self.values),
        )
        share = weights[self.aims.tier == self.aims.tier.max()].sum() / (weights.sum() or 1)
        return reached.log_mean + share * (last - self.level) if share else reached.log_mean

    def save(self) -> dict[str, Any]:
        claims = {
            key: _plain_claim(claim) for key, claim in self.claims.items() if key != "counting"
        }
        return {key: getattr(self, key) for key in _SAVED} | {"claims": claims}

    def restore(self, saved: dict[str, Any]) -> None:
        self.bundles, self.refused = (
            saved[key] and freeze(saved[key]) for key in ("bundles", "refused")
        )
        self.enough, self.warnings = saved["enough"], saved["warnings"]
        if self.bundles:
            self.values = self.instance.values_of(self.bundles)
            self.figures = self.aims.figures(self.bundles, self.values)
        self.claims = {"counting": self.claims["counting"]} | {
            k: _claim_of(c) for k, c in saved["claims"].items()
        }
        self._review()


_SAVED = ("bundles", "refused", "enough", "warnings")


def _plain_claim(claim: Claim) -> dict[str, Any]:
    """Figures are text, as JSON has no infinity."""
    found = claim.multipliers
    rows = found and {
        name: row.tolist() for name, row in (found.others | {"": found.prices}).items()
    }
    figures = [[repr(x) for x in array.tolist()] for array in (claim.given, claim.upper)]
    return {"source": claim.source, "figures": figures, "multipliers": rows}


def _claim_of(saved: dict[str, Any]) -> Claim:
    given, upper = (np.array([float(text) for text in row]) for row in saved["figures"])
    rows = {name: np.array(row, float) for name, row in (saved["multipliers"] or {}).items()}
    return Claim(saved["source"], given, upper, Multipliers(rows.pop(""), rows) if rows else None)
