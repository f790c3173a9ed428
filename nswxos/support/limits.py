"""The sizes that input may have, and the numeric tolerances."""

from nswxos.support.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
UPLOAD_BYTES = 50 * 2**20
"""For all the files of one job on the front page together."""
MAX_NESTING = 32
MAX_AGENTS = 250_000
MAX_GOODS = 500_000
MAX_CLAUSES = 1_000_000
MAX_VALUES = 25_000_000
MAX_COPIES = 10_000_000
MAX_COUNT = 2**31 - 1
MAX_NAME_LENGTH = 1000

# Within these ranges the sums, and the ratio of any two numbers, stay finite.
MIN_VALUE, MAX_VALUE = 1e-150, 1e150
MIN_WEIGHT, MAX_WEIGHT = 1e-9, 1e12
MAX_COST = 1e15

OPTIMAL_GAP = 1e-6
"""A result is called optimal when its proved gap is at most this."""
CLOSED_GAP = 0.8 * OPTIMAL_GAP
"""Searches stop here, which leaves room for rounding in the final figures."""
DISPROVED = 1e-7
"""A bound this far below an allocation is wrong. Less is within a solver's tolerances."""

LEVEL_STEP = 1e-12
"""How far above the mean so far Dinkelbach's method looks for a better one."""

SAME = 1e-9
"""Two figures agree when their relative difference is at most this."""
ROUNDING = 1e-13
"""A relative difference that rounding alone can make."""


def at_most(amount: float, most: int, what: str, place: str = "") -> None:
    """Refuse an amount past its limit, before any memory is spent on it."""
    if amount > most:
        raise InputError(f"{place + ': ' if place else ''}more than {most:,} {what}, the limit")
