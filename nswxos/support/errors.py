"""The errors that users see, and the helpers that word them."""

import difflib
import shlex
import unicodedata
from collections.abc import Iterable
from itertools import islice
from numbers import Real


class InputError(ValueError):
    """The input or an option is wrong. The message names the place and the cause."""


class TableError(InputError):
    """Bad input in a rule or its table, as data, so that each interface can word it for its user.

    `what` is the cause, and names no option. `where` is the place as the command line words it,
    and `remedy` is advice that may name options. `about` holds whichever of these are known:
    `option`, `row` (from 1), `column` (its heading), `name` (whom or what the row is about) and
    `nearest` (the known name that may have been meant).
    """

    def __init__(self, what: str, where: str = "", remedy: str = "", **about: object) -> None:
        super().__init__(what)
        self.what, self.where, self.remedy, self.about = what, where, remedy, about

    def __str__(self) -> str:
        return (
            f"{self.where}: " * bool(self.where)
            + self.what
            + f"; {self.remedy}" * bool(self.remedy)
        )

    def to_dict(self) -> dict[str, object]:
        return {"what": self.what, "where": self.where, "remedy": self.remedy, **self.about}


class RunError(RuntimeError):
    """A run or a check could not finish. Every finished stage is kept."""


class RulesCannotHold(InputError):
    """It is proved that no allocation keeps every rule.

    `demands` are those that the message names, without its advice, and `given` are the other kinds
    of rule that the proof may rest on.
    """

    def __init__(
        self, message: str, demands: Iterable[str] = (), given: Iterable[str] = ()
    ) -> None:
        super().__init__(message)
        self.demands, self.given = tuple(demands), tuple(given)


class OutOfTime(Exception):
    """The time limit came before any valid result. The run pauses."""


class Cancelled(BaseException):
    """Someone asked the run to stop. Not an Exception, so that nothing takes it for a failure."""


def quote(value: object) -> str:
    """Show a user's value in a message: short, and with control characters escaped."""
    try:
        text = str(value) if isinstance(value, Real) else repr(value)
    except (ValueError, RecursionError):  # an integer or a nesting too large to print
        return f"a huge {type(value).__name__}"
    return text if len(text) <= 80 else text[:77] + "..."


def typed(text: str) -> str:
    """A heading as the value of an option in a hint: whole, and ready for a shell."""
    line = visible(" ".join(text.split()))
    return shlex.quote(line) if "'" in line else f"'{line}'"


def nearest(name: object, known: Iterable[str]) -> str | None:
    folded = {k.casefold(): k for k in islice(known, 50_000)}
    near = difflib.get_close_matches(str(name).casefold()[:200], folded, n=1, cutoff=0.5)
    return folded[near[0]] if near else None


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and suggest the nearest one."""
    listed, message = list(islice(known, 50_000)), f"unknown {kind} {quote(name)}"
    if near := nearest(name, listed):
        return f"{message}; did you mean {quote(near)}?"
    if 0 < len(distinct := dict.fromkeys(listed)) <= 10:
        return f"{message}; known: {', '.join(map(quote, distinct))}"
    return message


_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def visible(text: str) -> str:
    """Escape the characters that would move a cursor, end a line or reverse the text."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1]
        if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in _DIRECTION_OVERRIDES
        else c
        for c in text
    )


def count(number: int, noun: str, plural: str = "") -> str:
    """`count(1, "good")` is "1 good"; `count(2, "copy", "copies")` is "2 copies"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
