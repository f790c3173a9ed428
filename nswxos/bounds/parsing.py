"""A certificate as JSON data, in both directions. One that is malformed is refused."""

import math
from typing import Any

import numpy as np

from nswxos.bounds.multipliers import Multipliers, Surpluses
from nswxos.model.constraints import NO_MOST
from nswxos.model.instance import Instance
from nswxos.model.welfare import Terms
from nswxos.network.matching import most_served
from nswxos.support import checks
from nswxos.support.arrays import Floats
from nswxos.support.checks import as_list, as_mapping
from nswxos.support.errors import InputError, quote, unknown

_LARGEST = 1e100
"""Far above any useful price, and far from overflowing a sum."""


def certificate_data(
    instance: Instance, level: float, multipliers: Multipliers, surpluses: Surpluses, terms: Terms
) -> dict[str, Any]:
    named = zip(instance.agents, surpluses.served.tolist(), strict=True)
    data = {
        "price_bound": math.exp(level),
        "prices": dict(zip(instance.goods, multipliers.prices.tolist(), strict=True)),
        "surpluses": {name: surplus for name, surplus in named if surplus > -math.inf},
    }
    if instance.unruled:
        return data
    rows = {name: row.tolist() for name, row in multipliers.others.items()}
    return data | {"multipliers": rows, **terms._asdict()}


def _number(raw: object, place: str) -> float:
    number = checks.number(raw, place, "it")
    if abs(number) > _LARGEST:
        raise InputError(f"{place}: {number:g} is out of range")
    return number


def _by_name(raw: object, kind: str, names: tuple[str, ...], place: str, absent: float) -> Floats:
    given, known = as_mapping(raw, place), set(names)
    for name in given:
        if name not in known:
            raise InputError(f"{place}: {unknown(kind, name, names)}")
    return np.array(
        [_number(given[n], f"{place}, {quote(n)}") if n in given else absent for n in names]
    )


def parse_certificate(instance: Instance, raw: object) -> tuple[Multipliers, Terms, Floats]:
    """Its multipliers, what it assumes of an allocation, and the surpluses that it claims."""
    data = as_mapping(raw, "a certificate")
    prices = _by_name(data.get("prices"), "good", instance.goods, "a certificate's prices", 0)
    claims = _by_name(
        data.get("surpluses", {}), "agent", instance.agents, "a certificate's surpluses", -math.inf
    )
    if instance.unruled:
        if (prices < 0).any():
            raise InputError("a certificate's prices must be finite and not negative")
        return Multipliers(prices), Terms(0, 0, most_served(instance)), claims
    families = {f.name: f for f in instance.demands[1:] if not f.private}
    others = {}
    for name, row in as_mapping(data.get("multipliers", {}), "a certificate's multipliers").items():
        place = f"a certificate's multipliers, {quote(name)}"
        if name not in families:
            raise InputError(f"{place}: {unknown('rule', name, families)}")
        others[name] = np.array([_number(number, place) for number in as_list(row, place)])
        if len(others[name]) != len(families[name].least):
            raise InputError(f"{place}: there must be {len(families[name].least)} numbers")
        if (others[name][families[name].most == NO_MOST] > 0).any():
            raise InputError(f"{place}: a rule with no most cannot have a positive multiplier")
    terms = Terms(*(checks.least(data.get(key), "a certificate", key) for key in Terms._fields))
    if terms.served > most_served(instance):
        raise InputError(f"a certificate: {terms.served:,} agents cannot be served")
    if instance.rules.changes not in (None, terms.changes):
        raise InputError(f"a certificate: the rules allow {instance.rules.changes} changes")
    return Multipliers(prices, others), terms, claims
