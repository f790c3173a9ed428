"""The ratings that Moodle's Fair Allocation exports: `X`, `X - Text`, `X - Allocation`."""

from collections.abc import Sequence

NEVER = 0
"""The rating that rules a choice out."""


def echo_columns(heads: Sequence[str]) -> list[int]:
    """The columns that repeat a choice's rating in words, or say who got it, in any language."""
    known = set(heads)
    return [
        j for j, head in enumerate(heads) if " - " in head and head.rpartition(" - ")[0] in known
    ]


def is_export(heads: Sequence[str]) -> bool:
    echoes = echo_columns(heads)
    return bool(echoes) and any(heads[j].endswith((" - Text", " - Allocation")) for j in echoes)
