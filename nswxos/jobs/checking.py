"""Checks on what someone types into a job. Each returns the value as it is stored."""

import math
import unicodedata

from nswxos.model.document import as_list
from nswxos.support.errors import InputError, quote
from nswxos.support.limits import MAX_COUNT, MAX_NAME_LENGTH


def text(raw: object, what: str) -> str:
    """A line of text, which may be empty."""
    if isinstance(raw, bool) or not isinstance(raw, str | int | float | None):
        raise InputError(f"{what} must be text, not {quote(raw)}")
    line = "" if raw is None else str(raw).strip()
    if len(line) > MAX_NAME_LENGTH:
        raise InputError(f"{what} is longer than {MAX_NAME_LENGTH:,} characters")
    if any(c == "\0" or unicodedata.category(c) == "Cs" for c in line):
        raise InputError(f"{what} holds a character that cannot be stored")
    return line


def name(raw: object, what: str) -> str:
    if not (line := text(raw, what)):
        raise InputError(f"{what} is missing")
    return line


def names(raw: object, what: str) -> list[str]:
    return list(dict.fromkeys(name(item, what) for item in as_list(raw or [], what)))


def number(raw: object, what: str) -> float:
    try:
        value = float(text(raw, what))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{what} must be a number from 0 up, not {quote(raw)}")
    return int(value) if value.is_integer() and value <= MAX_COUNT else value


def whole(raw: object, what: str, most: int = MAX_COUNT) -> int:
    digits = text(raw, what)
    if not (digits.isascii() and digits.isdecimal() and int(digits) <= most):
        raise InputError(f"{what} must be a whole number from 0 to {most:,}, not {quote(raw)}")
    return int(digits)
