"""Checks on single names and numbers, shared by every reader."""

import math
import numbers
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from typing import Any

from nswxos.support import limits
from nswxos.support.errors import InputError, quote, unknown


def as_mapping(raw: object, place: str, keys: Iterable[str] = ()) -> Mapping[Any, Any]:
    """Check for an object, and that it has none but `keys` if those are given."""
    if not isinstance(raw, Mapping):
        raise InputError(f"{place}: expected an object with names as keys, not {quote(raw)}")
    for key in raw if keys else ():
        if key not in keys:
            raise InputError(f"{place}: {unknown('key', key, keys)}")
    return raw


def as_list(raw: object, place: str) -> list[Any]:
    if isinstance(raw, Set):
        return sorted(raw, key=str)
    if getattr(raw, "ndim", 0) and hasattr(raw, "tolist"):  # an array, without loading NumPy
        return list(raw.tolist())
    if not isinstance(raw, list | tuple):
        raise InputError(f"{place}: expected a list, not {quote(raw)}")
    return list(raw)


def name(raw: object, place: str) -> str:
    if isinstance(raw, numbers.Integral) and not isinstance(raw, bool) and abs(int(raw)) < 10**30:
        return str(raw)
    if not isinstance(raw, str) or not raw.strip():
        raise InputError(f"{place}: a name must be text that is not empty, not {quote(raw)}")
    limits.at_most(len(raw), limits.MAX_NAME_LENGTH, "characters in a name", place)
    if not raw.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in raw):
        raise InputError(f"{place}: the name {quote(raw)} holds a character that cannot be stored")
    return str(raw)


def number(raw: object, place: str, what: str) -> float:
    if isinstance(raw, bool) or not isinstance(raw, numbers.Real | Decimal):
        raise InputError(f"{place}: {what} must be a number, not {quote(raw)}")
    try:
        result = float(raw)
    except (OverflowError, ValueError):
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{place}: {what} must be a finite number, not {quote(raw)}")
    return result


def weight(raw: object, place: str) -> float:
    result = number(raw, place, "a weight")
    if not limits.MIN_WEIGHT <= result <= limits.MAX_WEIGHT:
        raise InputError(
            f"{place}: a weight must be positive, from {limits.MIN_WEIGHT:g} to "
            f"{limits.MAX_WEIGHT:g}, not {result:g}"
        )
    return result


def whole(raw: object, place: str, what: str, least: int = 1) -> int:
    result = number(raw, place, what)
    if result < least or not result.is_integer():
        raise InputError(f"{place}: {what} must be a whole number from {least} up, not {result:g}")
    return int(result)


def limit(raw: object, place: str) -> int:
    return min(whole(raw, place, "a limit"), limits.MAX_GOODS)


def copies(raw: object, place: str, least: int = 1) -> int:
    result = whole(raw, place, "the number of copies", least)
    limits.at_most(result, limits.MAX_COPIES, "copies", place)
    return result


def least(raw: object, place: str, key: str = "least") -> int:
    """A count in a rule. Past any possible number of pairs, its size no longer matters."""
    return min(whole(raw, place, repr(key), least=0), limits.MAX_COUNT)


def flag(raw: object, place: str, key: str) -> bool:
    if not isinstance(raw, bool):
        raise InputError(f"{place}: {key!r} is true or false, not {quote(raw)}")
    return raw


def cost(raw: object, place: str, key: str = "cost") -> float:
    """A good's cost, or a bound on the cost of a bundle."""
    result = number(raw, place, repr(key))
    if not 0 <= result <= limits.MAX_COST:
        raise InputError(f"{place}: {key!r} must be from 0 to {limits.MAX_COST:g}, not {result:g}")
    return result
