"""What a heading or a word means, by the lists in `headings.toml`."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

from nswxos.files.cells.grid import label
from nswxos.files.cells.numbers import Cell

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d_]{2})(?=\d)")
_PUNCTUATION = re.compile(r"[\s_\-–—./\\:?*'’]+")
_QUALIFIER = re.compile(r"^id | ?(?:id|name|number|no|nr|#|email|title|code)$")
_COUNTED = r"#?(\d{1,4})(?: ?(?:st|nd|rd|th|er|ere|re|e|eme|de|ste|a|o|°))?"
_NUMERALS = "一二三四五六七八九十"
_PLAIN_LETTERS = str.maketrans("łøđß", "lods")
_CACHED = 100_000


@cache
def _data() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


@cache
def _patterns(section: str) -> dict[str, re.Pattern[str]]:
    return {name: re.compile("|".join(entries)) for name, entries in _data()[section].items()}


def folded(text: str) -> str:
    """Text without case, accents or doubled spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(unicodedata.normalize("NFC", plain).split())  # Korean syllables whole again


@lru_cache(_CACHED)
def keyword(cell: Cell) -> str:
    """A cell as the lists spell it: `StudentID` and `student_id` are both "student id"."""
    text = folded(_CAMEL.sub(" ", label(cell)[:300])).translate(_PLAIN_LETTERS)
    return _PUNCTUATION.sub(" ", text).strip()


def _first(section: str, word: str) -> str | None:
    return next((name for name, p in _patterns(section).items() if p.fullmatch(word)), None)


@lru_cache(_CACHED)
def role(cell: Cell) -> str | None:
    """Text after a colon is something's name, as in HotCRP's `topic: Network capacity`."""
    word = keyword(cell)
    found = _first("roles", word) or _first("roles", re.sub(r" ?\(.*\)$", "", word))
    counts = found in ("capacity", "copies", "least")
    return None if counts and re.match(r"[^:(]+:\s*[^\s(]", label(cell)) else found


@lru_cache(_CACHED)
def side(cell: Cell) -> str | None:
    """Whether a heading speaks of agents, goods, values or ranks."""
    word = keyword(cell)
    return _first("sides", word) or _first("sides", _QUALIFIER.sub("", word))


@lru_cache(_CACHED)
def word_meaning(cell: Cell) -> str | None:
    return _first("words", keyword(cell))


@lru_cache(_CACHED)
def says(kind: str, cell: Cell) -> bool:
    return bool(_patterns("labels")[kind].fullmatch(keyword(cell)))


@lru_cache(_CACHED)
def mentions(kind: str, cell: Cell) -> bool:
    """Whether any one word of a heading is of this kind."""
    return any(map(_patterns("labels")[kind].fullmatch, keyword(cell).split()))


def heads_conflicts(cell: Cell) -> bool:
    return word_meaning(cell) == "conflict" or says("barred", cell)


def asks_ranks(cell: Cell) -> bool:
    """`Rank these` does, unless it goes on to say that 1 is the worst."""
    return says("one_is_best", cell) or (says("ranking", cell) and not says("one_is_worst", cell))


def names_rows(cell: Cell) -> bool:
    """Whether a first column under this heading holds names or ids, whatever they look like."""
    known = role(cell) in ("id", "name", "email") or side(cell) == "agent"
    return cell == "" or known or says("things", cell)


@cache
def _place_patterns() -> tuple[re.Pattern[str], re.Pattern[str]]:
    labels = _data()["labels"]
    place = "|".join([_COUNTED, *(f"({words})" for words in labels["ordinals"])])
    choice = "|".join(labels["choice"])
    return (
        re.compile(rf"(?:.* )?(?:{place}) ?(?:\w+ )?(?:{choice})(?:[ ,;!].*)?"),
        re.compile(
            rf"(?:.* )?(?:{choice})(?: (?:no|nr|number|#))? (?:{place})(?:[ ,;!].*)?|(?:{place})"
        ),
    )


@cache
def _counted_choice() -> re.Pattern[str]:
    return re.compile(
        rf"(\d\d?|[{_NUMERALS}]) ?(?:{_patterns('labels')['counted_choice'].pattern})"
    )


@lru_cache(_CACHED)
def place_in(cell: Cell) -> int | None:
    """The place that `2nd`, `Second choice` or `pref2` stands for. A bare number is none."""
    word = keyword(cell)
    if counted := _counted_choice().search(word):
        return int(counted[1]) if counted[1].isdecimal() else 1 + _NUMERALS.index(counted[1])
    for pattern in () if word.isdecimal() else _place_patterns():
        if match := pattern.fullmatch(word):
            at = next(k for k, group in enumerate(match.groups()) if group)
            return at % (1 + len(_data()["labels"]["ordinals"])) or int(match[at + 1])
    return None
