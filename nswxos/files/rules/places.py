"""Where a cell stands, in words for a message and as data for a page."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Self

from nswxos.support.errors import InputError, TableError, nearest, unknown, visible


class Place(str):
    """A place in words. `about` has its parts, under the keys that `TableError` documents."""

    about: dict[str, object]

    def __new__(cls, words: str, **about: object) -> Self:
        place = super().__new__(cls, words)
        place.about = about
        return place


def fault(place: str, what: str, remedy: str = "", **about: object) -> TableError:
    return TableError(what, str(place), remedy, **(getattr(place, "about", {}) | about))


def option_fault(option: str, what: str, remedy: str = "", **about: object) -> TableError:
    return TableError(what, "--" + option.replace("_", "-"), remedy, option=option, **about)


def stranger(place: str, kind: str, name: str, known: Iterable[str]) -> TableError:
    """The error for a name that is none of the known ones."""
    known = list(known)
    return fault(place, unknown(kind, name, known), name=name, nearest=nearest(name, known))


@contextmanager
def at(place: str) -> Iterator[None]:
    """Give the errors of the shared checks, which are plain text, the place's data."""
    try:
        yield
    except TableError:
        raise
    except InputError as error:
        raise fault(place, str(error).removeprefix(f"{place}: ")) from None


@contextmanager
def inside(name: str, **about: object) -> Iterator[None]:
    """Put the file's name before the place in every message, and add `about` to its data."""
    try:
        yield
    except TableError as error:
        error.where = ": ".join(filter(None, (visible(name), error.where)))
        error.about = about | error.about
        raise
    except InputError as error:
        if about:
            raise fault(visible(name), str(error), "", **about) from None
        error.args = (f"{visible(name)}: {error}" if name else str(error),)
        raise
