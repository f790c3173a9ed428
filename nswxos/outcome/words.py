"""Numbers and lists as they are written in sentences."""

import math
from collections.abc import Sequence

_KINDS = {
    "agent least": "minimums",
    "good least": "minimums",
    "least_cost": "least costs",
    "budget": "budgets",
    "clashes": "clashes",
    "forbidden": "forbidden pairs",
    "required": "fixed places",
    "optional": "minimum sizes",
    "together": "partners",
    "only_wanted": "giving only what was asked for",
    "openings": "what may run",
    "quotas": "quotas",
    "quotas if open": "who must take part",
    "previous": "changes",
}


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


def joined(parts: Sequence[str], word: str = "and") -> str:
    """ "a", "a and b", or "a, b and c"."""
    return f"{', '.join(parts[:-1])} {word} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def rules_on(kinds: Sequence[str]) -> str:
    """Kinds of constraint in everyday words, or "" for none. A new kind keeps its own name."""
    about = dict.fromkeys(_KINDS.get(kind, repr(kind)) for kind in kinds)
    return f"the rules on {joined(list(about))}" * bool(about)
