"""Numbers and lists as they are written in sentences."""

import math
from collections.abc import Sequence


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
