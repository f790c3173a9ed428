"""The protocol for a valuation that is known only by its oracles."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from nswxos.support.errors import InputError, quote, unknown

ENTRY_POINT_GROUP = "nswxos.valuations"


@runtime_checkable
class Valuation(Protocol):
    """An XOS valuation over goods by name. All three answers must be exact and repeatable.

    Bundles are sets: a second copy of a good adds nothing.
    """

    def value(self, bundle: frozenset[str]) -> float:
        """The bundle's worth: finite, not negative, and 0 for the empty bundle."""

    def demand(self, prices: Mapping[str, float]) -> Iterable[str]:
        """A bundle with the highest value minus price. Every good has a price, maybe infinite."""

    def xos(self, bundle: frozenset[str]) -> Mapping[str, float]:
        """A clause that sums to the value on `bundle`, and to at most the value on any other."""


@dataclass(frozen=True)
class Plugin:
    """A user's valuation. Only one with a `kind` can be stored and built again."""

    valuation: Valuation
    kind: str | None = None
    params: Mapping[str, Any] | None = None


def load_plugin(kind: object, params: object, place: str) -> Plugin:
    """Build the valuation that an installed package registers as `kind`."""
    from importlib.metadata import entry_points

    found = entry_points(group=ENTRY_POINT_GROUP)
    if not isinstance(kind, str) or kind not in found.names:
        raise InputError(
            f"{place}: {unknown('kind', kind, sorted(found.names))} "
            f"(kinds come from packages that register them in {ENTRY_POINT_GROUP})"
        )
    if not isinstance(params, Mapping):
        raise InputError(f"{place}: params must be an object, not {quote(params)}")
    try:
        valuation = found[kind].load()(**params)
    except Exception as error:
        raise InputError(f"{place}: kind {quote(kind)} could not be built: {error}") from error
    if not isinstance(valuation, Valuation):
        raise InputError(f"{place}: kind {quote(kind)} lacks a value, demand or xos method")
    return Plugin(valuation, kind, params)
